//! Contracts the orthogonality centre with the next site of the MPS and the next cell of the MPO.
//!
//! ```text
//!     kept ── centre ── near ── site ── far              kept ── block ── far
//!                │               │ input            =             │  └─── ahead
//!                └──── behind ── cell ── ahead                  output
//!                                │
//!                              output
//! ```

use super::floor::Floor;
use super::operate;
use super::parameters::Parameters;
use super::state::Site;
use crate::kernels::{Lane, Matrix, RealLane, View, products};
use crate::planner::plan::{Cell, Form, Heading, Layer, LinkWeight, Offsets, Operator, Terms};
use crate::{Entry, Method, Options, Plan};

/// At most this many parameters of a cell are prefetched. A batch's cells seldom have more, and a single
/// network's are contiguous.
const PREFETCHED_ENTRIES: usize = 4;

pub(super) struct CellAbsorber<'a, V: Lane> {
    plan: &'a Plan,
    parameters: Parameters<'a, V::Element>,
    /// Whether to use the weights of links along the layer. The canonical method does not depend on them.
    weigh_along: bool,
    /// The heading of the first pass over the current layer, whose gauge a second pass keeps.
    pub gauge_heading: Heading,
    /// Site times centre: `[input, far][behind, kept]`. That is rows and then columns, each with its last index
    /// running fastest.
    joined: Matrix<V>,
    /// The same, as `[far][input, behind, kept]`.
    swapped: Matrix<V>,
    /// The *gauge*: the value that the link weight of each [`LinkWeight::slot`] has in this pass.
    gauge: Matrix<V::Real>,
    /// The value of each term of the cell.
    terms: Matrix<V>,
    /// The same without link weights, for the floor to compare with.
    unweighted_terms: Matrix<V>,
}

impl<'a, V: Lane> CellAbsorber<'a, V> {
    pub(super) fn new(plan: &'a Plan, parameters: Parameters<'a, V::Element>, options: &Options) -> Self {
        let weigh_along = options.method != Method::Canonical;
        Self {
            plan,
            parameters,
            weigh_along,
            gauge_heading: Heading::Down,
            joined: Matrix::default(),
            swapped: Matrix::default(),
            gauge: Matrix::default(),
            terms: Matrix::default(),
            unweighted_terms: Matrix::default(),
        }
    }

    #[inline(always)]
    pub(super) fn parameters(&self) -> Parameters<'a, V::Element> {
        self.parameters
    }

    #[inline(always)]
    pub(super) fn operator(&self, cell: &Cell) -> &'a Operator {
        self.operator_at(cell.operator)
    }

    #[inline(always)]
    pub(super) fn operator_at(&self, number: u32) -> &'a Operator {
        &self.plan.operators[number as usize]
    }

    /// Asks the cache for a cell's parameters. A table is too large to stay there, and a sweep
    /// crosses it in strides that the processor cannot foresee.
    #[inline(always)]
    pub(super) fn prefetch(&self, layer: &Layer, cell: &Cell) {
        for link_weight in layer.link_weights_of(cell, self.gauge_heading) {
            if let Entry::Parameter(index) = link_weight.weight {
                self.parameters.prefetch(index);
            }
        }
        for index in 0..self.operator(cell).parameters.min(PREFETCHED_ENTRIES) {
            self.parameters.prefetch(cell.first_parameter + index);
        }
    }

    /// [`Self::absorb`] for a site that no cell touches.
    pub(super) fn pass(&mut self, site: &Site<V>, centre: &Matrix<V>, block: &mut Matrix<V>) {
        products::transposed_times(site.matrix.view(), centre.view(), &mut self.joined);
        block.assign_swapped(&self.joined, site.physical);
    }

    /// From `centre[near, behind][kept]` and `site[near][input, far]`, makes
    /// `block[far, ahead][output, kept]`. With no site, far is near.
    #[inline(never)]
    pub(super) fn absorb(
        &mut self,
        (layer, cell): (&Layer, &Cell),
        heading: Heading,
        site: Option<&Site<V>>,
        centre: &Matrix<V>,
        block: &mut Matrix<V>,
        floor: Option<&mut Floor<V>>,
    ) {
        let operator = self.operator(cell);
        let link_weights = layer.link_weights_of(cell, self.gauge_heading);
        if let Some(site) = site.filter(|_| operator.is_identity && link_weights.is_empty()) {
            return self.pass(site, centre, block);
        }
        if floor.is_some() && !link_weights.is_empty() {
            self.evaluate(operator, heading, cell.first_parameter, &[]);
            std::mem::swap(&mut self.terms, &mut self.unweighted_terms);
        }
        self.evaluate(operator, heading, cell.first_parameter, link_weights);
        if let Some(floor) = floor {
            let unweighted = if link_weights.is_empty() { &[] } else { self.unweighted_terms.entries() };
            floor.raise_terms(self.terms.entries_mut(), unweighted);
        }

        let (legs, kept) = (operator.legs, centre.cols());
        let (behind, ahead) = heading.behind_and_ahead(legs.up, legs.down);
        let far = site.map_or_else(|| centre.rows() / behind, |site| site.matrix.cols() / site.physical);
        let block = block.reshape(far * ahead, legs.output * kept);
        // First the site is contracted with the centre, and then the cell with the result.
        let mut joined = centre;
        if let Some(site) = site {
            let centre = View { entries: centre.entries(), rows: site.matrix.rows(), cols: behind * kept };
            if let Form::Sparse(lists) = &operator.form
                && let Some(mask) = lists[heading as usize].binary_mask
                && operate::binary(mask, self.terms.entries(), site.matrix.view(), centre, block)
            {
                return;
            }
            products::transposed_times(site.matrix.view(), centre, &mut self.joined);
            joined = &self.joined;
        }
        match &operator.form {
            Form::Sparse(lists) => operate::sparse(
                &lists[heading as usize],
                self.terms.entries(),
                joined.entries(),
                [far, behind, kept],
                block,
            ),
            Form::Dense(_) => {
                if site.is_some() {
                    self.swapped.assign_swapped(joined, legs.input);
                    joined = &self.swapped;
                }
                operate::dense(self.terms.view(), joined.entries(), kept, block);
            }
        }
    }

    /// Works out the value of each entry that is not zero, link weights included.
    #[inline]
    fn evaluate(
        &mut self,
        operator: &Operator,
        heading: Heading,
        first_parameter: usize,
        link_weights: &[LinkWeight],
    ) {
        V::run(
            #[inline(always)]
            || self.evaluate_in_lanes(operator, heading, first_parameter, link_weights),
        );
    }

    #[inline(always)]
    fn evaluate_in_lanes(
        &mut self,
        operator: &Operator,
        heading: Heading,
        first_parameter: usize,
        link_weights: &[LinkWeight],
    ) {
        let (parameters, legs, one) = (self.parameters, operator.legs, V::Real::splat(1.0));
        let slots = if link_weights.is_empty() { 0 } else { legs.input + legs.output + legs.up + legs.down };
        let gauge = self.gauge.reshape(slots, 1);
        gauge.fill(one);
        for link_weight in link_weights {
            if self.weigh_along || !link_weight.along {
                let weight = parameters.get::<V>(link_weight.weight, 0).real();
                gauge[link_weight.slot as usize] = if link_weight.divides { one / weight } else { weight };
            }
        }
        match &operator.form {
            Form::Sparse(lists) => {
                let Terms { terms, .. } = &lists[heading as usize];
                for (target, term) in self.terms.reshape(terms.len(), 1).iter_mut().zip(terms) {
                    *target = weighted(parameters.get(term.entry, first_parameter), gauge, term.slots);
                }
            }
            Form::Dense(offsets) => {
                gather(parameters, first_parameter, offsets, gauge, heading, &mut self.terms)
            }
        }
    }
}

/// A term times the link weight on each of its legs.
#[inline(always)]
fn weighted<V: Lane>(value: V, gauge: &[V::Real], [input, output, up, down]: [u32; 4]) -> V {
    if gauge.is_empty() {
        return value;
    }
    value
        .times((gauge[input as usize] * gauge[output as usize]) * (gauge[up as usize] * gauge[down as usize]))
}

/// Writes a dense cell as the matrix `[input, behind][ahead, output]`.
#[inline(always)]
fn gather<V: Lane>(
    parameters: Parameters<'_, V::Element>,
    first: usize,
    offsets: &Offsets,
    gauge: &[V::Real],
    heading: Heading,
    matrix: &mut Matrix<V>,
) {
    // For each value of each leg: its offset among the entries, and its slot among the link weights.
    let mut slots = 0..;
    let [inputs, outputs, ups, downs] =
        offsets.each_ref().map(|leg| leg.iter().copied().zip(&mut slots).collect::<Vec<(usize, u32)>>());
    let (behinds, aheads) = heading.behind_and_ahead(ups, downs);
    let mut targets = matrix.reshape(inputs.len() * behinds.len(), aheads.len() * outputs.len()).iter_mut();
    for input in &inputs {
        for behind in &behinds {
            for ahead in &aheads {
                for (output, target) in outputs.iter().zip(&mut targets) {
                    let value =
                        parameters.get(Entry::Parameter(input.0 + behind.0 + ahead.0 + output.0), first);
                    *target = weighted(value, gauge, [input.1, output.1, behind.1, ahead.1]);
                }
            }
        }
    }
}
