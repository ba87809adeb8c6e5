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
    /// How far a class may lie below the likeliest, in nats, and still stand clear of a sweep's round-off.
    pub fn resolution(self) -> f64 {
        if self == Self::Single { 10.0 } else { 30.0 }
    }

    /// The logarithm of the least probability that surely lost nothing to underflow.
    pub(crate) fn ln_least(self) -> f64 {
        f64::ln(if self == Self::Single { 1e-25 } else { 1e-280 })
    }
}

/// Past this bond, a canonical sweep drops less than single precision does.
const LARGEST_SINGLE_CANONICAL: usize = 12;

/// Up to this bond, both sweeps may leave the right class negative, and so its size counts as a
/// rival's. Beyond it, that would only escalate shots whose choice is right.
const CRUDE_BOND: usize = 3;

/// A strict margin asks for this many times the gap for each unit of discrepancy. It was fitted on planar
/// codes up to distance 17 under mostly Y errors, against sweeps at a bond of 32.
const STRICTNESS: f64 = 6.0;

/// One step of a [`Ladder`](crate::Ladder). The *gap* of a sweep is ln P of its likeliest class, less that
/// of the next. The *discrepancy* of two sweeps is the difference of their largest ln P.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    /// The bond limit.
    pub chi: usize,
    /// The floats to run in.
    pub precision: Precision,
    /// How the boundary MPS is truncated.
    pub method: Method,
    /// The gap that settles a shot whose two sweeps have no discrepancy.
    pub min_gap: f64,
    /// How much wider the gap must be for each unit of discrepancy.
    pub gap_per_discrepancy: f64,
    /// How close, in total variation, two posteriors must be to settle a shot with no such gap.
    pub closeness: f64,
}

impl Rung {
    /// A zip-up in single precision, to be given a bond and margins. As it is, it settles nothing.
    pub const ZIP_UP: Self = Self {
        chi: 1,
        precision: Precision::Single,
        method: Method::ZipUp,
        min_gap: f64::INFINITY,
        gap_per_discrepancy: 0.0,
        closeness: 0.0,
    };

    /// The cheap rungs for codes. They were fitted on the planar code at distance 25, under depolarizing
    /// noise from 0.10 to 0.185. `scripts/bench-peers optimality` measures the failures that they add.
    pub(crate) const OF_CODES: [Self; 6] = [
        Self { chi: 2, min_gap: 14.0, gap_per_discrepancy: 1.0, closeness: 0.0, ..Self::ZIP_UP },
        Self { chi: 4, min_gap: 3.0, gap_per_discrepancy: 0.5, closeness: 0.003, ..Self::ZIP_UP },
        Self { chi: 6, min_gap: 0.75, gap_per_discrepancy: 0.75, closeness: 0.05, ..Self::ZIP_UP },
        Self { chi: 8, min_gap: 0.2, gap_per_discrepancy: 0.75, closeness: 0.12, ..Self::ZIP_UP },
        Self { chi: 12, min_gap: 0.0, gap_per_discrepancy: 0.5, closeness: 0.25, ..Self::ZIP_UP },
        Self { chi: 16, min_gap: 0.0, gap_per_discrepancy: 0.5, closeness: 0.25, ..Self::ZIP_UP },
    ];

    /// A canonical sweep at bond `chi`, in at least the precision given.
    pub fn canonical(chi: usize, precision: Precision) -> Self {
        let precision = if chi > LARGEST_SINGLE_CANONICAL { Precision::Double } else { precision };
        let like = Self::OF_CODES.iter().rfind(|rung| rung.chi <= chi).unwrap_or(&Self::OF_CODES[0]);
        Self { chi, precision, method: Method::Canonical, ..*like }
    }

    /// The same rung with less trust in sweeps that differ.
    pub(crate) fn with_strict_margin(self) -> Self {
        Self { gap_per_discrepancy: STRICTNESS * self.gap_per_discrepancy, ..self }
    }

    /// The engine's settings. A value that truncation left negative is kept, to be judged with the others.
    pub fn options(&self) -> Options {
        Options::new().chi(self.chi).method(self.method).truncation(Truncation::Pivoted).keep_wrong_signs()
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
    /// One sweep's gap proves nothing: truncation can lose the right class whole, and is then
    /// confidently wrong. Two sweeps that cut the network differently seldom lose the same one.
    pub(crate) fn settles(&self, [first, second]: &[Estimate; 2]) -> bool {
        let (Some(class), Some(_)) = (first.likeliest(), second.likeliest()) else { return false };
        let discrepancy = (first.top() - second.top()).abs();
        let gap_of = |estimate: &Estimate| {
            let over_negatives = estimate.ln_p()[class] - estimate.ln_negative;
            estimate.gap(class).min(if self.is_crude() { over_negatives } else { f64::INFINITY })
        };
        let gap = gap_of(first).min(gap_of(second));
        gap > self.min_gap + self.gap_per_discrepancy * discrepancy
            || (discrepancy < 3.0 * self.closeness && first.distance(second) < self.closeness)
    }
}
