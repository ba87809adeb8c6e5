//! Contracts one layer between the boundary states on its two sides.
//!
//! ```text
//!     before ──○────○────○──
//!              │    │    │
//!      layer   │    ●────●        A pass along this strip carries a matrix, `[before, layer][after]`. Between those
//!              │    │    │        from the top and from the bottom lies the environment of one cell.
//!      after ──○────○────○──
//! ```

use super::absorb::CellAbsorber;
use super::boundary::{Boundary, Chain};
use super::parameters::Parameters;
use crate::backends::pairwise::plain_product;
use crate::kernels::{Matrix, Scale, products};
use crate::planner::plan::{Cell, Heading, Layer};
use crate::{Entry, Options, Plan, Scalar, Scaled};

/// One place along a strip: a cell of the layer, or a site that passes it by.
#[derive(Clone, Copy)]
pub(super) struct Station<'a> {
    pub cell: Option<&'a Cell>,
    /// The numbers of its sites in the two boundary states, where it has any.
    pub before: Option<usize>,
    pub after: Option<usize>,
}

/// The stations of a layer from the top down, when the state after it has so many sites.
pub(super) fn stations<'a>(plan: &Plan, layer: &'a Layer, sites_after: usize) -> Vec<Station<'a>> {
    let passed = |count: usize| std::iter::repeat_n(None, count);
    let cells = passed(layer.start)
        .chain(layer.cells.iter().map(Some))
        .chain(passed(sites_after - layer.start - layer.outputs));
    let (mut before, mut after) = (0.., 0..);
    let station = |cell: Option<&'a Cell>| {
        let legs = cell.map(|cell| plan.operators[cell.operator as usize].legs);
        let before = legs.is_none_or(|legs| legs.input > 1).then(|| before.next()).flatten();
        Station {
            cell,
            before,
            after: legs.is_none_or(|legs| legs.output > 1).then(|| after.next()).flatten(),
        }
    };
    cells.map(station).collect()
}

pub(in crate::backends::mps) struct Strip<'a, T: Scalar> {
    layer: &'a Layer,
    stations: Vec<Station<'a>>,
    before: Chain<T>,
    /// Conjugated, since the kernel that it meets conjugates it again.
    after: Chain<T>,
    parameters: &'a [T],
    absorber: CellAbsorber<'a, T>,
    block: Matrix<T>,
}

impl<'a, T: Scalar> Strip<'a, T> {
    pub(in crate::backends::mps) fn new(
        plan: &'a Plan,
        layer: usize,
        parameters: &'a [T],
        [before, after]: [&Boundary<T>; 2],
    ) -> Self {
        let (layer, before, mut after) = (&plan.layers[layer], before.chain(), after.chain());
        after
            .sites
            .iter_mut()
            .flatten()
            .flat_map(|site| site.matrix.entries_mut())
            .for_each(|entry| *entry = entry.conj());
        let absorber = CellAbsorber::new(plan, Parameters::new(parameters, 1), &Options::new());
        Self {
            layer,
            stations: stations(plan, layer, after.sites[0].len()),
            before,
            after,
            parameters,
            absorber,
            block: Matrix::default(),
        }
    }

    /// The value of the whole network.
    pub(in crate::backends::mps) fn value(mut self) -> Scaled<T> {
        let (mut carried, mut scale) = (one(), Scale::one());
        for station in std::mem::take(&mut self.stations) {
            carried = self.advance(station, Heading::Down, &carried, &mut scale);
        }
        self.value_from(&carried, &scale)
    }

    /// From what a pass has carried to the bottom.
    fn value_from(&self, carried: &Matrix<T>, scale: &Scale<f64>) -> Scaled<T> {
        let (mantissa, exponent) = scale.at(0);
        Scaled::new(carried.entries()[0].times(mantissa), exponent) * self.before.scale * self.after.scale
    }

    /// The value, and for each cell that has parameters: the first of them, and the derivative of the
    /// logarithm of the value with respect to each. `None` if the value is zero.
    #[expect(clippy::type_complexity, reason = "it has one caller")]
    pub(in crate::backends::mps) fn derivatives(mut self) -> Option<(Scaled<T>, Vec<(usize, Vec<T>)>)> {
        let (stations, mut from_below, mut found) =
            (std::mem::take(&mut self.stations), vec![one()], Vec::new());
        let first =
            stations.iter().position(|station| self.has_parameters(station)).unwrap_or(stations.len());
        for &station in stations.iter().skip(first + 1).rev() {
            let next = self.advance(station, Heading::Up, from_below.last()?, &mut Scale::one());
            from_below.push(next);
        }
        let (mut from_above, mut scale) = (one(), Scale::one());
        for (place, &station) in stations.iter().enumerate() {
            let below = if place >= first { from_below.pop() } else { None };
            if let Some((cell, below)) = station.cell.zip(below).filter(|_| self.has_parameters(&station)) {
                found.push((cell.first_parameter, self.differentiate(station, cell, [&from_above, &below])?));
            }
            from_above = self.advance(station, Heading::Down, &from_above, &mut scale);
        }
        Some((self.value_from(&from_above, &scale), found))
    }

    fn has_parameters(&self, station: &Station<'_>) -> bool {
        station.cell.is_some_and(|cell| self.absorber.operator(cell).parameters > 0)
    }

    /// Takes what a pass carries past one station, and moves its norm into `scale`.
    fn advance(
        &mut self,
        station: Station<'_>,
        heading: Heading,
        carried: &Matrix<T>,
        scale: &mut Scale<f64>,
    ) -> Matrix<T> {
        let site = station.before.map(|site| &self.before.sites[heading as usize][site]);
        match (station.cell, site) {
            (Some(cell), _) => {
                self.absorber.absorb((self.layer, cell), heading, site, carried, &mut self.block, None)
            }
            (None, site) => {
                self.absorber.pass(site.expect("a station with no cell is a site"), carried, &mut self.block)
            }
        }
        let mut next = Matrix::default();
        match station.after.map(|site| &self.after.sites[heading.reversed() as usize][site]) {
            Some(site) => products::times_adjoint(self.block.view(), site.matrix.view(), &mut next),
            None => next.assign(&self.block),
        }
        scale.normalize(&mut next);
        next
    }

    fn differentiate(
        &self,
        station: Station<'_>,
        cell: &Cell,
        [above, below]: [&Matrix<T>; 2],
    ) -> Option<Vec<T>> {
        // The indices: the cell's legs, and the upper and lower bonds of the sites before and after it.
        let [input, output, up, down, before_up, after_up] = [0, 1, 2, 3, 4, 5];
        let (before_down, after_down) =
            (station.before.map_or(before_up, |_| 6), station.after.map_or(after_up, |_| 7));
        let operator = self.absorber.operator(cell);
        let legs = operator.legs;
        let sizes = [
            legs.input,
            legs.output,
            legs.up,
            legs.down,
            above.rows() / legs.up,
            above.cols(),
            below.rows() / legs.down,
            below.cols(),
        ];

        // Each side takes in one site, and then has the bonds `before_down` and `after_up`.
        let (upper_axes, lower_axes) =
            ([before_down, after_up, input, up], [before_down, after_up, output, down]);
        let upper = match station.before.map(|site| self.before.sites[0][site].matrix.entries()) {
            Some(site) => plain_product(
                [(above.entries(), &[before_up, up, after_up]), (site, &[before_up, input, before_down])],
                &upper_axes,
                &sizes,
            ),
            None => plain_product(
                [(above.entries(), &[before_up, up, after_up]), (&[T::constant(1.0)], &[])],
                &upper_axes,
                &sizes,
            ),
        };
        let (site, axes): (Vec<T>, &[usize]) = match station
            .after
            .map(|site| self.after.sites[0][site].matrix.entries())
        {
            Some(site) => (site.iter().map(|entry| entry.conj()).collect(), &[after_up, output, after_down]),
            None => (vec![T::constant(1.0)], &[]),
        };
        let lower = plain_product(
            [(below.entries(), &[before_down, down, after_down]), (&site, axes)],
            &lower_axes,
            &sizes,
        );
        let environment =
            plain_product([(&upper, &upper_axes), (&lower, &lower_axes)], &[input, up, output, down], &sizes);

        let (mut derivatives, mut value) = (vec![T::zero(); operator.parameters], T::zero());
        operator.for_each_entry(|[input, output, up, down], entry| {
            if let Entry::Parameter(offset) = entry {
                derivatives[offset] =
                    environment[((input * legs.up + up) * legs.output + output) * legs.down + down];
                value = derivatives[offset].mul_add(self.parameters[cell.first_parameter + offset], value);
            }
        });
        // Dividing by the value of this very strip cancels most of the error that truncation has made.
        let value = Scaled::from(value);
        let inverse = (Scaled::from(T::constant(1.0)) / value).to_scalar();
        inverse
            .complex_at(0)
            .is_finite()
            .then(|| derivatives.into_iter().map(|entry| entry * inverse).collect())
    }
}

fn one<T: Scalar>() -> Matrix<T> {
    let mut matrix = Matrix::default();
    matrix.assign_identity(1);
    matrix
}
