//! Finite-size scaling.
//!
//! Near a threshold x₀, the failure rate depends on x and the distance d only through
//! s = (x − x₀)·d^(1/ν). Its log-odds are fitted by a parabola in s, which is linear least squares
//! for each x₀ and ν.

/// The range of 1/ν that is searched. Known transitions of codes have ν from about 1 to 2, well inside it.
const INVERSE_NU_RANGE: [f64; 2] = [0.05, 3.0];
/// x₀, ν and the parabola's three coefficients.
pub(super) const PARAMETERS: usize = 5;

/// ln(failures / successes), at one distance and one x.
#[derive(Clone, Copy, Debug)]
pub(super) struct LogOdds {
    pub d: f64,
    pub x: f64,
    pub log_odds: f64,
    /// The standard error of the log-odds.
    pub error: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub crossing: f64,
    pub inverse_nu: f64,
    pub chi_squared: f64,
}

impl Fit {
    /// The best fit with its crossing in `range`.
    pub(super) fn new(samples: &[LogOdds], range: [f64; 2]) -> Self {
        Self::at(samples, minimize(range, |crossing| Self::at(samples, crossing).chi_squared))
    }

    /// The best fit with this crossing.
    fn at(samples: &[LogOdds], crossing: f64) -> Self {
        let with = |inverse_nu| Self { crossing, inverse_nu, chi_squared: 0.0 };
        let best =
            with(minimize(INVERSE_NU_RANGE, |inverse_nu| with(inverse_nu).residual_chi_squared(samples)));
        Self { chi_squared: best.residual_chi_squared(samples), ..best }
    }

    /// The scaling variable s.
    pub(super) fn scaled(&self, sample: &LogOdds) -> f64 {
        (sample.x - self.crossing) * sample.d.powf(self.inverse_nu)
    }

    /// The χ² of the best parabola. Modified Gram–Schmidt projects the columns 1, s and s² out of the
    /// weighted log-odds, and what is left is the residual.
    fn residual_chi_squared(&self, samples: &[LogOdds]) -> f64 {
        let row = |sample: &LogOdds| {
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
    pub(super) fn has_interior_nu(&self) -> bool {
        self.inverse_nu > 1.01 * INVERSE_NU_RANGE[0] && self.inverse_nu < 0.99 * INVERSE_NU_RANGE[1]
    }

    /// The longer side of the profile-likelihood interval, up to `limit`: how far the crossing can move
    /// before χ², minimized over the other parameters, rises by `rise`.
    pub(super) fn profile_half_width(&self, samples: &[LogOdds], rise: f64, limit: f64) -> f64 {
        let one_way = |sign: f64| {
            let fits = |shift: f64| {
                Self::at(samples, self.crossing + sign * shift).chi_squared < self.chi_squared + rise
            };
            // χ² may have a second dip, so the search starts from afar.
            let step = limit / 32.0;
            let mut inside =
                (1..32).map(|index| step * f64::from(index)).rfind(|&shift| fits(shift)).unwrap_or(0.0);
            let mut outside = inside + step;
            // Bisection, to about 10⁻⁹ of the limit.
            for _ in 0..24 {
                let middle = 0.5 * (inside + outside);
                *(if fits(middle) { &mut inside } else { &mut outside }) = middle;
            }
            outside
        };
        one_way(-1.0).max(one_way(1.0))
    }
}

/// Looks along a grid, and then along finer ones about the best point. Each is three times as fine, and
/// the last resolves 2·10⁻⁵ of the range.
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
