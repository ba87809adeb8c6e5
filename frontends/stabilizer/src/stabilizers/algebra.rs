//! What follows from the stabilizers by linear algebra: whether they commute, an error for each syndrome, and
//! the logical operators.

use planartn_decoding::{Bits, Lists, ParitySpan};

use super::operator::Operator;
use crate::Error;

/// Each further logical qubit adds two dense operators.
const MAX_LOGICAL_QUBITS: usize = 1000;

fn indices(list: &[u32]) -> impl Iterator<Item = usize> + Clone {
    list.iter().map(|&index| index as usize)
}

/// The first two stabilizers that do not commute. `fired` has the checks that each bit of an error fires.
pub(super) fn first_clash(stabilizers: &Lists, fired: &Lists) -> Option<[usize; 2]> {
    // The checks are packed into words, so that even dense stabilizers are tested quickly.
    let columns: Vec<Operator> = fired.iter().map(|checks| Operator::from_places(indices(checks))).collect();
    stabilizers.iter().enumerate().find_map(|(first, places)| {
        let mut syndrome = Operator::default();
        indices(places).for_each(|place| syndrome.toggle(&columns[place]));
        syndrome.places().first().map(|&second| [first, second])
    })
}

/// For stabilizers that commute: the span that gives an error for each syndrome, and logical X and then
/// logical Z for each logical qubit in turn.
///
/// In a CSS code, each logical X is made of X alone, and each logical Z of Z.
pub(super) fn solve(
    stabilizers: &Lists,
    fired: &Lists,
) -> Result<(ParitySpan<Operator>, Vec<Operator>), Error> {
    let (qubits, mut group) = (fired.len() / 2, <ParitySpan>::new(fired.len()));
    let rank =
        stabilizers.iter().filter(|places| group.insert_independent(indices(places), 0).is_ok()).count();
    let logical_qubits = qubits - rank;
    if logical_qubits > MAX_LOGICAL_QUBITS {
        return Err(Error::BadSetting(format!(
            "the code has {logical_qubits} logical qubits, but may have at most {MAX_LOGICAL_QUBITS}"
        )));
    }
    let (mut errors, mut unpaired) = (ParitySpan::new(stabilizers.len()), Vec::new());
    for place in (0..2).flat_map(|bit| (0..qubits).map(move |qubit| 2 * qubit + bit)) {
        // An error that fires nothing is a logical operator, unless it is a product of those that are known.
        if let Err(silent) = errors.insert_independent(indices(&fired[place]), Operator::from_places([place]))
            && unpaired.len() < 2 * logical_qubits
            && group.insert_independent(silent.places().into_iter(), 0).is_ok()
        {
            unpaired.push(silent);
        }
    }
    Ok((errors, in_pairs(unpaired)))
}

/// Symplectic Gram–Schmidt: operators with the same products, in pairs that anticommute with each other alone.
fn in_pairs(mut unpaired: Vec<Operator>) -> Vec<Operator> {
    let mut pairs = Vec::new();
    while let Some(partner) = unpaired.iter().position(|other| other.anticommutes_with(&unpaired[0])) {
        let (z, x) = (unpaired.remove(partner), unpaired.remove(0));
        for other in &mut unpaired {
            for (test, mend) in [(&z, &x), (&x, &z)] {
                if other.anticommutes_with(test) {
                    other.toggle(mend);
                }
            }
        }
        pairs.extend([x, z]);
    }
    pairs
}
