//! The boundary state: a matrix product state (MPS).

use std::any::Any;
use std::cell::RefCell;

use crate::kernels::{Lane, Matrix, Scale};
use crate::planner::plan::Heading;

/// The most bytes of buffers that a thread keeps for each type of lane. A sweep that needs more spends
/// no noticeable time on allocating.
const KEPT_BYTES: usize = 1 << 20;

thread_local! {
    /// The spare buffers of past sweeps: a `Vec<Matrix<V>>` for each type of lane. At a tiny bond,
    /// allocating them again would take a twentieth of the time.
    static KEPT: RefCell<Vec<Box<dyn Any>>> = RefCell::default();
}

/// One tensor of the matrix product state.
pub(super) struct Site<V> {
    /// `[near][physical, far]`, where the near bond faces the centre. Rows are orthonormal or zero,
    /// except in an exact sweep.
    pub matrix: Matrix<V>,
    pub physical: usize,
}

/// A matrix product state in mixed canonical form: a stack of sites on each side of the *orthogonality
/// centre*, a matrix that holds all of the state's norm.
///
/// ```text
///     behind[0] ─ … ─ behind[n] ─ centre ─ ahead[m] ─ … ─ ahead[0]
/// ```
///
/// Each site is stored as seen from the centre, so a pass is the same code in both headings.
pub(super) struct Mps<V: Lane> {
    pub behind: Vec<Site<V>>,
    pub ahead: Vec<Site<V>>,
    /// `[bond ahead, layer's bond][bond behind]`. Between layers, the layer's bond has size 1.
    pub centre: Matrix<V>,
    pub heading: Heading,
    /// Multiplies the whole state.
    pub scale: Scale<V::Real>,
    /// The storage of sites that are gone, for new ones to use.
    spare: Vec<Matrix<V>>,
}

impl<V: Lane> Mps<V> {
    /// The number 1, with no sites.
    pub(super) fn new() -> Self {
        let mut centre = Matrix::default();
        centre.assign_identity(1);
        Self {
            behind: Vec::new(),
            ahead: Vec::new(),
            centre,
            heading: Heading::Down,
            scale: Scale::one(),
            spare: KEPT.with_borrow_mut(|kept| {
                let own = kept.iter().position(|buffers| buffers.is::<Vec<Matrix<V>>>());
                own.and_then(|own| kept.swap_remove(own).downcast().ok()).map_or_else(Vec::new, |own| *own)
            }),
        }
    }

    /// Leaves the buffers of this MPS, and of its `copy`, to the thread's next.
    pub(super) fn finish(mut self, copy: Option<Self>) {
        let sites = copy.into_iter().flat_map(|copy| copy.behind.into_iter().chain(copy.ahead));
        self.spare.extend(sites.map(|site| site.matrix));
        if self.spare.iter().map(Matrix::capacity).sum::<usize>() * size_of::<V>() <= KEPT_BYTES {
            KEPT.with_borrow_mut(|kept| kept.push(Box::new(self.spare)));
        }
    }

    /// A copy, in buffers from the `spare` ones.
    pub(super) fn copy_into(&self, spare: &mut Vec<Matrix<V>>) -> Self {
        let mut copy = |source: &Matrix<V>| {
            let mut matrix = spare.pop().unwrap_or_default();
            matrix.assign(source);
            matrix
        };
        let [behind, ahead] = [&self.behind, &self.ahead].map(|sites| {
            sites.iter().map(|site| Site { matrix: copy(&site.matrix), physical: site.physical }).collect()
        });
        Self {
            behind,
            ahead,
            centre: copy(&self.centre),
            scale: self.scale.clone(),
            spare: Vec::new(),
            ..*self
        }
    }

    /// A copy to [`Self::restore`] later.
    pub(super) fn save(&mut self) -> Self {
        let mut spare = std::mem::take(&mut self.spare);
        let copy = self.copy_into(&mut spare);
        self.spare = spare;
        copy
    }

    /// Becomes a copy of `saved`, in the buffers that earlier sites have left.
    pub(super) fn restore(&mut self, saved: &Self) {
        let mut spare = std::mem::take(&mut self.spare);
        let copy = saved.copy_into(&mut spare);
        *self = Self { spare, ..copy };
    }

    /// How many sites lie above the centre.
    pub(super) fn position(&self) -> usize {
        if self.heading == Heading::Down { self.behind.len() } else { self.ahead.len() }
    }

    /// Turns round, between layers, unless already heading that way.
    pub(super) fn face(&mut self, heading: Heading) {
        if heading != self.heading {
            let mut turned = self.spare_matrix();
            turned.assign_reversed(&self.centre, 1);
            self.spare.push(std::mem::replace(&mut self.centre, turned));
            self.reverse_sites();
        }
    }

    /// Turns round, but does not transpose the centre: the caller replaces that.
    pub(super) fn reverse_sites(&mut self) {
        std::mem::swap(&mut self.ahead, &mut self.behind);
        self.heading = self.heading.reversed();
    }

    #[inline(always)]
    pub(super) fn take_ahead(&mut self) -> Site<V> {
        self.ahead.pop().expect("a plan takes only the sites that it has made")
    }

    #[inline(always)]
    pub(super) fn spare_matrix(&mut self) -> Matrix<V> {
        self.spare.pop().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn recycle(&mut self, site: Site<V>) {
        self.spare.push(site.matrix);
    }
}
