//! Regional context modelling (RCM): from a neighbourhood to a context, and from a context to a
//! distribution.
//!
//! A context joins three things: the *level* of the whole region's activity, whether the ring at
//! line distance 1 is busier than that, and the size of the prediction's fraction. Leaving out the
//! second or the third gives its sub-contexts.

mod calibrate;
mod map;
mod mixture;

pub use calibrate::Observations;
pub use map::{ContextLayout, ContextMap, MAX_CONTEXTS};
pub use mixture::RegionalContext;
