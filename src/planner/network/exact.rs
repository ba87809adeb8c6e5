//! Finds a path that contracts a whole network, for when nothing is to be truncated.
//!
//! It needs no drawing, so crossings cost it nothing, and a shared index stays one index. The candidates are
//! the order of the sweep, which suits lattices, and the greedy elimination of indices, which suits irregular
//! graphs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::merger::Merger;
use crate::planner::plan::{ExactPath, Hypergraph, Labels, Step};

/// A candidate is given up once it makes a tensor with more entries than any memory holds.
const HOPELESS: f64 = 1e13;
/// Tensors that are one step of the sweep are first contracted with each other, up to this many entries.
const SMALL: f64 = 256.0;

/// `turns` has the step at which the sweep meets each tensor of `network`.
pub(super) fn exact_path(network: &Hypergraph, origins: &[usize], turns: &[usize]) -> Option<ExactPath> {
    let mut start = Merger::new(network, origins);
    start.is_weighted.fill(false);
    start.absorb();
    let candidates = [
        along_the_sweep(start.clone(), turns),
        by_elimination(start.clone(), |after, _| after),
        by_elimination(start.clone(), |after, before| after - before),
    ];
    let mut merger = candidates.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    if network.output.is_empty() && start.live().nth(2).is_some() {
        merger = in_even_halves(start, &merger)?;
    }

    let root = merger.live().next()?;
    merger.arrange(root, network.output.iter().copied().filter(|&index| network.sizes[index] > 1).collect());
    let root = merger.node(root).step;
    let (Step::Product(last), operands) = merger.steps[root].clone() else { return None };
    Some(ExactPath {
        halves: merger.path(operands),
        last: *last,
        largest: merger.largest,
        total: merger.total,
        cost: merger.cost,
    })
}

/// Contracts the nodes into the first, one after another, and gives that. With none, it is the number 1.
fn chain(merger: &mut Merger, nodes: impl IntoIterator<Item = usize>) -> Option<usize> {
    let mut nodes = nodes.into_iter();
    let first = nodes.next().unwrap_or_else(|| merger.add_copy(Labels::new()));
    for node in nodes {
        merger.merge(first, node);
        if merger.largest > HOPELESS {
            return None;
        }
    }
    Some(first)
}

/// Takes in the tensors as the sweep meets them.
fn along_the_sweep(mut merger: Merger, turns: &[usize]) -> Option<Merger> {
    let mut nodes: Vec<usize> = merger.live().collect();
    nodes.sort_by_key(|&node| turns[node]);
    nodes.dedup_by(|&mut node, &mut earlier| {
        let joins =
            turns[node] == turns[earlier] && merger.volume(&merger.axes_after(&[earlier, node])) <= SMALL;
        if joins {
            merger.merge(earlier, node);
        }
        joins
    });
    chain(&mut merger, nodes).map(|_| merger)
}

/// Redoes what `done` did from `start`, so that the two operands of the last product cost about the same.
///
/// With no open leg, a tree of products may be rooted at any branch, and its tensors keep their sizes.
fn in_even_halves(mut start: Merger, done: &Merger) -> Option<Merger> {
    let merges = &done.merges[start.merges.len()..];
    // What each operand of each merge has cost to make.
    let (mut spent, mut operand_costs) = (vec![0.0; start.nodes.len()], Vec::new());
    for &([kept, absorbed], cost) in merges {
        operand_costs.push([spent[kept], spent[absorbed]]);
        spent[kept] += spent[absorbed] + cost;
    }
    // From the root down, each time into the dearer operand. The cheaper ones that are passed make the other
    // half.
    let mut branch = merges.last()?.0[0];
    let (half, mut excess) = (spent[branch] / 2.0, f64::INFINITY);
    let (mut passed, mut is_undone) = (Vec::new(), vec![false; merges.len()]);
    for (turn, (&(nodes, _), costs)) in merges.iter().zip(operand_costs).enumerate().rev() {
        let dearer = usize::from(costs[1] > costs[0]);
        if nodes[0] == branch {
            if (costs[dearer] - half).abs() > excess {
                break;
            }
            passed.push(nodes[1 - dearer]);
            (branch, excess, is_undone[turn]) = (nodes[dearer], (costs[dearer] - half).abs(), true);
        }
    }
    merges
        .iter()
        .zip(is_undone)
        .filter(|pair| !pair.1)
        .for_each(|(&([kept, absorbed], _), _)| start.merge(kept, absorbed));
    chain(&mut start, passed.into_iter().chain([branch])).map(|_| start)
}

/// Sums one index after another, each time the one with the least `score`. That is given the entries of the
/// tensor that this would make, and of those that it would replace.
fn by_elimination(mut merger: Merger, score: fn(f64, f64) -> f64) -> Option<Merger> {
    let entry = |merger: &Merger, index: usize| {
        let holders = &merger.holders[index];
        (holders.len() > 1).then(|| {
            // An index with very many holders is no candidate yet, and would take long to weigh.
            let after =
                if holders.len() > 64 { f64::MAX } else { merger.volume(&merger.axes_after(holders)) };
            let before = holders.iter().take(64).map(|&node| merger.volume(merger.axes(node))).sum();
            Reverse((score(after, before) as i64, index))
        })
    };
    let mut heap: BinaryHeap<_> = (0..merger.sizes.len()).filter_map(|index| entry(&merger, index)).collect();
    while let Some(found @ Reverse((_, index))) = heap.pop() {
        // Its score has changed since, and it is in the heap again under the new one.
        if entry(&merger, index) != Some(found) {
            continue;
        }
        let mut holders = merger.holders[index].clone();
        holders.sort_by_key(|&node| (merger.volume(merger.axes(node)) as u64, node));
        let node = chain(&mut merger, holders)?;
        heap.extend(merger.axes(node).iter().filter_map(|&index| entry(&merger, index)));
    }
    // What is left shares no index.
    let mut rest: Vec<usize> = merger.live().collect();
    rest.sort_by_key(|&node| merger.volume(merger.axes(node)) as u64);
    chain(&mut merger, rest).map(|_| merger)
}
