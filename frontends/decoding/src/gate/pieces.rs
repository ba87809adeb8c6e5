//! How likely the edges of a matching graph are, alone and given each other, from the faults that they are
//! pieces of.

use smallvec::SmallVec;

use crate::Lists;
use crate::matching::{Weight, weight};

/// Which edges are pieces of which faults.
#[derive(Clone)]
pub(super) struct PieceLists {
    /// The edges of each fault.
    pieces: Lists,
    /// The faults of each edge.
    wholes: Lists,
    /// Each edge with its first fault, then each with its second, and so on. In one flat loop over those, no step
    /// waits for the one before.
    pairs: Vec<(u32, u32)>,
}

/// Probabilities under one set of odds.
#[derive(Clone)]
pub(super) struct Chances {
    pub of_faults: Vec<f64>,
    /// That an odd number of the faults with that piece happen.
    pub of_edges: Vec<f64>,
}

impl PieceLists {
    pub(super) fn new(pieces: Lists, edges: usize) -> Self {
        let wholes = pieces.transposed(edges);
        let ranked = wholes
            .iter()
            .zip(0..)
            .flat_map(|(faults, edge)| (0..).zip(faults.iter().map(move |&fault| (edge, fault))));
        let pairs = Lists::sorted(wholes.iter().map(<[_]>::len).max().unwrap_or(0), ranked).into_items();
        Self { pieces, wholes, pairs }
    }

    pub(super) fn chances(&self, of_faults: Vec<f64>) -> Chances {
        let mut of_edges = vec![0.0; self.wholes.len()];
        for &(edge, fault) in &self.pairs {
            let chance = &mut of_edges[edge as usize];
            *chance += of_faults[fault as usize] * (1.0 - 2.0 * *chance);
        }
        Chances { of_faults, of_edges }
    }

    /// The edges that this one makes likelier, and their weights given that it happened.
    pub(super) fn implied_by(&self, edge: u32, chances: &Chances) -> Vec<(u32, Weight)> {
        let mut together: SmallVec<[(u32, f64); 32]> = SmallVec::new();
        for &whole in &self.wholes[edge as usize] {
            let others = self.pieces[whole as usize].iter().filter(|&&other| other != edge);
            together.extend(others.map(|&other| (other, chances.of_faults[whole as usize])));
        }
        together.sort_by_key(|pair| pair.0);
        let given = |run: &[(u32, f64)]| {
            (run[0].0, run.iter().map(|pair| pair.1).sum::<f64>() / chances.of_edges[edge as usize])
        };
        let partners = together.chunk_by(|a, b| a.0 == b.0).map(given);
        let likelier = partners.filter(|&(other, chance)| chance > chances.of_edges[other as usize]);
        likelier.map(|(other, chance)| (other, weight(chance))).collect()
    }
}
