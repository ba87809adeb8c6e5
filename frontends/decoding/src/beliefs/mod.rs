//! Belief propagation between sources of errors and parity checks, for a group of shots at once.
//!
//! Its messages become link weights. They only steer truncation, so they need not converge.

mod updates;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use planartn::InstructionSet;

use self::updates::{ALL, Rows};
use crate::table::{Row, Table};

/// A bit that joins a source to a check. It owns two rows of the table, one for each message.
#[derive(Clone, Copy, Debug)]
pub struct Link(u32);

impl Link {
    /// The row of the odds that arrive at the check.
    #[inline(always)]
    pub fn to_check(self) -> usize {
        self.0 as usize
    }

    /// The row of the odds that arrive at the source.
    #[inline(always)]
    pub fn to_source(self) -> usize {
        self.0 as usize + 1
    }
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Two bits with a joint prior. The first `split` links carry the first bit.
    Pair { prior: u32, split: u32 },
    /// Its links have even parity.
    Check,
    /// One bit, which all its links carry.
    Bit { odds: u32 },
    /// Its links have the parity, 0 or 1, that is in this row.
    Observed { parity: u32 },
}

#[derive(Clone, Debug)]
struct Node {
    kind: Kind,
    links: std::ops::Range<u32>,
    /// Bit `n` tells whether link `n` leads to a node that was added later. The last bit stands for
    /// all further links.
    onward: u32,
}

/// Sources and checks, and the links between them.
///
/// Nodes are updated in the order that they were added, and then in reverse, each from the newest
/// messages. Add neighbours close together.
#[derive(Clone, Debug)]
pub struct BeliefGraph {
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// Whether each link has been given to a node.
    is_used: Vec<bool>,
    /// The rows of the table that hold messages.
    messages: std::ops::Range<usize>,
}

impl BeliefGraph {
    /// A graph whose messages follow the first `reserved` rows of the table.
    pub fn new(reserved: usize) -> Self {
        Self { nodes: Vec::new(), links: Vec::new(), is_used: Vec::new(), messages: reserved..reserved }
    }

    /// How many rows the table needs.
    pub fn rows(&self) -> usize {
        self.messages.end
    }

    /// A new link, to give to one source and one check.
    pub fn link(&mut self) -> Link {
        self.messages.end += 2;
        self.is_used.push(false);
        Link(self.messages.end as u32 - 2)
    }

    /// Adds a source of two bits `a` and `b`, with probabilities in the rows `prior + a + 2b`, and
    /// the links that carry each bit.
    pub fn add_pair(&mut self, prior: usize, links: [&[Link]; 2]) {
        self.add(Kind::Pair { prior: prior as u32, split: links[0].len() as u32 }, &links.concat());
    }

    /// Adds a check that its links have even parity.
    pub fn add_check(&mut self, links: &[Link]) {
        self.add(Kind::Check, links);
    }

    /// Adds a source of one bit, whose prior odds are in the row `odds`.
    pub fn add_bit(&mut self, odds: usize, links: &[Link]) {
        self.add(Kind::Bit { odds: odds as u32 }, links);
    }

    /// Adds a check that any number of links have the parity, 0 or 1, that is in the row `parity`.
    pub fn add_observed_check(&mut self, parity: usize, links: &[Link]) {
        self.add(Kind::Observed { parity: parity as u32 }, links);
    }

    fn add(&mut self, kind: Kind, links: &[Link]) {
        let start = self.links.len() as u32;
        self.links.extend(links);
        let mut onward = 0;
        for (place, link) in links.iter().enumerate() {
            let was_used = &mut self.is_used[(link.to_check() - self.messages.start) / 2];
            onward |= u32::from(!std::mem::replace(was_used, true)) << place.min(31);
        }
        self.nodes.push(Node { kind, links: start..self.links.len() as u32, onward });
    }

    /// Fills in the messages, from the priors in `table`, by visiting each node `passes` times.
    pub fn propagate(&self, table: &mut Table, passes: usize) {
        table.rows[self.messages.clone()].fill(Row([1.0; _]));
        dispatch!(level(), simd => self.propagate_with(simd, &mut table.rows, passes));
    }

    #[inline(always)]
    fn propagate_with<S: Simd>(&self, simd: S, rows: &mut [Row], passes: usize) {
        let mut rows = Rows { simd, rows };
        let mut partial = Vec::new();
        for pass in 0..passes {
            for step in 0..self.nodes.len() {
                let node = &self.nodes[if pass % 2 == 0 { step } else { self.nodes.len() - 1 - step }];
                let links = &self.links[node.links.start as usize..node.links.end as usize];
                // A message to a node that this pass has visited is sent again before it is read.
                let wanted = match pass % 2 {
                    _ if pass + 1 == passes => ALL,
                    0 => node.onward,
                    _ => !node.onward,
                };
                // The common cases are spelled out, so that their loops unroll and lose what is not wanted.
                macro_rules! for_masks {
                    ([$($mask:literal),*], |$known:ident| $update:expr) => {
                        match wanted & 0b1111 {
                            $($mask => { let $known = $mask; $update })*
                            _ => { let $known = ALL; $update }
                        }
                    };
                }
                match (node.kind, links) {
                    (Kind::Pair { prior, split: 2 }, &[a, b, c, d]) => {
                        for_masks!([0b0101, 0b1010], |mask| rows.update_pair(
                            prior as usize,
                            [&[a, b], &[c, d]],
                            mask
                        ))
                    }
                    (Kind::Pair { prior, split }, _) => {
                        rows.update_pair(prior as usize, links.split_at(split as usize).into(), ALL)
                    }
                    (Kind::Check, &[a, b, c, d]) => for_masks!([0b0110, 0b1001, 0b0011, 0b1100], |mask| {
                        rows.update_check(&[a, b, c, d], &mut [rows.even(); 4], mask)
                    }),
                    (Kind::Check, _) => {
                        partial.resize(links.len().max(partial.len()), rows.even());
                        rows.update_check(links, &mut partial, ALL);
                    }
                    (Kind::Bit { odds }, _) => rows.update_bit(odds as usize, links, pass),
                    (Kind::Observed { .. }, _) if wanted == 0 && pass % 2 == 0 => {}
                    (Kind::Observed { parity }, _) => {
                        partial.resize(links.len().max(partial.len()), rows.even());
                        rows.update_observed(parity as usize, links, &mut partial);
                    }
                }
            }
        }
    }
}

/// The same instructions as the engine's.
fn level() -> Level {
    match InstructionSet::best() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2),
        InstructionSet::Avx512 => Level::new(),
        _ => Level::baseline(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Belief propagation is exact on a tree: here, three pairs whose first bits share a check.
    #[test]
    fn messages_on_a_tree_are_the_enumerated_odds() {
        let priors = [[0.6, 0.1, 0.25, 0.05], [0.3, 0.4, 0.1, 0.2], [0.7, 0.05, 0.05, 0.2]];
        let mut graph = BeliefGraph::new(12);
        let links = [graph.link(), graph.link(), graph.link()];
        (0..3).for_each(|source| graph.add_pair(4 * source, [&[links[source]], &[]]));
        graph.add_check(&links);
        let mut table = Table::default();
        table.resize(graph.rows());
        priors.as_flattened().iter().enumerate().for_each(|(row, &p)| table.row_mut(row).fill(p));
        graph.propagate(&mut table, 2);

        let mut parity = [0.0; 2];
        for (second, third) in ndarray::indices((4, 4)) {
            parity[(second ^ third) & 1] += priors[1][second] * priors[2][third];
        }
        assert!((table.view()[[links[0].to_source(), 7]] - parity[1] / parity[0]).abs() < 1e-6);
        assert!((table.view()[[links[0].to_check(), 7]] - 0.15 / 0.85).abs() < 1e-6);
    }

    /// Three bits on a check that is odd in one lane and even in the others.
    #[test]
    fn an_observed_check_sends_the_odds_that_the_other_bits_leave_it_wanting() {
        let mut graph = BeliefGraph::new(4);
        let links = [graph.link(), graph.link(), graph.link()];
        (0..3).for_each(|bit| graph.add_bit(bit, &links[bit..=bit]));
        graph.add_observed_check(3, &links);
        let mut table = Table::default();
        table.resize(graph.rows());
        [0.5, 0.1, 0.2, 0.0].into_iter().enumerate().for_each(|(row, value)| table.row_mut(row).fill(value));
        table.row_mut(3)[5] = 1.0;
        graph.propagate(&mut table, 1);

        let (found, others_odd) = (table.row(links[0].to_source()), (0.1 + 0.2) / (1.0 + 0.1 * 0.2));
        assert!((found[4] - others_odd).abs() < 1e-6 && (found[5] - 1.0 / others_odd).abs() < 1e-5);
    }
}
