//! Environments at a bond limit: each layer is contracted between the boundary states of two opposite sweeps.

use num_complex::Complex64;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::shared::{Derivatives, SentObserver, SharedProgress, Solution, Solved, replace};
use crate::backends::mps::driver::balance::{IdleSlices, write_normalized};
use crate::backends::mps::driver::prepared::Prepared;
use crate::backends::mps::driver::{footprint, single};
use crate::backends::mps::sweep::{Boundary, LayerSampler, Strip};
use crate::backends::pairwise::{Array, Leaves};
use crate::numbers::Scalars;
use crate::planner::plan::Step;
use crate::{Contraction, Error, Options, Plan, Scalar};

/// Samples are drawn in blocks of so many, each with its own random stream, so that the threads change
/// nothing.
const SAMPLES_IN_BLOCK: usize = 64;
/// A sample that truncation has led into a dead end starts again, up to so many times.
const ATTEMPTS: usize = 1000;

pub(super) struct Truncated<T: Scalar> {
    plan: Plan,
    options: Options,
    given: Vec<T>,
    prepared: Prepared<T>,
    /// The state on each cut, from before the first layer to after the last: as the sweep leaves it, and the
    /// opposite one.
    forward: Vec<Boundary<T>>,
    backward: Vec<Boundary<T>>,
}

impl<T: Scalar> Truncated<T> {
    pub(super) fn solve(
        plan: &Plan,
        given: &[T],
        options: &Options,
        observer: SentObserver<'_>,
    ) -> Result<Solved, Error> {
        let check = |options: &Options| {
            let sizes = footprint::sizes(plan, options);
            footprint::check_bytes(
                sizes.largest_bond,
                2.0 * (sizes.peak_entries + sizes.stored_entries) * size_of::<T>() as f64,
            )
        };
        let (fitting, mut prepared) =
            (single::within_memory(options, check)?, Prepared::new(plan, given, IdleSlices::Keep)?);
        // Link weights steer one sweep, and would mislead the opposite one.
        prepared.parameters[prepared.starts[prepared.exponents.len()]..].fill(T::constant(1.0));

        let progress = SharedProgress::new(3 * plan.layers.len(), options.chi, observer);
        let sweep = |plan: &Plan| {
            let states =
                Boundary::empty()
                    .sweep(plan, &plan.layers, &prepared.parameters, &fitting, &mut || progress.tick())?;
            Ok::<Vec<_>, Error>([Boundary::empty()].into_iter().chain(states).collect())
        };
        let (forward, backward) = rayon::join(|| sweep(plan), || sweep(&plan.mirrored()));
        let (forward, mut backward) = (forward?, backward?);
        backward.reverse();

        let (last, first) = (&forward[plan.layers.len()], &backward[0]);
        let contraction = Contraction {
            values: [last.value().to_complex()].into_iter().collect(),
            shape: Vec::new(),
            discarded_weight: last.discarded_weight.max(first.discarded_weight),
            largest_bond: last.largest_bond.max(first.largest_bond),
            is_exact: options.is_exact_for(plan),
            error_estimate: None,
            has_wrong_sign: false,
            fused_cells: 0,
        };
        if contraction.largest_bond >= fitting.chi {
            check(options)?;
        }
        if contraction.value().is_zero() {
            return Err(Error::ZeroValue);
        }
        let contraction = contraction.shifted(prepared.exponents.iter().sum());
        let solution =
            Self { plan: plan.clone(), options: fitting, given: given.to_vec(), prepared, forward, backward };
        let (derivatives, discrepancy) = solution.differentiate(&progress)?;
        Ok(Solved::new(contraction, discrepancy, derivatives, solution))
    }

    /// Also gives how far the strips and the opposite sweep stray from the value.
    fn differentiate(&self, progress: &SharedProgress<'_>) -> Result<(Derivatives<T>, f64), Error> {
        let (simplification, tensors) = (self.plan.simplification(), self.plan.split_tensors(&self.given));
        let value = self.forward[self.plan.layers.len()].value();
        let of_layer = |layer: usize| {
            progress.tick()?;
            let strip = self.strip(layer, &self.prepared.parameters, &self.forward[layer]);
            let ((own_value, cells), mut found) = (strip.derivatives().ok_or(Error::ZeroValue)?, Vec::new());
            for (first, entries) in cells {
                // Back through the scaling and the gauge of a simpler tensor, and then through the tree that
                // made it.
                let tensor = self.tensor_of(first);
                let derivative = Array::new(entries, -self.prepared.exponents[tensor]);
                let derivative = self.prepared.gauge.apply(&simplification.simpler, tensor, derivative);
                let tape =
                    self.leaves(&tensors)
                        .record(self.tree(tensor), derivative.len() as f64, &mut || Ok(()))?;
                found.extend(tape.derivatives(derivative, &mut || Ok(()))?);
            }
            Ok((found, own_value))
        };
        let layers: Vec<Result<_, Error>> =
            (0..self.plan.layers.len()).into_par_iter().with_max_len(1).map(of_layer).collect();
        let (derivatives, values): (Vec<_>, Vec<_>) = layers.into_iter().collect::<Result<_, _>>()?;
        let distances =
            values.into_iter().chain([self.backward[0].value()]).map(|other| other.relative_distance(value));
        Ok((derivatives.into_iter().flatten().collect(), distances.fold(0.0, f64::max)))
    }

    fn strip<'a>(&'a self, layer: usize, parameters: &'a [T], before: &Boundary<T>) -> Strip<'a, T> {
        Strip::new(&self.plan, layer, parameters, [before, &self.backward[layer + 1]])
    }

    /// The simpler tensor that a parameter belongs to.
    fn tensor_of(&self, parameter: usize) -> usize {
        self.prepared.starts.partition_point(|&start| start <= parameter) - 1
    }

    fn tree(&self, tensor: usize) -> &[Step] {
        self.plan.simplification().path.tree(tensor)
    }

    fn leaves<'a>(&'a self, tensors: &'a [&'a [T]]) -> Leaves<'a, T> {
        Leaves { tensors, sizes: &self.plan.simplification().path.sizes }
    }

    /// For each sample of a block, the parameter that was drawn of each simpler tensor, in order.
    fn draw_block(
        samplers: &[LayerSampler],
        count: usize,
        mut rng: ChaCha8Rng,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let mut attempt = || {
            let (mut front, mut drawn) = (Vec::new(), Vec::new());
            samplers.iter().try_for_each(|sampler| sampler.draw(&mut front, &mut drawn, &mut rng))?;
            drawn.sort_unstable();
            Some(drawn)
        };
        (0..count).map(|_| (0..ATTEMPTS).find_map(|_| attempt()).ok_or(Error::WrongSign)).collect()
    }
}

impl<T: Scalar> Solution for Truncated<T> {
    /// The sweep is redone from the first layer that has changed, and the last is contracted as a strip.
    fn expectation(&self, replacements: &[(usize, Scalars<'_>)]) -> Result<Complex64, Error> {
        let (simplification, tensors) =
            (self.plan.simplification(), replace(&self.plan, &self.given, replacements));
        let mut changed: Vec<usize> =
            replacements.iter().map(|replacement| simplification.owners[replacement.0]).collect();
        changed.sort_unstable();
        changed.dedup();
        let (mut parameters, mut exponent) = (self.prepared.parameters.clone(), 0);
        for tensor in changed {
            let array = self.leaves(&tensors).evaluate(self.tree(tensor), &mut || Ok(()))?;
            let array = self.prepared.gauge.apply(&simplification.simpler, tensor, array);
            exponent += write_normalized(&array, &mut parameters[self.prepared.starts[tensor]..])
                - self.prepared.exponents[tensor];
        }
        let layers = replacements.iter().map(|replacement| self.plan.places[replacement.0].layer);
        let (first, last) = (layers.clone().min().unwrap_or(0), layers.max().unwrap_or(0));
        let states = self.forward[first].sweep(
            &self.plan,
            &self.plan.layers[first..last],
            &parameters,
            &self.options,
            &mut || Ok(()),
        )?;
        let replaced = self.strip(last, &parameters, states.last().unwrap_or(&self.forward[first])).value();
        let ratio = replaced / self.strip(last, &self.prepared.parameters, &self.forward[last]).value();
        Ok(ratio.shifted(exponent).to_scalar().complex_at(0))
    }

    fn sample(&self, count: usize, seed: u64, observer: SentObserver<'_>) -> Result<Vec<Vec<usize>>, Error> {
        let stream = |number: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(number as u64);
            rng
        };
        let sampler = |layer: usize| {
            LayerSampler::new(&self.plan, layer, &self.prepared.parameters, &self.backward[layer + 1])
        };
        let samplers: Vec<LayerSampler> = (0..self.plan.layers.len()).map(sampler).collect();
        let blocks = count.div_ceil(SAMPLES_IN_BLOCK);
        let progress = SharedProgress::new(blocks, self.options.chi, observer);
        let block = |number: usize| {
            progress.tick()?;
            Self::draw_block(
                &samplers,
                SAMPLES_IN_BLOCK.min(count - number * SAMPLES_IN_BLOCK),
                stream(number),
            )
        };
        let drawn: Vec<Vec<Vec<usize>>> =
            (0..blocks).into_par_iter().map(block).collect::<Result<_, Error>>()?;

        // The indices that simplification has summed are drawn next, down the tree of each simpler tensor.
        let (tensors, mut rng) = (self.plan.split_tensors(&self.given), stream(blocks));
        let mut offsets = vec![Vec::new(); tensors.len()];
        for (tensor, range) in self.prepared.starts.windows(2).enumerate() {
            let own = drawn.iter().flatten().map(|sample| sample[tensor] - range[0]).collect();
            let tape =
                self.leaves(&tensors)
                    .record(self.tree(tensor), (range[1] - range[0]) as f64, &mut || Ok(()))?;
            tape.samples(own, &mut rng, &mut || Ok(()))?
                .into_iter()
                .for_each(|(given, own)| offsets[given] = own);
        }
        Ok(offsets)
    }
}
