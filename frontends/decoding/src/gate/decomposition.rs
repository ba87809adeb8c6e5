//! Finds the matching graph of a model from its faults alone.
//!
//! A fault on one or two detectors is an edge. Any other must be a sum of edges, its *pieces*, as a Y
//! error is the sum of an X and a Z. A matched edge is then evidence for the pieces that come with it.

use std::borrow::Cow;
use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::pieces::{Chances, PieceLists};
use crate::matching::{Graph, Weight, weight, weights};
use crate::{Faults, Lists, UnionFind};

/// The most detectors of a fault that is split. There are 764 ways to pair off eight.
const LARGEST_SPLIT: usize = 8;

/// Far under the logarithm of any fault's odds, and yet finite, so that splits can be compared.
const LN_ODDS_INVENTED: f64 = -1e6;

type Pieces = SmallVec<[u32; 4]>;

/// A model as matching sees it.
#[derive(Clone)]
pub(crate) struct Decomposition {
    pub graph: Graph,
    /// The class of each edge.
    pub classes: Vec<u64>,
    /// [`Self::ln_odds`] for each edge, under the model's odds.
    ln_odds: Vec<f64>,
    /// The fault that each of the first edges is. The rest are pieces that never happen alone.
    pub faults: Vec<u32>,
    /// By arc, from the probability that any fault with that piece happens.
    pub weights: Vec<Weight>,
    /// [`Self::implied`] for each edge, under the model's odds.
    implied: Lists<(u32, Weight)>,
    /// The share of the faults that happen which have several pieces.
    pub joint_share: f64,
    pieces: PieceLists,
    /// `None` unless a shot's own odds have replaced the model's.
    own_chances: Option<Chances>,
}

impl Decomposition {
    /// `None` if a class has over 64 bits, or if the model is too far from a graph: over `invented_share` of
    /// the faults that happen need a piece that is no fault, or no such pieces serve. The `given` pieces
    /// do not count.
    pub(crate) fn new(faults: &Faults, given: &[(Vec<u32>, u64)], invented_share: f64) -> Option<Self> {
        if faults.class_bits > 64 {
            return None;
        }
        let short: Vec<usize> =
            (0..faults.len()).filter(|&fault| (1..=2).contains(&faults.detectors[fault].len())).collect();
        let own = without_joint_ones(faults, short);
        let mut edges = Edges::of_faults(faults, &own);
        let own_faults = own.iter().map(|&fault| fault as u32).collect();
        edges.invent(
            given
                .iter()
                .map(|(detectors, class)| (ends_of(detectors, faults.detector_count), *class))
                .collect(),
        );
        let mut own = own.into_iter().zip(0..).peekable();
        let split = |fault: usize| match own.next_if(|pair| pair.0 == fault) {
            Some((_, edge)) => Pieces::from_slice(&[edge]),
            None => edges.split(&faults.detectors[fault], Some(faults.class_mask(fault))).unwrap_or_default(),
        };
        let mut pieces: Lists = (0..faults.len()).map(split).collect();
        let probabilities = faults.probabilities();
        let share = |counts: &dyn Fn(usize) -> bool| {
            let counted = (0..faults.len()).filter(|&fault| counts(fault)).map(|fault| probabilities[fault]);
            counted.sum::<f64>() / probabilities.iter().sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let is_unsplit =
            |pieces: &Lists, fault: usize| pieces[fault].is_empty() && !faults.detectors[fault].is_empty();
        if share(&|fault| is_unsplit(&pieces, fault)) > invented_share {
            return None;
        }
        while (0..faults.len()).any(|fault| is_unsplit(&pieces, fault)) {
            let unsplit = (0..faults.len()).filter(|&fault| is_unsplit(&pieces, fault));
            let missing: BTreeSet<_> =
                unsplit.filter_map(|fault| edges.missing_piece(faults, fault)).collect();
            edges.invent(missing).then_some(())?;
            let split = |(known, fault): (&[u32], usize)| match known {
                [] => {
                    edges.split(&faults.detectors[fault], Some(faults.class_mask(fault))).unwrap_or_default()
                }
                known => known.into(),
            };
            pieces = pieces.iter().zip(0..).map(split).collect();
        }

        let joint_share = share(&|fault| pieces[fault].len() > 1);
        let pieces = PieceLists::new(pieces, edges.classes.len());
        let chances = pieces.chances(probabilities);
        Some(Self {
            implied: (0..edges.classes.len() as u32).map(|edge| pieces.implied_by(edge, &chances)).collect(),
            weights: edges.graph.by_arc(|edge| weight(chances.of_edges[edge])),
            joint_share,
            graph: edges.graph,
            classes: edges.classes,
            ln_odds: edges.ln_odds,
            faults: own_faults,
            pieces,
            own_chances: None,
        })
    }

    /// Gives the faults other probabilities, which may be 0. They keep their pieces.
    pub(crate) fn reweigh(&mut self, probabilities: &[f64]) {
        let chances = self.pieces.chances(probabilities.to_vec());
        for (edge, weight) in (0..).zip(weights(&chances.of_edges)) {
            self.graph.arcs_of(edge).into_iter().for_each(|arc| self.weights[arc] = weight);
        }
        self.own_chances = Some(chances);
    }

    /// The edges that come with this one, and their weights given that it happened.
    #[inline]
    pub(crate) fn implied(&self, edge: u32) -> Cow<'_, [(u32, Weight)]> {
        match &self.own_chances {
            None => self.implied[edge as usize].into(),
            // A shot asks for few edges, so tabulating them all would cost more than its matching.
            Some(chances) => self.pieces.implied_by(edge, chances).into(),
        }
    }

    /// The logarithm of an edge's odds of happening alone.
    #[inline]
    pub(crate) fn ln_odds(&self, edge: u32) -> f64 {
        match self.own_chances.as_ref().zip(self.faults.get(edge as usize)) {
            None => self.ln_odds[edge as usize],
            Some((chances, &fault)) => {
                let chance = chances.of_faults[fault as usize];
                (chance / (1.0 - chance)).ln().max(LN_ODDS_INVENTED)
            }
        }
    }
}

/// The `short` faults, of one or two detectors, without those which join two graphs that should stay apart.
///
/// A Y error in the corner of a code fires just two detectors, one of each basis. It is the sum of two edges
/// to the boundary, and its neighbours on three detectors or more tell it from an edge along the boundary.
fn without_joint_ones(faults: &Faults, mut short: Vec<usize>) -> Vec<usize> {
    let edges = Edges::of_faults(faults, &short);
    let (mut sides, mut suspects) = (UnionFind::new(faults.detector_count), Vec::new());
    for &fault in &short {
        if let [a, b] = faults.detectors[fault] {
            let to_boundary = |node: u32| {
                edges.between(node, edges.graph.nodes() as u32).map(|edge| edges.classes[edge as usize])
            };
            if to_boundary(a)
                .any(|first| to_boundary(b).any(|second| first ^ second == faults.class_mask(fault)))
            {
                suspects.push((fault, [a as usize, b as usize]));
            } else {
                sides.join(a as usize, b as usize);
            }
        }
    }
    suspects.sort_by(|a, b| faults.odds[b.0].total_cmp(&faults.odds[a.0]));
    let large = faults.detectors.entries().filter(|&(_, fault)| faults.detectors[fault as usize].len() > 2);
    let (large, mut is_joint) = (Lists::sorted(faults.detector_count, large), vec![false; faults.len()]);
    for (fault, [a, b]) in suspects {
        let roots = [sides.root(a), sides.root(b)];
        let holds_apart = |&other: &u32| {
            let detectors = faults.detectors_of(other as usize);
            let counts = roots.map(|root| detectors.clone().filter(|&at| sides.root(at) == root).count());
            counts[0] > 0 && counts[1] > 0 && counts[0] + counts[1] > 2
        };
        if roots[0] != roots[1] && large[a].iter().chain(&large[b]).any(holds_apart) {
            is_joint[fault] = true;
        } else {
            sides.join(a, b);
        }
    }
    short.retain(|&fault| !is_joint[fault]);
    short
}

/// The edges that faults are split into.
struct Edges {
    graph: Graph,
    classes: Vec<u64>,
    ln_odds: Vec<f64>,
}

/// A search for the likeliest edges that cover each of some detectors once.
struct Split<'a> {
    detectors: &'a [u32],
    /// What their classes must sum to, if that matters.
    class: Option<u64>,
    pieces: Pieces,
    best: Option<(f64, Pieces)>,
}

impl Edges {
    fn of_faults(faults: &Faults, numbers: &[usize]) -> Self {
        let ends = numbers.iter().map(|&fault| ends_of(&faults.detectors[fault], faults.detector_count));
        Self {
            graph: Graph::new(faults.detector_count, ends.collect()),
            classes: numbers.iter().map(|&fault| faults.class_mask(fault)).collect(),
            ln_odds: numbers.iter().map(|&fault| faults.odds[fault].ln()).collect(),
        }
    }

    /// Adds edges, each given by its ends and class, which a split avoids if it can. Tells whether any is new.
    fn invent(&mut self, mut invented: BTreeSet<([u32; 2], u64)>) -> bool {
        invented
            .retain(|&([a, b], class)| self.between(a, b).all(|edge| self.classes[edge as usize] != class));
        if invented.is_empty() {
            return false;
        }
        let ends = self.graph.ends().iter().copied().chain(invented.iter().map(|edge| edge.0)).collect();
        self.graph = Graph::new(self.graph.nodes(), ends);
        self.classes.extend(invented.iter().map(|edge| edge.1));
        self.ln_odds.resize(self.classes.len(), LN_ODDS_INVENTED);
        true
    }

    fn between(&self, node: u32, other: u32) -> impl Iterator<Item = u32> {
        let arcs = self.graph.arcs_from(node as usize).filter(move |&arc| self.graph.heads()[arc] == other);
        arcs.map(|arc| self.graph.edge_of(arc))
    }

    /// The ends and class of one more edge with which a fault would split. One between two detectors is
    /// preferred, since one to the boundary would open a short cut.
    fn missing_piece(&self, faults: &Faults, fault: usize) -> Option<([u32; 2], u64)> {
        let (detectors, boundary) = (&faults.detectors[fault], faults.detector_count as u32);
        let pairs =
            detectors.iter().flat_map(|&a| detectors.iter().filter(move |&&b| a < b).map(move |&b| [a, b]));
        pairs.chain(detectors.iter().map(|&a| [a, boundary])).find_map(|ends| {
            let rest: Pieces =
                detectors.iter().copied().filter(|detector| !ends.contains(detector)).collect();
            let known = self.split(&rest, None)?;
            Some((
                ends,
                known
                    .iter()
                    .fold(faults.class_mask(fault), |class, &edge| class ^ self.classes[edge as usize]),
            ))
        })
    }

    /// The likeliest edges that cover each of the `detectors` once, and sum to `class` if one is given.
    fn split(&self, detectors: &[u32], class: Option<u64>) -> Option<Pieces> {
        let mut split = Split { detectors, class, pieces: Pieces::new(), best: None };
        if (1..=LARGEST_SPLIT).contains(&detectors.len()) {
            self.extend(&mut split, (1 << detectors.len()) - 1);
        }
        split.best.map(|(_, pieces)| pieces)
    }

    /// Tries each way to cover the detectors that have a bit in `left`, beside the pieces so far.
    fn extend(&self, split: &mut Split<'_>, left: u32) {
        if left == 0 {
            let edges = split.pieces.iter().map(|&edge| edge as usize);
            let (class, ln_odds) =
                edges.fold((0, 0.0), |sum, edge| (sum.0 ^ self.classes[edge], sum.1 + self.ln_odds[edge]));
            if split.class.is_none_or(|wanted| wanted == class)
                && split.best.as_ref().is_none_or(|best| ln_odds > best.0)
            {
                split.best = Some((ln_odds, split.pieces.clone()));
            }
            return;
        }
        let (first, rest) = (left.trailing_zeros() as usize, left & (left - 1));
        for partner in
            (first + 1..split.detectors.len()).filter(|place| rest >> place & 1 == 1).chain([first])
        {
            let other = if partner == first { self.graph.nodes() as u32 } else { split.detectors[partner] };
            // Many edges may differ only in class. A few of each kind are enough to try.
            for edge in self.between(split.detectors[first], other).take(4) {
                split.pieces.push(edge);
                self.extend(split, rest & !(1 << partner));
                split.pieces.pop();
            }
        }
    }
}

fn ends_of(detectors: &[u32], boundary: usize) -> [u32; 2] {
    [detectors[0], detectors.get(1).copied().unwrap_or(boundary as u32)]
}
