//! One line of each text format. Each parser is given bits that are all unset.

use super::Layout;
use crate::error::quoted;

/// Bits may stand apart, as arrays and spreadsheets save them, and then they may be floats, as
/// `numpy.savetxt` writes them.
pub(super) fn zero_one(line: &str, layout: Layout, bits: &mut [bool]) -> Result<(), String> {
    // A clean line is read with no branch, in vector registers.
    if line.len() == bits.len() && line.bytes().fold(true, |is_clean, byte| is_clean & (byte | 1 == b'1')) {
        bits.iter_mut().zip(line.bytes()).for_each(|(bit, byte)| *bit = byte == b'1');
        return Ok(());
    }
    let mut count = 0;
    let mut push = |value: bool| {
        if let Some(bit) = bits.get_mut(count) {
            *bit = value;
        }
        count += 1;
    };
    let is_separator = |found: char| found.is_whitespace() || matches!(found, ',' | ';');
    if line.contains(['.', 'e', 'E']) && line.split(is_separator).any(|word| float(word).is_some()) {
        for (index, word) in line.split(is_separator).filter(|word| !word.is_empty()).enumerate() {
            // Among floats, `01` might be one bit or two.
            match float(word).or_else(|| word.parse().ok().filter(|_| word.len() == 1)) {
                Some(value) if value == 0.0 || value == 1.0 => push(value == 1.0),
                _ => return Err(format!("number {} is {}, but must be 0 or 1", index + 1, quoted(word))),
            }
        }
    } else {
        for (position, found) in line.chars().enumerate().filter(|&(_, found)| !is_separator(found)) {
            if !matches!(found, '0' | '1') {
                return Err(format!("character {} is {found:?}, but must be 0 or 1", position + 1));
            }
            push(found == '1');
        }
    }
    if count == bits.len() { Ok(()) } else { Err(format!("its length is {count}, but {layout}")) }
}

/// An index that comes twice cancels.
pub(super) fn hits(line: &str, layout: Layout, bits: &mut [bool]) -> Result<(), String> {
    for word in line.split(',').map(str::trim).filter(|_| !line.trim().is_empty()) {
        let index = number(word).ok_or_else(|| format!("{} is not an index, such as 3", quoted(word)))?;
        *bits.get_mut(index).ok_or_else(|| format!("index {} is out of range: {layout}", quoted(word)))? ^=
            true;
    }
    Ok(())
}

/// A name that comes twice stays set.
pub(super) fn dets(line: &str, layout: Layout, bits: &mut [bool]) -> Result<(), String> {
    let mut words = line.split_whitespace();
    if let Some(first) = words.next().filter(|first| !first.eq_ignore_ascii_case("shot")) {
        return Err(format!("it begins with {}, but must begin with \"shot\"", quoted(first)));
    }
    let (detectors, observables) = bits.split_at_mut(layout.detectors);
    for word in words {
        let named = word.split_at_checked(1).and_then(|(prefix, digits)| Some((prefix, number(digits)?)));
        let bit = match named {
            Some(("D" | "d", index)) => detectors.get_mut(index),
            Some(("L" | "l", index)) => observables.get_mut(index),
            _ => return Err(format!("{} is not a name, such as D3 or L0", quoted(word))),
        };
        *bit.ok_or_else(|| format!("{} is out of range: {layout}", quoted(word)))? = true;
    }
    Ok(())
}

/// A number with a point or an exponent. A point must follow a lone digit, so that a line of bits
/// with a stray point in it is not taken for one number.
fn float(word: &str) -> Option<f64> {
    let is_float = matches!(word.trim_start_matches(['+', '-']).as_bytes(), [_, b'.' | b'e' | b'E', ..]);
    word.parse().ok().filter(|_| is_float)
}

fn number(digits: &str) -> Option<usize> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(usize::MAX))
}
