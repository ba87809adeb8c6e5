//! A network whose tensors are being contracted two at a time. It holds no numbers: it records the path.

use smallvec::SmallVec;

use crate::planner::plan::{Hypergraph, Labels, Path, Product, Step};

/// Reading, reordering or writing an entry takes as long as this many multiply-adds of a large matrix
/// product.
const ENTRY_COST: f64 = 12.0;
/// Likewise for setting up a product.
const PRODUCT_OVERHEAD: f64 = 5000.0;

/// A tensor of the network as it now stands.
#[derive(Clone)]
pub(super) struct Node {
    /// No index is repeated, and none has size 1.
    pub axes: Labels,
    pub position: Option<[f64; 2]>,
    /// The step that makes it.
    pub step: usize,
}

#[derive(Clone)]
pub(super) struct Merger {
    /// `None` for one that has been merged into another.
    pub nodes: Vec<Option<Node>>,
    /// For each index: its size, the nodes that have it in rising order, whether it is open, and whether it
    /// has link weights.
    pub sizes: Vec<usize>,
    pub holders: Vec<SmallVec<[usize; 2]>>,
    pub is_open: Vec<bool>,
    pub is_weighted: Vec<bool>,
    /// Each step so far. A product comes with the steps that make its operands.
    pub steps: Vec<(Step, [usize; 2])>,
    /// The entries of the largest product so far and of all of them, and their time in multiply-adds.
    pub largest: f64,
    pub total: f64,
    pub cost: f64,
    /// For each merge so far: the node that was kept, the one absorbed, and the cost.
    pub merges: Vec<([usize; 2], f64)>,
}

impl Merger {
    /// Takes each tensor's diagonals, and sums the indices that it alone has.
    pub(super) fn new(network: &Hypergraph, origins: &[usize]) -> Self {
        let node = |step: usize| {
            let axes =
                network.tensors[step].iter().copied().filter(|&index| network.sizes[index] > 1).collect();
            Some(Node { axes, position: network.positions[step], step })
        };
        let mut merger = Self {
            nodes: (0..origins.len()).map(node).collect(),
            sizes: network.sizes.clone(),
            holders: network.holders(),
            is_open: network.marks(network.output.iter().copied()),
            is_weighted: network.marks(network.weighted.iter().map(|pair| pair[1])),
            steps: origins.iter().map(|&origin| (Step::Tensor(origin), [0; 2])).collect(),
            largest: 1.0,
            total: 0.0,
            cost: 0.0,
            merges: Vec::new(),
        };
        for node in 0..origins.len() {
            if merger.axes_after(&[node]).len() < merger.axes(node).len() {
                let one = merger.add_copy(Labels::new());
                merger.merge(node, one);
            }
        }
        merger
    }

    /// The nodes that are left.
    pub(super) fn live(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].is_some())
    }

    pub(super) fn node(&mut self, node: usize) -> &mut Node {
        self.nodes[node].as_mut().expect("the node has not been merged into another")
    }

    pub(super) fn axes(&self, node: usize) -> &[usize] {
        self.nodes[node].as_ref().map_or(&[], |node| &node.axes)
    }

    /// The entries of a tensor with these axes.
    pub(super) fn volume(&self, axes: &[usize]) -> f64 {
        axes.iter().map(|&index| self.sizes[index] as f64).product()
    }

    /// The other end of an index, if it is a plain link between two nodes.
    pub(super) fn across(&self, node: usize, index: usize) -> Option<usize> {
        match self.holders[index][..] {
            [first, second] if !self.is_open[index] && !self.is_weighted[index] => {
                Some(first + second - node)
            }
            _ => None,
        }
    }

    /// The nodes that plain links lead to, in rising order.
    pub(super) fn neighbours(&self, node: usize) -> Labels {
        let mut found: Labels =
            self.axes(node).iter().filter_map(|&index| self.across(node, index)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The indices that the product of some nodes would have: those that are open, or that another node has.
    pub(super) fn axes_after(&self, nodes: &[usize]) -> SmallVec<[usize; 16]> {
        let mut axes = SmallVec::new();
        for &index in nodes.iter().flat_map(|&node| self.axes(node)) {
            let is_needed =
                self.is_open[index] || self.holders[index].iter().any(|other| !nodes.contains(other));
            if is_needed && !axes.contains(&index) {
                axes.push(index);
            }
        }
        axes
    }

    /// Whether merging two nodes would leave every link that has weights as it is.
    pub(super) fn may_merge(&self, first: usize, second: usize) -> bool {
        !self.axes(first).iter().any(|index| self.is_weighted[*index] && self.axes(second).contains(index))
    }

    /// Replaces the node `kept` by its product with another.
    pub(super) fn merge(&mut self, kept: usize, absorbed: usize) {
        let is_larger = self.volume(self.axes(kept)) >= self.volume(self.axes(absorbed));
        let (larger, smaller) = if is_larger { (kept, absorbed) } else { (absorbed, kept) };
        // A matrix product gives the axes in this order: those of both, of the smaller, and of the larger.
        let mut result = Labels::from_slice(&self.axes_after(&[smaller, larger]));
        result
            .sort_by_key(|index| !(self.axes(smaller).contains(index) && self.axes(larger).contains(index)));

        let [first, second] =
            [kept, absorbed].map(|node| self.nodes[node].take().expect("both nodes are left"));
        for &index in first.axes.iter().chain(&second.axes) {
            self.set_holder(index, absorbed, false);
            self.set_holder(index, kept, result.contains(&index));
        }

        let shared: Labels = second.axes.iter().copied().filter(|index| first.axes.contains(index)).collect();
        let volumes = [&first.axes, &second.axes, &result].map(|axes| self.volume(axes));
        let terms = volumes[0] * volumes[1] / self.volume(&shared);
        let cost = PRODUCT_OVERHEAD + terms + ENTRY_COST * volumes.iter().sum::<f64>();
        self.cost += cost;
        self.merges.push(([kept, absorbed], cost));
        (self.largest, self.total) = (self.largest.max(volumes[2]), self.total + volumes[2]);

        let position = first.position.or(second.position);
        self.nodes[kept] = Some(Node { axes: result.clone(), position, step: self.steps.len() });
        let product = Product { operands: [first.axes, second.axes], result };
        self.steps.push((Step::Product(Box::new(product)), [first.step, second.step]));
    }

    fn set_holder(&mut self, index: usize, node: usize, holds: bool) {
        match self.holders[index].binary_search(&node) {
            Ok(place) if !holds => drop(self.holders[index].remove(place)),
            Err(place) if holds => self.holders[index].insert(place, node),
            _ => {}
        }
    }

    /// A new index that no node has yet.
    pub(super) fn add_index(&mut self, size: usize) -> usize {
        self.sizes.push(size);
        self.holders.push(SmallVec::new());
        self.is_open.push(false);
        self.is_weighted.push(false);
        self.sizes.len() - 1
    }

    /// A new node: the copy tensor on these indices, which have one size.
    pub(super) fn add_copy(&mut self, axes: Labels) -> usize {
        let size = axes.first().map_or(1, |&index| self.sizes[index]);
        axes.iter().for_each(|&index| self.holders[index].push(self.nodes.len()));
        self.steps.push((Step::Copy { size, rank: axes.len() }, [0; 2]));
        self.nodes.push(Some(Node { axes, position: None, step: self.steps.len() - 1 }));
        self.nodes.len() - 1
    }

    /// Gives a node's axis a new index in place of `index`, and tells which.
    pub(super) fn detach(&mut self, node: usize, index: usize) -> usize {
        let new = self.add_index(self.sizes[index]);
        self.node(node).axes.iter_mut().filter(|axis| **axis == index).for_each(|axis| *axis = new);
        self.set_holder(index, node, false);
        self.holders[new].push(node);
        new
    }

    /// Makes a node's last step a product that leaves its axes in this order.
    pub(super) fn arrange(&mut self, node: usize, order: Labels) {
        let step = self.node(node).step;
        if !matches!(self.steps[step].0, Step::Product(_)) {
            let one = self.add_copy(Labels::new());
            self.merge(node, one);
        }
        let (step, before) =
            (self.node(node).step, std::mem::replace(&mut self.node(node).axes, order.clone()));
        if let Step::Product(product) = &mut self.steps[step].0 {
            // The node's indices may have been renamed since the product was made.
            let then = |index: &usize| {
                before.iter().position(|other| other == index).map(|axis| product.result[axis])
            };
            product.result = order.iter().filter_map(then).collect();
        }
    }

    /// A path with a tree for each of these steps.
    pub(super) fn path(&self, roots: impl IntoIterator<Item = usize>) -> Path {
        let mut path = Path { sizes: self.sizes.clone(), ..Path::default() };
        for root in roots {
            // The steps are listed from the root down, second operands first, and then turned round.
            let (start, mut pending) = (path.steps.len(), Labels::from_slice(&[root]));
            while let Some((step, operands)) = pending.pop().map(|step| &self.steps[step]) {
                pending.extend(operands.iter().copied().filter(|_| matches!(step, Step::Product(_))));
                path.steps.push(step.clone());
            }
            path.steps[start..].reverse();
            path.ends.push(path.steps.len());
        }
        path
    }
}
