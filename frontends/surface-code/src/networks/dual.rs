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

use super::steering::Steering;
use super::wiring::Wiring;
use super::{Frame, indicator, parameter};
use crate::{Error, Pauli, SurfaceCode};

pub(crate) struct DualNetwork {
    /// Two sweeps at right angles.
    plans: [Plan; 2],
    steering: Steering,
    qubits: usize,
}

impl DualNetwork {
    pub(crate) fn new(code: &SurfaceCode) -> Result<Self, Error> {
        let mut steering = Steering::new(code);
        let plans = [
            plan(code, &mut steering, Direction::LeftToRight)?,
            plan(code, &mut steering, Direction::BottomToTop)?,
        ];
        Ok(Self { plans, steering, qubits: code.qubits.len() })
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
        table.resize(self.steering.rows());
        fill_priors(&mut table, shots);
        self.steering.fill(&mut table);

        let wide = (rung.precision() == Precision::Double).then(|| self.widen(&table, shots));
        let sweep = |plan: &Plan| match &wide {
            Some(wide) => plan.contract_batch(wide.view(), &rung.options()),
            None => plan.contract_batch(table.view().slice_move(s![.., ..shots.len()]), &rung.options()),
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
    fn widen(&self, table: &Table, shots: &[Frame<'_>]) -> Array2<f64> {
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
    // The parameters of the qubit in hand for each Pauli of a reference, and the rates that they are for.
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
        for (quarter, lanes) in lanes.as_chunks::<4>().0.iter().enumerate() {
            let own = |lane: usize| parameters[lanes[lane].0[qubit].bits()];
            let [a, b, c, d] = [own(0), own(1), own(2), own(3)];
            (0..4).for_each(|bits| {
                rows[bits].as_chunks_mut().0[quarter] = [a[bits], b[bits], c[bits], d[bits]]
            });
        }
    }
}

/// The network as a sweep in `direction` wants it.
fn plan(code: &SurfaceCode, steering: &mut Steering, direction: Direction) -> Result<Plan, planartn::Error> {
    let mut wiring = Wiring::new(code, direction);
    let corner = (0, 2 * code.distance().cols());
    // The sum of each bit along a logical is wired as a check, numbered after the true ones.
    for bit in 0..2 {
        let (sum, mut previous) = (code.checks.len() + bit, corner);
        let summed = code.qubits.iter().filter(|qubit| qubit.coset(Pauli::from_bits(1 << bit)) != Pauli::I);
        let mut qubits: Vec<_> = summed.map(|qubit| qubit.position).collect();
        qubits.sort_by_key(|&(row, col)| row + corner.1 - col);
        for (row, col) in qubits {
            let cell = if bit == 0 { (row, corner.1) } else { (0, col) };
            wiring.connect(sum, [(row, col), cell], [0; 2]);
            wiring.connect(sum, [previous, cell], [0; 2]);
            previous = cell;
        }
    }

    let seen =
        |check: usize| code.checks.get(check).map_or_else(|| check - code.checks.len(), |check| check.bit);
    let mut grid = Grid::new(usize::MAX, usize::MAX);
    for (&(row, col), cell) in &wiring.cells {
        let node = cell.tensor(if (row, col) == corner { 4 } else { 1 }, |tallies, coset| {
            // A cell's own bits make the parity of each check even.
            let fits = |own: &usize| tallies.iter().all(|&(check, _, set)| own >> seen(check) & 1 == set % 2);
            match cell.qubit {
                Some(qubit) => (0..4).find(fits).map_or(Entry::ZERO, |error| parameter(qubit, error)),
                None => indicator(fits(&coset)),
            }
        });
        grid.insert(row, col, node)?;
        for (side, wires) in Side::ALL.into_iter().zip(&cell.wires) {
            steering.weights(wires).map_or(Ok(()), |weights| grid.weigh(row, col, side, &weights))?;
        }
    }
    grid.plan(direction)
}
