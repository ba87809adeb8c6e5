//! Takes one cell, and the site under it, into the carry.

use super::chain::Site;
use super::operate;
use crate::kernels::{Lane, Matrix, RealLane, View, prefetch, products};
use crate::plan::{Cell, Factor, Form, Heading, Layer, Offsets, Operator, Terms};
use crate::{Entry, Method, Options, Plan};

/// The parameters of one lane's width of networks.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a, T> {
    table: &'a [T],
    /// From one parameter to the next.
    stride: usize,
}

impl<'a, T> Values<'a, T> {
    pub(crate) fn new(table: &'a [T], stride: usize) -> Self {
        Self { table, stride }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, parameter: usize) {
        prefetch(self.table, parameter * self.stride);
    }

    #[inline(always)]
    pub(crate) fn get<V: Lane<Element = T>>(&self, entry: Entry, first_parameter: usize) -> V {
        match entry {
            Entry::Constant(value) => V::constant(value),
            Entry::Parameter(index) => V::load(&self.table[(first_parameter + index) * self.stride..]),
        }
    }
}

pub(super) struct Expander<'a, V: Lane> {
    plan: &'a Plan,
    values: Values<'a, V::Element>,
    /// The canonical method does not depend on the gauge along a layer.
    weigh_along: bool,
    /// The heading of the first pass over the current layer, whose gauge a second pass keeps.
    pub gauge_heading: Heading,
    /// Site times carry: `[input, far][behind, kept]`.
    joined: Matrix<V>,
    /// The same, as `[far][input, behind, kept]`.
    swapped: Matrix<V>,
    /// The link weight for each [`Factor::slot`].
    gauge: Matrix<V::Real>,
    /// The value of each term of the cell.
    terms: Matrix<V>,
}

impl<'a, V: Lane> Expander<'a, V> {
    pub(super) fn new(plan: &'a Plan, values: Values<'a, V::Element>, options: &Options) -> Self {
        let weigh_along = options.method != Method::Canonical;
        Self {
            plan,
            values,
            weigh_along,
            gauge_heading: Heading::Down,
            joined: Matrix::default(),
            swapped: Matrix::default(),
            gauge: Matrix::default(),
            terms: Matrix::default(),
        }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> Values<'a, V::Element> {
        self.values
    }

    #[inline(always)]
    pub(super) fn operator(&self, cell: &Cell) -> &'a Operator {
        &self.plan.operators[cell.operator as usize]
    }

    /// Asks the cache for a cell's parameters. A table is too large to stay there, and a sweep
    /// crosses it in strides that the processor cannot foresee.
    #[inline(always)]
    pub(super) fn prefetch(&self, layer: &Layer, cell: &Cell) {
        for factor in layer.factors_of(cell, self.gauge_heading) {
            if let Entry::Parameter(index) = factor.weight {
                self.values.prefetch(index);
            }
        }
        for index in 0..self.operator(cell).parameters.min(4) {
            self.values.prefetch(cell.first_parameter + index);
        }
    }

    /// [`Self::expand`] for a site that no cell touches.
    pub(super) fn pass(&mut self, site: &Site<V>, carry: &Matrix<V>, block: &mut Matrix<V>) {
        products::transposed_times(site.matrix.view(), carry.view(), &mut self.joined);
        block.assign_swapped(&self.joined, site.physical);
    }

    /// From `carry[near, behind][kept]` and `site[near][input, far]`, makes
    /// `block[far, ahead][output, kept]`. With no site, far is near.
    #[inline]
    pub(super) fn expand(
        &mut self,
        (layer, cell): (&Layer, &Cell),
        heading: Heading,
        site: Option<&Site<V>>,
        carry: &Matrix<V>,
        block: &mut Matrix<V>,
    ) {
        let operator = self.operator(cell);
        let factors = layer.factors_of(cell, self.gauge_heading);
        if let Some(site) = site.filter(|_| operator.is_wire && factors.is_empty()) {
            return self.pass(site, carry, block);
        }
        V::run(
            #[inline(always)]
            || self.evaluate(operator, heading, cell.first_parameter, factors),
        );

        let (legs, kept) = (operator.legs, carry.cols());
        let (behind, ahead) = heading.behind_and_ahead(legs.up, legs.down);
        let far = site.map_or_else(|| carry.rows() / behind, |site| site.matrix.cols() / site.physical);
        let block = block.reshape(far * ahead, legs.output * kept);
        let mut joined = carry;
        if let Some(site) = site {
            let carry = View { entries: carry.entries(), rows: site.matrix.rows(), cols: behind * kept };
            if let Form::Sparse(lists) = &operator.form
                && let Some(mask) = lists[heading as usize].binary
                && operate::binary(mask, self.terms.entries(), site.matrix.view(), carry, block)
            {
                return;
            }
            products::transposed_times(site.matrix.view(), carry, &mut self.joined);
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
    #[inline(always)]
    fn evaluate(
        &mut self,
        operator: &Operator,
        heading: Heading,
        first_parameter: usize,
        factors: &[Factor],
    ) {
        let (values, legs, one) = (self.values, operator.legs, V::Real::splat(1.0));
        let slots = if factors.is_empty() { 0 } else { legs.input + legs.output + legs.up + legs.down };
        let gauge = self.gauge.reshape(slots, 1);
        gauge.fill(one);
        for factor in factors {
            if self.weigh_along || !factor.along {
                let weight = values.get::<V>(factor.weight, 0).real();
                gauge[factor.slot as usize] = if factor.divides { one / weight } else { weight };
            }
        }
        match &operator.form {
            Form::Sparse(lists) => {
                let Terms { terms, .. } = &lists[heading as usize];
                for (target, term) in self.terms.reshape(terms.len(), 1).iter_mut().zip(terms) {
                    *target = weighted(values.get(term.entry, first_parameter), gauge, term.slots);
                }
            }
            Form::Dense(offsets) => gather(values, first_parameter, offsets, gauge, heading, &mut self.terms),
        }
    }
}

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
    values: Values<'_, V::Element>,
    first: usize,
    offsets: &Offsets,
    gauge: &[V::Real],
    heading: Heading,
    matrix: &mut Matrix<V>,
) {
    let mut slots = 0..;
    let [inputs, outputs, ups, downs] =
        offsets.each_ref().map(|leg| leg.iter().copied().zip(&mut slots).collect::<Vec<(usize, u32)>>());
    let (behinds, aheads) = heading.behind_and_ahead(ups, downs);
    let mut targets = matrix.reshape(inputs.len() * behinds.len(), aheads.len() * outputs.len()).iter_mut();
    for input in &inputs {
        for behind in &behinds {
            for ahead in &aheads {
                for (output, target) in outputs.iter().zip(&mut targets) {
                    let value = values.get(Entry::Parameter(input.0 + behind.0 + ahead.0 + output.0), first);
                    *target = weighted(value, gauge, [input.1, output.1, behind.1, ahead.1]);
                }
            }
        }
    }
}
