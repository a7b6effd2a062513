//! The progress bar: one for the whole run, drawn only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressStyle};

use crate::text;

/// Every input has the same share of the bar, in this many steps.
const STEPS: u64 = 1_000_000;
const WITH_END: &str = "[{bar:24}] {percent:>3}%  {msg}  {eta} left";
const WITHOUT_END: &str = "{elapsed_precise}  {msg}";

static BAR: OnceLock<ProgressBar> = OnceLock::new();
static FRAMES: AtomicU64 = AtomicU64::new(0);
static BYTES: AtomicU64 = AtomicU64::new(0);

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates are constants");
    style.progress_chars("=> ")
}

/// Sets up the bar for this many inputs, if standard error is a terminal.
pub fn start(inputs: usize) {
    if io::stderr().is_terminal() {
        BAR.get_or_init(|| ProgressBar::new(inputs as u64 * STEPS).with_style(style(WITH_END)));
    }
}

/// Takes the bar off the screen for good.
pub fn clear() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}

/// Takes the bar off the screen while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// One input's share of the bar. Dropping it fills the share.
pub struct Meter {
    total: Option<u64>,
    done: u64,
    steps: u64,
}

impl Meter {
    /// `total` gives the amount of work, if that is known. It is called only if there is a bar.
    pub fn new(total: impl FnOnce() -> Option<u64>) -> Self {
        let total = BAR.get().and_then(|bar| {
            let total = total();
            if total.is_none() && bar.length() == Some(STEPS) {
                bar.set_style(style(WITHOUT_END));
            }
            bar.tick();
            total
        });
        Self {
            total,
            done: 0,
            steps: 0,
        }
    }

    /// Counts a frame of this many raw bytes, where the work is measured in frames.
    pub fn frame(&mut self, bytes: usize) {
        FRAMES.fetch_add(1, Relaxed);
        self.advance(1, bytes);
    }

    /// Counts bytes read, where the work is measured in bytes.
    pub fn bytes(&mut self, bytes: usize) {
        self.advance(bytes as u64, bytes);
    }

    fn advance(&mut self, work: u64, bytes: usize) {
        let Some(bar) = BAR.get() else { return };
        self.done += work;
        let share = self
            .total
            .map_or(0.0, |total| self.done as f64 / total as f64);
        let steps = ((share * STEPS as f64) as u64).min(STEPS);
        bar.inc(steps - self.steps);
        self.steps = steps;

        let seconds = bar.elapsed().as_secs_f64();
        let bytes = BYTES.fetch_add(bytes as u64, Relaxed) + bytes as u64;
        let rate = text::bytes((bytes as f64 / seconds) as u64);
        bar.set_message(match FRAMES.load(Relaxed) {
            0 => format!("{rate}/s"),
            frames => format!(
                "{}  {:.1} fps  {rate}/s",
                text::count(frames, "frame"),
                frames as f64 / seconds
            ),
        });
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some(bar) = BAR.get() {
            bar.inc(STEPS - self.steps);
        }
    }
}
