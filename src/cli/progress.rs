//! What the terminal shows, and what an interrupt does, while a job runs.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Cancellation, Event, Job};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

pub struct Progress {
    bar: ProgressBar,
    /// Cleared while files are written, so that an interrupt cancels the job, which then removes them.
    interruptible: Arc<AtomicBool>,
    /// Set by an interrupt that had to wait.
    interrupted: Arc<AtomicBool>,
}

impl Progress {
    pub fn new(job: &mut Job, quiet: bool) -> Self {
        let [interruptible, interrupted] = [true, false].map(|flag| Arc::new(AtomicBool::new(flag)));
        job.set_cancellation(&Cancellation::from(interrupted.clone()));
        for signal in [SIGINT, SIGTERM] {
            // Should this fail, the signal keeps its usual effect.
            signal_hook::flag::register_conditional_default(signal, interruptible.clone()).ok();
            signal_hook::flag::register(signal, interrupted.clone()).ok();
        }
        if quiet || !std::io::stderr().is_terminal() {
            return Self { bar: ProgressBar::hidden(), interruptible, interrupted };
        }
        let style =
            ProgressStyle::with_template("{spinner} {prefix:<12} [{bar:24}] {pos}/{len} {elapsed} {msg}")
                .expect("the template is valid");
        let bar = ProgressBar::new(1)
            .with_style(style.progress_chars("=> "))
            .with_prefix("reading")
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(100));
        Self { bar, interruptible, interrupted }
    }

    /// Lets interrupts through again, and acts on one that had to wait.
    pub fn allow_interrupts(&self) {
        self.interruptible.store(true, Ordering::SeqCst);
        if self.interrupted.load(Ordering::SeqCst) {
            signal_hook::low_level::raise(SIGINT).ok();
        }
    }

    /// Takes the bar off the terminal while `action` prints.
    pub fn aside<T>(&self, action: impl FnOnce() -> T) -> T {
        self.bar.suspend(action)
    }

    pub fn show(&self, event: Event<'_>) {
        match event {
            Event::Warning(warning) => self.aside(|| super::output::warn(warning)),
            Event::Progress { stage, done, total, detail, .. } => {
                self.interruptible.store(stage != "writing", Ordering::SeqCst);
                self.bar.set_prefix(stage);
                self.bar.set_length(total as u64);
                self.bar.set_position(done as u64);
                self.bar.set_message(detail.to_owned());
            }

            _ => {}
        }
    }
}
