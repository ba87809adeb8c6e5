//! Strings of errors at low noise, which lie below the round-off of a signed sweep.

use planartn::ParitySum;
use planartn::ndarray::Array2;
use planartn_surface_code::*;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::support::*;

/// A square code, with the place of each qubit worked out apart from the crate.
struct Lattice {
    code: SurfaceCode,
    distance: usize,
    places: Vec<[i32; 2]>,
    /// Between neighbouring qubits of a row.
    pitch: i32,
}

impl Lattice {
    fn new(family: &str, distance: usize, deformation: &str) -> Self {
        let pitch = if family == "planar" { 2 } else { 1 };
        let side = pitch * (distance as i32 - 1) + 1;
        let cells = (0..side * side).map(|cell| [cell / side, cell % side]);
        let places = cells.filter(|[row, col]| (row + col) % pitch == 0).collect();
        Self { code: code(&format!("{family} {distance} {deformation}")), distance, places, pitch }
    }

    fn on(&self, qubits: impl IntoIterator<Item = usize>, pauli: Pauli) -> PauliString {
        let mut error = vec![Pauli::I; self.places.len()];
        qubits.into_iter().for_each(|qubit| error[qubit] = pauli);
        error.into()
    }

    /// A straight or bent string of one of the `paulis`, and scattered extras, of under half the distance in all.
    fn string(&self, paulis: &[Pauli], rng: &mut ChaCha8Rng) -> PauliString {
        let (most, far) = ((self.distance - 1) / 2, self.pitch);
        let steps = [[0, far], [0, -far], [far, 0], [-far, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]];
        let (pauli, bends) = (*paulis.choose(rng).unwrap(), *[0.0, 0.0, 0.15, 0.5].choose(rng).unwrap());
        let (mut place, mut step) = (*self.places.choose(rng).unwrap(), *steps.choose(rng).unwrap());
        let (mut error, length) = (vec![Pauli::I; self.places.len()], most - rng.random_range(0..most) / 3);
        for _ in 0..length {
            error[self.places.binary_search(&place).unwrap()] = pauli;
            let next = |step: [i32; 2]| [place[0] + step[0], place[1] + step[1]];
            while self.places.binary_search(&next(step)).is_err() || rng.random_bool(bends) {
                step = *steps.choose(rng).unwrap();
            }
            place = next(step);
        }
        for _ in 0..rng.random_range(0..=most - length) {
            *error.choose_mut(rng).unwrap() = *paulis.choose(rng).unwrap();
        }
        error.into()
    }

    /// The logicals of the undeformed code that an error anticommutes with, as two bits.
    fn class(&self, error: &PauliString) -> usize {
        let last = self.places[self.places.len() - 1][1];
        let own = |(&pauli, &[row, col]): (&Pauli, &[i32; 2])| {
            usize::from(col == last && [Pauli::X, Pauli::Y].contains(&pauli))
                | usize::from(row == 0 && [Pauli::Z, Pauli::Y].contains(&pauli)) << 1
        };
        error.iter().zip(&self.places).map(own).fold(0, |class, own| class ^ own)
    }

    /// ln P of each class for each error's syndrome, under depolarizing noise, by the engine's exact sum.
    fn exact(&self, p: f64, errors: &[PauliString]) -> Vec<Vec<f64>> {
        // Independent X, Y and Z errors at this rate make up the channel.
        let rate = -(0.5 * (-4.0 * p / 3.0).ln_1p()).exp_m1() / 2.0;
        let (checks, mut flips) = (self.code.check_count(), Vec::new());
        for (qubit, pauli) in (0..self.places.len())
            .flat_map(|qubit| [Pauli::X, Pauli::Y, Pauli::Z].map(|pauli| (qubit, pauli)))
        {
            let error = self.on([qubit], pauli);
            let (syndrome, class) = (self.code.syndrome(&error).unwrap(), self.class(&error));
            let bits = (0..checks)
                .filter(|&check| syndrome[check])
                .chain((0..2).filter(|bit| class >> bit & 1 == 1).map(|bit| checks + bit));
            flips.push((bits.collect::<Vec<_>>(), rate / (1.0 - rate)));
        }
        let ln_none = flips.len() as f64 * (-rate).ln_1p();
        let syndromes: Vec<_> = errors.iter().map(|error| self.code.syndrome(error).unwrap()).collect();
        let parities = Array2::from_shape_fn((checks, errors.len()), |(check, shot)| syndromes[shot][check]);
        let values = ParitySum::new(checks, 2, flips).unwrap().values_batch(parities.view()).unwrap();
        values.iter().map(|values| values.iter().map(|value| value.ln_abs() + ln_none).collect()).collect()
    }
}

/// A coset this far below the likeliest, in ln P, need not be summed.
const FAR: f64 = 10.0;
const ANY: [Pauli; 3] = [Pauli::X, Pauli::Y, Pauli::Z];

fn ln_probability(noise: &Noise, error: &PauliString) -> f64 {
    error.iter().zip(noise.rates()).map(|(&pauli, rates)| rates.probability(pauli).ln()).sum()
}

/// Decodes strings by `auto`. It may choose another coset than the error's only if it weighed that one at
/// no less than the error itself, and found it no likelier, or if its choice is far likelier than the error. Gives how many it left so, and how many marked.
#[track_caller]
fn check(lattice: &Lattice, noise: &Noise, errors: &[PauliString]) -> (Vec<Decoding>, [usize; 2]) {
    let code = &lattice.code;
    let decoder = Decoder::new(code, noise, Method::Auto).unwrap();
    let decodings = decode_errors(code, &decoder, errors);
    for (error, decoding) in errors.iter().zip(&decodings) {
        let own = cosets_of(code, error, decoding)[0];
        let (least, chosen) = (ln_probability(noise, error), decoding.ln_p(Pauli::I).unwrap());
        let places: Vec<_> = error.iter().zip(&lattice.places).filter(|pair| *pair.0 != Pauli::I).collect();
        let is_weighed = own > least - 0.1 || chosen > least + FAR;
        assert!(
            is_weighed,
            "{:?} {places:?}: {least} {own} {chosen} {:?}",
            noise.rates()[0],
            decoding.convergence()
        );
    }
    // The gate changes no recovery.
    let syndromes: Vec<_> = errors.iter().map(|error| code.syndrome(error).unwrap()).collect();
    for (recovery, decoding) in decoder.recover_batch(&syndromes).into_iter().zip(&decodings) {
        assert_eq!(recovery.unwrap().paulis(), decoding.recovery());
    }
    let marked = decodings.iter().filter(|decoding| decoding.convergence() != Convergence::Converged).count();
    let counts = [failures(code, errors, &decodings), marked];
    (decodings, counts)
}

/// Checks so many strings for each code, distance and rate, and the first few against the exact sum where
/// that is narrow. Gives the counts of all strings, of other cosets and of marks, and the worst error in ln P.
fn survey(distances: &[usize], rates: &[f64], count: usize, exactly: usize) -> ([usize; 3], f64) {
    let (mut rng, mut totals, mut worst) = (ChaCha8Rng::seed_from_u64(count as u64), [0; 3], 0.0f64);
    for (family, &distance) in ["planar", "rotated"]
        .into_iter()
        .flat_map(|family| distances.iter().map(move |distance| (family, distance)))
    {
        let lattice = Lattice::new(family, distance, "none");
        for &p in rates {
            let errors: Vec<_> = (0..count).map(|_| lattice.string(&ANY, &mut rng)).collect();
            let (decodings, [others, marked]) =
                check(&lattice, &uniform(&lattice.code, "depolarizing", p), &errors);
            totals = [totals[0] + count, totals[1] + others, totals[2] + marked];
            let within_reach = if lattice.pitch as usize * distance <= 14 { exactly } else { 0 };
            for (decoding, exact) in decodings.iter().zip(if within_reach > 0 {
                lattice.exact(p, &errors[..within_reach])
            } else {
                Vec::new()
            }) {
                let chosen = exact[lattice.class(decoding.recovery())];
                assert!(
                    exact.iter().all(|&other| other < chosen + 0.05),
                    "{family} {distance} {p}: {exact:?} {decoding:?}"
                );
                worst = worst.max((decoding.ln_p(Pauli::I).unwrap() - chosen).abs());
            }
        }
    }
    (totals, worst)
}

#[test]
fn strings_get_the_likeliest_coset_and_its_probability() {
    let ([all, others, marked], worst) = survey(&[7, 9, 17, 25], &[1e-3, 1e-8], 100, 24);
    assert!(worst < 0.1 && 200 * (others + marked) < all, "{worst} {others} {marked}");
}

#[test]
#[ignore = "takes half an hour of processor time"]
fn a_million_strings() {
    let distances = [7, 9, 11, 13, 15, 17, 19, 21, 23, 25];
    let ([all, others, marked], worst) = survey(&distances, &[1e-3, 1e-4, 1e-6, 1e-8], 12_500, 200);
    println!(
        "Of {all} strings, {others} got another coset, and {marked} were marked. ln P was off by {worst} at most."
    );
    assert!(worst < 0.1);
}

#[test]
fn strings_are_corrected_under_any_deformation_and_noise() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (family, deformation, model, p, paulis) in [
        ("rotated", "xzzx", "biased:100", 1e-4, &ANY[..]),
        ("planar", "xzzx", "biased:1000", 0.02, &ANY),
        ("planar", "xy", "biased:10", 1e-5, &ANY),
        ("planar", "xy", "phaseflip", 1e-4, &[Pauli::Z]),
        ("rotated", "xy", "phaseflip", 1e-6, &[Pauli::Z]),
        ("rotated", "none", "depolarizing", 0.03, &ANY),
    ] {
        let lattice = Lattice::new(family, 15, deformation);
        let (noise, errors) = (
            uniform(&lattice.code, model, p),
            Vec::from_iter((0..60).map(|_| lattice.string(paulis, &mut rng))),
        );
        let (_, [others, marked]) = check(&lattice, &noise, &errors);
        // Under strong bias, many likely errors can outweigh a few unlikely ones.
        assert!(
            marked <= 3 && (others <= 1 || model.starts_with("biased:100")),
            "{family} {deformation} {model}: {others} {marked}"
        );
    }
}

#[test]
fn a_y_string_is_found_though_both_its_parts_make_a_detour() {
    let lattice = Lattice::new("planar", 19, "none");
    let places = [[29, 7], [30, 6], [30, 8], [31, 5], [32, 4], [33, 3], [34, 2], [35, 1]];
    let error = lattice.on(places.map(|place| lattice.places.binary_search(&place).unwrap()), Pauli::Y);
    assert_eq!(check(&lattice, &uniform(&lattice.code, "depolarizing", 1e-4), &[error]).1, [0, 0]);
}

#[test]
fn a_y_string_is_found_though_both_its_parts_are_matched_to_the_boundaries() {
    let lattice = Lattice::new("planar", 25, "none");
    let qubits = (0..12).map(|step| lattice.places.binary_search(&[6 + step, 44 - step]).unwrap());
    let error = lattice.on(qubits, Pauli::Y);
    assert_eq!(check(&lattice, &uniform(&lattice.code, "depolarizing", 1e-6), &[error]).1, [0, 0]);
}

#[test]
fn y_errors_that_matching_sees_as_scattered_ones_are_counted() {
    let lattice = Lattice::new("rotated", 9, "none");
    let errors = [lattice.on([6, 14, 15, 16], Pauli::Y)];
    let (decodings, _) = check(&lattice, &uniform(&lattice.code, "depolarizing", 1e-3), &errors);
    let exact = lattice.exact(1e-3, &errors)[0][lattice.class(decodings[0].recovery())];
    assert!((decodings[0].ln_p(Pauli::I).unwrap() - exact).abs() < 0.01);
}

#[test]
fn strings_that_round_off_once_decided() {
    // Each with ln P of its coset, where an exact sum gave it.
    for (distance, p, qubits, pauli, ln_p) in [
        (21, 1e-3, (16..=205).step_by(21), Pauli::Z, None),
        (13, 5e-5, (11..=76).step_by(13), Pauli::Z, Some(-61.862)),
        (17, 1e-5, (239..=246).step_by(1), Pauli::Y, None),
    ] {
        let lattice = Lattice::new("rotated", distance, "none");
        let (noise, error) = (uniform(&lattice.code, "depolarizing", p), lattice.on(qubits, pauli));
        let (decodings, counts) = check(&lattice, &noise, std::slice::from_ref(&error));
        assert_eq!((counts, decodings[0].method()), ([0, 0], Method::Sparse));
        let right = decodings[0].ln_p(Pauli::I).unwrap();
        assert!(ln_p.is_none_or(|ln_p: f64| (right - ln_p).abs() < 0.01), "{right}");

        // The paper's algorithm and one guided sweep may fail, but not in silence.
        for (method, chi) in [(Method::Mps, 6), (Method::Mps, 24), (Method::Guided, 6), (Method::Guided, 24)]
        {
            let decoder = Decoder::with_chi(&lattice.code, &noise, method, chi).unwrap();
            let found = decode_errors(&lattice.code, &decoder, std::slice::from_ref(&error)).remove(0);
            let is_right = (cosets_of(&lattice.code, &error, &found)[0] - right).abs() < 0.3
                && lattice.code.residual(&error, found.recovery()) == Ok(Pauli::I);
            assert!(is_right || found.convergence() == Convergence::Unconverged, "{method} {chi}: {found:?}");
        }
    }
}

#[test]
fn matching_explains_every_check_under_uneven_noise_and_is_minimal() {
    let code = planar("15");
    let row = |line: &str| Vec::from_iter(line.split(',').map(|field| field.parse::<f64>().unwrap()));
    let rates = include_str!("../data/uneven.csv")
        .lines()
        .map(row)
        .map(|row| Rates::new(row[0], row[1], row[2]).unwrap());
    let (noise, shot) = (
        Noise::per_qubit(&code, rates.collect()).unwrap(),
        include_str!("../data/uneven.01").trim().parse().unwrap(),
    );
    let decode = |method| Decoder::new(&code, &noise, method).unwrap().decode(&shot).unwrap();
    assert_eq!(code.syndrome(decode(Method::Matching).recovery()).unwrap(), shot);
    // The paper's algorithm takes that error as its floor. Matchgates give −62.7316.
    assert!((decode(Method::Mps).ln_p(Pauli::I).unwrap() + 62.7316).abs() < 1e-3);

    let code = planar("13");
    let decoder = Decoder::new(&code, &uniform(&code, "bitflip", 0.12), Method::Matching).unwrap();
    let decoding = decoder.decode(&include_str!("../data/not-minimum.01").trim().parse().unwrap()).unwrap();
    // PyMatching finds the same weight.
    assert_eq!(decoding.recovery().iter().filter(|&&pauli| pauli != Pauli::I).count(), 14);
}

#[test]
fn positive_sums_know_that_a_qubit_has_one_error_at_most() {
    // With no Y, an X and a Z cannot share a qubit. The last noise has erased half the qubits.
    let code = planar("3");
    let rare_y = [0.0, 1e-9].map(|py| Noise::uniform(&code, Rates::new(0.002, py, 0.003).unwrap()));
    let erased =
        uniform(&code, "depolarizing", 1e-4).with_erasure(&"1010011001010".parse().unwrap()).unwrap();
    let errors = draw(&uniform(&code, "depolarizing", 0.2), 300);
    for noise in rare_y.into_iter().chain([erased]) {
        let decode =
            |method| decode_errors(&code, &Decoder::with_chi(&code, &noise, method, 16).unwrap(), &errors);
        for (found, exact) in decode(Method::Sparse).iter().zip(decode(Method::Mps)) {
            let (ours, right) =
                (found.ln_p(Pauli::I).unwrap(), cosets_of(&code, found.recovery(), &exact)[0]);
            assert!(ours < right + 1e-3, "{found:?} {exact:?}");
            let is_best = ours > exact.ln_p(Pauli::I).unwrap() - 0.1;
            assert!(is_best || found.convergence() == Convergence::Unconverged, "{found:?} {exact:?}");
        }
    }
}
