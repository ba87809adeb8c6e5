//! A part as a grid, with a row for each detector and a column for each fault.
//!
//! ```text
//!     D0   ●───●───●                   A row carries the parity of a detector's faults so far, from its
//!          │   │   │                   first to its last, which demands the parity observed. A column
//!     D1   ●───┼───┼───●               carries whether a fault happened, and its top cell has the odds.
//!              │   │   │               The rows of the class's bits end on the open index.
//!     L0       ●───┼───┼───●──
//!                  │   │
//!     D2           ●───●
//! ```

use ndarray::{Array4, Array5};
use planartn::{Direction, Entry, Grid, Plan, Side};
use planartn_decoding::Faults;

use super::link_weights::{Column, ParameterRows};

/// The plan of a sweep through `columns` in the order given.
pub(super) fn plan<'a>(
    faults: &Faults,
    heights: &[usize],
    rows: &ParameterRows,
    columns: impl Iterator<Item = &'a Column> + Clone,
) -> Result<Plan, planartn::Error> {
    // A bit of the class has a last use in the closing column.
    let mut uses = vec![0; faults.detector_count];
    uses.resize(heights.len(), 1);
    columns.clone().flat_map(|column| &column.crossings).for_each(|cell| uses[cell.bit] += 1);
    let (mut grid, mut is_open) = (Grid::new(usize::MAX, usize::MAX), vec![false; heights.len()]);
    for (col, column) in columns.enumerate() {
        for (place, cell) in column.crossings.iter().enumerate() {
            uses[cell.bit] -= 1;
            let (is_top, closes) = (place == 0, uses[cell.bit] == 0);
            let was_open = std::mem::replace(&mut is_open[cell.bit], true);
            // Whether the cell has a link up, right, down and left.
            let links = [!is_top, !closes, place + 1 < column.crossings.len(), was_open];
            // The entry's term in which the fault happens, or does not, if the links' values allow it.
            let term = |(up, right, down, left): (usize, usize, usize, usize), happens: usize| {
                let fits = (!links[0] || up == happens) && (!links[2] || down == happens);
                match (fits && (closes || right == left ^ happens), closes) {
                    (false, _) => None,
                    (true, true) => Some(Entry::Parameter(rows.closing(cell.bit, left, happens))),
                    (true, false) if is_top && happens == 1 => {
                        Some(Entry::Parameter(rows.odds(column.fault)))
                    }
                    (true, false) => Some(Entry::ONE),
                }
            };
            // A lone cell that closes its detector has two terms in one entry.
            let entry = |index: (usize, usize, usize, usize)| match [0, 1].map(|happens| term(index, happens))
            {
                [Some(_), Some(_)] => Entry::Parameter(rows.closing_alone(cell.bit, index.3)),
                [first, second] => first.or(second).unwrap_or(Entry::ZERO),
            };
            let [up, right, down, left] = links.map(|linked| 1 + usize::from(linked));
            grid.insert(heights[cell.bit], col, Array4::from_shape_fn((up, right, down, left), entry))?;
            let weights = [Some(cell.above()), cell.link.map(|_| cell.ahead()), Some(cell.below())];
            for (side, weight) in Side::ALL.into_iter().zip(weights) {
                if let Some(row) = weight.filter(|_| links[side as usize]) {
                    grid.weigh(heights[cell.bit], col, side, &[Entry::ONE, Entry::Parameter(row)])?;
                }
            }
        }
    }
    for bit in 0..faults.class_bits {
        let reads = Array5::from_shape_fn((1, 1, 1, 2, 1 << faults.class_bits), |(_, _, _, left, class)| {
            if class >> bit & 1 == left { Entry::ONE } else { Entry::ZERO }
        });
        grid.insert(heights[faults.detector_count + bit], faults.len(), reads)?;
    }
    grid.plan(Direction::LeftToRight)
}
