//! Recoveries without probabilities, which matching may settle.

use planartn_surface_code::*;
use rand::prelude::*;

use crate::support::*;

/// Of so many shots, how many `recover_batch` answers otherwise than `method` at the bond `chi`, and how many that fails.
fn differences(code: &SurfaceCode, noise: &Noise, shots: u64, (method, chi): (Method, usize)) -> [usize; 2] {
    let errors = draw(noise, shots);
    let syndromes: Vec<_> = errors.iter().map(|error| code.syndrome(error).unwrap()).collect();
    let recoveries = Decoder::new(code, noise, Method::Auto).unwrap().recover_batch(&syndromes);
    let decodings = decode_errors(code, &Decoder::with_chi(code, noise, method, chi).unwrap(), &errors);
    let differs = |(recovery, decoding): &(Result<Recovery, Error>, &Decoding)| {
        recovery.as_ref().unwrap().paulis() != decoding.recovery() && decoding.gap().unwrap() > 0.1
    };
    [recoveries.into_iter().zip(&decodings).filter(differs).count(), failures(code, &errors, &decodings)]
}

#[test]
fn the_gate_gives_the_recoveries_of_an_exact_sweep() {
    for (words, model, p) in [
        ("rotated 5", "depolarizing", 0.04),
        ("planar 4x3", "depolarizing", 0.03),
        ("rotated 3x7 xzzx", "biased:10", 0.03),
        ("planar 4 xy", "biased:3", 0.06),
        ("rotated 5", "independent", 0.03),
        ("planar 1x5", "depolarizing", 0.02),
        // Here a flip is likelier than none.
        ("rotated 5", "bitflip", 0.97),
    ] {
        let code = code(words);
        let [differing, failing] = differences(&code, &uniform(&code, model, p), 4000, (Method::Mps, 16));
        assert!(differing == 0 && failing > 0, "{words}, {model}: {differing} {failing}");
    }
}

#[test]
fn the_gate_is_not_misled_by_uneven_noise() {
    let (code, mut rng) = (code("rotated 11"), rand_chacha::ChaCha8Rng::seed_from_u64(5));
    // Matchgates are exact, since these X and Z errors are independent. A few qubits are all but erased.
    let mut rate = || if rng.random_bool(0.12) { 0.45 } else { 10f64.powf(rng.random_range(-4.0..-1.5)) };
    let mut failing = 0;
    for _ in 0..8 {
        let rates = (0..code.qubit_count()).map(|_| (rate(), rate()));
        let rates = rates.map(|(x, z)| Rates::new(x * (1.0 - z), x * z, z * (1.0 - x)).unwrap()).collect();
        let counts =
            differences(&code, &Noise::per_qubit(&code, rates).unwrap(), 2000, (Method::Matchgate, 1));
        assert_eq!(counts[0], 0);
        failing += counts[1];
    }
    assert!(failing > 0);
}

#[test]
fn a_bad_shot_is_refused_alone() {
    let code = planar("9");
    let decoder = Decoder::new(&code, &uniform(&code, "bitflip", 0.001), Method::Auto).unwrap();
    let single = |pauli| {
        let error: PauliString =
            (0..code.qubit_count()).map(|qubit| if qubit == 70 { pauli } else { Pauli::I }).collect();
        code.syndrome(&error).unwrap()
    };
    let syndromes = [single(Pauli::X), single(Pauli::Z), "01".parse().unwrap(), single(Pauli::I)];
    let expected = decoder.decode_batch(&syndromes).into_iter().map(|decoding| decoding.map(Recovery::from));
    let found = decoder.recover_batch(&syndromes);
    assert_eq!(found.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, false, true]);
    assert_eq!(found, expected.collect::<Vec<_>>());
}

#[test]
fn y_errors_off_the_matching_are_not_missed() {
    let y_over_z = |pz| Rates::new(1e-3, 9e-4, pz).unwrap();
    for (words, rates, syndrome) in [
        ("planar 4", y_over_z(1e-6), "000011000101100000000000"),
        ("planar 3", y_over_z(1e-9), "000010010000"),
        ("planar 3", y_over_z(1e-7), "001000000100"),
        ("rotated 3x7", NoiseModel::Depolarizing.rates(1e-8).unwrap(), "00001101000000100100"),
    ] {
        let (code, syndrome) = (code(words), syndrome.parse().unwrap());
        let decoder = |method| Decoder::with_chi(&code, &Noise::uniform(&code, rates), method, 64).unwrap();
        let [found, exact] =
            [Method::Auto, Method::Mps].map(|method| decoder(method).decode(&syndrome).unwrap());
        let recovery = decoder(Method::Auto).recover_batch(&[syndrome]).remove(0).unwrap();
        assert_eq!([recovery.paulis(), found.recovery()], [exact.recovery(); 2], "{words}");
        assert!(
            (found.ln_p(Pauli::I).unwrap() - exact.ln_p(Pauli::I).unwrap()).abs() < 0.05,
            "{found:?} {exact:?}"
        );
    }
}
