//! Draws the values of one layer's links, given those that lead into it.
//!
//! With its inputs fixed, a layer and the boundary state beyond it are a chain. A pass from the bottom sums
//! up what lies below each cell, and a pass from the top then draws one entry of each.

use rand::Rng;

use super::boundary::Boundary;
use super::strip::stations;
use crate::backends::pairwise::choose;
use crate::kernels::{Lane, add_scaled, dot};
use crate::{Entry, Plan, Scalar};

/// An entry of a cell that is not zero.
struct Term {
    up: usize,
    weight: f64,
    parameter: Option<usize>,
}

/// The terms of a cell that have one value of input, output and down.
struct Exit {
    output: usize,
    down: usize,
    terms: Vec<Term>,
}

struct Stage {
    /// Which site of the front is its input, if it has one.
    input: Option<usize>,
    /// For each value of the input.
    exits: Vec<Vec<Exit>>,
    ups: usize,
    /// The site after it, if any, as `[upper bond][output, lower bond]`.
    site: Option<Vec<f64>>,
    outputs: usize,
    /// The sizes of the boundary state's bonds above and below.
    bonds: [usize; 2],
}

/// One layer, laid out for drawing. No parameter may be negative or complex.
pub(in crate::backends::mps) struct LayerSampler(Vec<Stage>);

impl LayerSampler {
    pub(in crate::backends::mps) fn new<T: Scalar>(
        plan: &Plan,
        layer: usize,
        parameters: &[T],
        after: &Boundary<T>,
    ) -> Self {
        let (chain, mut stages, mut bond) = (after.chain(), Vec::new(), 1);
        let [sites, _] = &chain.sites;
        for station in stations(plan, &plan.layers[layer], sites.len()) {
            let site = station.after.map(|site| &sites[site]);
            let (outputs, mut entries) = (site.map_or(1, |site| site.physical), Vec::new());
            let (inputs, ups) = match station.cell {
                Some(cell) => {
                    let operator = &plan.operators[cell.operator as usize];
                    operator.for_each_entry(|[input, output, up, down], entry| {
                        let (weight, parameter) = match entry {
                            Entry::Constant(weight) => (weight, None),
                            Entry::Parameter(offset) => (
                                parameters[cell.first_parameter + offset].real(),
                                Some(cell.first_parameter + offset),
                            ),
                        };
                        entries.extend(
                            (weight > 0.0).then_some(([input, output, down], Term { up, weight, parameter })),
                        );
                    });
                    (operator.legs.input, operator.legs.up)
                }
                None => {
                    entries.extend(
                        (0..outputs)
                            .map(|value| ([value, value, 0], Term { up: 0, weight: 1.0, parameter: None })),
                    );
                    (outputs, 1)
                }
            };
            entries.sort_by_key(|entry| entry.0);
            let mut exits: Vec<Vec<Exit>> = (0..inputs).map(|_| Vec::new()).collect();
            for ([input, output, down], term) in entries {
                match exits[input].last_mut().filter(|exit| (exit.output, exit.down) == (output, down)) {
                    Some(exit) => exit.terms.push(term),
                    None => exits[input].push(Exit { output, down, terms: vec![term] }),
                }
            }
            let bonds = [bond, site.map_or(bond, |site| site.matrix.cols() / outputs)];
            let site = site.map(|site| site.matrix.entries().iter().map(|entry| entry.real()).collect());
            stages.push(Stage { input: station.before, exits, ups, site, outputs, bonds });
            bond = bonds[1];
        }
        Self(stages)
    }

    /// Replaces the values of the `front` by those after the layer, and adds the parameter of each entry that
    /// was drawn. Truncation may leave a weight slightly negative, which counts as zero. `None` if that
    /// leaves nothing to draw.
    pub(in crate::backends::mps) fn draw(
        &self,
        front: &mut Vec<usize>,
        drawn: &mut Vec<usize>,
        rng: &mut impl Rng,
    ) -> Option<()> {
        <f64 as Lane>::run(
            #[inline(always)]
            || self.draw_in_lanes(front, drawn, rng),
        )
    }

    #[inline(always)]
    fn draw_in_lanes(
        &self,
        front: &mut Vec<usize>,
        drawn: &mut Vec<usize>,
        rng: &mut impl Rng,
    ) -> Option<()> {
        let inputs = std::mem::take(front);
        let exits = |stage: &'_ Stage| stage.input.map_or(0, |site| inputs[site]);
        // For each stage from the bottom up, and each of its exits: what lies beyond it, over the bond above.
        let (mut beyond, mut below, mut above) = (Vec::new(), vec![1.0], Vec::new());
        for stage in self.0.iter().rev() {
            let [upper, lower] = stage.bonds;
            above.clear();
            above.resize(stage.ups * upper, 0.0);
            for exit in &stage.exits[exits(stage)] {
                let below = below.get(exit.down * lower..(exit.down + 1) * lower)?;
                match &stage.site {
                    Some(site) => beyond.extend(
                        site.chunks_exact(lower)
                            .skip(exit.output)
                            .step_by(stage.outputs)
                            .map(|row| dot(row, below)),
                    ),
                    None => beyond.extend_from_slice(below),
                }
                for term in &exit.terms {
                    add_scaled(
                        &mut above[term.up * upper..][..upper],
                        term.weight,
                        &beyond[beyond.len() - upper..],
                    );
                }
            }
            normalize(&mut above)?;
            std::mem::swap(&mut above, &mut below);
        }

        let (mut up, mut carried, mut next, mut totals, mut options) =
            (0, vec![1.0], below, above, Vec::new());
        for stage in &self.0 {
            let ([upper, lower], own) = (stage.bonds, &stage.exits[exits(stage)]);
            let start = beyond.len() - own.len() * upper;
            totals.clear();
            options.clear();
            for (exit, beyond) in own.iter().zip(beyond[start..].chunks_exact(upper)) {
                if let Some(term) = exit.terms.iter().find(|term| term.up == up) {
                    totals
                        .push(totals.last().unwrap_or(&0.0) + (term.weight * dot(&carried, beyond)).max(0.0));
                    options.push((exit, term));
                }
            }
            beyond.truncate(start);
            let (exit, term) = options[choose(&totals, rng)?];
            drawn.extend(term.parameter);
            up = exit.down;
            if let Some(site) = &stage.site {
                front.push(exit.output);
                next.clear();
                next.resize(lower, 0.0);
                let rows = site.chunks_exact(lower).skip(exit.output).step_by(stage.outputs);
                rows.zip(&carried).for_each(|(row, &factor)| add_scaled(&mut next, factor, row));
                normalize(&mut next)?;
                std::mem::swap(&mut carried, &mut next);
            }
        }
        Some(())
    }
}

/// Brings the largest entry to 1. `None` if all are zero.
#[inline(always)]
fn normalize(entries: &mut [f64]) -> Option<()> {
    let inverse = 1.0 / entries.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    inverse.is_finite().then(|| entries.iter_mut().for_each(|entry| *entry *= inverse))
}
