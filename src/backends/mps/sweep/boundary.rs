//! The boundary states of a sweep, kept for later.

use super::parameters::Parameters;
use super::state::{Mps, Site};
use super::workspace::Sweep;
use crate::backends::pairwise::Tick;
use crate::kernels::{Matrix, products};
use crate::planner::plan::{Heading, Layer};
use crate::{Error, Options, Plan, Scalar, Scaled};

/// The boundary MPS of one network, between two layers.
pub(in crate::backends::mps) struct Boundary<T: Scalar> {
    mps: Mps<T>,
    /// Those of the sweep so far.
    pub discarded_weight: f64,
    pub largest_bond: usize,
}

/// A boundary state with no centre. For each [`Heading`], its sites from the top down, each as a pass of that
/// heading meets it: `[bond behind][physical, bond ahead]`.
pub(super) struct Chain<T> {
    pub sites: [Vec<Site<T>>; 2],
    /// Multiplies the whole state.
    pub scale: Scaled<T>,
}

impl<T: Scalar> Boundary<T> {
    /// The state before the first layer.
    pub(in crate::backends::mps) fn empty() -> Self {
        Self { mps: Mps::new().save(), discarded_weight: 0.0, largest_bond: 1 }
    }

    /// The state after each of some layers of a plan, starting from this one.
    pub(in crate::backends::mps) fn sweep(
        &self,
        plan: &Plan,
        layers: &[Layer],
        parameters: &[T],
        options: &Options,
        tick: Tick<'_>,
    ) -> Result<Vec<Self>, Error> {
        let mut sweep = Sweep::<T>::new(plan, Parameters::new(parameters, 1), options, None);
        sweep.mps.restore(&self.mps);
        let apply = |layer: &Layer| {
            tick()?;
            sweep.apply(layer);
            let (discarded_weight, largest_bond) = (sweep.truncator.discarded, sweep.truncator.largest_bond);
            Ok(Self { mps: sweep.mps.copy_into(&mut Vec::new()), discarded_weight, largest_bond })
        };
        layers.iter().map(apply).collect()
    }

    /// The number that is left after the last layer.
    pub(in crate::backends::mps) fn value(&self) -> Scaled<T> {
        self.chain().scale
    }

    pub(super) fn chain(&self) -> Chain<T> {
        let turned = |site: &Site<T>| {
            let mut matrix = Matrix::default();
            matrix.assign_reversed(&site.matrix, site.physical);
            Site { matrix, physical: site.physical }
        };
        // The sites, as a pass in the heading of the MPS meets them.
        let ahead = self
            .mps
            .ahead
            .iter()
            .rev()
            .map(|site| Site { matrix: site.matrix.clone(), physical: site.physical });
        let mut sites: Vec<Site<T>> = self.mps.behind.iter().map(turned).chain(ahead).collect();
        let (mantissa, exponent) = self.mps.scale.at(0);
        let (mut scale, mut product) = (Scaled::new(T::constant(mantissa), exponent), Matrix::default());
        // The centre goes into the site ahead of it. At the end of the chain it has one row, and goes into
        // the last site.
        if let Some(site) = sites.get_mut(self.mps.behind.len()) {
            products::transposed_times(self.mps.centre.view(), site.matrix.view(), &mut product);
            site.matrix = product;
        } else if let Some((site, stored)) = sites.last_mut().zip(self.mps.behind.last()) {
            let mut column = Matrix::default();
            column.assign_reversed(&self.mps.centre, 1);
            products::transposed_times(column.view(), stored.matrix.view(), &mut product);
            *site = turned(&Site { matrix: product, physical: stored.physical });
        } else {
            scale = scale * self.mps.centre.entries()[0].into();
        }
        let mut other: Vec<Site<T>> = sites.iter().map(turned).collect();
        if self.mps.heading == Heading::Up {
            sites.reverse();
            other.reverse();
            std::mem::swap(&mut sites, &mut other);
        }
        Chain { sites: [sites, other], scale }
    }
}
