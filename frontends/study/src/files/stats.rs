//! Counts of shots and failures, in sinter's CSV.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use super::cut_line::{is_cut_header, is_cut_row, is_padded, unended_line};
use super::row::{COLUMNS, HEADER, Row};
use super::table::{Record, Table, with_plain_line_endings};
use crate::Error;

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
    ///
    /// ```
    /// # use planartn_study::*;
    /// assert_eq!(Stats::default().to_string().trim_end(), Stats::HEADER);
    /// ```
    pub const HEADER: &str = HEADER;

    /// In the order that they first came.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// assert_eq!(stats.rows().iter().map(|row| row.errors).sum::<u64>(), 7);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub(crate) fn get(&self, strong_id: &str) -> Option<&Row> {
        self.places.get(strong_id).map(|&place| &self.rows[place])
    }

    /// Adds further counts of a run that these are the start of, or of any other.
    ///
    /// Fails if a row with the same `strong_id` has another decoder or other metadata.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// let row = stats.rows()[0].clone();
    /// stats.add(&row)?;
    /// assert_eq!(stats.rows()[0].shots, 2 * row.shots);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn add(&mut self, row: &Row) -> Result<(), Error> {
        let Some(&place) = self.places.get(&row.strong_id) else {
            self.places.insert(row.strong_id.clone(), self.rows.len());
            self.rows.push(row.clone());
            return Ok(());
        };
        let sum = &mut self.rows[place];
        let refuse = |cause| Error::BadData(format!("the rows with the strong_id {} {cause}", row.strong_id));
        if (&sum.decoder, &sum.json_metadata) != (&row.decoder, &row.json_metadata) {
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
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// let mut all = Stats::default();
    /// all.merge(&stats)?;
    /// assert_eq!(all, stats);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        for row in &other.rows {
            let known = self.get(&row.strong_id);
            let mut drawn = row.custom_counts.keys().filter(|name| name.starts_with(Row::DRAWN));
            if let Some(name) = drawn.find(|name| known.is_some_and(|known| known.count(name) > 0)) {
                return Err(Error::BadData(format!(
                    "it holds the same shots as an earlier file ({name}, for {} on {}): give only the longer run",
                    row.decoder, row.json_metadata
                )));
            }
            self.add(row)?;
        }
        Ok(())
    }

    /// Drops the rows that `keep` refuses.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// stats.retain(|row| row.json_metadata["d"] == 7);
    /// assert!(stats.rows().is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn retain(&mut self, keep: impl FnMut(&Row) -> bool) {
        self.rows.retain(keep);
        self.places =
            self.rows.iter().enumerate().map(|(place, row)| (row.strong_id.clone(), place)).collect();
    }

    /// Takes a key out of every row's metadata, so that it sets no curves apart.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// stats.ignore("d");
    /// assert!(stats.rows()[0].json_metadata.get("d").is_none());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ignore(&mut self, key: &str) {
        self.rows
            .iter_mut()
            .filter_map(|row| row.json_metadata.as_object_mut())
            .for_each(|own| drop(own.remove(key)));
    }

    /// Reads the text of a file that a run may have been writing. Where `parse` would refuse a last
    /// line that was cut short, this drops it, and gives a note for the user that says so.
    ///
    /// ```
    /// # use planartn_study::*;
    /// let text = format!("{}\n100,7,0,0.5,auto,a1,null,\n50,1,0,0.2,au", Stats::HEADER);
    /// let (stats, note) = Stats::parse_with_note(&text)?;
    /// assert_eq!((stats.rows()[0].shots, note.as_deref()), (100, Some("line 3 was cut short, and is dropped")));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parse_with_note(text: &str) -> Result<(Self, Option<String>), Error> {
        WholeLines::parse(text).map(|lines| (lines.stats, lines.note))
    }

    fn from_records(records: &[Record]) -> Result<Self, Error> {
        let mut stats = Self::default();
        for record in records {
            let refuse = |error| Error::BadData(format!("line {}: {error}", record.line));
            stats.add(&Row::parse(record)?).map_err(refuse)?;
        }
        Ok(stats)
    }
}

/// A file without a last line that was cut short.
pub(super) struct WholeLines {
    pub stats: Stats,
    /// Whether the file is in sinter's layout, so that it can be trimmed and added to in place.
    pub is_plain: bool,
    /// The length of the line that was dropped.
    pub dropped_bytes: usize,
    pub note: Option<String>,
}

impl WholeLines {
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let last = unended_line(text);
        let line = with_plain_line_endings(text).matches('\n').count() + 1;
        let mut is_cut = is_cut_header(last) || last.trim().is_empty();
        let mut table = table(if is_cut { &text[..text.len() - last.len()] } else { text })?;
        if table.records.pop_if(|record| record.line == line && is_cut_row(last, record)).is_some() {
            is_cut = true;
            table.is_plain &= is_padded(last);
        }
        Ok(Self {
            stats: Stats::from_records(&table.records)?,
            is_plain: table.is_plain,
            dropped_bytes: if is_cut { last.len() } else { 0 },
            note: (is_cut && !last.trim().is_empty())
                .then(|| format!("line {line} was cut short, and is dropped")),
        })
    }
}

fn table(text: &str) -> Result<Table, Error> {
    if text.trim_start_matches('\u{feff}').trim().is_empty() {
        return Ok(Table { records: Vec::new(), is_plain: false });
    }
    // Older versions of sinter wrote no custom counts.
    Table::parse(text, &COLUMNS, COLUMNS.len() - 1)
}

impl FromStr for Stats {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::from_records(&table(text)?.records)
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}", Self::HEADER)?;
        self.rows.iter().try_for_each(|row| writeln!(formatter, "{row}"))
    }
}
