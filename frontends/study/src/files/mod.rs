//! The CSV files of a study.

mod noise;
mod row;
mod stats;
mod stats_file;
mod table;

pub use noise::parse_noise;
pub use row::Row;
pub use stats::Stats;
pub use stats_file::StatsFile;
