//! The same layers, met from the other side.

use super::{Cell, Layer, Plan, PlanBuilder};

impl Plan {
    /// A plan that applies the layers last to first, each from its outputs to its inputs. It reads the same
    /// parameters, and its states lie on the same cuts. This plan must have no open index. Link weights are
    /// left out.
    pub(crate) fn mirrored(&self) -> Self {
        let mut builder = PlanBuilder::default();
        builder.declare_numbers(self.parameter_count);
        let cells: Vec<Cell> =
            self.operators.iter().map(|operator| builder.cell((operator.mirrored(), 0))).collect();
        let mirror = |layer: &Layer| {
            let mut mirrored = Layer { start: layer.start, ..Layer::default() };
            for cell in &layer.cells {
                let cell =
                    Cell { first_parameter: cell.first_parameter, ..cells[cell.operator as usize].clone() };
                builder.push(&mut mirrored, cell, [&[]; 2]);
            }
            mirrored
        };
        let layers = self.layers.iter().rev().map(mirror).collect();
        builder.finish(layers, vec![Vec::new()], Vec::new())
    }
}
