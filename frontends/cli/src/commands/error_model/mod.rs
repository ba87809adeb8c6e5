//! PyMatching's two commands, with its flags: they decode the shots of a detector error model.

mod count_mistakes;
mod decoded;
mod predict;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{anyhow, bail};
use planartn_dem::{Convergence, Decoder, Error, ErrorModel, Method, Settings, ShotFormat};

use self::decoded::Decoded;
use crate::input::Source;
use crate::shots::{self, ShotStream};
use crate::{arguments, chunk_size, output, pipeline, progress};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Predict the observables of a detector error model's shots, as `pymatching predict` does
    Predict(predict::Predict),
    /// Count the shots whose observables are predicted wrongly, as `pymatching count_mistakes` does
    #[command(name = "count_mistakes", alias = "count-mistakes")]
    CountMistakes(count_mistakes::CountMistakes),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Predict(command) => command.run(),
            Self::CountMistakes(command) => command.run(),
        }
    }
}

/// The flags of both commands.
#[derive(clap::Args)]
#[command(rename_all = "snake_case")]
struct SharedFlags {
    /// The detector error model, as `stim analyze_errors` writes it
    #[arg(long, value_name = "FILE")]
    dem: PathBuf,

    /// The shots' detection events [default: standard input]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,

    /// Where the result goes [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Each shot has its observables after its detectors
    #[arg(long)]
    in_includes_appended_observables: bool,

    /// Accepted, and changes nothing: correlations are always used
    #[arg(long)]
    enable_correlations: bool,

    /// Keep matching's answer if its estimated log-odds against the next are at least GAP; inf contracts every shot, and calibrates the gaps
    #[arg(long, value_name = "GAP", default_value_t = Settings::DEFAULT_MIN_GAP, value_parser = arguments::min_gap, allow_negative_numbers = true)]
    min_gap: f64,

    /// The largest bond dimension of a boundary MPS, which only large, noisy models in two dimensions use [default: 16]
    #[arg(long, value_parser = arguments::chi)]
    chi: Option<NonZeroUsize>,
}

/// A decoder, and the shots that it is to decode.
struct DecoderInput {
    decoder: Arc<Decoder>,
    events: ShotStream,
    /// Shots in a chunk.
    size: usize,
    /// How many shots there are, if the file's size tells.
    total: Option<u64>,
}

impl SharedFlags {
    /// The files that the command reads, with any `other`. `None` is standard input.
    fn inputs<'a>(&'a self, other: Option<&'a Path>) -> Vec<Option<&'a Path>> {
        let paths = [Some(&*self.dem), self.input.as_deref()].into_iter().chain(other.map(Some));
        paths.map(|path| path.filter(|path| *path != Path::new("-"))).collect()
    }

    fn open(&self, format: ShotFormat, other: Option<&Path>) -> anyhow::Result<DecoderInput> {
        if self.inputs(other).iter().filter(|path| path.is_none()).count() > 1 {
            bail!("only one input can be standard input: give the shots with --in");
        }
        let (text, source) = (Source::open(Some(&self.dem))?, Source::open(self.input.as_deref())?);
        let name = text.name.clone();
        let model: ErrorModel = text.text()?.parse().map_err(|error| anyhow!("{name}, {error}"))?;
        let chi = self.chi.map_or(Decoder::DEFAULT_CHI, NonZeroUsize::get);
        let settings = Settings::new().chi(chi).min_gap(self.min_gap);
        let decoder =
            Decoder::with_settings(&model, &settings).map_err(|error| anyhow!("{name}: {error}"))?;

        let (detectors, observables) = (model.detector_count(), model.observable_count());
        let appended = if self.in_includes_appended_observables { observables } else { 0 };
        let bits_of_shot = match format {
            ShotFormat::ZeroOne => 8 * (detectors + appended + 1),
            ShotFormat::B8 => (detectors + appended).next_multiple_of(8),
            ShotFormat::Ptb64 => detectors + appended,
            _ => 0,
        };
        let total = source.size.and_then(|size| size.saturating_mul(8).checked_div(bits_of_shot as u64));
        let size = chunk_size::for_error_model(&decoder, rayon::current_num_threads());
        let hint = format!("read as {format}: see --in_format and --in_includes_appended_observables");
        let events = ShotStream::new(source, format, [detectors, appended], &hint)?;
        Ok(DecoderInput { decoder: Arc::new(decoder), events, size, total })
    }
}

impl DecoderInput {
    /// Gives each chunk to `take` in order, up to the first bad shot.
    fn run(self, mut take: impl FnMut(&Decoded) -> anyhow::Result<()>) -> anyhow::Result<()> {
        let Self { decoder, events, size, total } = self;
        let (bar, name) = (progress::bar("shots", total), events.name.clone());
        let (mut shots, mut unconverged) = (0, 0);
        let advice = (decoder.method() == Method::Guided).then_some(output::LARGER_CHI);
        let outcome = pipeline::run(
            shots::chunks(events, size),
            move |chunk| Decoded::of(chunk, &decoder),
            |decoded| {
                bar.suspend(|| take(&decoded))?;
                let marks = decoded.predictions.iter().map(|prediction| prediction.convergence());
                unconverged += marks.filter(|&mark| mark == Convergence::Unconverged).count();
                shots += decoded.predictions.len() as u64;
                bar.set_position(shots);
                let Some(failure) = decoded.failure else { return Ok(()) };
                Err(match failure.downcast_ref() {
                    Some(Error::ImpossibleShot { detector, .. }) => anyhow!(
                        "{name}, shot {}: no set of the model's errors produces it: none explains D{detector}",
                        shots + 1
                    ),
                    Some(_) => failure.context(format!("{name}, shot {}", shots + 1)),
                    None => failure,
                })
            },
        );
        bar.finish_and_clear();
        output::warn_of_unconverged(unconverged as u64, shots, advice);
        outcome
    }
}
