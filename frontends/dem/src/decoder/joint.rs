//! Finds the likeliest pattern of observables from the classes of independent parts.

use planartn_decoding::{ClassWeights, ParitySpan, SparseBits};

use super::classes::Classes;
use super::groups;
use super::part::Part;
use crate::methods::{MAX_EXACT_WIDTH, Posterior, Probabilities, two_largest};

/// The most products that combining parts exactly may take for each shot.
const MAX_PRODUCTS: usize = 1 << 30;

/// Parts whose changes can cancel, so that several choices of their classes give one pattern.
pub(super) struct Joint {
    /// Each part's number, and the class here of each of its generators.
    parts: Vec<(usize, Vec<SparseBits>)>,
    pub classes: Classes,
    /// Whether every class is followed. Otherwise only the heaviest are.
    is_exact: bool,
}

/// The likeliest class of a [`Joint`].
pub(super) struct Choice {
    pub class: SparseBits,
    pub probability: f64,
    /// How far it is ahead of the next, in nats.
    pub gap: f64,
    /// False if the classes that were left out could together have put another ahead.
    pub is_certain: bool,
}

impl Joint {
    /// Covers all the parts that have more than one class.
    pub(super) fn cover(parts: &[Part], observables: usize) -> Vec<Self> {
        let touched = parts.iter().map(|part| part.observables.iter().map(|pair| pair.0));
        let mut joints = Vec::new();
        for group in groups::connected(observables, touched) {
            let generators = || group.iter().flat_map(|&part| parts[part].classes.generators());
            let mut span: ParitySpan<SparseBits> = ParitySpan::new(0);
            generators().for_each(|change| span.insert(std::iter::empty(), change.clone()));
            if span.silent().len() == generators().count() {
                let varying = group.iter().filter(|&&part| !parts[part].observables.is_empty());
                joints.extend(varying.map(|&part| Self::new(parts, &[part], parts[part].classes.clone())));
            } else {
                joints.push(Self::new(parts, &group, Classes::new(span.silent())));
            }
        }
        joints
    }

    fn new(parts: &[Part], members: &[usize], classes: Classes) -> Self {
        let images =
            |part: &Part| part.classes.generators().iter().map(|change| classes.class_of(change)).collect();
        let parts: Vec<(usize, Vec<_>)> = members.iter().map(|&part| (part, images(&parts[part]))).collect();
        let bits = classes.generators().len();
        let terms = || parts[1..].iter().map(|part| 1usize << part.1.len()).sum::<usize>();
        Self { is_exact: bits < MAX_EXACT_WIDTH && terms() << bits <= MAX_PRODUCTS, parts, classes }
    }

    /// The first of the likeliest classes, given the probabilities of each part's.
    pub(super) fn likeliest<'a>(&self, of_part: impl Fn(usize) -> &'a Posterior) -> Choice {
        // Where the runner-up's probability underflows, it is that of one part's own runner-up.
        let least_gap = self.parts.iter().map(|part| of_part(part.0).gap).fold(f64::INFINITY, f64::min);
        let or_least = |gap: f64| if gap.is_finite() { gap } else { least_gap };
        let of_part = |part: usize| &of_part(part).probabilities;
        let certain = |(class, probability), gap| Choice { class, probability, gap, is_certain: true };
        if let [(part, _)] = self.parts[..] {
            return certain(of_part(part).likeliest(), least_gap);
        }
        if self.is_exact {
            let all = self.convolve_all(of_part);
            let [top, next] = two_largest(&all);
            return certain(Probabilities::All(all).likeliest(), or_least(top.ln() - next.ln()));
        }
        let mut joint = ClassWeights::single(SparseBits::default(), 0.0);
        for (part, images) in &self.parts {
            let mut own = Vec::new();
            of_part(*part).for_each(|class, probability| own.push((image(images, class), probability.ln())));
            joint = joint.convolve(&ClassWeights::from_distinct(own));
        }
        let probabilities: Vec<f64> = joint.iter().map(|pair| pair.1.exp()).chain([0.0; 2]).collect();
        let lost = 1.0 - probabilities.iter().sum::<f64>();
        Choice {
            class: joint.best().map(|best| best.0.clone()).unwrap_or_default(),
            probability: probabilities[0],
            gap: or_least(joint.lead()),
            is_certain: probabilities[0] - probabilities[1] >= lost - 1e-9,
        }
    }

    fn convolve_all<'a>(&self, of_part: impl Fn(usize) -> &'a Probabilities) -> Vec<f64> {
        let mut joint = vec![1.0];
        for (part, images) in &self.parts {
            let mut next = vec![0.0; 1 << self.classes.generators().len()];
            of_part(*part).for_each(|class, probability| {
                let change = image(images, class).mask() as usize;
                joint
                    .iter()
                    .enumerate()
                    .for_each(|(before, weight)| next[before ^ change] += weight * probability);
            });
            joint = next;
        }
        joint
    }
}

/// The class of a joint that a part's class amounts to.
fn image(images: &[SparseBits], class: &SparseBits) -> SparseBits {
    class.iter().flat_map(|bit| images[bit].iter()).collect()
}
