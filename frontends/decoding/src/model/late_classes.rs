//! Relabels the classes of a model so that an exact sweep opens each of their bits as late as it can.
//!
//! Adding detectors to an observable changes its value by a known amount, as multiplying a logical operator
//! by stabilizers does. So a fault need toggle the class only if it closes a cycle with earlier ones, and
//! need open a new bit only if that cycle's class is new.

use crate::{Faults, ParitySpan, SparseBits, set_bits};

/// Turns the new labels back into the model's.
pub struct LateClasses {
    /// The faults that close no cycle, with their old classes.
    forest: ParitySpan,
    /// The old class of each new bit.
    basis: Vec<u64>,
}

impl LateClasses {
    /// Also gives the same faults with the new labels. There may be at most 64 bits of class.
    pub fn new(faults: &Faults) -> (Self, Faults) {
        let (mut forest, mut basis) = (ParitySpan::new(faults.detector_count), Vec::new());
        // Its checks are the old bits, and its classes the new.
        let mut known: ParitySpan = ParitySpan::new(faults.class_bits);
        let relabel = |fault: usize| {
            let old = forest.insert_independent(faults.detectors_of(fault), faults.class_mask(fault)).err();
            let (bits, next) = (SparseBits::from_mask(old.unwrap_or(0)), 1 << (basis.len() % 64));
            let new = known.solve(bits.iter()).unwrap_or_else(|_| {
                known.insert(bits.iter(), next);
                basis.push(bits.mask());
                next
            });
            SparseBits::from_mask(new)
        };
        let classes = (0..faults.len()).map(relabel).collect();
        let relabelled = Faults { classes, class_bits: basis.len(), ..faults.clone() };
        (Self { forest, basis }, relabelled)
    }

    /// For a shot that the faults explain, the old label of each new one, in order.
    pub fn old_labels(&self, shot: &[bool]) -> Vec<usize> {
        let offset = self.forest.solve(set_bits(shot).iter().map(|&detector| detector as usize));
        let mut labels = vec![offset.unwrap_or_default() as usize];
        for &bit in &self.basis {
            labels.extend_from_within(..);
            let half = labels.len() / 2;
            labels[half..].iter_mut().for_each(|label| *label ^= bit as usize);
        }
        labels
    }
}
