//! The parts of a study's description.

use std::fmt;
use std::str::FromStr;

use planartn_stabilizer::{Code, Decoder};
use planartn_surface_code::{Method, Noise, NoiseModel, Pauli};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::Error;

/// The Pauli noise of a study.
///
/// ```
/// use planartn_study::{Study, StudyNoise};
///
/// let noise = StudyNoise::Uniform("biased:100".parse()?, vec![0.3, 0.35, 0.4]);
/// let study = Study::new(vec!["9".parse()?, "15".parse()?], noise);
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StudyNoise {
    /// The same on every qubit, at each of these values of p.
    Uniform(NoiseModel, Vec<f64>),
    /// Rates for each qubit of the one code. In the metadata, `noise` is `file`, `p` is the mean
    /// chance of an error, and `noise_sha256` tells the rates from any others.
    PerQubit(Noise),
}

impl StudyNoise {
    /// Each noise, and its metadata.
    pub(super) fn instances(&self, code: &Code) -> Result<Vec<(Noise, Value)>, Error> {
        match self {
            Self::Uniform(model, rates) => {
                // Adding zero turns −0 into 0, so that both have one strong_id.
                let instance = |&p: &f64| {
                    Ok((
                        Noise::from_rates(vec![model.rates(p)?; code.qubit_count()]),
                        json!({"noise": model.to_string(), "p": p + 0.0}),
                    ))
                };
                rates.iter().map(instance).collect()
            }
            Self::PerQubit(noise) => {
                let errors = [Pauli::X, Pauli::Y, Pauli::Z];
                let rates =
                    noise.rates().iter().flat_map(|rates| errors.map(|pauli| rates.probability(pauli)));
                let digest =
                    rates.clone().fold(Sha256::new(), |hash, rate| hash.chain_update(rate.to_le_bytes()));
                let mean = (rates.sum::<f64>() / noise.rates().len() as f64 * 1e12).round() / 1e12;
                let metadata =
                    json!({"noise": "file", "p": mean, "noise_sha256": format!("{:x}", digest.finalize())});
                Ok(vec![(noise.clone(), metadata)])
            }
        }
    }
}

/// A method and its bond, as the CSV names them. Only `auto` at its default bond, and the
/// methods with none, leave it out.
///
/// ```
/// use planartn_study::Contender;
/// use planartn_surface_code::Method;
///
/// assert_eq!(Contender::new(Method::Mps, None).to_string(), "mps_chi6");
/// assert_eq!("auto_chi16".parse::<Contender>()?, Contender::new(Method::Auto, Some(16)));
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Contender {
    method: Method,
    /// `None` if none was chosen.
    chi: Option<usize>,
}

impl Contender {
    /// Without `chi`, the method has its default bond. One that has no bond ignores it.
    ///
    /// ```
    /// # use planartn_study::*;
    /// assert_eq!(Contender::new(planartn_surface_code::Method::Guided, Some(8)).to_string(), "guided_chi8");
    /// ```
    pub fn new(method: Method, chi: Option<usize>) -> Self {
        Self { method, chi }
    }

    /// One for each of `bonds`; or just itself, if there are none or it has been given its own.
    ///
    /// ```
    /// # use planartn_study::*;
    /// let contenders = "mps".parse::<Contender>()?.at_each_chi(&[4, 8]);
    /// assert_eq!(contenders, ["mps_chi4".parse()?, "mps_chi8".parse()?]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn at_each_chi(self, bonds: &[usize]) -> Vec<Self> {
        if self.chi.is_some() || bonds.is_empty() {
            return vec![self];
        }
        bonds.iter().map(|&chi| Self { chi: Some(chi), ..self }).collect()
    }

    pub(super) fn build(self, code: &Code, noise: &Noise) -> Result<Decoder, Error> {
        Ok(match self.chi {
            Some(chi) => Decoder::with_chi(code, noise, self.method, chi)?,
            None => Decoder::new(code, noise, self.method)?,
        })
    }
}

impl FromStr for Contender {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some((method, chi)) = text.split_once("_chi") else {
            return Ok(Self::new(text.parse()?, None));
        };
        let refuse = |_| {
            Error::BadSetting(format!("the decoder is {text:?}, but a bond must follow _chi, as in mps_chi8"))
        };
        Ok(Self::new(method.parse()?, Some(chi.parse().map_err(refuse)?)))
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let default = self.method.default_chi();
        match default.map(|default| self.chi.unwrap_or(default)) {
            Some(chi) if self.method != Method::Auto || Some(chi) != default => {
                write!(formatter, "{}_chi{chi}", self.method)
            }
            _ => self.method.fmt(formatter),
        }
    }
}

/// One of several independent parts of a study, which share its limits and whose counts add up.
///
/// ```
/// use planartn_study::Shard;
///
/// assert_eq!("3/8".parse::<Shard>()?, Shard::new(3, 8)?);
/// assert!(Shard::new(8, 8).is_err());
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// Fails unless `index`, which counts from 0, is below `count`.
    ///
    /// ```
    /// # use planartn_study::*;
    /// assert_eq!(Shard::new(0, 1)?, Shard::default());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(index: u64, count: u64) -> Result<Self, Error> {
        if index >= count {
            return Err(Error::BadSetting(format!(
                "the shard is {index}/{count}, but in I/N, I counts from 0 and must be below N"
            )));
        }
        Ok(Self { index, count })
    }

    pub(super) fn count(self) -> u64 {
        self.count
    }

    /// Its part of a limit.
    pub(super) fn share(self, limit: u64) -> u64 {
        limit / self.count + u64::from(self.index < limit % self.count)
    }

    /// How the names of its custom counts end.
    pub(super) fn suffix(self) -> String {
        if self.count == 1 { String::new() } else { format!(":shard={self}") }
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::BadSetting(format!("the shard is {text:?}, but must be I/N, such as 0/8"))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
