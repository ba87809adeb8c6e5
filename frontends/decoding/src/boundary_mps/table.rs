//! The parameters of one group of shots.

use bytemuck::{Pod, Zeroable};
use ndarray::ArrayView2;

/// How many shots are prepared and swept together: the widest register's worth of `f32`.
pub const GROUP: usize = 16;

/// One parameter of each shot. It fills one cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Parameter(pub [f32; GROUP]);

/// A row for each parameter of a plan, and a column for each shot of a group.
#[derive(Clone, Default)]
pub struct Table {
    pub(crate) rows: Vec<Parameter>,
}

impl Table {
    /// Sets the number of rows. Their values are then arbitrary.
    pub fn resize(&mut self, rows: usize) {
        self.rows.resize(rows, Parameter::zeroed());
    }

    /// One parameter of each shot.
    #[inline]
    pub fn row(&self, row: usize) -> [f32; GROUP] {
        self.rows[row].0
    }

    /// One parameter of each shot, to write.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32; GROUP] {
        &mut self.rows[row].0
    }

    /// All the rows, to write.
    pub fn rows_mut(&mut self) -> &mut [[f32; GROUP]] {
        bytemuck::cast_slice_mut(&mut self.rows)
    }

    /// The table as [`planartn::Plan::contract_batch`] takes it.
    pub fn view(&self) -> ArrayView2<'_, f32> {
        ArrayView2::from_shape((self.rows.len(), GROUP), bytemuck::cast_slice(&self.rows))
            .expect("rows have no padding")
    }
}
