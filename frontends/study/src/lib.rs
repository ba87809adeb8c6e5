//! Threshold studies of surface codes, and of any other stabilizer code.
//!
//! A [`Study`] counts the failures of decoders, into [`Stats`], which read and write the CSV of
//! sinter. Those give a [`Threshold`] or a [`Plot`].
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use planartn_study::{Curves, Stats, Study, StudyNoise};
//! use planartn_surface_code::NoiseModel;
//!
//! let noise = StudyNoise::Uniform(NoiseModel::BitFlip, vec![0.07, 0.09, 0.11, 0.13, 0.15]);
//! let mut study = Study::new(vec!["5".parse()?, "11".parse()?], noise);
//! (study.max_shots, study.seed) = (Some(3000), Some(1));
//!
//! let stats = study.run(&Stats::default(), |_| ControlFlow::Continue(()))?;
//! let threshold = Curves::new(&stats, None)?.thresholds().remove(0)?;
//! assert!((threshold.value - 0.109).abs() < 3.0 * threshold.standard_error);
//! # Ok::<(), planartn_study::Error>(())
//! ```

mod analysis;
mod error;
mod files;
mod simulate;

pub use analysis::{Curves, Plot, Threshold};
pub use error::Error;
pub use files::{Row, Stats, StatsFile, parse_noise, parse_noise_for_code};
pub use simulate::{Contender, Progress, Shard, Study, StudyNoise};
