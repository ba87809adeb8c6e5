//! Lays a code out as a grid of tensors.
//!
//! Each check becomes a tree of *wires* that reaches its qubits, and a wire carries one bit. A check
//! in line with its qubits has a node of its own. One whose qubits lie at its corners has none: its
//! wires run from qubit to qubit, and just one of them crosses the front of the sweep.
//!
//! ```text
//!         q            q ─── q
//!         │            │     │
//!     q ─ ● ─ q        │     │
//!         │            │     │
//!         q            q     q
//! ```
//!
//! So the boundary state of a rotated code has one bit for each row, where a cut along the
//! diagonals would have two.

use std::collections::BTreeMap;

use ndarray::ArrayD;
use planartn::{Direction, Entry, Side};
use smallvec::SmallVec;

use crate::SurfaceCode;
use crate::code::{Check, Position};

/// One end of a wire.
#[derive(Clone, Copy)]
pub(super) struct Wire {
    pub check: usize,
    /// Bit `n` is set if the wire leads, from this end, toward qubit `n` of the check.
    pub beyond: u8,
}

/// A place on the grid where wires end: a qubit, or a junction of one check's wires.
#[derive(Default)]
pub(super) struct Node {
    pub qubit: Option<usize>,
    /// On each [`Side`]. Wire `n` carries bit `n` of the link there.
    pub wires: [SmallVec<[Wire; 1]>; 4],
}

/// What the wires of one check carry at a node, for one entry of its tensor.
pub(super) struct CheckWires {
    pub check: usize,
    /// How many of its wires end at the node.
    pub count: usize,
    /// How many of those carry a 1.
    pub ones: usize,
}

/// The entry 1 if a condition holds, and otherwise 0.
pub(super) fn indicator(holds: bool) -> Entry {
    if holds { Entry::ONE } else { Entry::ZERO }
}

impl Node {
    /// Its tensor, with an open index of size `open` unless that is 1. `entry` is told what the wires carry,
    /// and the setting of the open index.
    pub(super) fn tensor(&self, open: usize, entry: impl Fn(&[CheckWires], usize) -> Entry) -> ArrayD<Entry> {
        let [up, right, down, left] = self.wires.each_ref().map(|wires| 1 << wires.len());
        let mut checks: SmallVec<[CheckWires; 6]> = SmallVec::new();
        let shape = (up, right, down, left, open);
        let tensor = ndarray::Array::from_shape_fn(shape, |(up, right, down, left, open)| {
            checks.clear();
            for (wires, link) in self.wires.iter().zip([up, right, down, left]) {
                for (place, wire) in wires.iter().enumerate() {
                    let bit = link >> place & 1;
                    match checks.iter_mut().find(|known| known.check == wire.check) {
                        Some(known) => (known.count, known.ones) = (known.count + 1, known.ones + bit),
                        None => checks.push(CheckWires { check: wire.check, count: 1, ones: bit }),
                    }
                }
            }
            entry(&checks, open)
        });
        if open > 1 { tensor.into_dyn() } else { tensor.remove_axis(ndarray::Axis(4)).into_dyn() }
    }
}

pub(super) struct Wiring {
    pub nodes: BTreeMap<Position, Node>,
}

impl Wiring {
    /// The qubits and checks of a code, wired for a sweep in `direction`.
    pub(super) fn new(code: &SurfaceCode, direction: Direction) -> Self {
        let node = |qubit| Node { qubit: Some(qubit), ..Node::default() };
        let nodes = code.qubits.iter().enumerate().map(|(index, qubit)| (qubit.position, node(index)));
        let mut wiring = Self { nodes: nodes.collect() };
        for (index, check) in code.checks.iter().enumerate() {
            let qubits: Vec<_> = check.qubits.iter().map(|&qubit| code.qubits[qubit].position).collect();
            let tree = wiring.tree(check, &qubits, direction);
            for &[near, far] in &tree {
                let beyond = [[near, far], [far, near]].map(|edge| reached(&tree, &qubits, edge));
                wiring.connect(index, [near, far], beyond);
            }
        }
        wiring
    }

    /// Runs a wire between two nodes of one row or column, with what lies beyond each.
    pub(super) fn connect(&mut self, check: usize, [near, far]: [Position; 2], beyond: [u8; 2]) {
        for ((from, to), beyond) in [(near, far), (far, near)].into_iter().zip(beyond) {
            self.nodes.entry(from).or_default().wires[side(from, to) as usize].push(Wire { check, beyond });
        }
    }

    /// The wires of one check. Between corners, they take every side of the square that runs along a layer of
    /// the sweep, and of those that cross layers only the one with fewest wires so far.
    fn tree(&self, check: &Check, qubits: &[Position], direction: Direction) -> Vec<[Position; 2]> {
        let in_line = |a: Position, b: Position| a.0 == b.0 || a.1 == b.1;
        if in_line(check.position, qubits[0]) {
            return qubits.iter().map(|&qubit| [qubit, check.position]).collect();
        }
        let pairs = qubits.iter().flat_map(|&a| qubits.iter().map(move |&b| [a, b]));
        let by_columns = matches!(direction, Direction::LeftToRight | Direction::RightToLeft);
        let (across, mut along): (Vec<_>, Vec<_>) =
            pairs.filter(|&[a, b]| a < b && in_line(a, b)).partition(|[a, b]| (a.0 == b.0) == by_columns);
        let load = |&[a, b]: &[Position; 2]| self.nodes[&a].wires[side(a, b) as usize].len();
        along.extend(across.into_iter().min_by_key(load));
        along
    }
}

fn side(from: Position, to: Position) -> Side {
    match (from.0 == to.0, from < to) {
        (true, true) => Side::Right,
        (true, false) => Side::Left,
        (false, true) => Side::Down,
        (false, false) => Side::Up,
    }
}

/// The [`Wire::beyond`] of an edge of a tree: which of `qubits` lie on its far side.
fn reached(tree: &[[Position; 2]], qubits: &[Position], [from, to]: [Position; 2]) -> u8 {
    let own = qubits.iter().position(|&qubit| qubit == to).map_or(0, |place| 1 << place);
    let onward = tree.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).filter(|&[a, b]| a == to && b != from);
    onward.fold(own, |all, edge| all | reached(tree, qubits, edge))
}
