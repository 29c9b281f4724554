//! The compiled half of the Python package. The Python half checks arrays and hands over interleaved floats.

mod analysis;
mod collection;
mod errors;
mod interrupt;
mod shaping;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::analysis::{Analyzer, Request, analyze_file, impulse, read};
    #[pymodule_export]
    use crate::collection::{Space, audio_files, remix, search};
    #[pymodule_export]
    use crate::shaping::{Reshaper, Settings, outputs, presets, profile, shape, shape_file};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
