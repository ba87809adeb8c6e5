//! The CSV files of a study.

mod cut_line;
mod json;
mod noise;
mod row;
mod stats;
mod stats_file;
mod table;

pub use noise::{parse_noise, parse_noise_for_code};
pub use row::Row;
pub use stats::Stats;
pub use stats_file::StatsFile;
