//! The probabilities of a shot's classes, as far as one sweep can tell.

use planartn::Contraction;
use smallvec::SmallVec;

/// An explicit error that explains a shot. Its class is at least as likely as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    /// The class that the error belongs to.
    pub class: usize,
    /// The natural logarithm of the error's probability.
    pub ln_p: f64,
}

/// The natural logarithm of each class's probability.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// −∞ for zero, and for what truncation left negative. Never empty, and never NaN.
    ln_p: SmallVec<[f64; 4]>,
    /// The logarithm of the largest size of a negative value.
    pub(crate) ln_negative: f64,
    /// Whether nothing was truncated.
    exact: bool,
}

impl Estimate {
    /// The values of one or more sweeps: class `c` is value `c / n` of part `c % n`, of `n` parts.
    pub fn interleaved(parts: &[&Contraction]) -> Self {
        let values =
            (0..parts[0].values().len()).flat_map(|index| parts.iter().map(move |part| part.values()[index]));
        let negative = values.clone().filter(|value| value.phase() < 0.0);
        Self {
            ln_negative: negative.map(|value| value.ln_abs()).fold(f64::NEG_INFINITY, f64::max),
            ln_p: values
                .map(|value| if value.phase() > 0.0 { value.ln_abs() } else { f64::NEG_INFINITY })
                .collect(),
            exact: parts.iter().all(|part| part.is_exact()),
        }
    }

    /// Logarithms that involved no truncation.
    pub fn from_ln_p(ln_p: &[f64]) -> Self {
        Self { ln_p: ln_p.into(), ln_negative: f64::NEG_INFINITY, exact: true }
    }

    /// The estimate of a sweep that failed: no class is likely.
    pub fn failed(classes: usize) -> Self {
        Self {
            ln_p: smallvec::smallvec![f64::NEG_INFINITY; classes],
            ln_negative: f64::NEG_INFINITY,
            exact: false,
        }
    }

    /// The logarithm for each class, −∞ standing for zero or less.
    pub fn ln_p(&self) -> &[f64] {
        &self.ln_p
    }

    /// Sets a class that is known to be empty to zero, whatever round-off made of it.
    pub fn rule_out(&mut self, class: usize) {
        self.ln_p[class] = f64::NEG_INFINITY;
    }

    /// The first of the likeliest classes, unless none is positive.
    pub fn likeliest(&self) -> Option<usize> {
        let top = self.top();
        self.ln_p.iter().position(|&ln_p| ln_p == top && ln_p.is_finite())
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.exact
    }

    pub(crate) fn top(&self) -> f64 {
        self.ln_p.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far `class` is ahead of every other.
    pub(crate) fn gap(&self, class: usize) -> f64 {
        let others = self.ln_p.iter().enumerate().filter(|other| other.0 != class);
        self.ln_p[class] - others.map(|other| *other.1).fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far the least likely class lies below the likeliest. It is infinite if one came out negative.
    pub(crate) fn spread(&self) -> f64 {
        let sizes = self.ln_p.iter().filter(|ln_p| ln_p.is_finite());
        if self.ln_negative.is_finite() {
            f64::INFINITY
        } else {
            self.top() - sizes.fold(f64::INFINITY, |least, &ln_p| least.min(ln_p))
        }
    }

    /// The total variation between two posteriors, each of which has a positive class.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        0.5 * self.posterior().zip(other.posterior()).map(|(a, b)| (a - b).abs()).sum::<f64>()
    }

    fn posterior(&self) -> impl Iterator<Item = f64> {
        let top = self.top();
        let weights = self.ln_p.iter().map(move |ln_p| (ln_p - top).exp());
        let total: f64 = weights.clone().sum();
        weights.map(move |weight| weight / total)
    }

    /// For each class, the one of two estimates that `choose` gives.
    pub(crate) fn combine(&self, other: &Self, choose: fn(f64, f64) -> f64) -> Self {
        let ln_p = self.ln_p.iter().zip(&other.ln_p).map(|(a, b)| choose(*a, *b)).collect();
        Self {
            ln_p,
            ln_negative: choose(self.ln_negative, other.ln_negative),
            exact: self.exact && other.exact,
        }
    }

    /// Raises the bound's class to the bound, and tells how far that was.
    pub(crate) fn raise(&mut self, bound: Bound) -> f64 {
        let ln_p = &mut self.ln_p[bound.class];
        let rise = if bound.ln_p > *ln_p { bound.ln_p - *ln_p } else { 0.0 };
        *ln_p = ln_p.max(bound.ln_p);
        rise
    }
}
