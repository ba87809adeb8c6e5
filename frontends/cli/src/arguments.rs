//! Flags that several commands share.

use std::num::{NonZeroU16, NonZeroUsize};

use clap::Args;
use planartn_surface_code::{Algorithm, Decoder, Distance, Error, Noise, NoiseModel, SurfaceCode};

const MAX_THREADS: u16 = 1024;

pub fn thread_count(text: &str) -> Result<NonZeroU16, String> {
    let count = text.parse().ok().filter(|count: &NonZeroU16| count.get() <= MAX_THREADS);
    count.ok_or_else(|| format!("it must be a whole number from 1 to {MAX_THREADS}"))
}

pub fn bond(text: &str) -> Result<NonZeroUsize, String> {
    text.parse().map_err(|_| "it must be a whole number, at least 1".into())
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Family {
    /// The unrotated code of Bravyi, Suchara and Vargo
    Planar,
}

/// A code and its noise.
#[derive(Args)]
pub struct Experiment {
    /// The family of codes
    #[arg(long, value_enum, default_value = "planar")]
    code: Family,

    /// The code's size: 25, or ROWSxCOLS such as 3x6
    #[arg(long)]
    distance: Distance,

    /// depolarizing, bitflip, phaseflip, independent or biased:ETA
    #[arg(long, default_value = "depolarizing")]
    noise: NoiseModel,

    /// The error rate, from 0 to 1
    #[arg(long, allow_negative_numbers = true)]
    p: f64,
}

impl Experiment {
    pub fn build(&self) -> Result<(SurfaceCode, Noise), Error> {
        let rates = self.noise.rates(self.p)?;
        let code = match self.code {
            Family::Planar => SurfaceCode::planar(self.distance),
        };
        let noise = Noise::uniform(&code, rates);
        Ok((code, noise))
    }
}

/// A decoder and its bond.
#[derive(Args)]
pub struct DecoderChoice {
    /// auto, mps, guided, matchgate or matching
    #[arg(long, default_value = "auto")]
    decoder: Algorithm,

    /// The bond dimension of mps and guided [default: 6], or the largest that auto may use [default: 32]
    #[arg(long, value_parser = bond)]
    chi: Option<NonZeroUsize>,
}

impl DecoderChoice {
    pub fn build(&self, code: &SurfaceCode, noise: &Noise) -> Result<Decoder, Error> {
        match self.chi {
            Some(chi) => Decoder::with_chi(code, noise, self.decoder, chi.get()),
            None => Decoder::new(code, noise, self.decoder),
        }
    }

    /// Whether a shot takes milliseconds, and no shot waits for others to fill a dearer sweep.
    pub fn is_slow(&self) -> bool {
        matches!(self.decoder, Algorithm::Mps | Algorithm::Guided)
    }
}
