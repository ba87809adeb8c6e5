//! Pauli operators, up to phase.

use std::fmt;
use std::ops::Mul;

/// A Pauli operator on one qubit, or the logical operator that names a coset.
///
/// ```
/// use planartn_surface_code::Pauli;
///
/// assert_eq!(Pauli::X * Pauli::Z, Pauli::Y);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Pauli {
    /// The identity.
    #[default]
    I = 0,
    /// A bit flip.
    X = 1,
    /// Both flips.
    Y = 3,
    /// A phase flip.
    Z = 2,
}

impl Pauli {
    /// I, X, Y and Z.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(Pauli::ALL.map(|pauli| pauli.to_string()).concat(), "IXYZ");
    /// ```
    pub const ALL: [Self; 4] = [Self::I, Self::X, Self::Y, Self::Z];

    /// The X bit, plus twice the Z bit.
    #[inline]
    pub(crate) fn bits(self) -> usize {
        self as usize
    }

    #[inline]
    pub(crate) fn from_bits(bits: usize) -> Self {
        match bits & 3 {
            0 => Self::I,
            1 => Self::X,
            2 => Self::Z,
            _ => Self::Y,
        }
    }

    #[inline]
    pub(crate) fn letter(self) -> u8 {
        // Arithmetic, unlike a table, runs in vector registers.
        let bits = self as u8;
        if bits == 0 { b'I' } else { b'W' + (bits ^ bits >> 1) }
    }
}

impl Mul for Pauli {
    type Output = Self;

    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "Paulis multiply as their bits add")]
    fn mul(self, other: Self) -> Self {
        Self::from_bits(self.bits() ^ other.bits())
    }
}

impl fmt::Display for Pauli {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        char::from(self.letter()).fmt(formatter)
    }
}
