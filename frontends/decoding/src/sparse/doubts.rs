//! Where matching applies: the gate settles a shot, or else each of its doubts is contracted.
//!
//! A *doubt* is a stretch of the gate's tube, and its *region* is the detectors within a few faults of it.
//! Outside the region the matching is taken as true. So a doubt costs the same in a memory of any length.

use std::collections::VecDeque;

use planartn::Error;

use super::{Answer, SHORTFALL, gap_change};
use crate::focus::{Effort, Focus, Lens, Swept};
use crate::gate::{Findings, Gate};
use crate::matching::Graph;
use crate::model::Neighbours;
use crate::{ClassWeights, Convergence, SparseBits, Tuning};

/// A first list grows with the core up to this many detectors. A larger doubt is long rather than wide.
const LARGEST_CORE: f64 = 400.0;
/// A list that has lost every rival is believed from this rung on.
const FIRST_RUNG_TRUSTED_WITHOUT_RIVAL: usize = 2;
/// At faint noise a long string is easily pruned. With margins at least this many times as wide as usual, such a
/// list is never believed against the gate, if that found a near rival.
const CAUTION_OF_FAINT_NOISE: f64 = 1.3;
/// Room for so many detectors saves growing the lists of a small region.
const USUAL_REGION: usize = 128;

#[derive(Clone)]
pub(super) struct Doubts {
    pub gate: Gate,
    neighbours: Neighbours,
    /// How long the model's logical strings are: see [`Tuning`].
    scale: f64,
    /// The nearness of a detector in the tube.
    tube_nearness: u8,
    /// For each nearness, the strength of a detector's claim to the halo.
    claims: Vec<f32>,
}

/// What is known of a detector while a shot's doubts are worked on. Between shots, it is the default.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// It is in the tube, and no region has taken it yet.
    is_pending: bool,
    /// In the tube, the cost of a rival string through it.
    cost: f32,
    /// 0 outside the region. Inside, it is the radius plus one, less the hops from the tube.
    nearness: u8,
    is_core: bool,
    /// A sweep must take in all that is connected to it.
    is_start: bool,
    is_swept: bool,
}

pub(super) struct Scratch {
    pub findings: Findings,
    /// The boundary has one too, which is never set.
    marks: Vec<Mark>,
    /// The parity that the matched edges inside the region give each detector.
    parities: Vec<bool>,
    is_matched: Vec<bool>,
    /// Whether a matched edge ends at each detector.
    is_touched: Vec<bool>,
}

impl Scratch {
    pub(super) fn new(doubts: &Doubts) -> Self {
        let graph = &doubts.gate.model.graph;
        Self {
            findings: Findings::new(&doubts.gate),
            marks: vec![Mark::default(); graph.nodes() + 1],
            parities: vec![false; graph.nodes() + 1],
            is_matched: vec![false; graph.ends().len()],
            is_touched: vec![false; graph.nodes() + 1],
        }
    }

    fn mark_matching(&mut self, graph: &Graph, is_set: bool) {
        for &edge in self.findings.edges() {
            self.is_matched[edge as usize] = is_set;
            graph.ends()[edge as usize].iter().for_each(|&node| self.is_touched[node as usize] = is_set);
        }
    }
}

impl Doubts {
    pub(super) fn new(focus: &Focus, gate: Gate, tuning: &Tuning) -> Self {
        let (count, detectors) = (focus.faults.detector_count, &focus.faults.detectors);
        let neighbours = Neighbours::new(count, detectors, |detector| focus.graph.faults_of(detector));
        let scale = (gate.lightest_string / tuning.scale_unit).clamp(0.5, tuning.scale_cap.max(0.5));
        let tube_nearness = (tuning.doubt_radius + scale).clamp(1.0, 100.0) as u8 + 1;
        let claim = |nearness: u8| (tuning.doubt_halo_fading as f32).powi(nearness.into());
        Self { gate, neighbours, scale, tube_nearness, claims: (0..=tube_nearness).map(claim).collect() }
    }

    /// Decides the shot that the gate has just examined.
    pub(super) fn decode(
        &self,
        focus: &Focus,
        lens: &mut Lens,
        scratch: &mut Scratch,
        tuning: &Tuning,
    ) -> Result<Answer, Error> {
        let mut answer = self.contract_all(focus, lens, scratch, tuning)?;
        let usual_gap = Tuning::DEFAULT.min_gap;
        // Correlations flatter the matched path, so the tube may lack the other paths of its class. At faint noise a
        // close call is rare enough to be decided again, with a wider one.
        for look in 1..=tuning.faint_rungs as usize {
            if self.gate.caution < CAUTION_OF_FAINT_NOISE || answer.weights.lead() >= usual_gap {
                break;
            }
            // A larger sub-model needs a longer list, so it starts further up the ladder.
            let wider = Tuning {
                tube_width: tuning.tube_width + tuning.faint_widening * look as f64,
                doubt_list: tuning.doubt_list * tuning.doubt_list_growth.powi(look as i32),
                doubt_rungs: (tuning.doubt_rungs - look as f64).max(2.0),
                doubt_ease: 0.0,
                ..tuning.clone()
            };
            self.gate.find_rivals(&mut scratch.findings, &wider);
            answer = self.contract_all(focus, lens, scratch, &wider)?;
        }
        // If the sweeps found no rival, the gate's small gap is not believed.
        let least_gap = if answer.is_settled_by_matching { 0.0 } else { tuning.min_gap.min(usual_gap) };
        answer.weights = answer.weights.with_distant_rivals(&scratch.findings.gaps, least_gap);
        answer.weights.shift(&SparseBits::from_mask(scratch.findings.class));
        Ok(answer)
    }

    /// The weights of the changes to the matching's class that all the doubts allow together.
    fn contract_all(
        &self,
        focus: &Focus,
        lens: &mut Lens,
        scratch: &mut Scratch,
        tuning: &Tuning,
    ) -> Result<Answer, Error> {
        let mut answer = Answer {
            weights: ClassWeights::single(SparseBits::default(), 0.0),
            convergence: Convergence::Converged,
            is_settled_by_matching: scratch.findings.tube.is_empty(),
        };
        if !answer.is_settled_by_matching {
            for own in self.contract_each(focus, lens, scratch, tuning) {
                let own = own?;
                answer.weights = answer.weights.convolve(&own.weights);
                if own.convergence != Convergence::Converged {
                    answer.convergence = own.convergence;
                }
            }
        }
        Ok(answer)
    }

    /// Contracts every doubt even if one fails, since that is what clears their marks.
    fn contract_each(
        &self,
        focus: &Focus,
        lens: &mut Lens,
        scratch: &mut Scratch,
        tuning: &Tuning,
    ) -> Vec<Result<Answer, Error>> {
        scratch.mark_matching(&self.gate.model.graph, true);
        for &(detector, cost) in &scratch.findings.tube {
            scratch.marks[detector as usize] = Mark { is_pending: true, cost, ..Mark::default() };
        }
        let mut answers = Vec::new();
        for place in 0..scratch.findings.tube.len() {
            let start = scratch.findings.tube[place].0;
            if scratch.marks[start as usize].is_pending {
                let region = self.region_around(&mut scratch.marks, start);
                answers.push(self.contract(focus, lens, scratch, &region, tuning));
            }
        }
        scratch.mark_matching(&self.gate.model.graph, false);
        answers
    }

    /// Marks and lists the region of the doubt that `start` belongs to. It takes in all the tube that it reaches.
    fn region_around(&self, marks: &mut [Mark], start: u32) -> Vec<u32> {
        let in_tube = Mark { nearness: self.tube_nearness, is_core: true, is_start: true, ..Mark::default() };
        let (mut region, mut queue) =
            (Vec::with_capacity(USUAL_REGION), VecDeque::with_capacity(USUAL_REGION));
        region.push(start);
        queue.push_back((start, in_tube.nearness));
        marks[start as usize] = Mark { cost: marks[start as usize].cost, ..in_tube };
        while let Some((detector, nearness)) = queue.pop_front() {
            if marks[detector as usize].nearness != nearness {
                continue;
            }
            let mut others = self.neighbours.of(detector as usize);
            while let Some(other) = others.find(|&other| marks[other].nearness < nearness - 1) {
                let (mark, other) = (&mut marks[other], other as u32);
                region.extend((mark.nearness == 0).then_some(other));
                if mark.is_pending {
                    *mark = Mark { cost: mark.cost, ..in_tube };
                    queue.push_front((other, in_tube.nearness));
                } else {
                    mark.nearness = nearness - 1;
                    queue.extend((nearness > 2).then_some((other, nearness - 1)));
                }
            }
        }
        region.sort_unstable();
        region
    }

    /// The weights of the changes to the matching's class that a region allows. Clears its marks.
    fn contract(
        &self,
        focus: &Focus,
        lens: &mut Lens,
        scratch: &mut Scratch,
        region: &[u32],
        tuning: &Tuning,
    ) -> Result<Answer, Error> {
        let (graph, Scratch { marks, parities, is_matched, is_touched, .. }) =
            (&self.gate.model.graph, scratch);
        // The matched edges that lie inside, each with one of its detectors.
        let mut inside = Vec::new();
        for node in region.iter().map(|&node| node as usize).filter(|&node| is_touched[node]) {
            for arc in graph.arcs_from(node).filter(|&arc| is_matched[graph.edge_of(arc) as usize]) {
                let head = graph.heads()[arc] as usize;
                if head == graph.nodes() || marks[head].nearness > 0 {
                    (marks[node].is_core, parities[node]) = (true, !parities[node]);
                    // No fault need join the ends of such an edge, and its class holds only for both together.
                    marks[node].is_start |= graph.edge_of(arc) as usize >= self.gate.model.faults.len();
                    inside.extend((head > node).then_some((node, graph.edge_of(arc))));
                }
            }
        }
        focus.believe(lens, region, parities, tuning);
        let (mut kept, others): (Vec<u32>, Vec<u32>) =
            region.iter().partition(|&&node| marks[node as usize].is_core);
        let halo = focus.rank(lens, &others, |node| self.claims[usize::from(marks[node as usize].nearness)]);
        let core = kept.len();
        // The further the gate puts the rival, the less the first rung needs to confirm the matching.
        let tube = region
            .iter()
            .map(|&node| marks[node as usize])
            .filter(|mark| mark.nearness == self.tube_nearness);
        let gate_gap = tube.fold(f32::INFINITY, |least, mark| least.min(mark.cost)).max(0.0);
        let discount = tuning.discount(f64::from(gate_gap) / self.gate.caution);
        let expects_rival =
            self.gate.caution >= CAUTION_OF_FAINT_NOISE && f64::from(gate_gap) < Tuning::DEFAULT.min_gap;

        // A list that lost such a rival needs more entries, and a larger halo would only crowd it.
        let mut halo_rung = 0;
        let mut sweep = |rung: usize| {
            let grown = |factor: f64, times: usize| {
                if rung == 0 { 1.0 - discount } else { factor.powi(times as i32) }
            };
            let size = self.scale * (tuning.doubt_halo + tuning.doubt_halo_share * core as f64);
            kept.truncate(core);
            kept.extend(halo.iter().take((size * grown(tuning.doubt_halo_growth, halo_rung)) as usize));
            let list = tuning.doubt_list
                * (core as f64).clamp(20.0, LARGEST_CORE)
                * grown(tuning.doubt_list_growth, rung);
            let effort = Effort {
                list: (list * tuning.list_factor(focus.typical_odds)) as usize,
                depth: tuning.doubt_depth * self.gate.lightest_string.max(tuning.scale_unit),
                is_backward: rung % 2 == 1,
                is_ordered: false,
                allows_array: true,
            };
            let starts = (0..core).filter(|&place| marks[kept[place] as usize].is_start);
            let Swept { mut weights, order, is_pruned } =
                focus.cut(lens, &kept, parities, 0.0).sweep(starts, &effort, tuning)?;
            order.iter().for_each(|&place| marks[kept[place] as usize].is_swept = true);
            let swept = inside.iter().filter(|pair| marks[pair.0].is_swept);
            let (model, swept) = (&self.gate.model, swept.map(|pair| pair.1 as usize));
            weights.shift(&SparseBits::from_mask(
                swept.clone().fold(0, |class, edge| class ^ model.classes[edge]),
            ));
            let ln_matching: f64 = swept.map(|edge| model.ln_odds(edge as u32)).sum();
            // A sweep has failed if it lost the matching itself. If it has no rival, it may have pruned that.
            let has_matching = weights.ln_weight(&SparseBits::default()) > ln_matching - SHORTFALL;
            let is_sound = has_matching
                && (weights.iter().len() > 1
                    || !is_pruned
                    || (rung >= FIRST_RUNG_TRUSTED_WITHOUT_RIVAL && !expects_rival));
            halo_rung += usize::from(is_sound || !expects_rival || !is_pruned);
            Ok((weights, is_sound))
        };
        let answer = self.escalate(&mut sweep, discount, focus.typical_odds, tuning);
        focus.forget(lens, region);
        region
            .iter()
            .for_each(|&node| (marks[node as usize], parities[node as usize]) = (Mark::default(), false));
        answer
    }

    /// Sweeps rung after rung until the choice is stable, and the gap too if that is wanted. `sweep` also tells whether a rung may be believed.
    /// The first is smaller by the share `discount`.
    fn escalate(
        &self,
        sweep: &mut impl FnMut(usize) -> Result<(ClassWeights, bool), Error>,
        discount: f64,
        typical_odds: f64,
        tuning: &Tuning,
    ) -> Result<Answer, Error> {
        // If no sweep is sound, the matching stands.
        let (mut previous, mut is_stable) = (ClassWeights::single(SparseBits::default(), 0.0), false);
        let (rungs, mut was_sound) = (tuning.doubt_rungs as usize, false);
        for rung in 0..=rungs {
            // One more rung is tried if no sweep could be believed.
            if rung == rungs && was_sound {
                break;
            }
            let (weights, is_sound) = sweep(rung)?;
            was_sound |= is_sound;
            let Some((class, _)) = weights.best().filter(|_| is_sound) else { continue };
            let margin = tuning.doubt_gap
                * self.gate.caution
                * self.scale.powi(2)
                * tuning.doubt_gap_decay.powi(rung as i32);
            let (gap, change) = (weights.gap(class), gap_change([&previous, &weights], class));
            is_stable = match rung {
                0 => gap > margin * (1.0 + tuning.doubt_gap_per_ease * discount) && gap.is_finite(),
                _ => {
                    gap > margin + tuning.doubt_gap_per_change * change
                        || change < tuning.doubt_closeness * f64::from(1 << (rung - 1).min(16))
                }
            };
            previous = weights;
            let change = if rung == 0 { f64::INFINITY } else { change };
            if is_stable && (!tuning.weighs_rival() || tuning.is_weighed(gap, change, typical_odds)) {
                break;
            }
        }
        Ok(Answer::swept(previous, if is_stable { Convergence::Converged } else { Convergence::Unconverged }))
    }
}
