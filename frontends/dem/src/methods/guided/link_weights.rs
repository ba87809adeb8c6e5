//! The parameters of the network: odds, observed parities, and the link weights that beliefs give.

use ndarray::Array2;
use planartn_decoding::{Beliefs, Faults, GROUP, Table, TannerGraph};
use smallvec::SmallVec;

/// Link weights are kept within this factor of 1, so that no state is written off on belief alone.
const CLAMP: f32 = 1e3;

/// One number for each shot of a group.
type PerShot = [f32; GROUP];

/// A fault, as the sweep applies it.
pub(super) struct Column {
    pub fault: usize,
    /// From the top of the chain down.
    pub crossings: SmallVec<[Crossing; 4]>,
}

/// Where a fault meets a detector or a bit of the class. Its weights are odds of 1 against 0.
pub(super) struct Crossing {
    pub bit: usize,
    /// Its number among the links of the Tanner graph. `None` for a bit of the class.
    pub link: Option<usize>,
    first_row: usize,
}

impl Crossing {
    const ROWS: usize = 4;

    /// What the detector's later faults make of its parity so far.
    pub(super) fn ahead(&self) -> usize {
        self.first_row
    }

    /// What the prior and the cells above make of the fault.
    pub(super) fn above(&self) -> usize {
        self.first_row + 1
    }

    /// What the cells below make of it.
    pub(super) fn below(&self) -> usize {
        self.first_row + 2
    }

    /// What the prior and all its other detectors make of it.
    fn elsewhere(&self) -> usize {
        self.first_row + 3
    }
}

/// The rows of the table that are part of the network's value.
pub(super) struct ParameterRows {
    faults: usize,
}

impl ParameterRows {
    /// Its parity, four entries of its last cell, and two sums of those.
    const FOR_EACH_DETECTOR: usize = 7;

    pub(super) fn odds(&self, fault: usize) -> usize {
        fault
    }

    fn parity(&self, detector: usize) -> usize {
        self.faults + Self::FOR_EACH_DETECTOR * detector
    }

    /// The entry of a detector's last cell, if the parity before it is `left`.
    pub(super) fn closing(&self, detector: usize, left: usize, happens: usize) -> usize {
        self.parity(detector) + 1 + 2 * left + happens
    }

    /// The same, summed over whether the fault happens.
    pub(super) fn closing_alone(&self, detector: usize, left: usize) -> usize {
        self.parity(detector) + 5 + left
    }
}

pub(super) struct LinkWeights {
    pub rows: ParameterRows,
    /// In the order of the forward sweep.
    pub columns: Vec<Column>,
    /// How many rows the table has.
    size: usize,
}

impl LinkWeights {
    /// For the faults taken in `order`, on a chain with these `heights`.
    pub(super) fn new(faults: &Faults, order: &[usize], heights: &[usize]) -> Self {
        let rows = ParameterRows { faults: faults.len() };
        let mut size = rows.parity(faults.detector_count);
        let column = |&fault: &usize| {
            let links = faults.detectors.span(fault).map(Some).chain(std::iter::repeat(None));
            let crossing = |(bit, link)| {
                size += Crossing::ROWS;
                Crossing { bit, link, first_row: size - Crossing::ROWS }
            };
            let mut crossings: SmallVec<_> = faults.bits(fault).zip(links).map(crossing).collect();
            crossings.sort_by_key(|crossing: &Crossing| heights[crossing.bit]);
            Column { fault, crossings }
        };
        let columns = order.iter().map(column).collect();
        Self { rows, columns, size }
    }

    /// Fills in all that does not depend on the direction of the sweep, from each shot and its beliefs.
    pub(super) fn prepare(
        &self,
        table: &mut Table,
        faults: &Faults,
        graph: &TannerGraph,
        shots: &[&[bool]],
        beliefs: &[Beliefs],
    ) {
        table.resize(self.size);
        // Lanes to spare repeat the last shot.
        let per_shot = |value: &dyn Fn(usize) -> f32| -> PerShot {
            std::array::from_fn(|lane| value(lane.min(shots.len() - 1)))
        };
        let parities = |detector: usize| per_shot(&|shot| shots[shot][detector].into());
        (0..faults.detector_count)
            .for_each(|detector| *table.row_mut(self.rows.parity(detector)) = parities(detector));
        for Column { fault, crossings } in &self.columns {
            let message = |cell: &Crossing| {
                cell.link.map_or([1.0; GROUP], |link| per_shot(&|shot| beliefs[shot].message(graph, link)))
            };
            let messages: SmallVec<[PerShot; 8]> = crossings.iter().map(message).collect();
            let mut above = [faults.odds[*fault] as f32; GROUP];
            *table.row_mut(self.rows.odds(*fault)) = above;
            for (cell, &message) in crossings.iter().zip(&messages) {
                *table.row_mut(cell.elsewhere()) = above;
                *table.row_mut(cell.above()) = above.map(clamped);
                above = times(above, message);
            }
            let mut below = [1.0; GROUP];
            for (cell, &message) in crossings.iter().zip(&messages).rev() {
                *table.row_mut(cell.elsewhere()) = times(table.row(cell.elsewhere()), below).map(clamped);
                *table.row_mut(cell.below()) = below.map(clamped);
                below = times(below, message);
            }
        }
    }

    /// Fills in the rest, for a sweep that meets the columns in the reverse of the order given.
    pub(super) fn fill_for_direction<'a>(
        &self,
        table: &mut Table,
        faults: &Faults,
        from_last: impl Iterator<Item = &'a Column>,
    ) {
        // For each detector, the odds that its later faults and its observed parity sum to 1.
        let mut later: Vec<Option<PerShot>> = vec![None; faults.detector_count];
        for column in from_last {
            for (place, cell) in column.crossings.iter().enumerate() {
                if cell.link.is_none() {
                    continue;
                }
                let message = table.row(cell.elsewhere());
                later[cell.bit] = Some(match later[cell.bit] {
                    Some(odds) => {
                        *table.row_mut(cell.ahead()) = odds.map(clamped);
                        zip(odds, message, |a, b| (a + b) / (1.0 + a * b))
                    }
                    None => {
                        let odds = if place == 0 { faults.odds[column.fault] } else { 1.0 };
                        let parity = table.row(self.rows.parity(cell.bit));
                        for (row, [even, odd]) in self.closing_entries(cell.bit, odds) {
                            *table.row_mut(row) =
                                parity.map(|parity| if parity == 0.0 { even } else { odd } as f32);
                        }
                        zip(parity, message, |parity, odds| if parity == 0.0 { odds } else { 1.0 / odds })
                    }
                });
            }
        }
    }

    /// The rows of a detector's last cell, each with its value if the detector is silent and if it fired.
    fn closing_entries(&self, detector: usize, odds: f64) -> [(usize, [f64; 2]); 6] {
        let (apart, alone) = (
            |left, happens| self.rows.closing(detector, left, happens),
            |left| self.rows.closing_alone(detector, left),
        );
        [
            (apart(0, 0), [1.0, 0.0]),
            (apart(1, 0), [0.0, 1.0]),
            (apart(0, 1), [0.0, odds]),
            (apart(1, 1), [odds, 0.0]),
            (alone(0), [1.0, odds]),
            (alone(1), [odds, 1.0]),
        ]
    }

    /// The first `shots` columns of a full table in double precision, with the odds that single
    /// precision may have lost.
    pub(super) fn widen<'a>(
        &self,
        table: &Table,
        faults: &Faults,
        shots: usize,
        from_last: impl Iterator<Item = &'a Column>,
    ) -> Array2<f64> {
        let mut wide = table.view().slice(ndarray::s![.., ..shots]).mapv(f64::from);
        let mut is_met = vec![false; faults.detector_count + faults.class_bits];
        for column in from_last {
            let (odds, top) = (faults.odds[column.fault], column.crossings[0].bit);
            wide.row_mut(self.rows.odds(column.fault)).fill(odds);
            if top < faults.detector_count && !is_met[top] {
                let parity = table.row(self.rows.parity(top));
                for (row, values) in self.closing_entries(top, odds) {
                    wide.row_mut(row)
                        .iter_mut()
                        .zip(parity)
                        .for_each(|(entry, parity)| *entry = values[parity as usize]);
                }
            }
            column.crossings.iter().for_each(|cell| is_met[cell.bit] = true);
        }
        wide
    }
}

#[inline(always)]
fn zip(first: PerShot, second: PerShot, combine: impl Fn(f32, f32) -> f32) -> PerShot {
    std::array::from_fn(|lane| combine(first[lane], second[lane]))
}

#[inline(always)]
fn clamped(weight: f32) -> f32 {
    weight.clamp(1.0 / CLAMP, CLAMP)
}

/// A product of odds, kept far enough inside the range of a float for the next.
#[inline(always)]
fn times(first: PerShot, second: PerShot) -> PerShot {
    zip(first, second, |a, b| (a * b).clamp(1e-30, 1e30))
}
