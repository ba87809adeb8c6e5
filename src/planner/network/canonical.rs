//! Renumbers a network by its structure alone, so that the order of its tensors cannot change its plan.
//!
//! This is colour refinement, as in tests of graph isomorphism. Tensors and indices are the vertices of a
//! graph, and lie in a row of *classes*. A class is split whenever its vertices have different numbers of
//! neighbours in another. What is left together then is nearly always symmetric, so one vertex is set apart,
//! and splitting goes on.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::planner::plan::{Hypergraph, Labels};

/// In a regular graph, a class may hold vertices that no symmetry relates. So each is tried as the one to set
/// apart, until the trials have covered this many vertices. That is enough for 800 tensors.
const TRIAL_BUDGET: usize = 2_000_000;
/// A graph with more vertices than this gets no trials, since a few would only slow the planning of large
/// lattices.
const LARGEST_TRIED: usize = 10_000;

/// The same network in canonical order, and the former number of each of its tensors.
pub(super) fn canonical(network: &Hypergraph) -> (Hypergraph, Vec<usize>) {
    // The vertices are the tensors, and then the indices.
    let count = network.tensors.len();
    let mut neighbours = vec![Labels::new(); count + network.sizes.len()];
    for (tensor, labels) in network.tensors.iter().enumerate() {
        for &index in labels.iter().filter(|&&index| network.sizes[index] > 1) {
            neighbours[tensor].push(count + index);
            neighbours[count + index].push(tensor);
        }
    }
    let bits = |position: &Option<[f64; 2]>| position.map_or([0; 2], |point| point.map(f64::to_bits));
    let tensors = network.positions.iter().map(|position| (0, bits(position)));
    let mut colours: Vec<_> = tensors.chain(network.sizes.iter().map(|&size| (size, [0; 2]))).collect();
    (1..).zip(&network.output).for_each(|(axis, &index)| colours[count + index].1[0] = axis);
    network.weighted.iter().for_each(|&[_, index]| colours[count + index].1[1] += 1);

    let Classes { mut row, places, .. } = Classes::separate(&colours, &neighbours);
    let indices = row.split_off(count);
    let renumber = |&index: &usize| places[count + index] - count;
    let renumbered = Hypergraph {
        sizes: indices.iter().map(|&vertex| network.sizes[vertex - count]).collect(),
        tensors: row.iter().map(|&tensor| network.tensors[tensor].iter().map(renumber).collect()).collect(),
        positions: row.iter().map(|&tensor| network.positions[tensor]).collect(),
        output: network.output.iter().map(renumber).collect(),
        weighted: network.weighted.iter().map(|[tensor, index]| [places[*tensor], renumber(index)]).collect(),
    };
    (renumbered, row)
}

/// A class is a run of the row, and is known by where it starts.
#[derive(Clone)]
struct Classes {
    row: Vec<usize>,
    /// For each vertex, its place in the row, and its class.
    places: Vec<usize>,
    classes: Vec<usize>,
    /// For each class, where it ends, and whether it is in the queue.
    ends: Vec<usize>,
    is_queued: Vec<bool>,
    /// The classes that others have yet to be split by.
    queue: VecDeque<usize>,
}

impl Classes {
    /// Starts from the classes of equal colour, and splits them until each vertex is alone.
    fn separate(colours: &[impl Ord], neighbours: &[Labels]) -> Self {
        let total = colours.len();
        let mut row: Vec<usize> = (0..total).collect();
        row.sort_by(|&a, &b| colours[a].cmp(&colours[b]));
        let [places, classes, ends] = [(); 3].map(|()| vec![0; total]);
        let mut all = Self {
            row: row.clone(),
            places,
            classes,
            ends,
            is_queued: vec![false; total],
            queue: VecDeque::new(),
        };
        row.iter().enumerate().for_each(|(place, &vertex)| all.places[vertex] = place);
        for run in row.chunk_by(|&a, &b| colours[a] == colours[b]) {
            let start = all.places[run[0]];
            all.make_class(start, start + run.len());
            all.enqueue(start);
        }
        all.refine(neighbours);

        let (mut class, mut budget) = (0, if total <= LARGEST_TRIED { TRIAL_BUDGET } else { 0 });
        while class < total {
            let members = &all.row[class..all.ends[class]];
            let mut chosen = members[0];
            if members.len() == 1 {
                class += 1;
                continue;
            }
            if let Some(left) = budget.checked_sub(members.len().saturating_mul(total)) {
                let trace = |&vertex: &usize| all.clone().set_apart(vertex, neighbours);
                (chosen, budget) = (members.iter().copied().min_by_key(trace).unwrap_or(chosen), left);
            }
            all.set_apart(chosen, neighbours);
        }
        all
    }

    fn make_class(&mut self, start: usize, end: usize) {
        self.ends[start] = end;
        self.row[start..end].iter().for_each(|&vertex| self.classes[vertex] = start);
    }

    fn enqueue(&mut self, class: usize) {
        if !std::mem::replace(&mut self.is_queued[class], true) {
            self.queue.push_back(class);
        }
    }

    fn set_apart(&mut self, vertex: usize, neighbours: &[Labels]) -> u64 {
        self.split(&[(self.classes[vertex], 1, vertex)]);
        self.refine(neighbours)
    }

    /// Empties the queue. Gives a hash of the splits that this made, which no renumbering changes.
    fn refine(&mut self, neighbours: &[Labels]) -> u64 {
        let (mut trace, mut met, mut counted) = (DefaultHasher::new(), Vec::new(), Vec::new());
        while let Some(class) = self.queue.pop_front() {
            self.is_queued[class] = false;
            met.clear();
            for &vertex in &self.row[class..self.ends[class]] {
                let may_split = |other: &&usize| self.ends[self.classes[**other]] > self.classes[**other] + 1;
                met.extend(neighbours[vertex].iter().filter(may_split).copied());
            }
            met.sort_unstable();
            counted.clear();
            counted.extend(met.chunk_by(|a, b| a == b).map(|run| (self.classes[run[0]], run.len(), run[0])));
            counted.sort_unstable();
            for members in counted.chunk_by(|a, b| a.0 == b.0) {
                (class, members[0].0, members[0].1, members.len()).hash(&mut trace);
                self.split(members);
            }
        }
        trace.finish()
    }

    /// Moves some members of a class to its end, as a new class for each count of neighbours. Each is given
    /// as its class, its count and itself, in rising order.
    fn split(&mut self, members: &[(usize, usize, usize)]) {
        let class = members[0].0;
        let mut start = self.ends[class] - members.len();
        for (place, &(.., vertex)) in (start..).zip(members) {
            let displaced = self.row[place];
            self.row.swap(place, self.places[vertex]);
            self.places.swap(displaced, vertex);
        }
        let mut pieces: Labels = (start > class).then_some(class).into_iter().collect();
        self.ends[class] = start;
        for run in members.chunk_by(|a, b| a.1 == b.1) {
            self.make_class(start, start + run.len());
            pieces.push(start);
            start += run.len();
        }
        // If the whole class has been used already, a vertex's count of neighbours in one piece follows from
        // its counts in the others. So the largest piece need not be queued, which keeps the time near
        // linear.
        let largest = pieces.iter().copied().max_by_key(|&piece| self.ends[piece] - piece);
        let spared = largest.filter(|_| !self.is_queued[class]);
        pieces.into_iter().filter(|&piece| Some(piece) != spared).for_each(|piece| self.enqueue(piece));
    }
}
