//! Why a study, a file or a fit was refused.

/// Why a study, a file or a fit was refused.
///
/// ```
/// use planartn_study::{Error, Stats};
///
/// assert!(matches!("shots,errors\n5,1".parse::<Stats>(), Err(Error::BadData(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name, limit or option is out of range, or does not suit the others.
    #[error("{0}")]
    BadSetting(String),
    /// A table is malformed, or lacks what was asked of it. The message names the line, if one is
    /// at fault.
    #[error("{0}")]
    BadData(String),
    /// Curves give no threshold.
    #[error("{label}: {cause}")]
    #[non_exhaustive]
    NoCrossing {
        /// The decoder and metadata that the curves share.
        label: String,
        /// What they show instead.
        cause: String,
    },
    /// A file could not be read or written, or a thread could not be started.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A code, its noise or a decoder was refused.
    #[error(transparent)]
    SurfaceCode(#[from] planartn_surface_code::Error),
}
