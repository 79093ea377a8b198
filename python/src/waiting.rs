//! Work on other threads, while Python's own raises the warnings and watches for Ctrl-C.

use std::ffi::CString;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use grainsmith::{Error, ErrorKind, Event};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);
const ERRORS: &str = "grainsmith._errors";

pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// An interrupt sets `stop`, and waits for the work to heed that. Work with no `stop` only reads, and is left behind.
pub fn wait_for<T: Send + 'static>(
    py: Python,
    stop: Option<&AtomicBool>,
    work: impl FnOnce(Observer) -> grainsmith::Result<T> + Send + 'static,
) -> PyResult<T> {
    // The threads of a lasting pool would be missing in a forked child.
    let pool = rayon::ThreadPoolBuilder::new()
        .build()
        .map_err(|cause| PyOSError::new_err(format!("cannot start the threads: {cause}")))?;
    let (sender, warnings) = channel();
    let worker = std::thread::Builder::new().spawn(move || {
        pool.install(|| {
            work(&|event| {
                if let Event::Warning(warning) = event {
                    sender.send(warning.to_owned()).ok();
                }
            })
        })
    })?;
    let outcome = py.detach(move || {
        let interrupt = loop {
            let attended = match warnings.recv_timeout(POLL) {
                Ok(warning) => Python::attach(|py| warn(py, warning)),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals()),
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
                }
            };
            if let Err(interrupt) = attended {
                break interrupt;
            }
        };
        if let Some(stop) = stop {
            stop.store(true, Ordering::SeqCst);
            worker.join().ok();
            stop.store(false, Ordering::SeqCst);
        }
        Err(interrupt)
    })?;
    outcome.or_else(|error| Err(exception(py, &error)?))
}

pub fn tell(observer: Observer, warnings: &[String]) {
    warnings.iter().for_each(|warning| observer(Event::Warning(warning)));
}

fn warn(py: Python, warning: String) -> PyResult<()> {
    // The second frame is that of the package's caller.
    PyErr::warn(
        py,
        &py.import(ERRORS)?.getattr("GrainsmithWarning")?,
        &CString::new(warning.replace('\0', " "))?,
        2,
    )
}

fn exception(py: Python, error: &Error) -> PyResult<PyErr> {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Numerical => "NumericalError",
        ErrorKind::Output => "OutputError",
        _ => "Error",
    };
    let exception = py.import(ERRORS)?.getattr(class)?.call1((error.to_string(),))?;
    exception.setattr("key", error.key())?;
    exception.setattr("line", error.line())?;
    exception.setattr("file", error.file())?;
    exception.setattr("file_line", error.file_line())?;
    Ok(PyErr::from_value(exception))
}
