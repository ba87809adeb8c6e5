//! `planartn threshold`.

use serde_json::json;

use crate::arguments::CurveFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Threshold {
    #[command(flatten)]
    curves: CurveFlags,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

impl Threshold {
    pub fn run(self) -> anyhow::Result<()> {
        let (curves, mut refusals) = (self.curves.read()?, Vec::new());
        for fit in curves.thresholds() {
            match fit {
                Ok(fit) if self.json => output::print(json_line(curves.x(), &fit))?,
                Ok(fit) => output::print(sentence(curves.x(), &fit))?,
                Err(refusal) => refusals.push(output::escape_controls(&refusal.to_string())),
            }
        }
        anyhow::ensure!(refusals.is_empty(), refusals.join("\nerror: "));
        Ok(())
    }
}

fn json_line(x: &str, fit: &planartn_study::Threshold) -> String {
    let whole = |&d: &f64| if d == d as u32 as f64 { json!(d as u32) } else { json!(d) };
    let object = json!({
        "label": fit.label,
        "x": x,
        "threshold": fit.value,
        "standard_error": fit.standard_error,
        "nu": fit.nu,
        "reduced_chi_squared": fit.reduced_chi_squared,
        "points": fit.points,
        "size_key": fit.size_key,
        "distances": fit.distances.iter().map(whole).collect::<Vec<_>>(),
    });
    // JSON must escape only the control characters below the space. A terminal obeys more.
    let escape = |found: char| {
        if output::steers_terminal(found) { format!("\\u{:04x}", u32::from(found)) } else { found.into() }
    };
    object.to_string().chars().map(escape).collect::<String>() + "\n"
}

fn sentence(x: &str, fit: &planartn_study::Threshold) -> String {
    let planartn_study::Threshold {
        label,
        value,
        standard_error: error,
        nu,
        reduced_chi_squared,
        points,
        size_key: size,
        ..
    } = fit;
    let [label, x] = [label, x].map(output::escape_controls);
    // The error gets two digits.
    let places = (1.0 - error.log10().floor()).clamp(0.0, 17.0) as usize;
    let distances: Vec<_> = fit.distances.iter().map(f64::to_string).collect();
    format!(
        "{label}: {x} = {value:.places$} ± {error:.places$} (ν = {nu:.2}, χ²/dof = {reduced_chi_squared:.2}, {points} points, {size} = {})\n",
        distances.join(", ")
    )
}
