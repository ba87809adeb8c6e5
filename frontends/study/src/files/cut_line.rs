//! Tells a last line that was cut short, by a killed run or a full disk, from one that only lacks
//! its line ending.

use super::row::{CUSTOM_COUNTS, HEADER, JSON_METADATA, Row, SHOTS};
use super::table::Record;

/// sinter and [`Row`] pad the count of shots to this many characters.
const PADDED_WIDTH: usize = 10;

/// What follows the last line ending.
pub(super) fn unended_line(text: &str) -> &str {
    &text[text.rfind(['\n', '\r']).map_or(0, |end| end + 1)..]
}

pub(super) fn is_cut_header(line: &str) -> bool {
    let (line, header) = (line.replace(' ', ""), HEADER.replace(' ', ""));
    header.starts_with(&line) && line != header
}

/// Whether it starts as a program that adds to the file would start it, and no spreadsheet would.
pub(super) fn is_padded(line: &str) -> bool {
    line.bytes().take(PADDED_WIDTH).all(|byte| byte == b' ' || byte.is_ascii_digit())
}

/// Whether `line`, which has no ending and was read as `record`, is only the start of a row.
pub(super) fn is_cut_row(line: &str, record: &Record) -> bool {
    if record.count(SHOTS).is_err() {
        // It never was a row, and the parser will say so.
        return false;
    }
    let is_open_object = |column| record.text(column).starts_with('{') && !record.text(column).ends_with('}');
    let has_open_quote = line.matches('"').count() % 2 == 1;
    has_open_quote
        || match Row::parse(record) {
            // Cut before its custom counts, a row reads well, but does not say which shots it holds.
            Ok(row) => is_padded(line) && (record.is_short || row.is_ours() && row.custom_counts.is_empty()),
            Err(_) => {
                is_padded(line)
                    || record.text(JSON_METADATA).is_empty()
                    || [JSON_METADATA, CUSTOM_COUNTS].into_iter().any(is_open_object)
            }
        }
}
