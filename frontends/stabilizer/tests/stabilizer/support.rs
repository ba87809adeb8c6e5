use planartn_stabilizer::{Code, CodeFamily, Decoder, Decoding, StabilizerCode};
use planartn_surface_code::{Deformation, Method, Noise, Pauli, Rates, Syndrome};

pub fn parsed(stabilizers: &str) -> Code {
    stabilizers.replace(' ', "\n").parse::<StabilizerCode>().unwrap().into()
}

pub fn built_in(family: &str, distance: &str) -> Code {
    family.parse::<CodeFamily>().unwrap().build(distance.parse().unwrap(), Deformation::None).unwrap()
}

/// The same code, known by its stabilizers alone.
pub fn from_stabilizers(code: &Code) -> Code {
    StabilizerCode::new(code.stabilizers()).unwrap().into()
}

pub fn uniform(code: &Code, rates: Rates) -> Noise {
    Noise::from_rates(vec![rates; code.qubit_count()])
}

pub fn decode(code: &Code, noise: &Noise, method: Method, syndromes: &[Syndrome]) -> Vec<Decoding> {
    Decoder::new(code, noise, method)
        .unwrap()
        .decode_batch(syndromes)
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

pub fn anticommute(first: &[Pauli], second: &[Pauli]) -> bool {
    let clashes = first.iter().zip(second).filter(|&(&a, &b)| a != b && a != Pauli::I && b != Pauli::I);
    clashes.count() % 2 == 1
}

/// Logical X and Z of each logical qubit in turn.
pub fn logicals(code: &Code) -> Vec<Vec<Pauli>> {
    let count = code.logical_qubit_count();
    let logical = |number: usize| {
        let mut which = vec![Pauli::I; count];
        which[number / 2] = [Pauli::X, Pauli::Z][number % 2];
        code.logical(&which.into()).unwrap().to_vec()
    };
    (0..2 * count).map(logical).collect()
}
