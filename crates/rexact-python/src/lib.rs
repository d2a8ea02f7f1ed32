//! `rexact._native`. The package in `python/rexact` gives it its public face.

#[allow(unsafe_code)]
mod capsule;
mod errors;
mod offsets;
mod pattern;
#[allow(unsafe_code)]
mod reading;
mod search;
mod settings;

/// With glibc's allocator, page faults in new columns take a third of the time of `extract`.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::capsule::{Columns, Schema};
    #[pymodule_export]
    use crate::pattern::Compiled;
    #[pymodule_export]
    use crate::reading::Records;
    #[pymodule_export]
    use crate::search::Matches;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| rexact_cli::run(arguments))
    }
}
