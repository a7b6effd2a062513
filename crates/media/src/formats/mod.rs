//! The formats of source files, one module each.

pub(crate) mod png;
pub(crate) mod pnm;
