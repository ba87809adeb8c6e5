//! Stabilizers as people write them, one a line.

use planartn_surface_code::Pauli;

use super::MAX_QUBITS;

/// The Paulis on one line, of which there are none if it is blank or a comment.
///
/// A sign is dropped, since a syndrome tells how the checks changed. Spaces, commas and the like may part the
/// letters, and a spreadsheet may have quoted them.
pub(super) fn parse_line(line: &str) -> Result<Vec<Pauli>, String> {
    // A spreadsheet may name its separator on a line of its own.
    if line.trim_start_matches('\u{feff}').starts_with("sep=") {
        return Ok(Vec::new());
    }
    let (mut paulis, mut has_sign) = (Vec::new(), false);
    for (position, found) in (1..).zip(line.chars().take_while(|&found| found != '#')) {
        match found.to_ascii_uppercase() {
            'I' | '_' => paulis.push(Pauli::I),
            'X' => paulis.push(Pauli::X),
            'Y' => paulis.push(Pauli::Y),
            'Z' => paulis.push(Pauli::Z),
            '+' | '-' | '−' if paulis.is_empty() && !has_sign => has_sign = true,
            ',' | ';' | '|' | '"' | '\'' | '\u{feff}' => {}
            _ if found.is_whitespace() => {}
            _ => return Err(format!("character {position} is {found:?}, but must be I, _, X, Y or Z")),
        }
        // Stim writes an imaginary phase as +i, which would otherwise pass for one more qubit.
        if has_sign && found == 'i' && paulis.len() == 1 && line.contains(['I', 'X', 'Y', 'Z']) {
            return Err("its phase is imaginary, but a stabilizer's must be + or -".into());
        }
        if paulis.len() > MAX_QUBITS {
            return Err(format!("it has over {MAX_QUBITS} qubits, which is the most that a code may have"));
        }
    }
    if has_sign && paulis.is_empty() { Err("it has a sign, but no Pauli".into()) } else { Ok(paulis) }
}
