//! A sum over spins on a planar graph, as a matchgate circuit.
//!
//! Each edge on the front of a sweep carries the spin at its swept end. A mode lies in each gap of
//! the front, and is full where the spins on either side differ; beyond the ends of the front is a
//! fixed spin that is coupled to nothing. A flip of the two modes round an edge moves it on to its
//! next spin, at the weight of their coupling.

use super::circuit::{Circuit, Gate};
use crate::planner::planar::Visit;
use crate::{Entry, Error};

pub(super) struct CircuitBuilder {
    /// The mode in each gap of the front, from the top down.
    gaps: Vec<usize>,
    modes: usize,
    /// Modes that have been emptied.
    spare: Vec<usize>,
    gates: Vec<Gate>,
}

impl CircuitBuilder {
    /// A circuit that begins with `gates`, which must leave mode 0 empty and touch no other.
    pub(super) fn new(gates: Vec<Gate>) -> Self {
        Self { gaps: vec![0], modes: 1, spare: Vec::new(), gates }
    }

    /// Some setting of the spins must have a positive weight.
    pub(super) fn finish(self) -> Result<Circuit, Error> {
        Ok(Circuit { is_positive: true, ..Circuit::new(self.modes, self.gates)? })
    }

    /// `coupling` gives an edge's weights for equal and unequal spins, and its [`Gate::exponent`].
    pub(super) fn visit(&mut self, visit: &Visit, coupling: impl Fn(usize) -> ([Entry; 2], i64)) {
        let top = visit.start;
        for (gap, &edge) in (top..).zip(&visit.span) {
            let (weights, exponent) = coupling(edge);
            self.gates.push(Gate { exponent, ..Gate::flip(self.gaps[gap], self.gaps[gap + 1], weights) });
        }
        // The inputs now all carry the new spin, and are merged into one edge.
        (1..visit.span.len()).for_each(|_| self.close_gap(top + 1));
        if visit.span.is_empty() {
            self.open_gap(top + 1);
            self.release_spin(top);
        }
        (1..visit.outputs.len()).for_each(|_| self.open_gap(top + 1));
        if visit.outputs.is_empty() {
            self.release_spin(top);
            self.close_gap(top + 1);
        }
    }

    /// Gives the edge below `gap` a new spin that is not coupled to its old one.
    fn release_spin(&mut self, gap: usize) {
        self.gates.push(Gate::flip(self.gaps[gap], self.gaps[gap + 1], [Entry::ONE; 2]));
    }

    /// Splits an edge in two that carry the same spin.
    fn open_gap(&mut self, gap: usize) {
        let mode = self.spare.pop().unwrap_or(self.modes);
        self.modes = self.modes.max(mode + 1);
        self.gaps.insert(gap, mode);
    }

    /// Demands that the edges round a gap carry the same spin, and makes them one.
    fn close_gap(&mut self, gap: usize) {
        let mode = self.gaps.remove(gap);
        self.gates.push(Gate::empty(mode));
        self.spare.push(mode);
    }
}
