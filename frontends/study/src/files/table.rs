//! CSV as spreadsheets, scripts and people save it.

use crate::Error;

/// A space comes last, since the others may stand between spaces.
const SEPARATORS: [u8; 5] = *b",;\t| ";
/// How many lines may come before the header.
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
}

impl Table {
    /// Reads `columns`, of which the header must have the first `required`, in any order and case.
    /// Rows that are empty or repeat the header are skipped, and so is a title above it.
    pub(super) fn parse(text: &str, columns: &[&'static str], required: usize) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let lines = || text.split_inclusive('\n').enumerate().take(MOST_TITLE_LINES);
        let mut candidates = lines().flat_map(|(index, line)| {
            SEPARATORS.map(|separator| (index, separator, rows(line, separator).next().unwrap_or_default().1))
        });
        let is_header =
            |fields: &[String]| columns[..required].iter().all(|name| names(fields).any(|own| own == *name));
        let Some((above, separator, header)) = candidates.find(|found| is_header(&found.2)) else {
            let names = columns[..required].join(", ");
            return Err(Error::BadData(format!("found no header line with the columns {names}")));
        };
        let header: Vec<String> = names(&header).collect();
        if let Some(name) = columns.iter().find(|name| header.iter().filter(|own| own == name).count() > 1) {
            return Err(Error::BadData(format!("line {}: two columns are named {name}", above + 1)));
        }
        let places: Vec<_> = columns.iter().map(|name| header.iter().position(|own| own == name)).collect();

        let body = &text[lines().take(above + 1).map(|line| line.1.len()).sum::<usize>()..];
        let mut records = Vec::new();
        for (line, fields) in rows(body, separator).filter(|row| !is_header(&row.1)) {
            let (line, used) = (above + 1 + line, fields.iter().rposition(|field| !field.is_empty()));
            if let Some(count) = used.map(|last| last + 1).filter(|&count| count > header.len()) {
                return Err(Error::BadData(format!(
                    "line {line}: it has {count} fields, but the header has {}: a field that holds the separator, such as a decimal comma, needs quotes",
                    header.len()
                )));
            }
            let field = |place: &Option<usize>| {
                place.and_then(|place| fields.get(place)).cloned().unwrap_or_default()
            };
            let fields = columns.iter().copied().zip(places.iter().map(field)).collect();
            records.extend(used.map(|_| Record { line, fields }));
        }
        Ok(Self { records, is_plain: above == 0 && separator == b',' && header == columns })
    }

    /// Reads text with no header, if its first row is a number for each of `columns`.
    pub(super) fn parse_bare(text: &str, columns: &[&'static str]) -> Option<Result<Self, Error>> {
        let first =
            text.trim_start_matches('\u{feff}').split(['\r', '\n']).find(|line| !line.trim().is_empty())?;
        let fits = |&separator: &u8| {
            let fields = rows(first, separator).next().unwrap_or_default().1;
            fields.len() == columns.len() && fields.iter().all(|field| number(field).is_some())
        };
        let header = columns.join(&char::from(SEPARATORS.into_iter().find(fits)?).to_string());
        // The header takes the place of a line 0.
        let table = Self::parse(
            &format!("{header}\n{}", text.trim_start_matches('\u{feff}')),
            columns,
            columns.len(),
        );
        Some(table.map(|mut table| {
            table.records.iter_mut().for_each(|record| record.line -= 1);
            table
        }))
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
fn number(text: &str) -> Option<f64> {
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
