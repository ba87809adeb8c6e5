//! `planartn predict`.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::bail;
use planartn_dem::{Convergence, Prediction, ShotFormat, ShotWriter};

use super::SharedFlags;
use crate::output::{self, Sink};

#[derive(clap::Args)]
#[command(rename_all = "snake_case")]
pub struct Predict {
    #[command(flatten)]
    flags: SharedFlags,

    /// The format of the shots: 01, b8, dets, hits, r8 or ptb64 [default: b8]
    #[arg(long, value_name = "FORMAT")]
    in_format: Option<ShotFormat>,

    /// The format of the predictions, from the same list
    #[arg(long, value_name = "FORMAT", default_value = "01")]
    out_format: ShotFormat,

    /// Also write a line for each shot, with each observable's probability of having flipped
    #[arg(long, value_name = "FILE")]
    posteriors_out: Option<PathBuf>,

    /// Also write a JSON object for each shot, with its gap, whether it converged, and its method
    #[arg(long, value_name = "FILE")]
    details_out: Option<PathBuf>,
}

impl Predict {
    pub fn run(self) -> anyhow::Result<()> {
        let inputs = self.flags.inputs(None);
        let mut out = Sink::open(self.flags.out.as_deref(), &inputs)?;
        let open = |path: Option<PathBuf>| path.map(|path| Sink::open(Some(&path), &inputs)).transpose();
        let (mut posteriors, mut details) = (open(self.posteriors_out)?, open(self.details_out)?);
        let outputs = [
            (Some(&out), "predictions", "--out"),
            (posteriors.as_ref(), "posteriors", "--posteriors_out"),
            (details.as_ref(), "details", "--details_out"),
        ];
        for (first, second) in
            [(0, 1), (0, 2), (1, 2)].map(|(first, second)| (outputs[first], outputs[second]))
        {
            if first.0.zip(second.0).is_some_and(|(first, second)| first.collides_with(second)) {
                bail!(
                    "the {} and the {} would go to one place: change {} or {}",
                    first.1,
                    second.1,
                    first.2,
                    second.2
                );
            }
        }
        let mut input = self.flags.open(self.in_format.unwrap_or(ShotFormat::B8), None)?;
        if self.in_format.is_none() {
            input.events.refuse_other_formats();
        }
        let mut writer = ShotWriter::new(Vec::new(), self.out_format, 0, input.decoder.observable_count());
        input.run(|decoded| {
            if let Some(posteriors) = &mut posteriors {
                posteriors.write(posterior_lines(&decoded.predictions)?.as_bytes())?;
            }
            if let Some(details) = &mut details {
                details.write(decoded.predictions.iter().map(details_line).collect::<String>().as_bytes())?;
            }
            decoded.predictions.iter().try_for_each(|prediction| writer.write(prediction.flips()))?;
            out.write(&std::mem::take(writer.get_mut()))?;
            output::stop_if_unread(posteriors.iter().chain(&details).chain([&out]))
        })?;
        writer.finish()?;
        posteriors.into_iter().chain(details).chain([out]).try_for_each(Sink::finish)
    }
}

/// JSON has no infinity, so such a gap is `null`.
fn details_line(prediction: &Prediction) -> String {
    let (gap, method) = (serde_json::Value::from(prediction.gap()), prediction.method());
    let is_converged = prediction.convergence() == Convergence::Converged;
    format!("{{\"gap\": {gap}, \"converged\": {is_converged}, \"method\": \"{method}\"}}\n")
}

/// Each number has the fewest digits that read back as itself, and an exponent if it is tiny.
fn posterior_lines(predictions: &[Prediction]) -> Result<String, std::fmt::Error> {
    let mut text = String::new();
    for prediction in predictions {
        for (index, posterior) in prediction.posteriors().iter().enumerate() {
            write!(text, "{}{posterior:?}", if index == 0 { "" } else { "," })?;
        }
        text.push('\n');
    }
    Ok(text)
}
