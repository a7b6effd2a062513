//! Any bytes as a deflate stream to describe, and as a description to follow.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress};
use rcv_media::description::{describe, restore};

/// Enough for the window to move on.
const MAX_INPUT: usize = 80 << 10;

fn pieces(input: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    input.chunks(9000).map(<[u8]>::to_vec)
}

fn follow(description: &[u8], input: &[u8]) -> Option<Vec<u8>> {
    let mut stream = Vec::new();
    restore(description, pieces(input), input.len(), &mut stream).ok()?;
    Some(stream)
}

/// A description copies the header and the checksum, so any will do.
fn framed(blocks: &[u8]) -> Vec<u8> {
    [&b"hd"[..], blocks, b"sums"].concat()
}

fn assert_restored(stream: &[u8], input: &[u8]) {
    let description = describe(stream, pieces(input), input.len()).unwrap();
    assert!(follow(&description, input).unwrap() == stream);
}

/// The input of the bytes that are taken for a description.
fn sample() -> Vec<u8> {
    let value = |n: usize| if n % 700 < 300 { 0 } else { n * n / 77 % 5 };
    (0..1500).map(|n| value(n) as u8).collect()
}

/// Whatever inflates, and whatever a description makes, must be described and come back.
pub fn run(data: &[u8]) {
    let (mut input, mut inflater) = (vec![0; MAX_INPUT], DecompressorOxide::new());
    let flags = TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
    let (status, read, written) = decompress(&mut inflater, data, &mut input, 0, flags);
    if status == TINFLStatus::Done {
        assert_restored(&framed(&data[..read]), &input[..written]);
    }
    let input = sample();
    let _ = describe(&framed(data), pieces(&input), input.len());
    if let Some(stream) = follow(data, &input) {
        assert_restored(&stream, &input);
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let input = sample();
    let both = |level| {
        let blocks = compress_to_vec(&input, level);
        let description = describe(&framed(&blocks), pieces(&input), input.len());
        [blocks, description.unwrap()]
    };
    let others = [&input[..9], &input.repeat(50)].map(|input| compress_to_vec(input, 6));
    [0, 1, 9].into_iter().flat_map(both).chain(others).collect()
}
