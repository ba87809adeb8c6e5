//! Codes that are too large to enumerate, against other methods.

use planartn_stabilizer::{Code, Decoder, Decoding};
use planartn_surface_code::{Convergence, Erasure, Method, Noise, NoiseModel, Pauli, Rates, Syndrome};

use crate::support::{built_in, decode, from_stabilizers, uniform};

fn syndromes(code: &Code, noise: &Noise, shots: u64) -> Vec<Syndrome> {
    (0..shots).map(|shot| code.syndrome(&noise.sample(3, shot)).unwrap()).collect()
}

/// What `right` makes of the coset that `found` chose: its ln P, and how far that lies below the likeliest.
fn judged(code: &Code, found: &Decoding, right: &Decoding) -> [f64; 2] {
    let (name, cosets) = (code.residual(found.recovery(), right.recovery()).unwrap(), right.cosets());
    let ln_p = cosets.iter().find(|coset| coset.0 == name).unwrap().1;
    [ln_p, cosets[0].1 - ln_p]
}

#[test]
fn a_surface_code_from_its_stabilizers_makes_the_choices_of_the_built_in_one() {
    let cases = [
        ("rotated", "7", NoiseModel::Depolarizing, 0.15, "exact"),
        ("planar", "17", NoiseModel::BitFlip, 0.1, "matchgate"),
        ("planar", "21", NoiseModel::Depolarizing, 0.13, "guided"),
        ("rotated", "17", NoiseModel::Depolarizing, 0.12, "sparse"),
        ("rotated", "17", NoiseModel::Depolarizing, 0.005, "sparse"),
    ];
    for (family, distance, model, p, method) in cases {
        let code = built_in(family, distance);
        let noise = uniform(&code, model.rates(p).unwrap());
        let syndromes = syndromes(&code, &noise, 8);
        let reference = if method == "matchgate" { Method::Matchgate } else { Method::Mps };
        let right = Decoder::with_chi(&code, &noise, reference, 12).unwrap().decode_batch(&syndromes);
        for (found, right) in
            decode(&from_stabilizers(&code), &noise, Method::Auto, &syndromes).iter().zip(right)
        {
            let [ln_p, loss] = judged(&code, found, &right.unwrap());
            // Escalation settles the choice, and leaves ln P rough. A sum of positive terms can only fall short.
            let (most_loss, allowed) = match method {
                "sparse" => (0.5, -0.5..0.05),
                "guided" => (0.5, 0.02 * ln_p..-0.02 * ln_p),
                _ => (1e-6, -1e-6..1e-6),
            };
            assert_eq!(found.method_name(), method);
            let error = found.cosets()[0].1 - ln_p;
            assert!(loss < most_loss && allowed.contains(&error), "{method} {loss} {error}");
        }
    }
}

/// The second channel is no product of independent errors.
#[test]
fn sparse_sweeps_bound_each_coset_from_below_and_choose_as_exact_sums_do() {
    for rates in [NoiseModel::Depolarizing.rates(0.17).unwrap(), Rates::new(0.07, 0.0, 0.07).unwrap()] {
        for code in [built_in("colour", "7"), built_in("toric", "3")] {
            let noise = uniform(&code, rates);
            let syndromes = syndromes(&code, &noise, 100);
            let [sparse, exact] =
                [Method::Sparse, Method::Auto].map(|method| decode(&code, &noise, method, &syndromes));
            // The failures that the exact probabilities expect of its own choices, and of the sweeps'.
            let [mut least, mut expected] = [0.0; 2];
            for (found, right) in sparse.iter().zip(&exact) {
                let [ln_p, loss] = judged(&code, found, right);
                assert_eq!([found.method_name(), right.method_name()], ["sparse", "exact"]);
                assert!(found.gap().unwrap().is_finite(), "{found:?}");
                assert!(loss < 1.0 || found.convergence() != Convergence::Converged, "{found:?} {right:?}");
                let shift = code.residual(found.recovery(), right.recovery()).unwrap();
                for (name, bound) in found.cosets() {
                    let same = || name.iter().zip(shift.iter()).map(|(&one, &other)| one * other);
                    let exact = right.cosets().into_iter().find(|coset| coset.0.iter().copied().eq(same()));
                    assert!(bound <= exact.unwrap().1 + 1e-4, "{name} {found:?} {right:?}");
                }
                let total: f64 = right.cosets().iter().map(|coset| (coset.1 - ln_p).exp()).sum();
                (least, expected) = (least + 1.0 - loss.exp() / total, expected + 1.0 - 1.0 / total);
            }
            assert!(expected < 1.01 * least, "{expected} {least}");
        }
    }
}

/// With no Y, only exclusion joins the X checks to the Z checks, and a sweep must still take them side by side.
#[test]
fn a_channel_with_no_y_is_decoded_on_wide_codes_and_at_faint_noise() {
    for (code, p) in [(built_in("toric", "9"), 0.03), (built_in("colour", "13"), 0.002)] {
        let noise = uniform(&code, Rates::new(p, 0.0, p).unwrap());
        for (decoding, shot) in
            decode(&code, &noise, Method::Auto, &syndromes(&code, &noise, 12)).iter().zip(0..)
        {
            let residual = code.residual(&noise.sample(3, shot), decoding.recovery()).unwrap();
            assert!(residual.iter().all(|&pauli| pauli == Pauli::I), "{decoding:?}");
        }
    }
}

/// Under erasure alone, all cosets that are possible are equally likely.
#[test]
fn erasures_leave_a_coset_certain_or_tied() {
    let code = built_in("colour", "9");
    let clean = uniform(&code, NoiseModel::Depolarizing.rates(0.0).unwrap());
    let noise = |shot| {
        clean.with_erasure(&Erasure::sample_among(code.qubit_count(), 0.45, 3, shot).unwrap()).unwrap()
    };
    let errors: Vec<_> = (0..100).map(|shot| noise(shot).sample(3, shot)).collect();
    let shots: Vec<_> =
        errors.iter().zip(0..).map(|(error, shot)| (code.syndrome(error).unwrap(), noise(shot))).collect();
    let mut tied = 0;
    for (error, decoding) in
        errors.iter().zip(Decoder::new(&code, &clean, Method::Auto).unwrap().decode_batch_with_noise(&shots))
    {
        let decoding = decoding.unwrap();
        let is_corrected = code.residual(error, decoding.recovery()).unwrap()[0] == Pauli::I;
        let gap = decoding.gap().unwrap();
        assert!(gap < 1e-9 || (gap.is_infinite() && is_corrected), "{decoding:?}");
        tied += usize::from(gap.is_finite());
    }
    assert!((10..50).contains(&tied), "{tied}");
}
