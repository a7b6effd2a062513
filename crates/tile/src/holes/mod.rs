//! The method for depth maps and scans, in which one value stands for "no reading".
//!
//! The rim of a hole is a cliff that no filter can predict, and it spoils the fit for the rest. So
//! the runs method codes a mask of the holes, and then only the [`readings`] are coded,
//! in lanes.

mod decoder;
mod encoder;
mod filter;
mod find;
mod readings;
mod state;
#[cfg(test)]
mod tests;

pub use decoder::HolesDecoder;
pub use encoder::HolesEncoder;
pub use find::hole;
pub use state::memory;
