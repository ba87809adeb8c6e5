//! Hands shots to the network or circuit that decides them.

use std::sync::OnceLock;

use planartn_decoding::{Bound, Convergence, Estimate, GROUP, Ladder, Precision, Rung, Sweeper, Verdict};
use rayon::prelude::*;

use super::prior::Prior;
use super::shot::{Density, Shot};
use crate::networks::{DualNetwork, Frame, MatchgateCircuits, PrimalNetwork};
use crate::{Error, Method, SurfaceCode};

/// A signed sweep is marked if it is further than this from sums of positive terms, in ln P.
const SIGNED_TOLERANCE: f64 = 0.25;
/// If sweeps of at least this bond leave a sparse shot unsettled, it is given to sums of positive terms.
const AMPLE_BOND: usize = 8;

/// How a shot is decided. It follows from the method, the shot and its noise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Ladder { precision: Precision, has_strict_margins: bool },
    Guided(Precision),
    Mps,
    Matchgate,
    Sparse,
}

impl Route {
    /// `None` for matching, which needs no backend.
    pub(super) fn of_shot(method: Method, shot: &Shot<'_>) -> Result<Option<Self>, Error> {
        Ok(match Self::of(method, shot.prior)? {
            Some(Self::Ladder { .. }) if shot.may_defeat_sweeps() => Some(Self::Sparse),
            route => route,
        })
    }

    /// The route that the noise alone gives.
    pub(super) fn of(method: Method, prior: &Prior) -> Result<Option<Self>, Error> {
        Ok(match (method, prior.correlated) {
            (Method::Auto | Method::Matchgate, None) => Some(Self::Matchgate),
            (Method::Matchgate, Some(qubit)) => return Err(Error::CorrelatedNoise { qubit }),
            (Method::Auto, _) => {
                Some(Self::Ladder { precision: prior.precision, has_strict_margins: prior.y_errors_dominate })
            }
            (Method::Guided, _) => Some(Self::Guided(prior.precision)),
            (Method::Mps, _) => Some(Self::Mps),
            (Method::Sparse, _) => Some(Self::Sparse),
            (Method::Matching, _) => None,
        })
    }

    /// The method that gave a verdict on this route.
    pub(super) fn method(self, verdict: &Verdict) -> Method {
        match self {
            Self::Sparse => Method::Sparse,
            Self::Ladder { .. } if verdict.chi.is_none() => Method::Sparse,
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
            Route::Ladder { precision, has_strict_margins } => {
                let network = built(&self.dual, || DualNetwork::new(code))?;
                let ladder = Ladder::new(self.chi, precision);
                let ladder = if has_strict_margins { ladder.with_strict_margins() } else { ladder };
                let verdicts = ladder.climb(&DualSweeps { network, shots }, shots.len())?;
                shots
                    .par_iter()
                    .zip(verdicts)
                    .map(|(shot, verdict)| with_second_opinion(shot, verdict))
                    .collect()
            }
            Route::Sparse => shots.par_iter().map(|shot| shot.by_positive_sums()).collect(),
            Route::Guided(precision) => {
                let network = built(&self.dual, || DualNetwork::new(code))?;
                let rung = Rung::canonical(self.chi, precision);
                let sweep = |frames: &[Frame<'_>]| Ok(network.estimate::<1>(frames, &rung)?.into_flattened());
                self.sweep_once(shots, rung.precision, sweep)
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
            let verdict = Verdict::of_one_sweep(estimate, self.chi, precision, bound.flatten());
            Ok(if shot.may_defeat_sweeps() {
                verdict.held_against(&shot.by_positive_sums()?, SIGNED_TOLERANCE)
            } else {
                verdict
            })
        };
        in_groups(shots, |shots, frames| shots.iter().zip(sweep(frames)?).map(judge).collect())
    }
}

/// The ladder's verdict, unless that leaves a sparse shot open and sums of positive terms settle it.
fn with_second_opinion(shot: &Shot<'_>, verdict: Verdict) -> Result<Verdict, Error> {
    let is_open = verdict.convergence == Convergence::Unconverged && verdict.chi >= Some(AMPLE_BOND);
    if !is_open || shot.density != Density::Sparse {
        return Ok(verdict);
    }
    Ok(Some(shot.by_positive_sums()?)
        .filter(|second| second.convergence == Convergence::Converged)
        .unwrap_or(verdict))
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

/// The shots of one batch, as the ladder sweeps them.
struct DualSweeps<'a> {
    network: &'a DualNetwork,
    shots: &'a [&'a Shot<'a>],
}

impl Sweeper for DualSweeps<'_> {
    type Error = Error;

    fn sweep(&self, shots: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, Error> {
        let frames: Vec<_> = shots.iter().map(|&shot| self.shots[shot].frame()).collect();
        let estimates = self.network.estimate::<2>(&frames, rung)?.into_iter().zip(shots);
        Ok(estimates.map(|(pair, &shot)| pair.map(|estimate| self.shots[shot].restrict(estimate))).collect())
    }

    fn is_always_bounded(&self, shot: usize) -> bool {
        self.shots[shot].density == Density::Sparse
    }

    fn skips_crude_rung(&self, shot: usize) -> bool {
        self.shots[shot].density == Density::Dense
    }

    fn bound(&self, shot: usize) -> Option<Bound> {
        self.shots[shot].bound()
    }
}
