//! `grainsmith._native`: the library's calls, with flat arrays and JSON. The package beside it gives them their shape.

mod cells;
mod jobs;
mod reading;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::cells::{Cells, tessellate};
    #[pymodule_export]
    use crate::jobs::{Job, Rve};
    #[pymodule_export]
    use crate::reading::{results, survey};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| grainsmith::run_command(arguments))
    }
}
