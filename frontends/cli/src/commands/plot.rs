//! `planartn plot`.

use std::path::PathBuf;

use crate::arguments::CurveChoice;
use crate::output;

#[derive(clap::Args)]
pub struct Plot {
    #[command(flatten)]
    curves: CurveChoice,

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
        let curves = self.curves.read()?;
        let mut plot = match &self.ratio {
            Some(baseline) => planartn_study::Plot::ratios(&curves, baseline)?,
            None => planartn_study::Plot::failure_rates(&curves),
        };
        if let Some(title) = self.title {
            plot = plot.title(title);
        }
        match self.out.filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                anyhow::ensure!(
                    !self.curves.reads(&path),
                    "{} holds the counts, and would be lost",
                    path.display()
                );
                output::save(&path, &plot.to_svg()?)
            }
            None => output::print(plot.to_svg()?),
        }
    }
}
