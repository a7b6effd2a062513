//! zlib streams: read and written anew through `zlib-rs`, and restored bit for bit from zlib's
//! settings or from a [`description`].

pub mod description;
mod huffman;
mod inflater;
mod stock;
mod syntax;

pub(crate) use inflater::Inflater;
pub(crate) use stock::{Deflater, Settings};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

/// The header of a stream with a 32 KiB window.
pub(crate) const HEADER: [u8; 2] = [0x78, 0x9c];
/// Deflate cannot do better than 258 bytes in 2 bits.
pub(crate) const MAX_RATIO: u64 = 1032;
/// The first level at which `zlib-rs` matches lazily, which takes a tenth off unfiltered text.
const LEVEL: i32 = 7;
/// `zlib-rs` takes less than 4 GiB at a time.
const PIECE_BYTES: usize = 1 << 20;

/// What to look for besides literals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Runs,
    Matches,
}

/// `data` as a raw deflate stream. Unless `last`, more blocks may follow it.
pub(crate) fn deflate(data: &[u8], effort: Effort, last: bool) -> Vec<u8> {
    let mut deflater = Deflate::new_with_config(DeflateConfig {
        level: LEVEL,
        window_bits: -15,
        strategy: match effort {
            Effort::Runs => Strategy::Rle,
            Effort::Matches => Strategy::Default,
        },
        ..DeflateConfig::default()
    });
    // The bound is for a finished stream, and a flush can take an empty block more.
    let mut out = vec![0; zlib_rs::compress_bound(data.len()) + 8];
    loop {
        let rest = &data[deflater.total_in() as usize..];
        let (piece, flush) = match rest.get(..=PIECE_BYTES) {
            Some(piece) => (piece, DeflateFlush::NoFlush),
            None if last => (rest, DeflateFlush::Finish),
            None => (rest, DeflateFlush::SyncFlush),
        };
        let room = &mut out[deflater.total_out() as usize..];
        (deflater.compress(piece, room, flush)).expect("the settings are valid");
        if flush != DeflateFlush::NoFlush {
            assert!(
                deflater.total_out() < out.len() as u64,
                "zlib's bound holds"
            );
            out.truncate(deflater.total_out() as usize);
            return out;
        }
    }
}

/// `data` as a zlib stream.
pub(crate) fn compress(data: &[u8]) -> Vec<u8> {
    let body = deflate(data, Effort::Matches, true);
    let checksum = simd_adler32::adler32(&data).to_be_bytes();
    [&HEADER[..], &body, &checksum].concat()
}

/// The content of a zlib stream, unless it is damaged or longer than `limit`.
pub(crate) fn decompress(stream: &[u8], limit: u64) -> Option<Vec<u8>> {
    let mut inflater = Inflater::new([stream].into_iter());
    let (mut data, mut piece) = (Vec::new(), [0; 16 << 10]);
    loop {
        match inflater.read(&mut piece).ok()? {
            0 => return Some(data),
            count if (data.len() + count) as u64 > limit => return None,
            count => data.extend_from_slice(&piece[..count]),
        }
    }
}
