//! Moves a front across a connected graph.
//!
//! The *front* is the list of edges from visited vertices to the rest. Visiting a vertex replaces
//! its edges in the front, the *inputs*, by its other edges, the *outputs*.
//!
//! One pass down the front makes one layer. Within it, no vertex may take an output of another, with one
//! exception: it may be *chained* to the vertex just before, by taking that one's last output. That edge
//! becomes a bond of the layer's MPO.

use super::drawing::Drawing;
use super::graph::Graph;

/// One step of a sweep.
#[derive(Clone, Debug)]
pub(crate) struct Visit {
    pub vertex: usize,
    pub begins_layer: bool,
    /// How many edges of the front lie above `span`, just before this visit.
    pub start: usize,
    /// The front from the vertex's first input to its last. Other edges here are crossed.
    pub span: Vec<usize>,
    /// Whether the first input is an output of the visit before, in the same layer.
    pub is_chained: bool,
    pub outputs: Vec<usize>,
    /// How many of the crossed edges stay above the outputs.
    pub crossed_above: usize,
}

/// Visits every vertex of a connected graph.
pub(super) fn sweep(graph: &Graph, mut drawing: Drawing) -> Vec<Visit> {
    let Some(mut first) = drawing.first_dart else {
        return vec![Visit {
            vertex: 0,
            begins_layer: true,
            start: 0,
            span: vec![],
            is_chained: false,
            outputs: vec![],
            crossed_above: 0,
        }];
    };
    // The first layer can grow only by chaining. So the drawing is mirrored, if need be, to make the first
    // vertex's last output lead along that layer.
    let last = drawing.rotation.previous(first);
    if drawing.coordinates[graph.target(first)][0] < drawing.coordinates[graph.target(last)][0] {
        drawing.rotation.mirror();
        first = last;
    }
    let count = graph.vertex_count();
    let mut front = Front {
        graph,
        drawing,
        above: vec![],
        below: vec![],
        inputs: vec![0; count],
        is_visited: vec![false; count],
        visits: vec![],
        has_begun_layer: false,
        last_output: None,
    };
    front.visit(graph.origin(first), &[], first);
    front.pass(front.drawing.coordinates[graph.origin(first)][0]);

    while !front.above.is_empty() {
        // A pass visits only the nearer half of the vertices that the front leads to, which keeps the front
        // straight. If other edges lie between the inputs of each of those, a second pass has no limit.
        let mut depths: Vec<f64> =
            front.above.iter().map(|&dart| front.drawing.coordinates[graph.target(dart)][0]).collect();
        let middle = (depths.len() - 1) / 2;
        let limit = *depths.select_nth_unstable_by(middle, f64::total_cmp).1;
        let before = front.visits.len();
        for limit in [limit, f64::INFINITY] {
            if front.visits.len() == before {
                front.below = front.above.drain(..).rev().collect();
                (front.has_begun_layer, front.last_output) = (false, None);
                front.pass(limit);
            }
        }
        assert!(
            front.visits.len() > before,
            "the vertex whose inputs lie closest together can always be visited"
        );
    }
    front.visits
}

struct Front<'a> {
    graph: &'a Graph,
    drawing: Drawing,
    /// The darts of the front that this pass has left behind, from the top down.
    above: Vec<usize>,
    /// Those that it has yet to meet, from the bottom up.
    below: Vec<usize>,
    /// How many darts of the front lead to each vertex.
    inputs: Vec<usize>,
    is_visited: Vec<bool>,
    visits: Vec<Visit>,
    /// Whether this pass has made a visit.
    has_begun_layer: bool,
    /// The last output of its latest visit, which the next may be chained by.
    last_output: Option<usize>,
}

impl Front<'_> {
    /// Goes down the front, visiting what it can of the vertices up to the depth `limit`.
    fn pass(&mut self, limit: f64) {
        loop {
            let chain = self.last_output.filter(|dart| self.above.last() == Some(dart));
            if chain.is_some_and(|dart| self.try_visit(self.graph.target(dart), Some(dart), limit)) {
                continue;
            }
            let Some(&dart) = self.below.last() else { return };
            if !self.try_visit(self.graph.target(dart), None, limit) {
                self.above.extend(self.below.pop());
            }
        }
    }

    /// Visits `vertex` if it lies within `limit`, and all its inputs come next in the front. In a graph that
    /// is not planar, other edges may lie among them, and are crossed. Tells whether it did.
    fn try_visit(&mut self, vertex: usize, chain: Option<usize>, limit: f64) -> bool {
        if self.drawing.coordinates[vertex][0] > limit {
            return false;
        }
        let (mut missing, mut length) = (self.inputs[vertex] - chain.iter().len(), 0);
        while missing > 0 {
            length += 1;
            match self
                .below
                .len()
                .checked_sub(length)
                .map(|place| self.graph.target(self.below[place]) == vertex)
            {
                Some(true) => missing -= 1,
                Some(false) if !self.drawing.is_planar => {}
                _ => return false,
            }
        }
        let mut span: Vec<usize> = chain.and_then(|_| self.above.pop()).into_iter().collect();
        span.extend(self.below.drain(self.below.len() - length..).rev());
        // Round the vertex, its outputs follow its top input.
        self.visit(vertex, &span, self.drawing.rotation.next(span[0] ^ 1));
        true
    }

    /// Puts the vertex's outputs in the place of `span`, which has been taken out of the front. They come
    /// in their order round the vertex, starting from the dart `first`.
    fn visit(&mut self, vertex: usize, span: &[usize], first: usize) {
        let (graph, drawing) = (self.graph, &self.drawing);
        let around = std::iter::successors(Some(first), |&dart| Some(drawing.rotation.next(dart)))
            .take(graph.darts(vertex).len());
        let outputs: Vec<usize> = around.filter(|&dart| !self.is_visited[graph.target(dart)]).collect();
        outputs.iter().for_each(|&dart| self.inputs[graph.target(dart)] += 1);
        self.is_visited[vertex] = true;

        let crossed: Vec<usize> = span.iter().copied().filter(|&dart| graph.target(dart) != vertex).collect();
        let leads_above =
            |&&dart: &&usize| drawing.coordinates[graph.target(dart)][1] < drawing.coordinates[vertex][1];
        let crossed_above = crossed.iter().filter(leads_above).count();
        let edges = |darts: &[usize]| darts.iter().map(|dart| dart / 2).collect();
        self.visits.push(Visit {
            vertex,
            begins_layer: !self.has_begun_layer,
            start: self.above.len(),
            span: edges(span),
            is_chained: self.last_output.is_some_and(|dart| span.first() == Some(&dart)),
            outputs: edges(&outputs),
            crossed_above,
        });
        self.above
            .extend([&crossed[..crossed_above], &outputs, &crossed[crossed_above..]].into_iter().flatten());
        (self.has_begun_layer, self.last_output) = (true, outputs.last().copied());
    }
}
