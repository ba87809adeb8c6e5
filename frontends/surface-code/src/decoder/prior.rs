//! What follows from the noise alone, with no sweep: which cosets it can reach, and which error
//! matching finds.

use std::sync::OnceLock;

use planartn_decoding::{Edge, Matcher, ParitySpan, Precision};

use super::positive_sums::PositiveSums;
use crate::{Error, Family, Noise, Pauli, PauliString, Rates, SurfaceCode, Syndrome};

/// The product of a few rates below this underflows in `f32`.
const LEAST_SINGLE_RATE: f64 = 1e-6;
/// Noise is faint if the errors that happen typically have odds under this, as at depolarizing p = 0.012.
/// Three of them in a row are then at the round-off of single precision.
const FAINT_ODDS: f64 = 0.004;

pub(super) struct Prior {
    /// As the undeformed code feels it.
    pub noise: Noise,
    /// The least that holds the rates.
    pub precision: Precision,
    /// Whether Y errors dominate on a planar code. They leave it almost no degeneracy, so beliefs
    /// mislead, and cheap sweeps often lose the right coset in both directions.
    pub y_errors_dominate: bool,
    /// Whether even a short string of errors may lie below a sweep's round-off.
    pub is_faint: bool,
    /// The first qubit whose X and Z bits are not independent.
    pub correlated: Option<usize>,
    /// `None` when every error is possible.
    support: Option<Support>,
    /// The edges are the X bit and then the Z bit of each qubit.
    matcher: OnceLock<Matcher>,
    positive_sums: OnceLock<Result<PositiveSums, Error>>,
}

/// The errors that the noise allows are among `base` times the products of some flips. They are
/// all of those, unless a qubit allows just three Paulis.
struct Support {
    base_syndrome: Syndrome,
    base_coset: Pauli,
    flips: ParitySpan,
}

impl Prior {
    pub(super) fn new(code: &SurfaceCode, noise: &Noise) -> Result<Self, Error> {
        let noise = &code.translate_noise(noise)?;
        let allowed = |qubit: usize| {
            Pauli::ALL.into_iter().filter(move |&pauli| noise.rates()[qubit].probability(pauli) > 0.0)
        };
        let mut support = None;
        if (0..noise.rates().len()).any(|qubit| allowed(qubit).count() < 3) {
            let base: PauliString =
                (0..noise.rates().len()).map(|qubit| allowed(qubit).next().unwrap_or_default()).collect();
            let mut flips = ParitySpan::new(code.check_count());
            for (index, qubit) in code.qubits.iter().enumerate() {
                for flip in allowed(index).skip(1).take(2).map(|pauli| pauli * base[index]) {
                    flips.insert(qubit.toggled(flip), qubit.coset(flip).bits() as u64);
                }
            }
            let base_coset = code.coset(&base);
            support =
                Some(Support { base_syndrome: code.syndrome(&code.translate(base))?, base_coset, flips });
        }
        let is_tiny = |&rate: &f64| rate > 0.0 && rate < LEAST_SINGLE_RATE;
        let has_tiny = noise.rates().iter().flat_map(|rates| &rates.0).any(is_tiny);
        let favours_y = |rates: &&Rates| {
            let [x, y, z] = [Pauli::X, Pauli::Y, Pauli::Z].map(|pauli| rates.probability(pauli));
            y > 0.0 && y >= x + z
        };
        let y_errors_dominate = code.family() == Family::Planar
            && 10 * noise.rates().iter().filter(favours_y).count() > noise.rates().len();
        let (mut total, mut squares) = (0.0, 0.0);
        for rates in noise.rates() {
            let base = rates.likeliest();
            for odds in [Pauli::X, Pauli::Y, Pauli::Z]
                .map(|flip| rates.probability(base * flip) / rates.probability(base))
            {
                (total, squares) = (total + odds, squares + odds * odds);
            }
        }
        Ok(Self {
            is_faint: squares < FAINT_ODDS * total,
            y_errors_dominate,
            noise: noise.clone(),
            precision: if has_tiny { Precision::Double } else { Precision::Single },
            correlated: noise.rates().iter().position(|rates| !rates.is_independent()),
            support,
            matcher: OnceLock::new(),
            positive_sums: OnceLock::new(),
        })
    }

    /// Whether each coset of `reference`, an error with this syndrome, may hold a possible error.
    /// Fails if none does.
    pub(super) fn reachable(
        &self,
        code: &SurfaceCode,
        syndrome: &Syndrome,
        reference: &PauliString,
    ) -> Result<[bool; 4], Error> {
        let Some(support) = &self.support else { return Ok([true; 4]) };
        let differs = |&check: &usize| syndrome[check] != support.base_syndrome[check];
        let found = support
            .flips
            .solve((0..syndrome.len()).filter(differs))
            .map_err(|check| Error::ImpossibleSyndrome { check })?;
        let found = found ^ (support.base_coset * code.coset(reference)).bits() as u64;
        Ok([0, 1, 2, 3].map(|coset| support.flips.is_silent(found ^ coset)))
    }

    /// The likeliest error if X and Z flips were independent, unless none has this syndrome.
    pub(super) fn matching_error(&self, code: &SurfaceCode, syndrome: &Syndrome) -> Option<PauliString> {
        let matcher = self.matcher.get_or_init(|| {
            let edges = code.qubits.iter().zip(self.noise.rates()).flat_map(|(qubit, rates)| {
                [0, 1].map(|bit| {
                    let [clear, set] = rates.marginal(bit);
                    Edge { ends: qubit.checks[bit], probability: set / (clear + set) }
                })
            });
            Matcher::new(code.check_count(), &edges.collect::<Vec<_>>())
        });
        let pauli = |bits: &[bool]| Pauli::from_bits(usize::from(bits[0]) + 2 * usize::from(bits[1]));
        Some(matcher.explain(syndrome)?.chunks(2).map(pauli).collect())
    }

    pub(super) fn positive_sums(&self, code: &SurfaceCode) -> Result<&PositiveSums, Error> {
        self.positive_sums.get_or_init(|| PositiveSums::new(code, &self.noise)).as_ref().map_err(Error::clone)
    }
}
