//! A likely set of faults that explains a shot. No sweep can rightly put its class below it.

use std::cmp::Reverse;
use std::collections::HashMap;

use planartn_decoding::{Bound, Edge, Matcher, ParitySpan, SparseBits};
use smallvec::SmallVec;

use crate::faults::{Faults, fired};

/// The most detectors of a fault that is split into edges.
const LARGEST_SPLIT: usize = 6;

type Pieces = SmallVec<[usize; 3]>;

/// An *edge* is a fault on one or two detectors.
pub(super) struct Explainer {
    /// The natural logarithm of each fault's odds.
    ln_odds: Vec<f64>,
    edges: Vec<usize>,
    /// The shots that edges alone can explain.
    edge_span: ParitySpan,
    /// On the prior probabilities.
    matcher: Matcher,
    /// For each fault, the likeliest other edges with its effect, if there are any.
    pieces: Vec<Pieces>,
    /// For each fault, those that it is a piece of.
    wholes: Vec<Vec<usize>>,
}

impl Explainer {
    pub(super) fn new(faults: &Faults) -> Self {
        let count = faults.list.len();
        let ln_odds: Vec<f64> = faults.list.iter().map(|fault| fault.odds.ln()).collect();
        let edges: Vec<usize> = (0..count).filter(|&fault| faults.list[fault].detectors.len() <= 2).collect();
        let (mut edge_span, mut by_ends) = (ParitySpan::new(faults.detectors), HashMap::new());
        for &edge in &edges {
            edge_span.insert(faults.list[edge].detectors.iter(), 0);
            by_ends.entry(ends(faults, edge)).or_insert_with(Vec::new).push(edge);
        }
        let (mut pieces, mut wholes) = (vec![Pieces::new(); count], vec![Vec::new(); count]);
        for (whole, fault) in
            faults.list.iter().enumerate().filter(|pair| pair.1.detectors.len() <= LARGEST_SPLIT)
        {
            let splitter = Splitter { faults, ln_odds: &ln_odds, by_ends: &by_ends, whole };
            let detectors: SmallVec<[usize; LARGEST_SPLIT]> = fault.detectors.iter().collect();
            pieces[whole] = splitter.split(&detectors, fault.class).unwrap_or_default().1;
            pieces[whole].iter().for_each(|&piece| wholes[piece].push(whole));
        }
        let matcher = matcher(faults, &edges, |edge| faults.list[edge].odds);
        Self { ln_odds, edges, edge_span, matcher, pieces, wholes }
    }

    /// The best of three guesses: matching, matching on the `believed` odds of each fault, and the
    /// likeliest faults by belief that suffice. Some set of faults must explain the shot.
    pub(super) fn explain(&self, faults: &Faults, shot: &[bool], believed: &[f64]) -> Bound {
        let mut best = self.polish(faults, most_believed(faults, shot, believed));
        if self.edge_span.solve(fired(shot)).is_ok() {
            let probability = |fault: usize| believed[fault] / (1.0 + believed[fault]);
            let support = |edge: usize| {
                let wholes = self.wholes[edge].iter().map(|&whole| probability(whole));
                (probability(edge) + wholes.sum::<f64>()).clamp(1e-30, 1.0)
            };
            for matcher in [&self.matcher, &matcher(faults, &self.edges, support)] {
                let matched = self.edges.iter().zip(matcher.explain(shot)).filter(|pair| pair.1);
                let found = self.polish(faults, matched.map(|pair| *pair.0).collect());
                best = if found.ln_p > best.ln_p { found } else { best };
            }
        }
        best
    }

    /// Trades faults for their pieces, and pieces for their wholes, while that makes the set likelier.
    fn polish(&self, faults: &Faults, set: SparseBits) -> Bound {
        let mut is_in = vec![false; faults.list.len()];
        set.iter().for_each(|fault| is_in[fault] = true);
        let trade = |whole: usize| self.pieces[whole].iter().copied().chain([whole]);
        let gain = |is_in: &[bool], whole: usize| -> f64 {
            trade(whole)
                .map(|fault| if is_in[fault] { -self.ln_odds[fault] } else { self.ln_odds[fault] })
                .sum()
        };
        let mut members: Vec<usize> = set.iter().collect();
        loop {
            let near = members.iter().flat_map(|&fault| self.wholes[fault].iter().copied().chain([fault]));
            let mut offers: Vec<(f64, usize)> = (near.filter(|&whole| !self.pieces[whole].is_empty()))
                .map(|whole| (gain(&is_in, whole), whole))
                .filter(|offer| offer.0 > 1e-9)
                .collect();
            if offers.is_empty() {
                let class = members.iter().fold(0, |class, &fault| class ^ faults.list[fault].class);
                return Bound { class, ln_p: members.iter().map(|&fault| self.ln_odds[fault]).sum() };
            }
            offers.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, whole) in offers {
                if gain(&is_in, whole) > 1e-9 {
                    trade(whole).for_each(|fault| is_in[fault] ^= true);
                }
            }
            members = fired(&is_in).collect();
        }
    }
}

fn ends(faults: &Faults, edge: usize) -> [Option<usize>; 2] {
    let mut detectors = faults.list[edge].detectors.iter();
    [detectors.next(), detectors.next()]
}

fn matcher(faults: &Faults, edges: &[usize], odds: impl Fn(usize) -> f64) -> Matcher {
    let edge = |&edge: &usize| Edge {
        ends: ends(faults, edge),
        probability: 1.0 / (1.0 + 1.0 / odds(edge).max(1e-300)),
    };
    Matcher::new(faults.detectors, &edges.iter().map(edge).collect::<Vec<_>>())
}

/// Ordered-statistics decoding of order 0: takes faults from the most believed down, until a sum of
/// them explains the shot.
fn most_believed(faults: &Faults, shot: &[bool], believed: &[f64]) -> SparseBits {
    // Positive floats are in the order of their bits.
    let mut order: Vec<_> = believed.iter().map(|odds| Reverse(odds.to_bits())).zip(0..).collect();
    let (mut span, batch) = (ParitySpan::new(faults.detectors), faults.detectors / 4 + 1);
    let mut sorted = 0;
    let explains = |first: usize| {
        // The first few batches nearly always suffice, so the rest is sorted only when it is reached.
        let rest = &mut order[first..];
        if first == sorted {
            let count = (first + 4 * batch).min(rest.len());
            rest.select_nth_unstable(count - 1);
            rest[..count].sort_unstable();
            sorted += count;
        }
        for &(_, fault) in rest.iter().take(batch) {
            // A fault that adds nothing to the span is left out.
            let _ =
                span.insert_independent(faults.list[fault].detectors.iter(), SparseBits::from_iter([fault]));
        }
        span.solve(fired(shot)).ok()
    };
    (0..believed.len()).step_by(batch).find_map(explains).expect("all the faults together explain it")
}

struct Splitter<'a> {
    faults: &'a Faults,
    ln_odds: &'a [f64],
    by_ends: &'a HashMap<[Option<usize>; 2], Vec<usize>>,
    whole: usize,
}

impl Splitter<'_> {
    /// The likeliest edges that cover each of `detectors` once and sum to `class`, and their ln odds.
    fn split(&self, detectors: &[usize], class: usize) -> Option<(f64, Pieces)> {
        let Some((&first, rest)) = detectors.split_first() else {
            return (class == 0).then(Default::default);
        };
        let mut best: Option<(f64, Pieces)> = None;
        for partner in rest.iter().copied().map(Some).chain([None]) {
            let others: SmallVec<[usize; LARGEST_SPLIT]> =
                rest.iter().copied().filter(|&other| Some(other) != partner).collect();
            let edges = self.by_ends.get(&[Some(first), partner]).into_iter().flatten();
            for &edge in edges.filter(|&&edge| edge != self.whole).take(2) {
                if let Some((ln_odds, mut pieces)) = self.split(&others, class ^ self.faults.list[edge].class)
                    && best.as_ref().is_none_or(|best| ln_odds + self.ln_odds[edge] > best.0)
                {
                    pieces.push(edge);
                    best = Some((ln_odds + self.ln_odds[edge], pieces));
                }
            }
        }
        best
    }
}
