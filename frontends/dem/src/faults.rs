//! One connected part of a model, as the methods see it.

use planartn_decoding::SparseBits;

/// An error of a part.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub detectors: SparseBits,
    /// The bits of the class that it toggles.
    pub class: usize,
    /// p/(1 − p), above 0 and at most 1. A set of faults weighs the product of their odds.
    pub odds: f64,
}

/// The faults of a part. The sets of them that explain a shot fall into `2^class_bits` classes,
/// none of which is empty.
#[derive(Clone, Debug)]
pub(crate) struct Faults {
    /// They are numbered in the order in which a sweep closes them.
    pub detectors: usize,
    pub class_bits: usize,
    /// By their lowest detector, and then their highest: the order of a sweep.
    pub list: Vec<Fault>,
}

impl Faults {
    /// What a fault toggles, with the bits of the class numbered after the detectors.
    pub(crate) fn bits<'a>(&'a self, fault: &'a Fault) -> impl Iterator<Item = usize> + Clone + 'a {
        let class = (0..self.class_bits).filter(|bit| fault.class >> bit & 1 == 1);
        fault.detectors.iter().chain(class.map(|bit| self.detectors + bit))
    }

    /// How many faults each detector has.
    pub(crate) fn degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.detectors];
        self.list.iter().flat_map(|fault| fault.detectors.iter()).for_each(|detector| degrees[detector] += 1);
        degrees
    }

    /// How many detectors and bits of the class are open at each fault.
    pub(crate) fn widths(&self) -> Vec<usize> {
        let mut left = self.degrees();
        let (mut seen, mut open) = (vec![false; self.detectors + self.class_bits], 0);
        let width = |fault: &Fault| {
            open += self.bits(fault).filter(|&bit| !std::mem::replace(&mut seen[bit], true)).count();
            let width = open;
            for detector in fault.detectors.iter() {
                left[detector] -= 1;
                open -= usize::from(left[detector] == 0);
            }
            width
        };
        self.list.iter().map(width).collect()
    }
}

/// The detectors that fired.
pub(crate) fn fired(shot: &[bool]) -> impl Iterator<Item = usize> + Clone {
    shot.iter().enumerate().filter(|pair| *pair.1).map(|pair| pair.0)
}
