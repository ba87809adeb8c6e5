//! Plans a [`Network`].
//!
//! `canonical` first renumbers it, so that nothing depends on the order of the input. A network of numbers is
//! then simplified by a `merger`: `simplify` absorbs small tensors, `stack` finds sheets to join, and a
//! cylinder is cut open. Each of those networks gets a route across its `graph`, and the cheapest is cut into
//! `layers`, with `mpo` splitting a tensor that has many links into several cells. `exact` finds a path for
//! when nothing is to be truncated.

mod canonical;
mod exact;
mod graph;
mod layers;
mod merger;
mod mpo;
mod simplify;
mod stack;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use self::graph::NetworkGraph;
use self::layers::Declared;
use self::merger::Merger;
use self::simplify::Simplified;
use super::plan::{ExactPath, Hypergraph, Plan, PlanBuilder, Simplification};
use super::planar::{self, GraphRoute};
use crate::describe::entries::{MAX_ENTRIES, entries};
use crate::describe::tensors::sealed::Tensors;
use crate::{Element, Error, Network};

/// Sheets are not joined, nor a cylinder cut open, if that makes a tensor with more entries than this. It
/// lets in the norm of a PEPS of bond 7.
const LARGEST_JOINED: f64 = (1 << 23) as f64;
/// Likewise for all the tensors together, which then take 2 GB.
const LARGEST_TOTAL: f64 = (1 << 28) as f64;

impl<T: Element> Network<T> {
    /// Simplifies the network, finds a cheap sweep, and cuts it into its layers, in time nearly linear in the
    /// number of links. A network of [`Entry`](crate::Entry) is not simplified, so that its cells stay
    /// sparse.
    ///
    /// Fails if an index occurs only once and no [output](Self::set_output) is set, or if the output would
    /// have over 2³⁰ entries.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let plan = network.plan()?;
    /// for chi in [4, 8, 16] {
    ///     println!("{}", plan.contract(&network, &Options::new().chi(chi))?.value());
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check_closed()?;
        let mut network = Hypergraph {
            sizes: self.indices.iter().map(|index| index.size).collect(),
            tensors: self.tensors.iter().map(|tensor| tensor.indices[..].into()).collect(),
            positions: self.tensors.iter().map(|tensor| tensor.position).collect(),
            output: self.output.clone().unwrap_or_default(),
            weighted: Vec::new(),
        };
        for (number, tensor) in self.tensors.iter().enumerate() {
            network.weighted.extend(tensor.weights.keys().map(|&axis| [number, tensor.indices[axis]]));
        }
        let values: f64 = network.output.iter().map(|&index| network.sizes[index] as f64).product();
        if values > MAX_ENTRIES as f64 {
            return Err(Error::BadSetting(format!(
                "the output has {values:.1e} entries, but may have at most {MAX_ENTRIES}"
            )));
        }
        let plan = match T::as_entries(&[]) {
            Some(_) => plan_as_given(&network, self.declare_entries()),
            None => plan_simplified(&network, self.parameter_ranges()),
        };
        Ok(Plan { structure: self.structure(), ..plan })
    }

    /// Tells a new builder which parameters a network of [`Entry`](crate::Entry) refers to.
    fn declare_entries(&self) -> Declared<'_> {
        let mut declared =
            Declared { builder: PlanBuilder::default(), entries: Vec::new(), weights: Vec::new() };
        for tensor in &self.tensors {
            declared.entries.push(declared.builder.declare(entries(&tensor.array)));
            for weights in tensor.weights.values() {
                declared.weights.push(declared.builder.declare(weights));
            }
        }
        declared
    }

    /// Where each tensor's entries, and each list of link weights, lie among the parameters of a network of
    /// numbers. Those are numbered tensor by tensor: first its entries, and then its link weights.
    fn parameter_ranges(&self) -> [Vec<Range<usize>>; 2] {
        let (mut entries, mut weights, mut count) = (Vec::new(), Vec::new(), 0);
        let mut next = |length: usize| {
            count += length;
            count - length..count
        };
        for tensor in &self.tensors {
            entries.push(next(tensor.array.len()));
            weights.extend(tensor.weights.values().map(|list| next(list.len())));
        }
        [entries, weights]
    }
}

fn plan_as_given(network: &Hypergraph, mut declared: Declared<'_>) -> Plan {
    let (network, origins) = canonical::canonical(network);
    declared.entries = origins.iter().map(|&origin| declared.entries[origin]).collect();
    let graph = NetworkGraph::new(&network);
    let mut plan = layers::cut(&network, &graph, graph.route(0).visits, declared);
    plan.places.clone().into_iter().zip(origins).for_each(|(place, origin)| plan.places[origin] = place);
    plan
}

/// A simplified network, with its route.
struct Candidate {
    simplified: Simplified,
    graph: NetworkGraph,
    route: GraphRoute,
}

/// `entries` and `weights` say where each tensor's lie among the parameters.
fn plan_simplified(network: &Hypergraph, [entries, weights]: [Vec<Range<usize>>; 2]) -> Plan {
    let (given, origins) = canonical::canonical(network);
    let candidate = |merger: &Merger| {
        let simplified = merger.clone().finish(&given, &origins);
        let mut graph = NetworkGraph::new(&simplified.network);
        let mut route = graph.route(0);
        // Merging leaves the positions uneven, and the graph alone may then give straighter layers.
        if simplified.network.tensors.len() != given.tensors.len()
            && let Some(positions) = graph.positions.take()
        {
            let undrawn = graph.route(0);
            if route.cost.is_clearly_under(undrawn.cost) {
                graph.positions = Some(positions);
            } else {
                route = undrawn;
            }
        }
        Candidate { simplified, graph, route }
    };
    let mut merger = Merger::new(&given, &origins);
    merger.absorb();
    merger.make_copies();
    merger.absorb();
    let mut best = candidate(&merger);

    // While links must cross, two sheets of a stack are joined into one.
    let (mut joined, mut is_planar) = (None, best.route.is_planar);
    while !is_planar && let Some(pairs) = joined.as_ref().unwrap_or(&merger).pairs_across_sheets() {
        let stack = joined.get_or_insert_with(|| merger.clone());
        pairs.into_iter().for_each(|[first, second]| stack.merge(first, second));
        stack.absorb();
        if is_too_large(stack) {
            break;
        }
        let other = candidate(stack);
        is_planar = other.route.is_planar;
        if other.route.cost.is_clearly_under(best.route.cost) {
            (best, merger) = (other, stack.clone());
        }
    }

    // A front with more edges than the square root of the number of tensors may be cutting a cylinder along
    // its length.
    let width = best.route.cost.width;
    if best.route.is_planar && width.saturating_sub(1).pow(2) > best.graph.graph.vertex_count() {
        let detours = planar::seam(&best.graph.graph, width);
        if !detours.is_empty() && merger.reroute(&detours).is_some() && !is_too_large(&merger) {
            let other = candidate(&merger);
            best = if other.route.cost.is_clearly_under(best.route.cost) { other } else { best };
        }
    }

    let Simplified { network: simpler, path, owners } = best.simplified;
    let (exact, turned) = (OnceLock::new(), Default::default());
    let follows_positions = best.graph.positions.is_some();
    let mut turns = vec![0; best.graph.graph.vertex_count()];
    best.route.visits.iter().enumerate().for_each(|(turn, visit)| turns[visit.vertex] = turn);
    let simplification = Simplification {
        given,
        origins,
        entries,
        weights,
        path,
        simpler,
        owners,
        turns,
        follows_positions,
        exact,
        turned,
    };
    let plan = cut_simpler(&simplification, &best.graph, best.route);
    Plan { simplification: Some(Arc::new(simplification)), ..plan }
}

fn is_too_large(merger: &Merger) -> bool {
    let volumes = || merger.live().map(|node| merger.volume(merger.axes(node)));
    volumes().any(|volume| volume > LARGEST_JOINED) || volumes().sum::<f64>() > LARGEST_TOTAL
}

fn cut_simpler(simplification: &Simplification, graph: &NetworkGraph, route: GraphRoute) -> Plan {
    let (network, mut builder) = (&simplification.simpler, PlanBuilder::default());
    let volumes = (0..network.tensors.len()).map(|tensor| network.shape(tensor).iter().product());
    let entries = volumes.map(|volume| builder.declare_numbers(volume)).collect();
    let weights = simplification.weights.iter().map(|range| builder.declare_numbers(range.len())).collect();
    let plan = layers::cut(network, graph, route.visits, Declared { builder, entries, weights });
    Plan { places: simplification.owners.iter().map(|&owner| plan.places[owner]).collect(), ..plan }
}

impl Simplification {
    /// A sweep of the simpler network that is turned by one right angle, or by two. It reads the same
    /// parameters.
    pub(crate) fn turned(&self, quarter_turns: usize) -> &Plan {
        self.turned[quarter_turns - 1].get_or_init(|| {
            let mut graph = NetworkGraph::new(&self.simpler);
            graph.positions.take_if(|_| !self.follows_positions);
            cut_simpler(self, &graph, graph.route(quarter_turns))
        })
    }

    /// The cheapest path found for the given network, unless it is far out of reach.
    pub(crate) fn exact_path(&self) -> Option<&ExactPath> {
        let find = || {
            let turns: Vec<usize> =
                self.origins.iter().map(|&origin| self.turns[self.owners[origin]]).collect();
            exact::exact_path(&self.given, &self.origins, &turns)
        };
        self.exact.get_or_init(find).as_ref()
    }
}
