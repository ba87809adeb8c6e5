//! Hands shots to the network or circuit that decides them.

use std::sync::OnceLock;

use planartn_decoding::{Bound, Density, Estimate, GROUP, Ladder, Precision, Rung, Sweeper, Verdict};
use rayon::prelude::*;

use super::prior::Prior;
use super::shot::Shot;
use crate::networks::{DualNetwork, Frame, MatchgateCircuits, PrimalNetwork};
use crate::{Error, Method, SurfaceCode};

/// How a shot is decided. It follows from the method and the shot's own noise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Ladder { precision: Precision, is_wary: bool },
    Guided(Precision),
    Mps,
    Matchgate,
}

impl Route {
    /// `None` for matching, which needs no backend.
    pub(super) fn of(method: Method, prior: &Prior) -> Result<Option<Self>, Error> {
        Ok(match (method, prior.correlated) {
            (Method::Auto | Method::Matchgate, None) => Some(Self::Matchgate),
            (Method::Matchgate, Some(qubit)) => return Err(Error::CorrelatedNoise { qubit }),
            (Method::Auto, _) => Some(Self::Ladder { precision: prior.precision, is_wary: prior.is_under_y }),
            (Method::Guided, _) => Some(Self::Guided(prior.precision)),
            (Method::Mps, _) => Some(Self::Mps),
            (Method::Matching, _) => None,
        })
    }

    pub(super) fn method(self) -> Method {
        match self {
            Self::Ladder { .. } | Self::Guided(_) => Method::Guided,
            Self::Mps => Method::Mps,
            Self::Matchgate => Method::Matchgate,
        }
    }
}

/// Each is built when a shot first needs it.
pub(super) struct Backends {
    pub chi: usize,
    dual: OnceLock<Result<DualNetwork, Error>>,
    primal: OnceLock<Result<PrimalNetwork, Error>>,
    circuits: OnceLock<Result<MatchgateCircuits, Error>>,
}

impl Backends {
    pub(super) fn new(chi: usize) -> Self {
        Self { chi, dual: OnceLock::new(), primal: OnceLock::new(), circuits: OnceLock::new() }
    }

    pub(super) fn judge(
        &self,
        code: &SurfaceCode,
        route: Route,
        shots: &[&Shot<'_>],
    ) -> Result<Vec<Verdict>, Error> {
        match route {
            Route::Ladder { precision, is_wary } => {
                let network = built(&self.dual, || DualNetwork::new(code))?;
                let ladder = Ladder::new(self.chi, precision);
                let ladder = if is_wary { ladder.wary() } else { ladder };
                ladder.climb(&Batch { network, shots }, shots.len())
            }
            Route::Guided(precision) => {
                let network = built(&self.dual, || DualNetwork::new(code))?;
                let rung = Rung::canonical(self.chi, precision);
                let sweep = |frames: &[Frame<'_>]| Ok(network.estimate::<1>(frames, &rung)?.into_flattened());
                self.sweep_once(shots, rung.precision(), sweep)
            }
            Route::Mps => {
                let network = built(&self.primal, || PrimalNetwork::new(code))?;
                self.sweep_once(shots, Precision::Double, |frames| network.estimate(frames, self.chi))
            }
            Route::Matchgate => {
                let circuits = built(&self.circuits, || MatchgateCircuits::new(code))?;
                in_groups(shots, |_, frames| {
                    Ok(circuits.estimate(frames)?.into_iter().map(Verdict::exact).collect())
                })
            }
        }
    }

    /// Judges each shot by one sweep, in the precision given.
    fn sweep_once(
        &self,
        shots: &[&Shot<'_>],
        precision: Precision,
        sweep: impl Fn(&[Frame<'_>]) -> Result<Vec<Estimate>, Error> + Sync,
    ) -> Result<Vec<Verdict>, Error> {
        let judge = |(shot, estimate): (&&Shot<'_>, Estimate)| {
            let estimate = shot.restrict(estimate);
            let bound =
                (shot.density == Density::Sparse || estimate.likeliest().is_none()).then(|| shot.bound());
            Verdict::of_one_sweep(estimate, self.chi, precision, bound.flatten())
        };
        in_groups(shots, |shots, frames| Ok(shots.iter().zip(sweep(frames)?).map(judge).collect()))
    }
}

fn built<T>(
    slot: &OnceLock<Result<T, Error>>,
    build: impl FnOnce() -> Result<T, Error>,
) -> Result<&T, Error> {
    slot.get_or_init(build).as_ref().map_err(Error::clone)
}

/// Runs `judge` in parallel on a group of shots at a time.
fn in_groups(
    shots: &[&Shot<'_>],
    judge: impl Fn(&[&Shot<'_>], &[Frame<'_>]) -> Result<Vec<Verdict>, Error> + Sync,
) -> Result<Vec<Verdict>, Error> {
    let judge =
        |shots: &[&Shot<'_>]| judge(shots, &shots.iter().map(|shot| shot.frame()).collect::<Vec<_>>());
    let groups: Result<Vec<_>, _> = shots.par_chunks(GROUP).with_max_len(1).map(judge).collect();
    Ok(groups?.into_iter().flatten().collect())
}

struct Batch<'a> {
    network: &'a DualNetwork,
    shots: &'a [&'a Shot<'a>],
}

impl Sweeper for Batch<'_> {
    type Error = Error;

    fn sweep(&self, shots: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, Error> {
        let frames: Vec<_> = shots.iter().map(|&shot| self.shots[shot].frame()).collect();
        let estimates = self.network.estimate::<2>(&frames, rung)?.into_iter().zip(shots);
        Ok(estimates.map(|(pair, &shot)| pair.map(|estimate| self.shots[shot].restrict(estimate))).collect())
    }

    fn density(&self, shot: usize) -> Density {
        self.shots[shot].density
    }

    fn bound(&self, shot: usize) -> Option<Bound> {
        self.shots[shot].bound()
    }
}
