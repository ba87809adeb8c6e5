//! One line of sinter's CSV.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::json::parse_python_json;
use super::table::Record;
use crate::Error;

pub(super) const HEADER: &str =
    "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts";
pub(super) const COLUMNS: [&str; 8] =
    ["shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts"];
// The place of each in `COLUMNS`.
pub(super) const SHOTS: usize = 0;
const ERRORS: usize = 1;
const DISCARDS: usize = 2;
const SECONDS: usize = 3;
const DECODER: usize = 4;
const STRONG_ID: usize = 5;
pub(super) const JSON_METADATA: usize = 6;
pub(super) const CUSTOM_COUNTS: usize = 7;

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
    /// What the experiment was. Python's `Infinity`, `-Infinity` and `NaN` are strings here, and are
    /// written back as they were.
    pub json_metadata: Value,
    /// Further counts, by name.
    pub custom_counts: BTreeMap<String, i64>,
    /// The text of the metadata, if it has one of those words. sinter would take the string for
    /// another value, and refuse to resume.
    python_metadata: Option<String>,
}

impl Row {
    /// How the custom counts begin that say how many shots were drawn from a seed and shard.
    pub(crate) const DRAWN: &str = "shots:seed=";
    /// How the metadata's `code` starts, if it is a hash of the stabilizers.
    pub(crate) const FILE_CODE: &str = "file:";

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
            python_metadata: None,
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
        let [shots, errors, discards] = [SHOTS, ERRORS, DISCARDS].map(|column| record.count(column));
        let (shots, errors, discards) = (shots?, errors?, discards?);
        if errors.checked_add(discards).is_none_or(|sum| sum > shots) {
            return Err(record.refuse(SHOTS, "at least the sum of errors and discards"));
        }
        let seconds = record.number(SECONDS)?;
        if seconds < 0.0 {
            return Err(record.refuse(SECONDS, "at least 0"));
        }
        if record.text(STRONG_ID).is_empty() {
            return Err(record.refuse(STRONG_ID, "a name"));
        }
        let text = record.text(JSON_METADATA);
        let (json_metadata, python_metadata) = match serde_json::from_str(text) {
            Ok(metadata) => (metadata, None),
            Err(_) => (
                parse_python_json(text).ok_or_else(|| record.refuse(JSON_METADATA, "JSON"))?,
                Some(text.into()),
            ),
        };
        let custom_counts = match record.text(CUSTOM_COUNTS) {
            "" => BTreeMap::new(),
            text => serde_json::from_str(text)
                .map_err(|_| record.refuse(CUSTOM_COUNTS, "a JSON object of whole numbers"))?,
        };
        let (decoder, strong_id) = (record.text(DECODER).into(), record.text(STRONG_ID).into());
        Ok(Self {
            shots,
            errors,
            discards,
            seconds,
            decoder,
            strong_id,
            json_metadata,
            custom_counts,
            python_metadata,
        })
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
        let is_current = |text: &String| parse_python_json(text).as_ref() == Some(&self.json_metadata);
        let metadata =
            self.python_metadata.clone().filter(is_current).unwrap_or_else(|| self.json_metadata.to_string());
        let mut writer = csv::Writer::from_writer(Vec::new());
        let texts = [&self.decoder, &self.strong_id, &metadata, &custom.unwrap_or_default()];
        writer.write_record(texts).map_err(|_| fmt::Error)?;
        let texts = writer.into_inner().map_err(|_| fmt::Error)?;
        let Self { shots, errors, discards, seconds, .. } = self;
        write!(formatter, "{shots:>10},{errors:>10},{discards:>10},{seconds:>8.3},")?;
        formatter.write_str(String::from_utf8_lossy(&texts).trim_end())
    }
}
