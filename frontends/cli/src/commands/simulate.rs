//! `planartn simulate`.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::Context;
use planartn_study::{Contender, Row, Shard, Stats, StatsFile, Study, StudyNoise};
use planartn_surface_code::Distance;

use crate::arguments::{self, CodeFlags, NoiseFlags};
use crate::{output, progress};

#[derive(clap::Args)]
pub struct Simulate {
    #[command(flatten)]
    code: CodeFlags,

    /// The code's sizes, such as 9,17,25 or 3x6
    #[arg(long, value_delimiter = ',', required_unless_present = "code_file")]
    distance: Vec<Distance>,

    /// Instead of --code and --distance: one file or more, each with a stabilizer a line in I, X, Y and Z
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = arguments::BUILT_IN_CODE)]
    code_file: Vec<PathBuf>,

    #[command(flatten)]
    noise: NoiseFlags,

    /// The error rates, such as 0.17,0.18,0.19 [default with --erasure: 0]
    #[arg(long, value_delimiter = ',', allow_negative_numbers = true, value_parser = rate)]
    #[arg(required_unless_present_any = ["noise_file", "erasure"])]
    p: Vec<f64>,

    /// The chances that a qubit is erased, which the decoder is told of [default: 0]
    #[arg(long, value_name = "RATE", value_delimiter = ',', allow_negative_numbers = true, value_parser = rate)]
    erasure: Vec<f64>,

    /// Any of auto and sparse, or on planar and rotated codes of mps, guided, matchgate and matching; a name such as
    /// mps_chi8 has its own bond
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    decoder: Vec<Contender>,

    /// The bond dimensions of mps and guided [default: 6], or the largest that auto may use [default: 32]
    #[arg(long, value_delimiter = ',', value_parser = arguments::chi)]
    chi: Vec<NonZeroUsize>,

    /// Stop each distance, rate and decoder at this many shots; give this, --max-errors or both
    #[arg(long, value_name = "N", required_unless_present = "max_errors", value_parser = limit)]
    max_shots: Option<u64>,

    /// Stop each at this many failures, which are counted every 64 shots
    #[arg(long, value_name = "N", value_parser = limit)]
    max_errors: Option<u64>,

    /// The seed of the errors; the same seed gives the same counts [default: random]
    #[arg(long)]
    seed: Option<u64>,

    /// Run part I of N independent parts, counted from 0, which share the limits
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,

    /// The CSV file to add to, and resume from [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().map_err(|_| "it must be a number from 0 to 1")
}

/// A count, which may be written as 1e6 or 1_000_000.
fn limit(text: &str) -> Result<u64, &'static str> {
    let text = text.replace('_', "");
    let float =
        || text.parse::<f64>().ok().filter(|count| count.fract() == 0.0 && (0.0..1e18).contains(count));
    text.parse()
        .ok()
        .or_else(|| Some(float()? as u64))
        .ok_or("it must be a whole number, such as 1000 or 1e6")
}

impl Simulate {
    fn study(&self) -> anyhow::Result<Study> {
        let or_zero = |rates: &[f64]| if rates.is_empty() { vec![0.0] } else { rates.to_vec() };
        let mut noise = StudyNoise::Uniform(self.noise.model, or_zero(&self.p));
        let codes = self.code.build(&self.distance, &self.code_file)?;
        if let Some(rates) = self.noise.read(&codes[0])? {
            anyhow::ensure!(
                codes.len() == 1,
                "a noise file is for one code, but several {} are given",
                if self.distance.is_empty() { "code files" } else { "distances" }
            );
            noise = StudyNoise::PerQubit(rates);
        }
        let mut study = Study::new(Vec::new(), noise);
        study.codes = codes;
        study.erasure_rates = or_zero(&self.erasure);
        let bonds: Vec<_> = self.chi.iter().map(|chi| chi.get()).collect();
        study.decoders = self.decoder.iter().flat_map(|one| one.at_each_chi(&bonds)).collect();
        (study.max_shots, study.max_errors) = (self.max_shots, self.max_errors);
        (study.seed, study.shard) = (self.seed, self.shard);
        study.check()?;
        Ok(study)
    }

    pub fn run(self) -> anyhow::Result<()> {
        let study = self.study()?;
        let path = self.out.filter(|path| path.as_os_str() != "-");
        let name = path.as_ref().map(|path| path.display().to_string()).unwrap_or_default();
        let mut file =
            path.map(StatsFile::open).transpose().with_context(|| format!("cannot add to {name}"))?;
        match &file {
            Some(file) => file.backup().iter().for_each(|backup| {
                output::note(format_args!(
                    "{name} is now in sinter's layout; {} is as it was",
                    backup.display()
                ))
            }),
            None => output::print(format!("{}\n", Stats::HEADER))?,
        }
        output::note_on_file(&name, file.as_ref().and_then(StatsFile::note));
        let known = file.as_ref().map(|file| file.stats().clone()).unwrap_or_default();
        let mut write = |rows: &[Row]| match &mut file {
            Some(file) => file.append(rows).with_context(|| format!("cannot write {name}")),
            None => output::print(rows.iter().map(|row| format!("{row}\n")).collect::<String>()),
        };

        let (bar, mut written) = (progress::Timed::new(), Ok(()));
        let stats = study.run(&known, |progress| {
            if written.is_ok() && !progress.rows.is_empty() {
                written = bar.suspend(|| write(&progress.rows));
            }
            bar.update(&format!("{}/{} points", progress.complete, progress.total), progress.time_left);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        drop(bar);
        written?;
        let stats = stats?;
        let shots: u64 = stats.rows().iter().map(|row| row.shots).sum();
        let unconverged: i64 =
            stats.rows().iter().filter_map(|row| row.custom_counts.get("unconverged")).sum();
        let advice = output::advice_for_code("custom_counts has them", &study.codes[0]);
        output::warn_of_unconverged(unconverged.unsigned_abs(), shots, Some(&advice));
        if shots == 0 && !known.rows().is_empty() {
            output::note(format_args!("{name} already meets the limits; raise them for more shots"));
        }
        Ok(())
    }
}
