//! The order of the open detectors along the chain, which should keep each fault's span short.

use planartn_decoding::{Faults, ranks};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// How many starts diffusion is given. The one whose faults have the shortest spans is kept.
const ATTEMPTS: u64 = 4;
/// The rounds of diffusion: so many, and more for each site of the chain, since its slowest mode is slower.
const LEAST_ROUNDS: usize = 40;
const ROUNDS_PER_SITE: usize = 4;

/// A distinct height on the chain for each detector, and then for each bit of the class. Also
/// gives the mean number of open sites that a fault reaches over.
///
/// Diffusion along the faults draws neighbours together, while the detectors that are open at each
/// moment are kept spread out. What survives is the slowest mode across the front of the sweep.
pub(super) fn heights(faults: &Faults, width: usize) -> (Vec<usize>, f64) {
    let attempts = (0..ATTEMPTS).into_par_iter().map(|seed| {
        let heights =
            rank_with_class(faults, slowest_mode(faults, LEAST_ROUNDS + ROUNDS_PER_SITE * width, seed));
        (total_span(faults, &heights), heights)
    });
    let (span, heights) = attempts.min().unwrap_or_default();
    (heights, span as f64 / faults.len() as f64)
}

fn slowest_mode(faults: &Faults, rounds: usize, seed: u64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut places: Vec<f64> = (0..faults.detector_count).map(|_| rng.random()).collect();
    let pulls: Vec<f64> = faults.odds.iter().map(|odds| odds.max(1e-12).sqrt()).collect();
    let mut opens: Vec<usize> = (0..faults.detector_count).collect();
    for fault in 0..faults.len() {
        let step = faults.detectors_of(fault).next().unwrap_or(0);
        faults.detectors_of(fault).for_each(|detector| opens[detector] = opens[detector].min(step));
    }
    for _ in 0..rounds {
        let mut sums = vec![[0.0; 2]; faults.detector_count];
        for (fault, pull) in pulls.iter().enumerate() {
            let detectors = faults.detectors_of(fault);
            let centre =
                detectors.clone().map(|detector| places[detector]).sum::<f64>() / detectors.len() as f64;
            detectors.for_each(|detector| {
                sums[detector] = [sums[detector][0] + pull * centre, sums[detector][1] + pull]
            });
        }
        places = sums.iter().map(|[sum, total]| sum / total).collect();
        let means = mean_of_contemporaries(&places, &opens);
        places.iter_mut().zip(means).for_each(|(place, mean)| *place -= mean);
        let squares: Vec<f64> = places.iter().map(|place| place * place).collect();
        let variances = mean_of_contemporaries(&squares, &opens);
        places.iter_mut().zip(variances).for_each(|(place, variance)| *place /= variance.max(1e-12).sqrt());
    }
    places
}

/// For each detector, the mean of `values` over the open detectors, averaged over the steps at which
/// it is open itself: from `opens[d]` to `d`.
fn mean_of_contemporaries(values: &[f64], opens: &[usize]) -> Vec<f64> {
    let mut arriving = vec![(0.0, 0.0); values.len()];
    for (value, &step) in values.iter().zip(opens) {
        arriving[step] = (arriving[step].0 + value, arriving[step].1 + 1.0);
    }
    let (mut sum, mut count, mut totals) = (0.0, 0.0, vec![0.0]);
    for (step, arriving) in arriving.into_iter().enumerate() {
        (sum, count) = (sum + arriving.0, count + arriving.1);
        totals.push(totals[step] + sum / count);
        (sum, count) = (sum - values[step], count - 1.0);
    }
    let mean =
        |(last, &first): (usize, &usize)| (totals[last + 1] - totals[first]) / (last + 1 - first) as f64;
    opens.iter().enumerate().map(mean).collect()
}

/// Puts each bit of the class in the middle of the faults that toggle it, and ranks all the places.
fn rank_with_class(faults: &Faults, mut places: Vec<f64>) -> Vec<usize> {
    for bit in 0..faults.class_bits {
        let toggling = (0..faults.len()).filter(|&fault| faults.class_mask(fault) >> bit & 1 == 1);
        let mut near: Vec<f64> =
            toggling.flat_map(|fault| faults.detectors_of(fault)).map(|at| places[at]).collect();
        near.sort_by(f64::total_cmp);
        places.push(near.get(near.len() / 2).copied().unwrap_or(0.0));
    }
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
    ranks(&order)
}

/// How many open sites all the faults reach over.
fn total_span(faults: &Faults, heights: &[usize]) -> usize {
    let (mut open, mut closed, mut total) = (Vec::new(), 0, 0);
    for fault in 0..faults.len() {
        while closed < faults.detectors_of(fault).next().unwrap_or(0) {
            open.retain(|&height| height != heights[closed]);
            closed += 1;
        }
        let own = faults.bits(fault).map(|bit| heights[bit]);
        for height in own.clone() {
            if let Err(place) = open.binary_search(&height) {
                open.insert(place, height);
            }
        }
        let [top, bottom] =
            [own.clone().min(), own.max()].map(|end| open.partition_point(|&at| Some(at) < end));
        total += bottom + 1 - top;
    }
    total
}
