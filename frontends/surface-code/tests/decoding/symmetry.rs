use planartn_surface_code::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(4883), failure_persistence: None, ..ProptestConfig::default() })]

    /// Shifting the noise on each qubit by a Pauli operator shifts every error by it. So a
    /// stabilizer must leave each coset's probability alone, and a logical must permute them.
    #[test]
    fn a_stabilizer_changes_no_coset(rows in 1..6usize, cols in 1..6usize, seed: u64, choice: u64, logical in 0..4usize) {
        let code = SurfaceCode::new(Family::Planar, Distance::new(rows, cols).unwrap());
        let noise = Noise::uniform(&code, Rates::new(0.04, 0.07, 0.1).unwrap());
        let error = noise.sample(seed, 0);
        let chosen = code.stabilizers().enumerate().filter(|(index, _)| choice >> index & 1 == 1);
        let shift = chosen.fold(code.logical(Pauli::ALL[logical]), |shift, (_, stabilizer)| times(&shift, &stabilizer));
        prop_assert!(code.syndrome(&shift).unwrap().iter().all(|&fired| !fired));
        prop_assert_eq!(code.residual(&error, &times(&error, &shift)), Ok(Pauli::ALL[logical]));

        let shifted = noise.rates().iter().zip(shift.iter()).map(|(rates, &shift)| {
            let [x, y, z] = [Pauli::X, Pauli::Y, Pauli::Z].map(|pauli| rates.probability(pauli * shift));
            Rates::new(x, y, z).unwrap()
        });
        let shifted = Noise::per_qubit(&code, shifted.collect()).unwrap();
        for method in [Method::Mps, Method::Guided] {
            let cosets = |noise: &Noise, error: PauliString| {
                let decoder = Decoder::with_chi(&code, noise, method, 32).unwrap();
                cosets_of(&code, &error, &decoder.decode(&code.syndrome(&error).unwrap()).unwrap())
            };
            assert_close(cosets(&shifted, times(&error, &shift)), cosets(&noise, error.clone()), 1e-7, method);
        }
    }
}

#[test]
fn a_shot_does_not_depend_on_its_batch() {
    let code = planar("9");
    let sweeps =
        [Method::Auto, Method::Mps, Method::Guided, Method::Matching].map(|method| (method, "depolarizing"));
    for (method, model) in sweeps.into_iter().chain([(Method::Matchgate, "independent")]) {
        let noise = uniform(&code, model, 0.17);
        let errors = draw(&noise, 70);
        let decoder = Decoder::new(&code, &noise, method).unwrap();
        for (error, expected) in errors.iter().zip(decode_errors(&code, &decoder, &errors)) {
            assert_eq!(decoder.decode(&code.syndrome(error).unwrap()).unwrap(), expected);
        }
    }
}
