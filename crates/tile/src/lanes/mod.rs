//! The methods behind `default` and `fast`: linear prediction and RCM over a wavefront, coded in
//! lanes by DHB and CABAC, or by rANS.
//!
//! A payload holds three streams: side information, raw bits, and the lanes' words.

mod analysis;
mod classes;
mod coding;
mod decoder;
mod encoder;
mod header;
mod plan;
mod reduce;
mod state;
mod statistics;
pub mod survey;
#[cfg(test)]
mod tests;
pub mod values;
mod workspace;

pub use coding::places;
pub use decoder::LanesDecoder;
pub use encoder::{LanesEncoder, residuals};
pub use plan::Plan;
pub use state::memory;

use rcv_entropy::lanes::Kernels;
use rcv_format::put_varint;
use rcv_predict::simd::Isa;

use crate::{Channels, Malformed, Sample, TileShape};

/// The vector operations and entropy kernels of one instruction set.
pub trait Cpu: Isa + Kernels {}
impl<T: Isa + Kernels> Cpu for T {}

/// The planes in the order they are coded. Green says the most about the other colours.
pub fn coding_order(shape: &TileShape) -> impl Iterator<Item = usize> + use<> {
    let order = if shape.channels == Channels::Rgb {
        [1, 0, 2, 3]
    } else {
        [0, 1, 2, 3]
    };
    order.into_iter().take(shape.planes.len())
}

/// A value as the signed lanes hold it.
#[inline(always)]
fn to_lane(value: u16) -> i16 {
    value as i16 ^ i16::MIN
}

/// The inverse of [`to_lane`].
#[inline(always)]
fn from_lane<S: Sample>(lane: i16) -> S {
    S::from_low_bits((lane ^ i16::MIN) as u16)
}

/// Appends `stream` after its length, seven bits to a byte.
pub fn put_stream(stream: &[u8], out: &mut Vec<u8>) {
    put_varint(out, stream.len() as u64);
    out.extend_from_slice(stream);
}

/// Splits off the stream that [`put_stream`] wrote.
pub fn take_stream(data: &[u8]) -> Result<(&[u8], &[u8]), Malformed> {
    let split = || {
        let digits = data.iter().take(4).position(|&byte| byte < 0x80)? + 1;
        let length = data[..digits]
            .iter()
            .rev()
            .fold(0, |high, &byte| high << 7 | usize::from(byte & 0x7F));
        data[digits..].split_at_checked(length)
    };
    split().ok_or(Malformed("a stream is longer than its tile"))
}
