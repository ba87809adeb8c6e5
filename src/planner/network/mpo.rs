//! Splits a tensor with many links into an MPO, whose sites have at most one input and one output each.
//!
//! ```text
//!              │                in ──○── out       ○ only relabels: it packs its legs
//!      in ──┌──┴──┐── out            ┃               into the bond
//!      in ──│     │── out   =   in ──●── out       ● holds the entries
//!      in ──└──┬──┘                  ┃
//!              │                in ──○
//! ```
//!
//! The split is exact and reads no entry. The site that holds the entries is the middle one, so no bond
//! is much larger than the square root of the tensor's size.

use super::graph::NetworkGraph;
use crate::planner::plan::{Cell, Entries, Hypergraph, Pattern, PlanBuilder};
use crate::planner::planar::Visit;

/// What one site of the MPO does.
#[derive(Clone, Copy)]
enum MpoSite {
    /// The MPO's bond crosses this edge, which belongs to other tensors.
    Crossing(usize),
    /// The edges of an input and an output.
    Legs([Option<usize>; 2]),
}

pub(super) struct MpoSplitter<'a> {
    pub network: &'a Hypergraph,
    pub graph: &'a NetworkGraph,
    /// The parameters of each tensor.
    pub declared: Vec<Entries<'a>>,
    pub builder: PlanBuilder,
}

impl MpoSplitter<'_> {
    /// The size of an edge, or 1 for none.
    fn size(&self, edge: Option<usize>) -> usize {
        edge.map_or(1, |edge| self.network.sizes[self.graph.indices[edge]])
    }

    pub(super) fn crossing(&mut self, edge: usize, bond: usize) -> Cell {
        self.builder.crossing(self.size(Some(edge)), bond)
    }

    /// The cells of one vertex, each with the vertex's edges on its input, output, up and down. The last
    /// output becomes a bond if it `chains_on` to the next vertex.
    pub(super) fn cells(&mut self, visit: &Visit, chains_on: bool) -> Vec<(Cell, [Option<usize>; 4])> {
        let (up, span) = visit.span.split_at(usize::from(visit.is_chained));
        let (outputs, down) = visit.outputs.split_at(visit.outputs.len() - usize::from(chains_on));
        let sites = self.sites(visit, span, outputs);
        let ends = [up.first().copied(), down.first().copied()];
        let cells = if visit.vertex < self.network.tensors.len() {
            self.tensor_cells(visit.vertex, &sites, ends)
        } else {
            self.copy_cells(&sites, ends)
        };
        let edges = |(place, site): (usize, &MpoSite)| {
            let [input, output] = if let MpoSite::Legs(edges) = *site { edges } else { [None; 2] };
            [input, output, ends[0].filter(|_| place == 0), ends[1].filter(|_| place + 1 == sites.len())]
        };
        cells.into_iter().zip(sites.iter().enumerate().map(edges)).collect()
    }

    /// Pairs the inputs in `span` with the `outputs`, from the top down. The outputs come after the
    /// crossed edges that stay above them. At least one site has legs, though perhaps of size 1.
    fn sites(&self, visit: &Visit, span: &[usize], outputs: &[usize]) -> Vec<MpoSite> {
        let (mut sites, mut crossed) = (Vec::new(), 0);
        let mut outputs = outputs.iter().copied();
        for &edge in span {
            let outputs_are_due = crossed == visit.crossed_above;
            if self.graph.leads_to(edge, visit.vertex) {
                sites.push(MpoSite::Legs([Some(edge), if outputs_are_due { outputs.next() } else { None }]));
            } else {
                if outputs_are_due {
                    sites.extend(outputs.by_ref().map(|output| MpoSite::Legs([None, Some(output)])));
                }
                sites.push(MpoSite::Crossing(edge));
                crossed += 1;
            }
        }
        sites.extend(outputs.map(|output| MpoSite::Legs([None, Some(output)])));
        if sites.is_empty() { vec![MpoSite::Legs([None; 2])] } else { sites }
    }

    /// `ends` are the edges that join the MPO to the cells above and below it.
    fn tensor_cells(&mut self, tensor: usize, sites: &[MpoSite], ends: [Option<usize>; 2]) -> Vec<Cell> {
        let (labels, indices) = (&self.network.tensors[tensor], &self.graph.indices);
        let shape = self.network.shape(tensor);
        // How far each value of an edge moves through the entries. An index that a tensor repeats moves
        // along all its axes at once.
        let offsets = |edge: Option<usize>| -> Vec<usize> {
            let axes =
                (0..shape.len()).filter(|&axis| edge.is_some_and(|edge| labels[axis] == indices[edge]));
            let stride: usize = axes.map(|axis| shape[axis + 1..].iter().product::<usize>()).sum();
            (0..self.size(edge)).map(|value| value * stride).collect()
        };
        let legs: Vec<Option<[Vec<usize>; 2]>> = (sites.iter())
            .map(|site| if let MpoSite::Legs(edges) = site { Some(edges.map(offsets)) } else { None })
            .collect();
        let mut bonds = ends.map(offsets);

        // The middle is the site that makes the larger of its two bonds least.
        let volume = |legs: &[Option<[Vec<usize>; 2]>]| {
            legs.iter().flatten().flatten().map(Vec::len).product::<usize>()
        };
        let larger_bond = |&site: &usize| {
            (bonds[0].len() * volume(&legs[..site])).max(bonds[1].len() * volume(&legs[site + 1..]))
        };
        let middle =
            (0..sites.len()).filter(|&site| legs[site].is_some()).min_by_key(larger_bond).unwrap_or_default();

        // From each end toward the middle, the bond takes in the legs that it meets.
        let mut cells = vec![None; sites.len()];
        for site in (0..middle).chain((middle + 1..sites.len()).rev()) {
            let bond = &mut bonds[usize::from(site > middle)];
            cells[site] = Some(match (sites[site], &legs[site]) {
                (MpoSite::Crossing(edge), _) => self.crossing(edge, bond.len()),
                (_, legs) => self
                    .builder
                    .cell((pack_legs(bond, legs.as_ref().unwrap_or(&Default::default()), site > middle), 0)),
            });
        }
        let ([input, output], [up, down]) = (legs[middle].clone().unwrap_or_default(), bonds);
        cells[middle] =
            Some(self.builder.cell(Pattern::of_tensor(self.declared[tensor], [input, output, up, down])));
        cells.into_iter().flatten().collect()
    }

    /// Every cell of a copy tensor is a copy tensor, with the index itself as the bond.
    fn copy_cells(&mut self, sites: &[MpoSite], ends: [Option<usize>; 2]) -> Vec<Cell> {
        let own =
            sites.iter().flat_map(|site| if let MpoSite::Legs(edges) = site { *edges } else { [None; 2] });
        let size = self.size(own.chain(ends).flatten().next());
        // The size of the bond above the site numbered `gap`.
        let bond = |gap: usize| match gap {
            0 if ends[0].is_none() => 1,
            _ if gap == sites.len() && ends[1].is_none() => 1,
            _ => size,
        };
        let cell = |(place, site): (usize, &MpoSite)| match *site {
            MpoSite::Crossing(edge) => self.crossing(edge, size),
            MpoSite::Legs([input, output]) => {
                // It is 1 where all legs have one value. A leg of size 1 has only the value 0.
                let legs = [self.size(input), self.size(output), bond(place), bond(place + 1)];
                self.builder
                    .cell((Pattern::ones(legs, (0..size).map(|value| legs.map(|leg| value % leg))), 0))
            }
        };
        sites.iter().enumerate().map(cell).collect()
    }
}

/// A cell that packs its input and output into the bond toward the middle of its MPO. `bond` has
/// the tensor's offset for each value of the outer bond, and gets those of the inner one.
fn pack_legs(bond: &mut Vec<usize>, [input, output]: &[Vec<usize>; 2], is_below: bool) -> Pattern {
    let values = ndarray::indices((bond.len(), input.len(), output.len()));
    let order = |[input, output, outer, inner]: [usize; 4]| {
        if is_below { [input, output, inner, outer] } else { [input, output, outer, inner] }
    };
    let sizes = order([input.len(), output.len(), bond.len(), bond.len() * input.len() * output.len()]);
    *bond = values.into_iter().map(|(outer, i, o)| bond[outer] + input[i] + output[o]).collect();
    Pattern::ones(
        sizes,
        values.into_iter().enumerate().map(|(inner, (outer, i, o))| order([i, o, outer, inner])),
    )
}
