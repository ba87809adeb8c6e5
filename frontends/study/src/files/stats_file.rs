//! The file that a study adds to as it goes, and resumes from.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::stats::WholeLines;
use crate::{Error, Row, Stats};

/// A CSV file of sinter's, open for more rows. While it is open, no other study can open it.
///
/// ```
/// use planartn_study::{Stats, StatsFile};
///
/// let folder = tempfile::tempdir()?;
/// let more: Stats = format!("{}\n100,7,0,0.5,auto,a1,null,", Stats::HEADER).parse()?;
/// for _ in 0..2 {
///     StatsFile::open(folder.path().join("stats.csv"))?.append(more.rows())?;
/// }
/// assert_eq!(StatsFile::open(folder.path().join("stats.csv"))?.stats().rows()[0].shots, 200);
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Debug)]
pub struct StatsFile {
    file: File,
    stats: Stats,
    backup: Option<PathBuf>,
    note: Option<String>,
}

impl StatsFile {
    /// Opens or creates the file. A last line that was cut short is dropped. A file that was saved
    /// in another layout, as by a spreadsheet, is copied to [`Self::backup`] and then rewritten.
    ///
    /// Fails, and changes nothing, if the file holds anything else or another study has it open.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// std::fs::write(&path, "a letter to a friend\n")?;
    /// assert!(StatsFile::open(&path).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        // A pipe or a device is only written to: reading it might never end.
        let is_special = path.metadata().is_ok_and(|data| !data.is_file());
        let mut file = OpenOptions::new().read(!is_special).append(true).create(true).open(path)?;
        let mut bytes = Vec::new();
        if !is_special {
            // Some network file systems have no locks, and there the run goes on without one.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                let cause = "another run is writing to it: give each shard a file of its own";
                return Err(io::Error::new(io::ErrorKind::ResourceBusy, cause).into());
            }
            file.read_to_end(&mut bytes)?;
        }
        let (text, encoding, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
        let WholeLines { stats, is_plain, dropped_bytes, note } = WholeLines::parse(&text)?;
        let kept = &text[..text.len() - dropped_bytes];

        let mut opened = Self { file, stats, backup: None, note };
        let is_utf8 = encoding == encoding_rs::UTF_8 && !is_garbled;
        if is_plain && is_utf8 {
            opened.file.set_len((bytes.len() - dropped_bytes) as u64)?;
            opened.write(if kept.ends_with(['\n', '\r']) { "" } else { "\n" })?;
        } else {
            if !kept.trim().is_empty() {
                opened.backup = Some(back_up(path, &bytes)?);
            }
            if !bytes.is_empty() {
                opened.file.set_len(0)?;
            }
            opened.write(&opened.stats.to_string())?;
        }
        Ok(opened)
    }

    /// All that the file holds.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// assert!(StatsFile::open(&path)?.stats().rows().is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// Where the file was copied to, if it had to be rewritten.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// std::fs::write(&path, Stats::HEADER.replace(',', ";"))?;
    /// assert!(StatsFile::open(&path)?.backup().is_some_and(|backup| backup.ends_with("stats.csv.old")));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn backup(&self) -> Option<&Path> {
        self.backup.as_deref()
    }

    /// A note for the user, if a last line that was cut short has been dropped.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// std::fs::write(&path, format!("{}\n       100,", Stats::HEADER))?;
    /// assert_eq!(StatsFile::open(&path)?.note(), Some("line 2 was cut short, and is dropped"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// Adds rows, all or none of them.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// StatsFile::open(&path)?.append(stats.rows())?;
    /// assert_eq!(std::fs::read_to_string(&path)?.parse::<Stats>()?, stats);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn append(&mut self, rows: &[Row]) -> Result<(), Error> {
        self.write(&rows.iter().map(|row| format!("{row}\n")).collect::<String>())?;
        rows.iter().try_for_each(|row| self.stats.add(row))
    }

    fn write(&mut self, text: &str) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        // If cutting back fails too, the next opening drops the cut line.
        self.file.write_all(text.as_bytes()).inspect_err(|_| drop(self.file.set_len(length)))
    }
}

fn back_up(path: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    let mut name = path.as_os_str().to_owned();
    loop {
        name.push(".old");
        match File::create_new(&name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => {
                let mut copy = created?;
                return copy.write_all(bytes).and_then(|()| copy.sync_all()).map(|()| name.into());
            }
        }
    }
}
