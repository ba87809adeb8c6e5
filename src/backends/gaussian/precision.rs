//! Gets each value from two runs with unrelated round-off, and redoes those on which they differ.
//!
//! Watching the drift from orthogonality and the size of pivots is not enough: an error that
//! leaves the matrix orthogonal can grow by a modest factor at each of many gates, and show in
//! neither. A second run shows whatever the first one magnified.

use ndarray::{Array1, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::circuit::{Circuit, Gate, is_weight};
use super::run::{RunSettings, evaluate};
use crate::backends::batch::check_rows;
use crate::kernels::{LaneTask, Packed, RealLane, Wide};
use crate::{Error, InstructionSet, Scaled};

/// If a run agrees this well, in the logarithm, with the same run in 32 or more bits fewer, then
/// its own error is about 10⁻¹¹.
const ROUGH_AGREEMENT: f64 = 0.02;
/// How well two runs in double precision must agree.
const CLOSE_AGREEMENT: f64 = 1e-9;

// A *shadow* is a run with noise added, a few bits above its round-off: f32 has 24 bits and f64 has 53. Each
// floor lies well above the underflow of its type.
const MAIN: RunSettings = RunSettings { noisy_bit: None, floor: 1e-290, gates_between_repairs: 4.0 };
const SINGLE_SHADOW: RunSettings = RunSettings { noisy_bit: Some(21), floor: 1e-32, ..MAIN };
const DOUBLE_SHADOW: RunSettings = RunSettings { noisy_bit: Some(49), floor: 1e-270, ..MAIN };
const CAREFUL: RunSettings = RunSettings { gates_between_repairs: 0.5, ..MAIN };
const CAREFUL_SHADOW: RunSettings = RunSettings { gates_between_repairs: 0.5, ..DOUBLE_SHADOW };

/// One value, with no gate after the circuit.
const NO_ENDING: &[&[Gate]] = &[&[]];

/// The value of a circuit whose weights are constants.
pub(super) fn single(circuit: &Circuit) -> Result<Scaled, Error> {
    let none = Array1::zeros(0);
    ParameterSets { circuit, set: InstructionSet::Scalar, parameters: vec![none.view()] }
        .settle()
        .swap_remove(0)
}

/// The value of a circuit for each column of `parameters`. Fails unless there are so many `rows`, of weights.
pub(super) fn batch(
    circuit: &Circuit,
    rows: usize,
    parameters: ArrayView2<'_, f64>,
) -> Result<Vec<Result<Scaled, Error>>, Error> {
    Ok(ParameterSets { circuit, set: InstructionSet::best(), parameters: columns(rows, parameters)? }
        .settle())
}

/// [`batch`] for two `circuits`, which have the same values as `shared` with each of the `endings` after it.
/// `shared` is run once for both. A circuit is run by itself only where that is too imprecise.
pub(super) fn pair_batch(
    (shared, endings): (&Circuit, [&[Gate]; 2]),
    circuits: &[Circuit; 2],
    rows: usize,
    parameters: ArrayView2<'_, f64>,
) -> Result<Vec<[Result<Scaled, Error>; 2]>, Error> {
    let (set, sets) = (InstructionSet::best(), columns(rows, parameters)?);
    let task = |run: RunSettings| RunTask { circuit: shared, endings: &endings, sets: &sets, run };
    let (values, shadows) = (task(MAIN).in_lanes::<f64>(set), task(SINGLE_SHADOW).in_lanes::<f32>(set));
    let mut results: Vec<_> = values.as_chunks().0.iter().map(|pair: &[Scaled; 2]| pair.map(Ok)).collect();
    for (side, circuit) in circuits.iter().enumerate() {
        let differ =
            |&index: &usize| !agree(values[2 * index + side], shadows[2 * index + side], ROUGH_AGREEMENT);
        let open: Vec<usize> = (0..sets.len()).filter(differ).collect();
        let redone =
            ParameterSets { circuit, set, parameters: open.iter().map(|&index| sets[index]).collect() };
        open.into_iter().zip(redone.settle()).for_each(|(index, value)| results[index][side] = value);
    }
    Ok(results)
}

/// Fails unless there are so many `rows`, of weights.
fn columns(rows: usize, parameters: ArrayView2<'_, f64>) -> Result<Vec<ArrayView1<'_, f64>>, Error> {
    check_rows(parameters.nrows(), rows)?;
    // The first test visits the table in the order of its memory, which is far faster.
    if !parameters.fold(true, |all, &weight| all & is_weight(weight))
        && let Some(((row, column), weight)) = parameters.indexed_iter().find(|pair| !is_weight(*pair.1))
    {
        return Err(Error::Mismatch(format!(
            "row {row}, column {column} is {weight}, but a weight must be finite and at least 0"
        )));
    }
    Ok((0..parameters.ncols()).map(|column| parameters.index_axis_move(ndarray::Axis(1), column)).collect())
}

struct ParameterSets<'a> {
    circuit: &'a Circuit,
    set: InstructionSet,
    parameters: Vec<ArrayView1<'a, f64>>,
}

impl ParameterSets<'_> {
    /// Goes through the steps that docs/backends.md lists. Each takes only the sets that are still `open`.
    fn settle(&self) -> Vec<Result<Scaled, Error>> {
        let mut results = vec![None; self.parameters.len()];
        let all: Vec<usize> = (0..results.len()).collect();
        let values = self.run::<f64>(&all, MAIN);
        let main = |open: &[usize]| open.iter().map(|&index| values[index]).collect();
        let mut open = self.accept(
            &all,
            &mut results,
            |open| (main(open), self.run::<f32>(open, SINGLE_SHADOW)),
            ROUGH_AGREEMENT,
        );
        open.retain(|&index| {
            results[index] = self.circuit.is_zero(&self.parameters[index]).then(|| Scaled::from(0.0));
            results[index].is_none()
        });
        // Often only the range of single precision was at fault.
        let open = self.accept(
            &open,
            &mut results,
            |open| (main(open), self.run::<f64>(open, DOUBLE_SHADOW)),
            CLOSE_AGREEMENT,
        );
        self.accept(
            &open,
            &mut results,
            |open| (self.run::<f64>(open, CAREFUL), self.run::<f64>(open, CAREFUL_SHADOW)),
            CLOSE_AGREEMENT,
        );
        let finish =
            |(result, parameters): (Option<Scaled>, _)| result.map_or_else(|| self.widen(parameters), Ok);
        results.into_par_iter().zip(&self.parameters).with_max_len(1).map(finish).collect()
    }

    /// Stores the first of two runs' values where they agree, and gives the sets where they do not.
    fn accept(
        &self,
        open: &[usize],
        results: &mut [Option<Scaled>],
        runs: impl Fn(&[usize]) -> (Vec<Scaled>, Vec<Scaled>),
        tolerance: f64,
    ) -> Vec<usize> {
        let (values, shadows) = runs(open);
        for ((&index, value), shadow) in open.iter().zip(values).zip(shadows) {
            results[index] = agree(value, shadow, tolerance).then_some(value);
        }
        open.iter().copied().filter(|&index| results[index].is_none()).collect()
    }

    fn run<T: Packed>(&self, open: &[usize], run: RunSettings) -> Vec<Scaled> {
        let sets: Vec<_> = open.iter().map(|&index| self.parameters[index]).collect();
        RunTask { circuit: self.circuit, endings: NO_ENDING, sets: &sets, run }.in_lanes::<T>(self.set)
    }

    /// Runs one set in ever more bits, until a run agrees with the one before.
    fn widen(&self, parameters: &ArrayView1<'_, f64>) -> Result<Scaled, Error> {
        type Evaluate = fn(&Circuit, &[&[Gate]], &[ArrayView1<'_, f64>], RunSettings) -> Vec<Scaled>;
        let runs: [(i64, Evaluate); 5] = [
            (128, evaluate::<Wide<256, 4>>),
            (256, evaluate::<Wide<512, 8>>),
            (512, evaluate::<Wide<1024, 16>>),
            (2048, evaluate::<Wide<4096, 64>>),
            (4096, evaluate::<Wide<8192, 128>>),
        ];
        let sets = [parameters.view()];
        let mut previous = evaluate::<f64>(self.circuit, NO_ENDING, &sets, CAREFUL_SHADOW)[0];
        for (bits, run) in runs {
            let value = run(
                self.circuit,
                NO_ENDING,
                &sets,
                RunSettings { noisy_bit: Some(bits - 4), floor: 0.0, gates_between_repairs: 2.0 },
            )[0];
            if agree(value, previous, ROUGH_AGREEMENT) {
                return Ok(value);
            }
            previous = value;
        }
        Err(Error::PrecisionExhausted)
    }
}

/// Zero and NaN agree with nothing.
fn agree(first: Scaled, second: Scaled, tolerance: f64) -> bool {
    (first / second).ln_abs().abs() < tolerance
}

struct RunTask<'a, 'b> {
    circuit: &'a Circuit,
    endings: &'a [&'a [Gate]],
    sets: &'a [ArrayView1<'b, f64>],
    run: RunSettings,
}

impl RunTask<'_, '_> {
    fn in_lanes<T: Packed>(self, set: InstructionSet) -> Vec<Scaled> {
        T::dispatch(set, self).expect("the instruction set is one that was detected")
    }
}

impl<T> LaneTask<T> for RunTask<'_, '_> {
    type Output = Vec<Scaled>;

    fn run<V: RealLane<Element = T>>(self) -> Vec<Scaled> {
        self.sets
            .par_chunks(V::WIDTH)
            .with_max_len(1)
            .flat_map_iter(|sets| evaluate::<V>(self.circuit, self.endings, sets, self.run))
            .collect()
    }
}
