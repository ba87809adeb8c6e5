use num_traits::{One, Zero};
use planartn::{Complex64, Direction, Options, Scaled};

use crate::support::*;

#[test]
fn ising_partition_functions() {
    let line = |(side, beta, chi): (usize, f64, usize)| {
        let grid = ising(side, beta);
        let result =
            grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new().chi(chi)).unwrap();
        format!("{side}x{side} beta={beta} chi={chi}: {:.6}", result.value())
    };
    insta::assert_snapshot!(
        [(4, 0.0, 1), (8, 0.3, 16), (16, 0.4406867935, 4), (48, 1.0, 4)].map(line).join("\n")
    );
}

#[test]
fn the_critical_ising_lattice_has_its_exact_free_energy() {
    let grid = ising(32, 0.4406867935);
    let result = grid.plan(Direction::LeftToRight).unwrap().contract(&grid, &Options::new().chi(32)).unwrap();
    assert!((result.value().ln_abs() - 940.874_207_728_4).abs() < 1e-8, "{}", result.value().ln_abs());
}

#[test]
fn scaled_numbers_add_multiply_and_print() {
    let huge = Scaled::new(1.0, 10_000);
    assert_eq!(format!("{huge:.10}"), "1.9950631169e3010");
    assert_eq!(huge + Scaled::from(1.0), huge);
    assert!((huge + huge * Scaled::from(-1.0)).is_zero());
    assert_eq!((huge * Scaled::new(3.0, -10_001)).to_scalar(), 1.5);
    assert_eq!((huge.to_scalar(), Scaled::new(1.0, -10_000).to_scalar()), (f64::INFINITY, 0.0));
    assert_eq!(
        format!("{:.2} {:.2} {}", Scaled::from(9.999), Scaled::from(1000.0), Scaled::from(0.0)),
        "1.00e1 1.00e3 0"
    );
    assert_eq!(format!("{:.1}", Scaled::from(Complex64::new(30.0, -40.0))), "(3.0-4.0i)e1");
}

/// Moving both numbers by one power of two, far beyond a float's range, must change nothing else.
#[test]
fn scaled_numbers_follow_the_arithmetic_and_order_of_floats() {
    let floats = [0.0, 1.0, -1.0, 1.5, -1.5, 0.1, -0.3, 7.25e10, -3e-20];
    for (a, b) in floats.into_iter().flat_map(|a| floats.map(|b| (a, b))) {
        for shift in [0, 5000, -5000] {
            let [x, y] = [a, b].map(|value| Scaled::new(value, shift));
            assert_eq!((x - y, -x), (Scaled::new(a - b, shift), Scaled::new(-a, shift)));
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b), "{a} {b}");
            let quotient = (x / y).to_scalar();
            assert!(quotient == a / b || (quotient.is_nan() && (a / b).is_nan()), "{a} {b}");
            assert_eq!([x, y].iter().sum::<Scaled>(), Scaled::new(a + b, shift));
            assert_eq!([x, y].into_iter().product::<Scaled>(), Scaled::new(a * b, 2 * shift));
        }
    }
    assert!(Scaled::new(1.0, 5000) < Scaled::from(f64::INFINITY));
    assert_eq!(Scaled::from(f64::NAN).partial_cmp(&Scaled::from(1.0)), None);
    assert_eq!([Scaled::zero(), Scaled::one()], [0.0, 1.0].map(Scaled::from));
    let [a, b] = [Complex64::new(1.0, 2.0), Complex64::new(-3.0, 0.5)];
    assert_eq!((Scaled::new(a, 5000) / Scaled::new(b, 5000)).to_scalar(), a / b);
}
