//! Maximum-likelihood decoding of surface codes.
//!
//! A [`Decoder`] is made once from a [`SurfaceCode`] and its [`Noise`]. It turns each [`Syndrome`]
//! into a recovery from the likeliest coset.
//!
//! ```
//! use planartn_surface_code::{Method, Decoder, Distance, Family, Noise, NoiseModel, Pauli, SurfaceCode};
//!
//! let code = SurfaceCode::new(Family::Planar, Distance::square(9)?);
//! let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.05)?);
//! let decoder = Decoder::new(&code, &noise, Method::Auto)?;
//!
//! let error = noise.sample(1, 0);
//! let decoding = decoder.decode(&code.syndrome(&error)?)?;
//! assert_eq!(code.residual(&error, decoding.recovery())?, Pauli::I);
//! # Ok::<(), planartn_surface_code::Error>(())
//! ```

mod code;
mod decoder;
mod error;
mod lists;
mod names;
mod networks;
mod noise;
mod pauli;

pub use code::{Deformation, Distance, Family, SurfaceCode};
pub use decoder::{Decoder, Decoding, Method, Recovery};
pub use error::Error;
pub use lists::{Erasure, PauliString, Syndrome};
pub use noise::{Noise, NoiseModel, Rates};
pub use pauli::Pauli;
pub use planartn_decoding::Convergence;
