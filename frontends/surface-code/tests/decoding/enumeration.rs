use planartn_surface_code::*;
use rand::prelude::*;

use crate::support::*;

/// ln P of the cosets error·L·G, by summing over the whole stabilizer group.
pub fn enumerate(code: &SurfaceCode, noise: &Noise, error: &PauliString) -> [f64; 4] {
    let generators: Vec<_> = code.stabilizers().collect();
    Pauli::ALL.map(|logical| {
        let (mut member, mut sum) = (times(error, &code.logical(logical)), 0.0);
        for step in 1..=1usize << generators.len() {
            sum += noise
                .rates()
                .iter()
                .zip(member.iter())
                .map(|(rates, &pauli)| rates.probability(pauli))
                .product::<f64>();
            if let Some(generator) = generators.get(step.trailing_zeros() as usize) {
                member = times(&member, generator);
            }
        }
        sum.ln()
    })
}

fn assert_agrees(code: &SurfaceCode, noise: &Noise, shots: u64) {
    let errors = draw(noise, shots);
    let expected: Vec<_> = errors.iter().map(|error| enumerate(code, noise, error)).collect();
    for method in [Method::Mps, Method::Guided, Method::Auto] {
        let decodings = decode_errors(code, &Decoder::with_chi(code, noise, method, 32).unwrap(), &errors);
        for ((error, decoding), &expected) in errors.iter().zip(&decodings).zip(&expected) {
            let case = (method, error.to_string(), noise.rates()[0]);
            assert_ne!(decoding.convergence(), Convergence::Unconverged, "{case:?}");
            let chosen = Pauli::ALL
                .iter()
                .position(|&logical| code.residual(error, decoding.recovery()) == Ok(logical))
                .unwrap();
            assert!(expected.iter().all(|&other| expected[chosen] > other - 1e-2), "{case:?}");
            if method != Method::Auto {
                assert_close(cosets_of(code, error, decoding), expected, 1e-8, case);
            }
        }
    }
}

#[test]
fn every_noise_model_at_distance_three_and_below() {
    let others = [
        "rotated 3",
        "rotated 1",
        "rotated 2",
        "rotated 1x3",
        "rotated 4x1",
        "rotated 2x5",
        "rotated 4x3",
        "rotated 3 xzzx",
        "rotated 3x2 xy",
        "planar 2x3 xzzx",
        "planar 3x2 xy",
    ];
    for code in ["3", "1", "2", "1x4", "4x1", "2x3"].map(planar).into_iter().chain(others.map(code)) {
        for model in
            ["depolarizing", "bitflip", "phaseflip", "independent", "biased:10", "biased:0.2", "biased:inf"]
        {
            for p in [0.0, 0.03, 0.2, 0.5, 0.9] {
                assert_agrees(&code, &uniform(&code, model, p), 6);
            }
        }
    }
}

#[test]
fn certain_errors() {
    for code in ["3", "1", "2x3"].map(planar) {
        for model in ["depolarizing", "bitflip", "phaseflip", "independent"] {
            assert_agrees(&code, &uniform(&code, model, 1.0), 6);
        }
    }
}

#[test]
fn a_different_rate_on_each_qubit() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    for code in ["planar 3", "rotated 3x4 xzzx", "rotated 4x3 xy"].map(code).iter().cycle().take(45) {
        let rates = (0..code.qubit_count()).map(|_| {
            let [x, y, z] = [(); 3].map(|()| rng.random_range(0.01..0.2));
            let choices = [
                (x, y, z),
                (x, y, z),
                (x, 0.0, 0.0),
                (0.0, y, 0.0),
                (0.0, 0.0, 0.0),
                (0.25, 0.25, 0.25),
                (0.0, 0.5, 0.5),
            ];
            let &(x, y, z) = choices.choose(&mut rng).unwrap();
            Rates::new(x, y, z).unwrap()
        });
        assert_agrees(code, &Noise::per_qubit(code, rates.collect()).unwrap(), 6);
    }
}

#[test]
fn matching_finds_a_lightest_error() {
    let code = planar("3");
    let bits =
        |mask: usize| (0..13).map(|qubit| if mask >> qubit & 1 == 1 { Pauli::X } else { Pauli::I }).collect();
    let errors: Vec<PauliString> = (0..1 << 13).map(bits).collect();
    let weight = |error: &PauliString| error.iter().filter(|&&pauli| pauli != Pauli::I).count();
    let decoder = Decoder::new(&code, &uniform(&code, "bitflip", 0.1), Method::Matching).unwrap();
    for (error, decoding) in errors.iter().zip(decode_errors(&code, &decoder, &errors)) {
        assert!(weight(decoding.recovery()) <= weight(error));
        assert_eq!(decoding.ln_p(Pauli::I), None);
    }
}

#[test]
fn samples_follow_the_rates() {
    let code = planar("25");
    let noise = Noise::uniform(&code, Rates::new(0.1, 0.2, 0.3).unwrap());
    let errors = draw(&noise, 100);
    for (pauli, expected) in Pauli::ALL.into_iter().zip([0.4, 0.1, 0.2, 0.3]) {
        let count = errors.iter().flat_map(|error| error.iter()).filter(|&&found| found == pauli).count();
        assert!((count as f64 / 120_100.0 - expected).abs() < 0.006, "{pauli}");
    }
}
