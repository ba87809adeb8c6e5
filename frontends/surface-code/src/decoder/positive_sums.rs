//! Weighs the cosets of a shot by sums of positive terms, which round-off cannot mislead.
//!
//! A string of errors at low noise lies far below the rest of a boundary MPS until the sweep reaches its far
//! end. Signed arithmetic loses it there, and its round-off may grow into a coset that does not exist.

use planartn_decoding::{Estimate, Faults, SparseDecoder, Tuning, Verdict, set_bits};

use crate::{Error, Noise, Pauli, PauliString, Rates, SurfaceCode, Syndrome};

pub(super) struct PositiveSums {
    /// The *base* error has each qubit's likeliest Pauli. The faults are the departures from it.
    base_syndrome: Syndrome,
    base_fires: bool,
    base_coset: Pauli,
    ln_base: f64,
    decoder: SparseDecoder,
}

impl PositiveSums {
    /// For noise as the undeformed code feels it.
    pub(super) fn new(code: &SurfaceCode, noise: &Noise) -> Result<Self, Error> {
        let base: PauliString = noise.rates().iter().map(Rates::likeliest).collect();
        let (mut faults, mut pieces) = (Faults::new(code.check_count(), 2), Vec::new());
        for (site, (qubit, rates)) in code.qubits.iter().zip(noise.rates()).enumerate() {
            for flip in [Pauli::X, Pauli::Z, Pauli::Y] {
                let mut checks: Vec<u32> = qubit.toggled(flip).map(|check| check as u32).collect();
                checks.sort_unstable();
                let class = qubit.coset(flip).bits() as u64;
                let odds = rates.probability(base[site] * flip) / rates.probability(base[site]);
                if odds > 0.0 {
                    faults.push(checks, (0..2).filter(|bit| class >> bit & 1 == 1), odds);
                    faults.sites.push(site as u32);
                } else if flip != Pauli::Y && !checks.is_empty() {
                    // Matching takes a Y as an X and a Z, even where neither can happen alone.
                    pieces.push((checks, class));
                }
            }
        }
        // The gate's doubts are never contracted here, and any share of the errors may be Y.
        let tuning = Tuning { min_gap: 0.0, joint_share: f64::INFINITY, ..Tuning::DEFAULT };
        let base_syndrome = code.syndrome(&code.translate(base.clone()))?;
        Ok(Self {
            base_fires: base_syndrome.contains(&true),
            base_syndrome,
            base_coset: code.coset(&base),
            ln_base: noise.ln_p(&base),
            decoder: SparseDecoder::with_pieces(faults, &pieces, tuning),
        })
    }

    /// The coset of the errors that fire these checks, if matching leaves no doubt of it.
    pub(super) fn clear_cut_coset(&self, syndrome: &Syndrome, fired: &[u32]) -> Option<Pauli> {
        let class = if self.base_fires {
            self.decoder.clear_cut_class(&set_bits(&self.departures(syndrome)))
        } else {
            self.decoder.clear_cut_class(fired)
        };
        Some(self.base_coset * Pauli::from_bits(class? as usize))
    }

    /// The checks that the faults must fire.
    fn departures(&self, syndrome: &Syndrome) -> Vec<bool> {
        syndrome.iter().zip(self.base_syndrome.iter()).map(|(a, b)| a ^ b).collect()
    }

    /// The verdict on the cosets of `reference`, an error with this syndrome.
    pub(super) fn judge(
        &self,
        code: &SurfaceCode,
        syndrome: &Syndrome,
        reference: &PauliString,
    ) -> Result<Verdict, Error> {
        let answer = self.decoder.weigh(&self.departures(syndrome))?;
        let (offset, mut ln_p) = ((self.base_coset * code.coset(reference)).bits(), [f64::NEG_INFINITY; 4]);
        for (class, ln_weight) in answer.weights.iter() {
            ln_p[class.mask() as usize ^ offset] = self.ln_base + ln_weight;
        }
        // Far from the likeliest coset, a logical Y is about as unlikely as an X and a Z together.
        if let Some(best) = answer.weights.best().map(|best| best.0.mask() as usize ^ offset)
            && ln_p[best ^ 3] == f64::NEG_INFINITY
        {
            ln_p[best ^ 3] = ln_p[best ^ 1] + ln_p[best ^ 2] - ln_p[best];
        }
        Ok(Verdict { estimate: Estimate::from_ln_p(&ln_p), chi: None, convergence: answer.convergence })
    }
}
