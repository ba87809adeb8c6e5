//! The boundary-MPS sweep: applies a plan's layers to a chain, for one lane's width of networks.

mod cell;
mod chain;
mod exact;
mod fused;
mod operate;
mod truncate;
mod two_pass;
mod zip_up;

use num_complex::Complex64;

use self::cell::Expander;
pub(crate) use self::cell::Values;
use self::chain::Chain;
pub(crate) use self::exact::raise_to_floor;
use self::truncate::Truncator;
use crate::convergence::Observer;
use crate::kernels::{FlushDenormals, Lane, Matrix, RealLane};
use crate::plan::{Heading, Layer};
use crate::{Contraction, Method, Options, Plan, Progress, Scaled};

/// Contracts `V::WIDTH` networks, unless the observer breaks.
pub(crate) fn sweep<V: Lane>(
    plan: &Plan,
    values: Values<'_, V::Element>,
    options: &Options,
    observer: Observer<'_>,
) -> Option<Vec<Contraction<Complex64>>> {
    let mut sweep = Sweep::<V> {
        method: (!plan.is_exact_with(options)).then_some(options.method),
        raised: options.raises_to_floor.then_some(false),
        chain: Chain::new(),
        expander: Expander::new(plan, values, options),
        truncator: Truncator::new(options),
        block: Matrix::default(),
        environments: Vec::new(),
    };
    let mut progress = Progress {
        layers_done: 0,
        layers: plan.layers.len() + plan.endings.iter().map(Vec::len).sum::<usize>(),
        chi: Some(options.chi).filter(|&limit| limit < usize::MAX),
    };
    let mut apply = |sweep: &mut Sweep<'_, V>, layers: &[Layer]| {
        layers.iter().enumerate().try_for_each(|(index, layer)| {
            layers.get(index + 1).into_iter().for_each(Layer::prefetch);
            observer(progress).continue_value()?;
            progress.layers_done += 1;
            sweep.apply(layer);
            Some(())
        })
    };
    apply(&mut sweep, &plan.layers)?;
    let shared = (plan.endings.len() > 1).then(|| sweep.chain.save());
    let mut closed = Vec::with_capacity(plan.endings.len());
    for (index, ending) in plan.endings.iter().enumerate() {
        if let Some(shared) = shared.as_ref().filter(|_| index > 0) {
            sweep.chain.restore(shared);
        }
        apply(&mut sweep, ending)?;
        closed.push((sweep.chain.carry.entries()[0], sweep.chain.scale.clone()));
    }
    sweep.chain.finish(shared);

    let report = |lane: usize| Contraction {
        values: (closed.iter())
            .map(|(value, scale)| {
                let (mantissa, exponent) = scale.at(lane);
                Scaled::new(value.complex_at(lane) * mantissa, exponent)
            })
            .collect(),
        discarded_weight: sweep.truncator.discarded.at(lane),
        largest_bond: sweep.truncator.largest_bond,
        is_exact: sweep.method.is_none(),
        was_raised: sweep.raised == Some(true),
        error_estimate: None,
    };
    Some((0..V::WIDTH).map(report).collect())
}

struct Sweep<'a, V: Lane> {
    /// `None` if the sweep is exact.
    method: Option<Method>,
    /// If tiny amplitudes are to be raised to a floor, whether any have been.
    raised: Option<bool>,
    chain: Chain<V>,
    expander: Expander<'a, V>,
    truncator: Truncator<V>,
    /// The carry with one more cell taken in, before it is factorized.
    block: Matrix<V>,
    /// For the methods with two passes.
    environments: Vec<Matrix<V>>,
}

impl<V: Lane> Sweep<'_, V> {
    fn apply(&mut self, layer: &Layer) {
        let _flush = FlushDenormals::new();
        self.approach(layer);
        self.expander.gauge_heading = self.chain.heading;
        match self.method {
            None => self.exact(layer),
            // A layer that leaves no site truncates nothing.
            Some(method) if method == Method::ZipUp || layer.outputs == 0 => self.zip_up(layer),
            Some(_) => self.two_passes(layer),
        }
    }

    /// Moves the carry to the nearer end of `layer`, and faces it into the layer.
    fn approach(&mut self, layer: &Layer) {
        let (top, bottom, now) = (layer.start, layer.start + layer.inputs, self.chain.position());
        let (target, heading) = if now.abs_diff(top) <= now.abs_diff(bottom) {
            (top, Heading::Down)
        } else {
            (bottom, Heading::Up)
        };
        if target != now {
            self.chain.face(if target > now { Heading::Down } else { Heading::Up });
        }
        for _ in 0..now.abs_diff(target) {
            self.step_over_site();
        }
        self.chain.face(heading);
    }

    /// Moves the carry past a site that no cell touches.
    fn step_over_site(&mut self) {
        let site = self.chain.take_ahead();
        self.expander.pass(&site, &self.chain.carry, &mut self.block);
        let physical = site.physical;
        self.chain.recycle(site);
        if self.method.is_some() { self.split_block(physical) } else { self.split_exactly(physical) }
    }
}
