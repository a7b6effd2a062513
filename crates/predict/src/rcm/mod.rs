//! Regional context modelling (RCM): from a neighbourhood to a context, and from a context to a
//! distribution.
//!
//! A context joins three things: the *level* of the whole region's activity, the side to which the
//! residuals at line distance 1 lean, and the size of the prediction's fraction. Leaving out the
//! second, the third or both gives its sub-contexts.

mod calibrate;
mod map;
mod mixture;

pub use calibrate::Observations;
pub use map::{ContextLayout, ContextLookup, ContextMap};
pub use mixture::RegionalContext;
