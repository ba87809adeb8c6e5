//! The CSV files of a study.

mod noise;
mod stats;
mod stats_file;
mod table;

pub use noise::parse_noise;
pub use stats::{Row, Stats};
pub use stats_file::StatsFile;
