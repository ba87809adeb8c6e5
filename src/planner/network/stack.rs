//! Finds two sheets of a stack, such as a ket and its bra, from the graph alone.
//!
//! ```text
//!     ket ──○─────○─────○──
//!           │     │     │      the rungs
//!     bra ──○─────○─────○──
//! ```
//!
//! Two neighbouring rungs are opposite sides of a square. So the links are sorted into classes, in which
//! opposite sides of any square go together. The rungs between two sheets are then one class, in which no two
//! links meet, and which is far larger than any class within a sheet.

use std::collections::BTreeMap;

use super::merger::Merger;
use crate::planner::plan::Labels;

/// The rungs between two sheets must touch at least one tensor in this many, as in a stack of up to eight.
const SHEET_SHARE: usize = 4;
/// Squares are not sought at a tensor with more neighbours than this, since their count grows as its cube.
const MOST_NEIGHBOURS: usize = 16;

impl Merger {
    /// The pairs of nodes whose merging joins two sheets, if there are any.
    pub(super) fn pairs_across_sheets(&self) -> Option<Vec<[usize; 2]>> {
        let mut neighbours: Vec<Labels> = (0..self.nodes.len()).map(|node| self.neighbours(node)).collect();
        neighbours.iter_mut().filter(|list| list.len() > MOST_NEIGHBOURS).for_each(Labels::clear);
        let mut pairs = largest_class(&neighbours)?;
        if 2 * pairs.len() * SHEET_SHARE < self.live().count() {
            return None;
        }
        pairs.extend(twins(&neighbours, &pairs));
        pairs.retain(|&[first, second]| self.may_merge(first, second));
        Some(pairs).filter(|pairs| !pairs.is_empty())
    }
}

/// The largest class of links in which no two meet.
fn largest_class(neighbours: &[Labels]) -> Option<Vec<[usize; 2]>> {
    let is_linked = |first: usize, second: usize| neighbours[first].contains(&second);
    // For each link, from its lower node: whether it has been put in a class.
    let mut is_sorted: Vec<Vec<bool>> = neighbours.iter().map(|list| vec![false; list.len()]).collect();
    let mut sort = |[first, second]: [usize; 2]| {
        let (lower, higher) = (first.min(second), first.max(second));
        let place = neighbours[lower].iter().position(|&other| other == higher);
        place.is_some_and(|place| !std::mem::replace(&mut is_sorted[lower][place], true))
    };
    let mut best: Option<Vec<[usize; 2]>> = None;
    for link in
        neighbours.iter().enumerate().flat_map(|(node, list)| list.iter().map(move |&other| [node, other]))
    {
        let (mut class, mut next) = (Vec::from_iter(sort(link).then_some(link)), 0);
        while let Some(&[first, second]) = class.get(next) {
            // The squares first, second, fourth, third that have no diagonal.
            for &third in
                neighbours[first].iter().filter(|&&third| third != second && !is_linked(second, third))
            {
                let closes = |&&fourth: &&usize| {
                    fourth != first && !is_linked(first, fourth) && is_linked(third, fourth)
                };
                let opposite = neighbours[second].iter().filter(closes).map(|&fourth| [third, fourth]);
                class.extend(opposite.filter(|&link| sort(link)));
            }
            next += 1;
        }
        if class.len() > best.as_ref().map_or(1, Vec::len) {
            let mut ends = class.concat();
            ends.sort_unstable();
            best = ends.windows(2).all(|pair| pair[0] != pair[1]).then_some(class).or(best);
        }
    }
    best
}

/// The pairs of a ket and a bra that have no rung, since an operator or an open leg lies between them. They
/// are known by lying next to the same rungs.
fn twins(neighbours: &[Labels], rungs: &[[usize; 2]]) -> Vec<[usize; 2]> {
    let mut is_paired = vec![false; neighbours.len()];
    rungs.as_flattened().iter().for_each(|&node| is_paired[node] = true);
    let mut shared_rungs: BTreeMap<[usize; 2], usize> = BTreeMap::new();
    for &[first, second] in rungs {
        let unpaired = |end: usize| neighbours[end].iter().copied().filter(|&other| !is_paired[other]);
        for pair in unpaired(first)
            .flat_map(|one| unpaired(second).map(move |other| [one.min(other), one.max(other)]))
        {
            *shared_rungs.entry(pair).or_default() += usize::from(pair[0] != pair[1]);
        }
    }
    let mut candidates: Vec<_> = shared_rungs.into_iter().filter(|pair| pair.1 >= 2).collect();
    candidates.sort_by_key(|pair| std::cmp::Reverse(pair.1));
    candidates.retain(|&(pair, _)| {
        let is_free = pair.iter().all(|&node| !is_paired[node]);
        pair.iter().for_each(|&node| is_paired[node] |= is_free);
        is_free
    });
    candidates.into_iter().map(|pair| pair.0).collect()
}
