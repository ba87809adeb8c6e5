//! Times a piece of work, and prints the result.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Each case is timed so many times, and the median is given.
const SAMPLES: usize = 11;
/// Short work is repeated until one sample takes about this long.
const SAMPLE_TIME: Duration = Duration::from_millis(100);

/// `work` does so many `items`. It is skipped unless its name holds every word after `cargo bench --`.
pub fn measure<R>(name: &str, items: usize, mut work: impl FnMut() -> R) {
    if !std::env::args().skip(1).all(|word| word.starts_with('-') || name.contains(&word)) {
        return;
    }
    let mut time = |repeats: u32| {
        let start = Instant::now();
        (0..repeats).for_each(|_| drop(black_box(work())));
        start.elapsed()
    };
    let repeats = (0..30).map(|power| 1 << power).find(|&repeats| time(repeats) > SAMPLE_TIME).unwrap_or(1);
    let mut seconds: Vec<f64> =
        (0..SAMPLES).map(|_| time(repeats).as_secs_f64() / f64::from(repeats)).collect();
    seconds.sort_by(f64::total_cmp);
    let (median, spread) = (seconds[SAMPLES / 2], seconds[SAMPLES - 2] / seconds[1] - 1.0);
    println!(
        "{name:<60} {median:.3e} s, {:.3e} a second, spread {:.0}%",
        items as f64 / median,
        100.0 * spread
    );
}
