//! `planartn count_mistakes`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use planartn_dem::ShotFormat;

use super::SharedFlags;
use crate::input::Source;
use crate::output::{self, Sink};
use crate::shots::{ShotSource, ShotStream};

#[derive(clap::Args)]
#[command(rename_all = "snake_case")]
pub struct CountMistakes {
    #[command(flatten)]
    flags: SharedFlags,

    /// The format of the shots: 01, b8, dets, hits, r8 or ptb64
    #[arg(long, value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,

    /// The observables that really flipped, unless they are appended to the shots
    #[arg(long, value_name = "FILE", required_unless_present = "in_includes_appended_observables")]
    obs_in: Option<PathBuf>,

    /// Their format, from the same list
    #[arg(long, value_name = "FORMAT", default_value = "01")]
    obs_in_format: ShotFormat,

    /// Print the time that decoding took to standard error
    #[arg(long)]
    time: bool,
}

impl CountMistakes {
    pub fn run(self) -> anyhow::Result<()> {
        let mut out = Sink::open(self.flags.out.as_deref(), &self.flags.inputs(self.obs_in.as_deref()))?;
        let source = self.obs_in.as_deref().map(|path| Source::open(Some(path))).transpose()?;
        let input = self.flags.open(self.in_format, self.obs_in.as_deref())?;
        let (observables, events) = (input.decoder.observable_count(), input.events.name.clone());
        // With no observables, a binary file has no bytes to count its shots by.
        let source = source.filter(|_| observables > 0 || self.obs_in_format.is_text());
        let hint = format!("read as {}: see --obs_in_format", self.obs_in_format);
        let mut actual = source
            .map(|source| ShotStream::new(source, self.obs_in_format, [0, observables], &hint))
            .transpose()?;
        let name = actual.as_ref().map(|actual| actual.name.clone()).unwrap_or_default();

        let (mut mistakes, mut shots, mut busy) = (0u64, 0u64, BusyTime::default());
        input.run(|decoded| {
            busy.add(decoded.time);
            for (row, prediction) in decoded.predictions.iter().enumerate() {
                let flips = match &mut actual {
                    Some(actual) => (actual.read()?)
                        .with_context(|| format!("{name} ends after {shots} shots, but {events} has more"))?,
                    None => decoded.appended[row * observables..][..observables].to_vec(),
                };
                mistakes += u64::from(flips != prediction.flips());
                shots += 1;
            }
            Ok(())
        })?;
        if let Some(actual) = &mut actual
            && actual.read()?.is_some()
        {
            bail!("{events} ends after {shots} shots, but {name} has more");
        }
        out.write(format!("{mistakes} / {shots}\n").as_bytes())?;
        if self.time {
            let micros = busy.total.as_secs_f64() * 1e6;
            output::note(format_args!("Total decoding time: {micros:.0}us"));
            output::note(format_args!("Decoding time per shot: {:.3}us", micros / shots.max(1) as f64));
        }
        out.finish()
    }
}

/// The time in which any chunk was being decoded. Chunks overlap.
#[derive(Default)]
struct BusyTime {
    total: Duration,
    until: Option<Instant>,
}

impl BusyTime {
    fn add(&mut self, (start, length): (Instant, Duration)) {
        let from = self.until.map_or(start, |until| until.max(start));
        self.total += (start + length).saturating_duration_since(from);
        self.until = Some(from.max(start + length));
    }
}
