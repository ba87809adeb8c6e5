//! A decoder's answer, without the probabilities.
//!
//! The *gate* gives one with no sweep, if no other coset comes near that of matching.

use planartn_decoding::{Convergence, set_bits};

use super::prior::Prior;
use crate::{PauliString, SurfaceCode, Syndrome};

/// The gate is tried if at most one check in this many fired, of each type, as at depolarizing p = 0.07. Past
/// that it settles too few shots to pay for itself.
const GATE_SHARE: usize = 6;
/// It is also tried if so few of each type fired, as two errors do.
const GATE_COUNT: usize = 4;

/// A recovery for one syndrome, from [`Decoder::recover_batch`](crate::Decoder::recover_batch).
#[derive(Clone, Debug, PartialEq)]
pub struct Recovery {
    paulis: PauliString,
    convergence: Convergence,
}

impl Recovery {
    /// For the decoders of other codes.
    #[doc(hidden)]
    pub fn new(paulis: PauliString, convergence: Convergence) -> Self {
        Self { paulis, convergence }
    }

    /// An error with the given syndrome, from the coset found likeliest. It need not be the lightest of that coset.
    pub fn paulis(&self) -> &PauliString {
        &self.paulis
    }

    /// How far the choice of coset can be trusted.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    /// The recovery of a shot whose coset matching leaves in no doubt. It is the one that a sweep would
    /// give for that coset. A shot that is not valid gets `None`, and its refusal later.
    pub(super) fn by_gate(code: &SurfaceCode, prior: &Prior, syndrome: &Syndrome) -> Option<Self> {
        let fired = set_bits(syndrome);
        if syndrome.len() != code.check_count() || !are_few(code, &fired) {
            return None;
        }
        let coset = prior.positive_sums(code).ok()?.clear_cut_coset(syndrome, &fired)?;
        let mut error = code.reference_error_of_few(&fired);
        let logical = coset * code.coset(&error);
        code.apply_logical(&mut error, logical);
        Some(Self::new(code.translate(error), Convergence::Converged))
    }
}

fn are_few(code: &SurfaceCode, fired: &[u32]) -> bool {
    let most = (code.check_count() / (2 * GATE_SHARE)).max(GATE_COUNT);
    let of_x_type = || fired.iter().map(|&check| code.checks[check as usize].bit).sum::<usize>();
    fired.len() <= most || (fired.len() <= 2 * most && (fired.len() - most..=most).contains(&of_x_type()))
}

#[test]
fn the_gate_settles_nearly_every_shot_at_low_noise_and_none_near_the_threshold() {
    use crate::{Deformation, Distance, Family, Noise, NoiseModel};

    for family in [Family::Planar, Family::Rotated] {
        let code =
            SurfaceCode::new(family, Distance::square(25).unwrap()).with_deformation(Deformation::Xzzx);
        let settled = [0.001, 0.025, 0.17].map(|p| {
            let noise = Noise::uniform(&code, NoiseModel::Depolarizing.rates(p).unwrap());
            let prior = Prior::new(&code, &noise).unwrap();
            let syndromes = (0..200).map(|shot| code.syndrome(&noise.sample(3, shot)).unwrap());
            syndromes.filter_map(|syndrome| Recovery::by_gate(&code, &prior, &syndrome)).count()
        });
        assert!(matches!(settled, [200, 195..=200, 0]), "{family}: {settled:?}");
    }
}
