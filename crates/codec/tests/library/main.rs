//! The public API, tried as a caller would use it.

mod clip;
mod damage;
mod join;
mod limits;
mod round_trip;
mod seek;
