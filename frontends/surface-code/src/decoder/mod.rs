//! From syndromes to recoveries.

mod backends;
mod decoding;
mod isolate;
mod method;
mod positive_sums;
mod prior;
mod recovery;
mod shot;

use std::fmt;

use planartn_decoding::{GROUP, Verdict};
use rayon::prelude::*;

use self::backends::{Backends, Route};
pub use self::decoding::Decoding;
use self::isolate::isolate_failures;
pub use self::method::Method;
use self::prior::Prior;
pub use self::recovery::Recovery;
use self::shot::Shot;
use crate::{Error, Noise, SurfaceCode, Syndrome};

/// Decodes the syndromes of one code under one noise.
///
/// ```
/// use planartn_surface_code::{Method, Decoder, Distance, Family, Noise, NoiseModel, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Planar, Distance::square(5)?);
/// let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.1)?);
/// let syndromes = (0..100).map(|shot| code.syndrome(&noise.sample(1, shot))).collect::<Result<Vec<_>, _>>()?;
///
/// let decoder = Decoder::with_chi(&code, &noise, Method::Mps, 8)?;
/// for (syndrome, decoding) in syndromes.iter().zip(decoder.decode_batch(&syndromes)) {
///     assert_eq!(&code.syndrome(decoding?.recovery())?, syndrome);
/// }
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
pub struct Decoder {
    code: SurfaceCode,
    prior: Prior,
    method: Method,
    backends: Backends,
}

impl Decoder {
    /// A decoder with the method's default bond. Fails if the noise is for another code, or
    /// if `Matchgate` is asked for and X and Z errors are correlated.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// let correlated = Noise::uniform(&code, NoiseModel::Depolarizing.rates(0.1)?);
    /// assert!(Decoder::new(&code, &correlated, Method::Auto).is_ok());
    /// assert!(Decoder::new(&code, &correlated, Method::Matchgate).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(code: &SurfaceCode, noise: &Noise, method: Method) -> Result<Self, Error> {
        Self::with_chi(code, noise, method, method.default_chi().unwrap_or(1))
    }

    /// A decoder whose sweeps have the bond limit `chi`; for `Auto`, it is the largest that they
    /// may rise to. Fails if `chi` is not from 1 to 2²⁰, and where [`Self::new`] does.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// let thorough = Decoder::with_chi(&code, &noise, Method::Mps, 16)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_chi(code: &SurfaceCode, noise: &Noise, method: Method, chi: usize) -> Result<Self, Error> {
        planartn::Options::new().chi(chi).check()?;
        let prior = Prior::new(code, noise)?;
        Route::of(method, &prior)?;
        Ok(Self { code: code.clone(), prior, method, backends: Backends::new(chi) })
    }

    /// Decodes one syndrome. This leaves most SIMD lanes idle: [`Self::decode_batch`] is about ten
    /// times as fast for each shot.
    ///
    /// Fails if the syndrome has the wrong length, if the noise cannot produce it, or if the
    /// contraction cannot fit in memory.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// assert_eq!(decoder.decode(&"11".parse()?)?.recovery().to_string(), "IXI");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn decode(&self, syndrome: &Syndrome) -> Result<Decoding, Error> {
        self.decode_batch(std::slice::from_ref(syndrome)).swap_remove(0)
    }

    /// Decodes many syndromes, on the threads of the current `rayon` pool. Each gets just the
    /// result that [`Self::decode`] would give it.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// let decodings = decoder.decode_batch(&["11".parse()?, "1".parse()?]);
    /// assert!(decodings[0].is_ok() && decodings[1].is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn decode_batch(&self, syndromes: &[Syndrome]) -> Vec<Result<Decoding, Error>> {
        self.answer(syndromes.par_iter().map(|syndrome| Shot::new(&self.code, &self.prior, syndrome)))
    }

    /// [`Self::decode_batch`] without the probabilities, which is far faster where few checks fire. `Auto` then
    /// matches such a shot first, and contracts it only if another coset comes near.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// # let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    /// let recovery = decoder.recover_batch(&["11".parse()?]).remove(0)?;
    /// assert_eq!(recovery.paulis().to_string(), "IXI");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn recover_batch(&self, syndromes: &[Syndrome]) -> Vec<Result<Recovery, Error>> {
        let by_gate = |syndrome| match self.method {
            Method::Auto => Recovery::by_gate(&self.code, &self.prior, syndrome),
            _ => None,
        };
        let settled: Vec<_> = syndromes.par_iter().with_min_len(GROUP).map(by_gate).collect();
        let open: Vec<_> =
            syndromes.iter().zip(&settled).filter(|pair| pair.1.is_none()).map(|pair| pair.0).collect();
        let shots = open.into_par_iter().map(|syndrome| Shot::new(&self.code, &self.prior, syndrome));
        let mut decoded = self.answer(shots).into_iter().map(|decoding| decoding.map(Recovery::from));
        settled.into_iter().filter_map(|recovery| recovery.map(Ok).or_else(|| decoded.next())).collect()
    }

    /// Decodes shots that each have their own noise, in place of the decoder's: from erasures,
    /// analogue readout or drift. Each gets just the result of a decoder made for its noise, and
    /// they still share SIMD lanes.
    ///
    /// ```
    /// use planartn_surface_code::{Method, Decoder, Distance, Family, Noise, NoiseModel, SurfaceCode};
    ///
    /// // Three qubits in a row. Two flips are unlikely, unless those qubits were erased.
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.01)?);
    /// let decoder = Decoder::new(&code, &noise, Method::Auto)?;
    ///
    /// let shots = [("01".parse()?, noise.clone()), ("01".parse()?, noise.with_erasure(&"110".parse()?)?)];
    /// let decodings = decoder.decode_batch_with_noise(&shots).into_iter().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(decodings[0].recovery().to_string(), "IIX");
    /// assert_eq!(decodings[1].recovery().to_string(), "XXI");
    /// # Ok::<(), planartn_surface_code::Error>(())
    /// ```
    pub fn decode_batch_with_noise(&self, shots: &[(Syndrome, Noise)]) -> Vec<Result<Decoding, Error>> {
        let priors: Vec<_> = shots.par_iter().map(|shot| Prior::new(&self.code, &shot.1)).collect();
        self.answer(shots.par_iter().zip(&priors).map(|((syndrome, _), prior)| {
            Shot::new(&self.code, prior.as_ref().map_err(Error::clone)?, syndrome)
        }))
    }

    fn answer<'a>(
        &self,
        shots: impl IndexedParallelIterator<Item = Result<Shot<'a>, Error>>,
    ) -> Vec<Result<Decoding, Error>> {
        let route = |shot: Shot<'a>| Ok((Route::of_shot(self.method, &shot)?, shot));
        let routed: Vec<_> = shots.with_min_len(GROUP).map(|shot| shot.and_then(route)).collect();
        let mut verdicts: Vec<_> = routed.iter().map(|_| None).collect();
        for first in 0..routed.len() {
            let (Ok((Some(route), _)), None) = (&routed[first], &verdicts[first]) else { continue };
            let alike = routed.iter().enumerate().filter_map(|(index, other)| match other {
                Ok((other, shot)) if *other == Some(*route) => Some((index, shot)),
                _ => None,
            });
            let (indices, shots): (Vec<_>, Vec<_>) = alike.unzip();
            let found = self.judge_each(*route, &shots);
            indices.iter().zip(found).for_each(|(&index, one)| verdicts[index] = Some(one));
        }
        let answers = routed.into_par_iter().zip(verdicts).with_min_len(GROUP).map(|(routed, verdict)| {
            let (route, shot) = routed?;
            match route.zip(verdict) {
                Some((route, verdict)) => {
                    let verdict = verdict?;
                    Decoding::from_verdict(
                        &self.code,
                        shot.reference,
                        shot.reachable,
                        &verdict,
                        route.method(&verdict),
                    )
                }
                None => Ok(Decoding::from_matching(
                    &self.code,
                    shot.matching_error().ok_or(Error::NoExplanation)?.clone(),
                )),
            }
        });
        answers.collect()
    }

    fn judge_each(&self, route: Route, shots: &[&Shot<'_>]) -> Vec<Result<Verdict, Error>> {
        // At a fixed bond, a lack of memory is the fault of no one shot.
        let is_shared = |error: &Error| {
            matches!(route, Route::Mps | Route::Guided(_))
                && matches!(error, Error::Engine(planartn::Error::TooLarge { .. }))
        };
        isolate_failures(shots, &|shots| self.backends.judge(&self.code, route, shots), &is_shared)
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Decoder");
        fields
            .field("distance", &self.code.distance())
            .field("method", &self.method)
            .field("chi", &self.backends.chi);
        fields.finish_non_exhaustive()
    }
}
