//! Belief propagation between faults and detectors, for one shot.
//!
//! Detectors are updated one after another, each from the newest beliefs, with one of its faults in each
//! SIMD lane. The lanes and the order of the arithmetic are fixed, so every instruction set gives the
//! same bits. Beliefs only rank detectors and guide sweeps, so they need not converge.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8};

use crate::support::level;
use crate::{Faults, Lists};

const REGISTER_LANES: usize = 8;
/// A detector's messages, which are odds, stay within this factor of 1. On a graph with short loops they
/// would otherwise grow too sure.
const CLAMP: f32 = 1e3;
/// Beliefs stay within this factor of 1, which leaves an `f32` room for a message on top.
const BELIEF_RANGE: f32 = 1e30;

/// Which faults meet which detectors. Each such pair is a *link*.
#[derive(Clone)]
pub struct TannerGraph {
    /// The faults of each detector, padded to whole registers with one that never happens.
    faults: Lists,
    /// Where each link lies among those, in the order of [`Faults::detectors`].
    places: Vec<u32>,
    /// The number of the fault that pads.
    padding: u32,
}

impl TannerGraph {
    /// The graph of these faults.
    pub fn new(faults: &Faults) -> Self {
        let (padding, links) = (faults.len() as u32, faults.detectors.entries());
        let mut places = Vec::with_capacity(faults.detectors.items().len());
        let placed = |place: usize| places.push(place as u32);
        let faults =
            Lists::sorted_and_padded(faults.detector_count, links, (REGISTER_LANES, padding), placed);
        Self { faults, places, padding }
    }

    /// The faults of a detector, rising.
    #[inline]
    pub(crate) fn faults_of(&self, detector: usize) -> &[u32] {
        let padded = &self.faults[detector];
        let last = padded.last_chunk::<REGISTER_LANES>().into_iter().flatten();
        &padded[..padded.len() - last.filter(|&&fault| fault == self.padding).count()]
    }
}

/// What is believed of each fault, and why.
#[derive(Clone)]
pub struct Beliefs {
    /// The odds that each fault happened: its prior, times the message of each of its detectors.
    odds: Vec<f32>,
    /// For each link, the odds that the detector's other faults leave it needing this one.
    messages: Vec<f32>,
    /// Scratch: 1 − 2p for each fault of one detector, without that detector's own message.
    biases: Vec<[f32; REGISTER_LANES]>,
}

impl Beliefs {
    /// The priors, with no message yet.
    pub fn new(faults: &Faults, graph: &TannerGraph) -> Self {
        let odds =
            faults.odds.iter().map(|&odds| (odds as f32).max(1.0 / BELIEF_RANGE)).chain([0.0]).collect();
        Self { odds, messages: vec![1.0; graph.faults.items().len()], biases: Vec::new() }
    }

    /// Takes other priors. There must be no message yet.
    pub(crate) fn reweigh(&mut self, odds: &[f64]) {
        self.odds.iter_mut().zip(odds).for_each(|(own, &odds)| *own = (odds as f32).max(1.0 / BELIEF_RANGE));
    }

    /// The beliefs after so many `passes` over all the detectors of a shot.
    pub fn of_shot(faults: &Faults, graph: &TannerGraph, shot: &[bool], passes: usize) -> Self {
        let mut beliefs = Self::new(faults, graph);
        beliefs.propagate(graph, &(0..shot.len() as u32).collect::<Vec<_>>(), shot, passes);
        beliefs
    }

    /// The odds that a fault happened.
    #[inline]
    pub fn odds(&self, fault: usize) -> f32 {
        self.odds[fault]
    }

    /// Believes a fault as likely as not, or more, whatever its messages were.
    pub(crate) fn insist_on(&mut self, fault: usize) {
        self.odds[fault] = self.odds[fault].max(1.0);
    }

    /// The message that a fault gets on a link, numbered as among the items of [`Faults::detectors`].
    #[inline]
    pub fn message(&self, graph: &TannerGraph, link: usize) -> f32 {
        self.messages[graph.places[link] as usize]
    }

    /// Updates these detectors in turn, and then in reverse, and so on for so many `passes`.
    pub fn propagate(&mut self, graph: &TannerGraph, detectors: &[u32], shot: &[bool], passes: usize) {
        dispatch!(level(), simd => {
            for pass in 0..passes {
                for step in 0..detectors.len() {
                    let detector = detectors[if pass % 2 == 0 { step } else { detectors.len() - 1 - step }] as usize;
                    self.update(simd, graph, detector, shot[detector]);
                }
            }
        });
    }

    #[inline(always)]
    fn gather<S: Simd>(&self, simd: S, faults: &[u32; REGISTER_LANES]) -> f32x8<S> {
        f32x8::load_array(simd, faults.map(|fault| self.odds[fault as usize]))
    }

    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S, graph: &TannerGraph, detector: usize, has_fired: bool) {
        let span = graph.faults.span(detector);
        let faults = graph.faults.items()[span.clone()].as_chunks::<REGISTER_LANES>().0;
        if self.biases.len() < 2 * faults.len() {
            self.biases.resize(2 * faults.len(), [0.0; REGISTER_LANES]);
        }
        let mut product = f32x8::splat(simd, 1.0);
        for (chunk, faults) in faults.iter().enumerate() {
            let message = f32x8::from_slice(
                simd,
                &self.messages[span.start + chunk * REGISTER_LANES..][..REGISTER_LANES],
            );
            let believed = self.gather(simd, faults);
            let (odds, bias) = (believed / message, (message - believed) / (message + believed));
            // Each message divides its own fault out of the product, so no bias may be 0.
            let bias = bias.abs().max(1e-4).copysign(bias);
            odds.store_array(&mut self.biases[2 * chunk]);
            bias.store_array(&mut self.biases[2 * chunk + 1]);
            product *= bias;
            // A product this small says nothing, and must not become a slow denormal number.
            product = product.abs().max(1e-30).copysign(product);
        }
        let lanes = product.to_array().map(f64::from);
        let total =
            ((lanes[0] * lanes[4]) * (lanes[1] * lanes[5])) * ((lanes[2] * lanes[6]) * (lanes[3] * lanes[7]));
        let total = if total.abs() < 1e-30 { 0.0 } else { total as f32 };
        let total = if has_fired { -total } else { total };
        let messages = self.messages[span].as_chunks_mut::<REGISTER_LANES>().0;
        for ((faults, message), [odds, bias]) in
            faults.iter().zip(messages).zip(self.biases.as_chunks::<2>().0)
        {
            let (odds, bias) = (f32x8::load_array_ref(simd, odds), f32x8::load_array_ref(simd, bias));
            let new = ((bias - total) / (bias + total)).abs().max(1.0 / CLAMP).min(CLAMP);
            new.store_array(message);
            let odds = (odds * new).max(1.0 / BELIEF_RANGE).min(BELIEF_RANGE).to_array();
            for lane in 0..REGISTER_LANES {
                self.odds[faults[lane] as usize] = odds[lane];
            }
        }
        self.odds[graph.padding as usize] = 0.0;
    }

    /// How many faults are expected to touch each of these detectors.
    pub(crate) fn traffic(&self, graph: &TannerGraph, detectors: &[u32]) -> Vec<f32> {
        let mut traffic = Vec::with_capacity(detectors.len());
        dispatch!(level(), simd => {
            for &detector in detectors {
                let mut sum = f32x8::splat(simd, 0.0);
                for faults in graph.faults[detector as usize].as_chunks::<REGISTER_LANES>().0 {
                    let odds = self.gather(simd, faults);
                    sum += odds / (odds + 1.0);
                }
                traffic.push(sum.to_array().iter().sum());
            }
        });
        traffic
    }

    /// Takes back all that updates of these detectors have changed since it was a copy of `original`.
    pub fn restore(&mut self, graph: &TannerGraph, detectors: &[u32], original: &Self) {
        if 8 * detectors.len() > graph.faults.len() {
            self.odds.copy_from_slice(&original.odds);
            return self.messages.copy_from_slice(&original.messages);
        }
        for &detector in detectors {
            let span = graph.faults.span(detector as usize);
            self.messages[span.clone()].copy_from_slice(&original.messages[span]);
            for &fault in &graph.faults[detector as usize] {
                self.odds[fault as usize] = original.odds[fault as usize];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Belief propagation is exact on a tree: here, a chain of three detectors, one with eleven faults.
    #[test]
    fn beliefs_on_a_tree_are_the_enumerated_odds() {
        let mut faults = Faults::new(3, 0);
        let detectors = [&[0][..], &[0, 1], &[1, 2], &[2]].into_iter().chain([&[1][..]; 9]);
        detectors
            .zip(1..)
            .for_each(|(detectors, rank)| faults.push(detectors.to_vec(), [], 0.9 / f64::from(rank)));
        let graph = TannerGraph::new(&faults);
        for pattern in 0..8 {
            let (shot, mut beliefs) =
                ([0, 1, 2].map(|bit| pattern >> bit & 1 == 1), Beliefs::new(&faults, &graph));
            beliefs.propagate(&graph, &[0, 1, 2], &shot, 2);
            let mut weights = [[0.0; 2]; 13];
            for set in 0..1 << 13 {
                let members = (0..13).filter(|fault| set >> fault & 1 == 1);
                if faults.explains(members.clone(), &shot) {
                    let weight: f64 = members.map(|fault| faults.odds[fault]).product();
                    (0..13).for_each(|fault| weights[fault][set >> fault & 1] += weight);
                }
            }
            for (fault, [without, with]) in weights.into_iter().enumerate() {
                assert!(
                    (f64::from(beliefs.odds(fault)) * without / with - 1.0).abs() < 1e-4,
                    "{pattern} {fault}"
                );
            }
        }
    }
}
