//! Improves an explicit error, or finds its rival, by adding *cycles*: sets of faults that fire nothing.
//!
//! Faults are taken from the most believed down. Each one that is a sum of earlier ones closes a cycle, and
//! trying those in turn is ordered-statistics decoding of order 1.

use std::cmp::Reverse;

use super::explicit::most_believed;
use crate::{Beliefs, Bits, Faults, ParitySpan, SparseBits, TannerGraph};

/// The cycles of so many faults for each detector are tried for a rival, and more if none changes the class.
const RIVAL_FAULTS_PER_DETECTOR: usize = 4;
/// The same for improving an explanation.
const DESCENT_FAULTS_PER_DETECTOR: usize = 8;
/// With at most so many cycles in all, every sum of them is tried.
const MOST_ENUMERATED: usize = 16;
/// A descent starts from the beliefs after each of these numbers of passes. They often fail in different places.
const PASSES: [usize; 3] = [2, 6, 20];
/// A descent finds new cycles at most so many times.
const ROUNDS: usize = 8;
/// A smaller gain than this, in nats, is round-off.
const LEAST_GAIN: f64 = 1e-9;
const SMALL_FOREST_WORDS: usize = 8;

/// Faults that close no cycle.
enum Forest {
    /// A sum of them has a bit for each one's place in the list, which is many times faster while they are few.
    Small(ParitySpan<[u64; SMALL_FOREST_WORDS]>, Vec<usize>),
    Large(ParitySpan<SparseBits>),
}

impl Forest {
    fn new(detectors: usize) -> Self {
        if detectors < 64 * SMALL_FOREST_WORDS {
            Self::Small(ParitySpan::new(detectors), Vec::new())
        } else {
            Self::Large(ParitySpan::new(detectors))
        }
    }

    /// The cycle that a fault closes. If there is none, the fault joins the forest.
    fn close_cycle(&mut self, faults: &Faults, fault: usize) -> Option<SparseBits> {
        let detectors = faults.detectors_of(fault);
        let (span, members) = match self {
            Self::Small(span, members) => (span, members),
            Self::Large(span) => {
                return span.insert_independent(detectors, SparseBits::from_iter([fault])).err();
            }
        };
        let mut own = [0; SMALL_FOREST_WORDS];
        own[members.len() / 64] = 1 << (members.len() % 64);
        members.push(fault);
        let words = span.insert_independent(detectors, own).err()?;
        let places = (0..)
            .zip(words)
            .flat_map(|(word, bits)| SparseBits::from_mask(bits).into_iter().map(move |bit| 64 * word + bit));
        let cycle = places.map(|place| members[place as usize]).collect();
        members.pop();
        Some(cycle)
    }
}

/// For each possible fault in turn, the cycle that it closes, if any. Those of `set` come first.
fn cycles<'a>(
    faults: &'a Faults,
    set: &SparseBits,
    beliefs: &Beliefs,
) -> impl Iterator<Item = Option<SparseBits>> + use<'a> {
    let possible = (0..faults.len()).filter(|&fault| faults.odds[fault] > 0.0);
    // Positive floats are in the order of their bits.
    let mut order: Vec<_> =
        possible.map(|fault| (Reverse(beliefs.odds(fault).to_bits()), fault as u32)).collect();
    for fault in set.as_slice() {
        if let Ok(place) = order.binary_search_by_key(fault, |pair| pair.1) {
            order[place].0 = Reverse(u32::MAX);
        }
    }
    let (mut forest, mut sorted) = (Forest::new(faults.detector_count), 0);
    (0..order.len()).map(move |place| {
        if place == sorted {
            // The rest is sorted only when it is reached.
            let rest = &mut order[place..];
            let count = (place + RIVAL_FAULTS_PER_DETECTOR * faults.detector_count + 1).min(rest.len());
            rest.select_nth_unstable(count - 1);
            rest[..count].sort_unstable();
            sorted += count;
        }
        forest.close_cycle(faults, order[place].1 as usize)
    })
}

/// What the logarithm of a set's weight gains by adding a cycle.
fn gain(faults: &Faults, set: &SparseBits, cycle: &SparseBits) -> f64 {
    cycle.iter().map(|fault| if set.contains(fault) { -1.0 } else { 1.0 } * faults.odds[fault].ln()).sum()
}

/// A likely set of faults that fires what `set` does, in another class. `None` if there is no other class.
pub(super) fn lightest_rival(faults: &Faults, set: &[usize], beliefs: &Beliefs) -> Option<Vec<usize>> {
    let (mut set, mut best): (SparseBits, Option<(f64, SparseBits)>) = (set.iter().copied().collect(), None);
    for (tried, cycle) in cycles(faults, &set, beliefs).enumerate() {
        if tried >= RIVAL_FAULTS_PER_DETECTOR * faults.detector_count && best.is_some() {
            break;
        }
        let Some(cycle) = cycle else { continue };
        let class = cycle.iter().flat_map(|fault| &faults.classes[fault]).map(|&bit| bit as usize);
        if !class.collect::<SparseBits>().is_empty() {
            let gain = gain(faults, &set, &cycle);
            if best.as_ref().is_none_or(|best| gain > best.0) {
                best = Some((gain, cycle));
            }
        }
    }
    set.toggle(&best?.1);
    Some(set.iter().collect())
}

/// A likely set of independent faults that explains a shot, or `None` if none does. It is the likeliest if
/// the shot has at most 2¹⁶ explanations.
pub fn likely_explanation(faults: &Faults, graph: &TannerGraph, shot: &[bool]) -> Option<Vec<usize>> {
    let mut best: Option<(f64, SparseBits)> = None;
    for passes in PASSES {
        let beliefs = Beliefs::of_shot(faults, graph, shot, passes);
        let mut set: SparseBits = most_believed(faults, shot, &beliefs)?.into_iter().collect();
        // Each fault past the rank closes a cycle.
        if faults.len() <= faults.detector_count + MOST_ENUMERATED {
            let all: Vec<SparseBits> = cycles(faults, &set, &beliefs).flatten().collect();
            if all.len() <= MOST_ENUMERATED {
                return Some(likeliest_sum(faults, set, &all).iter().collect());
            }
        }
        descend(faults, &mut set, &beliefs);
        let ln_weight = gain(faults, &SparseBits::default(), &set);
        if best.as_ref().is_none_or(|best| ln_weight > best.0) {
            best = Some((ln_weight, set));
        }
    }
    best.map(|(_, set)| set.iter().collect())
}

/// Adds each cycle that makes the set likelier, until none does.
fn descend(faults: &Faults, set: &mut SparseBits, beliefs: &Beliefs) {
    for _ in 0..ROUNDS {
        let (start, count) =
            (set.clone(), DESCENT_FAULTS_PER_DETECTOR * faults.detector_count + MOST_ENUMERATED);
        for cycle in cycles(faults, &start, beliefs).take(count).flatten() {
            if gain(faults, set, &cycle) > LEAST_GAIN {
                set.toggle(&cycle);
            }
        }
        if *set == start {
            return;
        }
    }
}

/// The likeliest sum of `set` and some of the cycles. A Gray code changes one cycle at a time.
fn likeliest_sum(faults: &Faults, mut set: SparseBits, cycles: &[SparseBits]) -> SparseBits {
    let (mut best, mut ln_weight) = ((0.0, set.clone()), 0.0);
    for step in 1u32..1 << cycles.len() {
        let cycle = &cycles[step.trailing_zeros() as usize];
        ln_weight += gain(faults, &set, cycle);
        set.toggle(cycle);
        if ln_weight > best.0 + LEAST_GAIN {
            best = (ln_weight, set.clone());
        }
    }
    best.1
}
