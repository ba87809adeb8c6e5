//! Rates for each qubit, from CSV.

use planartn_surface_code::{Noise, Rates, SurfaceCode};

use super::table::Table;
use crate::Error;

const COLUMNS: [&str; 3] = ["px", "py", "pz"];

/// Reads CSV with the columns `px`, `py` and `pz`, and a row for each qubit in order. Three columns
/// in that order need no header.
///
/// Fails, with the row, if there are too few or too many, or if one's rates are no probabilities.
///
/// ```
/// use planartn_study::parse_noise;
/// use planartn_surface_code::{Distance, Family, Pauli, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Rotated, Distance::new(1, 2)?);
/// let noise = parse_noise("px,py,pz\n0.1,0,0\n0,0,0.25\n", &code)?;
/// assert_eq!(noise.rates()[1].probability(Pauli::Z), 0.25);
/// # Ok::<(), planartn_study::Error>(())
/// ```
pub fn parse_noise(text: &str, code: &SurfaceCode) -> Result<Noise, Error> {
    let records =
        Table::parse_bare(text, &COLUMNS).unwrap_or_else(|| Table::parse(text, &COLUMNS, 3))?.records;
    let (rows, qubits) = (records.len(), code.qubit_count());
    let mut rates = Vec::with_capacity(rows);
    for (row, record) in (1..).zip(&records) {
        let refuse = |cause| Error::BadData(format!("line {} (row {row}): {cause}", record.line));
        let [px, py, pz] = [0, 1, 2].map(|column| record.number(column));
        rates.push(Rates::new(px?, py?, pz?).map_err(refuse)?);
    }
    let place = match records.get(qubits) {
        _ if rows == qubits => return Ok(Noise::per_qubit(code, rates)?),
        Some(extra) => format!("line {} (row {}) is one too many", extra.line, qubits + 1),
        None => format!("row {} is missing", rows + 1),
    };
    let (family, distance) = (code.family(), code.distance());
    Err(Error::BadData(format!(
        "{place}: there are {rows} rows, but the {family} {distance} code has {qubits} qubits"
    )))
}
