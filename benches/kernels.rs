//! The lane kernels alone, in `f32`, beside a loop that does nothing but multiply-adds.
//!
//! Throughput counts multiply-adds over all lanes, so a kernel's share of the vector peak is its
//! throughput over that of `peak`.

/// The kernels are no part of the public API, so they are compiled into the benchmark.
#[allow(unused)]
#[path = "../src/kernels/mod.rs"]
mod kernels;
mod timer;

use std::hint::black_box;

use kernels::gram_schmidt::{self, Factors};
use kernels::{InstructionSet, LaneTask, Matrix, Packed, RealLane, Scale, jacobi, products};
use rand::prelude::*;

struct Kernels;

impl LaneTask<f32> for Kernels {
    type Output = ();

    fn run<V: RealLane<Element = f32>>(self) {
        let measure = |name: String, multiply_adds: Option<usize>, kernel: &mut dyn FnMut()| {
            // A kernel whose work depends on its input is counted in matrices.
            let items = multiply_adds.unwrap_or(1) * V::WIDTH;
            timer::measure(&format!("{}: {name}", InstructionSet::best()), items, kernel);
        };
        measure("peak".into(), Some(12 * 1000), &mut peak::<V>);

        let [mut first, mut second] = [(); 2].map(|()| Matrix::<V>::default());
        let mut squares = Matrix::default();
        for chi in [4, 6, 8] {
            let (side, mut block, site) = (2 * chi, random::<V>(2 * chi, 2 * chi), random::<V>(chi, 2 * chi));
            // Row norms, then for each pivot: two projections, its norm, and every overlap.
            let count = side * side + (0..chi).map(|step| (4 * step + 1 + side) * side).sum::<usize>();
            measure(format!("pivoted/{chi}"), Some(count), &mut || {
                let factors = Factors { coefficients: &mut first, basis: &mut second };
                black_box(gram_schmidt::pivoted(&mut block, chi, factors, &mut Scale::one(), &mut squares));
            });
            measure(format!("product/{chi}"), Some(chi * side * side), &mut || {
                products::transposed_times(black_box(&site).view(), site.view(), &mut first);
            });
            measure(format!("svd/{chi}"), None, &mut || {
                first.assign(&block);
                jacobi::orthogonalize_rows(&mut first, &mut squares);
            });
        }
    }
}

fn peak<V: RealLane>() {
    V::run(
        #[inline(always)]
        || {
            let (mut sums, half) = (black_box([V::splat(1.0); 12]), black_box(V::splat(0.5)));
            for _ in 0..1000 {
                for sum in &mut sums {
                    *sum = sum.mul_add(half, half);
                }
            }
            black_box(sums);
        },
    );
}

fn random<V: RealLane>(rows: usize, cols: usize) -> Matrix<V> {
    let (mut matrix, mut rng) = (Matrix::default(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    matrix
        .reshape(rows, cols)
        .fill_with(|| V::from_lanes(&std::array::from_fn(|_| rng.random_range(-0.5..0.5))));
    matrix
}

fn main() {
    f32::dispatch(InstructionSet::best(), Kernels).expect("the processor has its best instruction set");
}
