//! DPX (SMPTE 268), the format of film scans.

use rcv_codec::{Color, Layout};

use crate::canvas;
use crate::endian;
use crate::error::{Result, malformed, unsupported};
use crate::format::{Format, Opened, Request};
use crate::input::Input;
use crate::picture::Look;
use crate::splice::{self, About, Packing, Placed, Run, Shape, Slot};

/// The file, image and orientation headers, which every file has.
const HEADER_BYTES: usize = 1664;

/// Offsets in the header.
mod at {
    pub const IMAGE: usize = 4;
    pub const FILE_LENGTH: usize = 16;
    pub const CREATOR: usize = 160;
    pub const ORIENTATION: usize = 768;
    pub const ELEMENT_COUNT: usize = 770;
    pub const WIDTH: usize = 772;
    pub const HEIGHT: usize = 776;
    pub const ELEMENTS: usize = 780;
    pub const DEVICE: usize = 1556;
}

/// Offsets in the description of an image element.
mod element {
    pub const DESCRIPTOR: usize = 20;
    pub const DEPTH: usize = 23;
    pub const PACKING: usize = 24;
    pub const ENCODING: usize = 26;
    pub const DATA: usize = 28;
    pub const ROW_PADDING: usize = 32;
    pub const BYTES: usize = 72;
}

/// Exif's number for each of DPX's orientations.
const ORIENTATIONS: [u8; 8] = [1, 2, 4, 3, 5, 6, 8, 7];

pub(crate) struct Dpx;

impl Format for Dpx {
    fn name(&self) -> &'static str {
        "DPX"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["dpx"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(b"SDPX") || start.starts_with(b"XPDS")
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        Ok(Header::read(input)?.number(at::FILE_LENGTH, 4))
    }

    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Ok(Header::read(input)?.place(input.length())?.shape.layout)
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let placed = Header::read(input)?.place(input.length())?;
        splice::open_still(About::new("dpx", true), placed, input, request)
    }
}

struct Header(Vec<u8>);

impl Header {
    fn read(input: &mut Input) -> Result<Self> {
        let bytes = input.peek(0, HEADER_BYTES as u64)?;
        match bytes.len() {
            HEADER_BYTES => Ok(Self(bytes)),
            length => Err(malformed!(
                "the DPX is cut short in its header, at byte {length}"
            )),
        }
    }

    fn is_big_endian(&self) -> bool {
        self.0[0] == b'S'
    }

    /// `None` if the field is undefined, which all ones mean, or 0.
    fn number(&self, at: usize, size: usize) -> Option<u64> {
        let value = endian::either(&self.0[at..][..size], self.is_big_endian());
        Some(value).filter(|&value| value != 0 && value != (1 << (8 * size)) - 1)
    }

    fn place(&self, file_length: u64) -> Result<Placed> {
        let (Some(width), Some(height)) = (self.number(at::WIDTH, 4), self.number(at::HEIGHT, 4))
        else {
            return Err(malformed!("the DPX header gives no width or no height"));
        };
        let elements = self.number(at::ELEMENT_COUNT, 2).unwrap_or(1).min(8) as usize;
        let elements: Vec<_> = (0..elements)
            .map(|n| at::ELEMENTS + n * element::BYTES)
            .collect();
        let depth = self.0[at::ELEMENTS + element::DEPTH];
        if !matches!(depth, 8 | 10 | 12 | 16) {
            return Err(unsupported!("it has {depth} bits a sample"));
        }

        // Each element's channels follow those of the elements before it.
        let (mut planes, mut color, mut orders) = (0, None, Vec::new());
        for &start in &elements {
            let (order, yuv): (&[u16], _) = match self.0[start + element::DESCRIPTOR] {
                0..=8 => (&[0], None),
                50 => (&[0, 1, 2], None),
                51 => (&[0, 1, 2, 3], None),
                52 => (&[3, 2, 1, 0], None),
                100 => (&[1, 0, 2, 0], Some(Color::Yuv422)),
                102 => (&[1, 0, 2], Some(Color::Yuv444)),
                103 => (&[1, 0, 2, 3], Some(Color::Yuv444)),
                other => return Err(unsupported!("its samples are of kind {other}")),
            };
            orders.push(
                order
                    .iter()
                    .map(|channel| planes + channel)
                    .collect::<Vec<_>>(),
            );
            planes += order.iter().max().map_or(0, |last| last + 1);
            color = color.or(yuv);
            let is_encoded = self.number(start + element::ENCODING, 2).is_some();
            let is_mixed =
                self.0[start + element::DEPTH] != depth || yuv.is_some() && start > at::ELEMENTS;
            if is_encoded || is_mixed || planes > 4 {
                return Err(unsupported!(
                    "its image elements are run-length coded, or of several kinds"
                ));
            }
        }
        let layout = match color {
            Some(color) => {
                Layout::new(width as u32, height as u32, color, depth)?.with_alpha(planes == 4)
            }
            None => canvas::with_planes(width as u32, height as u32, planes.into(), depth)?,
        };
        let orientation = self.number(at::ORIENTATION, 2).unwrap_or(0) as usize;
        let look = Look {
            orientation: *ORIENTATIONS.get(orientation).unwrap_or(&1),
            ..Look::of(layout)
        };

        let mut placed = Placed::in_order(
            Shape {
                layout,
                look,
                packings: Vec::new(),
            },
            0,
            [],
        );
        for (number, (&start, order)) in elements.iter().zip(&orders).enumerate() {
            let first = self.number(at::IMAGE, 4).filter(|_| number == 0);
            let end = placed.span().end.max(HEADER_BYTES as u64);
            let offset = (self
                .number(start + element::DATA, 4)
                .or(first)
                .filter(|&offset| offset >= end))
            .ok_or_else(|| unsupported!("its header does not say where its samples start"))?;
            let is_422 = color == Some(Color::Yuv422) && number == 0;
            let samples = if is_422 { 2 } else { order.len() as u64 };
            let mut run = Run::whole(number, width, height);
            let mut packing = self.packing(start, order, samples * width);
            // Some writers pad no row to a word. Most of those give that away by their length.
            let is_too_short =
                packing.stride.saturating_mul(height) > file_length.saturating_sub(offset);
            if !is_422 && (is_too_short || depth == 10 && self.is_from_a_scanner_that_never_pads())
            {
                let all = self.packing(start, order, samples * width * height);
                packing = Packing { wraps: true, ..all };
                run = Run::whole(number, width * height, 1);
                if matches!(depth, 8 | 16) {
                    packing.stride = samples * width * height * u64::from(depth / 8);
                }
            }
            placed.shape.packings.push(packing);
            placed
                .runs
                .extend(Placed::in_order(placed.shape.clone(), offset, [run]).runs);
        }
        Ok(placed)
    }

    fn is_from_a_scanner_that_never_pads(&self) -> bool {
        self.0[at::DEVICE..].starts_with(b"Scanity")
            || self.0[at::CREATOR..].starts_with(b"Lasergraphics Inc.")
    }

    /// Of rows with `samples` samples, whose channels come in `order`.
    fn packing(&self, start: usize, order: &[u16], samples: u64) -> Packing {
        let depth = self.0[start + element::DEPTH];
        let mut channels = order
            .iter()
            .cycle()
            .map(|&channel| Slot::new(channel, depth));
        // The samples that share a word, its bytes, and the bits that fill it.
        let (together, word, spare) = match (depth, self.number(start + element::PACKING, 2)) {
            (8 | 16, _) => (1, depth / 8, 0),
            (_, None) => (1, 4, 0),
            (10, _) => (3, 4, 2),
            _ => (1, 2, 4),
        };
        // Packed samples start at the low end of a word, and so do the three of a gray word.
        let is_low_first = word == 4 && (spare == 0 || order.len() == 1);
        // Method A fills the low end of a word, and method B the high end.
        let is_spare_first = is_low_first != (self.number(start + element::PACKING, 2) == Some(2));
        let mut slots = Vec::new();
        for _ in order {
            let filling = (spare > 0).then(|| Slot::spare(spare));
            slots.extend(filling.filter(|_| is_spare_first));
            slots.extend(channels.by_ref().take(together));
            slots.extend(filling.filter(|_| !is_spare_first));
        }
        let bits = samples.div_ceil(together as u64)
            * (together as u64 * u64::from(depth) + u64::from(spare));
        let padding = self.number(start + element::ROW_PADDING, 4).unwrap_or(0);
        Packing {
            stride: (bits.div_ceil(8) + padding).next_multiple_of(4),
            is_high_first: !is_low_first,
            ..Packing::words(slots, word, self.is_big_endian(), 0)
        }
    }
}
