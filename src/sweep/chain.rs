//! The boundary state.

use crate::kernels::{Lane, Matrix, Scale};
use crate::plan::Heading;

/// One tensor of the matrix product state.
#[derive(Clone)]
pub(super) struct Site<V> {
    /// `[near][physical, far]`, where the near bond faces the carry. Rows are orthonormal or zero.
    pub matrix: Matrix<V>,
    pub physical: usize,
}

/// A matrix product state in mixed canonical form, held as a zipper:
///
/// ```text
///     behind[0] ─ … ─ behind[n] ─ carry ─ ahead[m] ─ … ─ ahead[0]
/// ```
///
/// Each site is stored as seen from the carry, so a pass is the same code in both headings.
#[derive(Clone)]
pub(super) struct Chain<V: Lane> {
    pub behind: Vec<Site<V>>,
    pub ahead: Vec<Site<V>>,
    /// `[bond ahead, layer's bond][bond behind]`. Between layers, the layer's bond has size 1.
    pub carry: Matrix<V>,
    pub heading: Heading,
    /// Multiplies the whole state.
    pub scale: Scale<V::Real>,
    spare: Vec<Matrix<V>>,
}

impl<V: Lane> Chain<V> {
    /// The number 1, with no sites.
    pub(super) fn new() -> Self {
        let mut carry = Matrix::default();
        carry.assign_identity(1);
        Self {
            behind: Vec::new(),
            ahead: Vec::new(),
            carry,
            heading: Heading::Down,
            scale: Scale::one(),
            spare: Vec::new(),
        }
    }

    /// Becomes a copy of `source`, in the buffers that earlier sites have left.
    pub(super) fn assign(&mut self, source: &Self) {
        let mut copy = |sites: &[Site<V>]| {
            let copy_site = |site: &Site<V>| {
                let mut matrix = self.spare.pop().unwrap_or_default();
                matrix.assign(&site.matrix);
                Site { matrix, physical: site.physical }
            };
            sites.iter().map(copy_site).collect()
        };
        (self.behind, self.ahead) = (copy(&source.behind), copy(&source.ahead));
        self.carry.assign(&source.carry);
        self.heading = source.heading;
        self.scale = source.scale.clone();
    }

    /// How many sites lie above the carry.
    pub(super) fn position(&self) -> usize {
        if self.heading == Heading::Down { self.behind.len() } else { self.ahead.len() }
    }

    /// Turns round, between layers, unless already heading that way.
    pub(super) fn face(&mut self, heading: Heading) {
        if heading != self.heading {
            let mut turned = self.buffer();
            turned.assign_reversed(&self.carry, 1);
            self.spare.push(std::mem::replace(&mut self.carry, turned));
            self.swap_sides();
        }
    }

    /// Turns round, and leaves the carry to the caller.
    pub(super) fn swap_sides(&mut self) {
        std::mem::swap(&mut self.ahead, &mut self.behind);
        self.heading = self.heading.reversed();
    }

    #[inline(always)]
    pub(super) fn take_ahead(&mut self) -> Site<V> {
        self.ahead.pop().expect("a plan takes only the sites that it has made")
    }

    #[inline(always)]
    pub(super) fn buffer(&mut self) -> Matrix<V> {
        self.spare.pop().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn recycle(&mut self, site: Site<V>) {
        self.spare.push(site.matrix);
    }
}
