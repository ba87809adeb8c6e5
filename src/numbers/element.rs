//! What a tensor may hold.

use std::fmt::Debug;

use ndarray::ArrayView2;
use num_complex::Complex64;

use super::entry::Entry;
use crate::kernels::Lane;

/// What a tensor holds: `f64`, [`Complex64`] or [`Entry`].
///
/// ```
/// # use planartn::*;
/// # let mut network = Network::new();
/// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
/// fn width<T: Element>(network: &Network<T>) -> Result<usize, Error> {
///     Ok(network.plan()?.width())
/// }
/// assert!(width(&network)? <= 1);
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

/// The methods behind the public traits. No other crate can name them, and so none can add a type.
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
        fn divide(dividend: Self, divisor: Self) -> Self;
        fn erase_type(values: &[Self]) -> Scalars<'_>;
        fn restore_type<'a>(values: &Scalars<'a>) -> Option<&'a [Self]>;
    }

    pub trait Real: Copy + Send + Sync + 'static {
        fn erase_type(table: ArrayView2<'_, Self>) -> RealTable<'_>;
    }

    /// The numbers of one network. Code that takes these is not generic, so its kernels are compiled
    /// once, here, and not again in each crate that calls it.
    pub enum Scalars<'a> {
        Real(&'a [f64]),
        Complex(&'a [Complex64]),
    }

    /// The numbers of a batch, likewise.
    pub enum RealTable<'a> {
        Single(ArrayView2<'a, f32>),
        Double(ArrayView2<'a, f64>),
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
    ($scalar:ty, $variant:ident, $from_complex:expr) => {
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

            fn divide(dividend: Self, divisor: Self) -> Self {
                dividend / divisor
            }

            fn erase_type(values: &[Self]) -> sealed::Scalars<'_> {
                sealed::Scalars::$variant(values)
            }

            fn restore_type<'a>(values: &sealed::Scalars<'a>) -> Option<&'a [Self]> {
                if let sealed::Scalars::$variant(values) = values { Some(values) } else { None }
            }
        }
    };
}

impl_scalar!(f64, Real, |value: Complex64| value.re);
impl_scalar!(Complex64, Complex, |value| value);

macro_rules! impl_real {
    ($float:ty, $variant:ident) => {
        impl Real for $float {}

        impl sealed::Real for $float {
            fn erase_type(table: ArrayView2<'_, Self>) -> sealed::RealTable<'_> {
                sealed::RealTable::$variant(table)
            }
        }
    };
}

impl_real!(f32, Single);
impl_real!(f64, Double);
