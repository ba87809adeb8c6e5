//! The classes of a shot that have weight, among any number.

use planartn::SparseValues;
use smallvec::SmallVec;

use crate::{Bits, SparseBits};

/// The most classes that are kept when those of independent pieces are combined.
const MOST_COMBINED: usize = 1024;
/// A rival that is only estimated lies at least this far below the heaviest class, so that it wins no tie.
const TIE: f64 = 1e-6;

/// Some classes and the logarithm of each one's weight, the heaviest first. The others have none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClassWeights(SmallVec<[(SparseBits, f64); 2]>);

impl ClassWeights {
    /// One class, with this logarithm of its weight.
    pub fn single(class: SparseBits, ln_weight: f64) -> Self {
        let mut list = SmallVec::new();
        list.push((class, ln_weight));
        Self(list)
    }

    /// From classes that are all different. Of those that tie, the first stays first.
    pub fn from_distinct(classes: impl IntoIterator<Item = (SparseBits, f64)>) -> Self {
        let mut list: SmallVec<_> = classes.into_iter().filter(|pair| pair.1 > f64::NEG_INFINITY).collect();
        list.sort_by(|a: &(SparseBits, f64), b| b.1.total_cmp(&a.1));
        Self(list)
    }

    pub(crate) fn from_sweep(values: &SparseValues) -> Self {
        Self(values.iter().map(|(odd, value)| (odd.iter().copied().collect(), value.ln_abs())).collect())
    }

    /// The same where a class may come twice, and `join` makes one logarithm of two.
    fn joined(mut classes: Vec<(SparseBits, f64)>, join: impl Fn(f64, f64) -> f64) -> Self {
        classes.sort_by(|a, b| a.0.cmp(&b.0));
        classes.dedup_by(|next, kept| {
            kept.1 = if next.0 == kept.0 { join(kept.1, next.1) } else { kept.1 };
            next.0 == kept.0
        });
        Self::from_distinct(classes)
    }

    /// Each class and the logarithm of its weight.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(SparseBits, f64)> + Clone {
        self.0.iter()
    }

    /// The heaviest class, and the logarithm of its weight.
    pub fn best(&self) -> Option<&(SparseBits, f64)> {
        self.0.first()
    }

    /// The logarithm of a class's weight.
    pub fn ln_weight(&self, class: &SparseBits) -> f64 {
        self.0.iter().find(|pair| pair.0 == *class).map_or(f64::NEG_INFINITY, |pair| pair.1)
    }

    /// How far `class` is ahead of every other, in nats. NaN if no class has weight.
    pub(crate) fn gap(&self, class: &SparseBits) -> f64 {
        self.ln_weight(class)
            - self.0.iter().find(|pair| pair.0 != *class).map_or(f64::NEG_INFINITY, |pair| pair.1)
    }

    /// How far the heaviest class is ahead of the next, in nats. It is infinite if there is no other.
    pub fn lead(&self) -> f64 {
        self.0.get(1).map_or(f64::INFINITY, |next| self.0[0].1 - next.1)
    }

    /// Each class and its share of the weight.
    pub fn posterior(&self) -> impl Iterator<Item = (&SparseBits, f64)> + Clone {
        let top = self.best().map_or(0.0, |best| best.1);
        let total: f64 = self.0.iter().map(|pair| (pair.1 - top).exp()).sum();
        self.0.iter().map(move |(class, ln_weight)| (class, (ln_weight - top).exp() / total))
    }

    /// The better of two lower bounds, class by class.
    pub fn max(&self, other: &Self) -> Self {
        Self::joined(self.iter().chain(other.iter()).cloned().collect(), f64::max)
    }

    /// The same with a rival for each bit in which all these classes agree. It differs from the heaviest in
    /// that bit alone, and lies below it by the bit's estimate in `gaps`, or by `least_gap` if that is more.
    pub(crate) fn with_distant_rivals(mut self, gaps: &[f64], least_gap: f64) -> Self {
        let Some((best, ln_best)) = self.best().cloned() else { return self };
        let known = self.0.len();
        for (bit, gap) in gaps.iter().enumerate() {
            if self.0[..known].iter().all(|pair| pair.0.contains(bit) == best.contains(bit)) {
                self.0.push((best.iter().chain([bit]).collect(), ln_best - gap.max(least_gap).max(TIE)));
            }
        }
        self.0.sort_by(|a, b| b.1.total_cmp(&a.1));
        self
    }

    /// Moves each class nearer to the heaviest. Of each nat of its distance, a share is left that falls evenly from 1 to
    /// `slope` over the first `ramp` nats, and then stays there.
    pub(crate) fn temper(&mut self, ramp: f64, slope: f64) {
        let top = self.best().map_or(0.0, |best| best.1);
        for (_, ln_weight) in &mut self.0 {
            let distance = top - *ln_weight;
            let on_ramp = distance.min(ramp);
            *ln_weight += (1.0 - slope) * (on_ramp * on_ramp / (2.0 * ramp) + distance - on_ramp);
        }
    }

    /// Adds `change` to every class.
    pub fn shift(&mut self, change: &SparseBits) {
        self.0.iter_mut().for_each(|pair| pair.0.toggle(change));
    }

    /// The weights of the sum of two classes that are independent. Only the heaviest are kept.
    pub fn convolve(&self, other: &Self) -> Self {
        let mut products = Vec::new();
        for (rank, (first, ln_first)) in self.iter().enumerate() {
            // A pair further down both lists has too many heavier ones before it to matter.
            for (second, ln_second) in other.iter().take((16 * MOST_COMBINED).div_ceil(rank + 1)) {
                let mut class = first.clone();
                class.toggle(second);
                products.push((class, ln_first + ln_second));
            }
        }
        let mut sums = Self::joined(products, |a, b| a.max(b) + (-(a - b).abs()).exp().ln_1p());
        sums.0.truncate(MOST_COMBINED);
        sums
    }
}

#[test]
fn tempering_narrows_wide_gaps_most() {
    let class = SparseBits::from_mask;
    let mut weights = ClassWeights::from_distinct([(class(0), -20.0), (class(1), -24.0), (class(2), -29.0)]);
    weights.temper(8.0, 0.8);
    for (mask, expected) in [(0, -20.0), (1, -23.8), (2, -28.0)] {
        assert!((weights.ln_weight(&class(mask)) - expected).abs() < 1e-12);
    }
}
