//! Where the curves of several distances cross.

use std::collections::BTreeMap;

use super::curves::{Curve, Metadata, Point, label, number, size_key};
use super::scaling::{Fit, LogOdds, PARAMETERS};
use crate::{Curves, Error};

/// With fewer failures or successes, a point's error is too far from Gaussian to fit.
const FEWEST_EVENTS: f64 = 5.0;
/// For each curve. Two say nothing of its bend.
const FEWEST_POINTS: usize = 3;
/// Past this χ² for each degree of freedom, widening the error bar no longer mends a fit.
const MOST_REDUCED_CHI_SQUARED: f64 = 10.0;
/// How many standard errors of evidence each side of a crossing needs.
const LEAST_Z_SCORE: f64 = 2.0;

/// The crossing of one decoder's curves, by finite-size scaling.
///
/// ```
/// # use planartn_study::*;
/// # let mut stats = Stats::default();
/// # for (d, p) in [5f64, 9.0].into_iter().flat_map(|d| [0.08, 0.09, 0.11, 0.12].map(|p| (d, p))) {
/// #     let errors = (1e5 / (1.0 + (2.0 - 4.0 * (p - 0.1) * d.powf(0.7)).exp())).round();
/// #     let row = format!(r#"100000,{errors},0,1,auto,{d}:{p},"{{""d"":{d},""p"":{p}}}","#);
/// #     stats.merge(&format!("{}\n{row}", Stats::HEADER).parse()?)?;
/// # }
/// let Threshold { value, standard_error, .. } = Curves::new(&stats, None)?.thresholds().remove(0)?;
/// assert!((value - 0.1).abs() < standard_error);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The decoder and metadata that the curves share.
    pub label: String,
    /// The value of x at the crossing.
    pub value: f64,
    /// Widened if the fit is poor. The drift of the crossing toward larger distances is not in it.
    pub standard_error: f64,
    /// The critical exponent ν.
    pub nu: f64,
    /// χ² for each degree of freedom, which is near 1 for a good fit.
    pub reduced_chi_squared: f64,
    /// How many points were fitted. Those far from the crossing are dropped until the rest fit.
    pub points: usize,
    /// The distances that they belong to.
    pub distances: Vec<f64>,
    /// The key of the metadata that those are. It is `d`, or for codes from files their number of qubits `n`, to
    /// which ν then refers.
    pub size_key: &'static str,
}

impl Curves {
    /// The threshold of each set of curves that differ only in `d`.
    ///
    /// One fails with [`Error::NoCrossing`] unless larger codes are clearly better on the low
    /// side and clearly worse on the high side, and two distances have three points each that scaling fits.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let curves = Curves::new(&stats, None)?;
    /// // One point crosses nothing.
    /// assert!(matches!(curves.thresholds()[..], [Err(Error::NoCrossing { .. })]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn thresholds(&self) -> Vec<Result<Threshold, Error>> {
        let mut sets: BTreeMap<Metadata, Vec<Vec<LogOdds>>> = BTreeMap::new();
        for Curve { settings, points } in &self.curves {
            let mut shared: Metadata = self.common.clone().into_iter().chain(settings.clone()).collect();
            let size = size_key(&shared);
            let d = number(&shared, size).unwrap_or(0.0);
            shared.remove(size);
            let samples: Vec<_> = points.iter().filter(|_| d > 0.0).map(|point| sample(d, point)).collect();
            sets.entry(shared).or_default().push(samples);
        }
        let fit = |(shared, curves): (Metadata, Vec<Vec<LogOdds>>)| {
            let label = label(&shared);
            threshold(&curves, self.x(), size_key(&shared), label.clone())
                .map_err(|cause| Error::NoCrossing { label, cause })
        };
        sets.into_iter().map(fit).collect()
    }
}

fn sample(d: f64, point: &Point) -> LogOdds {
    // The halves are the Haldane–Anscombe correction, which keeps a count of zero finite.
    let (failed, passed) = (point.errors + 0.5, point.shots - point.errors + 0.5);
    LogOdds { d, x: point.x, log_odds: (failed / passed).ln(), error: (1.0 / failed + 1.0 / passed).sqrt() }
}

fn threshold(
    curves: &[Vec<LogOdds>],
    x: &str,
    size: &'static str,
    label: String,
) -> Result<Threshold, String> {
    let slopes = slopes(curves);
    let (Some(&(low, _)), Some(&(high, _))) = (slopes.first(), slopes.last()) else {
        return Err(format!(
            "no crossing can show: it needs at least two distances over one range of {x}, alike in the rest of their metadata"
        ));
    };
    // Stouffer's method. Larger codes must win on some stretch at the low end, and lose on one at the high.
    let combined_z_score =
        |side: &[(f64, f64)]| side.iter().map(|&(_, slope)| slope).sum::<f64>() / (side.len() as f64).sqrt();
    let below = (1..=slopes.len()).find(|&end| combined_z_score(&slopes[..end]) < -LEAST_Z_SCORE);
    let above = (0..slopes.len()).rfind(|&start| combined_z_score(&slopes[start..]) > LEAST_Z_SCORE);
    let advice = match (below, above) {
        (Some(end), Some(start)) if end <= start => None,
        (Some(_), None) => {
            Some(format!("larger codes are never clearly worse: try a higher {x}, or more shots"))
        }
        (None, Some(_)) => {
            Some(format!("larger codes are never clearly better: try a lower {x}, or more shots"))
        }
        _ => Some(
            "larger codes are not clearly better and then worse: try a wider range, or more shots".into(),
        ),
    };
    if let Some(advice) = advice {
        return Err(format!("there is no crossing for {x} from {low} to {high}, as {advice}"));
    }

    let is_usable = |sample: &&LogOdds| sample.error * sample.error < 1.0 / FEWEST_EVENTS;
    let mut samples: Vec<LogOdds> = curves.iter().flatten().filter(is_usable).copied().collect();
    // Two points of a curve say nothing of its bend, which the crossing depends on.
    if samples.chunk_by(|a, b| a.d == b.d).filter(|curve| curve.len() >= FEWEST_POINTS).count() < 2 {
        return Err(format!(
            "the curves cross, but cannot be fitted: that needs two distances with {FEWEST_POINTS} values of {x} each, at which at least five shots fail"
        ));
    }
    // Scaling holds only near the crossing. So while χ² is three standard deviations too high, the point
    // with the largest scaling variable is dropped.
    let fit = loop {
        let (fit, degrees_of_freedom) =
            (Fit::new(&samples, [low, high]), (samples.len() - PARAMETERS) as f64);
        let can_go = |index: &usize| {
            samples.iter().filter(|other| other.d == samples[*index].d).count() > FEWEST_POINTS
        };
        let reach = |index: &usize| fit.scaled(&samples[*index]).abs();
        match (0..samples.len()).filter(can_go).max_by(|a, b| reach(a).total_cmp(&reach(b))) {
            Some(farthest)
                if degrees_of_freedom > 1.0
                    && fit.chi_squared > degrees_of_freedom + 3.0 * (2.0 * degrees_of_freedom).sqrt() =>
            {
                samples.remove(farthest)
            }
            _ => break fit,
        };
    };
    let reduced_chi_squared = fit.chi_squared / (samples.len() - PARAMETERS) as f64;
    let error = fit.profile_half_width(&samples, reduced_chi_squared.max(1.0), high - low);
    let is_inside = fit.crossing > low && fit.crossing < high && 2.0 * error < high - low;
    if !is_inside || !fit.has_interior_nu() || reduced_chi_squared > MOST_REDUCED_CHI_SQUARED {
        return Err(format!(
            "the curves cross for {x} from {low} to {high}, but scaling does not fit them: try more values close to the crossing, or larger distances"
        ));
    }
    let mut distances: Vec<f64> = samples.iter().map(|sample| sample.d).collect();
    distances.dedup();
    Ok(Threshold {
        label,
        value: fit.crossing,
        standard_error: error,
        nu: 1.0 / fit.inverse_nu,
        reduced_chi_squared,
        points: samples.len(),
        distances,
        size_key: size,
    })
}

/// For each x that several curves reach, in order: the slope of the log-odds against ln d, in
/// standard errors. It is negative where larger codes are better.
fn slopes(curves: &[Vec<LogOdds>]) -> Vec<(f64, f64)> {
    let mut xs: Vec<f64> = curves.iter().flatten().map(|sample| sample.x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let slope_at = |x: f64| {
        let here: Vec<LogOdds> = curves.iter().filter_map(|curve| interpolate(curve, x)).collect();
        let sum = |term: &dyn Fn(&LogOdds) -> f64| {
            here.iter().map(|one| term(one) / one.error.powi(2)).sum::<f64>()
        };
        let mean = sum(&|one| one.d.ln()) / sum(&|_| 1.0);
        let slope =
            sum(&|one| (one.d.ln() - mean) * one.log_odds) / sum(&|one| (one.d.ln() - mean).powi(2)).sqrt();
        (here.len() > 1 && slope.is_finite()).then_some((x, slope))
    };
    xs.into_iter().filter_map(slope_at).collect()
}

fn interpolate(curve: &[LogOdds], x: f64) -> Option<LogOdds> {
    let (left, right) = (curve.iter().rfind(|one| one.x <= x)?, curve.iter().find(|one| one.x >= x)?);
    let along = if right.x > left.x { (x - left.x) / (right.x - left.x) } else { 0.0 };
    let log_odds = left.log_odds + along * (right.log_odds - left.log_odds);
    Some(LogOdds { x, log_odds, error: left.error.max(right.error), ..*left })
}
