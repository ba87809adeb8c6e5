//! Moves the observables of a matching graph out of the way.

use std::collections::VecDeque;

use crate::matching::Graph;

/// Adding one class to all the edges of a node changes that of no string. This is the choice of such
/// additions that leaves 0 on a spanning forest. An observable that runs between boundaries then lies on
/// the boundary's edges alone, wherever the model put it.
pub(super) struct Gauge {
    /// The class of each edge.
    pub toggles: Vec<u64>,
    /// The connected component of the graph that each node is in.
    pub components: Vec<u32>,
    /// For each component, the bits that its strings can change.
    pub varying: Vec<u64>,
}

impl Gauge {
    pub(super) fn new(graph: &Graph, classes: &[u64]) -> Self {
        let nodes = graph.nodes();
        let (mut added, mut components, mut count) = (vec![0; nodes + 1], vec![u32::MAX; nodes], 0);
        for root in 0..nodes {
            if components[root] != u32::MAX {
                continue;
            }
            components[root] = count;
            let mut queue = VecDeque::from([root]);
            while let Some(node) = queue.pop_front() {
                for arc in graph.arcs_from(node) {
                    let head = graph.heads()[arc] as usize;
                    if components.get(head) == Some(&u32::MAX) {
                        (components[head], added[head]) =
                            (count, added[node] ^ classes[graph.edge_of(arc) as usize]);
                        queue.push_back(head);
                    }
                }
            }
            count += 1;
        }
        let gauged = |(&[a, b], class): (&[u32; 2], &u64)| class ^ added[a as usize] ^ added[b as usize];
        let toggles: Vec<u64> = graph.ends().iter().zip(classes).map(gauged).collect();
        let (mut varying, mut first_outer) = (vec![0; count as usize], vec![None; count as usize]);
        for (&[a, b], &toggle) in graph.ends().iter().zip(&toggles) {
            let component = components[a as usize] as usize;
            varying[component] |= if b as usize == nodes {
                toggle ^ *first_outer[component].get_or_insert(toggle)
            } else {
                toggle
            };
        }
        Self { toggles, components, varying }
    }
}
