//! Sequences of random spliced files.

use fastrand::Rng;
use rcv_codec::{Frame, Layout};

use super::spliced::*;
use super::varints;
use crate::library::Clip;

/// A file's layout, kind and body.
pub fn file(layout: Layout, record: &[u8]) -> Vec<u8> {
    [&layout_field(layout), record].concat()
}

/// One stored whole, or one with a picture that suits `frame`.
fn any_file(frame: &Frame, rng: &mut Rng) -> Vec<u8> {
    let head = some_bytes(9, rng);
    if rng.u8(..4) == 0 {
        return file(any_clip(0, rng).layout, &record(head.len(), &head, &[]));
    }
    file(frame.layout(), &record(0, &head, &part(frame, rng)))
}

pub fn sequence(rng: &mut Rng) -> Clip {
    let mut clip = any_clip(rng.usize(1..=3), rng);
    let stem = if rng.u8(..4) == 0 { "" } else { "shot" };
    let mut number = rng.i64(-20..200) >> rng.u8(..8);
    let naming = varints(&[rng.i64(0..=20) >> rng.u8(..3), signed(number)]);
    let body = [
        string(stem.as_bytes()),
        naming,
        any_file(&clip.frames[0], rng),
    ]
    .concat();
    for (n, frame) in clip.frames.iter_mut().enumerate() {
        let name = if rng.bool() {
            format!("é {n}.BIN")
        } else {
            String::new()
        };
        let [seconds, mode] = [1 << 33, 512].map(|most| rng.i64(0..=most) * rng.i64(0..2));
        let numbers = varints(&[signed(number), seconds, rng.i64(0..1_000_000_000), mode]);
        let own = if n == 0 {
            Vec::new()
        } else {
            any_file(frame, rng)
        };
        let entry = [string(name.as_bytes()), numbers, own].concat();
        *frame.metadata_mut() = squeezed(&entry, &body, rng);
        number += rng.i64(1..4);
    }
    clip.metadata = [vec![0x91], body].concat();
    clip
}
