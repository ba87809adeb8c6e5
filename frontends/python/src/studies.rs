//! Studies, a slice of time at a call. Counts cross as sinter's CSV.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use planartn_study::{self as study, Contender, Error, Shard, Stats, StatsFile, StudyNoise};
use pyo3::prelude::*;

use crate::codes::{Code, Noise};
use crate::{background, refuse};

fn raise(error: Error) -> PyErr {
    match error {
        Error::Io(error) => error.into(),
        _ => refuse(error),
    }
}

/// The keywords of `planartn.collect`, checked and made into lists.
#[derive(FromPyObject)]
struct CollectKeywords {
    noise: Option<String>,
    p: Vec<f64>,
    erasure: Vec<f64>,
    decoder: Vec<String>,
    chi: Vec<usize>,
    max_shots: Option<u64>,
    max_errors: Option<u64>,
    seed: u64,
    shards: u64,
    threads: usize,
}

#[pyclass(frozen, module = "planartn._native")]
pub struct Study {
    whole: study::Study,
    shards: u64,
}

impl Study {
    fn shard(&self, index: u64) -> PyResult<study::Study> {
        let mut part = self.whole.clone();
        part.shard = Shard::new(index, self.shards).map_err(raise)?;
        Ok(part)
    }
}

#[pymethods]
impl Study {
    /// With `rates`, the settings have no noise.
    #[new]
    fn new(codes: Vec<PyRef<'_, Code>>, rates: Option<&Noise>, settings: CollectKeywords) -> PyResult<Self> {
        let noise = match rates {
            Some(rates) => StudyNoise::PerQubit(rates.0.clone()),
            None => {
                StudyNoise::Uniform(settings.noise.unwrap_or_default().parse().map_err(refuse)?, settings.p)
            }
        };
        let mut whole = study::Study::new(Vec::new(), noise);
        whole.codes = codes.iter().map(|code| code.0.clone()).collect();
        let decoders: Result<Vec<Contender>, _> = settings.decoder.iter().map(|name| name.parse()).collect();
        whole.decoders =
            decoders.map_err(raise)?.iter().flat_map(|one| one.at_each_chi(&settings.chi)).collect();
        (whole.erasure_rates, whole.threads) = (settings.erasure, settings.threads);
        (whole.max_shots, whole.max_errors, whole.seed) =
            (settings.max_shots, settings.max_errors, Some(settings.seed));
        whole.check().map_err(raise)?;
        Ok(Self { whole, shards: settings.shards })
    }

    /// This study's part of the counts.
    fn select(&self, store: &StatsStore) -> PyResult<String> {
        Ok(self.whole.select(&store.stats).map_err(raise)?.to_string())
    }

    /// Works on a shard for about `seconds`. Gives the new counts, and whether its limits are met.
    fn advance(&self, python: Python<'_>, shard: u64, known: &str, seconds: f64) -> PyResult<(String, bool)> {
        let (part, known, start) =
            (self.shard(shard)?, known.parse::<Stats>().map_err(raise)?, Instant::now());
        background::run(python, 1, move |interrupt| {
            let mut is_complete = false;
            let more = part.run(&known, |report| {
                is_complete = report.complete == report.total;
                let is_due = interrupt.is_set() || start.elapsed().as_secs_f64() >= seconds;
                if is_due { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            Ok((more.map_err(raise)?.to_string(), is_complete))
        })
    }
}

/// The counts so far, and the file that keeps them if there is one.
#[pyclass(module = "planartn._native")]
pub struct StatsStore {
    stats: Stats,
    file: Option<StatsFile>,
}

#[pymethods]
impl StatsStore {
    #[new]
    fn new(path: Option<PathBuf>) -> PyResult<Self> {
        let open = |path: PathBuf| {
            StatsFile::open(&path).map_err(|error| match error {
                Error::Io(error) => {
                    std::io::Error::new(error.kind(), format!("{}: {error}", path.display())).into()
                }
                _ => refuse(format!("{}: {error}", path.display())),
            })
        };
        let file = path.map(open).transpose()?;
        Ok(Self { stats: file.as_ref().map(|file| file.stats().clone()).unwrap_or_default(), file })
    }

    fn backup(&self) -> Option<PathBuf> {
        Some(self.file.as_ref()?.backup()?.into())
    }

    fn note(&self) -> Option<&str> {
        self.file.as_ref()?.note()
    }

    fn add(&mut self, text: &str) -> PyResult<()> {
        let more: Stats = text.parse().map_err(raise)?;
        self.file.iter_mut().try_for_each(|file| file.append(more.rows())).map_err(raise)?;
        more.rows().iter().try_for_each(|row| self.stats.add(row)).map_err(raise)
    }

    /// Lets other runs open the file.
    fn close(&mut self) {
        self.file = None;
    }
}
