//! A *sweep* codes one plane in wavefront order: it predicts each sample, finds its regional
//! context, and hands the residual to an entropy coder.

mod causal;
mod setup;
mod step;
mod walk;

pub use setup::{Coder, Sweep, first_border};
