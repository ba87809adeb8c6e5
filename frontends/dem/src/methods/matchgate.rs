//! Parts whose faults are the edges of a planar graph.
//!
//! A fault on one detector ends at a *boundary*. Suppose that no loop between detectors changes the
//! class. The boundary then falls into stretches, such that only a path from one stretch to another
//! changes it, and each stretch becomes a vertex:
//!
//! ```text
//!         ╭── D ─── D ──╮
//!     B₀ ─┤   │  ╲  │   ├─ B₁        the repetition code, with time running down
//!         ╰── D ─── D ──╯
//! ```
//!
//! The parities of those vertices fix the class. The sets of faults with given parities everywhere
//! are any one of them plus each even subgraph.

use ndarray::Array2;
use planartn::{EvenSubgraphs, Scaled};
use planartn_decoding::{Faults, GROUP};
use rayon::prelude::*;

use super::{Method, Posterior};
use crate::Error;

/// Each further stretch of boundary doubles the work.
const MAX_BOUNDARIES: usize = 8;

pub(crate) struct Matchgates {
    subgraphs: EvenSubgraphs,
    /// For leaving out and taking each edge: the faults, and then any that join boundaries.
    weights: Vec<f64>,
    /// A spanning tree, each branch after its parent's.
    tree: Vec<Branch>,
    boundaries: usize,
    classes: usize,
}

struct Branch {
    vertex: usize,
    parent: usize,
    fault: usize,
    class: usize,
}

impl Matchgates {
    /// `None` if the faults are not such a graph.
    pub(super) fn new(faults: &Faults) -> Result<Option<Self>, Error> {
        let Some((mut edges, tree)) = draw(faults) else { return Ok(None) };
        let (count, vertices) = (edges.len(), tree.len() + 1);
        // An edge that is never taken parts the first round's face from the last's, so that the
        // sweep need not hold both from the start.
        edges.extend((faults.detector_count + 1..vertices).map(|boundary| [boundary - 1, boundary]));
        let mut weights: Vec<f64> = faults.odds.iter().flat_map(|&odds| [1.0, odds]).collect();
        weights.extend(edges[count..].iter().flat_map(|_| [1.0, 0.0]));
        let (boundaries, classes) = (vertices - faults.detector_count, 1 << faults.class_bits);
        match EvenSubgraphs::new(&edges).or_else(|_| EvenSubgraphs::new(&edges[..count])) {
            Ok(subgraphs) => Ok(Some(Self { subgraphs, weights, tree, boundaries, classes })),
            Err(planartn::Error::NotPlanar) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub(super) fn solve(&self, shots: &[&[bool]]) -> Result<Vec<Posterior>, Error> {
        self.solve_with_weights(shots, &self.weights)
    }

    /// The same where the faults have other odds, all above 0.
    pub(super) fn solve_with_odds(&self, shot: &[bool], odds: &[f64]) -> Result<Option<Posterior>, Error> {
        let mut weights = self.weights.clone();
        weights.chunks_mut(2).zip(odds).for_each(|(pair, &odds)| pair[1] = odds);
        Ok(self.solve_with_weights(&[shot], &weights)?.pop())
    }

    fn solve_with_weights(&self, shots: &[&[bool]], weights: &[f64]) -> Result<Vec<Posterior>, Error> {
        let settings = 1 << (self.boundaries - 1);
        let group = |shots: &[&[bool]]| {
            // Each sum's weights lie together, as the engine reads them.
            let (mut table, mut classes) = (Vec::new(), Vec::new());
            for (shot, setting) in
                shots.iter().flat_map(|shot| (0..settings).map(move |setting| (shot, setting)))
            {
                table.extend(weights);
                let start = table.len() - self.weights.len();
                classes.push(self.swap_along_reference(shot, setting, &mut table[start..]));
            }
            let table =
                Array2::from_shape_vec((classes.len(), self.weights.len()), table).expect("it was filled so");
            let mut sums = vec![Scaled::from(0.0); shots.len() * self.classes];
            for (index, (sum, class)) in
                self.subgraphs.sum_batch(table.t())?.into_iter().zip(classes).enumerate()
            {
                let place = index / settings * self.classes + class;
                sums[place] = sums[place] + sum?;
            }
            Ok(sums.chunks(self.classes).map(|sums| Posterior::exact(sums, Method::Matchgate)).collect())
        };
        let groups: Result<Vec<Vec<_>>, Error> =
            shots.par_chunks(GROUP.div_ceil(settings)).map(group).collect();
        Ok(groups?.into_iter().flatten().collect())
    }

    /// Swaps the weights of a set of faults that explains `shot`, and gives its class. The boundaries
    /// have the parities in `setting`, but for the last, which has the one that is left.
    fn swap_along_reference(&self, shot: &[bool], setting: usize, weights: &mut [f64]) -> usize {
        let mut is_odd = shot.to_vec();
        is_odd.extend((1..self.boundaries).map(|boundary| setting >> (boundary - 1) & 1 == 1));
        is_odd.push(is_odd.iter().fold(false, |sum, odd| sum ^ odd));
        let mut class = 0;
        for branch in self.tree.iter().rev() {
            if is_odd[branch.vertex] {
                is_odd[branch.parent] ^= true;
                weights.swap(2 * branch.fault, 2 * branch.fault + 1);
                class ^= branch.class;
            }
        }
        class
    }
}

/// The ends of each fault, with the boundaries numbered after the detectors, and a spanning tree.
fn draw(faults: &Faults) -> Option<(Vec<[usize; 2]>, Vec<Branch>)> {
    if faults.class_bits >= MAX_BOUNDARIES {
        return None;
    }
    let (mut edges, mut around) = (Vec::new(), vec![Vec::new(); faults.detector_count]);
    for index in 0..faults.len() {
        let mut ends = faults.detectors_of(index);
        edges.push([ends.next()?, ends.next().unwrap_or(usize::MAX)]);
        faults.detectors_of(index).for_each(|detector| around[detector].push(index));
        if ends.next().is_some() {
            return None;
        }
    }
    // The class of a path from detector 0 to each detector, and to each boundary.
    let (mut potentials, mut boundaries) = (vec![None; faults.detector_count], Vec::new());
    potentials[0] = Some(0);
    let (mut tree, mut reached, mut next) = (Vec::new(), vec![(0, 0)], 0);
    while let Some(&(parent, potential)) = reached.get(next) {
        next += 1;
        for &fault in &around[parent] {
            let (class, [first, second]) = (faults.class_mask(fault) as usize, edges[fault]);
            let (mut vertex, beyond) = (first ^ second ^ parent, potential ^ class);
            if second == usize::MAX {
                let known = boundaries.iter().position(|&boundary| boundary == beyond);
                vertex = faults.detector_count + known.unwrap_or(boundaries.len());
                edges[fault][1] = vertex;
                match known {
                    Some(_) => continue,
                    None if boundaries.len() == MAX_BOUNDARIES => return None,
                    None => boundaries.push(beyond),
                }
            } else {
                match potentials[vertex].replace(beyond) {
                    Some(known) if known == beyond => continue,
                    Some(_) => return None,
                    None => reached.push((vertex, beyond)),
                }
            }
            tree.push(Branch { vertex, parent, fault, class });
        }
    }
    Some((edges, tree))
}
