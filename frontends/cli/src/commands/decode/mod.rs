//! `planartn decode`.

mod answers;
mod reader;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use planartn_stabilizer::Decoder;
use planartn_surface_code::{Distance, Method, Noise};

use self::answers::DecodedChunk;
use self::reader::SyndromeReader;
use crate::arguments::{self, CodeFlags, NoiseFlags};
use crate::chunk_size::{self, ShotNoise};
use crate::input::Source;
use crate::{output, pipeline, progress, shots};

#[derive(clap::Args)]
pub struct Decode {
    #[command(flatten)]
    code: CodeFlags,

    /// The code's size: 25, or ROWSxCOLS such as 3x6
    #[arg(long, required_unless_present = "code_file")]
    distance: Option<Distance>,

    /// Instead of --code and --distance: a file with a stabilizer a line, in I, X, Y and Z
    #[arg(long, value_name = "FILE", conflicts_with_all = arguments::BUILT_IN_CODE)]
    code_file: Option<PathBuf>,

    #[command(flatten)]
    noise: NoiseFlags,

    /// The error rate, from 0 to 1 [default with --erasures: 0]
    #[arg(long, allow_negative_numbers = true, required_unless_present_any = ["noise_file", "erasures"])]
    p: Option<f64>,

    /// auto or sparse, or on planar and rotated codes mps, guided, matchgate or matching
    #[arg(long, default_value = "auto")]
    decoder: Method,

    /// The bond dimension of mps and guided [default: 6], or the largest that auto may use [default: 32]
    #[arg(long, value_parser = arguments::chi)]
    chi: Option<NonZeroUsize>,

    /// The syndromes: a line of 0 and 1 for each, in check order [default: standard input]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,

    /// The erased qubits: a line of 0 and 1 for each syndrome, in qubit order
    #[arg(long, value_name = "FILE")]
    erasures: Option<PathBuf>,

    /// Print one JSON object a line, with the log-probabilities of the cosets; at low noise this is far slower
    #[arg(long)]
    json: bool,
}

impl Decode {
    pub fn run(self) -> anyhow::Result<()> {
        let is_piped = |path: &PathBuf| path.as_os_str() == "-";
        anyhow::ensure!(
            !(self.code_file.as_ref().is_some_and(is_piped) && self.input.as_ref().is_none_or(is_piped)),
            "the code and the syndromes cannot both come from standard input"
        );
        let rates = self.noise.model.rates(self.p.unwrap_or(0.0))?;
        let code = self.code.build(self.distance.as_slice(), self.code_file.as_slice())?.remove(0);
        let noise =
            self.noise.read(&code)?.unwrap_or_else(|| Noise::from_rates(vec![rates; code.qubit_count()]));
        let source = Source::open(self.input.as_deref())?;
        let erasures = self.erasures.as_deref().map(|path| Source::open(Some(path))).transpose()?;
        anyhow::ensure!(
            erasures.as_ref().is_none_or(|erasures| erasures.name != source.name),
            "the syndromes and the erasures cannot both come from {}",
            source.name
        );
        let decoder = match self.chi {
            Some(chi) => Decoder::with_chi(&code, &noise, self.decoder, chi.get())?,
            None => Decoder::new(&code, &noise, self.decoder)?,
        };

        let (name, checks) = (source.name.clone(), code.check_count());
        let bar = progress::bar("shots", source.size.map(|size| size.div_ceil(checks as u64 + 1)));
        let shot_noise = if erasures.is_some() { ShotNoise::Own } else { ShotNoise::Shared };
        let size = chunk_size::for_code(&code, self.decoder, shot_noise, rayon::current_num_threads());
        let reader = SyndromeReader::new(&code, source, erasures.map(|source| (source, noise)))?;

        let (mut shots, mut unconverged) = (0, 0);
        let outcome = pipeline::run(
            shots::chunks(reader, size),
            move |chunk| DecodedChunk::of(chunk, &decoder, self.json),
            |answers| {
                bar.suspend(|| output::print(&answers.text))?;
                bar.inc(answers.shots);
                (shots, unconverged) = (shots + answers.shots, unconverged + answers.unconverged);
                match answers.refusal {
                    Some(refusal) => Err(refusal.context(format!("{name}, line {}", shots + 1))),
                    None => answers.bad_input.map_or(Ok(()), Err),
                }
            },
        );
        bar.finish_and_clear();
        output::warn_of_unconverged(
            unconverged,
            shots,
            Some(&output::advice_for_code("--json marks them", &code)),
        );
        outcome
    }
}
