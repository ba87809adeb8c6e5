//! From syndromes to recoveries.

mod algorithm;
mod decoding;
mod prior;
mod shot;

use std::fmt;

use planartn_decoding::{Bound, Density, Estimate, GROUP, Ladder, Precision, Rung, Sweeper, Verdict};
use rayon::prelude::*;

pub use self::algorithm::Algorithm;
pub use self::decoding::Decoding;
use self::prior::Prior;
use self::shot::Shot;
use crate::networks::{DualNetwork, Frame, MatchgateCircuits, PrimalNetwork};
use crate::{Error, Noise, SurfaceCode, Syndrome};

/// Decodes the syndromes of one code under one noise.
///
/// ```
/// use planartn_surface_code::{Algorithm, Decoder, Distance, Noise, NoiseModel, SurfaceCode};
///
/// let code = SurfaceCode::planar(Distance::square(5)?);
/// let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.1)?);
/// let syndromes = (0..100).map(|shot| code.syndrome(&noise.sample(1, shot))).collect::<Result<Vec<_>, _>>()?;
///
/// let decoder = Decoder::with_chi(&code, &noise, Algorithm::Mps, 8)?;
/// for (syndrome, decoding) in syndromes.iter().zip(decoder.decode_batch(&syndromes)) {
///     assert_eq!(&code.syndrome(decoding?.recovery())?, syndrome);
/// }
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
pub struct Decoder {
    code: SurfaceCode,
    prior: Prior,
    algorithm: Algorithm,
    chi: usize,
    backend: Backend,
}

enum Backend {
    Auto(DualNetwork),
    Mps(PrimalNetwork),
    Guided(DualNetwork),
    Matchgate(MatchgateCircuits),
    Matching,
}

impl Decoder {
    /// A decoder with the algorithm's default bond. Fails if the noise is for another code, or
    /// if `Matchgate` is asked for and X and Z errors are correlated.
    pub fn new(code: &SurfaceCode, noise: &Noise, algorithm: Algorithm) -> Result<Self, Error> {
        Self::with_chi(code, noise, algorithm, algorithm.default_chi())
    }

    /// A decoder whose sweeps have the bond limit `chi`; for `Auto`, it is the largest that they
    /// may rise to. Fails if `chi` is 0, and where [`Self::new`] does.
    pub fn with_chi(
        code: &SurfaceCode,
        noise: &Noise,
        algorithm: Algorithm,
        chi: usize,
    ) -> Result<Self, Error> {
        if chi == 0 {
            return Err(Error::BadSetting("chi is 0, but must be at least 1".into()));
        }
        let prior = Prior::new(code, noise)?;
        let correlated = noise.rates().iter().position(|rates| !rates.is_independent());
        let backend = match algorithm {
            Algorithm::Auto | Algorithm::Matchgate if correlated.is_none() => {
                Backend::Matchgate(MatchgateCircuits::new(code)?)
            }
            Algorithm::Matchgate => {
                return Err(Error::CorrelatedNoise { qubit: correlated.unwrap_or_default() });
            }
            Algorithm::Auto => Backend::Auto(DualNetwork::new(code)?),
            Algorithm::Mps => Backend::Mps(PrimalNetwork::new(code)?),
            Algorithm::Guided => Backend::Guided(DualNetwork::new(code)?),
            Algorithm::Matching => Backend::Matching,
        };
        Ok(Self { code: code.clone(), prior, algorithm, chi, backend })
    }

    /// Decodes one syndrome. This leaves most SIMD lanes idle: [`Self::decode_batch`] is about ten
    /// times as fast for each shot.
    ///
    /// Fails if the syndrome has the wrong length, if the noise cannot produce it, or if the
    /// contraction cannot fit in memory.
    pub fn decode(&self, syndrome: &Syndrome) -> Result<Decoding, Error> {
        self.decode_batch(std::slice::from_ref(syndrome)).swap_remove(0)
    }

    /// Decodes many syndromes, on the threads of the current `rayon` pool. Each gets just the
    /// result that [`Self::decode`] would give it.
    pub fn decode_batch(&self, syndromes: &[Syndrome]) -> Vec<Result<Decoding, Error>> {
        let prepared = syndromes
            .par_iter()
            .with_min_len(GROUP)
            .map(|syndrome| Shot::new(&self.code, &self.prior, syndrome));
        let prepared: Vec<_> = prepared.collect();
        let shots: Vec<&Shot<'_>> = prepared.iter().flatten().collect();
        let (algorithm, verdicts) = match &self.backend {
            Backend::Matching => {
                return prepared
                    .into_par_iter()
                    .map(|shot| Ok(Decoding::from_matching(shot?.matching_error())))
                    .collect();
            }
            Backend::Auto(network) => {
                let ladder = Ladder::new(self.chi, self.prior.precision());
                (Algorithm::Guided, ladder.climb(&Batch { network, shots: &shots }, shots.len()))
            }
            Backend::Mps(network) => (
                Algorithm::Mps,
                self.sweep_once(&shots, Precision::Double, |frames| network.estimate(frames, self.chi)),
            ),
            Backend::Matchgate(circuits) => (Algorithm::Matchgate, solve(circuits, &shots)),
            Backend::Guided(network) => {
                let rung = Rung::canonical(self.chi, self.prior.precision());
                let sweep = |frames: &[Frame<'_>]| Ok(network.estimate::<1>(frames, &rung)?.into_flattened());
                (Algorithm::Guided, self.sweep_once(&shots, rung.precision(), sweep))
            }
        };
        let mut verdicts = verdicts.map(Vec::into_iter);
        let answer = |shot: Result<Shot<'_>, Error>| {
            let reference = shot?.reference;
            let verdict = verdicts
                .as_mut()
                .map_err(|error| error.clone())?
                .next()
                .expect("each good shot has a verdict");
            Decoding::from_verdict(&self.code, reference, &verdict, algorithm)
        };
        prepared.into_iter().map(answer).collect()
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

fn solve(circuits: &MatchgateCircuits, shots: &[&Shot<'_>]) -> Result<Vec<Verdict>, Error> {
    in_groups(shots, |_, frames| Ok(circuits.estimate(frames)?.into_iter().map(Verdict::exact).collect()))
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

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Decoder");
        fields
            .field("distance", &self.code.distance())
            .field("algorithm", &self.algorithm)
            .field("chi", &self.chi);
        fields.finish_non_exhaustive()
    }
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
