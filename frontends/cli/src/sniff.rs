//! Guesses from its first bytes what kind of file an input is, to catch one of the wrong kind.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How many bytes the guesses need at most.
pub const SAMPLE_BYTES: usize = 128;

/// UTF-16 shows by its byte-order mark, or by the zero half of an ASCII character.
pub fn encoding(start: &[u8]) -> &'static Encoding {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// What it is in words, if it is a binary file that people mistake for one of ours.
pub fn container(start: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 5] = [
        (b"\x93NUMPY", "numpy's .npy"),
        (b"PK\x03\x04", "a zip archive, as .npz and .xlsx are"),
        (b"\x1f\x8b\x08", "compressed by gzip"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\x80\x04\x95", "a Python pickle"),
    ];
    SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)).map(|&(_, kind)| kind)
}

/// Whether bytes that could be read as packed bits are far likelier to be text.
///
/// Real shots are mostly zero bytes, which text has none of. One or two bytes prove little, so
/// those count only if they are a whole line.
pub fn is_text(start: &[u8]) -> bool {
    // Random bytes are printable for this long about once in five million tries.
    const LONG: usize = 16;

    let (encoding, mark) = Encoding::for_bom(start).unwrap_or((encoding(start), 0));
    let whole_units = if encoding == UTF_8 { start.len() } else { start.len() & !1 };
    let text = encoding.decode_without_bom_handling(&start[mark..whole_units]).0;
    let is_line_end = |found| matches!(found, '\n' | '\r');
    let consists_of = |allowed: &str| text.chars().all(|found| allowed.contains(found) || is_line_end(found));
    let (has_digit, has_line_end) =
        (text.contains(|found: char| found.is_ascii_digit()), text.contains(is_line_end));

    let is_dets = text.trim_start().get(..4).is_some_and(|word| word.eq_ignore_ascii_case("shot"));
    let is_numbers =
        consists_of("0123456789 \t,;.eE+-") && has_digit && (has_line_end || mark + text.len() > 2);
    // In `hits`, a shot in which nothing fired is an empty line.
    let is_empty_lines = consists_of("") && !text.is_empty() && mark + text.len() > 1;
    let is_printable = text.chars().all(|found| found.is_ascii_graphic() || found.is_ascii_whitespace());
    let is_prose = is_printable && text.len() >= LONG && (has_digit || has_line_end || text.contains(','));
    is_dets || is_numbers || is_empty_lines || is_prose
}
