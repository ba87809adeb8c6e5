//! The lists that describe a shot.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::str::FromStr;

use crate::{Error, Pauli};

/// A Pauli for each qubit: an error, or a recovery.
///
/// ```
/// use planartn_surface_code::{Pauli, PauliString};
///
/// let error: PauliString = "IXZ".parse()?;
/// assert_eq!(error[1], Pauli::X);
/// assert_eq!(error.to_string(), "IXZ");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PauliString(Vec<Pauli>);

/// Whether each check fired.
///
/// ```
/// use planartn_surface_code::Syndrome;
///
/// let syndrome: Syndrome = "0110".parse()?;
/// assert_eq!(syndrome, Syndrome::from(vec![false, true, true, false]));
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Syndrome(Vec<bool>);

/// Whether each qubit is known to have been lost, and replaced by one in a random state.
///
/// ```
/// use planartn_surface_code::Erasure;
///
/// let erasure: Erasure = "00100".parse()?;
/// assert!(erasure[2]);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Erasure(Vec<bool>);

/// A list with one character for each item.
macro_rules! impl_list {
    ($list:ident, bool) => {
        impl_list!(
            $list,
            bool,
            "0 or 1",
            |byte| matches!(byte, b'0' | b'1'),
            |byte| byte == b'1',
            |bit| b'0' + u8::from(bit)
        );
    };
    ($list:ident, $item:ty, $alphabet:literal, $is_valid:expr, $read:expr, $write:expr) => {
        impl Deref for $list {
            type Target = [$item];

            fn deref(&self) -> &[$item] {
                &self.0
            }
        }

        impl DerefMut for $list {
            fn deref_mut(&mut self) -> &mut [$item] {
                &mut self.0
            }
        }

        impl From<Vec<$item>> for $list {
            fn from(items: Vec<$item>) -> Self {
                Self(items)
            }
        }

        impl FromIterator<$item> for $list {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Self(items.into_iter().collect())
            }
        }

        impl FromStr for $list {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                // The first test has no early exit, so that it runs in vector registers.
                if !text.bytes().fold(true, |valid, byte| valid & $is_valid(byte)) {
                    let stray = |&(_, found): &(usize, char)| !u8::try_from(found).is_ok_and($is_valid);
                    if let Some((index, found)) = text.chars().enumerate().find(stray) {
                        return Err(Error::StrayCharacter {
                            found,
                            position: index + 1,
                            expected: $alphabet,
                        });
                    }
                }
                Ok(text.bytes().map($read).collect())
            }
        }

        impl fmt::Display for $list {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                let letters: Vec<u8> = self.0.iter().copied().map($write).collect();
                formatter.pad(str::from_utf8(&letters).map_err(|_| fmt::Error)?)
            }
        }
    };
}

impl_list!(
    PauliString,
    Pauli,
    "I, X, Y or Z",
    |byte| matches!(byte, b'I' | b'X' | b'Y' | b'Z'),
    |byte| Pauli::ALL[usize::from(byte.saturating_sub(b'W'))],
    Pauli::letter
);
impl_list!(Syndrome, bool);
impl_list!(Erasure, bool);
