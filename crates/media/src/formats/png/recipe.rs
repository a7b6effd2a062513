//! Gets an image's compressed bytes back, by the choices that its writer made.

use std::io::Write;

use rcv_codec::Frame;
use simd_adler32::Adler32;

use super::expect::Expect;
use super::filter::{Filters, LAST_FILTER, RowChoices, filter_band};
use super::geometry::Band;
use crate::deflate::{self, Deflater, Settings, description};
use crate::error::Result;
use crate::wire::{Fields, invalid, put_number, put_string};

/// Input between two looks at the output, so that wrong settings are dropped early.
const STEP: usize = 32 << 10;

/// The choices that the writer of one image made.
#[derive(Debug)]
pub(super) struct Recipe {
    /// The sizes of all chunks but the last, as runs of (size, count).
    cuts: Vec<(u32, u32)>,
    stream: Stream,
}

#[derive(Debug)]
enum Stream {
    /// Stock zlib wrote it, so four bytes say it all. A description of such a stream would add
    /// a tenth to a coded screenshot or icon.
    Zlib {
        header: [u8; 2],
        settings: Settings,
        rows: RowChoices,
    },
    /// Anything else did.
    Described {
        /// The filters and then the spare bits, compressed until they are needed.
        rows: Vec<u8>,
        description: Vec<u8>,
    },
}

/// An image's rows, filtered, a band at a time.
fn input(canvas: &Frame, bands: &[Band], rows: &RowChoices) -> impl Iterator<Item = Vec<u8>> {
    let filter = move |band| filter_band(canvas, band, Filters::Chosen(rows));
    bands.iter().map(filter)
}

fn input_size(bands: &[Band]) -> usize {
    bands.iter().map(Band::bytes).sum()
}

/// Splits the filters from the spare bits that follow them.
fn row_choices(bytes: &[u8], bands: &[Band]) -> Result<RowChoices> {
    let parts = bytes.split_at_checked(row_count(bands));
    let parts = parts.filter(|(filters, _)| filters.iter().all(|&filter| filter <= LAST_FILTER));
    let (filters, spare_bits) = parts.ok_or_else(|| invalid("a row filter"))?;
    Ok(RowChoices {
        filters: filters.to_vec(),
        spare_bits: spare_bits.to_vec(),
    })
}

fn inflate_rows(stream: &[u8], bands: &[Band]) -> Result<RowChoices> {
    let bytes = deflate::decompress(stream, 2 * row_count(bands) as u64);
    row_choices(&bytes.unwrap_or_default(), bands)
}

fn row_count(bands: &[Band]) -> usize {
    bands.iter().map(|band| band.rows).sum()
}

/// Writes the stream that stock zlib makes of `input`.
fn deflate_as_zlib(
    header: [u8; 2],
    settings: Settings,
    input: impl Iterator<Item = Vec<u8>>,
    out: &mut dyn Write,
) -> Result<()> {
    out.write_all(&header)?;
    let mut deflater = Deflater::new(settings);
    let mut checksum = Adler32::new();
    for data in input {
        checksum.write(&data);
        for step in data.chunks(STEP) {
            deflater.write(step);
            out.write_all(deflater.output().drain(..).as_slice())?;
        }
    }
    out.write_all(&deflater.finish())?;
    Ok(out.write_all(&checksum.finish().to_be_bytes())?)
}

impl Recipe {
    /// A recipe that makes the stream in `pieces` from `canvas`.
    pub fn find(
        pieces: &[&[u8]],
        rows: RowChoices,
        bands: &[Band],
        canvas: &Frame,
    ) -> Option<Self> {
        let sizes = pieces[..pieces.len() - 1].chunk_by(|a, b| a.len() == b.len() && !a.is_empty());
        let cuts = sizes.map(|run| (run[0].len() as u32, run.len() as u32));
        let original = pieces.concat();
        let header = *original.first_chunk()?;
        let input = || input(canvas, bands, &rows);
        let is_right = |&settings: &Settings| {
            let mut expected = Expect(&original);
            deflate_as_zlib(header, settings, input(), &mut expected).is_ok() && expected.is_met()
        };
        let mut candidates = Settings::candidates(header).into_iter();
        let stream = match rows
            .spare_bits
            .is_empty()
            .then(|| candidates.find(is_right))
        {
            Some(Some(settings)) => Stream::Zlib {
                header,
                settings,
                rows,
            },
            _ => Stream::Described {
                description: description::describe(&original, input(), input_size(bands))?,
                rows: deflate::compress(&[rows.filters, rows.spare_bits].concat()),
            },
        };
        let cuts = cuts.collect();
        Some(Self { cuts, stream })
    }

    pub fn is_described(&self) -> bool {
        matches!(self.stream, Stream::Described { .. })
    }

    /// Whether it can make a stream of `canvas`. A description cannot, of a salvaged frame.
    pub fn suits(&self, canvas: &Frame, bands: &[Band]) -> Result<bool> {
        let Stream::Described { rows, description } = &self.stream else {
            return Ok(true);
        };
        let rows = inflate_rows(rows, bands)?;
        description::is_of(description, input(canvas, bands, &rows))
    }

    /// Writes the image's zlib stream.
    pub fn replay(&self, canvas: &Frame, bands: &[Band], out: &mut dyn Write) -> Result<()> {
        match &self.stream {
            Stream::Zlib {
                header,
                settings,
                rows,
            } => deflate_as_zlib(*header, *settings, input(canvas, bands, rows), out),
            Stream::Described { rows, description } => {
                let rows = inflate_rows(rows, bands)?;
                description::restore(
                    description,
                    input(canvas, bands, &rows),
                    input_size(bands),
                    out,
                )
            }
        }
    }

    /// The size of each chunk but the last.
    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        let sizes = |&(size, count)| std::iter::repeat_n(size as usize, count as usize);
        self.cuts.iter().flat_map(sizes)
    }

    pub fn pack(&self, out: &mut Vec<u8>) {
        match &self.stream {
            Stream::Zlib {
                header,
                settings,
                rows,
            } => {
                out.extend([*header, settings.to_bytes()].as_flattened());
                self.pack_cuts(out);
                out.extend(&rows.filters);
            }
            Stream::Described { rows, description } => {
                self.pack_cuts(out);
                put_string(out, rows);
                put_string(out, description);
            }
        }
    }

    fn pack_cuts(&self, out: &mut Vec<u8>) {
        put_number(out, self.cuts.len() as u64);
        for &(size, count) in &self.cuts {
            put_number(out, size.into());
            put_number(out, count.into());
        }
    }

    pub fn unpack_zlib(fields: &mut Fields, bands: &[Band]) -> Result<Self> {
        let header = fields.array()?;
        let settings =
            Settings::from_bytes(fields.array()?).ok_or_else(|| invalid("the zlib settings"))?;
        let cuts = unpack_cuts(fields)?;
        let rows = row_choices(fields.bytes(row_count(bands))?, bands)?;
        let stream = Stream::Zlib {
            header,
            settings,
            rows,
        };
        Ok(Self { cuts, stream })
    }

    pub fn unpack_described(fields: &mut Fields) -> Result<Self> {
        let cuts = unpack_cuts(fields)?;
        let (rows, description) = (fields.string()?.to_vec(), fields.string()?.to_vec());
        let stream = Stream::Described { rows, description };
        Ok(Self { cuts, stream })
    }
}

fn unpack_cuts(fields: &mut Fields) -> Result<Vec<(u32, u32)>> {
    let mut cuts = Vec::new();
    for _ in 0..fields.number::<u32>()? {
        // Empty chunks come singly, so that a few bytes cannot ask for billions of them.
        match (fields.number()?, fields.number()?) {
            (_, 0) | (0, 2..) => return Err(invalid("the sizes of the image's chunks")),
            cut => cuts.push(cut),
        }
    }
    Ok(cuts)
}
