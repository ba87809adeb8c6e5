//! The detectors that any nearly lightest matching can touch.
//!
//! When matching ends, each fired detector has a region of some radius, and regions do not overlap. A path
//! between two of them has a *slack*: its weight, less their two radii. A matching outweighs the lightest
//! by at least the slacks of its paths together. So one that is within some margin of the lightest, in any
//! class, runs only through nodes whose two nearest regions are within that margin of each other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::matching::{Graph, Weight};

/// How far a node is from the rim of a region, which is negative inside it, and that region's node.
type Label = (i64, u32);

const UNLABELLED: Label = (i64::MAX, u32::MAX);

/// The working memory of the search.
pub(super) struct Tight {
    /// For each node, its nearest region and the next. Between searches, it has neither.
    labels: Vec<[Label; 2]>,
    labelled: Vec<u32>,
    queue: BinaryHeap<Reverse<(i64, u32, u32)>>,
}

impl Tight {
    pub(super) fn new(graph: &Graph) -> Self {
        Self { labels: vec![[UNLABELLED; 2]; graph.nodes()], labelled: Vec::new(), queue: BinaryHeap::new() }
    }

    /// Appends the nodes on paths whose slack is at most `margin`. `regions` has each fired node and its radius.
    pub(super) fn find(
        &mut self,
        graph: &Graph,
        weights: &[Weight],
        regions: &[(u32, i64)],
        margin: i64,
        nodes: &mut Vec<u32>,
    ) {
        let boundary = graph.nodes() as u32;
        self.queue.extend(regions.iter().map(|&(node, radius)| Reverse((-radius, node, node))));
        while let Some(Reverse((distance, node, source))) = self.queue.pop() {
            if !self.is_wanted(node, (distance, source), margin) {
                continue;
            }
            let labels = &mut self.labels[node as usize];
            let is_first = labels[0] == UNLABELLED;
            labels[usize::from(!is_first)] = (distance, source);
            if is_first {
                self.labelled.push(node)
            } else {
                nodes.push(node)
            }
            for arc in graph.arcs_from(node as usize) {
                let (head, weight) = (graph.heads()[arc], i64::from(weights[arc]));
                // The boundary is a region of radius 0.
                let (to, label) = if head == boundary {
                    (node, (weight, boundary))
                } else {
                    (head, (distance + weight, source))
                };
                if self.is_wanted(to, label, margin) {
                    self.queue.push(Reverse((label.0, to, label.1)));
                }
            }
        }
        self.labelled.drain(..).for_each(|node| self.labels[node as usize] = [UNLABELLED; 2]);
    }

    fn is_wanted(&self, node: u32, (distance, source): Label, margin: i64) -> bool {
        match self.labels[node as usize] {
            [UNLABELLED, _] => distance <= margin,
            [first, UNLABELLED] => source != first.1 && distance + first.0 <= margin,
            _ => false,
        }
    }
}
