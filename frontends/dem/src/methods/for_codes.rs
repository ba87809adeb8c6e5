//! The choice of method for a part of a stabilizer code. Its faults may exclude each other, and the weights of its
//! classes must be absolute, since they give the probabilities of cosets.

use planartn::{ParitySum, Pruning, SparseSum};
use planartn_decoding::{ClassWeights, Convergence, Faults, LateClasses, SparseBits, SparseDecoder};
use rayon::prelude::*;

use super::{ExactCost, Guided, Heights, MAX_EXACT_WIDTH, Method, Posterior, Solver, parity_sum, values};
use crate::{Error, Settings};

/// An entry of a list takes as long as this many states of the exact sum.
const STATES_PER_ENTRY: f64 = 8.0;

/// An exact sum whose classes are relabelled, so that it stays narrow with many logical qubits.
pub(crate) struct CosetSum {
    labels: LateClasses,
    sum: Sum,
}

enum Sum {
    Independent(ParitySum),
    /// Its list is never pruned.
    Exclusive(SparseSum),
}

impl Solver {
    /// Also gives ln of the factor by which its weights exceed the products of the faults' odds.
    pub(crate) fn for_code(faults: Faults, settings: &Settings) -> Result<(Self, f64), Error> {
        let (tuning, independent) = (&settings.tuning, faults.as_independent());
        let (summed, ln_growth) =
            independent.as_ref().map_or((&faults, 0.0), |(faults, growth)| (faults, *growth));
        let cost = ExactCost::of(summed);
        if independent.is_some()
            && faults.class_bits > 0
            && let Some(solver) = Self::by_matchgates(summed, &cost)?
        {
            return Ok((solver, ln_growth));
        }
        if faults.class_bits <= MAX_EXACT_WIDTH {
            let (labels, relabelled) = LateClasses::new(summed);
            let states =
                tuning.code_exact_states / if independent.is_some() { 1.0 } else { STATES_PER_ENTRY };
            if ExactCost::of(&relabelled).is_within(states) {
                let sum = match independent {
                    Some(_) => Sum::Independent(parity_sum(&relabelled, &relabelled.odds)?),
                    None => Sum::Exclusive(relabelled.sparse_sum(relabelled.each_site())?),
                };
                return Ok((Self::Cosets(CosetSum { labels, sum }.into()), ln_growth));
            }
        }
        if let Some((independent, _)) = independent.filter(|_| faults.class_bits > 0)
            && let Some(heights) = Heights::if_suited(&independent, cost.width, tuning)
        {
            return Ok((
                Self::Guided(Guided::new(independent, heights, settings.chi, tuning)?.into()),
                ln_growth,
            ));
        }
        Ok((Self::Sparse(SparseDecoder::new(faults, tuning.clone()).into()), 0.0))
    }
}

impl CosetSum {
    /// If faults exclude each other, a shot may have no class at all.
    pub(super) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        match &self.sum {
            Sum::Independent(sum) => {
                let posterior = |(shot, weights): (&&[bool], Vec<planartn::Scaled>)| {
                    let mut ln_weights = vec![f64::NEG_INFINITY; weights.len()];
                    for (label, weight) in self.labels.old_labels(shot).into_iter().zip(weights) {
                        ln_weights[label] = weight.ln_abs();
                    }
                    Posterior::new(ln_weights, Method::Exact, Convergence::Converged)
                };
                Ok(shots.par_iter().zip(values(sum, shots)?).map(posterior).collect())
            }
            Sum::Exclusive(sum) => {
                let posterior = |shot: &&[bool]| {
                    let (labels, values) =
                        (self.labels.old_labels(shot), sum.values(shot, &Pruning::new(usize::MAX))?);
                    let class = |odd: &[usize]| labels[odd.iter().map(|bit| 1 << bit).sum::<usize>()] as u64;
                    let weights =
                        values.iter().map(|(odd, value)| (SparseBits::from_mask(class(odd)), value.ln_abs()));
                    Ok(Posterior::listed(
                        ClassWeights::from_distinct(weights),
                        Method::Exact,
                        Convergence::Converged,
                    ))
                };
                shots.par_iter().map(posterior).collect()
            }
        }
    }
}
