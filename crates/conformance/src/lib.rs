//! The second decoder of the rcv format. `tests/` holds the forge, the golden files' catalogue and
//! the tests that use them.

#[allow(
    missing_docs,
    reason = "its names are the specification's, which documents them"
)]
pub mod reference;
