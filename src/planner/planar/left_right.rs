//! The left-right planarity test of de Fraysseix and Rosenstiehl, in the form that Brandes gave it,
//! which finds an embedding in linear time.
//!
//! A depth-first search orients the edges. Each back edge must then return on the left or the right
//! of the tree; a second search collects the constraints between them, and a third places them.

use super::graph::{Darts, Graph, Rotation};

/// An embedding of a connected graph in the plane, if it has one.
pub(super) fn embed(graph: &Graph) -> Option<Rotation> {
    let mut tree = Tree::search(graph);
    tree.sort_by_nesting(|_| true);
    let on_right = Constraints::solve(graph, &tree)?;
    tree.sort_by_nesting(|dart| on_right[dart / 2]);

    let mut rotation = Rotation::from_lists(graph, &tree.outgoing);
    // Where back edges go at each vertex: before the first of these, or after the second.
    let mut places = vec![[0; 2]; graph.vertex_count()];
    for event in tree.walk(graph) {
        let Event::Enter(dart) = event else { continue };
        let (from, to) = (graph.origin(dart), graph.target(dart));
        if tree.parent[to] == Some(dart) {
            if let Some(&first) = tree.outgoing[to].first() {
                rotation.insert_after(rotation.previous(first), dart ^ 1);
            }
            places[from] = [dart; 2];
        } else if on_right[dart / 2] {
            rotation.insert_after(places[to][1], dart ^ 1);
        } else {
            rotation.insert_after(rotation.previous(places[to][0]), dart ^ 1);
            places[to][0] = dart ^ 1;
        }
    }
    Some(rotation)
}

/// A depth-first tree from vertex 0.
struct Tree {
    /// Each vertex's distance from the root, along the tree.
    height: Vec<usize>,
    /// The dart that leads to each vertex.
    parent: Vec<Option<usize>>,
    /// Each vertex's darts down the tree, and back up it.
    outgoing: Vec<Darts>,
    /// For each edge, its low points: the two least heights that back edges reach from it or its subtree.
    low: Vec<[usize; 2]>,
    /// For each edge, its nesting depth: twice its low point, plus 1 if its second also lies below its start.
    nesting: Vec<i64>,
}

enum Event {
    /// The search takes a dart.
    Enter(usize),
    /// It has finished with a dart, and all below it.
    Leave(usize),
}

impl Tree {
    fn search(graph: &Graph) -> Self {
        let (vertices, edges) = (graph.vertex_count(), graph.ends().len());
        let mut tree = Self {
            height: vec![0; vertices],
            parent: vec![None; vertices],
            outgoing: vec![Darts::new(); vertices],
            low: vec![[0; 2]; edges],
            nesting: vec![0; edges],
        };
        let mut oriented = vec![false; edges];
        let mut stack = vec![(0, graph.darts(0).iter())];
        while let Some((vertex, darts)) = stack.last_mut() {
            let vertex = *vertex;
            let Some(&dart) = darts.find(|&dart| !oriented[dart / 2]) else {
                stack.pop();
                tree.parent[vertex].inspect(|&dart| tree.finish(graph, dart));
                continue;
            };
            oriented[dart / 2] = true;
            tree.outgoing[vertex].push(dart);
            tree.low[dart / 2] = [tree.height[vertex]; 2];
            let target = graph.target(dart);
            if target != 0 && tree.parent[target].is_none() {
                (tree.parent[target], tree.height[target]) = (Some(dart), tree.height[vertex] + 1);
                stack.push((target, graph.darts(target).iter()));
            } else {
                tree.low[dart / 2][0] = tree.height[target];
                tree.finish(graph, dart);
            }
        }
        tree
    }

    /// Passes a finished dart's low points up the tree.
    fn finish(&mut self, graph: &Graph, dart: usize) {
        let (vertex, [low, next]) = (graph.origin(dart), self.low[dart / 2]);
        self.nesting[dart / 2] = 2 * low as i64 + i64::from(next < self.height[vertex]);
        if let Some(parent) = self.parent[vertex] {
            let [above, above_next] = self.low[parent / 2];
            let second = if low == above {
                next.min(above_next)
            } else {
                low.max(above).min(if low < above { next } else { above_next })
            };
            self.low[parent / 2] = [low.min(above), second];
        }
    }

    /// Orders the darts of each vertex: those on the left from the inside out, and then those on the right
    /// from the outside in.
    fn sort_by_nesting(&mut self, on_right: impl Fn(usize) -> bool) {
        let key =
            |&dart: &usize| if on_right(dart) { self.nesting[dart / 2] } else { -self.nesting[dart / 2] };
        self.outgoing.iter_mut().for_each(|darts| darts.sort_by_key(key));
    }

    /// The same search again, taking the darts of each vertex in their present order.
    fn walk<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = Event> + 'a {
        let mut stack: Vec<Event> = self.outgoing[0].iter().rev().map(|&dart| Event::Enter(dart)).collect();
        std::iter::from_fn(move || {
            let event = stack.pop()?;
            if let Event::Enter(dart) = event {
                stack.push(Event::Leave(dart));
                if self.parent[graph.target(dart)] == Some(dart) {
                    stack.extend(
                        self.outgoing[graph.target(dart)].iter().rev().map(|&dart| Event::Enter(dart)),
                    );
                }
            }
            Some(event)
        })
    }
}

/// Back darts that lie on one side: the lowest and the highest, linked through `reference`.
type Interval = Option<[usize; 2]>;

struct Constraints<'a> {
    graph: &'a Graph,
    tree: &'a Tree,
    /// Pairs of intervals, left and right, that must lie on opposite sides.
    conflicts: Vec<[Interval; 2]>,
    /// For each edge: the dart that its side is relative to, and whether it is the same side.
    reference: Vec<Option<usize>>,
    same_side: Vec<bool>,
    /// For each edge, the back dart that reaches its low point.
    lowest_back: Vec<usize>,
}

impl<'a> Constraints<'a> {
    /// Whether each edge lies on the right.
    fn solve(graph: &'a Graph, tree: &'a Tree) -> Option<Vec<bool>> {
        let edges = graph.ends().len();
        let mut this = Self {
            graph,
            tree,
            conflicts: Vec::new(),
            reference: vec![None; edges],
            same_side: vec![true; edges],
            lowest_back: vec![0; edges],
        };
        let mut bottoms = Vec::new();
        for event in tree.walk(graph) {
            let dart = match event {
                Event::Enter(_) => {
                    bottoms.push(this.conflicts.len());
                    continue;
                }
                Event::Leave(dart) => dart,
            };
            let (vertex, bottom) = (graph.origin(dart), bottoms.pop()?);
            if tree.parent[graph.target(dart)] == Some(dart) {
                this.remove_back_edges(dart);
            } else {
                this.lowest_back[dart / 2] = dart;
                this.conflicts.push([None, Some([dart; 2])]);
            }
            match tree.parent[vertex].filter(|_| this.low(dart) < tree.height[vertex]) {
                Some(parent) if dart == tree.outgoing[vertex][0] => {
                    this.lowest_back[parent / 2] = this.lowest_back[dart / 2]
                }
                Some(parent) => this.add(dart, parent, bottom)?,
                None => {}
            }
        }
        // Each side is known only relative to another edge's. Following those references makes it absolute.
        let mut chain = Vec::new();
        for mut edge in 0..edges {
            while let Some(next) = this.reference[edge].take() {
                chain.push((edge, next / 2));
                edge = next / 2;
            }
            while let Some((edge, next)) = chain.pop() {
                this.same_side[edge] = this.same_side[edge] == this.same_side[next];
            }
        }
        Some(this.same_side)
    }

    fn low(&self, dart: usize) -> usize {
        self.tree.low[dart / 2][0]
    }

    /// Puts `lower` under `interval`.
    fn extend(&mut self, interval: &mut Interval, lower: Interval) {
        match (interval.as_mut(), lower) {
            (Some([low, _]), Some([new_low, new_high])) => {
                self.reference[std::mem::replace(low, new_low) / 2] = Some(new_high)
            }
            _ => *interval = interval.or(lower),
        }
    }

    /// Fits the back edges of `dart`, which lie above `bottom` in the stack, to its siblings'.
    /// This is Brandes's "add constraints". It gives `None` if they conflict: the graph is not planar.
    fn add(&mut self, dart: usize, parent: usize, bottom: usize) -> Option<()> {
        let (mut left, mut right) = (None, None);
        while self.conflicts.len() > bottom {
            let ([Some(interval), None] | [None, Some(interval)]) = self.conflicts.pop()? else {
                return None;
            };
            if self.low(interval[0]) > self.low(parent) {
                self.extend(&mut right, Some(interval));
            } else {
                self.reference[interval[0] / 2] = Some(self.lowest_back[parent / 2]);
            }
        }
        while let Some(&pair) = self.conflicts.last() {
            let (clashing, other) = match pair
                .map(|interval| interval.is_some_and(|[_, high]| self.low(high) > self.low(dart)))
            {
                [true, true] => return None,
                [false, false] => break,
                [true, false] => (pair[0], pair[1]),
                [false, true] => (pair[1], pair[0]),
            };
            self.conflicts.pop();
            self.extend(&mut right, other);
            self.extend(&mut left, clashing);
        }
        if left.is_some() || right.is_some() {
            self.conflicts.push([left, right]);
        }
        Some(())
    }

    /// Drops the back edges that end where the tree dart `dart` starts: Brandes's "trim back edges".
    fn remove_back_edges(&mut self, dart: usize) {
        let vertex = self.graph.origin(dart);
        let height = self.tree.height[vertex];
        while let Some(mut pair) = self.conflicts.pop() {
            if pair.iter().flatten().all(|&[low, _]| self.low(low) == height) {
                pair[0].inspect(|[low, _]| self.same_side[low / 2] = false);
                continue;
            }
            for side in 0..2 {
                let Some([low, high]) = pair[side] else { continue };
                let mut descent = std::iter::successors(Some(high), |back| self.reference[back / 2]);
                pair[side] = descent.find(|&back| self.graph.target(back) != vertex).map(|high| [low, high]);
                if pair[side].is_none() {
                    self.reference[low / 2] = pair[1 - side].map(|other| other[0]);
                    self.same_side[low / 2] = false;
                }
            }
            self.conflicts.push(pair);
            break;
        }
        if let Some(pair) = self.conflicts.last().filter(|_| self.low(dart) < height) {
            // On a tie, the last is the right one.
            self.reference[dart / 2] =
                pair.iter().flatten().map(|interval| interval[1]).max_by_key(|&high| self.low(high));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    /// Of the 2¹⁵ graphs on six labelled vertices, 32,071 are planar (OEIS A066537).
    #[test]
    fn counts_the_planar_graphs_on_six_vertices() {
        let pairs: Vec<[usize; 2]> = (0..6).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
        let is_planar = |mask: &usize| {
            let graph =
                Graph::new(6, (0..15).filter(|bit| mask >> bit & 1 == 1).map(|bit| pairs[bit]).collect());
            graph.components().all(|component| {
                embed(&component.graph).inspect(|found| assert!(found.is_planar(&component.graph))).is_some()
            })
        };
        assert_eq!((0..1 << 15).filter(is_planar).count(), 32_071);
    }

    #[test]
    fn embeds_shuffled_parts_of_a_triangulated_grid_with_double_edges() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(6);
        for round in 0..600 {
            let side = 2 + round % 12;
            let mut names: Vec<usize> = (0..side * side).collect();
            names.shuffle(&mut rng);
            let mut ends = Vec::new();
            for (row, col) in ndarray::indices((side - 1, side - 1)) {
                for step in [1, side, side + 1] {
                    let pair = [0, step].map(|step| names[row * side + col + step]);
                    ends.extend(std::iter::repeat_n(pair, *[0, 0, 1, 1, 1, 2].choose(&mut rng).unwrap()));
                }
            }
            ends.shuffle(&mut rng);
            for component in Graph::new(side * side, ends).components() {
                assert!(embed(&component.graph).unwrap().is_planar(&component.graph));
            }
        }
    }
}
