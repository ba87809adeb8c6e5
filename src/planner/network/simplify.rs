//! The simplifications that always pay: absorbing small tensors, and fusing parallel links.

use std::collections::VecDeque;

use super::merger::Merger;
use crate::planner::plan::{Hypergraph, Labels, Path, Step};
use crate::planner::planar::Detour;

/// A shared index becomes a tensor of its own, which can absorb its neighbours, if that has at most this many
/// entries. Past that, its sparse cells are the cheaper.
const LARGEST_COPY: f64 = 4096.0;
/// Of the many tensors that may share an index, only so many are tried as a partner.
const PARTNERS_TRIED: usize = 8;

/// A simplified network, and the path that makes its tensors.
pub(super) struct Simplified {
    pub network: Hypergraph,
    pub path: Path,
    /// The tensor that each given one is a part of, by the number that it was given under.
    pub owners: Vec<usize>,
}

impl Merger {
    /// Absorbs every tensor that has a neighbour which would not grow by it: vectors and matrices, above all.
    pub(super) fn absorb(&mut self) {
        let (mut queue, mut later): (VecDeque<usize>, _) = (self.live().collect(), VecDeque::new());
        // The corner of a square lattice is a matrix too, but is kept: without it, the sweep would not find
        // straight rows. It is known by a square that it closes, so a matrix that may be one is put off until
        // the others are gone.
        while let Some((node, may_wait)) =
            queue.pop_front().map(|node| (node, true)).or_else(|| Some((later.pop_front()?, false)))
        {
            let Some(partner) = self.partner(node) else { continue };
            match self.between_edge_sites(node) {
                Some(_) if may_wait => later.push_back(node),
                Some([first, second])
                    if first.iter().any(|other| *other != node && second.contains(other)) => {}
                _ => {
                    self.merge(partner, node);
                    queue.push_back(partner);
                    queue.extend(self.neighbours(partner));
                }
            }
        }
    }

    /// The neighbour that would shrink most by absorbing a node, of those that would not grow.
    fn partner(&self, node: usize) -> Option<usize> {
        let own = self.volume(self.axes(node));
        let others =
            self.axes(node).iter().flat_map(|&index| self.holders[index].iter().take(PARTNERS_TRIED));
        let growth = |&other: &usize| {
            let before = self.volume(self.axes(other));
            (other != node && own <= before && self.may_merge(node, other))
                .then(|| (self.volume(&self.axes_after(&[node, other])) / before, other))
        };
        let best = others.filter_map(growth).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        best.filter(|best| best.0 <= 1.0).map(|best| best.1)
    }

    /// If a node has two neighbours, and each of those has three, gives those three for each.
    fn between_edge_sites(&self, node: usize) -> Option<[Labels; 2]> {
        let ends: [usize; 2] = self.neighbours(node)[..].try_into().ok()?;
        Some(ends.map(|end| self.neighbours(end))).filter(|lists| lists.iter().all(|list| list.len() == 3))
    }

    /// Puts a copy tensor on each small index that more than two ends meet at.
    pub(super) fn make_copies(&mut self) {
        for index in 0..self.sizes.len() {
            let holders = self.holders[index].clone();
            let rank = holders.len() + usize::from(self.is_open[index]);
            if rank <= 2
                || self.is_weighted[index]
                || (self.sizes[index] as f64).powf(rank as f64) > LARGEST_COPY
            {
                continue;
            }
            let position = mean(holders.iter().map(|&holder| self.nodes[holder].as_ref()?.position));
            let mut axes: Labels = holders.iter().map(|&holder| self.detach(holder, index)).collect();
            axes.extend(self.is_open[index].then_some(index));
            let copy = self.add_copy(axes);
            self.node(copy).position = position;
        }
    }

    /// Takes the links between the ends of each detour along it: the nodes on the way pass them on, as an
    /// identity. The vertices of a detour count the nodes that are left. Fails if one is a shared index.
    pub(super) fn reroute(&mut self, detours: &[Detour]) -> Option<()> {
        let live: Vec<usize> = self.live().collect();
        for detour in detours {
            let nodes: Vec<usize> =
                detour.vertices.iter().map(|&vertex| live.get(vertex).copied()).collect::<Option<_>>()?;
            let [first, ref between @ .., last] = nodes[..] else { return None };
            let is_cut = |index: &usize| self.across(first, *index) == Some(last);
            let mut links: Labels = self.axes(first).iter().copied().filter(is_cut).collect();
            links.sort_unstable();
            for mut link in links {
                for &node in between {
                    let onward = self.detach(last, link);
                    let identity = self.add_copy([link, onward].into_iter().collect());
                    self.merge(node, identity);
                    link = onward;
                }
            }
        }
        Some(())
    }

    /// The network that is left, with all the plain links between two tensors fused into one.
    pub(super) fn finish(mut self, given: &Hypergraph, origins: &[usize]) -> Simplified {
        let live: Vec<usize> = self.live().collect();
        let mut network =
            Hypergraph { sizes: self.sizes.clone(), output: given.output.clone(), ..Hypergraph::default() };
        for &node in &live {
            // The plain links to each neighbour, and each other index alone.
            let key = |&index: &usize| (self.across(node, index).ok_or(index), index);
            let mut keyed: Vec<_> = self.axes(node).iter().map(key).collect();
            keyed.sort_unstable();
            let mut fused = Labels::new();
            for links in keyed.chunk_by(|a, b| a.0 == b.0) {
                network.sizes[links[0].1] = links.iter().map(|link| self.sizes[link.1]).product();
                fused.push(links[0].1);
            }
            if fused.len() < keyed.len() {
                self.arrange(node, keyed.iter().map(|link| link.1).collect());
            } else {
                fused = Labels::from_slice(self.axes(node));
            }
            network.tensors.push(fused);
            network.positions.push(self.node(node).position);
        }
        let path = self.path(self.nodes.iter().flatten().map(|node| node.step));
        let mut owners = vec![0; origins.len()];
        for (tree, step) in
            (0..live.len()).flat_map(|tree| path.tree(tree).iter().map(move |step| (tree, step)))
        {
            if let Step::Tensor(origin) = *step {
                owners[origin] = tree;
            }
        }
        network.weighted =
            given.weighted.iter().map(|&[tensor, index]| [owners[origins[tensor]], index]).collect();
        Simplified { network, path, owners }
    }
}

/// The mean of some points, if all are known.
pub(super) fn mean(points: impl ExactSizeIterator<Item = Option<[f64; 2]>>) -> Option<[f64; 2]> {
    let count = points.len() as f64;
    points
        .into_iter()
        .try_fold([0.0; 2], |[x, y], point| point.map(|point| [x + point[0] / count, y + point[1] / count]))
}
