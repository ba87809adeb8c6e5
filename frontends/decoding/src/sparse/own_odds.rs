//! Decodes a shot under its own odds. Each thread keeps a copy of the plan and changes only its weights,
//! which is many times cheaper than planning again.

use planartn::Error;

use super::doubts::{Doubts, Scratch};
use super::{Answer, SparseDecoder, search};
use crate::focus::{Focus, Lens};
use crate::set_bits;

/// A decoder's plan, under the odds of the last shot that used it.
pub(super) struct Reweighed {
    focus: Focus,
    lens: Lens,
    doubts: Option<(Doubts, Scratch)>,
}

impl SparseDecoder {
    /// [`Self::decode`] with these probabilities for the faults, each from 0 to ½.
    ///
    /// Those of 0 may make a shot impossible, so it gives `None` unless it found an explanation without such
    /// faults. A decoder of the other faults alone can then tell.
    pub fn decode_with_probabilities(
        &self,
        shot: &[bool],
        probabilities: &[f64],
    ) -> Result<Option<Answer>, Error> {
        let new = || Reweighed {
            focus: self.focus.clone(),
            lens: Lens::new(&self.focus),
            doubts: self.doubts.as_ref().map(|doubts| (doubts.clone(), Scratch::new(doubts))),
        };
        let answer = self.reweighed.with(new, |Reweighed { focus, lens, doubts }| {
            let tuning = &self.tuning;
            focus.summarize(&self.focus, probabilities);
            if let Some(((doubts, scratch), original)) = doubts.as_mut().zip(self.doubts.as_ref()) {
                doubts.gate.reweigh(
                    &original.gate,
                    &mut scratch.findings,
                    probabilities,
                    focus.typical_odds,
                    tuning,
                );
                if doubts.gate.examine(&mut scratch.findings, &set_bits(shot), tuning) {
                    let is_possible = |set: Vec<usize>| set.iter().all(|&fault| probabilities[fault] > 0.0);
                    if focus.has_impossible_faults
                        && !doubts.gate.explicit_error(&scratch.findings).is_some_and(is_possible)
                    {
                        return Ok(None);
                    }
                    if !scratch.findings.tube.is_empty() {
                        focus.reweigh(lens, probabilities);
                    }
                    return doubts.decode(focus, lens, scratch, tuning).map(Some);
                }
            }
            focus.reweigh(lens, probabilities);
            let answer = search::decode(focus, lens, shot, None, tuning)?;
            Ok(answer.weights.best().is_some().then_some(answer))
        });
        answer.map(|answer| answer.map(|answer| self.calibrated(answer)))
    }
}
