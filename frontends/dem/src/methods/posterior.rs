//! What a method makes of one shot.

use planartn_decoding::{Answer, ClassWeights, Convergence, SparseBits};

use super::Method;

#[derive(Clone, Debug)]
pub(crate) struct Posterior {
    pub probabilities: Probabilities,
    pub convergence: Convergence,
    /// The method that answered this shot.
    pub method: Method,
    /// ln P of the likeliest class less ln P of the next. It stays finite where a probability underflows.
    pub gap: f64,
    /// The logarithm of the weight that the probabilities were divided by.
    ln_total: f64,
}

/// The probabilities of a part's classes, given the shot.
#[derive(Clone, Debug)]
pub(crate) enum Probabilities {
    /// One for each class, whose bits are those of its place. They sum to 1.
    All(Vec<f64>),
    /// In proportion to these weights, of which there is at least one.
    Listed(ClassWeights),
}

impl Posterior {
    /// From the logarithms of the weights of all classes, at least one of which is positive.
    pub(super) fn new(mut weights: Vec<f64>, method: Method, convergence: Convergence) -> Self {
        let [top, next] = two_largest(&weights);
        weights.iter_mut().for_each(|weight| *weight = (*weight - top).exp());
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Self {
            probabilities: Probabilities::All(weights),
            convergence,
            method,
            gap: top - next,
            ln_total: top + total.ln(),
        }
    }

    pub(super) fn exact(weights: &[planartn::Scaled], method: Method) -> Self {
        Self::new(weights.iter().map(|weight| weight.ln_abs()).collect(), method, Convergence::Converged)
    }

    pub(super) fn listed(weights: ClassWeights, method: Method, convergence: Convergence) -> Self {
        Self {
            gap: weights.lead(),
            probabilities: Probabilities::Listed(weights),
            convergence,
            method,
            ln_total: 0.0,
        }
    }

    /// The `count` likeliest classes, with the logarithms of the weights that the method gave them.
    pub(crate) fn heaviest(&self, count: usize) -> Vec<(SparseBits, f64)> {
        match &self.probabilities {
            Probabilities::Listed(weights) => weights.iter().take(count).cloned().collect(),
            Probabilities::All(all) => {
                let mut classes: Vec<usize> = (0..all.len()).collect();
                if count < all.len() {
                    classes.select_nth_unstable_by(count, |&a, &b| all[b].total_cmp(&all[a]).then(a.cmp(&b)));
                    classes.truncate(count);
                    classes.sort_unstable();
                }
                let weighed =
                    |class: usize| (SparseBits::from_mask(class as u64), all[class].ln() + self.ln_total);
                classes.into_iter().map(weighed).collect()
            }
        }
    }
}

/// The largest value and the next, or −∞ where there is none.
pub(crate) fn two_largest(values: &[f64]) -> [f64; 2] {
    values
        .iter()
        .fold([f64::NEG_INFINITY; 2], |[top, next], &value| [top.max(value), next.max(top.min(value))])
}

impl From<Answer> for Posterior {
    fn from(answer: Answer) -> Self {
        let method = if answer.is_settled_by_matching { Method::Matching } else { Method::Sparse };
        Self::listed(answer.weights, method, answer.convergence)
    }
}

impl Probabilities {
    /// The first of the likeliest classes, and its probability.
    pub(crate) fn likeliest(&self) -> (SparseBits, f64) {
        match self {
            Self::All(all) => {
                let best = all
                    .iter()
                    .zip(0..)
                    .fold((&0.0, 0), |best, next| if next.0 > best.0 { next } else { best });
                (SparseBits::from_mask(best.1), *best.0)
            }
            Self::Listed(weights) => {
                weights.posterior().next().map(|best| (best.0.clone(), best.1)).unwrap_or_default()
            }
        }
    }

    /// Calls `visit` with each class and its probability.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&SparseBits, f64)) {
        match self {
            Self::All(all) => {
                all.iter().zip(0..).for_each(|(&share, class)| visit(&SparseBits::from_mask(class), share))
            }
            Self::Listed(weights) => weights.posterior().for_each(|(class, share)| visit(class, share)),
        }
    }

    /// The probabilities that an even number of these bits of the class are set, and an odd number.
    /// Both are summed, as either may be tiny.
    pub(crate) fn of_parity(&self, bits: &SparseBits) -> [f64; 2] {
        let mut sums = [0.0; 2];
        match self {
            Self::All(all) => {
                let mask = bits.mask();
                all.iter()
                    .zip(0..)
                    .for_each(|(share, class)| sums[(mask & class).count_ones() as usize % 2] += share);
            }
            Self::Listed(_) => self.for_each(|class, share| sums[class.overlap(bits) % 2] += share),
        }
        sums
    }
}
