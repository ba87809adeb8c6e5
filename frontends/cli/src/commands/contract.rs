//! `planartn contract`.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Context, anyhow};
use planartn::{Complex64, Contraction, Error, Method, Options, Plan, Scalar};
use serde::Serialize;

use crate::input::Source;
use crate::network_file::NetworkFile;
use crate::{arguments, drawing, output, progress};

#[derive(Clone, Copy, clap::ValueEnum)]
enum TruncationMethod {
    /// Zip-up and variational fitting, with pivoted QR: fast, and nearly optimal
    Variational,
    /// QR sweeps and SVD: optimal at each cut, and several times as slow
    Canonical,
}

#[derive(clap::Args)]
pub struct Contract {
    /// The network [default: standard input]
    #[arg(value_name = "FILE")]
    input: Option<PathBuf>,

    /// The largest bond to keep; only --tolerance estimates the error that this makes [default: no limit, so that the value is exact]
    #[arg(long, value_parser = arguments::chi)]
    chi: Option<NonZeroUsize>,

    /// At each cut, drop the weakest states that together hold at most this share of the squared norm
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    cutoff: f64,

    /// Raise the bond, up to --chi, until the value's estimated relative error is at most this
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// How to truncate
    #[arg(long, value_enum, default_value = "variational")]
    method: TruncationMethod,

    /// Also save a picture of the network and its sweep
    #[arg(long, value_name = "FILE.svg")]
    draw: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Contract {
    pub fn run(self) -> anyhow::Result<()> {
        let source = Source::open(self.input.as_deref())?;
        let name = source.name.clone();
        let file = NetworkFile::parse(&source.text()?).context(name.clone())?;
        if file.is_complex() {
            self.contract(&name, file, |entry| entry)
        } else {
            self.contract(&name, file, |entry| entry.re)
        }
    }

    fn contract<T: Scalar + Into<Complex64>>(
        &self,
        name: &str,
        file: NetworkFile,
        convert: fn(Complex64) -> T,
    ) -> anyhow::Result<()> {
        let network = file.to_network(convert).context(name.to_owned())?;
        let plan = network.plan().context(name.to_owned())?;
        if let Some(path) = &self.draw {
            output::save(path, &[self.input.as_deref()], &drawing::svg(&file, &plan))?;
        }
        drop(file);

        let bar = progress::bar("layers", Some(0));
        let result = plan.contract_with_progress(&network, &self.options(), |progress| {
            if progress.layers_done == 0 {
                bar.reset();
                bar.set_length(progress.layers as u64);
                bar.set_message(progress.chi.map(|chi| format!("at χ = {chi}")).unwrap_or_default());
            }
            bar.set_position(progress.layers_done as u64);
            ControlFlow::Continue(())
        });
        drop(bar);
        let report = Report::new(&result.map_err(|error| self.advise(error))?, &plan);
        output::print(if self.json { serde_json::to_string(&report)? + "\n" } else { report.to_text() })
    }

    fn options(&self) -> Options {
        let method = match self.method {
            TruncationMethod::Variational => Method::Variational,
            TruncationMethod::Canonical => Method::Canonical,
        };
        let options = Options::new().method(method).cutoff(self.cutoff);
        let options = options.chi(self.chi.map_or(usize::MAX, NonZeroUsize::get));
        self.tolerance.into_iter().fold(options, Options::tolerance)
    }

    /// Adds the flag that would help.
    fn advise(&self, error: Error) -> anyhow::Error {
        match error {
            Error::TooLarge { .. } | Error::WrongSign => anyhow!("{error} with --chi"),
            Error::NotSettled { .. } if self.chi.is_some() => anyhow!("{error}: raise --chi or --tolerance"),
            Error::NotSettled { .. } => anyhow!("{error}: raise --tolerance"),
            _ => error.into(),
        }
    }
}

/// JSON has no −∞, which is written as `null`.
#[derive(Serialize)]
struct Report {
    ln_abs: f64,
    phase: [f64; 2],
    /// In decimal, as text, since it may be beyond the range of a float.
    value: String,
    exact: bool,
    largest_bond: usize,
    discarded_weight: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_estimate: Option<f64>,
    width: usize,
    swaps: usize,
}

impl Report {
    fn new<T: Scalar + Into<Complex64>>(result: &Contraction<T>, plan: &Plan) -> Self {
        let (value, phase) = (result.value(), result.value().phase().into());
        Self {
            ln_abs: value.ln_abs(),
            phase: [phase.re, phase.im],
            value: value.to_string(),
            exact: result.is_exact(),
            largest_bond: result.largest_bond(),
            discarded_weight: result.discarded_weight(),
            error_estimate: result.error_estimate(),
            width: plan.width(),
            swaps: plan.swaps(),
        }
    }

    fn to_text(&self) -> String {
        let discarded = if self.exact {
            "none: the value is exact".into()
        } else {
            format!("{:.1e} (no bound on the error: see --tolerance)", self.discarded_weight)
        };
        let lines = [
            ("value", Some(self.value.clone())),
            ("ln |value|", Some(format!("{:.12}", self.ln_abs))),
            ("estimated error", self.error_estimate.map(|estimate| format!("{estimate:.1e}"))),
            ("discarded weight", Some(discarded)),
            ("largest bond", Some(self.largest_bond.to_string())),
            ("widest cut", Some(format!("{} links", self.width))),
            ("swaps", Some(self.swaps.to_string())),
        ];
        lines.into_iter().filter_map(|(label, text)| Some(format!("{label:<18}{}\n", text?))).collect()
    }
}
