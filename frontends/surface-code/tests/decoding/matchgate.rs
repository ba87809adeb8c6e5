use planartn_surface_code::*;
use rand::prelude::*;

use crate::enumeration::enumerate;
use crate::reference::Case;
use crate::support::*;

#[test]
fn the_published_exact_cosets() {
    let code = planar("25");
    let decoder = Decoder::new(&code, &uniform(&code, "bitflip", 0.05), Method::Auto).unwrap();
    let decoding = decode_errors(&code, &decoder, &[code.logical(Pauli::I)]).remove(0);
    assert_eq!(
        (decoding.method(), decoding.chi(), decoding.convergence()),
        (Method::Matchgate, None, Convergence::Converged)
    );
    let printed = Pauli::ALL.map(|logical| format!("{:.9e}", decoding.ln_p(logical).unwrap().exp()));
    assert_eq!(printed, ["1.782826594e-27", "5.584378807e-57", "0.000000000e0", "0.000000000e0"]);
}

#[test]
fn reference_cosets_up_to_distance_51_and_down_to_tiny_rates() {
    let mut cases = Case::read(include_str!("../data/cosets.jsonl"));
    cases.retain(|case| ["bitflip", "phaseflip", "independent"].contains(&&*case.noise));
    // This deformation turns Z errors into Y errors, whose two bits are correlated.
    cases.retain(|case| case.deformation != "xy" || case.noise == "bitflip");
    cases.extend(Case::read(include_str!("../data/bitflip-cosets.jsonl")));
    assert_eq!(cases.len(), 44 + 12);
    for case in cases {
        case.assert_decodes(Method::Matchgate, 1, 1e-8);
    }
}

/// X and Z flips at rates drawn for each qubit from `rates`.
fn independent(code: &SurfaceCode, rates: &[f64], rng: &mut impl Rng) -> Noise {
    let qubit = |_| {
        let [x, z] = [(); 2].map(|()| *rates.choose(rng).unwrap());
        Rates::new(x * (1.0 - z), x * z, z * (1.0 - x)).unwrap()
    };
    Noise::per_qubit(code, (0..code.qubit_count()).map(qubit).collect()).unwrap()
}

#[test]
fn rates_of_zero_a_half_and_one_agree_with_enumeration() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    let rotated = ["rotated 3", "rotated 2x5", "rotated 4x3 xzzx", "rotated 1x3"].map(code);
    for code in ["3", "2x4", "4x2", "1x3", "3x1", "1"].map(planar).iter().chain(&rotated).cycle().take(100) {
        let noise = independent(code, &[0.0, 0.5, 1.0, 0.125, 0.75, 1e-6], &mut rng);
        let errors = draw(&noise, 5);
        for (error, decoding) in errors.iter().zip(decode_errors(
            code,
            &Decoder::new(code, &noise, Method::Matchgate).unwrap(),
            &errors,
        )) {
            assert_close(cosets_of(code, error, &decoding), enumerate(code, &noise, error), 1e-9, &noise);
        }
    }
}

#[test]
fn both_backends_give_the_same_cosets() {
    let (code, mut rng) = (planar("5x8"), rand_chacha::ChaCha8Rng::seed_from_u64(9));
    let noise = independent(&code, &[0.08, 0.12, 0.3, 0.5], &mut rng);
    let errors = draw(&noise, 20);
    let [exact, swept] = [Method::Matchgate, Method::Mps]
        .map(|method| decode_errors(&code, &Decoder::with_chi(&code, &noise, method, 16).unwrap(), &errors));
    for ((error, exact), swept) in errors.iter().zip(&exact).zip(&swept) {
        assert_close(cosets_of(&code, error, exact), cosets_of(&code, error, swept), 1e-9, error);
    }
}

/// At such rates a coset is all but its lightest errors: a string along a row, and the rest of that row.
#[test]
fn strings_at_extreme_rates_have_their_own_weight() {
    let code = planar("9");
    for p in [1e-12, 1e-40, 1e-150, 1e-300] {
        let decoder = Decoder::new(&code, &uniform(&code, "bitflip", p), Method::Matchgate).unwrap();
        for (first, weight) in [(0, 4), (36, 3), (73, 4), (138, 4)] {
            let error: PauliString = (0..145)
                .map(|qubit| if (first..first + weight).contains(&qubit) { Pauli::X } else { Pauli::I })
                .collect();
            let expected =
                [weight as f64 * p.ln(), (9 - weight) as f64 * p.ln(), f64::NEG_INFINITY, f64::NEG_INFINITY];
            let decoding = decoder.decode(&code.syndrome(&error).unwrap()).unwrap();
            assert_close(cosets_of(&code, &error, &decoding), expected, 1e-8, (p, first));
        }
    }
}

/// The mean of these rates rounds to 0.
#[test]
fn the_least_rate_of_all_is_not_taken_for_zero() {
    let code = planar("1x3");
    let rates = [0.0, 5e-324, 0.0].map(|px| Rates::new(px, 0.0, 0.0).unwrap());
    let decoder = Decoder::new(&code, &Noise::from_rates(rates.to_vec()), Method::Matchgate).unwrap();
    let decoding = decode_errors(&code, &decoder, &["IXI".parse().unwrap()]).remove(0);
    assert!((decoding.ln_p(Pauli::I).unwrap() - f64::ln(5e-324)).abs() < 1e-8, "{decoding:?}");
}

#[test]
fn correlated_noise_is_refused_with_the_reason() {
    let code = planar("3");
    let error = Decoder::new(&code, &uniform(&code, "depolarizing", 0.1), Method::Matchgate).unwrap_err();
    assert!(error.to_string().contains("needs X and Z errors to be independent"), "{error}");
}
