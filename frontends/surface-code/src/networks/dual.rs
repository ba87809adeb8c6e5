//! The dual network, whose links carry the bits of the error, weighted by belief propagation.
//!
//! ```text
//!     ⊕ ───── ⊕ ───── ⊕ ─ L
//!     │       │       │   │
//!     h ─ Z ─ h ─ Z ─ h ─ ⊕
//!     │   │   │   │   │   │
//!     X ─ v ─ X ─ v ─ X   │
//!     │   │   │   │   │   │
//!     h ─ Z ─ h ─ Z ─ h ─ ⊕
//! ```
//!
//! A qubit copies its X bit to its Z-checks and its Z bit to its X-checks, times their prior. A
//! check, and each ⊕, demands even parity. The ⊕ sum the Z bits along logical X and the X bits
//! along logical Z, and L hands both to the open index. One sweep toward L, from the left or from
//! the bottom, thus gives all four cosets. In a rotated code, a wire carries the parity of the
//! qubits on either side of it.

use std::cell::RefCell;

use ndarray::{Array2, s};
use planartn::{Direction, Entry, Grid, Plan, Side};
use planartn_decoding::{Estimate, GROUP, Precision, Rung, Table};

use super::frame::{Frame, parameter};
use super::link_weights::LinkWeights;
use super::wiring::{CheckWires, Wiring, indicator};
use crate::{Error, Pauli, SurfaceCode};

pub(crate) struct DualNetwork {
    /// Two sweeps at right angles.
    plans: [Plan; 2],
    link_weights: LinkWeights,
    qubits: usize,
}

impl DualNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut link_weights = LinkWeights::new(code);
        let plans = [
            plan(code, &mut link_weights, Direction::LeftToRight)?,
            plan(code, &mut link_weights, Direction::BottomToTop)?,
        ];
        Ok(Self { plans, link_weights, qubits: code.qubits.len() })
    }

    /// The cosets of each shot's reference error, indexed by [`Pauli::bits`], from sweeps in one or
    /// two `DIRECTIONS`. There are at most [`GROUP`] shots.
    pub(crate) fn estimate<const DIRECTIONS: usize>(
        &self,
        shots: &[Frame<'_>],
        rung: &Rung,
    ) -> Result<Vec<[Estimate; DIRECTIONS]>, Error> {
        thread_local! {
            /// A table is too large to get from the allocator cheaply each time.
            static SPARE: RefCell<Vec<Table>> = RefCell::default();
        }
        let mut table = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        table.resize(self.link_weights.rows());
        fill_priors(&mut table, shots);
        self.link_weights.fill(&mut table);

        let wide = (rung.precision == Precision::Double).then(|| self.in_double_precision(&table, shots));
        // An estimate weighs negative values itself, as a measure of what truncation did.
        let options = rung.options();
        let sweep = |plan: &Plan| match &wide {
            Some(wide) => plan.contract_batch(wide.view(), &options),
            None => plan.contract_batch(table.view().slice_move(s![.., ..shots.len()]), &options),
        };
        let results = self.plans[..DIRECTIONS].iter().map(sweep).collect::<Result<Vec<_>, _>>()?;
        SPARE.with_borrow_mut(|spare| spare.push(table));
        let estimate = |result: &Result<_, _>| {
            result.as_ref().map_or(Estimate::failed(4), |part| Estimate::interleaved(&[part]))
        };
        Ok((0..shots.len())
            .map(|shot| std::array::from_fn(|direction| estimate(&results[direction][shot])))
            .collect())
    }

    /// The table in double precision, with priors that never were rounded.
    fn in_double_precision(&self, table: &Table, shots: &[Frame<'_>]) -> Array2<f64> {
        let mut wide = table.view().slice(s![.., ..shots.len()]).mapv(f64::from);
        for qubit in 0..self.qubits {
            for (column, shot) in shots.iter().enumerate() {
                let parameters = shot.parameters(qubit, Pauli::I);
                (0..4).for_each(|bits| wide[[4 * qubit + bits, column]] = parameters[bits]);
            }
        }
        wide
    }
}

/// Writes [`Frame::parameters`] for every qubit. Lanes to spare repeat the last shot.
fn fill_priors(table: &mut Table, shots: &[Frame<'_>]) {
    let qubits = shots[0].reference.len();
    let lanes: [_; GROUP] = std::array::from_fn(|lane| {
        let Frame { reference, noise, .. } = shots[lane.min(shots.len() - 1)];
        (&reference[..qubits], &noise.rates()[..qubits])
    });
    let is_shared = lanes.iter().all(|lane| std::ptr::eq(lane.1, lanes[0].1));
    // If all shots share their noise, a qubit's parameters depend only on its Pauli in the reference. They are
    // worked out for the four Paulis, and again only when the rates differ from those `known`.
    let (mut known, mut parameters) = (None, [[0.0; 4]; 4]);
    for (qubit, rows) in table.rows_mut().as_chunks_mut::<4>().0[..qubits].iter_mut().enumerate() {
        if !is_shared {
            for (lane, (reference, rates)) in lanes.iter().enumerate() {
                (0..4).for_each(|bits| {
                    rows[bits][lane] = rates[qubit].0[reference[qubit].bits() ^ bits] as f32
                });
            }
            continue;
        }
        let rates = &lanes[0].1[qubit];
        if known.replace(rates) != Some(rates) {
            parameters = [0, 1, 2, 3].map(|base| [0, 1, 2, 3].map(|bits| rates.0[base ^ bits] as f32));
        }
        // Four shots at a time: their parameters are the columns of a 4 × 4 block of the table.
        for (quarter, lanes) in lanes.as_chunks::<4>().0.iter().enumerate() {
            let own = |lane: usize| parameters[lanes[lane].0[qubit].bits()];
            let [a, b, c, d] = [own(0), own(1), own(2), own(3)];
            (0..4).for_each(|bits| {
                rows[bits].as_chunks_mut().0[quarter] = [a[bits], b[bits], c[bits], d[bits]]
            });
        }
    }
}

/// The network, wired so that a sweep in `direction` cuts few links.
fn plan(
    code: &SurfaceCode,
    link_weights: &mut LinkWeights,
    direction: Direction,
) -> Result<Plan, planartn::Error> {
    let mut wiring = Wiring::new(code, direction);
    let corner = (0, 2 * code.distance().cols());
    // The sum of each bit along a logical is wired as a check, numbered after the true ones.
    for bit in 0..2 {
        let (sum, mut previous) = (code.checks.len() + bit, corner);
        let summed = code.qubits.iter().filter(|qubit| qubit.coset(Pauli::from_bits(1 << bit)) != Pauli::I);
        let mut qubits: Vec<_> = summed.map(|qubit| qubit.position).collect();
        // The chain of ⊕ starts at L, in the corner, and runs along the edge of the grid.
        qubits.sort_by_key(|&(row, col)| row + corner.1 - col);
        for (row, col) in qubits {
            let junction = if bit == 0 { (row, corner.1) } else { (0, col) };
            wiring.connect(sum, [(row, col), junction], [0; 2]);
            wiring.connect(sum, [previous, junction], [0; 2]);
            previous = junction;
        }
    }

    let mut grid = Grid::new(usize::MAX, usize::MAX);
    for (&(row, col), node) in &wiring.nodes {
        let tensor =
            node.tensor(if (row, col) == corner { 4 } else { 1 }, |checks, coset| match node.qubit {
                // At most one Pauli on the qubit makes every parity even.
                Some(qubit) => (0..4)
                    .find(|&bits| is_even(code, checks, bits))
                    .map_or(Entry::ZERO, |bits| parameter(qubit, bits)),
                // At L, the coset takes the place of a qubit's Pauli. Elsewhere it is 0.
                None => indicator(is_even(code, checks, coset)),
            });
        grid.insert(row, col, tensor)?;
        for (side, wires) in Side::ALL.into_iter().zip(&node.wires) {
            link_weights.weights(wires).map_or(Ok(()), |weights| grid.weigh(row, col, side, &weights))?;
        }
    }
    grid.plan(direction)
}

/// Whether each check has even parity at a node, counting its wires and the bit that it sees of the Pauli
/// with these `bits`. The two sums along the logicals count as checks, numbered after the true ones.
fn is_even(code: &SurfaceCode, checks: &[CheckWires], bits: usize) -> bool {
    checks.iter().all(|wires| {
        let seen =
            code.checks.get(wires.check).map_or_else(|| wires.check - code.checks.len(), |check| check.bit);
        bits >> seen & 1 == wires.ones % 2
    })
}
