//! What a tensor may hold.

use std::fmt::Debug;

use ndarray::ArrayView2;
use num_complex::Complex64;

use crate::convergence::Observer;
use crate::kernels::Lane;
use crate::sweep::{Values, sweep};
use crate::{Contraction, Error, Options, Plan, batch};

/// An entry of a network that stands for a whole batch: see [`Plan::contract_batch`].
///
/// Entries that are zero cost a sweep nothing, and any number of entries may name one parameter.
///
/// ```
/// use planartn::Entry;
///
/// let diagonal = ndarray::array![
///     [Entry::Parameter(0), Entry::ZERO],
///     [Entry::ZERO, Entry::Parameter(1)],
/// ];
/// assert_eq!(diagonal[[0, 1]], Entry::Constant(0.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// The same number in every network.
    Constant(f64),
    /// The number in this row of the batch's table.
    Parameter(usize),
}

impl Entry {
    /// The constant 0.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Entry::ZERO, Entry::from(0.0));
    /// ```
    pub const ZERO: Self = Self::Constant(0.0);
    /// The constant 1.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(Entry::ONE, Entry::from(1.0));
    /// ```
    pub const ONE: Self = Self::Constant(1.0);

    pub(crate) fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = *self { Some(value) } else { None }
    }

    pub(crate) fn parameter(&self) -> Option<usize> {
        if let Self::Parameter(index) = *self { Some(index) } else { None }
    }
}

impl From<f64> for Entry {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

/// What a tensor holds: `f64`, [`Complex64`] or [`Entry`].
///
/// ```
/// # use planartn::*;
/// # let mut network = Network::new();
/// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
/// fn width<T: Element>(network: &Network<T>) -> Result<usize, Error> {
///     Ok(network.plan()?.width())
/// }
/// assert_eq!(width(&network)?, 1);
/// # Ok::<(), Error>(())
/// ```
pub trait Element: sealed::Element {}

/// The numbers of a single network: `f64` or [`Complex64`].
///
/// ```
/// # use planartn::*;
/// fn ln_square<T: Scalar>(value: Scaled<T>) -> f64 {
///     (value * value).ln_abs()
/// }
/// assert_eq!(ln_square(Scaled::from(Complex64::i())), ln_square(Scaled::from(-1.0)));
/// ```
pub trait Scalar: Element + sealed::Scalar {}

/// The numbers of a batch: `f32` or `f64`.
///
/// ```
/// # use planartn::*;
/// fn count_finite<T: Real>(plan: &Plan, table: ndarray::ArrayView2<'_, T>) -> Result<usize, Error> {
///     Ok(plan.contract_batch(table, &Options::new().chi(8))?.iter().flatten().count())
/// }
/// ```
pub trait Real: sealed::Real {}

/// The methods that start a sweep are not generic, so the kernels are compiled once, here, and
/// not again in each crate that calls them.
pub(crate) mod sealed {
    use super::*;

    pub trait Element: Copy + Debug + Send + Sync + 'static {
        /// The values themselves, unless they are numbers.
        fn as_entries(values: &[Self]) -> Option<&[Entry]>;
        fn is_finite_number(self) -> bool;
        fn is_positive_number(self) -> bool;
    }

    pub trait Scalar: Lane<Element = Self, Real = f64> + PartialEq {
        fn from_complex(value: Complex64) -> Self;
        fn sweep(
            plan: &Plan,
            parameters: &[Self],
            options: &Options,
            observer: Observer<'_>,
        ) -> Result<Contraction<Complex64>, Error>;
    }

    pub trait Real: Copy + Send + Sync + 'static {
        fn sweep_batch(
            plan: &Plan,
            parameters: ArrayView2<'_, Self>,
            options: &Options,
        ) -> Result<Vec<Contraction<Complex64>>, Error>;
    }
}

impl Element for Entry {}

impl sealed::Element for Entry {
    fn as_entries(values: &[Self]) -> Option<&[Entry]> {
        Some(values)
    }

    fn is_finite_number(self) -> bool {
        !matches!(self, Self::Constant(value) if !value.is_finite())
    }

    fn is_positive_number(self) -> bool {
        !matches!(self, Self::Constant(value) if !value.is_positive_number())
    }
}

macro_rules! impl_scalar {
    ($scalar:ty, $from_complex:expr) => {
        impl Element for $scalar {}
        impl Scalar for $scalar {}

        impl sealed::Element for $scalar {
            fn as_entries(_: &[Self]) -> Option<&[Entry]> {
                None
            }

            fn is_finite_number(self) -> bool {
                self.is_finite()
            }

            fn is_positive_number(self) -> bool {
                let value = self.complex_at(0);
                value.is_finite() && value.re > 0.0 && value.im == 0.0
            }
        }

        impl sealed::Scalar for $scalar {
            fn from_complex(value: Complex64) -> Self {
                $from_complex(value)
            }

            fn sweep(
                plan: &Plan,
                parameters: &[Self],
                options: &Options,
                observer: Observer<'_>,
            ) -> Result<Contraction<Complex64>, Error> {
                Ok(sweep::<Self>(plan, Values::new(parameters, 1), options, observer)
                    .ok_or(Error::Cancelled)?
                    .swap_remove(0))
            }
        }
    };
}

impl_scalar!(f64, |value: Complex64| value.re);
impl_scalar!(Complex64, |value| value);

macro_rules! impl_real {
    ($($float:ty),*) => {$(
        impl Real for $float {}

        impl sealed::Real for $float {
            fn sweep_batch(
                plan: &Plan,
                parameters: ArrayView2<'_, Self>,
                options: &Options,
            ) -> Result<Vec<Contraction<Complex64>>, Error> {
                batch::sweep_batch(plan, parameters, options)
            }
        }
    )*};
}

impl_real!(f32, f64);
