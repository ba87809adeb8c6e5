//! Flags that several commands share.

use std::collections::BTreeSet;
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use clap::{Arg, Args};
use planartn::Options;
use planartn_stabilizer::{Code, CodeFamily, StabilizerCode};
use planartn_study::{Curves, Row, Stats, parse_noise_for_code};
use planartn_surface_code::{Deformation, Distance, Noise, NoiseModel};

use crate::input::Source;
use crate::output;

/// More than a machine has cores, so that a larger number is a slip.
const MAX_THREADS: u16 = 1024;

/// Stim's flags have underscores, and most commands' have hyphens. Each of ours takes the other too.
pub fn with_both_spellings(flag: Arg) -> Arg {
    let Some(name) = flag.get_long().filter(|name| name.contains(['-', '_'])) else { return flag };
    let other = if name.contains('-') { name.replace('-', "_") } else { name.replace('_', "-") };
    flag.alias(&*other.leak())
}

pub fn thread_count(text: &str) -> Result<NonZeroU16, String> {
    let count = text.parse().ok().filter(|count: &NonZeroU16| count.get() <= MAX_THREADS);
    count.ok_or_else(|| format!("it must be a whole number from 1 to {MAX_THREADS}"))
}

pub fn chi(text: &str) -> Result<NonZeroUsize, String> {
    let chi = text.parse().ok().filter(|chi: &NonZeroUsize| chi.get() <= Options::MAX_CHI);
    chi.ok_or_else(|| format!("it must be a whole number from 1 to {}", Options::MAX_CHI))
}

/// A family of codes. The command adds `--distance`, and `--code-file` in place of all three.
#[derive(Args)]
pub struct CodeFlags {
    /// planar (the code of Bravyi, Suchara and Vargo), rotated, colour or toric
    #[arg(long = "code", value_name = "CODE", default_value = "planar")]
    family: CodeFamily,

    /// none, xzzx or xy
    #[arg(long, default_value = "none")]
    deformation: Deformation,
}

/// The flags that `--code-file` takes the place of.
pub const BUILT_IN_CODE: [&str; 3] = ["family", "deformation", "distance"];
/// No file of a code within the limits is this long, even in UTF-16 with commas.
const MAX_CODE_BYTES: u64 = 1 << 30;

impl CodeFlags {
    /// The code of each distance, and then that in each file.
    pub fn build(&self, distances: &[Distance], files: &[PathBuf]) -> anyhow::Result<Vec<Code>> {
        let built_in = distances.iter().map(|&distance| Ok(self.family.build(distance, self.deformation)?));
        built_in.chain(files.iter().map(|path| read_code(path))).collect()
    }
}

fn read_code(path: &Path) -> anyhow::Result<Code> {
    let source = Source::open(Some(path))?;
    let name = source.name.clone();
    if let Some(size) = source.size.filter(|&size| size > MAX_CODE_BYTES) {
        bail!("{name}: it has {size} bytes, but the file of a code may have at most {MAX_CODE_BYTES}");
    }
    Ok(source.text()?.parse::<StabilizerCode>().context(name)?.into())
}

/// A family of noise, or a file of rates. The command adds `--p`.
#[derive(Args)]
pub struct NoiseFlags {
    /// depolarizing, bitflip, phaseflip, independent or biased:ETA
    #[arg(long = "noise", value_name = "NOISE", default_value = "depolarizing")]
    pub model: NoiseModel,

    /// Instead of --noise and --p: CSV with the columns px,py,pz and perhaps qubit, and a row for each qubit
    #[arg(long, value_name = "FILE", conflicts_with_all = ["model", "p"])]
    noise_file: Option<PathBuf>,
}

impl NoiseFlags {
    /// The noise in the file, if one was given.
    pub fn read(&self, code: &Code) -> anyhow::Result<Option<Noise>> {
        let Some(path) = &self.noise_file else { return Ok(None) };
        let source = Source::open(Some(path))?;
        let name = source.name.clone();
        let (noise, note) = parse_noise_for_code(&source.text()?, code).context(name.clone())?;
        output::note_on_file(&name, note);
        Ok(Some(noise))
    }
}

/// Files of counts, and how to sort them into curves.
#[derive(Args)]
pub struct CurveFlags {
    /// sinter's CSV files, whose metadata has d and p [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The same, as sinter names it
    #[arg(long = "in", value_name = "FILE", num_args = 1..)]
    more_files: Vec<PathBuf>,

    /// Use only these decoders, as the files name them
    #[arg(long, value_delimiter = ',')]
    decoder: Vec<String>,

    /// Use only the rows whose metadata has one of these values; it may be repeated
    #[arg(long = "where", value_name = "KEY=VALUE,...", value_parser = condition)]
    conditions: Vec<(String, Vec<String>)>,

    /// Do not split curves by these keys of the metadata, such as noise_sha256
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    ignore: Vec<String>,

    /// The key of the metadata that curves run along [default: p, or erasure if only that varies]
    #[arg(long, value_name = "KEY")]
    x: Option<String>,
}

fn condition(text: &str) -> Result<(String, Vec<String>), String> {
    let (key, values) = text.split_once('=').ok_or("it must be KEY=VALUE, such as d=25")?;
    Ok((key.trim().into(), values.split(',').map(|value| value.trim().into()).collect()))
}

impl CurveFlags {
    pub fn read(&self) -> anyhow::Result<Curves> {
        let mut paths: Vec<_> = self.files.iter().chain(&self.more_files).map(|path| Some(&**path)).collect();
        paths.resize(paths.len().max(1), None);
        let (mut stats, mut names) = (Stats::default(), Vec::new());
        for path in paths {
            let source = Source::open(path)?;
            let name = source.name.clone();
            let (more, note) = Stats::parse_with_note(&source.text()?).context(name.clone())?;
            output::note_on_file(&name, note);
            stats.merge(&more).context(name.clone())?;
            names.push(name);
        }
        let had_rows = !stats.rows().is_empty();
        if had_rows {
            self.check_names(stats.rows()).context(names.join(", "))?;
        }
        stats.retain(|row| self.keeps(row));
        ensure!(
            !had_rows || !stats.rows().is_empty(),
            "{}: no row passes --decoder and --where",
            names.join(", ")
        );
        self.ignore.iter().for_each(|key| stats.ignore(key));
        Curves::new(&stats, self.x.as_deref()).context(names.join(", "))
    }

    /// A misspelt name would otherwise change nothing, or drop a decoder unseen.
    fn check_names(&self, rows: &[Row]) -> anyhow::Result<()> {
        let decoders: BTreeSet<&str> = rows.iter().map(|row| &*row.decoder).collect();
        if let Some(name) = self.decoder.iter().find(|name| !decoders.contains(name.as_str())) {
            bail!("no row has the decoder {name:?}: there are {}", Vec::from_iter(decoders).join(", "));
        }
        match self.ignore.iter().find(|key| rows.iter().all(|row| row.json_metadata.get(key).is_none())) {
            Some(key) => bail!("no row's metadata has the key {key:?} of --ignore"),
            None => Ok(()),
        }
    }

    fn keeps(&self, row: &Row) -> bool {
        let holds = |(key, values): &(String, Vec<String>)| {
            let found = &row.json_metadata[key];
            values.iter().any(|value| match found.as_f64() {
                Some(number) => value.parse() == Ok(number),
                None => {
                    let text = found.as_str().map_or_else(|| found.to_string(), str::to_owned);
                    // Python prints as `inf` what it saves as `Infinity`.
                    let infinity =
                        |text: &str| text.parse::<f64>().ok().filter(|number| number.is_infinite());
                    text == *value || infinity(&text).is_some_and(|own| infinity(value) == Some(own))
                }
            })
        };
        (self.decoder.is_empty() || self.decoder.contains(&row.decoder)) && self.conditions.iter().all(holds)
    }
}

/// A gap in nats, from 0 to `inf`.
pub fn min_gap(text: &str) -> Result<f64, String> {
    match text.trim().parse() {
        Ok(gap @ 0.0..) => Ok(gap),
        _ => Err("it must be a number from 0 up, or inf".into()),
    }
}
