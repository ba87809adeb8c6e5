use planartn_surface_code::*;

use crate::enumeration::enumerate;
use crate::support::*;

/// Errors, and their syndromes with the noise that an erasure leaves.
fn erased(
    code: &SurfaceCode,
    noise: &Noise,
    rate: f64,
    shots: u64,
) -> (Vec<PauliString>, Vec<(Syndrome, Noise)>) {
    let draw = |shot| {
        let noise = noise.with_erasure(&Erasure::sample(code, rate, 5, shot).unwrap()).unwrap();
        let error = noise.sample(5, shot);
        (error.clone(), (code.syndrome(&error).unwrap(), noise))
    };
    (0..shots).map(draw).unzip()
}

#[test]
fn erased_shots_have_the_enumerated_cosets() {
    for code in ["planar 3", "rotated 3", "rotated 4x3 xzzx", "planar 2x3 xy"].map(code) {
        for (model, p, method) in [
            ("depolarizing", 0.1, Method::Mps),
            ("biased:5", 0.1, Method::Guided),
            ("depolarizing", 0.0, Method::Matchgate),
            ("depolarizing", 0.0, Method::Mps),
        ] {
            let noise = uniform(&code, model, p);
            let (errors, shots) = erased(&code, &noise, 0.4, 20);
            let decodings =
                Decoder::with_chi(&code, &noise, method, 32).unwrap().decode_batch_with_noise(&shots);
            for ((error, shot), decoding) in errors.iter().zip(&shots).zip(decodings) {
                let found = cosets_of(&code, error, &decoding.unwrap());
                assert_close(found, enumerate(&code, &shot.1, error), 1e-8, (method, error));
            }
        }
    }
}

#[test]
fn each_shot_gets_what_a_decoder_for_its_noise_gives() {
    let code = code("rotated 7 xzzx");
    // These take different routes: f32 sweeps, f64 sweeps, and matchgates.
    let noises = [("depolarizing", 0.15), ("biased:1e8", 0.2), ("phaseflip", 0.3)]
        .map(|(model, p)| uniform(&code, model, p));
    let mut shots: Vec<_> = noises.iter().flat_map(|noise| erased(&code, noise, 0.1, 8).1).collect();
    shots.sort_by_key(|shot| shot.0.to_string());
    for method in [Method::Auto, Method::Guided, Method::Mps, Method::Matching] {
        let decodings = Decoder::new(&code, &noises[0], method).unwrap().decode_batch_with_noise(&shots);
        for ((syndrome, noise), decoding) in shots.iter().zip(decodings) {
            assert_eq!(
                decoding.unwrap(),
                Decoder::new(&code, noise, method).unwrap().decode(syndrome).unwrap()
            );
        }
    }
}

#[test]
fn a_bad_shot_fails_alone() {
    let (code, other) = (planar("3"), planar("2"));
    let quiet = uniform(&code, "bitflip", 0.0);
    let silent = code.syndrome(&code.logical(Pauli::I)).unwrap();
    let shots = [
        (silent.clone(), uniform(&other, "bitflip", 0.1)),
        ("100000000000".parse().unwrap(), quiet.clone()),
        (silent.clone(), uniform(&code, "depolarizing", 0.1)),
        (silent, quiet.clone()),
    ];
    let results = Decoder::new(&code, &quiet, Method::Matchgate).unwrap().decode_batch_with_noise(&shots);
    assert!(matches!(
        results[..],
        [
            Err(Error::WrongLength { .. }),
            Err(Error::ImpossibleSyndrome { .. }),
            Err(Error::CorrelatedNoise { .. }),
            Ok(_)
        ]
    ));
    assert!(quiet.with_erasure(&"01".parse().unwrap()).is_err());
    assert!(Erasure::sample(&code, 1.5, 0, 0).is_err());
}

#[test]
fn erasures_follow_the_rate_and_leave_any_pauli() {
    let code = planar("25");
    let (errors, _) = erased(&code, &uniform(&code, "bitflip", 0.0), 0.4, 100);
    for (pauli, expected) in Pauli::ALL.into_iter().zip([0.7, 0.1, 0.1, 0.1]) {
        let count = errors.iter().flat_map(|error| error.iter()).filter(|&&found| found == pauli).count();
        assert!((count as f64 / 120_100.0 - expected).abs() < 0.006, "{pauli}");
    }
}
