//! Gets an image's compressed bytes back by deflating its rows again, as its writer did.

use std::io::{self, Write};

use rcv_codec::Frame;
use simd_adler32::Adler32;

use super::filter::{LAST_FILTER, filter_band};
use super::geometry::Band;
use super::read::Frames;
use super::skeleton::Skeleton;
use super::write::Writer;
use crate::deflate::{Deflater, Settings};
use crate::error::Result;
use crate::wire::{Fields, invalid, put_number};

/// Input between two looks at the output, so that wrong settings are dropped early.
const STEP: usize = 32 << 10;

/// The choices that the writer of one image made.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    header: [u8; 2],
    settings: Settings,
    /// The sizes of all chunks but the last, as runs of (size, count).
    cuts: Vec<(u32, u32)>,
    /// One for each row.
    filters: Vec<u8>,
}

impl Recipe {
    /// A recipe that makes the stream in `pieces` from `canvas`, if any usual setting does.
    pub fn find(
        pieces: &[&[u8]],
        filters: Vec<u8>,
        bands: &[Band],
        canvas: &Frame,
    ) -> Option<Self> {
        let mut bytes = pieces.iter().copied().flatten();
        let header = [*bytes.next()?, *bytes.next()?];
        let candidates = Settings::candidates(header);
        let sizes = pieces[..pieces.len() - 1].chunk_by(|a, b| a.len() == b.len() && !a.is_empty());
        let cuts = sizes.map(|run| (run[0].len() as u32, run.len() as u32));
        let mut recipe = Self {
            header,
            settings: candidates[0],
            cuts: cuts.collect(),
            filters,
        };
        for settings in candidates {
            recipe.settings = settings;
            let mut expected = Expect::new(pieces);
            if recipe.replay(canvas, bands, &mut expected).is_ok() && expected.is_met() {
                return Some(recipe);
            }
        }
        None
    }

    /// Writes the image's zlib stream.
    pub fn replay(&self, canvas: &Frame, bands: &[Band], out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.header)?;
        let mut deflater = Deflater::new(self.settings);
        let mut checksum = Adler32::new();
        let mut filters = &self.filters[..];
        for band in bands {
            let data = filter_band(canvas, band, filters.split_off(..band.rows));
            checksum.write(&data);
            for step in data.chunks(STEP) {
                deflater.write(step);
                out.write_all(deflater.output().drain(..).as_slice())?;
            }
        }
        out.write_all(&deflater.finish(true))?;
        out.write_all(&checksum.finish().to_be_bytes())
    }

    /// The size of each chunk but the last.
    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        let sizes = |&(size, count)| std::iter::repeat_n(size as usize, count as usize);
        self.cuts.iter().flat_map(sizes)
    }

    pub fn pack(&self, out: &mut Vec<u8>) {
        out.extend(self.header);
        out.extend(self.settings.to_bytes());
        put_number(out, self.cuts.len() as u64);
        for &(size, count) in &self.cuts {
            put_number(out, size.into());
            put_number(out, count.into());
        }
        out.extend(&self.filters);
    }

    pub fn unpack(fields: &mut Fields, bands: &[Band]) -> Result<Self> {
        let header = fields.array()?;
        let settings =
            Settings::from_bytes(fields.array()?).ok_or_else(|| invalid("the zlib settings"))?;
        let mut cuts = Vec::new();
        for _ in 0..fields.number::<u32>()? {
            // Empty chunks come singly, so that a few bytes cannot ask for billions of them.
            match (fields.number()?, fields.number()?) {
                (_, 0) | (0, 2..) => return Err(invalid("the sizes of the image's chunks")),
                cut => cuts.push(cut),
            }
        }
        let filters = fields.bytes(bands.iter().map(|band| band.rows).sum())?;
        if filters.iter().any(|&filter| filter > LAST_FILTER) {
            return Err(invalid("a row filter"));
        }
        Ok(Self {
            header,
            settings,
            cuts,
            filters: filters.to_vec(),
        })
    }
}

/// Whether `skeleton`, once stored and read back, makes `file` of these frames.
/// `canvas` is the last of them, which spares a still a second decoding.
pub(super) fn restores(skeleton: &Skeleton, frames: &Frames, canvas: &Frame, file: &[u8]) -> bool {
    let layout = canvas.layout();
    let pieces = [file];
    let mut expected = Expect::new(&pieces);
    let mut rebuild = || {
        let mut packed = Vec::new();
        super::pack(skeleton, &mut packed);
        let skeleton = super::unpack(packed[0], Fields(&packed[1..]), layout)?;
        let mut writer = Writer::new(skeleton, layout)?;
        if layout.is_still() {
            return writer.write_frame(canvas, &mut expected);
        }
        frames.for_each(|frame| writer.write_frame(frame, &mut expected).map(|()| true))
    };
    rebuild().is_ok() && expected.is_met()
}

/// A writer that fails as soon as it is given anything but the bytes of its pieces.
struct Expect<'a> {
    piece: &'a [u8],
    later: &'a [&'a [u8]],
}

impl<'a> Expect<'a> {
    fn new(pieces: &'a [&'a [u8]]) -> Self {
        Self {
            piece: &[],
            later: pieces,
        }
    }

    fn is_met(&self) -> bool {
        self.piece.is_empty() && self.later.iter().all(|piece| piece.is_empty())
    }
}

impl Write for Expect<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let differs = io::ErrorKind::InvalidData;
        while self.piece.is_empty() {
            self.piece = self.later.split_off_first().ok_or(differs)?;
        }
        let count = bytes.len().min(self.piece.len());
        self.piece = self.piece.strip_prefix(&bytes[..count]).ok_or(differs)?;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
