//! The even subgraphs of a planar graph, which are the domain walls of spins on its faces.

use ndarray::ArrayView2;

use super::circuit::{Circuit, Gate};
use super::precision;
use super::spins::CircuitBuilder;
use crate::planner::planar::{self, Graph};
use crate::{Entry, Error, Scaled};

/// The sum over the sets of edges of a planar graph that meet every vertex an even number of times.
///
/// Each edge has one weight for being left out and one for being taken. To demand odd vertices,
/// swap the two along paths that pair them up. The sweep meets the edges in about the order given,
/// and an edge takes a time that grows as the square of the number of vertices then open.
///
/// ```
/// use planartn::EvenSubgraphs;
///
/// // A triangle has two: no edge, and all three.
/// let triangle = EvenSubgraphs::new(&[[0, 1], [1, 2], [2, 0]])?;
/// let weights = ndarray::array![[1.0], [2.0], [1.0], [3.0], [1.0], [4.0]];
/// let sum = triangle.sum_batch(weights.view())?.remove(0)?;
/// assert!((sum.to_scalar() - 25.0).abs() < 1e-9);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EvenSubgraphs {
    circuit: Circuit,
    edges: usize,
    components: usize,
}

impl EvenSubgraphs {
    /// The graph with these edges, which may be parallel.
    ///
    /// Fails with [`Error::NotPlanar`] if they cannot be drawn without crossings, and also if one
    /// joins a vertex to itself or the sweep cannot fit in memory.
    ///
    /// ```
    /// # use planartn::*;
    /// let complete: Vec<_> = (0..5).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
    /// assert_eq!(EvenSubgraphs::new(&complete).err(), Some(Error::NotPlanar));
    /// ```
    pub fn new(edges: &[[usize; 2]]) -> Result<Self, Error> {
        if let Some(edge) = edges.iter().position(|ends| ends[0] == ends[1]) {
            return Err(Error::BadCoupling(format!("edge {edge} joins vertex {} to itself", edges[edge][0])));
        }
        let mut vertices = edges.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        let number = |vertex: usize| vertices.partition_point(|&other| other < vertex);
        let graph = Graph::new(vertices.len(), edges.iter().map(|ends| ends.map(number)).collect());
        let route = planar::dual_route(&graph).ok_or(Error::NotPlanar)?;

        let weights = |edge: usize| [2 * edge, 2 * edge + 1].map(Entry::Parameter);
        // A bridge is never taken, so it weighs a mode that is still empty.
        let bridge = |&edge: &usize| Gate::diagonal(0, [weights(edge)[0], Entry::ZERO]);
        let mut builder = CircuitBuilder::new(route.bridges.iter().map(bridge).collect());
        route.visits.iter().for_each(|visit| builder.visit(visit, |edge| (weights(edge), 0)));
        Ok(Self { circuit: builder.finish()?, edges: edges.len(), components: route.components })
    }

    /// The sums for many sets of weights, in SIMD lanes and on the threads of the current `rayon`
    /// pool. They are as accurate as [`GaussianState::overlap`](crate::GaussianState::overlap).
    ///
    /// Column `n` of `weights` describes sum `n`: row `2e` is for leaving edge `e` out, and row `2e + 1`
    /// for taking it. A result depends neither on the rest of the batch nor on the number of threads.
    ///
    /// Fails as a whole if there are too few rows, or a weight is negative, infinite or NaN. Weights
    /// of zero must leave some subgraph: a sum of zero gives [`Error::PrecisionExhausted`].
    ///
    /// ```
    /// # use planartn::*;
    /// // Two parallel edges are both left out, or both taken.
    /// let sums = EvenSubgraphs::new(&[[0, 1], [0, 1]])?.sum_batch(ndarray::array![[1.0], [2.0], [1.0], [3.0]].view())?;
    /// assert!((sums[0].clone()?.to_scalar() - 7.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sum_batch(&self, weights: ArrayView2<'_, f64>) -> Result<Vec<Result<Scaled, Error>>, Error> {
        // Reversing all the spins of a component leaves its domain walls as they were, so each is counted twice.
        let share = Scaled::new(1.0, -(self.components as i64));
        let sums = precision::batch(&self.circuit, 2 * self.edges, weights)?;
        Ok(sums.into_iter().map(|sum| Ok(sum? * share)).collect())
    }
}
