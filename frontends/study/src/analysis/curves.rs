//! Sorts rows into curves of failure rate.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::Value;

use crate::{Error, Row, Stats};

/// The key that stands for a row's decoder. It sorts first, and is no key of sinter's metadata.
pub(super) const DECODER: &str = "";
/// The name of the family that several codes from files make.
const FILES: &str = "files";

/// The shots at one value of x.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub x: f64,
    /// Without those discarded. Never 0.
    pub shots: f64,
    pub errors: f64,
}

/// Metadata, with numbers in one spelling.
pub(super) type Metadata = BTreeMap<String, String>;

#[derive(Clone, Debug)]
pub(super) struct Curve {
    /// The part of its metadata that is not common to all curves.
    pub settings: Metadata,
    /// By rising x.
    pub points: Vec<Point>,
}

/// Failure rates against one key of the metadata, with a curve for each decoder and each setting
/// of the other keys.
///
/// A numeric key that goes hand in hand with `d` or with x, as the number of rounds often does,
/// makes no curves of its own. A code from a file has no `d`, so its number of qubits `n` stands for its size, and
/// such codes count as one family if their sizes all differ.
///
/// ```
/// use planartn_study::{Curves, Stats};
///
/// let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
/// let stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
/// assert_eq!(Curves::new(&stats, None)?.x(), "p");
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Curves {
    x: String,
    /// What all curves share.
    pub(super) common: Metadata,
    /// Never empty.
    pub(super) curves: Vec<Curve>,
}

impl Curves {
    /// Curves against the key `x`. By default that is `p`, or `erasure` if that varies and `p`
    /// does not.
    ///
    /// Fails if there are no shots, or if a row's metadata has no number for `d` or for x.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// assert!(Curves::new(&stats, Some("p")).is_ok() && Curves::new(&stats, Some("rounds")).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(stats: &Stats, x: Option<&str>) -> Result<Self, Error> {
        let rows: Vec<&Row> = stats.rows().iter().filter(|row| row.shots > row.discards).collect();
        if rows.is_empty() {
            return Err(Error::BadData("there are no shots".into()));
        }
        let mut settings: Vec<Metadata> = rows.iter().map(|row| settings_of(row)).collect();
        let varies = |all: &[Metadata], key: &str| all.iter().any(|own| own.get(key) != all[0].get(key));
        let x = x.unwrap_or(if !varies(&settings, "p") && varies(&settings, "erasure") {
            "erasure"
        } else {
            "p"
        });
        for (row, key) in rows.iter().zip(&settings).flat_map(|(row, own)| [(row, size_key(own)), (row, x)]) {
            if number(&settings_of(row), key).is_none() {
                return Err(Error::BadData(format!(
                    "the metadata {} has no number for {key:?}",
                    row.json_metadata
                )));
            }
        }

        join_codes_from_files(&mut settings);
        let size = if settings.iter().all(|own| size_key(own) == "n") { "n" } else { "d" };
        let keys: BTreeSet<String> = settings.iter().flat_map(|own| own.keys().cloned()).collect();
        let is_redundant = |key: &String| {
            let is_own_axis = [x, size, "p", "erasure"].contains(&key.as_str());
            !is_own_axis && [size, x].into_iter().any(|leader| is_one_to_one_with(&settings, key, leader))
        };
        let redundant: Vec<String> = keys.into_iter().filter(is_redundant).collect();
        let xs: Vec<f64> = settings.iter().filter_map(|own| number(own, x)).collect();
        if !["rows", "cols"].iter().all(|&side| side == x || redundant.iter().any(|key| key == side)) {
            settings.iter_mut().for_each(replace_sides_by_aspect);
        }
        settings.iter_mut().for_each(|own| own.retain(|key, _| key != x && !redundant.contains(key)));
        let mut common = settings[0].clone();
        common.retain(|key, _| !varies(&settings, key));

        let mut by_settings: BTreeMap<Metadata, Vec<Point>> = BTreeMap::new();
        for ((row, mut own), x) in rows.iter().zip(settings).zip(xs) {
            own.retain(|key, _| !common.contains_key(key));
            let point = Point { x, shots: (row.shots - row.discards) as f64, errors: row.errors as f64 };
            by_settings.entry(own).or_default().push(point);
        }
        let mut curves: Vec<_> =
            by_settings.into_iter().map(|(settings, points)| Curve::new(settings, points)).collect();
        curves.sort_by_cached_key(|curve| {
            curve.settings.iter().map(|pair| natural_order(pair.1)).collect::<Vec<_>>()
        });
        Ok(Self { x: x.into(), common, curves })
    }

    /// The key that the curves run along.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// assert_eq!(Curves::new(&stats, None)?.x(), "p");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn x(&self) -> &str {
        &self.x
    }
}

impl Curve {
    fn new(settings: Metadata, mut points: Vec<Point>) -> Self {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let sum = |same: &[Point]| Point {
            x: same[0].x,
            shots: same.iter().map(|point| point.shots).sum(),
            errors: same.iter().map(|point| point.errors).sum(),
        };
        Self { settings, points: points.chunk_by(|a, b| a.x == b.x).map(sum).collect() }
    }
}

fn settings_of(row: &Row) -> Metadata {
    let spell = |value: &Value| match value {
        Value::String(text) => text.clone(),
        _ => value.as_f64().map_or_else(|| value.to_string(), |number| number.to_string()),
    };
    let pairs =
        row.json_metadata.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), spell(value)));
    pairs.chain([(DECODER.into(), row.decoder.clone())]).collect()
}

pub(super) fn number(settings: &Metadata, key: &str) -> Option<f64> {
    settings.get(key)?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The key that tells the size of the code.
pub(super) fn size_key(settings: &Metadata) -> &'static str {
    let is_from_file =
        settings.get("code").is_some_and(|code| code == FILES || code.starts_with(Row::FILE_CODE));
    if is_from_file && !settings.contains_key("d") { "n" } else { "d" }
}

/// Gives the codes from files one name, if there are several and their sizes tell them apart.
fn join_codes_from_files(all: &mut [Metadata]) {
    let from_files: Vec<Metadata> = all.iter().filter(|own| size_key(own) == "n").cloned().collect();
    if from_files.iter().any(|own| own["code"] != from_files[0]["code"])
        && is_one_to_one_with(&from_files, "n", "code")
    {
        all.iter_mut()
            .filter(|own| size_key(own) == "n")
            .for_each(|own| drop(own.insert("code".into(), FILES.into())));
    }
}

/// Codes of one shape then differ in `d` alone.
fn replace_sides_by_aspect(settings: &mut Metadata) {
    if let (Some(rows), Some(cols)) = (number(settings, "rows"), number(settings, "cols")) {
        settings.retain(|key, _| key != "rows" && key != "cols");
        settings.insert("cols/rows".into(), format!("{}", (1e4 * cols / rows).round() / 1e4));
    }
}

/// Whether `key` is a number whose values pair off with those of `leader`, as rounds = d do.
fn is_one_to_one_with(all: &[Metadata], key: &str, leader: &str) -> bool {
    let fixes = |from: &str, to: &str| {
        let mut known = HashMap::new();
        all.iter().all(|own| *known.entry(own.get(from)).or_insert(own.get(to)) == own.get(to))
    };
    all.iter().all(|own| number(own, key).is_some()) && fixes(key, leader) && fixes(leader, key)
}

/// Sorts 9 before 17, and `mps_chi8` before `mps_chi12`.
fn natural_order(text: &str) -> (String, u64) {
    let stem = text.trim_end_matches(|found: char| found.is_ascii_digit() || found == '.');
    (stem.into(), text[stem.len()..].parse::<f64>().map_or(0, f64::to_bits))
}

/// Metadata in words, without those that say that something is absent.
pub(super) fn label(settings: &Metadata) -> String {
    let word = |(key, value): (&String, &String)| match (key.as_str(), value.as_str()) {
        (DECODER, _) => Some(value.clone()),
        ("deformation", "none") | ("erasure", "0") => None,
        ("noise_sha256", _) => Some(format!("{key}={value:.8}")),
        _ => Some(format!("{key}={value}")),
    };
    let words: Vec<_> = settings.iter().filter_map(word).collect();
    words.join(", ")
}
