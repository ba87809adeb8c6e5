//! An error model as the methods see it.

use std::ops::Range;

use crate::{Lists, SparseBits};

/// The odds of what has this probability.
#[inline]
pub fn odds(probability: f64) -> f64 {
    probability / (1.0 - probability).max(0.0)
}

/// A list of *faults*: errors that may happen, each of which toggles some detectors and some bits of
/// the class. Decoding asks for the total weight, in each class, of the sets of them that explain a shot.
#[derive(Clone, Debug, Default)]
pub struct Faults {
    /// How many detectors there are. They are numbered in an order in which a sweep can close them.
    pub detector_count: usize,
    /// How many bits a class has.
    pub class_bits: usize,
    /// The detectors of each fault. Those of a whole model rise.
    pub detectors: Lists,
    /// The bits of the class that each toggles, rising.
    pub classes: Lists,
    /// Each one's p/(1 − p), above 0 and at most 1. A set of faults weighs the product of their odds. Only a
    /// shot's own odds may be 0.
    pub odds: Vec<f64>,
    /// Empty if the faults are independent. Otherwise it has a label for each. Neighbours in the list
    /// with one label exclude each other, as a qubit's X, Y and Z do.
    pub sites: Vec<u32>,
}

impl Faults {
    /// No faults yet.
    pub fn new(detector_count: usize, class_bits: usize) -> Self {
        Self { detector_count, class_bits, ..Self::default() }
    }

    /// Appends a fault.
    #[inline]
    pub fn push(
        &mut self,
        detectors: impl IntoIterator<Item = u32>,
        class: impl IntoIterator<Item = u32>,
        odds: f64,
    ) {
        self.detectors.push(detectors);
        self.classes.push(class);
        self.odds.push(odds);
    }

    /// How many faults there are.
    pub fn len(&self) -> usize {
        self.odds.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.odds.is_empty()
    }

    /// The probability of a fault.
    pub fn probability(&self, fault: usize) -> f64 {
        self.odds[fault] / (1.0 + self.odds[fault])
    }

    /// The probability of each fault.
    pub(crate) fn probabilities(&self) -> Vec<f64> {
        (0..self.len()).map(|fault| self.probability(fault)).collect()
    }

    /// The mean odds of the faults that happen.
    pub fn typical_odds(&self) -> f64 {
        let (total, squares) =
            self.odds.iter().fold((0.0, 0.0), |sums, odds| (sums.0 + odds, sums.1 + odds * odds));
        if total > 0.0 { squares / total } else { 0.0 }
    }

    /// The detectors of a fault, as indices.
    #[inline]
    pub fn detectors_of(
        &self,
        fault: usize,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone {
        self.detectors[fault].iter().map(|&detector| detector as usize)
    }

    /// The class that a fault toggles, if there are at most 64 bits.
    pub fn class_mask(&self, fault: usize) -> u64 {
        self.classes[fault].iter().fold(0, |mask, bit| mask | 1 << bit)
    }

    /// What a fault toggles, with the bits of the class numbered after the detectors.
    #[inline]
    pub fn bits(&self, fault: usize) -> impl Iterator<Item = usize> + Clone {
        let class = self.classes[fault].iter().map(|&bit| self.detector_count + bit as usize);
        self.detectors_of(fault).chain(class)
    }

    /// How many faults each detector has.
    pub(crate) fn degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.detector_count];
        self.detectors.items().iter().for_each(|&detector| degrees[detector as usize] += 1);
        degrees
    }

    /// How many detectors and bits of the class are open at each fault, if they are swept in order.
    pub fn widths(&self) -> Vec<usize> {
        let mut left = self.degrees();
        let (mut seen, mut open) = (vec![false; self.detector_count + self.class_bits], 0);
        let width = |fault: usize| {
            open += self.bits(fault).filter(|&bit| !std::mem::replace(&mut seen[bit], true)).count();
            let width = open;
            for detector in self.detectors_of(fault) {
                left[detector] -= 1;
                open -= usize::from(left[detector] == 0);
            }
            width
        };
        (0..self.len()).map(width).collect()
    }

    /// The class of a set of faults, and the logarithm of its weight. Faults that exclude each other are replaced
    /// by the one of their site that has their effect, as X and Z are by Y. `None` if there is no such fault.
    pub fn class_and_weight(&self, set: &[usize]) -> Option<(SparseBits, f64)> {
        let class = set.iter().flat_map(|&fault| &self.classes[fault]).map(|&bit| bit as usize).collect();
        let (mut set, mut ln_weight) = (set.to_vec(), 0.0);
        set.sort_unstable();
        for shared in set.chunk_by(|&a, &b| self.site_of(a).contains(&b)) {
            let effect =
                |faults: &[usize]| faults.iter().flat_map(|&fault| self.bits(fault)).collect::<SparseBits>();
            let single = match shared {
                [only] => *only,
                _ if effect(shared).is_empty() => continue,
                _ => self.site_of(shared[0]).find(|&other| effect(&[other]) == effect(shared))?,
            };
            ln_weight += self.odds[single].ln();
        }
        Some((class, ln_weight))
    }

    /// A fault and those that it excludes.
    pub(crate) fn site_of(&self, fault: usize) -> Range<usize> {
        let Some(site) = self.sites.get(fault) else { return fault..fault + 1 };
        let before = self.sites[..fault].iter().rev().take_while(|&other| other == site).count();
        fault - before..fault + self.sites[fault..].iter().take_while(|&other| other == site).count()
    }

    /// Whether the faults of this list, each taken once, fire just the detectors that `shot` has.
    pub fn explains(&self, set: impl Iterator<Item = usize>, shot: &[bool]) -> bool {
        let mut fired = vec![false; self.detector_count];
        set.flat_map(|fault| self.detectors_of(fault)).for_each(|detector| fired[detector] ^= true);
        fired == shot
    }
}
