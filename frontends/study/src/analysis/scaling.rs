//! Finite-size scaling.
//!
//! Near a threshold x₀, the failure rate depends on x and the distance d only through
//! s = (x − x₀)·d^(1/ν). Its log-odds are fitted by a parabola in s, which is linear least squares
//! for each x₀ and ν.

/// The range of 1/ν that is searched.
const EXPONENTS: [f64; 2] = [0.05, 3.0];
/// x₀, ν and the parabola.
pub(super) const PARAMETERS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub d: f64,
    pub x: f64,
    pub log_odds: f64,
    /// The standard error of the log-odds.
    pub error: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub crossing: f64,
    /// 1/ν.
    pub exponent: f64,
    pub chi_squared: f64,
}

impl Fit {
    /// The best fit with its crossing in `range`.
    pub(super) fn new(samples: &[Sample], range: [f64; 2]) -> Self {
        Self::at(samples, minimize(range, |crossing| Self::at(samples, crossing).chi_squared))
    }

    /// The best fit with this crossing.
    fn at(samples: &[Sample], crossing: f64) -> Self {
        let with = |exponent| Self { crossing, exponent, chi_squared: 0.0 };
        let best = with(minimize(EXPONENTS, |exponent| with(exponent).misfit(samples)));
        Self { chi_squared: best.misfit(samples), ..best }
    }

    pub(super) fn scaled(&self, sample: &Sample) -> f64 {
        (sample.x - self.crossing) * sample.d.powf(self.exponent)
    }

    /// What is left of the weighted log-odds once 1, s and s² are projected out.
    fn misfit(&self, samples: &[Sample]) -> f64 {
        let row = |sample: &Sample| {
            let scaled = self.scaled(sample);
            [1.0, scaled, scaled * scaled, sample.log_odds].map(|value| value / sample.error)
        };
        let mut rows: Vec<[f64; 4]> = samples.iter().map(row).collect();
        let dot = |rows: &[[f64; 4]], a: usize, b: usize| rows.iter().map(|row| row[a] * row[b]).sum::<f64>();
        for (done, later) in (0..3).flat_map(|done| (done + 1..4).map(move |later| (done, later))) {
            let share = dot(&rows, done, later) / dot(&rows, done, done).max(f64::MIN_POSITIVE);
            rows.iter_mut().for_each(|row| row[later] -= share * row[done]);
        }
        dot(&rows, 3, 3)
    }

    /// Whether ν has a best value, and did not just run to the end of its range.
    pub(super) fn has_exponent(&self) -> bool {
        self.exponent > 1.01 * EXPONENTS[0] && self.exponent < 0.99 * EXPONENTS[1]
    }

    /// How far away, up to `limit`, the farthest crossing lies whose χ² is within `rise` of this one's.
    pub(super) fn leeway(&self, samples: &[Sample], rise: f64, limit: f64) -> f64 {
        let one_way = |sign: f64| {
            let fits = |shift: f64| {
                Self::at(samples, self.crossing + sign * shift).chi_squared < self.chi_squared + rise
            };
            // χ² may have a second dip, so the search starts from afar.
            let step = limit / 32.0;
            let mut inside =
                (1..32).map(|index| step * f64::from(index)).rfind(|&shift| fits(shift)).unwrap_or(0.0);
            let mut outside = inside + step;
            for _ in 0..24 {
                let middle = 0.5 * (inside + outside);
                *(if fits(middle) { &mut inside } else { &mut outside }) = middle;
            }
            outside
        };
        one_way(-1.0).max(one_way(1.0))
    }
}

/// Looks along a grid, and then along finer ones about the best point.
fn minimize([mut low, mut high]: [f64; 2], cost: impl Fn(f64) -> f64) -> f64 {
    let mut best = low;
    for steps in [24, 6, 6, 6, 6, 6, 6, 6] {
        let step = (high - low) / f64::from(steps);
        let costs = (0..=steps).map(|index| low + step * f64::from(index)).map(|place| (cost(place), place));
        best = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |least| least.1);
        (low, high) = (low.max(best - step), high.min(best + step));
    }
    best
}
