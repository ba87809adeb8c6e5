//! Turns tensors that have a place on a grid into layers.

use std::collections::HashMap;

use super::operator::{Heading, Legs, Operator, Pattern};
use super::{Cell, Factor, Layer, Plan};
use crate::Entry;

/// One leg of a placed tensor.
#[derive(Clone, Copy)]
pub(crate) struct Leg<'a> {
    pub size: usize,
    /// The step through the tensor's entries.
    pub stride: usize,
    /// The weights that arrive at this tensor along the link, or none.
    pub arriving: &'a [Entry],
    /// The weights that arrive at the link's other end, or none.
    pub leaving: &'a [Entry],
}

/// A tensor, as a sweep meets it.
pub(crate) struct Placed<'a> {
    /// Its layer, and its height in the layer. Only their order matters.
    pub place: (usize, usize),
    pub entries: &'a [Entry],
    /// Input, output, up and down.
    pub legs: [Leg<'a>; 4],
    /// The size of the open index, whose stride is 1.
    pub open: Option<usize>,
}

struct Node {
    place: (usize, usize),
    legs: Legs,
    /// The operator and its first parameter: one, or one for each setting of the open index.
    variants: Vec<(u32, usize)>,
    factors: [Vec<Factor>; 2],
}

/// Collects placed tensors, in any order. Their links must match up.
#[derive(Default)]
pub(crate) struct Layout {
    nodes: Vec<Node>,
    known: HashMap<Pattern, u32>,
    operators: Vec<Operator>,
    open: Option<usize>,
    parameter_count: usize,
}

impl Layout {
    /// Fails, with the cause, if the tensor cannot be part of the plan.
    pub(crate) fn add(&mut self, tensor: Placed<'_>) -> Result<(), String> {
        if let Some(size) = tensor.open {
            let known = *self.open.get_or_insert(size);
            if known != size {
                return Err(format!(
                    "its open index has size {size}, but that of an earlier tensor has size {known}"
                ));
            }
        }
        let weights = tensor.legs.iter().flat_map(|leg| leg.arriving);
        if let Some(last) = tensor.entries.iter().chain(weights).filter_map(Entry::parameter).max() {
            self.parameter_count = self.parameter_count.max(last.saturating_add(1));
        }

        let [input, output, up, down] = tensor.legs.map(|leg| leg.size);
        let legs = Legs { input, output, up, down };
        let variant = |setting: usize| {
            let offset =
                |index: [usize; 4]| (0..4).map(|leg| index[leg] * tensor.legs[leg].stride).sum::<usize>();
            let mut pattern = Pattern::from_fn(legs, |index| tensor.entries[offset(index) + setting]);
            let first = pattern.entries.iter().filter_map(Entry::parameter).min().unwrap_or(0);
            for entry in &mut pattern.entries {
                if let Entry::Parameter(index) = entry {
                    *index -= first;
                }
            }
            (self.intern(pattern), first)
        };
        let variants = (0..tensor.open.unwrap_or(1)).map(variant).collect();
        self.nodes.push(Node {
            place: tensor.place,
            legs,
            variants,
            factors: Heading::BOTH.map(|heading| factors(&tensor.legs, heading)),
        });
        Ok(())
    }

    fn intern(&mut self, pattern: Pattern) -> u32 {
        *self.known.entry(pattern).or_insert_with_key(|pattern| {
            self.operators.push(Operator::new(pattern));
            self.operators.len() as u32 - 1
        })
    }

    pub(crate) fn into_plan(mut self, structure: Vec<usize>) -> Plan {
        let mut nodes = std::mem::take(&mut self.nodes);
        nodes.sort_by_key(|node| node.place);
        let mut layers = Vec::new();
        let mut endings = vec![Vec::new(); self.open.unwrap_or(1)];
        let mut front = Front::default();
        for column in nodes.chunk_by(|a, b| a.place.0 == b.place.0) {
            if endings[0].is_empty() && column.iter().all(|node| node.variants.len() == 1) {
                layers.push(front.layer(&mut self, column, 0));
            } else {
                for (setting, ending) in endings.iter_mut().enumerate() {
                    ending.push(front.layer(&mut self, column, setting));
                }
            }
            front.advance(column);
        }
        let sizes = |node: &Node| [node.legs.input, node.legs.output, node.legs.up, node.legs.down];
        Plan {
            layers,
            endings,
            operators: self.operators,
            largest_leg: nodes.iter().flat_map(sizes).max().unwrap_or(1),
            longest_chain: front.longest,
            parameter_count: self.parameter_count,
            structure,
        }
    }
}

/// The gauge that link weights put on a tensor's legs, in a pass of the given heading.
fn factors(legs: &[Leg<'_>; 4], heading: Heading) -> Vec<Factor> {
    let arrives_by = [true, false, heading == Heading::Down, heading == Heading::Up];
    let (mut factors, mut first_slot) = (Vec::new(), 0);
    for (index, (leg, divides)) in legs.iter().zip(arrives_by).enumerate() {
        let weights = (first_slot..).zip(if divides { leg.leaving } else { leg.arriving });
        let needed = weights.filter(|pair| leg.size > 1 && *pair.1 != Entry::ONE);
        factors.extend(needed.map(|(slot, &weight)| Factor { weight, slot, divides, along: index >= 2 }));
        first_slot += leg.size as u32;
    }
    factors
}

/// The links that cross from the swept layers to the rest.
#[derive(Default)]
struct Front {
    /// The height and size of each, from the top down.
    sites: Vec<(usize, usize)>,
    longest: usize,
    /// The operator for each size of site and of bond that have passed each other.
    crossings: HashMap<(usize, usize), u32>,
}

impl Front {
    /// The sites from the first node of a layer to its last.
    fn span(&self, column: &[Node]) -> std::ops::Range<usize> {
        let (top, bottom) = (column[0].place.1, column[column.len() - 1].place.1);
        self.sites.partition_point(|site| site.0 < top)..self.sites.partition_point(|site| site.0 <= bottom)
    }

    fn layer(&mut self, layout: &mut Layout, column: &[Node], setting: usize) -> Layer {
        let span = self.span(column);
        let mut layer = Layer {
            start: span.start,
            inputs: span.len(),
            has_output: false,
            cells: Vec::new(),
            factors: Default::default(),
        };
        let mut sites = self.sites[span].iter().peekable();
        for node in column {
            while let Some(&(height, size)) = sites.next_if(|site| site.0 <= node.place.1) {
                if height < node.place.1 {
                    let crossing = self.crossings.entry((size, node.legs.up));
                    let operator =
                        *crossing.or_insert_with(|| layout.intern(Pattern::crossing(size, node.legs.up)));
                    layer.cells.push(Cell { operator, first_parameter: 0, factors: [0..0, 0..0] });
                    layer.has_output = true;
                }
            }
            let (operator, first_parameter) = node.variants[setting.min(node.variants.len() - 1)];
            let factors = [0, 1].map(|heading| {
                let (list, count) = (&mut layer.factors[heading], node.factors[heading].len());
                list.extend(&node.factors[heading]);
                (list.len() - count) as u32..list.len() as u32
            });
            layer.cells.push(Cell { operator, first_parameter, factors });
            layer.has_output |= node.legs.output > 1;
        }
        layer
    }

    fn advance(&mut self, column: &[Node]) {
        let span = self.span(column);
        let passes =
            |site: &&(usize, usize)| column.binary_search_by_key(&site.0, |node| node.place.1).is_err();
        let outputs =
            column.iter().filter(|node| node.legs.output > 1).map(|node| (node.place.1, node.legs.output));
        let mut sites: Vec<_> =
            self.sites[span.clone()].iter().filter(passes).copied().chain(outputs).collect();
        sites.sort();
        self.sites.splice(span, sites);
        self.longest = self.longest.max(self.sites.len());
    }
}
