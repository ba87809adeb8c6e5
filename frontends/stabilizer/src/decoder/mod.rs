//! From syndromes to recoveries. A surface code goes to its own decoders, and any other code becomes an error
//! model, in `model`.

mod decoding;
mod model;

use std::fmt;
use std::sync::Arc;

use planartn_surface_code::{self as surface, Method, Noise, Recovery, Syndrome};
use rayon::prelude::*;

pub use self::decoding::Decoding;
use self::model::Model;
use crate::code::Kind;
use crate::{Code, Error, StabilizerCode};

/// Decodes the syndromes of one code under one noise.
///
/// A surface code takes any [`Method`]. Any other takes `Auto`, which chooses among the methods of error models,
/// or `Sparse`.
///
/// ```
/// use planartn_stabilizer::{CodeFamily, Decoder};
/// use planartn_surface_code::{Deformation, Method, Noise, NoiseModel};
///
/// let code = CodeFamily::Toric.build("3".parse()?, Deformation::None)?;
/// let noise = Noise::from_rates(vec![NoiseModel::Depolarizing.rates(0.1)?; code.qubit_count()]);
/// let syndromes = (0..10).map(|shot| code.syndrome(&noise.sample(1, shot))).collect::<Result<Vec<_>, _>>()?;
///
/// let decoder = Decoder::new(&code, &noise, Method::Auto)?;
/// for (syndrome, decoding) in syndromes.iter().zip(decoder.decode_batch(&syndromes)) {
///     assert_eq!(&code.syndrome(decoding?.recovery())?, syndrome);
/// }
/// # Ok::<(), planartn_stabilizer::Error>(())
/// ```
pub struct Decoder {
    code: Code,
    method: Method,
    chi: usize,
    route: Route,
}

enum Route {
    Surface(Box<surface::Decoder>),
    General(Arc<StabilizerCode>, Box<Model>),
}

impl Decoder {
    /// A decoder with the method's default bond. Fails if the noise is for another number of qubits, or if the
    /// method does not suit the code or the noise.
    pub fn new(code: &Code, noise: &Noise, method: Method) -> Result<Self, Error> {
        Self::with_chi(code, noise, method, method.default_chi().unwrap_or(1))
    }

    /// A decoder whose boundary MPS, wherever one is used, has the bond limit `chi`. Fails if that is not from 1
    /// to 2²⁰, and where [`Self::new`] does.
    pub fn with_chi(code: &Code, noise: &Noise, method: Method, chi: usize) -> Result<Self, Error> {
        code.check_qubits("noise", noise.rates().len())?;
        let route = match &code.kind {
            Kind::Surface(code) => {
                Route::Surface(surface::Decoder::with_chi(code, noise, method, chi)?.into())
            }
            Kind::General(code) if matches!(method, Method::Auto | Method::Sparse) => {
                Route::General(Arc::clone(code), Model::new(code, noise, method, chi)?.into())
            }
            Kind::General(_) => {
                return Err(Error::BadSetting(format!(
                    "the decoder {method} is only for the built-in planar and rotated codes: use auto or sparse"
                )));
            }
        };
        Ok(Self { code: code.clone(), method, chi, route })
    }

    /// Decodes one syndrome. Fails if it has the wrong length, if the noise cannot produce it, or if the
    /// contraction cannot fit in memory.
    pub fn decode(&self, syndrome: &Syndrome) -> Result<Decoding, Error> {
        self.decode_batch(std::slice::from_ref(syndrome)).swap_remove(0)
    }

    /// Decodes many syndromes, on the threads of the current `rayon` pool. Each gets just the result that
    /// [`Self::decode`] would give it, and most methods share SIMD lanes among them.
    pub fn decode_batch(&self, syndromes: &[Syndrome]) -> Vec<Result<Decoding, Error>> {
        let (code, model) = match &self.route {
            Route::Surface(decoder) => return widened(decoder.decode_batch(syndromes)),
            Route::General(code, model) => (code, model),
        };
        let shots: Vec<_> = syndromes.iter().map(|syndrome| model.shot(syndrome)).collect();
        let mut weighed =
            model.weigher.weigh(&shots.iter().flatten().cloned().collect::<Vec<_>>()).into_iter();
        let weighed: Vec<_> = shots
            .into_iter()
            .map(|shot| shot.and_then(|_| weighed.next().ok_or(Error::NoExplanation)))
            .collect();
        syndromes
            .par_iter()
            .zip(weighed)
            .map(|(syndrome, weighed)| model.conclude(code, syndrome, weighed?))
            .collect()
    }

    /// [`Self::decode_batch`] without the probabilities. On a surface code that is far faster where few checks fire.
    pub fn recover_batch(&self, syndromes: &[Syndrome]) -> Vec<Result<Recovery, Error>> {
        match &self.route {
            Route::Surface(decoder) => decoder.recover_batch(syndromes),
            Route::General(..) => narrowed(self.decode_batch(syndromes)),
        }
    }

    /// Decodes shots that each have their own noise, in place of the decoder's: from erasures, analogue readout or
    /// drift. Each gets just the result of a decoder made for its noise.
    pub fn decode_batch_with_noise(&self, shots: &[(Syndrome, Noise)]) -> Vec<Result<Decoding, Error>> {
        if let Route::Surface(decoder) = &self.route {
            return widened(decoder.decode_batch_with_noise(shots));
        }
        let alone = |(syndrome, noise): &(Syndrome, Noise)| {
            Self::with_chi(&self.code, noise, self.method, self.chi)?.decode(syndrome)
        };
        shots.par_iter().map(alone).collect()
    }

    /// [`Self::recover_batch`] for shots that have their own `noises`, or with none, the decoder's.
    #[doc(hidden)]
    pub fn recover_under(
        &self,
        syndromes: Vec<Syndrome>,
        noises: Vec<Noise>,
    ) -> Vec<Result<Recovery, Error>> {
        if noises.is_empty() {
            return self.recover_batch(&syndromes);
        }
        narrowed(self.decode_batch_with_noise(&paired(syndromes, noises)))
    }

    /// The same with the probabilities.
    #[doc(hidden)]
    pub fn decode_under(&self, syndromes: Vec<Syndrome>, noises: Vec<Noise>) -> Vec<Result<Decoding, Error>> {
        if noises.is_empty() {
            return self.decode_batch(&syndromes);
        }
        self.decode_batch_with_noise(&paired(syndromes, noises))
    }
}

fn paired(syndromes: Vec<Syndrome>, noises: Vec<Noise>) -> Vec<(Syndrome, Noise)> {
    assert_eq!(syndromes.len(), noises.len(), "all shots have their own noise, or none has");
    syndromes.into_iter().zip(noises).collect()
}

fn narrowed(decodings: Vec<Result<Decoding, Error>>) -> Vec<Result<Recovery, Error>> {
    decodings.into_iter().map(|decoding| decoding.map(Recovery::from)).collect()
}

fn widened(decodings: Vec<Result<surface::Decoding, Error>>) -> Vec<Result<Decoding, Error>> {
    decodings.into_iter().map(|decoding| decoding.map(Decoding::from)).collect()
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Decoder");
        fields
            .field("qubits", &self.code.qubit_count())
            .field("method", &self.method)
            .field("chi", &self.chi);
        fields.finish_non_exhaustive()
    }
}
