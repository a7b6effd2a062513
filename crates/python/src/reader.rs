//! The pictures of an .rcv.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::PathBuf;

use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use rcv_codec::DecodeOptions;
use rcv_media::convert::{ArrayForm, ArrayPicture, ArrayReader, Conversions, Error};

use crate::process::{Confined, Threads};

pyo3::create_exception!(
    rcv_codec,
    DecodeError,
    PyValueError,
    "The data is no .rcv, is damaged, makes no array, or needs more memory than the limit."
);

trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

#[derive(FromPyObject)]
enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

/// See `_native.pyi`.
#[pyclass(module = "rcv_codec._native")]
pub struct Reader(Confined<ArrayReader<Box<dyn Input>>>);

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python<'_>,
        source: Source,
        threads: i64,
        memory_limit: u64,
        converts_yuv: bool,
        keeps_palette: bool,
    ) -> PyResult<Self> {
        let threads = Threads::new(py, threads)?;
        let options = (DecodeOptions::new().threads(threads.count)).memory_limit(memory_limit);
        let conversions = Conversions {
            converts_yuv,
            keeps_palette,
        };
        let reader = threads.run(py, || {
            let input: Box<dyn Input> = match source {
                Source::Bytes(bytes) => Box::new(Cursor::new(bytes)),
                Source::Path(path) => Box::new(File::open(path)?),
            };
            ArrayReader::new(input, &options, conversions)
        });
        Ok(Self(Confined::new(reader.map_err(raised)?, threads)))
    }

    #[getter]
    fn count(&mut self) -> PyResult<u64> {
        Ok(self.0.get()?.count())
    }

    #[getter]
    fn is_picture(&mut self) -> PyResult<bool> {
        Ok(self.0.get()?.is_picture())
    }

    fn first_form<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        to_dict(py, self.0.get()?.first_form().map_err(raised)?)
    }

    #[expect(clippy::type_complexity)]
    fn profile_and_exif(&mut self) -> PyResult<(Option<Vec<u8>>, Option<Vec<u8>>)> {
        Ok(self.0.get()?.profile_and_exif())
    }

    fn npy_header(&mut self) -> PyResult<Option<Vec<u8>>> {
        self.0.get()?.npy_header().map_err(raised)
    }

    fn read(&mut self, py: Python<'_>, index: u64, place: Py<PyAny>) -> PyResult<()> {
        let copy = |picture: ArrayPicture| {
            let form = picture.form();
            Python::attach(|py| {
                let array = place.bind(py).call1((to_dict(py, form)?,))?;
                let mut array: PyReadwriteArray1<u8> = array.extract()?;
                let bytes = array.as_slice_mut()?;
                py.detach(|| picture.copy_to(bytes));
                Ok(())
            })
        };
        let read = self.0.run(py, |reader| reader.read(index, copy))?;
        read.map_err(raised)?
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        (self.0.finish(py, |mut reader| reader.finish())?).map_err(raised)
    }
}

fn raised(error: Error) -> PyErr {
    match error {
        Error::Io(error) if error.raw_os_error().is_some() => error.into(),
        other => DecodeError::new_err(other.to_string()),
    }
}

fn to_dict(py: Python<'_>, form: ArrayForm) -> PyResult<Bound<'_, PyDict>> {
    let dict = PyDict::new(py);
    dict.set_item("shapes", form.shapes)?;
    dict.set_item("dtype", form.dtype)?;
    dict.set_item("space", form.space)?;
    dict.set_item("alpha", form.alpha)?;
    dict.set_item("white", form.white)?;
    dict.set_item("palette", form.palette)?;
    dict.set_item("transparency", form.transparency)?;
    Ok(dict)
}
