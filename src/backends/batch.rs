//! What the batches of all backends share.

use crate::{Error, InstructionSet};

impl InstructionSet {
    /// The set that `PLANARTN_SIMD` names, or the widest available if that is unset or empty.
    ///
    /// Where [`best`](Self::best) passes over a name that is misspelt, or that this processor
    /// lacks, this fails with [`Error::BadSetting`].
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(InstructionSet::from_environment()?, InstructionSet::best());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_environment() -> Result<Self, Error> {
        Self::requested().map_err(Error::BadSetting)
    }
}

/// Fails unless a batch's table has a row for each parameter.
pub(crate) fn check_rows(rows: usize, parameters: usize) -> Result<(), Error> {
    if rows < parameters {
        return Err(Error::Mismatch(format!(
            "the table has {rows} rows, but needs one for each of {parameters} parameters"
        )));
    }
    Ok(())
}
