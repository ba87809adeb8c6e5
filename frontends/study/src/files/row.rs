//! One line of sinter's CSV.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::table::Record;
use crate::Error;

pub(super) const COLUMNS: [&str; 8] =
    ["shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts"];

/// The counts for one decoder on one experiment. `Display` writes it as a line of sinter's CSV.
///
/// ```
/// use planartn_study::Stats;
///
/// let stats: Stats = format!("{}\n100,7,0,0.5,auto,a1,null,", Stats::HEADER).parse()?;
/// assert_eq!((stats.rows()[0].shots, stats.rows()[0].errors), (100, 7));
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// How many shots were drawn, with those discarded.
    pub shots: u64,
    /// How many of them the decoder failed on.
    pub errors: u64,
    /// How many were discarded. A study discards none.
    pub discards: u64,
    /// The time taken, summed over threads.
    pub seconds: f64,
    /// The decoder's name.
    pub decoder: String,
    /// Rows that share this add up.
    pub strong_id: String,
    /// What the experiment was.
    pub json_metadata: Value,
    /// Further counts, by name.
    pub custom_counts: BTreeMap<String, i64>,
}

impl Row {
    /// How the custom counts begin that say how many shots were drawn from a seed and shard.
    pub(crate) const DRAWN: &str = "shots:seed=";

    /// A row of ours, with no shots.
    pub(crate) fn empty(decoder: String, json_metadata: Value) -> Self {
        let strong_id = strong_id(&decoder, &json_metadata);
        let custom_counts = BTreeMap::new();
        Self {
            shots: 0,
            errors: 0,
            discards: 0,
            seconds: 0.0,
            decoder,
            strong_id,
            json_metadata,
            custom_counts,
        }
    }

    /// Whether a study of ours wrote it.
    pub(super) fn is_ours(&self) -> bool {
        self.strong_id == strong_id(&self.decoder, &self.json_metadata)
    }

    pub(crate) fn count(&self, name: &str) -> u64 {
        self.custom_counts.get(name).map_or(0, |&count| count.max(0) as u64)
    }

    pub(crate) fn add_count(&mut self, name: &str, count: i64) {
        if count != 0 {
            let total = self.custom_counts.entry(name.into()).or_default();
            *total = total.saturating_add(count);
        }
    }

    pub(super) fn parse(record: &Record) -> Result<Self, Error> {
        let [shots, errors, discards] = [0, 1, 2].map(|column| record.count(column));
        let (shots, errors, discards) = (shots?, errors?, discards?);
        if errors.checked_add(discards).is_none_or(|sum| sum > shots) {
            return Err(record.refuse(0, "at least the sum of errors and discards"));
        }
        let seconds = record.number(3)?;
        if seconds < 0.0 {
            return Err(record.refuse(3, "at least 0"));
        }
        if record.text(5).is_empty() {
            return Err(record.refuse(5, "a name"));
        }
        let json_metadata = serde_json::from_str(record.text(6)).map_err(|_| record.refuse(6, "JSON"))?;
        let custom_counts = match record.text(7) {
            "" => BTreeMap::new(),
            text => {
                serde_json::from_str(text).map_err(|_| record.refuse(7, "a JSON object of whole numbers"))?
            }
        };
        let (decoder, strong_id) = (record.text(4).into(), record.text(5).into());
        Ok(Self { shots, errors, discards, seconds, decoder, strong_id, json_metadata, custom_counts })
    }
}

/// Stored files depend on this: it must never change.
fn strong_id(decoder: &str, json_metadata: &Value) -> String {
    format!("{:x}", Sha256::digest(format!("planartn {decoder} {json_metadata}")))
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let custom =
            (!self.custom_counts.is_empty()).then(|| serde_json::json!(self.custom_counts).to_string());
        let mut writer = csv::Writer::from_writer(Vec::new());
        let texts =
            [&self.decoder, &self.strong_id, &self.json_metadata.to_string(), &custom.unwrap_or_default()];
        writer.write_record(texts).map_err(|_| fmt::Error)?;
        let texts = writer.into_inner().map_err(|_| fmt::Error)?;
        let Self { shots, errors, discards, seconds, .. } = self;
        write!(formatter, "{shots:>10},{errors:>10},{discards:>10},{seconds:>8.3},")?;
        formatter.write_str(String::from_utf8_lossy(&texts).trim_end())
    }
}
