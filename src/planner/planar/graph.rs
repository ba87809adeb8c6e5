//! Graphs, and the order of the edges round each vertex.
//!
//! A *dart*, or half-edge, is an edge with a direction: dart `2e + k` leaves the `k`-th end of edge `e`, and
//! `dart ^ 1` is the way back.

use smallvec::SmallVec;

pub(super) type Darts = SmallVec<[usize; 4]>;

/// Edges may be parallel, but none may join a vertex to itself.
pub(crate) struct Graph {
    ends: Vec<[usize; 2]>,
    darts: Vec<Darts>,
}

/// A connected component of a graph, with the numbers that its vertices and edges have in the whole.
pub(super) struct Component {
    pub graph: Graph,
    pub vertices: Vec<usize>,
    pub edges: Vec<usize>,
}

impl Graph {
    pub(crate) fn new(vertices: usize, ends: Vec<[usize; 2]>) -> Self {
        let mut darts = vec![Darts::new(); vertices];
        for (dart, &vertex) in ends.as_flattened().iter().enumerate() {
            darts[vertex].push(dart);
        }
        Self { ends, darts }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.darts.len()
    }

    pub(crate) fn ends(&self) -> &[[usize; 2]] {
        &self.ends
    }

    pub(super) fn darts(&self, vertex: usize) -> &[usize] {
        &self.darts[vertex]
    }

    pub(super) fn origin(&self, dart: usize) -> usize {
        self.ends[dart / 2][dart % 2]
    }

    pub(super) fn target(&self, dart: usize) -> usize {
        self.origin(dart ^ 1)
    }

    /// Visits the component of `start` breadth first. `enter` is told each vertex reached and the one
    /// it was reached from, and says whether it is new.
    pub(super) fn breadth_first(
        &self,
        start: usize,
        mut enter: impl FnMut(usize, usize) -> bool,
    ) -> Vec<usize> {
        let (mut order, mut next) = (vec![start], 0);
        while let Some(&vertex) = order.get(next) {
            order.extend(
                self.darts[vertex]
                    .iter()
                    .map(|&dart| self.target(dart))
                    .filter(|&other| enter(other, vertex)),
            );
            next += 1;
        }
        order
    }

    pub(super) fn components(&self) -> impl Iterator<Item = Component> {
        let mut numbers: Vec<Option<usize>> = vec![None; self.vertex_count()];
        (0..self.vertex_count()).filter_map(move |start| {
            if numbers[start].is_some() {
                return None;
            }
            // Vertices are numbered within their component, in the order that the search meets them.
            let mut count = 0;
            let mut enter = |vertex: usize, _| {
                let is_new = numbers[vertex].is_none();
                numbers[vertex].get_or_insert(count);
                count += usize::from(is_new);
                is_new
            };
            enter(start, start);
            let vertices = self.breadth_first(start, enter);
            let edges: Vec<_> = vertices
                .iter()
                .flat_map(|&vertex| &self.darts[vertex])
                .filter(|&dart| dart % 2 == 0)
                .map(|dart| dart / 2)
                .collect();
            let ends = edges
                .iter()
                .map(|&edge| self.ends[edge].map(|end| numbers[end].unwrap_or_default()))
                .collect();
            Some(Component { graph: Self::new(vertices.len(), ends), vertices, edges })
        })
    }

    /// Each vertex's darts, in the order of their straight lines' angles, from −π on.
    pub(super) fn sorted_by_angle(&self, points: &[[f64; 2]]) -> Vec<Darts> {
        let key = |dart: usize| {
            let (from, to) = (self.origin(dart), self.target(dart));
            let angle = (points[to][1] - points[from][1]).atan2(points[to][0] - points[from][0]);
            // Parallel edges must come in opposite orders at their two ends.
            (angle, if from < to { dart } else { !dart })
        };
        let sort = |darts: &Darts| {
            let mut keyed: SmallVec<[_; 8]> = darts.iter().map(|&dart| (key(dart), dart)).collect();
            keyed.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            keyed.into_iter().map(|pair| pair.1).collect()
        };
        self.darts.iter().map(sort).collect()
    }
}

/// A rotation system: the cyclic order of the darts at each vertex. It fixes how the graph is drawn.
#[derive(Clone)]
pub(super) struct Rotation {
    next: Vec<usize>,
    previous: Vec<usize>,
}

impl Rotation {
    /// A dart that no list holds is in a cycle of its own.
    pub(super) fn from_lists(graph: &Graph, lists: &[Darts]) -> Self {
        let alone: Vec<_> = (0..2 * graph.ends.len()).collect();
        let mut rotation = Self { next: alone.clone(), previous: alone };
        lists
            .iter()
            .flat_map(|list| list.windows(2))
            .for_each(|pair| rotation.insert_after(pair[0], pair[1]));
        rotation
    }

    pub(super) fn next(&self, dart: usize) -> usize {
        self.next[dart]
    }

    pub(super) fn previous(&self, dart: usize) -> usize {
        self.previous[dart]
    }

    pub(super) fn insert_after(&mut self, place: usize, dart: usize) {
        let after = std::mem::replace(&mut self.next[place], dart);
        (self.previous[dart], self.next[dart], self.previous[after]) = (place, after, dart);
    }

    pub(super) fn mirror(&mut self) {
        std::mem::swap(&mut self.next, &mut self.previous);
    }

    /// The darts round each face. In the order round a dart's origin, its face comes just before it.
    pub(super) fn faces(&self) -> Vec<Darts> {
        let mut seen = vec![false; self.next.len()];
        let trace = |start: usize| {
            let walk = std::iter::successors(Some(start), |dart| Some(self.next[dart ^ 1]));
            walk.take_while(|&dart| !std::mem::replace(&mut seen[dart], true)).collect()
        };
        (0..self.next.len()).map(trace).filter(|face: &Darts| !face.is_empty()).collect()
    }

    /// Euler's formula, for a connected graph.
    pub(super) fn is_planar(&self, graph: &Graph) -> bool {
        graph.vertex_count() + self.faces().len().max(1) == graph.ends.len() + 2
    }
}
