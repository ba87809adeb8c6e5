//! `planartn plot`.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use planartn_study::Stats;

use crate::arguments::CurveFlags;
use crate::input::Source;
use crate::output;

#[derive(clap::Args)]
pub struct Plot {
    #[command(flatten)]
    curves: CurveFlags,

    /// Draw each other decoder's failure rate over this one's: the "badness"
    #[arg(long, value_name = "DECODER")]
    ratio: Option<String>,

    /// The title [default: the metadata that all curves share]
    #[arg(long)]
    title: Option<String>,

    /// The SVG file to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Plot {
    pub fn run(self) -> anyhow::Result<()> {
        let out = self.out.filter(|path| path.as_os_str() != "-");
        out.as_deref().map_or(Ok(()), check_target)?;
        let curves = self.curves.read()?;
        let mut plot = match &self.ratio {
            Some(baseline) => planartn_study::Plot::ratios(&curves, baseline)?,
            None => planartn_study::Plot::failure_rates(&curves),
        };
        if let Some(title) = self.title {
            plot = plot.title(title);
        }
        match out {
            Some(path) => output::save(&path, &[], &plot.to_svg()?),
            None => output::print(plot.to_svg()?),
        }
    }
}

/// `--out part-*.csv`, with the plot's own name forgotten, must not cost a shard.
fn check_target(path: &Path) -> anyhow::Result<()> {
    let (name, ending) = (path.display(), path.extension().unwrap_or_default().to_ascii_lowercase());
    let is_other_format = ["png", "pdf", "jpg", "jpeg", "eps", "csv"].iter().any(|other| ending == *other);
    ensure!(!is_other_format, "cannot write {name}: a plot is SVG, so give --out a name that ends in .svg");
    let read = || Stats::parse_with_note(&Source::open(Some(path)).ok()?.text().ok()?).ok();
    let old = path.is_file().then(read);
    ensure!(
        old.flatten().is_none_or(|(old, _)| old.rows().is_empty()),
        "cannot write {name}: it holds counts, which would be lost"
    );
    Ok(())
}
