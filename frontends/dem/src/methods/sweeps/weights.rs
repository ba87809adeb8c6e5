//! The parameters of the network: odds, observed parities, and the link weights that beliefs give.

use ndarray::Array2;
use planartn_decoding::{BeliefGraph, GROUP, Link, Table};
use smallvec::SmallVec;

use crate::faults::Faults;

/// Of belief propagation. More make it overconfident.
const ROUNDS: usize = 5;
/// Link weights are kept within this factor of 1, so that no state is written off on belief alone.
const CLAMP: f32 = 1e3;

type Row = [f32; GROUP];

/// A fault, as the sweep applies it.
pub(super) struct Column {
    pub fault: usize,
    /// From the top of the chain down.
    pub cells: SmallVec<[Cell; 4]>,
}

/// Where a fault meets a detector or a bit of the class. Its weights are odds of 1 against 0.
pub(super) struct Cell {
    pub bit: usize,
    /// `None` for a bit of the class.
    pub link: Option<Link>,
    first_row: usize,
}

impl Cell {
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
}

/// The rows of the table that are part of the network's value.
pub(super) struct Rows {
    faults: usize,
}

impl Rows {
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

pub(super) struct Weights {
    pub rows: Rows,
    /// In the order of the forward sweep.
    pub columns: Vec<Column>,
    beliefs: BeliefGraph,
}

impl Weights {
    /// For the faults taken in `order`, on a chain with these `heights`.
    pub(super) fn new(faults: &Faults, order: &[usize], heights: &[usize]) -> Self {
        let rows = Rows { faults: faults.list.len() };
        let cells: usize = faults.list.iter().map(|fault| faults.bits(fault).count()).sum();
        let mut next_row = rows.parity(faults.detectors);
        let mut beliefs = BeliefGraph::new(next_row + 3 * cells);
        let (mut columns, mut checks) = (Vec::new(), vec![Vec::new(); faults.detectors]);
        let degrees = faults.degrees();
        for &fault in order {
            let mut bits: SmallVec<[usize; 8]> = faults.bits(&faults.list[fault]).collect();
            bits.sort_by_key(|&bit| heights[bit]);
            let cell = |bit: usize| {
                next_row += 3;
                Cell { bit, link: (bit < faults.detectors).then(|| beliefs.link()), first_row: next_row - 3 }
            };
            let cells: SmallVec<_> = bits.into_iter().map(cell).collect();
            let links: Vec<(usize, Link)> =
                cells.iter().filter_map(|cell: &Cell| Some((cell.bit, cell.link?))).collect();
            beliefs.add_bit(rows.odds(fault), &links.iter().map(|pair| pair.1).collect::<Vec<_>>());
            for (detector, link) in links {
                checks[detector].push(link);
                if checks[detector].len() == degrees[detector] {
                    beliefs.add_observed_check(rows.parity(detector), &std::mem::take(&mut checks[detector]));
                }
            }
            columns.push(Column { fault, cells });
        }
        Self { rows, columns, beliefs }
    }

    /// Fills in all that does not depend on the direction of the sweep.
    pub(super) fn prepare(&self, table: &mut Table, faults: &Faults, shots: &[&[bool]]) {
        table.resize(self.beliefs.rows());
        for (index, fault) in faults.list.iter().enumerate() {
            table.row_mut(self.rows.odds(index)).fill(fault.odds as f32);
        }
        // Lanes to spare repeat the shots.
        for (lane, shot) in shots.iter().cycle().take(GROUP).enumerate() {
            for (detector, &fired) in shot.iter().enumerate() {
                table.row_mut(self.rows.parity(detector))[lane] = fired.into();
            }
        }
        self.beliefs.propagate(table, ROUNDS);
        for column in &self.columns {
            let message = |table: &Table, cell: &Cell| {
                cell.link.map_or([1.0; GROUP], |link| table.row(link.to_source()))
            };
            let mut product = table.row(self.rows.odds(column.fault));
            for cell in &column.cells {
                *table.row_mut(cell.above()) = product.map(clamped);
                product = times(product, message(table, cell));
            }
            product = [1.0; GROUP];
            for cell in column.cells.iter().rev() {
                *table.row_mut(cell.below()) = product.map(clamped);
                product = times(product, message(table, cell));
            }
        }
    }

    /// The odds that each fault happened in each shot of a prepared table, as beliefs have it.
    pub(super) fn believed_odds(&self, table: &Table) -> Vec<Row> {
        let mut believed = vec![[0.0; GROUP]; self.columns.len()];
        for Column { fault, cells } in &self.columns {
            let messages = cells.iter().filter_map(|cell| Some(table.row(cell.link?.to_source())));
            believed[*fault] = messages.fold(table.row(self.rows.odds(*fault)), times);
        }
        believed
    }

    /// Fills in the rest, for a sweep that meets the columns in the reverse of the order given.
    pub(super) fn aim<'a>(
        &self,
        table: &mut Table,
        faults: &Faults,
        from_last: impl Iterator<Item = &'a Column>,
    ) {
        // For each detector, the odds that its later faults and its observed parity sum to 1.
        let mut later: Vec<Option<Row>> = vec![None; faults.detectors];
        for column in from_last {
            for (place, cell) in column.cells.iter().enumerate() {
                let Some(link) = cell.link else { continue };
                let message = table.row(link.to_check());
                later[cell.bit] = Some(match later[cell.bit] {
                    Some(odds) => {
                        *table.row_mut(cell.ahead()) = odds.map(clamped);
                        zip(odds, message, |a, b| (a + b) / (1.0 + a * b))
                    }
                    None => {
                        let odds = if place == 0 { faults.list[column.fault].odds } else { 1.0 };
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

    /// The first `shots` columns of an aimed table in double precision, with the odds that single
    /// precision may have lost.
    pub(super) fn widen<'a>(
        &self,
        table: &Table,
        faults: &Faults,
        shots: usize,
        from_last: impl Iterator<Item = &'a Column>,
    ) -> Array2<f64> {
        let mut wide = table.view().slice(ndarray::s![.., ..shots]).mapv(f64::from);
        let mut is_met = vec![false; faults.detectors + faults.class_bits];
        for column in from_last {
            let (odds, top) = (faults.list[column.fault].odds, column.cells[0].bit);
            wide.row_mut(self.rows.odds(column.fault)).fill(odds);
            if top < faults.detectors && !is_met[top] {
                let parity = table.row(self.rows.parity(top));
                for (row, values) in self.closing_entries(top, odds) {
                    wide.row_mut(row)
                        .iter_mut()
                        .zip(parity)
                        .for_each(|(entry, parity)| *entry = values[parity as usize]);
                }
            }
            column.cells.iter().for_each(|cell| is_met[cell.bit] = true);
        }
        wide
    }
}

#[inline(always)]
fn zip(first: Row, second: Row, combine: impl Fn(f32, f32) -> f32) -> Row {
    std::array::from_fn(|lane| combine(first[lane], second[lane]))
}

#[inline(always)]
fn clamped(weight: f32) -> f32 {
    weight.clamp(1.0 / CLAMP, CLAMP)
}

/// A product of odds, kept far enough inside the range of a float for the next.
#[inline(always)]
fn times(first: Row, second: Row) -> Row {
    zip(first, second, |a, b| (a * b).clamp(1e-30, 1e30))
}
