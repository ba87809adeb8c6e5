//! Rates for each qubit, from CSV.

use planartn_stabilizer::Code;
use planartn_surface_code::{Noise, Rates, SurfaceCode};

use super::table::{Record, Table, number};
use crate::Error;

const COLUMNS: [&str; 3] = ["px", "py", "pz"];
const QUBIT: &str = "qubit";

/// Reads CSV with the columns `px`, `py` and `pz`, and a row for each qubit. Three columns in that
/// order need no header.
///
/// A column `qubit` that holds each of 0 to n − 1, or each of 1 to n, says which qubit a row is for.
/// Otherwise the rows are in the order of the qubits, and [`parse_noise_for_code`] tells if such a column was ignored.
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
    Ok(parse_noise_for_code(text, &code.clone().into())?.0)
}

/// [`parse_noise`] for any code, with a note for the user if a column that seems to number the qubits was ignored.
///
/// ```
/// use planartn_study::parse_noise_for_code;
///
/// let code = "ZZ".parse::<planartn_stabilizer::StabilizerCode>()?.into();
/// assert!(parse_noise_for_code("qubit,px,py,pz\n1,0.1,0,0\n0,0,0,0.25\n", &code)?.1.is_none());
/// assert!(parse_noise_for_code("qubit,px,py,pz\n7,0.1,0,0\n4,0,0,0.25\n", &code)?.1.is_some());
/// # Ok::<(), planartn_study::Error>(())
/// ```
pub fn parse_noise_for_code(text: &str, code: &Code) -> Result<(Noise, Option<String>), Error> {
    let qubits = code.qubit_count();
    let records =
        Table::parse_bare(text, &COLUMNS).unwrap_or_else(|| Table::parse(text, &COLUMNS, 3))?.records;
    let rows = records.len();
    let mut rates = Vec::with_capacity(rows);
    for (row, record) in (1..).zip(&records) {
        let refuse = |cause| Error::BadData(format!("line {} (row {row}): {cause}", record.line));
        let [px, py, pz] = [0, 1, 2].map(|column| record.number(column));
        rates.push(Rates::new(px?, py?, pz?).map_err(refuse)?);
    }
    let place = match records.get(qubits) {
        _ if rows == qubits => {
            let (order, note) = qubit_order(&records);
            return Ok((Noise::from_rates(order.iter().map(|&row| rates[row]).collect()), note));
        }
        Some(extra) => format!("line {} (row {}) is one too many", extra.line, qubits + 1),
        None => format!("row {} is missing", rows + 1),
    };
    let code_name = code
        .lattice()
        .map_or("the code".into(), |(family, distance, _)| format!("the {family} {distance} code"));
    Err(Error::BadData(format!("{place}: there are {rows} rows, but {code_name} has {qubits} qubits")))
}

/// The row of each qubit, and a note on any column that this passes over.
fn qubit_order(records: &[Record]) -> (Vec<usize>, Option<String>) {
    let as_written: Vec<usize> = (0..records.len()).collect();
    let mut names = records.iter().take(1).flat_map(|first| &first.others).map(|(name, _)| name);
    let note = if names.clone().any(|name| name == QUBIT) {
        if let Some(order) = order_by(records, QUBIT) {
            return (order, None);
        }
        let count = records.len();
        Some(format!(
            "the column {QUBIT} is ignored, as it does not hold each of 0 to {} or of 1 to {count}: the rows are taken in order",
            count - 1
        ))
    } else {
        // Such as the index that pandas writes, which may or may not have been the qubit's number.
        let shuffled = names.find(|name| order_by(records, name).is_some_and(|order| order != as_written));
        shuffled.map(|name| {
            format!("the rows are taken in order: if the column {name:?} numbers the qubits, name it {QUBIT}")
        })
    };
    (as_written, note)
}

/// The rows sorted by a column, if it is a permutation of 0 to n − 1 or of 1 to n.
fn order_by(records: &[Record], column: &str) -> Option<Vec<usize>> {
    let label = |record: &Record| number(&record.others.iter().find(|(name, _)| name == column)?.1);
    let labels: Vec<f64> = records.iter().map(label).collect::<Option<_>>()?;
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
    let counts_from = |first: usize| (first..).zip(&order).all(|(label, &row)| labels[row] == label as f64);
    (counts_from(0) || counts_from(1)).then_some(order)
}
