//! Decodes a batch piece by piece, into arrays.

use std::ops::Range;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2};
use planartn_surface_code::Convergence;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::{background, refuse};

/// The methods that may answer a shot.
pub const METHODS: [&str; 6] = ["exact", "matchgate", "guided", "sparse", "matching", "mps"];

/// Each has a row for each shot. The first holds the predictions, bit-packed. The second holds *figures*:
/// ln P of a code's cosets, or the posteriors of a model's observables. The third holds the gaps. The last has
/// two columns: 1 for a shot that converged, −1 for one that did not, and 0 for one that was not checked; and
/// the place of its method in [`METHODS`].
pub type Arrays<'py> = (
    Bound<'py, PyArray2<u8>>,
    Bound<'py, PyArray2<f64>>,
    Bound<'py, PyArray1<f64>>,
    Bound<'py, PyArray2<i8>>,
);

/// The rows of [`Arrays`] for some shots.
#[derive(Default)]
pub struct Answers {
    pub predictions: Vec<u8>,
    pub figures: Vec<f64>,
    gaps: Vec<f64>,
    marks: Vec<i8>,
}

impl Answers {
    /// Ends a shot's row. With no `method`, its place is −1.
    pub fn mark(&mut self, gap: f64, convergence: Convergence, method: Option<&str>) {
        let place = |method| METHODS.iter().position(|&name| name == method).expect("every method is listed");
        self.gaps.push(gap);
        self.marks.extend([
            i8::from(convergence == Convergence::Converged)
                - i8::from(convergence == Convergence::Unconverged),
            method.map_or(-1, |method| place(method) as i8),
        ]);
    }
}

/// The sizes of one call of `decode_batch`.
pub struct Batch {
    pub shots: usize,
    /// The most shots in a piece. An interrupt is noticed between pieces.
    pub piece: usize,
    /// The bits of a prediction, and the figures that go with it.
    pub widths: [usize; 2],
    pub threads: usize,
}

impl Batch {
    /// Fails as the first piece that does.
    pub fn decode<'py>(
        self,
        python: Python<'py>,
        decode: impl Fn(Range<usize>) -> PyResult<Answers> + Send + Sync + 'static,
    ) -> PyResult<Arrays<'py>> {
        let Self { shots, piece, widths, threads } = self;
        let all = background::run(python, threads, move |interrupt| {
            let starts = (0..shots).into_par_iter().step_by(piece).with_max_len(1);
            let wanted = starts.filter(|_| !interrupt.is_set());
            let pieces: Vec<_> = wanted.map(|first| decode(first..shots.min(first + piece))).collect();
            pieces.into_iter().try_fold(Answers::default(), |mut all, piece| {
                let piece = piece?;
                all.predictions.extend(piece.predictions);
                all.figures.extend(piece.figures);
                all.gaps.extend(piece.gaps);
                all.marks.extend(piece.marks);
                Ok(all)
            })
        })?;
        Ok((
            matrix(python, [shots, widths[0].div_ceil(8)], all.predictions)?,
            matrix(python, [shots, widths[1]], all.figures)?,
            all.gaps.into_pyarray(python),
            matrix(python, [shots, 2], all.marks)?,
        ))
    }
}

pub fn matrix<T: numpy::Element>(
    python: Python<'_>,
    shape: [usize; 2],
    entries: Vec<T>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    Ok(Array2::from_shape_vec(shape, entries).map_err(refuse)?.into_pyarray(python))
}
