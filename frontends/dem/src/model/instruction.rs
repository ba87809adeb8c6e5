//! The grammar of one instruction: `name[tag](arguments) targets # comment`.

use smallvec::SmallVec;

use crate::error::quoted;

/// Indices too large to hold are `u64::MAX`, which is past every limit.
pub(super) type Indices = SmallVec<[u64; 2]>;

pub(super) enum Instruction {
    /// A declaration is an error with no probability: it only counts toward the model's size.
    Error {
        probability: Option<f64>,
        detectors: Indices,
        observables: Indices,
    },
    Shift(u64),
    Repeat(u64),
    /// The brace that ends a repeat.
    End,
}

/// Takes the next instruction off the start of a line. Only a brace lets another follow it.
pub(super) fn next(line: &mut &str) -> Result<Option<Instruction>, String> {
    *line = line.trim_start();
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    if let Some(rest) = line.strip_prefix('}') {
        *line = rest;
        return Ok(Some(Instruction::End));
    }
    let whole = *line;
    let name =
        take_until(line, |found| !(found.is_ascii_alphanumeric() || found == '_')).to_ascii_lowercase();
    if !["error", "detector", "logical_observable", "shift_detectors", "repeat"].contains(&&*name) {
        let hint = if name.len() > 1 && name.bytes().all(|byte| b"01".contains(&byte)) || name == "shot" {
            ": is this a file of shots?"
        } else if whole.starts_with(|first: char| first.is_ascii_uppercase()) {
            ": if this is a circuit, make its model with `stim analyze_errors`"
        } else {
            ""
        };
        return Err(format!(
            "{} is no instruction: it must be error, detector, logical_observable, shift_detectors or repeat{hint}",
            quoted(whole.split_whitespace().next().unwrap_or_default())
        ));
    }
    skip_tag(line)?;
    let arguments = arguments(line)?;
    let targets: SmallVec<[&str; 8]> =
        take_until(line, |found| matches!(found, '#' | '{')).split_whitespace().collect();
    let opens = line.strip_prefix('{').map(|rest| *line = rest).is_some();
    if opens != (name == "repeat") {
        let cause = if opens { "only repeat opens a block with {" } else { "repeat needs { after its count" };
        return Err(cause.into());
    }
    if !arguments.is_empty() && matches!(&*name, "repeat" | "logical_observable") {
        return Err(format!("{name} takes no arguments in parentheses"));
    }
    let only = |prefix: &str, example: &str| {
        let found = if let [target] = targets[..] { index(target, prefix) } else { None };
        found.ok_or_else(|| {
            format!("{name} takes one target, such as {example}, but has {}", quoted(&targets.join(" ")))
        })
    };
    let declare = |detectors: &[u64], observables: &[u64]| Instruction::Error {
        probability: None,
        detectors: detectors.into(),
        observables: observables.into(),
    };
    Ok(Some(match &*name {
        "error" => error(&arguments, &targets)?,
        "detector" => declare(&[only("D", "D3")?], &[]),
        "logical_observable" => declare(&[], &[only("L", "L0")?]),
        "shift_detectors" => Instruction::Shift(only("", "8")?),
        _ => Instruction::Repeat(only("", "10")?),
    }))
}

fn error(arguments: &[f64], targets: &[&str]) -> Result<Instruction, String> {
    let &[probability] = arguments else {
        return Err(format!("error takes one probability, as in error(0.01), but has {}", arguments.len()));
    };
    if !(0.0..=1.0).contains(&probability) {
        return Err(format!("the probability is {probability}, but must be from 0 to 1"));
    }
    if !targets.is_empty() && targets.split(|&target| target == "^").any(<[_]>::is_empty) {
        return Err("^ must stand between two targets".into());
    }
    let (mut detectors, mut observables) = (Indices::new(), Indices::new());
    for &target in targets.iter().filter(|&&target| target != "^") {
        match (index(target, "D"), index(target, "L")) {
            (Some(detector), _) => detectors.push(detector),
            (_, Some(observable)) => observables.push(observable),
            _ => return Err(format!("{} is no target: it must be like D3, L0 or ^", quoted(target))),
        }
    }
    Ok(Instruction::Error { probability: Some(probability), detectors, observables })
}

fn index(target: &str, prefix: &str) -> Option<u64> {
    let (start, digits) = target.split_at_checked(prefix.len())?;
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    (is_number && start.eq_ignore_ascii_case(prefix)).then(|| digits.parse().unwrap_or(u64::MAX))
}

fn take_until<'a>(line: &mut &'a str, ends: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *line) = line.split_at(line.find(ends).unwrap_or(line.len()));
    taken
}

/// What lies between the brackets, if the line goes on with the first.
fn take_enclosed<'a>(line: &mut &'a str, [open, close]: [char; 2]) -> Result<Option<&'a str>, String> {
    let Some(rest) = line.trim_start().strip_prefix(open) else { return Ok(None) };
    let inside;
    (inside, *line) = rest.split_once(close).ok_or_else(|| format!("{open} has no {close} to close it"))?;
    Ok(Some(inside))
}

fn skip_tag(line: &mut &str) -> Result<(), String> {
    let mut tag = take_enclosed(line, ['[', ']'])?.unwrap_or_default().chars();
    while tag.any(|found| found == '\\') {
        if !matches!(tag.next(), Some('C' | 'B' | 'r' | 'n')) {
            return Err(r"a backslash in a tag must begin \C, \B, \r or \n".into());
        }
    }
    Ok(())
}

/// An empty argument is zero.
fn arguments(line: &mut &str) -> Result<SmallVec<[f64; 4]>, String> {
    let number = |text: &str| match text.trim() {
        "" => Ok(0.0),
        text => (text.parse().ok().filter(|number: &f64| number.is_finite()))
            .ok_or_else(|| format!("{} is not a finite number", quoted(text))),
    };
    take_enclosed(line, ['(', ')'])?.into_iter().flat_map(|list| list.split(',')).map(number).collect()
}
