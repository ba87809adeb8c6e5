//! Belief propagation between sources of errors and parity checks, for a group of shots at once.
//!
//! Its messages become link weights. They only steer truncation, so they need not converge.

mod updates;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use self::updates::{ALL, Messages, Parity};
use crate::boundary_mps::table::{Parameter, Table};
use crate::support::level;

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

/// A run of a graph's list of links.
type Span = std::ops::Range<u32>;

#[derive(Clone, Debug)]
enum Factor {
    /// Two bits with a joint prior. The first `split` links carry the first bit.
    Pair { prior: u32, split: u32, links: Span },
    /// The commonest pair. Each bit has a link to a node added before it, and then one to a later node.
    InnerPair { prior: u32, links: [Link; 4] },
    /// Its links have even parity.
    Check { links: Span },
    /// The commonest check: two links to earlier nodes, and then two to later ones.
    InnerCheck { links: [Link; 4] },
}

/// Which messages a pass must send. One to a node that it has visited already would be sent again
/// before it is read, unless no pass follows.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    ToLater,
    ToEarlier,
    All,
}

impl Wanted {
    /// A bit for each link whose message is wanted, given those that lead to `later` nodes.
    #[inline(always)]
    fn links(self, later: u32) -> u32 {
        match self {
            Self::ToLater => later,
            Self::ToEarlier => !later,
            Self::All => ALL,
        }
    }
}

/// Sources and checks, and the links between them.
///
/// Nodes are updated in the order that they were added, and then in reverse, each from the newest
/// messages. Add neighbours close together.
#[derive(Clone, Debug)]
pub struct BeliefGraph {
    nodes: Vec<Factor>,
    links: Vec<Link>,
    /// Whether each link has been given to a node.
    used: Vec<bool>,
    /// The rows of the table that hold messages.
    messages: std::ops::Range<usize>,
}

impl BeliefGraph {
    /// A graph whose messages follow the first `reserved` rows of the table.
    pub fn new(reserved: usize) -> Self {
        Self { nodes: Vec::new(), links: Vec::new(), used: Vec::new(), messages: reserved..reserved }
    }

    /// How many rows the table needs.
    pub fn rows(&self) -> usize {
        self.messages.end
    }

    /// A new link, to give to one source and one check.
    pub fn link(&mut self) -> Link {
        self.messages.end += 2;
        self.used.push(false);
        Link(self.messages.end as u32 - 2)
    }

    /// Adds a source of two bits `a` and `b`, with probabilities in the rows `prior + a + 2b`, and
    /// the links that carry each bit.
    pub fn add_pair(&mut self, prior: usize, links: [&[Link]; 2]) {
        let (prior, all) = (prior as u32, links.concat());
        let is_inner = |links: &[Link]| links.iter().map(|&link| self.is_used(link)).eq([true, false]);
        match all[..].try_into() {
            Ok(four) if links.into_iter().all(is_inner) => {
                self.add(&all, |_| Factor::InnerPair { prior, links: four })
            }
            _ => self.add(&all, |span| Factor::Pair { prior, split: links[0].len() as u32, links: span }),
        }
    }

    /// Adds a check that its links have even parity.
    pub fn add_check(&mut self, links: &[Link]) {
        let (earlier, later): (Vec<Link>, Vec<Link>) = links.iter().partition(|&&link| self.is_used(link));
        match (&earlier[..], &later[..]) {
            (&[a, b], &[c, d]) => self.add(links, |_| Factor::InnerCheck { links: [a, b, c, d] }),
            _ => self.add(links, |links| Factor::Check { links }),
        }
    }

    fn is_used(&self, link: Link) -> bool {
        self.used[(link.to_check() - self.messages.start) / 2]
    }

    fn add(&mut self, links: &[Link], node: impl FnOnce(Span) -> Factor) {
        links.iter().for_each(|link| self.used[(link.to_check() - self.messages.start) / 2] = true);
        let start = self.links.len() as u32;
        self.links.extend(links);
        self.nodes.push(node(start..self.links.len() as u32));
    }

    /// Fills in the messages, from the priors in `table`, by `rounds` of a pass forward and one back.
    pub fn propagate(&self, table: &mut Table, rounds: usize) {
        table.rows[self.messages.clone()].fill(Parameter([1.0; _]));
        dispatch!(level(), simd => self.propagate_with(Messages { simd, rows: &mut table.rows }, rounds));
    }

    #[inline(always)]
    fn propagate_with<S: Simd>(&self, mut rows: Messages<'_, S>, rounds: usize) {
        let mut partial = Vec::new();
        for round in 0..rounds {
            // Each loop gets its own copy of the updates, without what it does not want.
            for node in &self.nodes {
                self.visit(node, &mut rows, &mut partial, Wanted::ToLater);
            }
            if round + 1 < rounds {
                for node in self.nodes.iter().rev() {
                    self.visit(node, &mut rows, &mut partial, Wanted::ToEarlier);
                }
            } else {
                for node in self.nodes.iter().rev() {
                    self.visit(node, &mut rows, &mut partial, Wanted::All);
                }
            }
        }
    }

    /// `partial` is scratch.
    #[inline(always)]
    fn visit<S: Simd>(
        &self,
        node: &Factor,
        rows: &mut Messages<'_, S>,
        partial: &mut Vec<Parity<S>>,
        wanted: Wanted,
    ) {
        let listed = |span: &Span| &self.links[span.start as usize..span.end as usize];
        match *node {
            Factor::InnerPair { prior, links: [a, b, c, d] } => {
                rows.update_pair(prior as usize, [&[a, b], &[c, d]], wanted.links(0b1010))
            }
            Factor::InnerCheck { links } => {
                rows.update_check(&links, &mut [rows.even(); 4], wanted.links(0b1100))
            }
            Factor::Pair { prior, split, ref links } => {
                rows.update_pair(prior as usize, listed(links).split_at(split as usize).into(), ALL)
            }
            Factor::Check { ref links } => {
                partial.resize(links.len().max(partial.len()), rows.even());
                rows.update_check(listed(links), partial, ALL);
            }
        }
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
        graph.propagate(&mut table, 1);

        let mut parity = [0.0; 2];
        for (second, third) in ndarray::indices((4, 4)) {
            parity[(second ^ third) & 1] += priors[1][second] * priors[2][third];
        }
        assert!((table.view()[[links[0].to_source(), 7]] - parity[1] / parity[0]).abs() < 1e-6);
        assert!((table.view()[[links[0].to_check(), 7]] - 0.15 / 0.85).abs() < 1e-6);
    }
}
