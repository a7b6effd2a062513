//! Where the samples of one directory lie.

use rcv_codec::{Color, Layout, limits};

use super::directory::{Directory, Structure, tag};
use crate::canvas;
use crate::error::{Result, unsupported};
use crate::picture::{Alpha, ColorSpace, Look, Palette, PaletteForm};
use crate::splice::{Compression, Fax, Flip, Located, Method, Packing, Placed, Run, Shape, Slot};

/// More than hyperspectral cameras have.
const MAX_CHANNELS: u64 = 1024;

/// The old kind, the new one, and DNG's.
const JPEG_COMPRESSIONS: [u64; 3] = [6, 7, 34892];

/// Values of the photometric tag.
pub(super) mod photometric {
    pub const WHITE_IS_ZERO: u64 = 0;
    pub const BLACK_IS_ZERO: u64 = 1;
    pub const RGB: u64 = 2;
    pub const PALETTE: u64 = 3;
    pub const INKS: u64 = 5;
    pub const YCBCR: u64 = 6;
    pub const LINEAR_RAW: u64 = 34892;
}

/// The strips or tiles of a directory, which may be a volume of several slices.
pub(super) struct Page {
    shape: Shape,
    compression: Option<Compression>,
    /// Of one picture: the frame is as many times taller as it has bands.
    height: u64,
    /// The width and the height of a strip or tile.
    segment: (u64, u64),
    is_tiled: bool,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    /// The slices that have segments of their own.
    pub slices: u64,
}

/// The offset and the length of each strip or tile, whatever it holds.
pub(super) fn segments(file: &mut Structure, directory: &Directory) -> Result<[Vec<u64>; 2]> {
    let [offsets, lengths] = match directory.place_of(tag::TILE_OFFSETS) {
        Some(_) => [tag::TILE_OFFSETS, tag::TILE_BYTES],
        None => [tag::STRIP_OFFSETS, tag::STRIP_BYTES],
    };
    Ok([
        file.numbers(directory, offsets)?,
        file.numbers(directory, lengths)?,
    ])
}

impl Page {
    /// If the page cannot be coded, the error says why.
    pub fn read(file: &mut Structure, directory: &Directory) -> Result<Self> {
        let mut value = |tag, default| file.value(directory, tag, default);
        if JPEG_COMPRESSIONS.contains(&value(tag::COMPRESSION, 1)?) {
            return Err(unsupported!("it has JPEG inside"));
        }
        let (width, height) = (value(tag::WIDTH, 0)?, value(tag::HEIGHT, 0)?);
        let (channels, is_planar) = (value(tag::CHANNELS, 1)?, value(tag::PLANAR, 1)? == 2);
        let is_tiled = directory.place_of(tag::TILE_WIDTH).is_some();
        let segment = match is_tiled {
            true => (value(tag::TILE_WIDTH, 0)?, value(tag::TILE_HEIGHT, 0)?),
            false => (width, value(tag::STRIP_ROWS, height)?.min(height)),
        };
        let (slices, tile_depth) = (value(tag::DEPTH, 1)?, value(tag::TILE_DEPTH, 1)?);
        let is_sane = |side: u64| (1..=limits::MAX_DIMENSION.into()).contains(&side);
        if ![width, height, segment.0, segment.1]
            .into_iter()
            .all(is_sane)
            || !(1..=MAX_CHANNELS).contains(&channels)
        {
            return Err(unsupported!(
                "a page has {channels} channels of {width}x{height}, or odd strips"
            ));
        }
        let (layout, look, slots) = samples(
            file,
            directory,
            width as u32,
            height as u32,
            channels as u16,
        )?;
        let patterns = match is_planar {
            true => slots.into_iter().map(|slot| vec![slot]).collect(),
            false => vec![slots],
        };
        let packing = |slots| Packing::pixels(slots, file.is_big_endian, segment.0);
        let shape = Shape {
            layout,
            look,
            packings: patterns.into_iter().map(packing).collect(),
        };
        let [offsets, lengths] = segments(file, directory)?;
        let compression = compression(file, directory, &shape, offsets.first().copied())?;
        let mut page = Self {
            shape,
            compression,
            height,
            segment,
            is_tiled,
            offsets,
            lengths,
            slices: 1,
        };

        let whole_slices = page.offsets.len() as u64 / page.segments_in_a_slice();
        let lacks_lengths = compression.is_some_and(|c| c.method != Method::None)
            && page.lengths.len() < page.offsets.len();
        if whole_slices == 0 || lacks_lengths {
            return Err(unsupported!("a page lists too few strips or tiles"));
        }
        if tile_depth > 1 && (compression.is_some() || page.segments_in_a_slice() > 1) {
            return Err(unsupported!("its tiles have three dimensions"));
        }
        if tile_depth <= 1 {
            page.slices = slices.clamp(1, whole_slices);
        }
        Ok(page)
    }

    pub fn layout(&self) -> Layout {
        self.shape.layout
    }

    /// Columns and rows of segments.
    fn grid(&self) -> (u64, u64) {
        let width = u64::from(self.shape.layout.width());
        (
            width.div_ceil(self.segment.0),
            self.height.div_ceil(self.segment.1),
        )
    }

    fn segments_in_a_slice(&self) -> u64 {
        self.grid().0 * self.grid().1 * self.shape.packings.len() as u64
    }

    /// One of the [`Self::slices`].
    pub fn place(&self, slice: u64) -> Placed {
        let ((columns, rows), count) = (self.grid(), self.segments_in_a_slice());
        let mut placed = Placed {
            shape: self.shape.clone(),
            runs: Vec::new(),
            is_complete: true,
        };
        for number in 0..count {
            let (x, y) = (
                number % columns * self.segment.0,
                number / columns % rows * self.segment.1,
            );
            let run = Run {
                packing: (number / columns / rows) as usize,
                x,
                width: self.segment.0,
                y,
                rows: if self.is_tiled {
                    self.segment.1
                } else {
                    self.segment.1.min(self.height - y)
                },
            };
            let index = (slice * count + number) as usize;
            let (offset, compression) = (self.offsets[index], self.compression);
            let listed = self.lengths.get(index).copied();
            let length = match compression {
                Some(compression) if compression.method != Method::None => listed.unwrap_or(0),
                _ => self.shape.bytes(&run),
            };
            match placed.runs.last_mut() {
                // A sparse file leaves out the tiles that are blank.
                _ if offset == 0 || listed == Some(0) && (self.is_tiled || count > 1) => {
                    placed.is_complete = false
                }
                Some(last) if compression.is_none() && continues(last, &run, offset) => {
                    last.run.rows += run.rows;
                    last.length = last.length.saturating_add(length);
                }
                _ => placed.runs.push(Located {
                    run,
                    offset,
                    length,
                    compression,
                }),
            }
        }
        placed.runs.sort_by_key(|run| run.offset);
        placed
    }
}

/// Whether `run`, at `offset`, is merely the next rows of `last`.
fn continues(last: &Located, run: &Run, offset: u64) -> bool {
    (last.run.packing, last.run.x, last.run.y + last.run.rows) == (run.packing, run.x, run.y)
        && last.offset.checked_add(last.length) == Some(offset)
}

/// The layout, the look, and a slot for each channel.
fn samples(
    file: &mut Structure,
    directory: &Directory,
    width: u32,
    height: u32,
    channels: u16,
) -> Result<(Layout, Look, Vec<Slot>)> {
    let (depths, formats) = (
        file.numbers(directory, tag::BITS)?,
        file.numbers(directory, tag::SAMPLE_FORMAT)?,
    );
    let depth = depths.first().copied().unwrap_or(1);
    // 1 is unsigned, 2 signed and 4 unspecified.
    if formats.iter().any(|format| !matches!(format, 1 | 2 | 4)) {
        return Err(unsupported!("its samples are not integers"));
    }
    if !(1..=16).contains(&depth) || depths.iter().any(|&other| other != depth) {
        return Err(unsupported!(
            "its samples have more than 16 bits, or several depths"
        ));
    }
    let (depth, is_signed) = (depth as u8, formats.first() == Some(&2));
    let meaning = file.value(directory, tag::PHOTOMETRIC, photometric::BLACK_IS_ZERO)?;
    let palette = file.bytes(directory, tag::PALETTE, 6 << depth)?;
    let space = match (meaning, channels) {
        (photometric::YCBCR, 3) if file.numbers(directory, tag::SUBSAMPLING)? == [1, 1] => {
            ColorSpace::Yuv
        }
        (photometric::YCBCR, 2..) => return Err(unsupported!("its chroma is subsampled")),
        (photometric::RGB | photometric::LINEAR_RAW, 3..) => ColorSpace::Rgb,
        (photometric::INKS, 4..) => ColorSpace::Cmyk,
        (photometric::PALETTE, _) if palette.len() == 6 << depth => ColorSpace::Indices,
        _ => ColorSpace::Gray,
    };
    let bands = if channels > 4 { channels } else { 1 };
    let layout = match space {
        ColorSpace::Yuv => Layout::new(width, height, Color::Yuv444, depth)?,
        ColorSpace::Indices if channels == 1 && depth <= 8 => {
            Layout::new(width, height, Color::Indexed, depth)?
        }
        _ => canvas::with_planes(
            width,
            height.saturating_mul(bands.into()),
            (channels / bands).into(),
            depth,
        )?,
    };
    let orientation = file.value(directory, tag::ORIENTATION, 1)?;
    let mut look = Look {
        space,
        bands,
        is_signed,
        is_full_range: matches!(space, ColorSpace::Gray | ColorSpace::Yuv),
        orientation: if (1..=8).contains(&orientation) {
            orientation as u8
        } else {
            1
        },
        ..Look::of(layout)
    };
    // libtiff takes a fourth channel of RGB for alpha even if no tag says so.
    let unannounced = if (space, channels) == (ColorSpace::Rgb, 4) {
        2
    } else {
        0
    };
    look.alpha = match file.value(directory, tag::EXTRA_CHANNELS, unannounced)? {
        _ if usize::from(channels) <= look.colors() => Alpha::None,
        1 => Alpha::Premultiplied,
        2 => Alpha::Straight,
        0 if unannounced != 0 => Alpha::Straight,
        _ => Alpha::None,
    };
    if space == ColorSpace::Indices {
        let form = if file.is_big_endian {
            PaletteForm::BigEndianPlanes
        } else {
            PaletteForm::LittleEndianPlanes
        };
        look.palette = Palette {
            form,
            bytes: palette,
        };
    }
    let slot = |channel| Slot {
        flip: match (is_signed, meaning, channel) {
            (true, ..) => Flip::Sign,
            (_, photometric::WHITE_IS_ZERO, 0) => Flip::All,
            _ => Flip::None,
        },
        ..Slot::new(channel, depth)
    };
    Ok((layout, look, (0..channels).map(slot).collect()))
}

/// `None` if the bytes are the rows as they are. `first` is the offset of the first strip.
fn compression(
    file: &mut Structure,
    directory: &Directory,
    shape: &Shape,
    first: Option<u64>,
) -> Result<Option<Compression>> {
    let is_bilevel = shape.layout.depth() == 1 && shape.packings[0].slots.len() == 1;
    let method = match file.value(directory, tag::COMPRESSION, 1)? {
        1 => Method::None,
        2 if is_bilevel => Method::Fax(Fax::Huffman),
        3 if is_bilevel && file.value(directory, tag::FAX_OPTIONS, 0)? & 1 == 0 => {
            Method::Fax(Fax::Group3)
        }
        3 if is_bilevel => Method::Fax(Fax::Group3TwoDimensional),
        4 if is_bilevel => Method::Fax(Fax::Group4),
        5 => match file.input.peek(first.unwrap_or(0), 2)?[..] {
            // A clear code, lowest bits first.
            [0, second] if second & 1 != 0 && file.value(directory, tag::FILL_ORDER, 1)? != 2 => {
                Method::OldLzw
            }
            _ => Method::Lzw,
        },
        8 | 32946 => Method::Zlib,
        32773 => Method::PackBits,
        other => {
            return Err(unsupported!(
                "it has a compression that rcv cannot make again ({other})"
            ));
        }
    };
    // libtiff heeds the predictor only with these methods.
    let heeds_predictor = matches!(method, Method::Lzw | Method::OldLzw | Method::Zlib);
    let is_predicted = match (
        file.value(directory, tag::PREDICTOR, 1)?,
        shape.layout.depth(),
    ) {
        (2, 8 | 16) => heeds_predictor,
        (other @ 2.., _) if heeds_predictor => {
            return Err(unsupported!("it has an unusual predictor ({other})"));
        }
        _ => false,
    };
    let is_reversed = file.value(directory, tag::FILL_ORDER, 1)? == 2;
    Ok(Some(Compression {
        method,
        is_predicted,
        is_reversed,
    })
    .filter(|found| *found != Compression::default()))
}
