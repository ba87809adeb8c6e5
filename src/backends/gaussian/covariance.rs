//! The covariance matrix of a Gaussian state, and what a gate does to it.
//!
//! [`Covariance::apply`] is the paper's SimulateHorizontal for a diagonal gate, and its SimulateVertical for a
//! flip, taken one gate at a time.
//!
//! With real weights, the covariance matrix has one independent block: the orthogonal matrix `O`
//! of odd Majorana operators by even ones. The vacuum has `O = I`. A gate on the entry `o = O[a,b]`,
//! with `t² + s² = 1`, multiplies the squared norm by the *pivot* `n = 1 + t·o`, and needs no inverse:
//!
//! ```text
//!     O[i,j] −= (t/n)·O[i,b]·O[a,j]       row a and column b are scaled by s/n
//!     O[a,b]  = (o + t)/n
//! ```
//!
//! | gate     | t                    | s                    | further factor   |
//! | -------- | -------------------- | -------------------- | ---------------- |
//! | diagonal | (w₀²−w₁²)/(w₀²+w₁²)  | 2w₀w₁/(w₀²+w₁²)      | (w₀²+w₁²)/2      |
//! | flip     | −2w₀w₁/(w₀²+w₁²)     | (w₀²−w₁²)/(w₀²+w₁²)  | w₀²+w₁²          |

use super::circuit::Gate;
use crate::kernels::{MAX_LANES, Matrix, RealLane, for_tiles, products};

/// This many rank-one updates are applied in one pass over the matrix. More would not fit in the registers.
pub(super) const UPDATES_PER_PASS: usize = 4;
/// After this many gates, the pattern of deliberate round-off repeats. A prime seldom keeps step with the layers.
const NOISE_PERIOD: usize = 61;

/// `O = matrix + Σ factors[k] · columns[k] · rows[k]ᵀ`, over the updates that are `pending`.
#[derive(Clone)]
pub(super) struct Covariance<V> {
    matrix: Matrix<V>,
    /// `[index][k]`: the entries of `rows[k]` and `columns[k]`.
    updates: Vec<[[V; 2]; UPDATES_PER_PASS]>,
    factors: [V; UPDATES_PER_PASS],
    pending: usize,
    correction: Matrix<V>,
    repaired: Matrix<V>,
    /// Factors near 1 that add deliberate round-off to each row and column, to test the precision; or none.
    noise: Vec<[V; 2]>,
}

impl<V: RealLane> Covariance<V> {
    /// See [`RunSettings::noisy_bit`](super::run::RunSettings::noisy_bit).
    pub(super) fn vacuum(modes: usize, noisy_bit: Option<i64>) -> Self {
        let [mut matrix, correction, repaired] = std::array::from_fn(|_| Matrix::default());
        matrix.assign_identity(modes);
        // The sine of a square serves as a random number between −1 and 1.
        let erratic = |seed: usize, bit: i64| {
            V::splat(1.0) + V::from_parts(&[((seed + 1) as f64).powi(2).sin(); MAX_LANES], -bit)
        };
        let noise = |bit| {
            (0..modes + NOISE_PERIOD).map(|index| [0, 1].map(|side| erratic(2 * index + side, bit))).collect()
        };
        let (updates, factors) =
            (vec![[[V::zero(); 2]; UPDATES_PER_PASS]; modes], [V::zero(); UPDATES_PER_PASS]);
        Self {
            matrix,
            updates,
            factors,
            pending: 0,
            correction,
            repaired,
            noise: noisy_bit.map(noise).unwrap_or_default(),
        }
    }

    pub(super) fn modes(&self) -> usize {
        self.matrix.rows()
    }

    /// Applies gate number `step`. Its weights are (1, `ratio`) if `sign` is 1, and (`ratio`, 1) if it is −1,
    /// with `ratio` at most 1. Gives the factor by which the squared norm changes.
    #[inline(always)]
    pub(super) fn apply(&mut self, gate: &Gate, ratio: V, sign: V, step: usize) -> V {
        let (one, two) = (V::splat(1.0), V::splat(2.0));
        let norm = ratio.mul_add(ratio, one);
        let shrink = one / norm;
        let (difference, product) = ((one - ratio) * (one + ratio) * shrink, two * ratio * shrink);
        // `t` is `direction · strength`, and `slack` is 1 − `strength`, without cancellation.
        let (direction, strength, slack, s, factor) = if gate.is_diagonal() {
            (sign, difference, product * ratio, product, norm / two)
        } else {
            (-one, product, (one - ratio).square() * shrink, sign * difference, norm)
        };

        let (modes, a, b, phase) = (self.matrix.rows(), gate.row, gate.col, step % NOISE_PERIOD);
        let (entry, rest) = match self.pending {
            0 => self.read_row_and_column::<0>(a, b, phase),
            1 => self.read_row_and_column::<1>(a, b, phase),
            2 => self.read_row_and_column::<2>(a, b, phase),
            _ => self.read_row_and_column::<3>(a, b, phase),
        };
        // An unlikely gate has `aligned` near −1. Orthogonality gives 1 − o² from the rest of the row
        // and column, which keeps the small pivot's relative accuracy.
        // The pivot is 1 + t·o, written as `strength · excess + slack` with `excess` = 1 + `aligned`.
        let aligned = direction * entry;
        let is_unlikely = V::splat(-0.5).exceeds(aligned);
        let excess = V::select(is_unlikely, rest / (two * (one - aligned)), one + aligned);
        let pivot = strength.mul_add(excess, slack);
        let inverse = one / pivot;

        let (matrix, kept) = (self.matrix.entries_mut(), s * inverse);
        for (index, updates) in self.updates.iter().enumerate() {
            let [row, column] = updates[self.pending % UPDATES_PER_PASS];
            (matrix[a * modes + index], matrix[index * modes + b]) = (row * kept, column * kept);
        }
        matrix[a * modes + b] =
            direction * V::select(is_unlikely, excess - slack, aligned + strength) * inverse;
        self.factors[self.pending] = -(direction * strength * inverse);
        self.pending += 1;
        if self.pending == UPDATES_PER_PASS {
            self.flush();
        }
        pivot * factor
    }

    /// Copies row `a` and column `b` of `O` to the next update, but for the entry that they share.
    /// Gives that entry, and the sum of the squares of the others. No update then touches that row
    /// and column, which the caller must write out in full.
    #[inline(always)]
    fn read_row_and_column<const PENDING: usize>(&mut self, a: usize, b: usize, phase: usize) -> (V, V) {
        let (modes, matrix, zero) = (self.matrix.rows(), self.matrix.entries(), V::zero());
        let (mut weights, mut entry) = ([[zero; 2]; PENDING], matrix[a * modes + b]);
        for (update, weights) in weights.iter_mut().enumerate() {
            let (row, column) = (self.updates[b][update][0], self.updates[a][update][1]);
            *weights = [self.factors[update] * column, self.factors[update] * row];
            entry = weights[0].mul_add(row, entry);
            (self.updates[b][update][0], self.updates[a][update][1]) = (zero, zero);
        }
        let noise = self.noise.get(phase..phase + modes);
        let mut squares = [zero; 2];
        for (index, updates) in self.updates.iter_mut().enumerate() {
            let mut cross = [matrix[a * modes + index], matrix[index * modes + b]];
            for side in 0..2 {
                for update in 0..PENDING {
                    cross[side] = weights[update][side].mul_add(updates[update][side], cross[side]);
                }
                if let Some(noise) = noise {
                    cross[side] = cross[side] * noise[index][side];
                }
                if index == [b, a][side] {
                    cross[side] = zero;
                }
                squares[side] = cross[side].mul_add(cross[side], squares[side]);
                updates[PENDING][side] = cross[side];
            }
        }
        (if let Some(noise) = noise { entry * noise[b][0] } else { entry }, squares[0] + squares[1])
    }

    #[inline(always)]
    fn flush(&mut self) {
        let modes = self.matrix.rows();
        for_tiles!(V, modes, |first, TILE| {
            let mut weights = [self.factors; TILE];
            for (weights, updates) in weights.iter_mut().zip(&self.updates[first..][..TILE]) {
                for update in 0..UPDATES_PER_PASS {
                    weights[update] = weights[update] * updates[update][1];
                }
            }
            let tile = &mut self.matrix.entries_mut()[first * modes..][..TILE * modes];
            for (col, updates) in self.updates[..modes].iter().enumerate() {
                let mut entries = [V::zero(); TILE];
                for (row, entry) in entries.iter_mut().enumerate() {
                    *entry = tile[row * modes + col];
                    for update in 0..UPDATES_PER_PASS {
                        *entry = weights[row][update].mul_add(updates[update][0], *entry);
                    }
                }
                for (row, entry) in entries.iter().enumerate() {
                    tile[row * modes + col] = *entry;
                }
            }
        });
        self.pending = 0;
    }

    /// One Newton step toward the nearest orthogonal matrix: `O ← (3 − OOᵀ)·O/2`. Without it, the
    /// departure from orthogonality grows exponentially. No update may be pending.
    pub(super) fn reorthogonalize(&mut self, floor: f64) {
        debug_assert_eq!(self.pending, 0);
        products::gram(self.matrix.view(), &mut self.correction);
        V::run(
            #[inline(always)]
            || {
                let modes = self.matrix.rows();
                let (half, floor) = (V::splat(-0.5), V::splat(floor));
                for (index, row) in self.correction.entries_mut().chunks_exact_mut(modes).enumerate() {
                    // The noise is antisymmetric, so that it turns the state and no Newton step undoes it.
                    for entry in &mut row[..index] {
                        *entry = entry.mul_add(half, floor);
                    }
                    for entry in &mut row[index..] {
                        *entry = entry.mul_add(half, -floor);
                    }
                    row[index] = row[index] + V::splat(1.5);
                }
            },
        );
        products::transposed_times(self.correction.view(), self.matrix.view(), &mut self.repaired);
        std::mem::swap(&mut self.matrix, &mut self.repaired);
    }
}
