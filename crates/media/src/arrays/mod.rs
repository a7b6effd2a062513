//! Pictures as arrays of rows, columns and channels, for the Python package.

mod form;
mod reader;
mod writer;

pub use form::{ArrayForm, ArrayPicture, Conversions};
pub use reader::ArrayReader;
pub use writer::{ArrayDescription, ArrayWriter};
