//! Tries cheap sweeps first, and dearer ones only on the shots that those leave in doubt.

use rayon::prelude::*;

use super::verdict::judge;
use crate::{Bound, Convergence, Estimate, Precision, Rung, Verdict};

/// Past this bond, finding an explicit error costs little beside the sweeps.
const THOROUGH_BOND: usize = 8;

/// A batch of shots, known by their numbers, that a front-end can sweep.
pub trait Sweeper: Sync {
    /// Why sweeping may fail.
    type Error: Send;

    /// Two independent estimates for each of at most [`GROUP`](crate::GROUP) shots.
    fn sweep(&self, shots: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, Self::Error>;

    /// Whether even the cheapest sweeps of a shot are held against its explicit error. Otherwise that is
    /// looked for only once the sweeps cost far more than it does.
    fn is_always_bounded(&self, shot: usize) -> bool;

    /// Whether a shot is so hard that a sweep at a crude bond would be wasted on it.
    fn skips_crude_rung(&self, _shot: usize) -> bool {
        false
    }

    /// A likely explicit error for a shot.
    fn bound(&self, shot: usize) -> Option<Bound>;
}

/// Sweeps of rising cost.
#[derive(Clone, Debug)]
pub struct Ladder {
    /// Never empty.
    rungs: Vec<Rung>,
    /// Below this bond, agreement shows nothing.
    least_bond: usize,
}

/// A shot that no rung has settled yet.
struct Pending {
    shot: usize,
    /// `None` until it is looked for.
    bound: Option<Option<Bound>>,
}

impl Ladder {
    /// The rungs for codes up to the bond `largest`, in at least the precision given.
    pub fn new(largest: usize, precision: Precision) -> Self {
        let cheap = Rung::OF_CODES.into_iter().filter(|rung| rung.chi <= largest);
        let mut rungs: Vec<Rung> = cheap.map(|rung| Rung { precision, ..rung }).collect();
        let doubling =
            std::iter::successors(Some(16usize), |chi| chi.checked_mul(2)).take_while(|&chi| chi < largest);
        rungs.extend(doubling.chain([largest]).map(|chi| Rung::canonical(chi, precision)));
        Self { rungs, least_bond: 0 }
    }

    /// A front-end's own rungs: the `cheaper` ones in turn, and then the `last`.
    pub fn from_rungs(cheaper: impl IntoIterator<Item = Rung>, last: Rung) -> Self {
        Self { rungs: cheaper.into_iter().chain([last]).collect(), least_bond: 0 }
    }

    /// The same for noise on which cheap sweeps often agree on a wrong class. Those are skipped, or
    /// left unchecked if there is no other, and the rest need a wider gap.
    pub fn with_strict_margins(self) -> Self {
        let cheap = self.rungs.iter().take_while(|rung| rung.chi < THOROUGH_BOND).count();
        let kept = &self.rungs[cheap.min(self.rungs.len() - 1)..];
        Self { rungs: kept.iter().map(|rung| rung.with_strict_margin()).collect(), least_bond: THOROUGH_BOND }
    }

    /// Decides the shots numbered from 0 to `count`, on the threads of the current `rayon` pool.
    /// A shot's verdict does not depend on the others.
    pub fn climb<S: Sweeper>(&self, sweeper: &S, count: usize) -> Result<Vec<Verdict>, S::Error> {
        let shots = (0..count).map(|shot| Pending { shot, bound: None });
        let may_skip = self.rungs.len() > 1 && self.rungs[0].is_crude();
        let (mut skipping, mut pending): (Vec<_>, Vec<_>) =
            shots.partition(|pending| may_skip && sweeper.skips_crude_rung(pending.shot));
        let mut verdicts = Vec::with_capacity(count);
        for (height, rung) in self.rungs.iter().enumerate() {
            let is_last = height + 1 == self.rungs.len();
            let judge_group = |group: &mut [Pending]| {
                let shots: Vec<usize> = group.iter().map(|pending| pending.shot).collect();
                let judge_shot = |(pending, estimates): (&mut Pending, [Estimate; 2])| {
                    let is_bounded = sweeper.is_always_bounded(pending.shot);
                    if is_last || is_bounded || rung.chi > THOROUGH_BOND {
                        pending.bound.get_or_insert_with(|| sweeper.bound(pending.shot));
                    }
                    let (mut verdict, both_lost) = judge(rung, estimates, pending.bound.flatten());
                    let is_unproven = rung.chi < self.least_bond && !verdict.estimate.is_exact();
                    if is_unproven && verdict.convergence == Convergence::Converged {
                        verdict.convergence = Convergence::Unchecked;
                    }
                    // A string that both sweeps lose at such a bond lies below round-off. Dearer
                    // sweeps do not find it: they fill their spare states with noise that outweighs it.
                    let stops_escalating = both_lost && is_bounded && rung.chi >= THOROUGH_BOND;
                    (is_last || stops_escalating || verdict.convergence == Convergence::Converged)
                        .then_some(verdict)
                };
                Ok(group.iter_mut().zip(sweeper.sweep(&shots, rung)?).map(judge_shot).collect())
            };
            let judged: Vec<Vec<Option<Verdict>>> = pending
                .par_chunks_mut(rung.group())
                .with_max_len(1)
                .map(judge_group)
                .collect::<Result<_, _>>()?;
            for (shot, verdict) in std::mem::take(&mut pending).into_iter().zip(judged.into_iter().flatten())
            {
                match verdict {
                    Some(verdict) => verdicts.push((shot.shot, verdict)),
                    None => pending.push(shot),
                }
            }
            pending.append(&mut skipping);
        }
        verdicts.sort_by_key(|pair| pair.0);
        Ok(verdicts.into_iter().map(|pair| pair.1).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One shot, whose sweeps give `cheap` below the bond `enough`, and `dear` from there on.
    struct Script {
        cheap: [[f64; 2]; 2],
        enough: usize,
        dear: [[f64; 2]; 2],
        bound: Option<Bound>,
    }

    impl Sweeper for Script {
        type Error = ();

        fn sweep(&self, _: &[usize], rung: &Rung) -> Result<Vec<[Estimate; 2]>, ()> {
            Ok(vec![
                if rung.chi < self.enough { self.cheap } else { self.dear }
                    .map(|ln_p| Estimate::from_ln_p(&ln_p)),
            ])
        }
        fn is_always_bounded(&self, _: usize) -> bool {
            true
        }
        fn bound(&self, _: usize) -> Option<Bound> {
            self.bound
        }
    }

    fn outcome(script: Script) -> (Option<usize>, usize, Convergence) {
        let verdict = Ladder::new(20, Precision::Single).climb(&script, 1).unwrap().remove(0);
        (verdict.estimate.likeliest(), verdict.chi.unwrap(), verdict.convergence)
    }

    #[test]
    fn confident_sweeps_that_disagree_are_escalated() {
        let (cheap, dear) = ([[-10.0, -90.0], [-90.0, -9.0]], [[-10.0, -5.0]; 2]);
        assert_eq!(
            outcome(Script { cheap, enough: 8, dear, bound: None }),
            (Some(1), 8, Convergence::Converged)
        );
        assert_eq!(
            outcome(Script { cheap, enough: 99, dear, bound: None }),
            (Some(1), 20, Convergence::Unconverged)
        );
    }

    #[test]
    fn a_tie_that_both_sweeps_see_is_settled() {
        let cheap = [[-10.0, -10.0001], [-10.0001, -10.0]];
        assert_eq!(
            outcome(Script { cheap, enough: 99, dear: cheap, bound: None }),
            (Some(0), 4, Convergence::Converged)
        );
    }

    #[test]
    fn an_explicit_error_overrules_sweeps_that_both_lost_it() {
        let (cheap, bound) = ([[-50.0, -200.0]; 2], Some(Bound { class: 1, ln_p: -40.0 }));
        assert_eq!(
            outcome(Script { cheap, enough: 99, dear: cheap, bound }),
            (Some(1), 8, Convergence::Unconverged)
        );
    }
}
