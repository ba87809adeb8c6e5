//! The numbers that go into a network, and those that come out.
//!
//! A tensor holds real or complex numbers, or an [`Entry`] that stands for one number in each
//! network of a batch. A value comes out as a [`Scaled`], whose exponent cannot overflow.
//!
//! This folder uses only the kernels.

mod arithmetic;
mod element;
mod entry;
mod scaled;
mod unbounded;

pub(crate) use self::element::sealed::{RealTable, Scalars};
pub use self::element::{Element, Real, Scalar};
pub use self::entry::Entry;
pub use self::scaled::Scaled;
pub(crate) use self::scaled::shifted;
