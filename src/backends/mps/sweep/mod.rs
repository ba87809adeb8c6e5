//! One sweep: applies the layers of a plan to the boundary MPS, for one network in each lane.
//!
//! This is the loop of the paper's Algorithm 2, `ψ ← Truncate(Ĥψ)`. It never forms `Ĥψ` whole. The
//! orthogonality centre moves along the layer, and at each cell two things happen. `absorb` contracts
//! the centre, a site and the cell into a *block*. The block is then split into a new site and the next
//! centre, in one of three ways:
//!
//! | file        | the block is split by                                                      |
//! | ----------- | -------------------------------------------------------------------------- |
//! | `canonical` | SVD truncation, after a QR sweep the other way: the paper's Truncate       |
//! | `zip_up`    | truncation in a single pass; `fused` is its fast path at tiny bonds        |
//! | `exact`     | nothing but a copy, when the bond limit is never reached                   |
//!
//! For environments, the states of two opposite sweeps are kept as a `boundary` on each side of a layer.
//! `strip` contracts the layer between them, and `draw` samples it.
//!
//! A sweep checks nothing: the driver does. It uses the plan, the options and the kernels.

mod absorb;
mod boundary;
mod canonical;
mod draw;
mod exact;
mod floor;
mod fused;
mod operate;
mod parameters;
mod state;
mod strip;
mod truncate;
mod workspace;
mod zip_up;

use num_complex::Complex64;
use smallvec::SmallVec;

pub(super) use self::boundary::Boundary;
pub(super) use self::draw::LayerSampler;
use self::floor::Floor;
pub(super) use self::floor::FloorReport;
pub(super) use self::parameters::Parameters;
pub(super) use self::strip::Strip;
use self::workspace::Sweep;
use super::progress::Observer;
use crate::kernels::{FlushDenormals, Lane, RealLane};
use crate::planner::plan::{Heading, Layer};
use crate::{Contraction, Error, Method, Options, Plan, Progress, Scaled};

/// What a sweep does with amplitudes that are near underflow.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TinyAmplitudes {
    Leave,
    /// Only for an exact sweep: see `floor.rs`.
    RaiseToFloor,
}

/// What a sweep found for one network.
pub(super) struct SweepOutcome {
    pub contraction: Contraction<Complex64>,
    pub floor: FloorReport,
}

/// Contracts `V::WIDTH` networks. Fails only if the observer breaks.
pub(super) fn sweep<V: Lane>(
    plan: &Plan,
    parameters: Parameters<'_, V::Element>,
    options: &Options,
    tiny_amplitudes: TinyAmplitudes,
    observer: Observer<'_>,
) -> Result<Vec<SweepOutcome>, Error> {
    let floor = (tiny_amplitudes == TinyAmplitudes::RaiseToFloor).then(Floor::new);
    let mut sweep = Sweep::<V>::new(plan, parameters, options, floor);
    let mut progress =
        Progress::new(plan.layers.len() + plan.endings.iter().map(Vec::len).sum::<usize>(), options.chi);
    let mut apply_all = |sweep: &mut Sweep<'_, V>, layers: &[Layer]| {
        for (index, layer) in layers.iter().enumerate() {
            layers.get(index + 1).into_iter().for_each(Layer::prefetch);
            progress.tick(observer)?;
            sweep.apply(layer);
        }
        Ok::<_, Error>(())
    };
    apply_all(&mut sweep, &plan.layers)?;

    // Each setting of the open index goes on from the same state. After its last layer no site is
    // left, and the centre is a single number. Only a network's open legs stay as sites.
    let shared = (plan.endings.len() > 1).then(|| sweep.mps.save());
    let mut values = Vec::with_capacity(plan.endings.len());
    for (index, ending) in plan.endings.iter().enumerate() {
        if let Some(shared) = shared.as_ref().filter(|_| index > 0) {
            sweep.mps.restore(shared);
        }
        apply_all(&mut sweep, ending)?;
        values.push((sweep.expand_open_sites(plan), sweep.mps.scale.clone()));
    }
    sweep.mps.finish(shared);

    let outcome = |lane: usize| SweepOutcome {
        contraction: Contraction {
            values: (values.iter())
                .flat_map(|(entries, scale)| entries.iter().map(move |entry| (entry, scale)))
                .map(|(entry, scale)| {
                    let ((entry, first), (scale, second)) = (entry.complex_parts_at(lane), scale.at(lane));
                    Scaled::new(entry * scale, first + second)
                })
                .collect(),
            shape: plan.shape.clone(),
            discarded_weight: sweep.truncator.discarded.at(lane),
            largest_bond: sweep.truncator.largest_bond,
            is_exact: sweep.method.is_none(),
            error_estimate: None,
            has_wrong_sign: false,
            fused_cells: sweep.fused_cells,
        },
        floor: sweep.floor.as_ref().map_or(FloorReport::Untouched, |floor| floor.report(lane)),
    };
    Ok((0..V::WIDTH).map(outcome).collect())
}

impl<V: Lane> Sweep<'_, V> {
    /// Numbers of unbounded exponent serve only exact sweeps, so no truncation is compiled for them.
    const MAY_TRUNCATE: bool = !V::Real::HAS_UNBOUNDED_EXPONENT;

    /// Applies one MPO to the MPS.
    #[inline(never)]
    fn apply(&mut self, layer: &Layer) {
        let _flush = FlushDenormals::new();
        self.move_centre_to(layer);
        self.absorber.gauge_heading = self.mps.heading;
        match self.method {
            // A layer that leaves no site truncates nothing, and needs no second pass.
            Some(method) if Self::MAY_TRUNCATE => match method {
                Method::Canonical | Method::Variational if layer.outputs > 0 => {
                    self.apply_and_truncate(layer)
                }
                _ => self.zip_up(layer),
            },
            _ => self.apply_exactly(layer),
        }
    }

    /// Multiplies out the sites that are left, and gives the entries in the order of the plan's values.
    fn expand_open_sites(&mut self, plan: &Plan) -> SmallVec<[V; 1]> {
        if plan.open_sites.is_empty() {
            return SmallVec::from_slice(&self.mps.centre.entries()[..1]);
        }
        // An empty layer lies at the top.
        self.move_centre_to(&Layer::default());
        // Each site that the centre takes in becomes the slowest of its indices.
        let mut places = vec![0];
        for &(size, stride) in &plan.open_sites {
            self.absorb_site();
            std::mem::swap(&mut self.mps.centre, &mut self.block);
            places =
                (0..size).flat_map(|value| places.iter().map(move |place| place + value * stride)).collect();
        }
        let mut values = SmallVec::from_elem(V::zero(), places.len());
        places.iter().zip(self.mps.centre.entries()).for_each(|(&place, &entry)| values[place] = entry);
        values
    }

    /// Moves the centre to the nearer end of `layer`, and faces it into the layer.
    fn move_centre_to(&mut self, layer: &Layer) {
        let (top, bottom, now) = (layer.start, layer.start + layer.inputs, self.mps.position());
        let (target, heading) = if now.abs_diff(top) <= now.abs_diff(bottom) {
            (top, Heading::Down)
        } else {
            (bottom, Heading::Up)
        };
        if target != now {
            self.mps.face(if target > now { Heading::Down } else { Heading::Up });
        }
        for _ in 0..now.abs_diff(target) {
            let physical = self.absorb_site();
            match self.method {
                Some(_) if Self::MAY_TRUNCATE => self.split_block(physical),
                _ => self.split_exactly(physical),
            }
        }
        self.mps.face(heading);
    }
}
