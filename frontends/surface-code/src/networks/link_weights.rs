//! The link weights of the dual network, from belief propagation.
//!
//! A message of belief propagation is the odds that a wire carries 1, judging by what lies beyond it. That is
//! just what a link weight should be, so truncation keeps the states that the rest of the code will need.

use planartn::Entry;
use planartn_decoding::{BeliefGraph, Link, Table};
use smallvec::SmallVec;

use super::wiring::Wire;
use crate::SurfaceCode;

/// The rounds of belief propagation. With fewer, more shots need dearer sweeps.
const CODE_BELIEF_ROUNDS: usize = 4;

/// A row of odds that is worked out from two earlier ones.
#[derive(Clone, Copy)]
enum Derived {
    /// That just one of two bits is set.
    Parity([usize; 2]),
    /// That both are, against neither.
    Both([usize; 2]),
}

#[derive(Clone, Copy)]
enum TannerNode {
    Qubit(usize),
    Check(usize),
}

pub(super) struct LinkWeights {
    beliefs: BeliefGraph,
    /// For each check, its link to each of its qubits.
    links: Vec<SmallVec<[Link; 4]>>,
    /// The rows that follow the messages.
    derived: Vec<Derived>,
}

impl LinkWeights {
    /// The table starts with the four priors of each qubit.
    pub(super) fn new(code: &SurfaceCode) -> Self {
        let mut beliefs = BeliefGraph::new(4 * code.qubits.len());
        let links: Vec<SmallVec<[Link; 4]>> =
            code.checks.iter().map(|check| check.qubits.iter().map(|_| beliefs.link()).collect()).collect();

        // The schedule is serial: nodes are updated in the order of the grid, each from the newest messages. So
        // information crosses the whole code in one round. Updating all qubits and then all checks would take
        // four times as many rounds.
        let qubits =
            code.qubits.iter().enumerate().map(|(index, qubit)| (qubit.position, TannerNode::Qubit(index)));
        let checks =
            code.checks.iter().enumerate().map(|(index, check)| (check.position, TannerNode::Check(index)));
        let mut nodes: Vec<_> = qubits.chain(checks).collect();
        // Four rows are interleaved, each two columns behind the one above. That changes no message, but
        // successive updates no longer depend on each other, and the processor can overlap them.
        nodes.sort_by_key(|&((row, col), _)| (row / 4, col + 2 * (row % 4), row));
        for (_, node) in nodes {
            match node {
                TannerNode::Qubit(qubit) => {
                    let link = |&check: &usize| {
                        Some(
                            links[check]
                                [code.checks[check].qubits.iter().position(|&other| other == qubit)?],
                        )
                    };
                    let [x, z]: [Vec<Link>; 2] = code.qubits[qubit]
                        .checks
                        .map(|ends| ends.iter().flatten().filter_map(link).collect());
                    beliefs.add_pair(4 * qubit, [&x, &z]);
                }
                TannerNode::Check(check) => beliefs.add_check(&links[check]),
            }
        }
        Self { beliefs, links, derived: Vec::new() }
    }

    /// How many rows the table needs.
    pub(super) fn rows(&self) -> usize {
        self.beliefs.rows() + self.derived.len()
    }

    /// The weights that arrive by a link of one or two wires, if beliefs run along them.
    pub(super) fn weights(&mut self, wires: &[Wire]) -> Option<Vec<Entry>> {
        let rows = match wires.iter().map(|&wire| self.odds(wire)).collect::<Option<Vec<_>>>()?[..] {
            [only] => vec![only],
            [first, second] => vec![first, second, self.derive(Derived::Both([first, second]))],
            _ => return None,
        };
        Some([Entry::ONE].into_iter().chain(rows.into_iter().map(Entry::Parameter)).collect())
    }

    /// The row with the odds that the qubits beyond a wire have odd parity.
    fn odds(&mut self, wire: Wire) -> Option<usize> {
        let links = self.links.get(wire.check)?.iter().enumerate();
        let (beyond, here): (Vec<_>, Vec<_>) = links.partition(|(place, _)| wire.beyond >> place & 1 == 1);
        // One qubit on either side makes this a message. Two on each side need the parity of two messages.
        match (&here[..], &beyond[..]) {
            ([(_, own)], _) => Some(own.to_source()),
            (_, [(_, other)]) => Some(other.to_check()),
            (_, [(_, first), (_, second)]) => {
                let rows = [first.to_check(), second.to_check()];
                Some(self.derive(Derived::Parity(rows)))
            }
            _ => None,
        }
    }

    fn derive(&mut self, derived: Derived) -> usize {
        self.derived.push(derived);
        self.rows() - 1
    }

    /// Fills in every row that follows the priors.
    pub(super) fn fill(&self, table: &mut Table) {
        self.beliefs.propagate(table, CODE_BELIEF_ROUNDS);
        for (row, &derived) in (self.beliefs.rows()..).zip(&self.derived) {
            let (Derived::Parity(rows) | Derived::Both(rows)) = derived;
            let [a, b] = rows.map(|row| table.row(row));
            *table.row_mut(row) = match derived {
                Derived::Parity(_) => {
                    std::array::from_fn(|lane| (a[lane] + b[lane]) / (1.0 + a[lane] * b[lane]))
                }
                Derived::Both(_) => std::array::from_fn(|lane| a[lane] * b[lane]),
            };
        }
    }
}
