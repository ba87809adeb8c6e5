//! CSV as spreadsheets, scripts and people save it.

use crate::Error;

/// A space comes last, since the others may stand between spaces.
const SEPARATORS: [u8; 5] = *b",;\t| ";
/// How many lines may come before the header. The limit keeps a file of another kind from being searched
/// to its end.
const MOST_TITLE_LINES: usize = 50;

/// The records under a header, with the columns that were asked for.
pub(super) struct Table {
    pub records: Vec<Record>,
    /// Whether the header comes first, and is just the columns asked for, in order, with commas.
    pub is_plain: bool,
}

pub(super) struct Record {
    /// Counted from 1.
    pub line: usize,
    /// The name and trimmed text of each column asked for. A missing one is empty.
    fields: Vec<(&'static str, String)>,
    /// The same for the columns that were not asked for.
    pub others: Vec<(String, String)>,
    /// Whether it has fewer fields than the line above it, empty ones included.
    pub is_short: bool,
}

/// The names of a header's columns, and the place among them of each that was asked for.
struct Header {
    names: Vec<String>,
    places: Vec<Option<usize>>,
}

impl Header {
    fn new(names: Vec<String>, columns: &[&str], line: usize) -> Result<Self, Error> {
        if let Some(name) = columns.iter().find(|name| names.iter().filter(|own| own == name).count() > 1) {
            return Err(Error::BadData(format!("line {line}: two columns are named {name}")));
        }
        let places = columns.iter().map(|name| names.iter().position(|own| own == name)).collect();
        Ok(Self { names, places })
    }

    fn record(&self, columns: &[&'static str], line: usize, fields: &[String]) -> Result<Record, Error> {
        let count = fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
        if count > self.names.len() {
            return Err(Error::BadData(format!(
                "line {line}: it has {count} fields, but the header has {}: a field that holds the separator, such as a decimal comma, needs quotes",
                self.names.len()
            )));
        }
        let field =
            |place: Option<usize>| place.and_then(|place| fields.get(place)).cloned().unwrap_or_default();
        let others = self.names.iter().enumerate().filter(|&(place, _)| !self.places.contains(&Some(place)));
        Ok(Record {
            line,
            fields: columns.iter().zip(&self.places).map(|(&name, &place)| (name, field(place))).collect(),
            others: others.map(|(place, name)| (name.clone(), field(Some(place)))).collect(),
            is_short: false,
        })
    }
}

impl Table {
    /// Reads `columns`, of which the header must have the first `required`, in any order and case.
    /// Empty rows are skipped, and so is a title. A header lower down, as where files were joined,
    /// holds from there on.
    pub(super) fn parse(text: &str, columns: &[&'static str], required: usize) -> Result<Self, Error> {
        let text = with_plain_line_endings(text);
        let lines = || text.split_inclusive('\n').enumerate().take(MOST_TITLE_LINES);
        let mut candidates = lines().flat_map(|(index, line)| {
            SEPARATORS.map(|separator| (index, separator, first_row(line, separator)))
        });
        let is_header =
            |fields: &[String]| columns[..required].iter().all(|name| names(fields).any(|own| own == *name));
        let Some((above, separator, header)) = candidates.find(|(.., fields)| is_header(fields)) else {
            let names = columns[..required].join(", ");
            let first: String =
                text.trim_start().chars().take_while(|&found| found != '\n').take(60).collect();
            return Err(Error::BadData(format!(
                "found no header line with the columns {names}: it begins with {first:?}"
            )));
        };
        let mut header = Header::new(names(&header).collect(), columns, above + 1)?;
        let mut is_plain = above == 0 && separator == b',' && header.names == columns;

        let body = &text[lines().take(above + 1).map(|(_, line)| line.len()).sum::<usize>()..];
        let (mut records, mut width_above) = (Vec::new(), header.names.len());
        for (line, fields) in filled_rows(body, separator) {
            let line = above + 1 + line;
            if !is_header(&fields) {
                let is_short = fields.len() < width_above;
                records.push(Record { is_short, ..header.record(columns, line, &fields)? });
            } else if fields[0] != header.names[0] && number(&fields[0]).is_some() {
                return Err(Error::BadData(format!(
                    "line {line}: a row runs into a header, as if files were joined where a line has no ending: split it"
                )));
            } else {
                header = Header::new(names(&fields).collect(), columns, line)?;
                is_plain &= header.names == columns;
            }
            width_above = fields.len();
        }
        Ok(Self { records, is_plain })
    }

    /// Reads text with no header, if its first row is a number for each of `columns`. Empty fields may
    /// stand before and after those.
    pub(super) fn parse_bare(text: &str, columns: &[&'static str]) -> Option<Result<Self, Error>> {
        let text = with_plain_line_endings(text);
        let is_filled = |line: &&str| line.bytes().any(|byte| !SEPARATORS.contains(&byte));
        let first = text.lines().map(str::trim_end).find(is_filled)?;
        let (separator, margin) = SEPARATORS.into_iter().find_map(|separator| {
            let fields = first_row(first, separator);
            let margin = fields.iter().take_while(|field| field.is_empty()).count();
            let (numbers, rest) = fields[margin..].split_at_checked(columns.len())?;
            let fits =
                numbers.iter().all(|field| number(field).is_some()) && rest.iter().all(String::is_empty);
            fits.then_some((separator, margin))
        })?;
        let names =
            std::iter::repeat_n("", margin).chain(columns.iter().copied()).map(String::from).collect();
        let header = Header { names, places: (margin..).take(columns.len()).map(Some).collect() };
        // A header lower down says nothing new, if it is this one.
        let rows =
            filled_rows(&text, separator).filter(|(_, fields)| !self::names(fields).eq(header.names.clone()));
        let records: Result<_, _> =
            rows.map(|(line, fields)| header.record(columns, line, &fields)).collect();
        Some(records.map(|records| Self { records, is_plain: false }))
    }
}

impl Record {
    pub(super) fn text(&self, column: usize) -> &str {
        &self.fields[column].1
    }

    /// An error that names this record's line, and what a column holds and should.
    pub(super) fn refuse(&self, column: usize, expected: &str) -> Error {
        let (name, text) = &self.fields[column];
        let shown: String = text.chars().take(60).collect();
        let found = if text.is_empty() { "missing".into() } else { format!("{shown:?}") };
        Error::BadData(format!("line {}: {name} is {found}, but must be {expected}", self.line))
    }

    pub(super) fn number(&self, column: usize) -> Result<f64, Error> {
        number(self.text(column)).ok_or_else(|| self.refuse(column, "a number"))
    }

    /// `1.000` is refused, since it is a thousand in some countries.
    pub(super) fn count(&self, column: usize) -> Result<u64, Error> {
        let text = self.text(column);
        let whole =
            [".0", ",0", ".00", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
        whole.parse().map_err(|_| self.refuse(column, "a whole number, in plain digits"))
    }
}

/// A finite number, perhaps with a decimal comma or a percent sign.
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.replace(',', ".");
    let value = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse::<f64>().ok()? / 100.0,
        None => text.parse().ok()?,
    };
    value.is_finite().then_some(value)
}

/// numpy writes its header as a comment, and people write `Strong ID`.
fn names(fields: &[String]) -> impl Iterator<Item = String> {
    let fields = fields.iter().filter(|field| *field != "#");
    fields
        .map(|field| field.trim_start_matches(['#', '\u{feff}', ' ']).to_lowercase().replace([' ', '-'], "_"))
}

pub(super) fn with_plain_line_endings(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn first_row(text: &str, separator: u8) -> Vec<String> {
    rows(text, separator).next().map(|(_, fields)| fields).unwrap_or_default()
}

fn filled_rows(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    rows(text, separator).filter(|(_, fields)| fields.iter().any(|field| !field.is_empty()))
}

/// The line of each row, counted from 1, and its trimmed fields.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    // A quote opens a field only if no space comes before it.
    let (mut tidy, mut is_quoted) = (Vec::with_capacity(text.len()), false);
    for byte in text.bytes() {
        while byte == b'"' && !is_quoted && separator != b' ' && tidy.pop_if(|last| *last == b' ').is_some() {
        }
        is_quoted ^= byte == b'"';
        tidy.push(byte);
    }
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(separator).has_headers(false).flexible(true).from_reader(&tidy[..]);
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.byte_records().flatten() {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let start = start + tidy[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line +=
            tidy[std::mem::replace(&mut counted, start)..start].iter().filter(|&&byte| byte == b'\n').count();
        let fields = record.iter().map(|field| String::from_utf8_lossy(field).trim().to_owned());
        rows.push((line, fields.filter(|field| separator != b' ' || !field.is_empty()).collect()));
    }
    rows.into_iter()
}
