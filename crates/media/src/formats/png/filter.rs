//! PNG's five row filters.

use rcv_codec::Frame;

use super::geometry::Band;
use crate::pixels::gather;

const NONE: u8 = 0;
const SUB: u8 = 1;
const UP: u8 = 2;
const AVERAGE: u8 = 3;
const PAETH: u8 = 4;
pub(super) const LAST_FILTER: u8 = PAETH;

#[inline(always)]
fn average(left: u8, above: u8, _: u8) -> u8 {
    left.midpoint(above)
}

/// The neighbour nearest to `left + above - corner`, found by two comparisons that need no branch.
#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let (low, high) = (left.min(above), left.max(above));
    let threshold = 3 * i16::from(corner) - i16::from(left) - i16::from(above);
    let nearer = if i16::from(high) <= threshold {
        low
    } else {
        corner
    };
    if threshold <= i16::from(low) {
        high
    } else {
        nearer
    }
}

/// Undoes `filter` in place. `above` is the finished row before, or zeros.
pub(super) fn unfilter(filter: u8, pixel_bytes: usize, above: &[u8], row: &mut [u8]) {
    match pixel_bytes {
        1 => unfilter_pixels::<1>(filter, above, row),
        2 => unfilter_pixels::<2>(filter, above, row),
        3 => unfilter_pixels::<3>(filter, above, row),
        4 => unfilter_pixels::<4>(filter, above, row),
        6 => unfilter_pixels::<6>(filter, above, row),
        _ => unfilter_pixels::<8>(filter, above, row),
    }
}

fn unfilter_pixels<const N: usize>(filter: u8, above: &[u8], row: &mut [u8]) {
    match filter {
        NONE => {}
        SUB => add::<N>(above, row, |left, _, _| left),
        UP => add::<1>(above, row, |_, above, _| above),
        AVERAGE => add::<N>(above, row, average),
        _ => add::<N>(above, row, paeth),
    }
}

/// The pixel to the left stays in registers: reading it back from memory would stall each step.
#[inline(always)]
fn add<const N: usize>(above: &[u8], row: &mut [u8], predict: impl Fn(u8, u8, u8) -> u8) {
    let (mut left, mut corner) = ([0; N], [0; N]);
    let pixels = row.as_chunks_mut::<N>().0.iter_mut();
    for (pixel, above) in pixels.zip(above.as_chunks::<N>().0) {
        for i in 0..N {
            left[i] = pixel[i].wrapping_add(predict(left[i], above[i], corner[i]));
        }
        (*pixel, corner) = (left, *above);
    }
}

/// `above` and `row` each start with one pixel of zeros, which `out` lacks.
fn apply(filter: u8, above: &[u8], row: &[u8], out: &mut [u8]) {
    match filter {
        NONE => subtract(above, row, out, |_, _, _| 0),
        SUB => subtract(above, row, out, |left, _, _| left),
        UP => subtract(above, row, out, |_, above, _| above),
        AVERAGE => subtract(above, row, out, average),
        _ => subtract(above, row, out, paeth),
    }
}

#[inline(always)]
fn subtract(above: &[u8], row: &[u8], out: &mut [u8], predict: impl Fn(u8, u8, u8) -> u8) {
    let pixel = row.len() - out.len();
    let neighbours = row.iter().zip(&above[pixel..]).zip(above);
    for ((out, byte), ((&left, &above), &corner)) in
        out.iter_mut().zip(&row[pixel..]).zip(neighbours)
    {
        *out = byte.wrapping_sub(predict(left, above, corner));
    }
}

/// The filter that leaves the smallest residuals. `scratch` is overwritten.
fn choose(above: &[u8], row: &[u8], scratch: &mut [u8]) -> u8 {
    let cost = |&filter: &u8| {
        apply(filter, above, row, scratch);
        // 256 sizes of at most 128 fit 16 bits, which sum in twice as many lanes.
        let size = |&byte: &u8| u16::from(byte.min(byte.wrapping_neg()));
        let sums = scratch.chunks(256).map(|c| c.iter().map(size).sum::<u16>());
        sums.map(u64::from).sum::<u64>()
    };
    (NONE..=LAST_FILTER).min_by_key(cost).unwrap_or(NONE)
}

/// What a writer chose for each row of an image.
#[derive(Clone, Debug, Default)]
pub(super) struct RowChoices {
    pub filters: Vec<u8>,
    /// The bits after the last sample. Rows beyond this list have zeros.
    pub spare_bits: Vec<u8>,
}

/// How the rows of a band get their filters.
#[derive(Clone, Copy)]
pub(super) enum Filters<'a> {
    Chosen(&'a RowChoices),
    /// None, which leaves glyphs and icons for deflate to find again; `UP` for a repeated row.
    Plain,
    /// Each the one that leaves the smallest residuals.
    Smallest,
}

/// A band's rows as they go into the zlib stream.
pub(super) fn filter_band(frame: &Frame, band: &Band, filters: Filters) -> Vec<u8> {
    let pixel = band.pixel_bytes;
    let fill = |row: &mut [u8], run, number: usize| {
        gather(frame, run, band.packing, &mut row[pixel..]);
        if let (Filters::Chosen(choices), [.., last]) = (filters, row) {
            *last |= choices.spare_bits.get(number).unwrap_or(&0) & band.spare_mask();
        }
    };
    let mut above = vec![0; pixel + band.row_bytes];
    let mut row = above.clone();
    if let Some(run) = band.row_above() {
        fill(&mut above, run, band.rows_before - 1);
    }
    let mut filtered = vec![0; band.bytes()];
    for (y, line) in filtered.chunks_exact_mut(1 + band.row_bytes).enumerate() {
        fill(&mut row, band.row(y), band.rows_before + y);
        line[0] = match filters {
            Filters::Chosen(choices) => choices.filters[band.rows_before + y],
            Filters::Plain if row == above => UP,
            Filters::Plain => NONE,
            Filters::Smallest => choose(&above, &row, &mut line[1..]),
        };
        apply(line[0], &above, &row, &mut line[1..]);
        std::mem::swap(&mut above, &mut row);
    }
    filtered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paeth_is_the_nearest_neighbour_for_all_inputs() {
        for packed in 0..1u32 << 24 {
            let [a, b, c, _] = packed.to_le_bytes();
            let estimate = i16::from(a) + i16::from(b) - i16::from(c);
            let distance = |n: u8| (estimate - i16::from(n)).abs();
            let nearer = |x, y| if distance(x) <= distance(y) { x } else { y };
            assert_eq!(paeth(a, b, c), nearer(a, nearer(b, c)));
        }
    }
}
