//! One tensor of a layer.

use super::operator::Heading;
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

impl LinkWeight {
    /// The gauge that link weights put on a tensor's legs, in a pass of the given heading.
    ///
    /// `arriving` has the tensor's own weights for each leg, which multiply the legs that the sweep leaves
    /// by. `leaving` has its neighbours' weights for the same links. Those that were swept before it have
    /// been multiplied by them, so this tensor divides them out again.
    pub(crate) fn of_cell(
        sizes: [usize; 4],
        [arriving, leaving]: [[&[Entry]; 4]; 2],
        heading: Heading,
    ) -> Vec<Self> {
        let arrives_by = [true, false, heading == Heading::Down, heading == Heading::Up];
        let (mut link_weights, mut first_slot) = (Vec::new(), 0);
        for (leg, divides) in arrives_by.into_iter().enumerate() {
            let weights = (first_slot..).zip(if divides { leaving[leg] } else { arriving[leg] });
            let needed = weights.filter(|pair| sizes[leg] > 1 && *pair.1 != Entry::ONE);
            link_weights.extend(needed.map(|(slot, &weight)| Self {
                weight,
                slot,
                divides,
                along: leg >= 2,
            }));
            first_slot += sizes[leg] as u32;
        }
        link_weights
    }
}
