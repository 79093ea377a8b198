//! What passes between a running job and its caller: news one way, and the wish to stop the other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::{Error, Result};

/// News from a running job.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something doubtful that does not stop the run.
    Warning(&'a str),
    /// How far one stage has come.
    #[non_exhaustive]
    Progress {
        /// `tessellating`, `meshing` or `writing`.
        stage: &'static str,
        /// The steps that are finished.
        done: usize,
        /// The steps in all.
        total: usize,
        /// A few words on the current step.
        detail: &'a str,
    },
    /// The files are about to be put in place, which takes a moment and should not be cut short.
    Committing,
}

/// Stops work from another thread, or from an observer. Its clones are one and the same switch.
///
/// The work ends at its next check with an error of the kind [`Cancelled`](crate::ErrorKind::Cancelled).
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// One that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the work to stop. This cannot be undone.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancellation::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }
}

/// Setting the flag cancels, which even a signal handler can do.
impl From<Arc<AtomicBool>> for Cancellation {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}

/// The caller, as the stages of a job see it.
#[derive(Clone, Copy)]
pub struct Monitor<'a> {
    pub observer: &'a (dyn Fn(Event<'_>) + Sync),
    pub cancellation: &'a Cancellation,
}

impl Monitor<'_> {
    /// Fails if the work has been cancelled.
    pub fn progress(&self, stage: &'static str, done: usize, total: usize, detail: &str) -> Result<()> {
        (self.observer)(Event::Progress { stage, done, total, detail });
        self.cancellation.check()
    }

    pub fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| (self.observer)(Event::Warning(warning)));
    }
}
