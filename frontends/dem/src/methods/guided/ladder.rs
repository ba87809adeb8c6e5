//! The bonds that are tried in turn.

use planartn_decoding::{Ladder, Precision, Rung, Tuning};

/// The cheap bonds. From the last on, each is twice the one before.
const FIRST_BONDS: [usize; 5] = [4, 6, 8, 12, 16];
/// Past this bond, a zip-up of these networks drops less than single precision does.
const LARGEST_SINGLE_ZIP_UP: usize = 16;

/// Rungs up to the bond `largest`. Each asks for a gap in inverse proportion to its bond.
pub(super) fn up_to(largest: usize, precision: Precision, tuning: &Tuning) -> Ladder {
    let rung = |chi: usize| Rung {
        chi,
        precision: if chi > LARGEST_SINGLE_ZIP_UP { Precision::Double } else { precision },
        min_gap: tuning.mps_gap / (chi * chi) as f64,
        gap_per_discrepancy: tuning.mps_gap_per_discrepancy,
        closeness: (tuning.mps_closeness * chi as f64).min(0.25),
        ..Rung::ZIP_UP
    };
    let doubling = std::iter::successors(Some(2 * FIRST_BONDS[4]), |chi| chi.checked_mul(2));
    let first =
        FIRST_BONDS.into_iter().filter(|&chi| !tuning.weighs_rival() || chi as f64 >= tuning.weigh_bond);
    let bonds = first.chain(doubling).take_while(|&chi| chi < largest);
    Ladder::from_rungs(bonds.map(rung), rung(largest))
}
