//! Keeps one shot's failure from the others of its batch.

use planartn_decoding::GROUP;

/// A result for each shot, from a `judge` that fails for all its shots if it fails for one.
///
/// Shots that fail together are judged again a group at a time, and those of a group that fails, one
/// at a time. So no shot is judged more than three times. An error that `is_shared` goes to all.
pub(super) fn isolate_failures<S, V, E: Clone>(
    shots: &[S],
    judge: &impl Fn(&[S]) -> Result<Vec<V>, E>,
    is_shared: &impl Fn(&E) -> bool,
) -> Vec<Result<V, E>> {
    match judge(shots) {
        Ok(verdicts) => verdicts.into_iter().map(Ok).collect(),
        Err(error) if shots.len() == 1 || is_shared(&error) => {
            shots.iter().map(|_| Err(error.clone())).collect()
        }
        Err(_) => {
            let parts = shots.chunks(if shots.len() > GROUP { GROUP } else { 1 });
            parts.flat_map(|part| isolate_failures(part, judge, is_shared)).collect()
        }
    }
}

#[test]
fn only_the_shots_at_fault_fail() {
    let shots: Vec<usize> = (0..100).collect();
    let alone = |&shot: &usize| if shot % 47 == 2 { Err(shot) } else { Ok(shot) };
    let judge = |shots: &[usize]| shots.iter().map(alone).collect();
    assert_eq!(isolate_failures(&shots, &judge, &|_| false), shots.iter().map(alone).collect::<Vec<_>>());
    assert_eq!(isolate_failures(&shots, &judge, &|_| true), [Err(2); 100]);
}
