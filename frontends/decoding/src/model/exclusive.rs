//! Faults that exclude each other: their sum, and their form as independent ones where they have one.
//!
//! Independent X, Y and Z with odds a, b and c leave I, X, Y and Z in the proportions
//! 1 + abc : a + bc : b + ca : c + ab. Depolarizing noise has that form. X and Z with no Y does not.

use std::borrow::Cow;
use std::ops::Range;

use planartn::{Error, SparseSum};
use smallvec::SmallVec;

use crate::{Faults, Lists, SparseBits};

/// The independent faults must give each outcome its odds to within this share.
const TOLERANCE: f64 = 1e-10;

impl Faults {
    /// Each set of faults that exclude each other, in order. An independent fault is a set by itself.
    pub fn each_site(&self) -> impl Iterator<Item = Range<usize>> {
        let from = |first: usize| (first < self.len()).then(|| self.site_of(first));
        std::iter::successors(from(0), move |site| from(site.end))
    }

    /// The detectors that each step of a sweep meets together: those of a fault, or of all the faults of a site.
    pub fn steps(&self) -> Cow<'_, Lists> {
        if self.sites.is_empty() {
            return Cow::Borrowed(&self.detectors);
        }
        let joined = |site: Range<usize>| {
            let mut detectors: SmallVec<[u32; 16]> =
                site.flat_map(|fault| &self.detectors[fault]).copied().collect();
            detectors.sort_unstable();
            detectors.dedup();
            detectors
        };
        Cow::Owned(self.each_site().map(joined).collect())
    }

    /// The sum over these sites, in this order.
    pub fn sparse_sum(&self, sites: impl Iterator<Item = Range<usize>>) -> Result<SparseSum, Error> {
        let mut sum = SparseSum::new(self.detector_count, self.class_bits);
        for site in sites {
            site.clone().try_for_each(|fault| sum.add_flip(self.bits(fault), self.odds[fault]))?;
            sum.make_exclusive(site.len())?;
        }
        Ok(sum)
    }

    /// The same model with independent faults, and ln of the factor by which every weight grows. `None` unless
    /// each site with several faults has three that sum to nothing, and odds of that form.
    ///
    /// No site need stay together any more, so the faults are sorted by their lowest detector and then their highest.
    pub fn as_independent(&self) -> Option<(Self, f64)> {
        let (mut all_odds, mut ln_growth) = (self.odds.clone(), 0.0);
        for site in self.each_site().filter(|site| site.len() > 1) {
            let sum: SparseBits = site.clone().flat_map(|fault| self.bits(fault)).collect();
            let odds = independent_odds(self.odds[site.clone()].try_into().ok().filter(|_| sum.is_empty())?)?;
            ln_growth += odds.iter().product::<f64>().ln_1p();
            all_odds[site].copy_from_slice(&odds);
        }
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&fault| (self.detectors[fault].first(), self.detectors[fault].last()));
        let mut independent = Self::new(self.detector_count, self.class_bits);
        for fault in order {
            independent.push(
                self.detectors[fault].iter().copied(),
                self.classes[fault].iter().copied(),
                all_odds[fault],
            );
        }
        Some((independent, ln_growth))
    }
}

/// From the odds of three outcomes that exclude each other.
fn independent_odds(outcomes: [f64; 3]) -> Option<[f64; 3]> {
    let others = |of: &[f64; 3], one: usize| [of[(one + 1) % 3], of[(one + 2) % 3]];
    let total = 1.0 + outcomes.iter().sum::<f64>();
    // The channel's eigenvalue for each Pauli is the product of 1 − 2p over the two that anticommute with it.
    let ln_eigenvalues =
        [0, 1, 2].map(|one| (-2.0 * others(&outcomes, one).iter().sum::<f64>() / total).ln_1p());
    let odds = [0, 1, 2].map(|one| {
        let ln_bias = (others(&ln_eigenvalues, one).iter().sum::<f64>() - ln_eigenvalues[one]) / 2.0;
        (-ln_bias / 2.0).tanh()
    });
    let is_right = |one: usize| {
        let found =
            (odds[one] + others(&odds, one).iter().product::<f64>()) / (1.0 + odds.iter().product::<f64>());
        odds[one] > 0.0 && (found / outcomes[one] - 1.0).abs() < TOLERANCE
    };
    (0..3).all(is_right).then_some(odds)
}
