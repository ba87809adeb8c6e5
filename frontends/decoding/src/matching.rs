//! Minimum-weight matching, which gives the likeliest error of a graph of independent flips.

use std::sync::{Mutex, PoisonError};

use rmatching::Matching;
use rmatching::search::{SearchFlooder, SearchGraph};
use rmatching::types::SearchNodeIdx;
use rustc_hash::FxHashMap;

/// Weights are whole multiples of one over this, in ln P.
const RESOLUTION: f64 = 1024.0;

/// A flip that toggles one or two checks.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// `None` is the boundary.
    pub ends: [Option<usize>; 2],
    /// From 0 to 1.
    pub probability: f64,
}

/// The lower end, and the higher one or the boundary.
type Ends = (usize, Option<usize>);

fn ordered(ends: [Option<usize>; 2]) -> Option<Ends> {
    match ends {
        [Some(a), Some(b)] => Some((a.min(b), Some(a.max(b)))),
        [a, b] => a.or(b).map(|end| (end, None)),
    }
}

/// Finds the likeliest set of edges that explains a shot.
pub struct Matcher {
    /// Whether each edge is likelier flipped than not. Matching finds the departures from this.
    presumed: Vec<bool>,
    /// What the presumed flips do to each check.
    presumed_checks: Vec<u8>,
    /// The ends, weight and number of the cheapest edge between each pair of ends. Their order, which
    /// breaks ties, is that in which the pairs first came.
    cheapest: Vec<(Ends, (u32, usize))>,
    /// Where each pair of ends is in that list.
    places: FxHashMap<Ends, usize>,
    /// Solvers that no thread is using.
    idle: Mutex<Vec<Solver>>,
}

struct Solver {
    pairs: Matching,
    paths: SearchFlooder,
}

impl Matcher {
    /// A matcher on this many checks.
    pub fn new(checks: usize, edges: &[Edge]) -> Self {
        let presumed: Vec<bool> = edges.iter().map(|edge| edge.probability > 0.5).collect();
        let (mut presumed_checks, mut cheapest): (_, Vec<(Ends, (u32, usize))>) =
            (vec![0; checks], Vec::new());
        let mut places = FxHashMap::with_capacity_and_hasher(edges.len(), Default::default());
        for (index, edge) in edges.iter().enumerate() {
            edge.ends.iter().flatten().for_each(|&end| presumed_checks[end] ^= u8::from(presumed[index]));
            let weight = ((1.0 - edge.probability).ln() - edge.probability.ln()).abs();
            if let Some(ends) = ordered(edge.ends).filter(|_| weight.is_finite()) {
                let candidate = ((weight * RESOLUTION).round() as u32, index);
                let place = *places.entry(ends).or_insert(cheapest.len());
                match cheapest.get_mut(place) {
                    Some((_, best)) => *best = candidate.min(*best),
                    None => cheapest.push((ends, candidate)),
                }
            }
        }
        Self { presumed, presumed_checks, cheapest, places, idle: Mutex::default() }
    }

    /// Whether each edge is flipped in the likeliest explanation of `fired`, which has an entry
    /// for each check. The shot must have an explanation.
    pub fn explain(&self, fired: &[bool]) -> Vec<bool> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let known = idle().pop();
        let mut solver = known.unwrap_or_else(|| self.solver());
        let events: Vec<u8> =
            fired.iter().zip(&self.presumed_checks).map(|(&a, b)| u8::from(a) ^ b).collect();
        let mut flips = self.presumed.clone();
        for (a, b) in solver.pairs.decode_to_edges(&events) {
            let Some((from, to)) = ordered([a, b].map(|end| usize::try_from(end).ok())) else { continue };
            solver.paths.iter_edges_on_shortest_path(from, to, |a, b, _| {
                let ends = ordered([a, b].map(|end| end.map(|SearchNodeIdx(index)| index as usize)));
                if let Some(&place) = ends.and_then(|ends| self.places.get(&ends)) {
                    let (_, (_, edge)) = self.cheapest[place];
                    flips[edge] ^= true;
                }
            });
        }
        idle().push(solver);
        flips
    }

    fn solver(&self) -> Solver {
        let (mut pairs, mut paths) = (Matching::new(), SearchGraph::new(self.presumed_checks.len(), 0));
        for &(ends, (weight, _)) in &self.cheapest {
            // Regions grow from both ends of an edge, so the search wants even weights.
            match ends {
                (a, Some(b)) => {
                    pairs.add_edge(a, b, weight.into(), &[], 0.0);
                    paths.add_edge(a, b, 2 * weight, 0);
                }
                (a, None) => {
                    pairs.add_boundary_edge(a, weight.into(), &[], 0.0);
                    paths.add_boundary_edge(a, 2 * weight, 0);
                }
            }
        }
        Solver { pairs, paths: SearchFlooder::new(paths) }
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn finds_the_likeliest_explanation_that_enumeration_does() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        for _ in 0..1500 {
            let edges: Vec<Edge> = (0..12)
                .map(|_| {
                    let (a, step) = (rng.random_range(0..8), rng.random_range(1..8));
                    let probability =
                        *[0.0, 0.5, 1.0, 0.1, 0.1, 0.1, rng.random(), rng.random()].choose(&mut rng).unwrap();
                    Edge { ends: [a, (a + step) % 8].map(|end| (end < 7).then_some(end)), probability }
                })
                .collect();
            let effect = |flips: &[bool]| {
                let (mut fired, mut ln_p) = ([false; 7], 0.0);
                for (edge, &flip) in edges.iter().zip(flips) {
                    edge.ends.iter().flatten().for_each(|&end| fired[end] ^= flip);
                    ln_p += f64::ln(if flip { edge.probability } else { 1.0 - edge.probability });
                }
                (fired, ln_p)
            };
            let (fired, _) =
                effect(&edges.iter().map(|edge| rng.random_bool(edge.probability)).collect::<Vec<_>>());
            let all =
                (0..1 << 12).map(|mask| effect(&std::array::from_fn::<_, 12, _>(|bit| mask >> bit & 1 == 1)));
            let best = all.filter(|found| found.0 == fired).map(|found| found.1).fold(f64::MIN, f64::max);
            let found = effect(&Matcher::new(7, &edges).explain(&fired));
            assert_eq!(found.0, fired, "{edges:?}");
            assert!(found.1 > best - 12.0 / RESOLUTION, "{edges:?}");
        }
    }
}
