//! Sums over flips and over even subgraphs, against enumeration.

use ndarray::{Array2, Axis, s};
use planartn::{Error, EvenSubgraphs, ParitySum, Pruning, Scaled, SparseSum, SparseValues};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

/// The weight of the sets of flips that leave each pattern on `bits` bits.
fn enumerate(bits: usize, flips: &[(Vec<usize>, [f64; 2])]) -> Vec<Scaled> {
    let mut totals = vec![Scaled::from(0.0); 1 << bits];
    for set in 0..1usize << flips.len() {
        let (mut pattern, mut product) = (0, Scaled::from(1.0));
        for (index, (bits, weights)) in flips.iter().enumerate() {
            let taken = set >> index & 1;
            bits.iter().for_each(|bit| pattern ^= taken << bit);
            product = product * weights[taken].into();
        }
        totals[pattern] = totals[pattern] + product;
    }
    totals
}

#[track_caller]
fn assert_same(found: Scaled, expected: Scaled, tolerance: f64) {
    assert!(
        found == expected || (found.ln_abs() - expected.ln_abs()).abs() < tolerance,
        "{found} {expected}"
    );
}

#[test]
fn parity_sums_are_those_of_enumeration_however_small() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for round in 0..120 {
        let orders = [1.0, 30.0, 320.0][round % 3];
        let flip = |_| {
            let bits = (0..rng.random_range(0..5)).map(|_| rng.random_range(0..7)).collect();
            (bits, [1.0, 0.1f64.powf(orders * rng.random::<f64>())])
        };
        let flips: Vec<(Vec<usize>, _)> = (0..round % 13).map(flip).collect();
        let expected = enumerate(7, &flips);
        let sum = ParitySum::new(5, 2, flips.iter().map(|(bits, weights)| (bits, weights[1]))).unwrap();
        let parities = Array2::from_shape_fn((5, 32), |(bit, pattern)| pattern >> bit & 1 == 1);
        let found = sum.values_batch(parities.view()).unwrap();
        (0..128).for_each(|all| assert_same(found[all % 32][all / 32], expected[all], 1e-11));
        assert_eq!(sum.values_batch(parities.slice(s![.., 9..10])).unwrap()[0], found[9]);
    }
}

#[test]
fn bad_flips_are_refused() {
    let refusal = |bits: Vec<usize>, weight| ParitySum::new(90, 0, [(bits, weight)]).unwrap_err();
    assert_eq!(refusal(vec![90], 0.5).to_string(), "flip 0 toggles bit 90, but there are 90");
    assert!(refusal(vec![0], f64::NAN).to_string().contains("weight NaN"));
    assert!(matches!(refusal((0..90).collect(), 0.5), Error::TooLarge { .. }));
}

#[test]
fn even_subgraphs_are_those_of_enumeration() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    // A 3 × 3 grid with diagonals. Drawing from it gives parallel edges, bridges and islands.
    let steps = |vertex: usize| [(1, vertex % 3 < 2), (3, vertex < 6), (4, vertex % 3 < 2 && vertex < 6)];
    let grid: Vec<[usize; 2]> = (0..9)
        .flat_map(|from| steps(from).into_iter().filter(|step| step.1).map(move |step| [from, from + step.0]))
        .collect();
    for round in 0..150 {
        let edges: Vec<_> = (0..round % 15).map(|_| *grid.choose(&mut rng).unwrap()).collect();
        let weights = Array2::from_shape_fn((2 * edges.len(), 1), |_| 1e-4f64.powf(rng.random()));
        let flips: Vec<_> = (edges.iter().enumerate())
            .map(|(edge, ends)| (ends.to_vec(), [weights[[2 * edge, 0]], weights[[2 * edge + 1, 0]]]))
            .collect();
        let found = EvenSubgraphs::new(&edges).unwrap().sum_batch(weights.view()).unwrap().remove(0);
        assert_same(found.unwrap(), enumerate(9, &flips)[0], 1e-9);
    }
    let complete: Vec<_> = (0..5).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
    assert_eq!(EvenSubgraphs::new(&complete).unwrap_err(), Error::NotPlanar);
}

/// Flips on `bits` bits, of which each stays within a window that slides along them.
fn banded_flips(rng: &mut ChaCha8Rng, bits: usize, free: usize, orders: f64) -> Vec<(Vec<usize>, f64)> {
    let flip = |index: usize| {
        let near = (0..rng.random_range(0..4)).map(|_| (index / 5 + rng.random_range(0..9)).min(bits - 1));
        let mut toggled: Vec<usize> = near.collect();
        toggled.extend((bits..bits + free).filter(|_| rng.random_bool(0.2)));
        (toggled, 0.1f64.powf(orders * rng.random::<f64>()))
    };
    (0..5 * bits).map(flip).collect()
}

/// The value of each pattern of the free bits, in the order that `ParitySum` gives them.
fn dense(values: &SparseValues, free: usize) -> Vec<Scaled> {
    let mut dense = vec![Scaled::from(0.0); 1 << free];
    values.iter().for_each(|(odd, value)| dense[odd.iter().map(|bit| 1 << bit).sum::<usize>()] = value);
    dense
}

#[test]
fn sparse_sums_are_exact_unpruned_and_lower_bounds_pruned() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut losses = [0.0; 3];
    for round in 0..60 {
        let (fixed, free) = (10 + round, round % 4);
        let flips = banded_flips(&mut rng, fixed, free, [0.3, 3.0, 40.0][round % 3]);
        let parities: Vec<bool> = (0..fixed).map(|_| rng.random_bool(0.3)).collect();
        let exact = ParitySum::new(fixed, free, flips.iter().map(|(bits, weight)| (bits, *weight))).unwrap();
        let exact = exact.values_batch(ndarray::aview1(&parities).insert_axis(Axis(1))).unwrap().remove(0);
        let mut sum = SparseSum::new(fixed, free);
        for (bits, weight) in &flips {
            // Guides, however wrong, change no value.
            let guided = bits.iter().map(|&bit| (bit, weight * rng.random_range(0.0..4.0)));
            sum.add_guided_flip(guided, *weight).unwrap();
        }
        let unpruned = sum.values(&parities, &Pruning::new(usize::MAX)).unwrap();
        assert!(unpruned.is_exact());
        dense(&unpruned, free)
            .into_iter()
            .zip(&exact)
            .for_each(|(found, &right)| assert_same(found, right, 1e-10));
        if round % 3 < 2 {
            let in_array = dense(&sum.values_by_array(&parities).unwrap(), free);
            in_array.into_iter().zip(&exact).for_each(|(found, &right)| assert_same(found, right, 1e-4));
        }

        for (loss, list) in losses.iter_mut().zip([4, 32, 512]) {
            let pruned = sum.values(&parities, &Pruning::new(list).depth(60.0)).unwrap();
            assert!(!pruned.is_exact() || pruned.iter().len() == 0);
            assert!(pruned.iter().len() <= list);
            for (found, right) in
                dense(&pruned, free).into_iter().zip(&exact).filter(|pair| !pair.1.is_zero())
            {
                assert!(found.ln_abs() < right.ln_abs() + 1e-10);
                *loss += if round % 3 == 1 { 1.0 - (found.ln_abs() - right.ln_abs()).exp() } else { 0.0 };
            }
        }
    }
    assert!(losses[0] > losses[1] && losses[1] > 5.0 * losses[2], "{losses:?}");
}

#[test]
fn sparse_sums_take_any_width_and_any_number_of_free_bits() {
    // Every fixed bit opens with the first flip, and is then toggled by one flip of its own.
    for width in [31, 33, 64, 65, 700] {
        let mut sum = SparseSum::new(width, 3 * width);
        sum.add_flip(0..width, 0.5).unwrap();
        (0..width).for_each(|bit| sum.add_flip([bit, width + 3 * bit], 0.75).unwrap());
        let parities: Vec<bool> = (0..width).map(|bit| bit % 3 == 0).collect();
        let values = sum.values(&parities, &Pruning::new(16)).unwrap();
        assert!(values.is_exact() && values.iter().len() == 2);
        for ((odd, value), (is_direct, first)) in values.iter().zip([(true, 1.0f64), (false, 0.5)]) {
            let taken: Vec<_> =
                (0..width).filter(|&bit| parities[bit] == is_direct).map(|bit| 3 * bit).collect();
            assert_eq!(odd, taken);
            assert!((value.ln_abs() - first.ln() - taken.len() as f64 * 0.75f64.ln()).abs() < 1e-10);
        }
    }
}

#[test]
fn exclusive_flips_are_those_of_enumeration() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..100 {
        let (mut sum, mut totals) = (SparseSum::new(4, 2), vec![0.0; 64]);
        totals[0] = 1.0;
        for _ in 0..6 {
            let (before, count) = (totals.clone(), rng.random_range(1..4));
            for _ in 0..count {
                let (mask, weight) =
                    (rng.random_range(0..64) & rng.random_range(0..64), rng.random_range(0.01..1.0));
                sum.add_flip((0..6).filter(|bit| mask >> bit & 1 == 1), weight).unwrap();
                (0..64).for_each(|pattern: usize| totals[pattern ^ mask] += weight * before[pattern]);
            }
            sum.make_exclusive(count).unwrap();
        }
        for fixed in 0..16 {
            let parities = [0, 1, 2, 3].map(|bit| fixed >> bit & 1 == 1);
            let sweeps =
                [(sum.values(&parities, &Pruning::new(64)), 1e-12), (sum.values_by_array(&parities), 1e-5)];
            for (values, tolerance) in sweeps {
                for (free, found) in dense(&values.unwrap(), 2).into_iter().enumerate() {
                    assert_same(found, totals[fixed + 16 * free].into(), tolerance);
                }
            }
        }
    }
}

#[test]
fn guides_decide_what_a_short_list_keeps() {
    // Bit 0 is mended cheaply by a flip that spoils bit 1 for good, or dearly by one that spoils bit 2.
    let value = |guides: [f64; 2]| {
        let mut sum = SparseSum::new(3, 0);
        sum.add_flip([0, 1], 0.5).unwrap();
        sum.add_flip([0, 2], 0.1).unwrap();
        sum.add_guided_flip([(1, guides[0])], 1e-6).unwrap();
        sum.add_guided_flip([(2, guides[1])], 0.5).unwrap();
        sum.values(&[true, false, false], &Pruning::new(1)).unwrap().iter().next().unwrap().1.to_scalar()
    };
    assert_eq!([value([1e-6, 0.5]), value([1.0, 1e-6])], [0.1 * 0.5, 0.5 * 1e-6]);
}

#[test]
fn a_sparse_sum_that_underflows_is_not_called_exact() {
    let mut sum = SparseSum::new(0, 3);
    (0..3).for_each(|bit| sum.add_flip([bit], 1e-250).unwrap());
    let values = sum.values(&[], &Pruning::new(8)).unwrap();
    assert!(!values.is_exact());
    values
        .iter()
        .for_each(|(odd, value)| assert!((value.ln_abs() - odd.len() as f64 * 1e-250f64.ln()).abs() < 1e-9));
}

#[test]
fn bad_sparse_sums_are_refused() {
    let mut sum = SparseSum::new(2, 0);
    let refusals = [
        sum.add_flip([0, 2], 0.5).unwrap_err(),
        sum.add_flip([0], 1.5).unwrap_err(),
        sum.add_guided_flip([(0, 1.0), (1, f64::NAN)], 0.5).unwrap_err(),
        sum.make_exclusive(1).unwrap_err(),
        sum.values(&[true], &Pruning::new(1)).unwrap_err(),
        sum.values(&[true; 2], &Pruning::new(0)).unwrap_err(),
        sum.values(&[true; 2], &Pruning::new(1).depth(-1.0)).unwrap_err(),
    ];
    let causes =
        ["bit 2", "weight 1.5", "guide NaN", "last 1 flips", "1 parities", "one entry", "depth is -1"];
    refusals
        .iter()
        .zip(causes)
        .for_each(|(error, cause)| assert!(error.to_string().contains(cause), "{error}"));
    // None of those added anything.
    assert_eq!(sum.values(&[true, false], &Pruning::new(4)).unwrap().iter().len(), 0);
}

/// Each site toggles some bits of one half, some of the other, or both, as a qubit's X, Z and Y do.
#[test]
fn a_sum_by_halves_is_whole_with_a_long_list_and_a_lower_bound_with_a_short_one() {
    let (mut rng, mut pruned) = (ChaCha8Rng::seed_from_u64(7), 0);
    let is_second: Vec<bool> = (0..12).map(|bit| bit >= 6).collect();
    for round in 0..100 {
        let (mut sum, mut totals) = (SparseSum::new(12, 2), vec![0.0; 1 << 14]);
        totals[0] = 1.0;
        for _ in 0..rng.random_range(0..12) {
            let [first, second]: [usize; 2] =
                [0x103f, 0x2fc0].map(|half| rng.random_range(0..1 << 14) & half);
            let flips = [first, second, first ^ second].map(|mask| (mask, rng.random_range(0.01..1.0)));
            flips.iter().for_each(|&(mask, weight)| {
                sum.add_flip((0..14).filter(|bit| mask >> bit & 1 == 1), weight).unwrap()
            });
            sum.make_exclusive(3).unwrap();
            let gain = |at: usize| flips.iter().map(|(mask, weight)| weight * totals[at ^ mask]).sum::<f64>();
            totals = (0..1 << 14).map(|at| totals[at] + gain(at)).collect();
        }
        let fixed: usize = rng.random_range(0..1 << 12);
        let parities: Vec<bool> = (0..12).map(|bit| fixed >> bit & 1 == 1).collect();
        let [whole, short] = [usize::MAX, 4].map(|list| {
            let (values, mut found) =
                (sum.values_by_halves(&parities, &is_second, round % 4, &Pruning::new(list)), [0.0; 4]);
            for (odd, value) in values.unwrap().iter() {
                found[odd.iter().map(|bit| 1 << bit).sum::<usize>()] = value.to_scalar();
            }
            found
        });
        for pattern in 0..4 {
            let exact = totals[fixed | pattern << 12];
            assert!(
                (whole[pattern] - exact).abs() <= 1e-12 * exact && short[pattern] <= exact * (1.0 + 1e-12)
            );
            pruned += usize::from(short[pattern] < 0.9 * exact);
        }
    }
    assert!(pruned > 20);
}
