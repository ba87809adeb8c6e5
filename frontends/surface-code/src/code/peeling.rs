//! Finds some error with a given syndrome, by peeling a spanning forest.

use std::collections::VecDeque;

use super::parts::{Check, Qubit};
use crate::{Pauli, PauliString};

/// The edge from a check toward the boundary. Small numbers keep a large code's forest in the cache.
#[derive(Clone, Copy, Debug)]
struct ForestEdge {
    check: u32,
    /// The bit that the check sees.
    bit: u32,
    qubit: u32,
    /// The check at the qubit's other end. The boundary is numbered after the last check.
    parent: u32,
}

/// A forest that joins each check to a boundary by a shortest path.
#[derive(Clone, Debug)]
pub(super) struct Forest {
    /// Leaves first.
    edges: Vec<ForestEdge>,
    /// For each check, the place of its edge.
    places: Vec<u32>,
    qubit_count: usize,
}

impl Forest {
    /// A breadth-first search from the boundaries.
    pub(super) fn new(qubits: &[Qubit], checks: &[Check]) -> Self {
        let mut queue = VecDeque::new();
        for (index, qubit) in qubits.iter().enumerate() {
            let on_boundary = qubit.checks.iter().filter(|ends| ends[1].is_none());
            queue.extend(on_boundary.filter_map(|ends| Some((ends[0]?, index, checks.len()))));
        }
        let (mut reached, mut edges) = (vec![false; checks.len()], Vec::new());
        while let Some((check, qubit, parent)) = queue.pop_front() {
            if !std::mem::replace(&mut reached[check], true) {
                let bit = checks[check].bit;
                edges.push(ForestEdge {
                    check: check as u32,
                    bit: bit as u32,
                    qubit: qubit as u32,
                    parent: parent as u32,
                });
                for &qubit in &checks[check].qubits {
                    queue.extend(
                        qubits[qubit].checks[bit].into_iter().flatten().map(|end| (end, qubit, check)),
                    );
                }
            }
        }
        edges.reverse();
        let mut places = vec![0; checks.len()];
        edges.iter().zip(0..).for_each(|(edge, place)| places[edge.check as usize] = place);
        Self { edges, places, qubit_count: qubits.len() }
    }

    /// The product of the paths from each `fired` check to its boundary, which is the error that [`Self::peel`] finds.
    pub(super) fn join_to_boundary(&self, fired: &[u32]) -> PauliString {
        let mut error = vec![Pauli::I; self.qubit_count];
        for mut check in fired.iter().copied() {
            while let Some(&place) = self.places.get(check as usize) {
                let edge = self.edges[place as usize];
                let pauli = &mut error[edge.qubit as usize];
                (*pauli, check) = (*pauli * Pauli::from_bits(1 << edge.bit), edge.parent);
            }
        }
        error.into()
    }

    /// Each fired check flips the qubit toward its parent, which passes the firing on to that.
    pub(super) fn peel(&self, fired: &[bool]) -> PauliString {
        let (mut fired, mut error) = ([fired, &[false]].concat(), vec![Pauli::I; self.qubit_count]);
        for edge in &self.edges {
            let (flip, pauli) = (fired[edge.check as usize], &mut error[edge.qubit as usize]);
            *pauli = *pauli * Pauli::from_bits(usize::from(flip) << edge.bit);
            fired[edge.parent as usize] ^= flip;
        }
        error.into()
    }
}
