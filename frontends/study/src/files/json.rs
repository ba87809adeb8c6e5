//! JSON as Python writes it, with the words `Infinity`, `-Infinity` and `NaN` for numbers.

use serde_json::Value;

const NOT_FINITE: [&str; 3] = ["-Infinity", "Infinity", "NaN"];

/// Those words become strings, since a [`Value`] holds only finite numbers.
pub(super) fn parse_python_json(text: &str) -> Option<Value> {
    let (mut strict, mut rest) = (String::with_capacity(text.len()), text);
    let (mut is_in_string, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        if let Some(word) = NOT_FINITE.iter().find(|word| !is_in_string && rest.starts_with(**word)) {
            strict.extend(["\"", word, "\""]);
            rest = &rest[word.len()..];
            continue;
        }
        is_in_string ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        strict.push(next);
        rest = &rest[next.len_utf8()..];
    }
    serde_json::from_str(&strict).ok()
}
