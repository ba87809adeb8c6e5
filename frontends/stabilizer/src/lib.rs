//! Maximum-likelihood decoding of any stabilizer code, CSS or not, with any number of logical qubits.
//!
//! A [`StabilizerCode`] is made from its stabilizers, and finds its own logical operators. A [`Code`] is one of
//! those or a surface code, and a [`Decoder`] takes either. Noise, Paulis and syndromes are those of
//! `planartn-surface-code`.
//!
//! ```
//! use planartn_stabilizer::{Code, Decoder, StabilizerCode};
//! use planartn_surface_code::{Method, Noise, NoiseModel};
//!
//! let code = Code::from("XZZXI\nIXZZX\nXIXZZ\nZXIXZ".parse::<StabilizerCode>()?);
//! let noise = Noise::from_rates(vec![NoiseModel::Depolarizing.rates(0.05)?; 5]);
//! let decoder = Decoder::new(&code, &noise, Method::Auto)?;
//!
//! let error = "IIYII".parse()?;
//! let decoding = decoder.decode(&code.syndrome(&error)?)?;
//! assert_eq!(code.residual(&error, decoding.recovery())?.to_string(), "I");
//! # Ok::<(), planartn_stabilizer::Error>(())
//! ```

// Each of these uses only those below it.
mod decoder;

mod family;

mod code;

mod stabilizers;

pub use code::Code;
pub use decoder::{Decoder, Decoding};
pub use family::CodeFamily;
pub use planartn_surface_code::Error;
pub use stabilizers::StabilizerCode;
