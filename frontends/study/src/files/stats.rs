//! Counts of shots and failures, in sinter's CSV.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::str::FromStr;

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::table::{Record, Table};
use crate::Error;

const COLUMNS: [&str; 8] =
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
    pub metadata: Value,
    /// Further counts, by name.
    pub custom_counts: BTreeMap<String, i64>,
}

impl Row {
    /// How the custom counts begin that say how many shots were drawn from a seed and shard.
    pub(crate) const DRAWN: &str = "shots:seed=";

    /// A row of ours, with no shots.
    pub(crate) fn empty(decoder: String, metadata: Value) -> Self {
        let strong_id = strong_id(&decoder, &metadata);
        let custom_counts = BTreeMap::new();
        Self { shots: 0, errors: 0, discards: 0, seconds: 0.0, decoder, strong_id, metadata, custom_counts }
    }

    /// Whether a study of ours wrote it.
    pub(super) fn is_ours(&self) -> bool {
        self.strong_id == strong_id(&self.decoder, &self.metadata)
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

    fn parse(record: &Record) -> Result<Self, Error> {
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
        let metadata = serde_json::from_str(record.text(6)).map_err(|_| record.refuse(6, "JSON"))?;
        let custom_counts = match record.text(7) {
            "" => BTreeMap::new(),
            text => {
                serde_json::from_str(text).map_err(|_| record.refuse(7, "a JSON object of whole numbers"))?
            }
        };
        let (decoder, strong_id) = (record.text(4).into(), record.text(5).into());
        Ok(Self { shots, errors, discards, seconds, decoder, strong_id, metadata, custom_counts })
    }
}

/// Stored files depend on this: it must never change.
fn strong_id(decoder: &str, metadata: &Value) -> String {
    format!("{:x}", Sha256::digest(format!("planartn {decoder} {metadata}")))
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let custom =
            (!self.custom_counts.is_empty()).then(|| serde_json::json!(self.custom_counts).to_string());
        let mut writer = csv::Writer::from_writer(Vec::new());
        let texts = [&self.decoder, &self.strong_id, &self.metadata.to_string(), &custom.unwrap_or_default()];
        writer.write_record(texts).map_err(|_| fmt::Error)?;
        let texts = writer.into_inner().map_err(|_| fmt::Error)?;
        let Self { shots, errors, discards, seconds, .. } = self;
        write!(formatter, "{shots:>10},{errors:>10},{discards:>10},{seconds:>8.3},")?;
        formatter.write_str(String::from_utf8_lossy(&texts).trim_end())
    }
}

/// The sums of the rows of sinter's CSV, one for each `strong_id`. `Display` writes them as CSV.
///
/// Parsing takes any separator, order of columns and letter case, decimal commas, a title, empty
/// rows, and files joined end to end. Empty text has no rows.
///
/// ```
/// use planartn_study::Stats;
///
/// let stats: Stats = format!("{}\n100,7,0,0.5,auto,a1,null,\n50,1,0,0.2,auto,a1,null,", Stats::HEADER).parse()?;
/// assert_eq!(stats.rows().len(), 1);
/// assert_eq!(stats.to_string().lines().last(), Some("       150,         8,         0,   0.700,auto,a1,null,"));
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stats {
    rows: Vec<Row>,
    places: HashMap<String, usize>,
}

impl Stats {
    /// The first line of the CSV.
    pub const HEADER: &str =
        "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts";

    /// In the order that they first came.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub(crate) fn get(&self, strong_id: &str) -> Option<&Row> {
        self.places.get(strong_id).map(|&place| &self.rows[place])
    }

    /// Adds further counts of a run that these are the start of, or of any other.
    ///
    /// Fails if a row with the same `strong_id` has another decoder or other metadata.
    pub fn add(&mut self, row: &Row) -> Result<(), Error> {
        let Some(&place) = self.places.get(&row.strong_id) else {
            self.places.insert(row.strong_id.clone(), self.rows.len());
            self.rows.push(row.clone());
            return Ok(());
        };
        let sum = &mut self.rows[place];
        let refuse = |cause| Error::BadData(format!("the rows with the strong_id {} {cause}", row.strong_id));
        if (&sum.decoder, &sum.metadata) != (&row.decoder, &row.metadata) {
            return Err(refuse("differ in their decoder or metadata"));
        }
        sum.shots = sum.shots.checked_add(row.shots).ok_or_else(|| refuse("have over 2⁶⁴ shots"))?;
        sum.errors = sum.errors.saturating_add(row.errors);
        sum.discards = sum.discards.saturating_add(row.discards);
        sum.seconds += row.seconds;
        row.custom_counts.iter().for_each(|(name, &count)| sum.add_count(name, count));
        Ok(())
    }

    /// Adds the counts of another file.
    ///
    /// Fails where [`Self::add`] does, and if both drew from one seed and shard, since they then
    /// hold the same shots.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        for row in &other.rows {
            let known = self.get(&row.strong_id);
            let mut drawn = row.custom_counts.keys().filter(|name| name.starts_with(Row::DRAWN));
            if let Some(name) = drawn.find(|name| known.is_some_and(|known| known.count(name) > 0)) {
                return Err(Error::BadData(format!(
                    "it holds the same shots as an earlier file ({name}, for {} on {}): give only the longer run",
                    row.decoder, row.metadata
                )));
            }
            self.add(row)?;
        }
        Ok(())
    }

    /// Drops the rows that `keep` refuses.
    pub fn retain(&mut self, keep: impl FnMut(&Row) -> bool) {
        self.rows.retain(keep);
        self.places =
            self.rows.iter().enumerate().map(|(place, row)| (row.strong_id.clone(), place)).collect();
    }

    /// Takes a key out of every row's metadata, so that it sets no curves apart.
    pub fn ignore(&mut self, key: &str) {
        self.rows
            .iter_mut()
            .filter_map(|row| row.metadata.as_object_mut())
            .for_each(|own| drop(own.remove(key)));
    }

    /// Also tells whether lines of ours can follow the text.
    pub(super) fn parse_with_layout(text: &str) -> Result<(Self, bool), Error> {
        let mut stats = Self::default();
        if text.trim_start_matches('\u{feff}').trim().is_empty() {
            return Ok((stats, false));
        }
        let table = Table::parse(text, &COLUMNS, COLUMNS.len() - 1)?;
        for record in &table.records {
            let refuse = |error| Error::BadData(format!("line {}: {error}", record.line));
            stats.add(&Row::parse(record)?).map_err(refuse)?;
        }
        Ok((stats, table.is_plain))
    }
}

impl FromStr for Stats {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self::parse_with_layout(text)?.0)
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}", Self::HEADER)?;
        self.rows.iter().try_for_each(|row| writeln!(formatter, "{row}"))
    }
}
