//! The model of the `max` preset. It adapts as it goes, so none of it travels in the stream.
//!
//! A [`Scanner`] walks a plane and predicts each sample by local least squares. A [`Model`] has a
//! small network turn the sample's surroundings into a distribution, corrects that with contexts
//! over exact values, and splits it into bins.

mod exact;
mod features;
pub mod layers;
mod layout;
mod least_squares;
pub mod math;
pub mod mixture;
mod model;
mod online;
mod refine;
mod scan;
mod solver;
mod surface;
mod warp;
mod wavefront;
pub mod weights;

pub use layout::{Role, Source};
pub use model::Model;
pub use refine::refine;
pub use scan::{BLOCK, Scanner, Scene, Site};
pub use surface::Surface;
pub use warp::{Moving, warp};
