//! Independent Pauli noise on each qubit.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::{Erasure, Error, Pauli, PauliString, SurfaceCode};

/// A family of noise, with one rate p.
///
/// ```
/// use planartn_surface_code::NoiseModel;
///
/// assert_eq!("biased:100".parse::<NoiseModel>()?, NoiseModel::Biased(100.0));
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum NoiseModel {
    /// X, Y and Z, each with probability p/3.
    #[default]
    Depolarizing,
    /// X with probability p.
    BitFlip,
    /// Z with probability p.
    PhaseFlip,
    /// X with probability p and, independently, Z with probability p.
    Independent,
    /// An error with probability p, which is Z this many times as often as it is X or Y. The bias
    /// may be 0 or infinite.
    Biased(f64),
}

const NAMED: [(&str, NoiseModel); 4] = [
    ("depolarizing", NoiseModel::Depolarizing),
    ("bitflip", NoiseModel::BitFlip),
    ("phaseflip", NoiseModel::PhaseFlip),
    ("independent", NoiseModel::Independent),
];

impl NoiseModel {
    /// The rates on one qubit. Fails unless `p` is from 0 to 1, and any bias is at least 0.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(NoiseModel::Biased(3.0).rates(0.5)?.probability(Pauli::Z), 0.375);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rates(self, p: f64) -> Result<Rates, Error> {
        check_probability("p", p)?;
        let q = 1.0 - p;
        Ok(Rates(match self {
            Self::Depolarizing => [q, p / 3.0, p / 3.0, p / 3.0],
            Self::BitFlip => [q, p, 0.0, 0.0],
            Self::PhaseFlip | Self::Biased(f64::INFINITY) => [q, 0.0, p, 0.0],
            Self::Independent => [q * q, p * q, p * q, p * p],
            Self::Biased(bias) if bias >= 0.0 => {
                let other = 0.5 * p / (bias + 1.0);
                [q, other, p * (bias / (bias + 1.0)), other]
            }
            Self::Biased(bias) => {
                return Err(Error::BadSetting(format!("the bias is {bias}, but must be at least 0")));
            }
        }))
    }
}

impl FromStr for NoiseModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = NAMED.iter().find(|named| named.0 == text).map(|named| named.1);
        let model = named.or_else(|| Some(Self::Biased(text.strip_prefix("biased:")?.parse().ok()?))).ok_or_else(|| {
            Error::BadSetting(format!(
                "the noise is {text:?}, but must be depolarizing, bitflip, phaseflip, independent, or biased:ETA with a number for ETA"
            ))
        })?;
        model.rates(0.0).map(|_| model)
    }
}

impl fmt::Display for NoiseModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Biased(bias) => write!(formatter, "biased:{bias}"),
            _ => formatter.pad(NAMED.iter().find(|named| named.1 == *self).ok_or(fmt::Error)?.0),
        }
    }
}

fn check_probability(name: &str, value: f64) -> Result<(), Error> {
    if (0.0..=1.0).contains(&value) {
        Ok(())
    } else {
        Err(Error::BadSetting(format!("{name} is {value}, but must be from 0 to 1")))
    }
}

/// The probability of each Pauli on one qubit.
///
/// ```
/// use planartn_surface_code::{Pauli, Rates};
///
/// assert_eq!(Rates::new(0.25, 0.0, 0.5)?.probability(Pauli::I), 0.25);
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates(
    /// Indexed by [`Pauli::bits`].
    pub(crate) [f64; 4],
);

impl Rates {
    /// Fails unless each is at least 0, and their sum at most 1.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert!(Rates::new(0.1, 0.2, 0.7).is_ok() && Rates::new(0.5, 0.5, 0.5).is_err());
    /// ```
    pub fn new(px: f64, py: f64, pz: f64) -> Result<Self, Error> {
        [("px", px), ("py", py), ("pz", pz)]
            .into_iter()
            .try_for_each(|(name, rate)| check_probability(name, rate))?;
        // Rates such as 0.1, 0.2 and 0.7 are meant to sum to 1, however they round.
        let rest = 1.0 - (px + py + pz);
        if rest < -1e-12 {
            return Err(Error::BadSetting(format!(
                "px + py + pz is {}, but must be at most 1",
                px + py + pz
            )));
        }
        Ok(Self([if rest > 2.0 * f64::EPSILON { rest } else { 0.0 }, px, pz, py]))
    }

    /// The probability of one Pauli.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(NoiseModel::Independent.rates(0.5)?.probability(Pauli::Y), 0.25);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn probability(&self, pauli: Pauli) -> f64 {
        self.0[pauli.bits()]
    }

    /// The first of the likeliest Paulis, in the order of [`Pauli::ALL`].
    #[doc(hidden)]
    pub fn likeliest(&self) -> Pauli {
        let likelier = |best, next| if self.probability(next) > self.probability(best) { next } else { best };
        Pauli::ALL.into_iter().fold(Pauli::I, likelier)
    }

    /// The probabilities that the X bit (0) or the Z bit (1) is clear, and set.
    #[inline]
    pub(crate) fn marginal(&self, bit: usize) -> [f64; 2] {
        [self.0[0] + self.0[2 >> bit], self.0[1 << bit] + self.0[3]]
    }

    /// Whether the two bits are independent, as far as rates given in 12 digits can tell.
    pub(crate) fn is_independent(&self) -> bool {
        let [identity, x, z, y] = self.0;
        (identity * y - x * z).abs() <= 1e-11 * identity * y
    }

    /// The Pauli that 64 random bits choose.
    #[inline]
    fn sample(&self, bits: u64) -> Pauli {
        let [identity, x, z, y] = self.0;
        let draw = (bits >> 11) as f64 * (0.5 * f64::EPSILON) * (x + z + y + identity);
        Pauli::from_bits(
            1 + usize::from(draw >= x) + usize::from(draw >= x + z) + usize::from(draw >= x + z + y),
        )
    }
}

/// The rates on each qubit of a code.
///
/// ```
/// use planartn_surface_code::{Distance, Family, Noise, NoiseModel, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Planar, Distance::square(2)?);
/// let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(1.0)?);
/// assert_eq!(noise.sample(7, 0).to_string(), "XXXXX");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Noise {
    rates: Arc<[Rates]>,
    /// On no qubit do random bits above these choose an error.
    highest_error: u64,
}

impl Noise {
    pub(crate) fn new(rates: Arc<[Rates]>) -> Self {
        let likeliest = rates.iter().map(|Rates([_, x, z, y])| x + z + y).fold(0.0, f64::max);
        Self { rates, highest_error: ((likeliest + 1e-9) * u64::MAX as f64) as u64 }
    }

    /// The same rates on every qubit.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// let noise = Noise::uniform(&code, Rates::new(0.01, 0.01, 0.1)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn uniform(code: &SurfaceCode, rates: Rates) -> Self {
        Self::new(vec![rates; code.qubit_count()].into())
    }

    /// Rates in the order of the qubits. Fails unless there is one for each.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// let (good, bad) = (NoiseModel::BitFlip.rates(0.01)?, NoiseModel::BitFlip.rates(0.2)?);
    /// let noise = Noise::per_qubit(&code, vec![good, bad, good])?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn per_qubit(code: &SurfaceCode, rates: Vec<Rates>) -> Result<Self, Error> {
        code.check_qubits("list of rates", rates.len())?;
        Ok(Self::new(rates.into()))
    }

    /// Rates for any number of qubits, in their order, as a code that is no [`SurfaceCode`] needs.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// let noise = Noise::from_rates(vec![NoiseModel::Depolarizing.rates(0.1)?; 7]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_rates(rates: Vec<Rates>) -> Self {
        Self::new(rates.into())
    }

    /// The rates, in the order of the qubits.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// assert_eq!(noise.rates().len(), code.qubit_count());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rates(&self) -> &[Rates] {
        &self.rates
    }

    /// The noise of a shot in which some qubits were erased: on those, I, X, Y and Z are equally
    /// likely. Fails if `erasure` has the wrong length.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// assert_eq!(noise.with_erasure(&"010".parse()?)?.rates()[1].probability(Pauli::I), 0.25);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_erasure(&self, erasure: &Erasure) -> Result<Self, Error> {
        Error::check_length("erasure", erasure.len(), self.rates.len(), "qubits")?;
        let erase = |(&rates, &erased): (&Rates, &bool)| if erased { Rates([0.25; 4]) } else { rates };
        Ok(Self::new(self.rates.iter().zip(erasure.iter()).map(erase).collect()))
    }

    /// Draws the error of one shot. It depends on `seed` and the number of the `shot` alone.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// let errors: Vec<PauliString> = (0..100).map(|shot| noise.sample(7, shot)).collect();
    /// assert_eq!(errors[42], noise.sample(7, 42));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sample(&self, seed: u64, shot: u64) -> PauliString {
        let mut draws = vec![0u64; self.rates.len()];
        stream(seed, shot).fill(&mut draws[..]);
        let mut error = vec![Pauli::I; draws.len()];
        for qubit in places(&draws, |&bits| bits <= self.highest_error) {
            error[qubit] = self.rates[qubit].sample(draws[qubit]);
        }
        error.into()
    }

    /// The natural logarithm of the probability of one error.
    pub(crate) fn ln_p(&self, error: &[Pauli]) -> f64 {
        self.rates.iter().zip(error).map(|(rates, &pauli)| rates.probability(pauli).ln()).sum()
    }
}

impl Erasure {
    /// Draws the erased qubits of one shot, each with probability `rate`. They depend on `seed` and
    /// the number of the `shot` alone, and not on what [`Noise::sample`] draws from the same two.
    /// Fails unless `rate` is from 0 to 1.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// # let code = SurfaceCode::new(Family::Planar, Distance::new(1, 3)?);
    /// # let noise = Noise::uniform(&code, NoiseModel::BitFlip.rates(0.1)?);
    /// let (seed, shot) = (7, 0);
    /// let error = noise.with_erasure(&Erasure::sample(&code, 0.3, seed, shot)?)?.sample(seed, shot);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sample(code: &SurfaceCode, rate: f64, seed: u64, shot: u64) -> Result<Self, Error> {
        Self::sample_among(code.qubit_count(), rate, seed, shot)
    }

    /// The same for any code of so many qubits.
    ///
    /// ```
    /// # use planartn_surface_code::*;
    /// assert_eq!(Erasure::sample_among(3, 1.0, 7, 0)?.to_string(), "111");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn sample_among(qubits: usize, rate: f64, seed: u64, shot: u64) -> Result<Self, Error> {
        check_probability("the erasure rate", rate)?;
        let mut rng = stream(seed, shot);
        // Far past the words that any error takes.
        rng.set_word_pos(1 << 64);
        Ok((0..qubits).map(|_| rng.random_bool(rate)).collect())
    }
}

/// The places of the `items` that are wanted. They are found with no branch, which random errors would defeat.
fn places<T>(items: &[T], is_wanted: impl Fn(&T) -> bool) -> impl Iterator<Item = usize> {
    let (mut places, mut count) = (vec![0; items.len()], 0);
    for (place, item) in (0u32..).zip(items) {
        places[count] = place;
        count += usize::from(is_wanted(item));
    }
    places.into_iter().take(count).map(|place| place as usize)
}

fn stream(seed: u64, shot: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(shot);
    rng
}
