//! Pictures in, the bytes of an .rcv out.

use std::io::{self, Write};
use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rcv_codec::EncodeOptions;
use rcv_media::convert::{ArrayDescription, ArrayWriter, Error};

use crate::process::{Confined, Threads};

/// The bytes that Python has yet to fetch. It writes the file, so a child of `fork` never does.
#[derive(Clone, Default)]
struct Pending(Arc<Mutex<Vec<u8>>>);

impl Pending {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// See `_native.pyi`.
#[pyclass(module = "rcv_codec._native")]
pub struct Writer {
    writer: Confined<ArrayWriter<Pending>>,
    pending: Pending,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(description: &Bound<'_, PyAny>, preset: &str, threads: i64) -> PyResult<Self> {
        let field = |name| description.getattr(name);
        let threads = Threads::new(description.py(), threads)?;
        let preset = preset.parse().map_err(raised)?;
        let options = EncodeOptions::new().preset(preset).threads(threads.count);
        let array = ArrayDescription {
            width: field("width")?.extract()?,
            height: field("height")?.extract()?,
            channels: field("channels")?.extract()?,
            depth: field("depth")?.extract()?,
            is_signed: field("is_signed")?.extract()?,
            is_still: field("is_still")?.extract()?,
            npy: field("npy")?.extract()?,
            is_big_endian: field("is_big_endian")?.extract()?,
            profile: field("profile")?.extract()?,
            exif: field("exif")?.extract()?,
            palette: field("palette")?.extract()?,
            transparency: field("transparency")?.extract()?,
        };
        let pending = Pending::default();
        let start = || ArrayWriter::new(pending.clone(), array, &options);
        let writer = threads.run(description.py(), start).map_err(raised)?;
        Ok(Self {
            writer: Confined::new(writer, threads),
            pending,
        })
    }

    fn write(&mut self, array: PyReadonlyArray1<'_, u8>) -> PyResult<Vec<u8>> {
        let bytes = array.as_slice()?;
        (self.writer.run(array.py(), |writer| writer.write(bytes))?).map_err(raised)?;
        Ok(mem::take(&mut self.pending.bytes()))
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Vec<u8>> {
        (self.writer.finish(py, ArrayWriter::finish)?).map_err(raised)?;
        Ok(mem::take(&mut self.pending.bytes()))
    }
}

fn raised(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        other => PyValueError::new_err(other.to_string()),
    }
}
