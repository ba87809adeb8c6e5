//! An explicit error for any model, with no matching.

use std::cmp::Reverse;

use crate::{Beliefs, Faults, ParitySpan, SparseBits, set_bits};

/// Ordered-statistics decoding of order 0: takes faults from the most believed down, until a sum of
/// them explains the shot. `None` if not even all of them do. A set that is given has been checked.
pub fn most_believed(faults: &Faults, shot: &[bool], beliefs: &Beliefs) -> Option<Vec<usize>> {
    // Positive floats are in the order of their bits.
    let mut order: Vec<_> =
        (0..faults.len()).map(|fault| (Reverse(beliefs.odds(fault).to_bits()), fault as u32)).collect();
    let (mut span, batch) = (ParitySpan::new(faults.detector_count), faults.detector_count / 4 + 1);
    let (fired, mut sorted) = (set_bits(shot), 0);
    let explains = |first: usize| {
        // The first few batches nearly always suffice, so the rest is sorted only when it is reached.
        let rest = &mut order[first..];
        if first == sorted {
            let count = (first + 4 * batch).min(rest.len());
            rest.select_nth_unstable(count - 1);
            rest[..count].sort_unstable();
            sorted += count;
        }
        for fault in rest.iter().take(batch).map(|pair| pair.1 as usize) {
            // A fault that adds nothing to the span is left out.
            let _ = span.insert_independent(faults.detectors_of(fault), SparseBits::from_iter([fault]));
        }
        span.solve(fired.iter().map(|&detector| detector as usize)).ok()
    };
    let set: SparseBits = (0..faults.len()).step_by(batch).find_map(explains)?;
    faults.explains(set.iter(), shot).then(|| set.iter().collect())
}
