//! Progress bars, which show on standard error, and only on a terminal.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use planartn::Progress;

/// A bar that counts `unit`s up to `total`, or a spinner if that is unknown. It clears itself
/// when dropped.
pub fn bar(unit: &str, total: Option<u64>) -> ProgressBar {
    let template = match total {
        Some(_) => format!("{{wide_bar}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left {{msg}}"),
        None => format!("{{spinner}} {{human_pos}} {unit} in {{elapsed}} {{msg}}"),
    };
    styled(&template, total)
}

/// A bar for the sweeps of a contraction. It clears itself when dropped.
pub struct SweepProgress {
    /// When it is to appear.
    due: Instant,
    bar: Option<ProgressBar>,
}

impl SweepProgress {
    /// One that stays away for so long.
    pub fn after(delay: Duration) -> Self {
        Self { due: Instant::now() + delay, bar: None }
    }

    /// Moves the bar, and starts it again with each sweep.
    pub fn show(&mut self, progress: Progress) {
        let is_new = self.bar.is_none();
        if is_new && Instant::now() < self.due {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| bar("steps", Some(0)));
        if is_new || progress.layers_done == 0 {
            bar.reset();
            bar.set_length(progress.layers as u64);
            bar.set_message(progress.chi.map(|chi| format!("at χ = {chi}")).unwrap_or_default());
        }
        bar.set_position(progress.layers_done as u64);
    }
}

/// A bar for work that estimates its own time left. It clears itself when dropped.
pub struct Timed(ProgressBar);

impl Timed {
    /// Finer than any terminal is wide.
    const STEPS: u64 = 1000;

    pub fn new() -> Self {
        Self(styled("{wide_bar} {msg}", Some(Self::STEPS)))
    }

    pub fn update(&self, done: &str, left: Option<Duration>) {
        let Some(left) = left else { return self.0.set_message(format!("{done}, timing each")) };
        let share = self.0.elapsed().div_duration_f64(self.0.elapsed().saturating_add(left));
        self.0.set_position((share * Self::STEPS as f64) as u64);
        self.0.set_message(format!("{done}, about {} left", HumanDuration(left)));
    }

    /// Hides the bar while `print` runs.
    pub fn suspend<R>(&self, print: impl FnOnce() -> R) -> R {
        self.0.suspend(print)
    }
}

fn styled(template: &str, total: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}
