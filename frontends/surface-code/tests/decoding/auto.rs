use planartn_surface_code::*;
use rand::prelude::*;

use crate::support::*;

#[test]
fn hard_errors_are_corrected() {
    let code = planar("25");
    let errors: Vec<PauliString> =
        include_str!("../data/hard-errors.txt").lines().map(|line| line.parse().unwrap()).collect();
    let decoder = Decoder::new(&code, &uniform(&code, "depolarizing", 0.1), Method::Auto).unwrap();
    let missed = failures(&code, &errors, &decode_errors(&code, &decoder, &errors));
    assert!(50 * missed <= errors.len(), "{missed} of {}", errors.len());
}

/// Errors of weight 12 on a row or column of the distance-25 grid: runs, and scattered ones.
fn strings(count: usize) -> Vec<PauliString> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(12);
    let string = |_| {
        let (line, pauli, along_row) =
            (rng.random_range(0..49), *[Pauli::X, Pauli::Z].choose(&mut rng).unwrap(), rng.random());
        let mut places: Vec<usize> = (line % 2..49).step_by(2).collect();
        let start = rng.random_range(0..=places.len() - 12);
        if rng.random_bool(0.3) {
            places.shuffle(&mut rng);
        }
        let mut error = vec![Pauli::I; 1201];
        places[start..start + 12].iter().for_each(|place| {
            error[if along_row { 49 * line + place } else { 49 * place + line } / 2] = pauli
        });
        error.into()
    };
    (0..count).map(string).collect()
}

#[test]
fn long_strings_are_corrected() {
    let (code, errors) = (planar("25"), strings(1000));
    let decoder = Decoder::new(&code, &uniform(&code, "depolarizing", 0.001), Method::Auto).unwrap();
    let decodings = decode_errors(&code, &decoder, &errors);
    assert_eq!(failures(&code, &errors, &decodings), 0);
}

#[test]
fn a_sweep_that_loses_a_string_says_so() {
    let (code, errors) = (planar("25"), strings(64));
    let decoder = Decoder::with_chi(&code, &uniform(&code, "depolarizing", 0.001), Method::Mps, 3).unwrap();
    let decodings = decode_errors(&code, &decoder, &errors);
    assert!(decodings.iter().any(|decoding| decoding.convergence() == Convergence::Unconverged));
    for (error, decoding) in errors.iter().zip(&decodings) {
        let own = 12.0 * f64::ln(0.001 / 3.0) + 1189.0 * f64::ln(0.999);
        assert!(cosets_of(&code, error, decoding)[0] > own - 1e-9);
    }
}

#[test]
fn auto_chooses_nearly_as_well_as_converged_decoding() {
    let code = planar("13");
    for (model, p) in [("depolarizing", 0.17), ("biased:10", 0.1)] {
        let noise = uniform(&code, model, p);
        let errors = draw(&noise, 320);
        let chosen = decode_errors(&code, &Decoder::new(&code, &noise, Method::Auto).unwrap(), &errors);
        let converged =
            decode_errors(&code, &Decoder::with_chi(&code, &noise, Method::Mps, 12).unwrap(), &errors);
        let (mut ours, mut least) = (0.0, 0.0);
        for (chosen, converged) in chosen.iter().zip(&converged) {
            let weights = cosets_of(&code, chosen.recovery(), converged)
                .map(|ln_p| (ln_p - converged.ln_p(Pauli::I).unwrap()).exp());
            let total: f64 = weights.iter().sum();
            (ours, least) = (ours + 1.0 - weights[0] / total, least + 1.0 - 1.0 / total);
        }
        assert!(least > 10.0 && ours < 1.03 * least, "{model}: {ours} against {least}");
    }
}

#[test]
fn auto_is_not_fooled_where_y_errors_dominate() {
    for (distance, model, p) in [("3", "phaseflip", 0.1), ("5", "biased:100", 0.15)] {
        let code = planar(distance).with_deformation(Deformation::Xy);
        let noise = uniform(&code, model, p);
        let errors = draw(&noise, 2000);
        let decode = |method, chi| {
            decode_errors(&code, &Decoder::with_chi(&code, &noise, method, chi).unwrap(), &errors)
        };
        // At these sizes, a bond of 16 is exact.
        let exact = decode(Method::Mps, 16);
        let gap = |(chosen, exact): (&Decoding, &Decoding)| {
            exact.ln_p(Pauli::I).unwrap() - cosets_of(&code, chosen.recovery(), exact)[0]
        };
        let worst = decode(Method::Auto, 32).iter().zip(&exact).map(gap).fold(0.0, f64::max);
        assert!(worst < 1.5, "{model}: {worst}");
        assert!(decode(Method::Auto, 2).iter().all(|one| one.convergence() != Convergence::Converged));
    }
}

#[test]
fn a_bond_too_small_leaves_shots_marked() {
    let code = planar("15");
    let noise = uniform(&code, "depolarizing", 0.18);
    let decodings =
        decode_errors(&code, &Decoder::with_chi(&code, &noise, Method::Auto, 2).unwrap(), &draw(&noise, 32));
    assert!(decodings.iter().all(|decoding| decoding.chi() == Some(2)));
    assert!(
        decodings.iter().filter(|decoding| decoding.convergence() == Convergence::Unconverged).count() > 16
    );
}

#[test]
fn rates_below_single_precision_still_decode() {
    let code = planar("5");
    let errors = draw(&uniform(&code, "depolarizing", 0.05), 64);
    for p in [1e-12, 1e-50, 1e-300] {
        let noise = uniform(&code, "depolarizing", p);
        let decodings = decode_errors(&code, &Decoder::new(&code, &noise, Method::Auto).unwrap(), &errors);
        for (error, decoding) in errors.iter().zip(&decodings) {
            let weight = error.iter().filter(|&&pauli| pauli != Pauli::I).count();
            assert!(weight > 2 || code.residual(error, decoding.recovery()) == Ok(Pauli::I), "{p}: {error}");
        }
    }
}
