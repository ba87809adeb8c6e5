//! Turns the numbers of a network into the parameters that its layers read.

use super::balance::{Gauge, IdleSlices, write_normalized};
use super::footprint;
use crate::backends::pairwise::{Array, Leaves};
use crate::describe::entries::push_normalized;
use crate::planner::plan::Simplification;
use crate::{Error, Plan, Scalar};

/// How many times over the simpler tensors are held while they are made and balanced.
const COPIES: f64 = 3.0;

pub(in crate::backends::mps) struct Prepared<T> {
    /// The entries of the simpler tensors, and then the link weights.
    pub parameters: Vec<T>,
    /// Where each simpler tensor starts among them, and where the last ends.
    pub starts: Vec<usize>,
    /// The power of two that has been taken out of each.
    pub exponents: Vec<i64>,
    pub gauge: Gauge,
}

impl Plan {
    pub(in crate::backends::mps) fn simplification(&self) -> &Simplification {
        self.simplification.as_deref().expect("the plan is that of a network of numbers")
    }

    /// The entries of each tensor, from the parameters of a network of numbers.
    pub(in crate::backends::mps) fn split_tensors<'a, T>(&self, given: &'a [T]) -> Vec<&'a [T]> {
        self.simplification().entries.iter().map(|range| &given[range.clone()]).collect()
    }
}

impl<T: Scalar> Prepared<T> {
    /// Fails if the simpler tensors do not fit in memory.
    pub(in crate::backends::mps) fn new(
        plan: &Plan,
        given: &[T],
        idle_slices: IdleSlices,
    ) -> Result<Self, Error> {
        footprint::check_bytes(
            plan.largest_leg as f64,
            COPIES * plan.parameter_count as f64 * size_of::<T>() as f64,
        )?;
        let (Simplification { path, simpler, weights, .. }, tensors) =
            (plan.simplification(), plan.split_tensors(given));
        let leaves = Leaves { tensors: &tensors, sizes: &path.sizes };
        let arrays: Vec<Array<T>> = (0..path.ends.len())
            .map(|tree| leaves.evaluate(path.tree(tree), &mut || Ok(())))
            .collect::<Result<_, _>>()?;

        let gauge = Gauge::balance(simpler, &arrays, idle_slices);
        let (mut parameters, mut starts, mut exponents) =
            (Vec::with_capacity(plan.parameter_count), vec![0], Vec::new());
        for (tensor, array) in arrays.into_iter().enumerate() {
            parameters.resize(starts[tensor] + array.len(), T::zero());
            exponents.push(write_normalized(
                &gauge.apply(simpler, tensor, array),
                &mut parameters[starts[tensor]..],
            ));
            starts.push(parameters.len());
        }
        for range in weights {
            push_normalized(&mut parameters, &given[range.clone()]);
        }
        Ok(Self { parameters, starts, exponents, gauge })
    }
}
