//! The truncation of one bond, by SVD or by pivoted QR, and the count of the weight that it discards.
//!
//! The rows of a block are vectors in the space of the new site. Truncating means choosing an orthonormal
//! *basis* of at most χ rows for them: ideally their leading right singular vectors.

use crate::kernels::gram_schmidt::{self, Factors};
use crate::kernels::{Lane, Matrix, RealLane, Scale, jacobi, large, products};
use crate::{Options, Truncation};

pub(super) struct Truncator<V: Lane> {
    chi: usize,
    environment_limit: usize,
    cutoff: f64,
    truncation: Truncation,
    /// The share of the squared norm that each cut has dropped, summed.
    pub discarded: V::Real,
    pub largest_bond: usize,
    /// The matrix whose rows a basis is chosen from.
    candidates: Matrix<V>,
    /// Scratch, as is `squares`.
    coefficients: Matrix<V>,
    squares: Matrix<V::Real>,
}

impl<V: Lane> Truncator<V> {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            chi: options.chi,
            environment_limit: options.environment_limit(),
            cutoff: options.cutoff,
            truncation: options.chosen_truncation(),
            discarded: V::Real::zero(),
            largest_bond: 1,
            candidates: Matrix::default(),
            coefficients: Matrix::default(),
            squares: Matrix::default(),
        }
    }

    /// The step of a zip-up: writes `block ≈ scale · centre · basis`. It may rescale `block`.
    #[inline(never)]
    pub(super) fn split(
        &mut self,
        block: &mut Matrix<V>,
        centre: &mut Matrix<V>,
        basis: &mut Matrix<V>,
        scale: &mut Scale<V::Real>,
    ) {
        let (rank, truncates) = self.rank(block);
        // A pivoted QR gives both factors at once. Every other way finds the basis, and projects onto it.
        if (truncates && self.truncation == Truncation::Svd)
            || rank == block.cols()
            || (!truncates && large::for_factors(block).is_some())
            || self.cutoff > 0.0
        {
            self.candidates.assign(block);
            self.leading_subspace(basis);
            products::times_adjoint(block.view(), basis.view(), centre);
            scale.normalize(centre);
        } else {
            let factors = Factors { coefficients: centre, basis };
            let left_out = gram_schmidt::pivoted(block, rank, factors, scale, &mut self.squares);
            self.record(rank, left_out);
        }
    }

    /// The step of the QR sweep: writes the factor that is left when an orthonormal basis is split off
    /// `block`. The basis is complete, unless that is past the method's limit. Only the directions of
    /// singular vectors depend on the factor, so its scale is arbitrary. `block` is overwritten.
    pub(super) fn qr_factor(&mut self, block: &mut Matrix<V>, environment: &mut Matrix<V>) {
        if self.environment_limit < block.rows().min(block.cols()) {
            let factors = Factors { coefficients: environment, basis: &mut self.candidates };
            let left_out = gram_schmidt::pivoted(
                block,
                self.environment_limit,
                factors,
                &mut Scale::one(),
                &mut self.squares,
            );
            return self.record(1, left_out);
        }
        Scale::one().normalize(block);
        if block.cols() <= block.rows() {
            // The identity is as small a basis as any.
            environment.assign(block);
        } else if large::for_factors(block).and_then(|large| large.lq(block, environment, None)).is_none() {
            gram_schmidt::lower_factor(block, environment);
        }
    }

    /// The step of the SVD truncation: writes the leading right singular vectors of `environmentᵀ · block`.
    pub(super) fn truncated_basis(
        &mut self,
        environment: &Matrix<V>,
        block: &Matrix<V>,
        basis: &mut Matrix<V>,
    ) {
        products::transposed_times(environment.view(), block.view(), &mut self.candidates);
        self.leading_subspace(basis);
    }

    /// Writes orthonormal rows that span the most of the candidates: their leading right singular vectors,
    /// or the first rows of their pivoted QR.
    fn leading_subspace(&mut self, basis: &mut Matrix<V>) {
        let (rank, truncates) = self.rank(&self.candidates);
        // If no state can be dropped, any orthonormal basis will do.
        let may_drop = truncates || self.cutoff > 0.0;
        let use_svd = may_drop && self.truncation == Truncation::Svd;
        if !may_drop && rank == self.candidates.cols() {
            basis.assign_identity(rank);
            return self.record(rank, V::Real::zero());
        }
        // LAPACK serves large matrices. Where it has no routine, or fails, the kernels below take over.
        if let Some(lapack) = large::for_factors(&self.candidates) {
            Scale::one().normalize(&mut self.candidates);
            if !may_drop && lapack.lq(&self.candidates, &mut self.coefficients, Some(basis)).is_some() {
                return self.record(rank, V::Real::zero());
            }
            if use_svd && let Some(singular_values) = lapack.svd(&self.candidates, basis) {
                let weights: Vec<f64> = singular_values.iter().map(|value| value * value).collect();
                return self.apply_cutoff(basis, &weights[..rank], weights[rank..].iter().sum());
            }
        }
        if use_svd {
            // This leaves each row a singular vector times its value, so pivoting then only picks the longest.
            self.precondition(basis);
            jacobi::orthogonalize_rows(&mut self.candidates, &mut self.squares);
        }
        let factors = Factors { coefficients: &mut self.coefficients, basis };
        let left_out =
            gram_schmidt::pivoted(&mut self.candidates, rank, factors, &mut Scale::one(), &mut self.squares);
        if self.cutoff == 0.0 {
            return self.record(rank, left_out);
        }
        // The weight of a row of the basis is the squared norm of its column of coefficients.
        let weight = |col: usize| {
            self.coefficients.entries()[col..].iter().step_by(rank).map(|entry| entry.square().at(0)).sum()
        };
        let weights: Vec<f64> = (0..rank).map(weight).collect();
        self.apply_cutoff(basis, &weights, left_out.at(0));
    }

    /// Replaces the candidates by the triangular factor of their pivoted QR, which has the same right
    /// singular vectors and needs half the rotations. A wide matrix is left alone: not all of its
    /// columns would be pivots, and the rest would be right only to √ε.
    fn precondition(&mut self, scratch: &mut Matrix<V>) {
        let cols = self.candidates.cols();
        if cols > self.candidates.rows() {
            return Scale::one().normalize(&mut self.candidates);
        }
        self.coefficients.assign_reversed(&self.candidates, 1);
        let factors = Factors { coefficients: &mut self.candidates, basis: scratch };
        gram_schmidt::pivoted(&mut self.coefficients, cols, factors, &mut Scale::one(), &mut self.squares);
        self.coefficients.assign_reversed(&self.candidates, 1);
        std::mem::swap(&mut self.candidates, &mut self.coefficients);
    }

    /// For a single network: keeps as many rows of `basis` as there are `weights`, less the last
    /// ones that the cutoff lets go.
    fn apply_cutoff(&mut self, basis: &mut Matrix<V>, weights: &[f64], mut left_out: f64) {
        let mut rank = weights.len();
        while self.cutoff > 0.0 && rank > 1 && left_out + weights[rank - 1] <= self.cutoff {
            rank -= 1;
            left_out += weights[rank];
        }
        basis.reshape(rank, basis.cols());
        self.record(rank, V::Real::splat(left_out));
    }

    /// How many states to keep of a matrix, and whether that is fewer than it may have.
    #[inline]
    fn rank(&self, matrix: &Matrix<V>) -> (usize, bool) {
        let full = matrix.rows().min(matrix.cols());
        (full.min(self.chi), self.chi < full)
    }

    /// The bond limit, if a zip-up's every cut is just a pivoted factorization to that rank.
    #[inline]
    pub(super) fn pivoted_bond(&self) -> Option<usize> {
        let is_zip_up = self.environment_limit == self.chi;
        (is_zip_up && self.truncation == Truncation::Pivoted && self.cutoff == 0.0).then_some(self.chi)
    }

    /// Notes a cut that left this `bond`, and discarded this `weight`.
    #[inline]
    pub(super) fn record(&mut self, bond: usize, weight: V::Real) {
        self.largest_bond = self.largest_bond.max(bond);
        V::run(
            #[inline(always)]
            || self.discarded = self.discarded + weight,
        );
    }
}
