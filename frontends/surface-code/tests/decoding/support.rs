use planartn_surface_code::*;

pub fn planar(distance: &str) -> SurfaceCode {
    SurfaceCode::new(Family::Planar, distance.parse().unwrap())
}

/// A code from words such as "rotated 3x5 xzzx".
pub fn code(words: &str) -> SurfaceCode {
    let words: Vec<_> = words.split(' ').collect();
    SurfaceCode::new(words[0].parse().unwrap(), words[1].parse().unwrap())
        .with_deformation(words.get(2).unwrap_or(&"none").parse().unwrap())
}

pub fn uniform(code: &SurfaceCode, model: &str, p: f64) -> Noise {
    Noise::uniform(code, model.parse::<NoiseModel>().unwrap().rates(p).unwrap())
}

pub fn times(a: &PauliString, b: &PauliString) -> PauliString {
    a.iter().zip(b.iter()).map(|(&a, &b)| a * b).collect()
}

pub fn draw(noise: &Noise, shots: u64) -> Vec<PauliString> {
    (0..shots).map(|shot| noise.sample(11, shot)).collect()
}

/// Decodes the errors' syndromes, and checks that each recovery has its syndrome.
pub fn decode_errors(code: &SurfaceCode, decoder: &Decoder, errors: &[PauliString]) -> Vec<Decoding> {
    let syndromes: Vec<_> = errors.iter().map(|error| code.syndrome(error).unwrap()).collect();
    let decodings: Vec<_> = decoder.decode_batch(&syndromes).into_iter().map(Result::unwrap).collect();
    for (syndrome, decoding) in syndromes.iter().zip(&decodings) {
        assert_eq!(&code.syndrome(decoding.recovery()).unwrap(), syndrome);
    }
    decodings
}

pub fn failures(code: &SurfaceCode, errors: &[PauliString], decodings: &[Decoding]) -> usize {
    errors
        .iter()
        .zip(decodings)
        .filter(|(error, decoding)| code.residual(error, decoding.recovery()) != Ok(Pauli::I))
        .count()
}

/// ln P of the cosets error·L·G, for L in I, X, Y, Z.
pub fn cosets_of(code: &SurfaceCode, error: &PauliString, decoding: &Decoding) -> [f64; 4] {
    let offset = code.residual(error, decoding.recovery()).unwrap();
    Pauli::ALL.map(|logical| decoding.ln_p(logical * offset).unwrap())
}

#[track_caller]
pub fn assert_close(found: [f64; 4], expected: [f64; 4], tolerance: f64, case: impl std::fmt::Debug) {
    let agree = found
        .iter()
        .zip(expected)
        .all(|(&found, expected)| found == expected || (found - expected).abs() < tolerance);
    assert!(agree, "{case:?}: {found:?} against {expected:?}");
}
