//! One tensor of a layer.

use crate::Entry;

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// The number of its operator, among those of the plan.
    pub operator: u32,
    /// Added to each parameter that the operator names.
    pub first_parameter: usize,
    /// Where its link weights lie in its layer's list, for each heading.
    pub link_weights: [std::ops::Range<u32>; 2],
}

/// The weight of one value of a link: a gauge transformation, which changes no exact result. The cell
/// that a sweep meets first is multiplied by it, and the cell at the link's other end is divided by it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkWeight {
    pub weight: Entry,
    /// Which value of which leg it weighs. The values of input, output, up and down are counted in turn.
    pub slot: u32,
    pub divides: bool,
    /// Whether the link runs along the layer.
    pub along: bool,
}
