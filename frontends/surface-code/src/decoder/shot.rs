//! One syndrome, checked and made ready for a network.

use std::sync::OnceLock;

use planartn_decoding::{Bound, Estimate, UnionFind, Verdict};

use super::prior::Prior;
use crate::networks::Frame;
use crate::{Error, PauliString, SurfaceCode, Syndrome};

/// A shot is sparse if at most one check in this many fired,
const SPARSE_SHARE: usize = 8;
/// or at most this many in all, which is two for each error that distance 25 corrects.
const SPARSE_COUNT: usize = 24;
/// If over this percentage of the checks fired, a sweep at the least bond would seldom settle the shot.
const DENSE_PERCENT: usize = 26;
/// A string this unlikely, in nats, is at the round-off of single precision.
const DEEP_STRING: f64 = 16.0;

/// How many of a shot's checks fired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Density {
    /// Few. The shot may hide a long string of errors, and matching it is cheap.
    Sparse,
    Moderate,
    Dense,
}

impl Density {
    fn of(fired: &[bool]) -> Self {
        match fired.iter().filter(|&&fired| fired).count() {
            count if count <= (fired.len() / SPARSE_SHARE).max(SPARSE_COUNT) => Self::Sparse,
            count if count <= fired.len() * DENSE_PERCENT / 100 => Self::Moderate,
            _ => Self::Dense,
        }
    }
}

pub(super) struct Shot<'a> {
    code: &'a SurfaceCode,
    pub prior: &'a Prior,
    syndrome: &'a Syndrome,
    /// The error that cosets are counted from.
    pub reference: PauliString,
    pub density: Density,
    /// Whether each coset of `reference` may hold an error that the noise allows.
    pub reachable: [bool; 4],
    matched: OnceLock<Option<PauliString>>,
}

impl<'a> Shot<'a> {
    pub(super) fn new(
        code: &'a SurfaceCode,
        prior: &'a Prior,
        syndrome: &'a Syndrome,
    ) -> Result<Self, Error> {
        Error::check_length("syndrome", syndrome.len(), code.check_count(), "checks")?;
        let reference = code.reference_error(syndrome);
        let reachable = prior.reachable(code, syndrome, &reference)?;
        Ok(Self {
            code,
            prior,
            syndrome,
            reference,
            density: Density::of(syndrome),
            reachable,
            matched: OnceLock::new(),
        })
    }

    pub(super) fn frame(&self) -> Frame<'_> {
        Frame { reference: &self.reference, noise: &self.prior.noise, reachable: self.reachable }
    }

    /// Clears the round-off from cosets that the noise cannot reach.
    pub(super) fn restrict(&self, mut estimate: Estimate) -> Estimate {
        (0..4).filter(|&coset| !self.reachable[coset]).for_each(|coset| estimate.rule_out(coset));
        estimate
    }

    /// The error that matching finds, which has been checked to have this syndrome.
    pub(super) fn matching_error(&self) -> Option<&PauliString> {
        self.matched.get_or_init(|| self.prior.matching_error(self.code, self.syndrome)).as_ref()
    }

    /// That error's coset and probability, unless the true noise forbids it.
    pub(super) fn bound(&self) -> Option<Bound> {
        let error = self.matching_error()?;
        let class = (self.code.coset(error) * self.code.coset(&self.reference)).bits();
        Some(Bound { class, ln_p: self.prior.noise.ln_p(error) }).filter(|bound| bound.ln_p.is_finite())
    }

    /// Whether round-off could decide a signed sweep of this shot.
    pub(super) fn may_defeat_sweeps(&self) -> bool {
        self.density == Density::Sparse && (self.prior.is_faint || self.deepest_string() >= DEEP_STRING)
    }

    /// The weight, in nats, of the heaviest run of matched flips that meet at checks which did not fire.
    fn deepest_string(&self) -> f64 {
        let Some(error) = self.matching_error() else { return f64::INFINITY };
        let (mut weights, mut meetings) = (Vec::new(), Vec::new());
        for (qubit, pauli) in error.iter().enumerate().filter(|pair| pair.1.bits() != 0) {
            for bit in (0..2).filter(|bit| pauli.bits() >> bit & 1 == 1) {
                let checks = self.code.qubits[qubit].checks[bit].into_iter().flatten();
                meetings.extend(
                    checks.filter(|&check| !self.syndrome[check]).map(|check| (check, weights.len())),
                );
                let [clear, set] = self.prior.noise.rates()[qubit].marginal(bit);
                weights.push((clear / set).ln().max(0.0));
            }
        }
        meetings.sort_unstable();
        let (mut strings, mut totals) = (UnionFind::new(weights.len()), vec![0.0; weights.len()]);
        meetings
            .windows(2)
            .filter(|pair| pair[0].0 == pair[1].0)
            .for_each(|pair| strings.join(pair[0].1, pair[1].1));
        weights.iter().enumerate().for_each(|(flip, weight)| totals[strings.root(flip)] += weight);
        totals.into_iter().fold(0.0, f64::max)
    }

    /// The verdict of sums of positive terms.
    pub(super) fn by_positive_sums(&self) -> Result<Verdict, Error> {
        let verdict =
            self.prior.positive_sums(self.code)?.judge(self.code, self.syndrome, &self.reference)?;
        Ok(Verdict { estimate: self.restrict(verdict.estimate), ..verdict })
    }
}
