//! The size of a code.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The most rows or columns of a code. A plan at this size takes about a gigabyte.
const MAX_DISTANCE: usize = 500;

/// The rows and columns of a code: the weights of its logical Z and X.
///
/// ```
/// use planartn_surface_code::Distance;
///
/// assert_eq!("3x6".parse::<Distance>()?, Distance::new(3, 6)?);
/// assert_eq!("25".parse::<Distance>()?.to_string(), "25x25");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Distance {
    rows: usize,
    cols: usize,
}

impl Distance {
    /// Fails unless both are from 1 to 500.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert!(Distance::new(3, 6).is_ok() && Distance::new(3, 0).is_err());
    /// ```
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        match [rows, cols].into_iter().find(|side| !(1..=MAX_DISTANCE).contains(side)) {
            Some(side) => Err(Error::BadSetting(format!(
                "the distance is {side}, but must be from 1 to {MAX_DISTANCE}"
            ))),
            None => Ok(Self { rows, cols }),
        }
    }

    /// As many rows as columns. Fails unless `distance` is from 1 to 500.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(Distance::square(5)?, Distance::new(5, 5)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn square(distance: usize) -> Result<Self, Error> {
        Self::new(distance, distance)
    }

    /// The weight of logical Z.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(Distance::new(3, 6)?.rows(), 3);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The weight of logical X.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(Distance::new(3, 6)?.cols(), 6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn cols(self) -> usize {
        self.cols
    }
}

impl FromStr for Distance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (rows, cols) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
        match (rows.trim().parse(), cols.trim().parse()) {
            (Ok(rows), Ok(cols)) => Self::new(rows, cols),
            _ => Err(Error::BadSetting(format!(
                "the distance is {text:?}, but must be a whole number from 1 to {MAX_DISTANCE}, or ROWSxCOLS such as 3x6"
            ))),
        }
    }
}

impl fmt::Display for Distance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.rows, self.cols)
    }
}
