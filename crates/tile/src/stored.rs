//! The two methods with no model: samples as they are, and a repeat of the last frame.

use crate::{Malformed, Plane, Sample, TileRows, TileShape};

/// Bytes that [`write`] appends.
pub fn size<S: Sample>(shape: &TileShape) -> usize {
    shape
        .planes
        .iter()
        .map(|plane| plane.rect.area())
        .sum::<usize>()
        * size_of::<S>()
}

/// Appends the tile's samples, plane after plane, little-endian.
pub fn write<S: Sample>(shape: &TileShape, frame: &[Plane<S>], out: &mut Vec<u8>) {
    for (plane, part) in frame.iter().zip(&shape.planes) {
        for row in plane.rows(part.rect) {
            match S::as_narrow(row) {
                Some(bytes) => out.extend_from_slice(bytes),
                None => out.extend(row.iter().flat_map(|&sample| sample.into().to_le_bytes())),
            }
        }
    }
}

/// The inverse of [`write`].
pub fn read<S: Sample>(
    shape: &TileShape,
    mut data: &[u8],
    out: &mut TileRows<S>,
) -> Result<(), Malformed> {
    if data.len() != size::<S>(shape) {
        return Err(Malformed("a stored tile has the wrong length"));
    }
    for row in out.iter_mut().flatten() {
        let bytes;
        (bytes, data) = data.split_at(size_of_val(*row));
        for (sample, bytes) in row.iter_mut().zip(bytes.chunks_exact(size_of::<S>())) {
            *sample = S::from_low_bits(u16::from_le_bytes([bytes[0], bytes[bytes.len() - 1]]));
        }
    }
    Ok(())
}

/// Whether the tile is the same in both frames.
pub fn repeats<S: Sample>(shape: &TileShape, frame: &[Plane<S>], last: &[Plane<S>]) -> bool {
    (frame.iter().zip(last).zip(&shape.planes))
        .all(|((now, before), part)| now.rows(part.rect).eq(before.rows(part.rect)))
}

/// Copies the tile from `last`.
pub fn repeat<S: Sample>(shape: &TileShape, last: &[Plane<S>], out: &mut TileRows<S>) {
    for ((rows, plane), part) in out.iter_mut().zip(last).zip(&shape.planes) {
        for (row, source) in rows.iter_mut().zip(plane.rows(part.rect)) {
            row.copy_from_slice(source);
        }
    }
}
