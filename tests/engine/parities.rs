//! Sums over flips and over even subgraphs, against enumeration.

use ndarray::{Array2, s};
use planartn::{Error, EvenSubgraphs, ParitySum, Scaled};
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
