//! One syndrome, checked and made ready for a network.

use planartn_decoding::{Bound, Density, Estimate};

use super::prior::Prior;
use crate::networks::Frame;
use crate::{Error, PauliString, SurfaceCode, Syndrome};

pub(super) struct Shot<'a> {
    code: &'a SurfaceCode,
    pub prior: &'a Prior,
    syndrome: &'a Syndrome,
    /// The error that cosets are counted from.
    pub reference: PauliString,
    pub density: Density,
    reachable: [bool; 4],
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
        Ok(Self { code, prior, syndrome, reference, density: Density::of(syndrome), reachable })
    }

    pub(super) fn frame(&self) -> Frame<'_> {
        Frame { reference: &self.reference, noise: &self.prior.noise, reachable: self.reachable }
    }

    /// Clears the round-off from cosets that the noise cannot reach.
    pub(super) fn restrict(&self, mut estimate: Estimate) -> Estimate {
        (0..4).filter(|&coset| !self.reachable[coset]).for_each(|coset| estimate.rule_out(coset));
        estimate
    }

    pub(super) fn matching_error(&self) -> PauliString {
        self.prior.matching_error(self.code, self.syndrome)
    }

    /// The error that matching finds, unless the true noise forbids it.
    pub(super) fn bound(&self) -> Option<Bound> {
        let error = self.matching_error();
        let class = (self.code.coset(&error) * self.code.coset(&self.reference)).bits();
        Some(Bound { class, ln_p: self.prior.noise.ln_p(&error) }).filter(|bound| bound.ln_p.is_finite())
    }
}
