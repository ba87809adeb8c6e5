//! Exact environments: the path that contracts a network whole is followed forward, and then backward.

use std::sync::OnceLock;

use num_complex::Complex64;
use num_traits::One;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::shared::{SentObserver, SharedProgress, Solution, Solved, replace};
use crate::backends::mps::driver::{footprint, whole};
use crate::backends::pairwise::{Array, Leaves, Tape, Unfolded};
use crate::numbers::Scalars;
use crate::planner::plan::ExactPath;
use crate::{Error, Plan, Scalar, Scaled};

/// Every step is kept for expectation values, if that takes at most so many bytes. Otherwise each costs a
/// contraction.
const UNFOLDED_BYTES: f64 = 1e9;

pub(super) struct Exact<T> {
    plan: Plan,
    given: Vec<T>,
    value: Scaled<Complex64>,
    unfolded: OnceLock<Unfolded<T>>,
}

impl<T: Scalar> Exact<T> {
    /// The plan must have an exact path. Its two halves run on two threads.
    pub(super) fn solve(plan: &Plan, given: &[T], observer: SentObserver<'_>) -> Result<Solved, Error> {
        let (path, tensors) = (path(plan), plan.split_tensors(given));
        let (leaves, progress) =
            (Leaves { tensors: &tensors, sizes: &path.halves.sizes }, progress(path, observer));
        let [first, second] = record(plan, leaves, &progress)?;
        let value = leaves.multiply(&path.last, [&first.value, &second.value]);
        if value.get(0).is_zero() {
            return Err(Error::ZeroValue);
        }
        let inverse = Array::from_wide(vec![Scaled::one() / value.get(0)]);
        let [of_first, of_second] = leaves.differentiate(&path.last, [&first.value, &second.value], &inverse);
        let (derivatives, others) = rayon::join(
            || first.derivatives(of_first, &mut || progress.tick()),
            || second.derivatives(of_second, &mut || progress.tick()),
        );
        let (contraction, derivatives) =
            (whole::report(plan, path, &value), derivatives?.into_iter().chain(others?).collect());
        let solution = Self {
            plan: plan.clone(),
            given: given.to_vec(),
            value: contraction.value(),
            unfolded: OnceLock::new(),
        };
        Ok(Solved::new(contraction, 0.0, derivatives, solution))
    }
}

impl<T: Scalar> Solution for Exact<T> {
    fn expectation(&self, replacements: &[(usize, Scalars<'_>)]) -> Result<Complex64, Error> {
        let (tensors, path) = (replace(&self.plan, &self.given, replacements), path(&self.plan));
        let (sizes, bytes) = (&path.halves.sizes, 2.0 * path.total * size_of::<Scaled<T>>() as f64);
        if bytes <= UNFOLDED_BYTES && footprint::check_bytes(1.0, 2.0 * bytes).is_ok() {
            let unfold =
                || Unfolded::new(path, Leaves { tensors: &self.plan.split_tensors(&self.given), sizes });
            let changed = replacements.iter().map(|replacement| replacement.0);
            let ratio =
                self.unfolded.get_or_init(unfold).ratio(path, Leaves { tensors: &tensors, sizes }, changed);
            return Ok(ratio.to_scalar().complex_at(0));
        }
        let replaced =
            whole::contract(&self.plan, path, &tensors, &mut |_| std::ops::ControlFlow::Continue(()))?;
        Ok((replaced.value() / self.value).to_scalar())
    }

    fn sample(&self, count: usize, seed: u64, observer: SentObserver<'_>) -> Result<Vec<Vec<usize>>, Error> {
        let (path, tensors) = (path(&self.plan), self.plan.split_tensors(&self.given));
        let (leaves, progress) =
            (Leaves { tensors: &tensors, sizes: &path.halves.sizes }, progress(path, observer));
        let (tapes, mut rng) = (record(&self.plan, leaves, &progress)?, ChaCha8Rng::seed_from_u64(seed));
        let drawn = leaves.draw(&path.last, [&tapes[0].value, &tapes[1].value], &vec![0; count], &mut rng);
        let mut offsets = vec![Vec::new(); tensors.len()];
        for (tape, drawn) in tapes.into_iter().zip(drawn) {
            tape.samples(drawn, &mut rng, &mut || progress.tick())?
                .into_iter()
                .for_each(|(tensor, own)| offsets[tensor] = own);
        }
        Ok(offsets)
    }
}

fn path(plan: &Plan) -> &ExactPath {
    plan.simplification().exact_path().expect("the plan has an exact path")
}

/// Each step is taken forward and backward.
fn progress<'a>(path: &ExactPath, observer: SentObserver<'a>) -> SharedProgress<'a> {
    SharedProgress::new(2 * path.halves.steps.len(), usize::MAX, observer)
}

/// The tapes of the two halves. Fails if they would not fit in memory.
fn record<'a, T: Scalar>(
    plan: &'a Plan,
    leaves: Leaves<'a, T>,
    progress: &SharedProgress<'_>,
) -> Result<[Tape<'a, T>; 2], Error> {
    let path = path(plan);
    // An entry may need an exponent of its own.
    let kept: f64 = (0..2).map(|half| Tape::<T>::entries(path.halves.tree(half).len(), path.largest)).sum();
    let needed = 2.0 * whole::check(plan, path, size_of::<T>())? + kept * size_of::<Scaled<T>>() as f64;
    footprint::check_bytes(whole::bond(plan, path), needed)?;
    let half = |half: usize| leaves.record(path.halves.tree(half), path.largest, &mut || progress.tick());
    let (first, second) = rayon::join(|| half(0), || half(1));
    Ok([first?, second?])
}
