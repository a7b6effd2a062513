//! Filters and deflates an image anew, a band to a thread.

use std::io::Write;

use rcv_codec::{Color, Frame};
use simd_adler32::Adler32;

use super::filter::{Filters, filter_band};
use super::geometry::Band;
use crate::deflate::{self, Effort};
use crate::error::Result;
use crate::parallel;
use crate::pixels::Packing;

/// Bands deflated at once: work for many cores in about 32 MB.
const BANDS_AT_ONCE: usize = 32;
/// A band is judged by this many strips, each of whole rows and at least this size.
const STRIPS: usize = 8;
const STRIP_BYTES: usize = 4 << 10;
/// How much of a band is deflated both ways, to choose between them.
const PROBE_BYTES: usize = 32 << 10;

/// Writes an image's zlib stream.
pub(super) fn compress(canvas: &Frame, bands: &[Band], out: &mut dyn Write) -> Result<()> {
    out.write_all(&deflate::HEADER)?;
    let mut checksum = Adler32::new();
    let numbers: Vec<usize> = (0..bands.len()).collect();
    for batch in numbers.chunks(BANDS_AT_ONCE) {
        let results = parallel::map(batch, |&n| {
            let filters = filters_for(canvas, &bands[n]);
            let data = filter_band(canvas, &bands[n], filters);
            let effort = match filters {
                Filters::Smallest => effort_for(&data),
                _ => Effort::Matches,
            };
            let blocks = deflate::deflate(&data, effort, n + 1 == bands.len());
            (data, blocks)
        });
        for (data, blocks) in results {
            checksum.write(&data);
            out.write_all(&blocks)?;
        }
    }
    Ok(out.write_all(&checksum.finish().to_be_bytes())?)
}

/// Filters pay where they leave fewer different pixels than there were. In text and charts they
/// turn a few colours into many differences, and hide the glyphs that deflate would find again.
fn filters_for(canvas: &Frame, band: &Band) -> Filters<'static> {
    // Differences between palette indices, or between packed samples, mean little.
    if canvas.layout().color() == Color::Indexed || matches!(band.packing, Packing::Bits(_)) {
        return Filters::Plain;
    }
    let line = 1 + band.row_bytes;
    let rows = STRIP_BYTES.div_ceil(line);
    // Gray pixels have so few values that they are told apart by twos and threes.
    let unit = band.pixel_bytes * 3usize.div_ceil(band.pixel_bytes);
    let variety = |filters| {
        let (mut seen, mut different, mut all) = (vec![false; 1 << 16], 0, 0);
        for first in (0..band.rows).step_by(rows.max(band.rows.div_ceil(STRIPS))) {
            let strip = filter_band(canvas, &band.part(first, rows), filters);
            for pixel in strip.chunks(line).flat_map(|line| line[1..].chunks(unit)) {
                let key = pixel
                    .iter()
                    .fold(0, |key, &byte| key << 8 | u64::from(byte));
                let slot = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
                different += usize::from(!std::mem::replace(&mut seen[slot as usize], true));
                all += 1;
            }
        }
        (different, all)
    };
    let (colours, all) = variety(Filters::Plain);
    // In deep or noisy pictures nearly all differ either way, and filters still make them small.
    match colours <= all.min(1 << 16) / 4 && colours <= variety(Filters::Smallest).0 {
        true => Filters::Plain,
        false => Filters::Smallest,
    }
}

/// The search for matches, which takes most of the time, if it saves more than a sixteenth of the
/// middle of `data`. In most photographs it does not.
fn effort_for(data: &[u8]) -> Effort {
    let Some(spare) = data.len().checked_sub(PROBE_BYTES) else {
        return Effort::Matches;
    };
    let size = |effort| deflate::deflate(&data[spare / 2..][..PROBE_BYTES], effort, true).len();
    let runs = size(Effort::Runs);
    // Where even runs take most of it away, the probe says little and the search is fast.
    match runs < PROBE_BYTES / 16 || size(Effort::Matches) < runs - runs / 16 {
        true => Effort::Matches,
        false => Effort::Runs,
    }
}
