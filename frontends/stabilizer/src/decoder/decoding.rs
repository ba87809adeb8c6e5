//! A decoder's answer.

use planartn_decoding::{Bits, SparseBits};
use planartn_dem::Weighed;
use planartn_surface_code::{self as surface, Convergence, Pauli, PauliString, Recovery};

use crate::stabilizers::{paulis_at, places};

/// Past [`Decoding::MOST_LOGICAL_QUBITS_LISTED`], so many cosets are listed.
const LIKELIEST: usize = 16;

/// A recovery for one syndrome, and the evidence for it.
///
/// ```
/// use planartn_stabilizer::{Code, Decoder, StabilizerCode};
/// use planartn_surface_code::{Method, Noise, NoiseModel};
///
/// let code = Code::from("ZZI\nIZZ".parse::<StabilizerCode>()?);
/// let noise = Noise::from_rates(vec![NoiseModel::BitFlip.rates(0.1)?; 3]);
/// let decoding = Decoder::new(&code, &noise, Method::Auto)?.decode(&"10".parse()?)?;
/// assert_eq!((decoding.recovery().to_string(), decoding.method_name()), ("XII".into(), "exact".into()));
/// assert!((decoding.cosets()[0].1.exp() - 0.1 * 0.9 * 0.9).abs() < 1e-12);
/// assert!((decoding.gap().unwrap().exp() - 9.0).abs() < 1e-9);
/// # Ok::<(), planartn_stabilizer::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Decoding(Answer);

#[derive(Clone, Debug, PartialEq)]
enum Answer {
    Surface(surface::Decoding),
    General {
        recovery: PauliString,
        cosets: Vec<(PauliString, f64)>,
        gap: f64,
        method: planartn_dem::Method,
        convergence: Convergence,
    },
}

impl From<surface::Decoding> for Decoding {
    fn from(decoding: surface::Decoding) -> Self {
        Self(Answer::Surface(decoding))
    }
}

impl From<Decoding> for Recovery {
    fn from(decoding: Decoding) -> Self {
        match decoding.0 {
            Answer::Surface(decoding) => decoding.into(),
            Answer::General { recovery, convergence, .. } => Self::new(recovery, convergence),
        }
    }
}

impl Decoding {
    /// Up to so many logical qubits, [`Self::cosets`] lists them all.
    #[doc(hidden)]
    pub const MOST_LOGICAL_QUBITS_LISTED: usize = 3;

    /// `recovery` is in the class `best`, and `ln_base` turns a logarithm of a weight into ln P.
    pub(super) fn new(
        recovery: PauliString,
        best: &SparseBits,
        weighed: &Weighed,
        ln_base: f64,
        logical_qubits: usize,
    ) -> Self {
        let from_best = |mut class: SparseBits| {
            class.toggle(best);
            class
        };
        let cosets = if logical_qubits <= Self::MOST_LOGICAL_QUBITS_LISTED {
            let coset = |number: usize| {
                let name: PauliString =
                    (0..logical_qubits).rev().map(|place| Pauli::ALL[number >> (2 * place) & 3]).collect();
                let ln_p = ln_base + weighed.weights.ln_weight(&from_best(places(&name).collect()));
                (name, ln_p)
            };
            (0..1 << (2 * logical_qubits)).map(coset).collect()
        } else {
            let coset = |(class, ln_weight): &(SparseBits, f64)| {
                (paulis_at(from_best(class.clone()).iter(), logical_qubits), ln_base + ln_weight)
            };
            weighed.weights.iter().take(LIKELIEST).map(coset).collect()
        };
        let &Weighed { gap, method, convergence, .. } = weighed;
        Self(Answer::General { recovery, cosets, gap, method, convergence })
    }

    /// An error with the given syndrome, from the coset found likeliest. It need not be the lightest of that coset.
    pub fn recovery(&self) -> &PauliString {
        match &self.0 {
            Answer::Surface(decoding) => decoding.recovery(),
            Answer::General { recovery, .. } => recovery,
        }
    }

    /// Logical operators L, each with ln P of the coset recovery·L·G. The first is the identity, and the likeliest.
    ///
    /// Up to three logical qubits, these are all the cosets, in the order of their names over I, X, Y, Z. Past that
    /// they are the likeliest sixteen, falling. Matching gives none.
    ///
    /// Unless the method is exact, the figures are refined only until the choice is settled. A coset that no
    /// sweep reached has −∞, as one of probability zero has.
    pub fn cosets(&self) -> Vec<(PauliString, f64)> {
        match &self.0 {
            Answer::Surface(decoding) => Pauli::ALL
                .into_iter()
                .filter_map(|name| Some((vec![name].into(), decoding.ln_p(name)?)))
                .collect(),
            Answer::General { cosets, .. } => cosets.clone(),
        }
    }

    /// ln P of the recovery's coset, less ln P of the next likeliest. It is infinite only if no other is possible.
    /// Matching gives `None`.
    pub fn gap(&self) -> Option<f64> {
        match &self.0 {
            Answer::Surface(decoding) => decoding.gap(),
            Answer::General { gap, .. } => Some(*gap),
        }
    }

    /// The name of the method that answered: one of a surface code's, or else `exact`, `matchgate`, `guided` or `sparse`.
    pub fn method_name(&self) -> String {
        match &self.0 {
            Answer::Surface(decoding) => decoding.method().to_string(),
            Answer::General { method, .. } => method.to_string(),
        }
    }

    /// The bond limit of the sweep that answered for a surface code, if one did.
    pub fn chi(&self) -> Option<usize> {
        match &self.0 {
            Answer::Surface(decoding) => decoding.chi(),
            Answer::General { .. } => None,
        }
    }

    /// How far the choice of coset can be trusted.
    pub fn convergence(&self) -> Convergence {
        match &self.0 {
            Answer::Surface(decoding) => decoding.convergence(),
            Answer::General { convergence, .. } => *convergence,
        }
    }
}
