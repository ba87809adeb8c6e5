//! Gaussian states, and the matchgates that act on them.

use ndarray::ArrayView2;

use super::circuit::{Circuit, Gate, is_weight};
use super::precision;
use crate::{Entry, Error, Scaled};

/// A gate on a chain of modes, each empty (0) or full (1). Its two weights are at least 0, and
/// either may be 0.
///
/// ```
/// use planartn::{GaussianState, Matchgate};
///
/// // The flip makes 0.9·|00⟩ + 0.1·|11⟩. The diagonal gate then drops the first term, and triples the second.
/// let mut state = GaussianState::vacuum(2);
/// state.apply([
///     Matchgate::Flip { mode: 0, weights: [0.9, 0.1] },
///     Matchgate::Diagonal { mode: 1, weights: [0.0, 3.0] },
/// ])?;
/// assert!((state.overlap(&GaussianState::even(2))?.to_scalar() - 0.3).abs() < 1e-9);
/// assert!(state.overlap(&GaussianState::vacuum(2))?.is_zero());
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Matchgate<T = f64> {
    /// `diag(w₀, w₁)`: the gate G of Bravyi, Suchara and Vargo.
    Diagonal {
        /// The mode that it acts on.
        mode: usize,
        /// For the mode being empty, and full.
        weights: [T; 2],
    },
    /// `w₀·I + w₁·X⊗X`: their gate G′.
    Flip {
        /// It acts on this mode and the next.
        mode: usize,
        /// For leaving both modes alone, and flipping both.
        weights: [T; 2],
    },
}

/// A fermionic Gaussian state, not normalized, known by the layers of matchgates that made it.
///
/// Nothing is computed until an overlap is asked for, so that the layers can be run again in
/// higher precision if round-off calls for it. A gate then costs the square of the number of modes.
///
/// ```
/// use planartn::{GaussianState, Matchgate};
///
/// // The strings of 100 bits with even weight, each full mode counting 3: (4¹⁰⁰ + 2¹⁰⁰)/2.
/// let mut state = GaussianState::even(100);
/// state.apply((0..100).map(|mode| Matchgate::Diagonal { mode, weights: [1.0, 3.0] }))?;
/// let sum = state.overlap(&GaussianState::even(100))?;
/// assert!((sum.ln_abs() - 199.0 * 2f64.ln()).abs() < 1e-10);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GaussianState<T = f64> {
    modes: usize,
    gates: Vec<Gate>,
    weights: std::marker::PhantomData<T>,
}

impl<T: Copy + Into<Entry>> GaussianState<T> {
    /// The state whose modes are all empty.
    ///
    /// ```
    /// # use planartn::*;
    /// let vacuum = GaussianState::vacuum(4);
    /// assert!((vacuum.overlap(&vacuum)?.to_scalar() - 1.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn vacuum(modes: usize) -> Self {
        Self { modes, gates: Vec::new(), weights: std::marker::PhantomData }
    }

    /// The sum of all states with an even number of full modes, each with amplitude 1: the paper's ψₑ.
    ///
    /// ```
    /// # use planartn::*;
    /// let even = GaussianState::even(4);
    /// assert!((even.overlap(&even)?.to_scalar() - 8.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn even(modes: usize) -> Self {
        let gates = (1..modes).map(|mode| Gate::flip(mode - 1, mode, [Entry::ONE; 2])).collect();
        Self { gates, ..Self::vacuum(modes) }
    }

    /// Applies a layer of gates, in order.
    ///
    /// Fails, and applies none, if a gate lies outside the chain or has a weight that is negative,
    /// infinite or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut state = GaussianState::vacuum(2);
    /// state.apply([Matchgate::Flip { mode: 0, weights: [0.9, 0.1] }])?;
    /// assert!(state.apply([Matchgate::Flip { mode: 1, weights: [0.9, 0.1] }]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn apply(&mut self, layer: impl IntoIterator<Item = Matchgate<T>>) -> Result<(), Error> {
        let check = |(index, gate): (usize, Matchgate<T>)| {
            let gate = match gate {
                Matchgate::Diagonal { mode, weights } => Gate::diagonal(mode, weights.map(T::into)),
                Matchgate::Flip { mode, weights } => {
                    Gate::flip(mode, mode.saturating_add(1), weights.map(T::into))
                }
            };
            let refuse = |cause| Err(Error::BadGate { index, cause });
            if gate.row >= self.modes {
                return refuse(format!(
                    "it acts on mode {}, but the state has {} modes, counted from 0",
                    gate.row, self.modes
                ));
            }
            match gate
                .weights
                .iter()
                .find_map(|weight| weight.constant().filter(|&weight| !is_weight(weight)))
            {
                Some(weight) => refuse(format!("a weight is {weight}, but must be finite and at least 0")),
                None => Ok(gate),
            }
        };
        let gates: Vec<Gate> = layer.into_iter().enumerate().map(check).collect::<Result<_, _>>()?;
        self.gates.extend(gates);
        Ok(())
    }

    /// The circuit `⟨other|self⟩`. Both kinds of gate are symmetric matrices, so `⟨other|` is its own gates in
    /// reverse order.
    fn circuit(&self, other: &Self) -> Result<Circuit, Error> {
        if self.modes != other.modes {
            return Err(Error::Mismatch(format!(
                "one state has {} modes, and the other {}",
                self.modes, other.modes
            )));
        }
        let gates = self.gates.iter().chain(other.gates.iter().rev()).copied().collect();
        Circuit::new(self.modes, gates)
    }
}

impl GaussianState<f64> {
    /// The inner product of two states, which is never negative. Its relative error is about 10⁻⁹
    /// at worst: it is computed twice with different round-off, and again in higher precision
    /// until two results agree.
    ///
    /// Fails if the states differ in their number of modes, or no precision on offer is enough.
    ///
    /// ```
    /// # use planartn::*;
    /// let overlap = GaussianState::even(3).overlap(&GaussianState::vacuum(3))?;
    /// assert!((overlap.to_scalar() - 1.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn overlap(&self, other: &Self) -> Result<Scaled, Error> {
        precision::single(&self.circuit(other)?)
    }
}

impl GaussianState<Entry> {
    /// [`GaussianState::overlap`] for many sets of weights, in SIMD lanes and on the threads of the
    /// current `rayon` pool.
    ///
    /// Column `n` of `parameters` describes pair `n`: row `k` holds its [`Entry::Parameter`]`(k)`.
    /// A result depends neither on the rest of the batch nor on the number of threads.
    ///
    /// Fails as a whole if the states differ in their number of modes, if there are too few rows,
    /// or if a parameter is negative, infinite or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut state = GaussianState::vacuum(2);
    /// state.apply([Matchgate::Flip { mode: 0, weights: [Entry::ONE, Entry::Parameter(0)] }])?;
    /// let overlaps = state.overlap_batch(&GaussianState::even(2), ndarray::array![[0.5, 2.0]].view())?;
    /// assert!((overlaps[1].clone()?.to_scalar() - 3.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn overlap_batch(
        &self,
        other: &Self,
        parameters: ArrayView2<'_, f64>,
    ) -> Result<Vec<Result<Scaled, Error>>, Error> {
        let circuit = self.circuit(other)?;
        precision::batch(&circuit, circuit.parameter_count(), parameters)
    }

    /// [`Self::overlap_batch`] in two parts: from the terms of the states in which `mode` is empty, and from those in
    /// which it is full. Both take about the time of one, if `other` has few gates.
    ///
    /// Fails as that does, or if there is no such mode.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut state = GaussianState::vacuum(2);
    /// state.apply([Matchgate::Flip { mode: 0, weights: [Entry::ONE, Entry::Parameter(0)] }])?;
    /// let overlaps = state.split_overlap_batch(&GaussianState::even(2), 1, ndarray::array![[0.5]].view())?;
    /// let [empty, full] = overlaps[0].clone();
    /// assert!((empty?.to_scalar() - 1.0).abs() < 1e-9 && (full?.to_scalar() - 0.5).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(hidden)]
    pub fn split_overlap_batch(
        &self,
        other: &Self,
        mode: usize,
        parameters: ArrayView2<'_, f64>,
    ) -> Result<Vec<[Result<Scaled, Error>; 2]>, Error> {
        let whole = self.circuit(other)?;
        if mode >= self.modes {
            let cause = format!("there is no mode {mode}: the state has {}, counted from 0", self.modes);
            return Err(Error::Mismatch(cause));
        }
        let projectors = [Gate::empty(mode), Gate::diagonal(mode, [Entry::ZERO, Entry::ONE])];
        let (shared, closing) = whole.gates.split_at(self.gates.len());
        let endings = projectors.map(|projector| [&[projector], closing].concat());
        // A part that is run alone is projected as early as it can be, before the other part can swamp it.
        let flips_it = |gate: &Gate| !gate.is_diagonal() && [gate.row, gate.col].contains(&mode);
        let (before, after) =
            whole.gates.split_at(shared.iter().rposition(flips_it).map_or(0, |last| last + 1));
        let alone =
            projectors.map(|projector| Circuit { gates: [before, &[projector], after].concat(), ..whole });
        let shared = Circuit { gates: shared.to_vec(), ..whole };
        precision::pair_batch(
            (&shared, [&endings[0], &endings[1]]),
            &alone,
            whole.parameter_count(),
            parameters,
        )
    }
}
