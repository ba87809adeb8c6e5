//! Puts a plan together from cells.

use std::collections::HashMap;

use super::{
    BondLimits, Cell, Entries, FusedCell, Heading, Layer, LinkWeight, Operator, Pattern, Plan, Sizes,
};
use crate::{Element, Entry};

#[derive(Default)]
pub(crate) struct PlanBuilder {
    /// The number of the operator for each pattern that has been met.
    known: HashMap<Pattern, u32>,
    /// The operator for each size of site and of bond that have passed each other.
    crossings: HashMap<(usize, usize), u32>,
    operators: Vec<Operator>,
    parameter_count: usize,
    has_negative_constant: bool,
}

impl PlanBuilder {
    /// Counts the parameters of a tensor, or of a link's weights. Each plain number becomes a new parameter.
    pub(crate) fn declare<'a, T: Element>(&mut self, values: &'a [T]) -> Entries<'a> {
        let Some(entries) = T::as_entries(values) else { return self.declare_numbers(values.len()) };
        let needed =
            entries.iter().filter_map(Entry::parameter).max().map_or(0, |last| last.saturating_add(1));
        self.parameter_count = self.parameter_count.max(needed);
        self.has_negative_constant |= entries.iter().filter_map(Entry::constant).any(|value| value < 0.0);
        Entries::Symbols(entries)
    }

    /// Makes each of so many plain numbers a new parameter.
    pub(crate) fn declare_numbers(&mut self, count: usize) -> Entries<'static> {
        self.parameter_count += count;
        Entries::Numbers(self.parameter_count - count)
    }

    /// A cell with this pattern. Cells with equal patterns share one operator.
    pub(crate) fn cell(&mut self, (pattern, first_parameter): (Pattern, usize)) -> Cell {
        let operator = *self.known.entry(pattern).or_insert_with_key(|pattern| {
            self.operators.push(Operator::new(pattern));
            self.operators.len() as u32 - 1
        });
        Cell { operator, first_parameter, link_weights: [0..0, 0..0] }
    }

    /// A cell in which a site and a bond pass each other.
    pub(crate) fn crossing(&mut self, site: usize, bond: usize) -> Cell {
        let known = self.crossings.get(&(site, bond)).copied();
        let operator = known.unwrap_or_else(|| self.cell((Pattern::crossing(site, bond), 0)).operator);
        self.crossings.insert((site, bond), operator);
        Cell { operator, first_parameter: 0, link_weights: [0..0, 0..0] }
    }

    /// The sizes of a cell's input, output, up and down.
    pub(crate) fn sizes(&self, cell: &Cell) -> [usize; 4] {
        let legs = self.operators[cell.operator as usize].legs;
        [legs.input, legs.output, legs.up, legs.down]
    }

    /// Adds a cell at the bottom of a layer, with its link weights for each heading.
    pub(crate) fn push(&self, layer: &mut Layer, mut cell: Cell, link_weights: [&[LinkWeight]; 2]) {
        let legs = self.operators[cell.operator as usize].legs;
        layer.inputs += usize::from(legs.input > 1);
        layer.outputs += usize::from(legs.output > 1);
        for ((range, list), link_weights) in
            cell.link_weights.iter_mut().zip(&mut layer.link_weights).zip(link_weights)
        {
            *range = list.len() as u32..(list.len() + link_weights.len()) as u32;
            list.extend(link_weights);
        }
        layer.cells.push(cell);
    }

    /// `endings` must not be empty.
    pub(crate) fn finish(
        self,
        mut layers: Vec<Layer>,
        mut endings: Vec<Vec<Layer>>,
        structure: Vec<usize>,
    ) -> Plan {
        for layer in layers.iter_mut().chain(endings.iter_mut().flatten()) {
            layer.fused_cells = Heading::BOTH.map(|heading| {
                let fused_cell = |cell: &Cell| {
                    FusedCell::of(
                        &self.operators[cell.operator as usize],
                        cell,
                        layer.link_weights_of(cell, heading),
                        heading,
                    )
                };
                layer.in_order(heading).map(fused_cell).collect()
            });
        }
        // The number of sites after each layer.
        let lengths = layers.iter().chain(&endings[0]).scan(0, |sites, layer| {
            *sites = *sites + layer.outputs - layer.inputs;
            Some(*sites)
        });
        let sizes = self
            .operators
            .iter()
            .flat_map(|Operator { legs, .. }| [legs.input, legs.output, legs.up, legs.down]);
        let exact = Sizes::of(layers.iter().chain(&endings[0]), &self.operators, BondLimits::NONE);
        Plan {
            exact_bond: exact.largest_bond,
            width: lengths.max().unwrap_or(0),
            largest_leg: sizes.max().unwrap_or(1),
            layers,
            endings,
            operators: self.operators,
            parameter_count: self.parameter_count,
            has_negative_constant: self.has_negative_constant,
            structure,
            swaps: 0,
            places: Vec::new(),
            shape: Vec::new(),
            open_sites: Vec::new(),
            direction: None,
            simplification: None,
        }
    }
}
