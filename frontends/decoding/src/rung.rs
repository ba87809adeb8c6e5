//! The settings of one sweep, and what must hold to believe it.

use planartn::{Method, Options, Truncation};

use crate::{Estimate, GROUP};

/// The floats that a sweep runs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// `f32`.
    Single,
    /// `f64`.
    Double,
}

impl Precision {
    /// The logarithm of the least probability that surely lost nothing to underflow.
    pub(crate) fn ln_least(self) -> f64 {
        f64::ln(if self == Self::Single { 1e-25 } else { 1e-280 })
    }
}

/// Past this bond, truncation drops less than single precision does.
const LARGEST_SINGLE_BOND: usize = 12;

/// Up to this bond, both sweeps may leave the right class negative, and so its size counts as a
/// rival's. Beyond it, that would only escalate shots whose choice is right.
const CRUDE_BOND: usize = 3;

/// Fitted on planar codes up to distance 17 under mostly Y errors, against sweeps at a bond of 32.
const WARINESS: f64 = 6.0;

/// One step of a [`Ladder`](crate::Ladder).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    pub(crate) chi: usize,
    pub(crate) precision: Precision,
    method: Method,
    /// The lead, in ln P, that settles a shot whose two sweeps give its class one probability.
    lead: f64,
    /// How much further the lead must be for each unit by which they differ in ln P.
    lead_per_discrepancy: f64,
    /// How close, in total variation, two posteriors must be to settle a shot with no such lead.
    closeness: f64,
    /// The discrepancy, in ln P, that counts as one unit.
    drift: f64,
}

impl Rung {
    /// The cheap rungs. The thresholds were fitted on the planar code at distance 25, against
    /// converged sweeps: see the page on decoders in the docs.
    pub(crate) const ZIP_UP: [Self; 6] = [
        Self::zip_up(2, 14.0, 1.0, 0.0),
        Self::zip_up(4, 3.0, 0.5, 0.003),
        Self::zip_up(6, 0.75, 0.75, 0.05),
        Self::zip_up(8, 0.2, 0.75, 0.12),
        Self::zip_up(12, 0.0, 0.5, 0.25),
        Self::zip_up(16, 0.0, 0.5, 0.25),
    ];

    /// A zip-up in single precision. It settles a shot if both sweeps lead by `lead` in ln P, and by
    /// `lead_per_discrepancy` more for each unit by which they differ, or if their posteriors are within
    /// `closeness`.
    pub const fn zip_up(chi: usize, lead: f64, lead_per_discrepancy: f64, closeness: f64) -> Self {
        Self {
            chi,
            precision: Precision::Single,
            method: Method::ZipUp,
            lead,
            lead_per_discrepancy,
            closeness,
            drift: 1.0,
        }
    }

    /// A canonical sweep at bond `chi`, in at least the precision given.
    pub fn canonical(chi: usize, precision: Precision) -> Self {
        let precision = if chi > LARGEST_SINGLE_BOND { Precision::Double } else { precision };
        let like = Self::ZIP_UP.iter().rfind(|rung| rung.chi <= chi).unwrap_or(&Self::ZIP_UP[0]);
        Self { chi, precision, method: Method::Canonical, ..*like }
    }

    /// The same rung in other floats.
    pub fn in_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The same rung for a sweep that is `length` times as long as those it was fitted on. Its two
    /// directions drift further apart in ln P, but mostly alike in every class.
    pub fn for_length(self, length: f64) -> Self {
        Self { drift: length.max(1.0).sqrt(), ..self }
    }

    /// The same rung with less trust in sweeps that differ.
    pub(crate) fn wary(self) -> Self {
        Self { lead_per_discrepancy: WARINESS * self.lead_per_discrepancy, ..self }
    }

    /// The floats to run in.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The engine's settings.
    pub fn options(&self) -> Options {
        Options::new().chi(self.chi).method(self.method).truncation(Truncation::Pivoted)
    }

    pub(crate) fn is_crude(&self) -> bool {
        self.chi <= CRUDE_BOND
    }

    /// How many shots fill the widest register.
    pub(crate) fn group(&self) -> usize {
        if self.precision == Precision::Single { GROUP } else { GROUP / 2 }
    }

    /// Whether two independent sweeps settle which class to choose.
    ///
    /// One sweep's lead proves nothing: truncation can lose the right class whole, and is then
    /// confidently wrong. Two sweeps that cut the network differently seldom lose the same one.
    pub(crate) fn settles(&self, [first, second]: &[Estimate; 2]) -> bool {
        let (Some(class), Some(_)) = (first.likeliest(), second.likeliest()) else { return false };
        let discrepancy = (first.top() - second.top()).abs() / self.drift;
        let lead_of = |estimate: &Estimate| {
            let over_negatives = estimate.ln_p()[class] - estimate.ln_negative;
            estimate.lead(class).min(if self.is_crude() { over_negatives } else { f64::INFINITY })
        };
        let lead = lead_of(first).min(lead_of(second));
        lead > self.lead + self.lead_per_discrepancy * discrepancy
            || (discrepancy < 3.0 * self.closeness && first.distance(second) < self.closeness)
    }
}
