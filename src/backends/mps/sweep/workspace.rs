//! What a sweep holds as it goes, and the steps that all its methods share.

use super::absorb::CellAbsorber;
use super::floor::Floor;
use super::parameters::Parameters;
use super::state::Mps;
use super::truncate::Truncator;
use crate::kernels::{Lane, Matrix};
use crate::planner::plan::{Cell, Layer};
use crate::{Method, Options, Plan};

pub(super) struct Sweep<'a, V: Lane> {
    /// `None` if the sweep is exact.
    pub method: Option<Method>,
    /// `None` unless tiny amplitudes are to be raised.
    pub floor: Option<Floor<V>>,
    pub mps: Mps<V>,
    pub absorber: CellAbsorber<'a, V>,
    pub truncator: Truncator<V>,
    /// The centre with one more site and cell contracted into it: `[far, ahead][output, kept]`.
    pub block: Matrix<V>,
    /// One for each cut of a layer, in the methods with two passes.
    pub environments: Vec<Matrix<V>>,
    /// How many cells have taken the fused path.
    pub fused_cells: usize,
}

impl<'a, V: Lane> Sweep<'a, V> {
    pub(super) fn new(
        plan: &'a Plan,
        parameters: Parameters<'a, V::Element>,
        options: &Options,
        floor: Option<Floor<V>>,
    ) -> Self {
        Self {
            method: (!options.is_exact_for(plan)).then_some(options.method),
            floor,
            mps: Mps::new(),
            absorber: CellAbsorber::new(plan, parameters, options),
            truncator: Truncator::new(options),
            block: Matrix::default(),
            environments: Vec::new(),
            fused_cells: 0,
        }
    }

    /// Forms the block of the centre, a cell and its site, and gives the size of the cell's output.
    #[inline]
    pub(super) fn absorb_cell(&mut self, layer: &Layer, cell: &Cell) -> usize {
        let legs = self.absorber.operator(cell).legs;
        let site = (legs.input > 1).then(|| self.mps.take_ahead());
        self.absorber.absorb(
            (layer, cell),
            self.mps.heading,
            site.as_ref(),
            &self.mps.centre,
            &mut self.block,
            self.floor.as_mut(),
        );
        if let Some(site) = site {
            self.mps.recycle(site);
        }
        legs.output
    }

    /// Forms the block of the centre and a site that no cell touches, and gives the site's physical size.
    pub(super) fn absorb_site(&mut self) -> usize {
        let site = self.mps.take_ahead();
        self.absorber.pass(&site, &self.mps.centre, &mut self.block);
        let physical = site.physical;
        self.mps.recycle(site);
        physical
    }

    /// After a cell that leaves no site, there is nothing to split off.
    pub(super) fn make_block_the_centre(&mut self) {
        std::mem::swap(&mut self.mps.centre, &mut self.block);
        self.mps.scale.normalize(&mut self.mps.centre);
    }
}
