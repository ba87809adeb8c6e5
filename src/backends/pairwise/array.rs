//! The entries of a tensor, in numbers that neither overflow nor underflow.

use std::borrow::Cow;

use crate::kernels::{Lane, power_of_two};
use crate::numbers::shifted;
use crate::{Scalar, Scaled};

/// Entries share one exponent while they lie within this many binary places of each other.
const WIDEST_SPAN: i64 = 900;
/// They are rescaled when the largest has drifted this many places from 1.
const LARGEST_DRIFT: i64 = 32;

#[derive(Clone)]
pub(crate) enum Array<T> {
    /// `entries · 2^exponent`. No entry is under `2^least`, unless it is zero.
    Plain { entries: Vec<T>, exponent: i64, least: i64 },
    /// Each entry has an exponent of its own.
    Wide(Vec<Scaled<T>>),
}

impl<T: Scalar> Array<T> {
    /// `entries · 2^exponent`. They must be finite.
    pub(crate) fn new(mut entries: Vec<T>, exponent: i64) -> Self {
        let (least, most) = exponent_range(&entries);
        if most - least > WIDEST_SPAN || least < i64::from(f64::MIN_EXP) {
            return Self::from_wide(entries.iter().map(|&entry| Scaled::new(entry, exponent)).collect());
        }
        if most.abs() <= LARGEST_DRIFT {
            return Self::Plain { entries, exponent, least };
        }
        // In two halves, since the whole factor may be no normal float.
        let [first, second] = [-most / 2, most / 2 - most].map(power_of_two);
        entries.iter_mut().for_each(|entry| *entry = entry.times(first).times(second));
        Self::Plain { entries, exponent: exponent + most, least: least - most }
    }

    /// Gives them one exponent again, if they are near enough.
    pub(crate) fn from_wide(entries: Vec<Scaled<T>>) -> Self {
        let most = Scaled::top_exponent(&entries);
        let least = entries
            .iter()
            .filter(|entry| !entry.is_zero())
            .map(|entry| entry.exponent())
            .fold(most, i64::min);
        if most - least > WIDEST_SPAN {
            return Self::Wide(entries);
        }
        let entries =
            entries.iter().map(|entry| shifted(entry.mantissa(), entry.exponent() - most)).collect();
        Self::Plain { entries, exponent: most, least: least - most }
    }

    /// The copy tensor of this rank.
    pub(super) fn copy(size: usize, rank: usize) -> Self {
        let mut entries = vec![T::zero(); size.pow(rank as u32)];
        let diagonal: usize = (0..rank as u32).map(|axis| size.pow(axis)).sum();
        (0..size).for_each(|value| entries[value * diagonal] = T::constant(1.0));
        Self::Plain { entries, exponent: 0, least: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Plain { entries, .. } => entries.len(),
            Self::Wide(entries) => entries.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, offset: usize) -> Scaled<T> {
        match self {
            Self::Plain { entries, exponent, .. } => Scaled::new(entries[offset], *exponent),
            Self::Wide(entries) => entries[offset],
        }
    }

    pub(crate) fn to_wide(&self) -> Cow<'_, [Scaled<T>]> {
        match self {
            Self::Plain { .. } => (0..self.len()).map(|offset| self.get(offset)).collect(),
            Self::Wide(entries) => entries.into(),
        }
    }

    /// As floats, which are infinite or zero beyond their range.
    pub(crate) fn to_scalars(&self) -> Vec<T> {
        match self {
            Self::Plain { entries, exponent, .. } => {
                entries.iter().map(|&entry| shifted(entry, *exponent)).collect()
            }
            Self::Wide(entries) => entries.iter().map(|entry| entry.to_scalar()).collect(),
        }
    }
}

/// The least and the greatest binary exponent of the entries that are not zero. The least may be 1 too low.
fn exponent_range<T: Scalar>(entries: &[T]) -> (i64, i64) {
    // Positive floats sort as their bits do, and integers are compared in SIMD lanes. Subtracting 1 sends
    // zero to the top.
    let (least, most) = <f64 as Lane>::run(
        #[inline(always)]
        || {
            let (mut least, mut most) = (u32::MAX, 0);
            for entry in entries {
                let bits = entry.magnitude().to_bits();
                (least, most) =
                    (least.min((bits.wrapping_sub(1) >> 32) as u32), most.max((bits >> 32) as u32));
            }
            (least, most)
        },
    );
    let exponent = |high_bits: u32| i64::from(high_bits >> 20) - 1023;
    if least == u32::MAX { (0, 0) } else { (exponent(least), exponent(most)) }
}
