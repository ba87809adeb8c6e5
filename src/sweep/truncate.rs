//! Chooses which states survive at a cut, and keeps count of what does not.

use crate::kernels::gram_schmidt::{self, Factors};
use crate::kernels::{Lane, Matrix, RealLane, Scale, jacobi, large, products};
use crate::{Options, Truncation};

pub(super) struct Truncator<V: Lane> {
    bond_limit: usize,
    truncation: Truncation,
    pub discarded: V::Real,
    pub largest_bond: usize,
    pub truncated: bool,
    /// The matrix whose rows a basis is chosen from.
    candidates: Matrix<V>,
    coefficients: Matrix<V>,
    squares: Matrix<V::Real>,
}

impl<V: Lane> Truncator<V> {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            bond_limit: options.bond_limit,
            truncation: options.truncation,
            discarded: V::Real::zero(),
            largest_bond: 1,
            truncated: false,
            candidates: Matrix::default(),
            coefficients: Matrix::default(),
            squares: Matrix::default(),
        }
    }

    /// Writes `block ≈ scale · carry · basis`. It may rescale `block`.
    #[inline]
    pub(super) fn split(
        &mut self,
        block: &mut Matrix<V>,
        carry: &mut Matrix<V>,
        basis: &mut Matrix<V>,
        scale: &mut Scale<V::Real>,
    ) {
        let (rank, cuts) = self.rank(block.rows(), block.cols());
        let blocked = large::for_factors(block).is_some();
        if (cuts && self.truncation == Truncation::Svd) || (blocked && !cuts) || rank == block.cols() {
            self.candidates.assign(block);
            self.basis_of_candidates(basis);
            products::times_adjoint(block.view(), basis.view(), carry);
            scale.normalize(carry);
        } else {
            let factors = Factors { coefficients: carry, basis };
            let left_out = gram_schmidt::pivoted(block, rank, factors, scale, &mut self.squares);
            self.discard(left_out);
        }
    }

    /// Writes orthonormal rows that span the most of `environmentᵀ · block`.
    pub(super) fn choose_basis(&mut self, environment: &Matrix<V>, block: &Matrix<V>, basis: &mut Matrix<V>) {
        products::transposed_times(environment.view(), block.view(), &mut self.candidates);
        self.basis_of_candidates(basis);
    }

    fn basis_of_candidates(&mut self, basis: &mut Matrix<V>) {
        let (rank, cuts) = self.rank(self.candidates.rows(), self.candidates.cols());
        if rank == self.candidates.cols() {
            return basis.assign_identity(rank);
        }
        let rotate = cuts && self.truncation == Truncation::Svd;
        let large = large::for_factors(&self.candidates);
        if rotate || large.is_some() {
            Scale::one().normalize(&mut self.candidates);
        }
        if let Some(large) = large {
            if !cuts && large.lq(&self.candidates, &mut self.coefficients, Some(basis)).is_some() {
                return;
            }
            if let Some(values) = rotate.then(|| large.svd(&self.candidates, basis)).flatten() {
                basis.reshape(rank, self.candidates.cols());
                return self.discard(V::Real::splat(values[rank..].iter().map(|value| value * value).sum()));
            }
        }
        if rotate {
            jacobi::orthogonalize_rows(&mut self.candidates, &mut self.squares);
        }
        let factors = Factors { coefficients: &mut self.coefficients, basis };
        let left_out =
            gram_schmidt::pivoted(&mut self.candidates, rank, factors, &mut Scale::one(), &mut self.squares);
        self.discard(left_out);
    }

    /// How many states to keep of a matrix, and whether that is fewer than it may have.
    #[inline]
    fn rank(&mut self, rows: usize, cols: usize) -> (usize, bool) {
        let rank = rows.min(cols).min(self.bond_limit);
        let cuts = rank < rows.min(cols);
        self.largest_bond = self.largest_bond.max(rank);
        self.truncated |= cuts;
        (rank, cuts)
    }

    #[inline]
    fn discard(&mut self, weight: V::Real) {
        V::run(
            #[inline(always)]
            || self.discarded = self.discarded + weight,
        );
    }
}
