//! One line of each text format. Each parser is given bits that are all unset.

use super::Layout;
use crate::error::quoted;

/// Bits may stand apart, as arrays and spreadsheets save them.
pub(super) fn zero_one(line: &str, layout: Layout, bits: &mut [bool]) -> Result<(), String> {
    // A clean line is read with no branch, in vector registers.
    if line.len() == bits.len() && line.bytes().fold(true, |is_clean, byte| is_clean & (byte | 1 == b'1')) {
        bits.iter_mut().zip(line.bytes()).for_each(|(bit, byte)| *bit = byte == b'1');
        return Ok(());
    }
    let mut count = 0;
    for (position, found) in line.chars().enumerate() {
        if matches!(found, '0' | '1') {
            if let Some(bit) = bits.get_mut(count) {
                *bit = found == '1';
            }
            count += 1;
        } else if !(found.is_whitespace() || matches!(found, ',' | ';')) {
            return Err(format!("character {} is {found:?}, but must be 0 or 1", position + 1));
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

fn number(digits: &str) -> Option<usize> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(usize::MAX))
}
