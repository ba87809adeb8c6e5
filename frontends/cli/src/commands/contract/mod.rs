//! `planartn contract`.

mod report;

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow};
use planartn::{Complex64, Contraction, Error, Method, Options, Scalar};

use self::report::Report;
use crate::input::Source;
use crate::network_file::NetworkFile;
use crate::progress::SweepProgress;
use crate::{arguments, drawing, output};

/// Past this discrepancy, marginals may be off by a tenth or more.
pub const LARGEST_DISCREPANCY: f64 = 0.1;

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

    /// The largest bond to keep; only --tolerance estimates the error that this makes [default: no limit, so
    /// that the value is exact]
    #[arg(long, value_parser = arguments::chi)]
    chi: Option<NonZeroUsize>,

    /// At each cut, drop the weakest states that together hold at most this share of the squared norm
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    cutoff: f64,

    /// Raise the bond, up to --chi, until sweeps from both ends agree to this relative error
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// How to truncate
    #[arg(long, value_enum, default_value = "variational")]
    method: TruncationMethod,

    /// Also give each index's marginal: the value with that index fixed to each of its values, over the value
    #[arg(long)]
    marginals: bool,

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
        let (has_output, indices) = (file.output.is_some(), self.marginals.then(|| file.indices()));
        drop(file);

        let (options, mut bar) = (self.options(), SweepProgress::after(Duration::ZERO));
        let observer = move |progress| {
            bar.show(progress);
            ControlFlow::Continue(())
        };
        let describe = |result: &Contraction<T>| Report::new(result, &plan, has_output);
        let report = match indices {
            None => plan.contract_with_progress(&network, &options, observer).map(|result| describe(&result)),
            Some(indices) => {
                plan.environments_with_progress(&network, &options, observer).and_then(|environments| {
                if environments.discrepancy() > LARGEST_DISCREPANCY {
                    output::note("the layers disagree on the value, so the marginals are probably meaningless: raise --chi, or give --tolerance");
                }
                let marginals = indices.iter().map(|index| Ok((&**index, environments.marginal(index)?)));
                    Ok(describe(environments.contraction()).with_marginals(&marginals.collect::<Result<
                        Vec<_>,
                        Error,
                    >>(
                    )?))
                })
            }
        };
        let report = report.map_err(|error| self.advise(error))?;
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
