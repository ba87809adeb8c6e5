//! Finds the likeliest pattern of observables from the classes of independent parts.

use planartn_decoding::{ParitySpan, SparseBits};

use super::classes::Classes;
use super::groups;
use super::part::Part;
use crate::Error;

/// The most products that combining parts may take for each shot.
const MAX_PRODUCTS: usize = 1 << 30;

/// Parts whose changes can cancel, so that several choices of their classes give one pattern.
pub(super) struct Joint {
    /// Each part's number, and the class here of each of its generators.
    parts: Vec<(usize, Vec<usize>)>,
    pub classes: Classes,
}

impl Joint {
    /// Covers all the parts that have more than one class.
    pub(super) fn cover(parts: &[Part], observables: usize) -> Result<Vec<Self>, Error> {
        let touched = parts.iter().map(|part| part.observables.iter().map(|pair| pair.0));
        let mut joints = Vec::new();
        for group in groups::connected(observables, touched) {
            let generators = || group.iter().flat_map(|&part| parts[part].classes.generators());
            let mut span: ParitySpan<SparseBits> = ParitySpan::new(0);
            generators().for_each(|change| span.insert(std::iter::empty(), change.clone()));
            if span.silent().len() == generators().count() {
                let varying = group.iter().filter(|&&part| !parts[part].observables.is_empty());
                joints.extend(varying.map(|&part| Self::new(parts, &[part], parts[part].classes.clone())));
                continue;
            }
            let joint = Self::new(parts, &group, Classes::new(span.silent())?);
            let terms: usize = joint.parts[1..].iter().map(|part| 1 << part.1.len()).sum();
            if terms << span.silent().len() > MAX_PRODUCTS {
                return Err(Error::TooLarge(format!(
                    "{} parts of the model share {} observables, which are too many to combine: decode fewer observables at a time",
                    group.len(),
                    span.silent().len()
                )));
            }
            joints.push(joint);
        }
        Ok(joints)
    }

    fn new(parts: &[Part], members: &[usize], classes: Classes) -> Self {
        let images =
            |part: &Part| part.classes.generators().iter().map(|change| classes.class_of(change)).collect();
        Self { parts: members.iter().map(|&part| (part, images(&parts[part]))).collect(), classes }
    }

    /// The first of the likeliest classes and its probability, given those of each part's classes.
    pub(super) fn likeliest<'a>(&self, probabilities: impl Fn(usize) -> &'a [f64]) -> (usize, f64) {
        let best = |all: &[f64]| {
            all.iter()
                .copied()
                .enumerate()
                .fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
        };
        if let [(part, _)] = self.parts[..] {
            return best(probabilities(part));
        }
        let mut joint = vec![1.0];
        for (part, images) in &self.parts {
            let mut next = vec![0.0; 1 << self.classes.generators().len()];
            for (class, probability) in probabilities(*part).iter().enumerate() {
                let image =
                    images.iter().enumerate().fold(0, |sum, (bit, image)| sum ^ ((class >> bit & 1) * image));
                joint
                    .iter()
                    .enumerate()
                    .for_each(|(before, weight)| next[before ^ image] += weight * probability);
            }
            joint = next;
        }
        best(&joint)
    }
}
