//! Minimum-weight matching, which gives the likeliest error of a graph of independent flips.
//!
//! The algorithm is Higgott and Gidney's Sparse Blossom (arXiv:2303.15933). `regions` grows and shrinks
//! regions around the fired checks, and `blossom` decides what happens when they touch. Weights are
//! passed with each shot, so they cost nothing to change.

mod blossom;
mod graph;
mod queue;
mod regions;

pub(crate) use self::blossom::Blossom;
pub(crate) use self::graph::{Graph, STEPS_PER_NAT, Weight, weight, weight_of_nats, weights};
use crate::support::Pool;

/// A flip that toggles one or two checks.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// `None` is the boundary.
    pub ends: [Option<usize>; 2],
    /// From 0 to 1.
    pub probability: f64,
}

/// Finds the likeliest set of edges that explains a shot.
pub struct Matcher {
    /// The edges that may go either way.
    graph: Graph,
    weights: Vec<Weight>,
    /// The caller's number for each edge of the graph.
    numbers: Vec<usize>,
    /// Whether each edge is likelier flipped than not. Matching finds the departures from this.
    presumed: Vec<bool>,
    /// What the presumed flips do to each check.
    presumed_checks: Vec<bool>,
    solvers: Pool<Blossom>,
}

impl Matcher {
    /// A matcher on this many checks.
    pub fn new(checks: usize, edges: &[Edge]) -> Self {
        let presumed: Vec<bool> = edges.iter().map(|edge| edge.probability > 0.5).collect();
        let (mut presumed_checks, mut numbers, mut ends) = (vec![false; checks], Vec::new(), Vec::new());
        let departure = |number: usize| edges[number].probability.min(1.0 - edges[number].probability);
        for (number, edge) in edges.iter().enumerate() {
            edge.ends.iter().flatten().for_each(|&end| presumed_checks[end] ^= presumed[number]);
            let [a, b] = edge.ends.map(|end| end.unwrap_or(checks) as u32);
            if a != b && departure(number) > 0.0 {
                numbers.push(number);
                ends.push([a.min(b), a.max(b)]);
            }
        }
        let graph = Graph::new(checks, ends);
        let weights = graph.by_arc(|edge| weight(departure(numbers[edge])));
        Self { graph, weights, numbers, presumed, presumed_checks, solvers: Pool::default() }
    }

    /// Whether each edge is flipped in the likeliest explanation of `fired`, which has an entry for each
    /// check. `None` if there is no explanation. One that is given has been checked against the shot.
    pub fn explain(&self, fired: &[bool]) -> Option<Vec<bool>> {
        let mut is_wrong: Vec<bool> = fired.iter().zip(&self.presumed_checks).map(|(a, b)| a ^ b).collect();
        let (nodes, mut edges) = (crate::set_bits(&is_wrong), Vec::new());
        let solve = |blossom: &mut Blossom| blossom.solve(&self.graph, &self.weights, &nodes, &mut edges);
        self.solvers.with(|| Blossom::new(&self.graph), solve).then_some(())?;
        let mut flips = self.presumed.clone();
        is_wrong.push(false);
        for &edge in &edges {
            flips[self.numbers[edge as usize]] ^= true;
            self.graph.ends()[edge as usize].iter().for_each(|&end| is_wrong[end as usize] ^= true);
        }
        (!is_wrong[..self.graph.nodes()].iter().fold(false, |any, wrong| any | wrong)).then_some(flips)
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
            let found = effect(&Matcher::new(7, &edges).explain(&fired).unwrap());
            assert_eq!(found.0, fired, "{edges:?}");
            assert!(found.1 > best - 24.0 / STEPS_PER_NAT, "{edges:?}");
        }
    }

    /// The least weight of a pairing of `left`, by dynamic programming. The last node is the boundary.
    fn lightest_pairing(distances: &[Vec<f64>], fired: &[usize]) -> f64 {
        let mut best = vec![0.0; 1 << fired.len()];
        for set in 1..best.len() {
            let first = set.trailing_zeros() as usize;
            let (rest, from) = (set ^ 1 << first, &distances[fired[first]]);
            let others = (0..fired.len()).filter(|other| rest >> other & 1 == 1);
            let paired = others.map(|other| best[rest ^ 1 << other] + from[fired[other]]);
            best[set] = paired.fold(best[rest] + from[distances.len() - 1], f64::min);
        }
        best[best.len() - 1]
    }

    /// Tori with diagonals, on which blossoms nest, open and implode. Some have no boundary.
    #[test]
    fn finds_the_lightest_pairing_where_blossoms_nest() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        for round in 0..120 {
            let (side, mut edges) = (3 + round % 6, Vec::new());
            let nodes = side * side;
            let mut distances = vec![vec![f64::INFINITY; nodes + 1]; nodes + 1];
            for (row, col) in ndarray::indices((side, side)) {
                let node = row * side + col;
                let at = |down: usize, right: usize| (row + down) % side * side + (col + right) % side;
                let exit = (round % 4 > 0 && node % 17 == 0).then_some(nodes);
                for other in [at(0, 1), at(1, 0), at(1, 1)].into_iter().chain(exit) {
                    let weight: f64 =
                        [1.0, rng.random_range(0..3).into(), rng.random_range(0.0..9.0)][round / 4 % 3];
                    let ends = [Some(node), (other < nodes).then_some(other)];
                    edges.push(Edge { ends, probability: 1.0 / (1.0 + weight.exp()) });
                    (distances[node][other], distances[other][node]) = (weight, weight);
                }
            }
            for (via, a, b) in ndarray::indices((nodes, nodes + 1, nodes + 1)) {
                distances[a][b] = distances[a][b].min(distances[a][via] + distances[via][b]);
            }
            let matcher = Matcher::new(nodes, &edges);
            for _ in 0..40 {
                let count = rng.random_range(0..=nodes.min(13));
                let fired = (0..nodes).choose_multiple(&mut rng, count);
                let found =
                    matcher.explain(&(0..nodes).map(|node| fired.contains(&node)).collect::<Vec<_>>());
                let taken =
                    |flips: Vec<bool>| edges.iter().zip(flips).filter(|pair| pair.1).map(|pair| pair.0);
                let weight =
                    found.map(|flips| taken(flips).map(|edge| (1.0 / edge.probability - 1.0).ln()).sum());
                let (found, best) = (weight.unwrap_or(f64::INFINITY), lightest_pairing(&distances, &fired));
                assert!(found == best || (found - best).abs() < 1e-3, "round {round}: {found} {best}");
            }
        }
    }
}
