//! Maximum-likelihood decoding of surface codes.
//!
//! A [`Decoder`] is made once from a [`SurfaceCode`] and its [`Noise`]. It turns each [`Syndrome`]
//! into a recovery from the likeliest coset.
//!
//! ```
//! use planartn_surface_code::{Algorithm, Decoder, Distance, Family, Noise, NoiseModel, Pauli, SurfaceCode};
//!
//! let code = SurfaceCode::new(Family::Planar, Distance::square(9)?);
//! let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.05)?);
//! let decoder = Decoder::new(&code, &noise, Algorithm::Auto)?;
//!
//! let error = noise.sample(1, 0);
//! let decoding = decoder.decode(&code.syndrome(&error)?)?;
//! assert_eq!(code.residual(&error, decoding.recovery())?, Pauli::I);
//! # Ok::<(), planartn_surface_code::Error>(())
//! ```

mod code;
mod decoder;
mod error;
mod names;
mod networks;
mod noise;
mod pauli;

pub use code::{Deformation, Distance, Family, SurfaceCode};
pub use decoder::{Algorithm, Decoder, Decoding};
pub use error::Error;
pub use noise::{Noise, NoiseModel, Rates};
pub use pauli::{Erasure, Pauli, PauliString, Syndrome};
pub use planartn_decoding::Convergence;
