//! `planartn predict`.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::bail;
use planartn_dem::{Prediction, ShotFormat, ShotWriter};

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
}

impl Predict {
    pub fn run(self) -> anyhow::Result<()> {
        let inputs = self.flags.inputs(None);
        let mut out = Sink::open(self.flags.out.as_deref(), &inputs)?;
        let mut posteriors = self.posteriors_out.map(|path| Sink::open(Some(&path), &inputs)).transpose()?;
        if posteriors.as_ref().is_some_and(|posteriors| posteriors.collides_with(&out)) {
            bail!(
                "the predictions and the posteriors would go to one place: change --out or --posteriors_out"
            );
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
            decoded.predictions.iter().try_for_each(|prediction| writer.write(prediction.flips()))?;
            out.write(&std::mem::take(writer.get_mut()))?;
            output::stop_if_unread(posteriors.iter().chain([&out]))
        })?;
        writer.finish()?;
        posteriors.into_iter().chain([out]).try_for_each(Sink::finish)
    }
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
