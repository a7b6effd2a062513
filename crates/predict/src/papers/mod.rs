//! The context models of the project's papers, as published. The `.rcv` format uses neither.

pub mod context_quantizer;
pub mod rcm;
