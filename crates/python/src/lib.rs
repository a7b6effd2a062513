//! `rcv_codec._native`: pictures to and from flat arrays of bytes, with the GIL released.
//!
//! Shapes, files and the public functions are in `python/rcv_codec`.

#![cfg(feature = "extension")]

mod process;
mod reader;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        reader::{DecodeError, Reader},
        writer::Writer,
    };

    #[pymodule_export]
    const DEFAULT_MEMORY: u64 = rcv_codec::limits::DEFAULT_MEMORY;

    #[pymodule_export]
    const SIGNATURE: &[u8] = &rcv_codec::SIGNATURE;

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Opening a file that is stored whole would use rayon whatever `threads` says.
        rcv_media::convert::set_single_threaded(true);
        Ok(())
    }
}
