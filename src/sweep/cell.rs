//! Takes one cell, and the site under it, into the carry.

use super::chain::Site;
use super::operate;
use crate::kernels::{Lane, Matrix, RealLane, View, prefetch, products};
use crate::plan::{Cell, Factor, Heading, Layer, Operator, Terms};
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
    /// Site times carry: `[input, far][behind, kept]`.
    joined: Matrix<V>,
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
            joined: Matrix::default(),
            gauge: Matrix::default(),
            terms: Matrix::default(),
        }
    }

    #[inline(always)]
    pub(super) fn operator(&self, cell: &Cell) -> &'a Operator {
        &self.plan.operators[cell.operator as usize]
    }

    /// Asks the cache for a cell's parameters. A table is too large to stay there, and a sweep
    /// crosses it in strides that the processor cannot foresee.
    #[inline(always)]
    pub(super) fn prefetch(&self, layer: &Layer, cell: &Cell, heading: Heading) {
        let range = &cell.factors[heading as usize];
        for factor in &layer.factors[heading as usize][range.start as usize..range.end as usize] {
            if let Entry::Parameter(index) = factor.weight {
                prefetch(self.values.table, index * self.values.stride);
            }
        }
        for index in 0..self.operator(cell).parameters.min(4) {
            prefetch(self.values.table, (cell.first_parameter + index) * self.values.stride);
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
        let (terms, range) = (operator.terms(heading), &cell.factors[heading as usize]);
        let factors = &layer.factors[heading as usize][range.start as usize..range.end as usize];
        if let Some(site) = site.filter(|_| operator.is_wire && factors.is_empty()) {
            return self.pass(site, carry, block);
        }
        V::run(
            #[inline(always)]
            || self.evaluate(operator, terms, cell.first_parameter, factors),
        );

        let (behind, ahead) = operator.legs.behind_and_ahead(heading);
        let far = site.map_or_else(|| carry.rows() / behind, |site| site.matrix.cols() / site.physical);
        let kept = carry.cols();
        let block = block.reshape(far * ahead, operator.legs.output * kept);
        let mut joined = carry.entries();
        if let Some(site) = site {
            let carry = View { entries: joined, rows: site.matrix.rows(), cols: behind * kept };
            if terms.binary.is_some_and(|mask| {
                operate::binary(mask, self.terms.entries(), site.matrix.view(), carry, block)
            }) {
                return;
            }
            products::transposed_times(site.matrix.view(), carry, &mut self.joined);
            joined = self.joined.entries();
        }
        operate::general(terms, self.terms.entries(), joined, [far, behind, kept], block);
    }

    /// Works out the value of each term, link weights included.
    #[inline(always)]
    fn evaluate(&mut self, operator: &Operator, terms: &Terms, first_parameter: usize, factors: &[Factor]) {
        let (values, legs, one) = (self.values, operator.legs, V::Real::splat(1.0));
        let targets = self.terms.reshape(terms.terms.len(), 1).iter_mut().zip(&terms.terms);
        if factors.is_empty() {
            for (target, term) in targets {
                *target = values.get(term.entry, first_parameter);
            }
            return;
        }
        let gauge = self.gauge.reshape(legs.input + legs.output + legs.up + legs.down, 1);
        gauge.fill(one);
        for factor in factors {
            if self.weigh_along || !factor.along {
                let weight = values.get::<V>(factor.weight, 0).real();
                gauge[factor.slot as usize] = if factor.divides { one / weight } else { weight };
            }
        }
        for (target, term) in targets {
            let [input, output, up, down] = term.slots;
            let weight = (gauge[input as usize] * gauge[output as usize])
                * (gauge[up as usize] * gauge[down as usize]);
            *target = values.get::<V>(term.entry, first_parameter).times(weight);
        }
    }
}
