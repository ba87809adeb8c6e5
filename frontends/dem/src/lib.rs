//! Maximum-likelihood decoding of Stim's detector error models.
//!
//! Parse an [`ErrorModel`], make a [`Decoder`], and give it shots. It splits the model into its
//! independent parts, and chooses a [`Method`] for each.
//!
//! ```
//! use planartn_dem::{Decoder, ErrorModel};
//!
//! let model: ErrorModel = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1".parse()?;
//! let prediction = Decoder::new(&model)?.decode(&[true, false])?;
//! assert_eq!(prediction.flips(), [true]);
//! assert!((prediction.posteriors()[0] - 0.9).abs() < 1e-12);
//! # Ok::<(), planartn_dem::Error>(())
//! ```
//!
//! [`ShotReader`] and [`ShotWriter`] stream shots in Stim's six [formats](ShotFormat).

mod decoder;
mod error;
mod methods;
mod model;
mod settings;
mod shots;

pub use decoder::{Decoder, Prediction};
#[doc(hidden)]
pub use decoder::{Weighed, Weigher};
pub use error::Error;
pub use methods::Method;
pub use model::ErrorModel;
pub use ndarray;
pub use planartn_decoding::Convergence;
pub use settings::Settings;
pub use shots::{ShotFormat, ShotReader, ShotWriter};
