//! Small codes, against the probability of every coset.

use planartn_stabilizer::{Code, Decoder, Error};
use planartn_surface_code::{Convergence, Erasure, Method, Noise, NoiseModel, Pauli, Rates, Syndrome};
use rand::prelude::*;

use crate::support::{anticommute, built_in, logicals, parsed, uniform};

/// The probability of the errors that anticommute with each set of the stabilizers and logical operators.
struct Cosets {
    operators: Vec<Vec<Pauli>>,
    probabilities: Vec<f64>,
}

impl Cosets {
    fn new(code: &Code, noise: &Noise) -> Self {
        let operators: Vec<_> =
            code.stabilizers().map(|stabilizer| stabilizer.to_vec()).chain(logicals(code)).collect();
        let mut cosets = Self { probabilities: vec![0.0; 1 << operators.len()], operators };
        cosets.probabilities[0] = 1.0;
        for (qubit, rates) in noise.rates().iter().enumerate() {
            let outcomes = Pauli::ALL.map(|pauli| {
                let mut error = vec![Pauli::I; code.qubit_count()];
                error[qubit] = pauli;
                (cosets.place(&error), rates.probability(pauli))
            });
            let sum =
                |place: usize| outcomes.iter().map(|(mask, p)| p * cosets.probabilities[place ^ mask]).sum();
            cosets.probabilities = (0..cosets.probabilities.len()).map(sum).collect();
        }
        cosets
    }

    fn place(&self, error: &[Pauli]) -> usize {
        self.operators
            .iter()
            .rev()
            .fold(0, |place, operator| 2 * place + usize::from(anticommute(operator, error)))
    }
}

/// Decodes every syndrome, and gives how many the noise can produce.
#[track_caller]
fn assert_exact(code: &Code, noise: &Noise) -> usize {
    let (cosets, checks) = (Cosets::new(code, noise), code.check_count());
    let syndromes: Vec<Syndrome> =
        (0..1 << checks).map(|bits| (0..checks).map(|check| bits >> check & 1 == 1).collect()).collect();
    let decodings = Decoder::new(code, noise, Method::Auto).unwrap().decode_batch(&syndromes);
    for (bits, decoding) in decodings.iter().enumerate() {
        let mut right: Vec<f64> =
            cosets.probabilities[bits..].iter().step_by(1 << checks).copied().chain([0.0]).collect();
        right.sort_by(|a, b| b.total_cmp(a));
        if right[0] == 0.0 {
            assert!(
                matches!(decoding, Err(Error::ImpossibleSyndrome { .. } | Error::NoExplanation)),
                "{decoding:?}"
            );
            continue;
        }
        let decoding = decoding.as_ref().unwrap();
        let (place, listed) = (cosets.place(decoding.recovery()), decoding.cosets());
        assert_eq!(
            (place % (1 << checks), &*decoding.method_name(), decoding.convergence()),
            (bits, "exact", Convergence::Converged)
        );
        let is_close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-9;
        for (name, ln_p) in &listed {
            let p = cosets.probabilities[place ^ cosets.place(&code.logical(name).unwrap())];
            assert!(is_close(*ln_p, p.ln()), "{name} has {ln_p}, and not {}", p.ln());
        }
        assert!(is_close(listed[0].1, right[0].ln()) && listed[0].0.iter().all(|&pauli| pauli == Pauli::I));
        assert!(is_close(decoding.gap().unwrap(), (right[0] / right[1]).ln()), "{decoding:?}");
        if code.logical_qubit_count() > 3 {
            assert!(
                listed.len() == 16 && listed.iter().zip(&right).all(|(coset, p)| is_close(coset.1, p.ln()))
            );
        } else {
            let names: Vec<String> = listed.iter().map(|coset| coset.0.to_string()).collect();
            assert!(names.len() == 1 << (2 * code.logical_qubit_count()) && names.is_sorted_by(|a, b| a < b));
        }
    }
    decodings.iter().flatten().count()
}

fn hamming(bits: usize) -> Code {
    let row = |letter: char, bit: usize| {
        (1..1 << bits).map(|qubit| if qubit >> bit & 1 == 1 { letter } else { 'I' }).collect()
    };
    let rows: Vec<String> =
        ['X', 'Z'].into_iter().flat_map(|letter| (0..bits).map(move |bit| row(letter, bit))).collect();
    parsed(&rows.join(" "))
}

#[test]
fn the_textbook_codes_are_exact_on_every_syndrome() {
    let codes =
        [(parsed("XZZXI IXZZX XIXZZ ZXIXZ"), 1), (hamming(3), 1), (parsed("XXXX ZZZZ"), 2), (hamming(4), 7)];
    for (code, logical_qubits) in codes {
        assert_eq!(code.logical_qubit_count(), logical_qubits);
        for model in [NoiseModel::Depolarizing, NoiseModel::Biased(10.0)] {
            assert_eq!(
                assert_exact(&code, &uniform(&code, model.rates(0.1).unwrap())),
                1 << code.check_count()
            );
        }
    }
}

#[test]
fn redundant_checks_must_agree() {
    let toric = built_in("toric", "2");
    assert_eq!(assert_exact(&toric, &uniform(&toric, NoiseModel::Independent.rates(0.1).unwrap())), 1 << 6);
}

/// Random gates on Z checks give codes that are not CSS, with from no logical qubit to three.
#[test]
fn random_codes_are_exact_under_any_channel_and_erasure() {
    let (mut rng, mut impossible) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..200 {
        let qubits = rng.random_range(1..=6usize);
        let checks = qubits - rng.random_range(0..qubits.min(4));
        let mut rows: Vec<[u32; 2]> = (0..checks).map(|check| [0, 1 << check]).collect();
        for _ in 0..rng.random_range(0..30) {
            let (a, b, gate) =
                (rng.random_range(0..qubits), rng.random_range(0..qubits), rng.random_range(0..3));
            for [x, z] in &mut rows {
                match gate {
                    0 => *z ^= *x & 1 << a,
                    1 => *x ^= *z & 1 << a,
                    _ if a != b => (*x, *z) = (*x ^ (*x >> a & 1) << b, *z ^ (*z >> b & 1) << a),
                    _ => {}
                }
            }
        }
        let letters = |[x, z]: &[u32; 2]| {
            (0..qubits).map(|at| ["I", "X", "Z", "Y"][(x >> at & 1 | (z >> at & 1) << 1) as usize]).collect()
        };
        let code = parsed(&rows.iter().map(letters).collect::<Vec<String>>().join(" "));
        let mut rates = || {
            let [i, x, y, z] =
                [0; 4].map(|_| if rng.random_bool(0.3) { 0.0 } else { rng.random_range(0.01..1.0) });
            let total = f64::max(i + x + y + z, 1e-9);
            Rates::new(x / total, y / total, z / total).unwrap()
        };
        let noise = Noise::from_rates((0..qubits).map(|_| rates()).collect());
        let noise =
            noise.with_erasure(&Erasure::sample_among(qubits, 0.2, rng.random(), 0).unwrap()).unwrap();
        impossible += (1 << checks) - assert_exact(&code, &noise);
    }
    assert!(impossible > 20);
}
