//! Spliced files of random legal parts.

use fastrand::Rng;
use miniz_oxide::MZFlush;
use miniz_oxide::deflate::core::{CompressorOxide, create_comp_flags_from_zip_params};
use rcv_codec::{Color, EncodeOptions, Frame, Layout, Preset};

use super::varints;
use crate::content::{COLORS, LOOKS, clip, layout, random_bytes};
use crate::library::Clip;
use crate::reference::records::{self, Content};
use crate::reference::{self, Stream};

pub fn string(bytes: &[u8]) -> Vec<u8> {
    [&varints(&[bytes.len() as i64]), bytes].concat()
}

pub fn signed(value: i64) -> i64 {
    value << 1 ^ value >> 63
}

pub fn layout_field(layout: Layout) -> Vec<u8> {
    let color = COLORS
        .iter()
        .position(|&color| color == layout.color())
        .unwrap();
    let byte =
        color as u8 | (layout.planes().is_multiple_of(2) as u8) << 3 | (layout.depth() - 1) << 4;
    [
        varints(&[layout.width() as i64, layout.height() as i64]),
        vec![byte],
    ]
    .concat()
}

/// `squeezed(dictionary)` in its deflated form, with a byte after the stream.
pub fn deflated(bytes: &[u8], dictionary: &[u8]) -> Vec<u8> {
    let mut deflater = CompressorOxide::new(create_comp_flags_from_zip_params(9, -15, 0));
    let mut deflate = |input: &[u8], flush| {
        let mut output = vec![0; 2 * input.len() + 100];
        let result =
            miniz_oxide::deflate::stream::deflate(&mut deflater, input, &mut output, flush);
        output[..result.bytes_written].to_vec()
    };
    deflate(&dictionary[..dictionary.len().min(32_000)], MZFlush::Sync);
    [vec![1], deflate(bytes, MZFlush::Finish), vec![0x55]].concat()
}

pub fn squeezed(bytes: &[u8], dictionary: &[u8], rng: &mut Rng) -> Vec<u8> {
    if rng.bool() {
        [&[0], bytes].concat()
    } else {
        deflated(bytes, dictionary)
    }
}

/// The record of a file of one picture, with its kind.
pub fn record(length: usize, head: &[u8], first: &[u8]) -> Vec<u8> {
    let numbers = varints(&[length as i64, 1, 0, 0]);
    [
        b"\x90\x03bin\x03A_1\x00\x01",
        &numbers[..],
        &string(head),
        first,
    ]
    .concat()
}

pub fn encode(clip: &Clip) -> Vec<u8> {
    clip.encode(&EncodeOptions::new().preset(Preset::Fast))
}

pub fn some_bytes(most: usize, rng: &mut Rng) -> Vec<u8> {
    random_bytes(rng.usize(..=most), rng)
}

pub fn any_clip(frames: usize, rng: &mut Rng) -> Clip {
    let color = if rng.bool() {
        Color::Gray
    } else {
        rng.choice(COLORS).unwrap()
    };
    let depth = rng.choice([1, 8, 8, 10, 16]).unwrap();
    let layout = layout(rng.u32(1..24), rng.u32(1..9), color, depth).with_alpha(rng.u8(..4) == 0);
    clip(layout, rng.choice(LOOKS).unwrap(), frames, rng.u64(..))
}

/// The layout of a picture that fits.
pub fn within(frame: Layout, rng: &mut Rng) -> Layout {
    if rng.bool() || matches!(frame.color(), Color::Yuv420 | Color::Yuv422 | Color::Yuv411) {
        return frame;
    }
    loop {
        let color = rng
            .choice([Color::Gray, Color::Indexed, Color::Yuv444, Color::Rgb])
            .unwrap();
        let (width, height) = (rng.u32(1..=frame.width()), rng.u32(1..=frame.height()));
        let own = layout(width, height, color, rng.u8(1..=frame.depth())).with_alpha(rng.bool());
        if own.planes() <= frame.planes() {
            return own;
        }
    }
}

/// Asks the second decoder how many bytes a part gives with one frame's samples.
pub struct Gauge(Stream);

impl Gauge {
    pub fn new(frame: &Frame) -> Self {
        let mut clip = Clip {
            layout: frame.layout(),
            metadata: Vec::new(),
            frames: vec![frame.clone()],
            trailer: Vec::new(),
        };
        clip.frames[0].metadata_mut().clear();
        Self(reference::decode(&encode(&clip)).unwrap())
    }

    fn length(&mut self, part: &[u8]) -> Option<usize> {
        self.0.metadata = record(0, &[], part);
        match records::restore(&self.0).ok()?.remove(0).content {
            Content::Exact(bytes) => Some(bytes.len()),
            _ => None,
        }
    }

    /// The greatest `size` that can end a part that lacks only that.
    pub fn whole_size(&mut self, part: &[u8]) -> i64 {
        let sizes: Vec<_> = (0..1 << 14).collect();
        let is_legal = |&size: &i64| self.length(&[part, &varints(&[size])].concat()).is_some();
        sizes.partition_point(is_legal) as i64 - 1
    }
}

/// A look, and the number of channels.
fn look(layout: Layout, rng: &mut Rng) -> (Vec<u8>, i64) {
    let (planes, height) = (layout.planes() as i64, layout.height() as i64);
    let bands = Some(rng.i64(1..=height)).filter(|bands| planes == 1 && height % bands == 0);
    let channels = planes * bands.unwrap_or(1);
    let is_ycbcr = !matches!(layout.color(), Color::Gray | Color::Indexed | Color::Rgb);
    let (space, alpha) = loop {
        let (space, alpha) = (rng.i64(0..5), rng.i64(0..4));
        let needed = [1, 3, 4, 3, 1][space as usize] + [0, 1, 1, 0][alpha as usize];
        if (space == 3) == is_ycbcr && needed <= channels {
            break (space, alpha);
        }
    };
    let mut fields = vec![
        space,
        alpha,
        rng.i64(0..8),
        rng.i64(1..=8),
        channels / planes,
    ];
    fields.extend([(); 4].map(|()| rng.i64(1..1 << layout.depth())));
    fields.push(rng.i64(0..5));
    (
        [varints(&fields), string(&some_bytes(7, rng))].concat(),
        channels,
    )
}

fn packing(layout: Layout, channels: i64, rng: &mut Rng) -> Vec<u8> {
    let storage = 8 * layout.bytes_per_sample() as i64;
    // The library has quick ways with whole bytes and words, which chance alone seldom meets.
    let is_plain = rng.u8(..3) == 0;
    let mut form = |most| match is_plain {
        true => [storage, rng.i64(0..8) % 7 / 5 * rng.i64(1..3)],
        false => [rng.i64(1..=most), rng.i64(0..3)],
    };
    let forms: Vec<_> = (0..=channels)
        .map(|c| form(if c == 0 { 16 } else { storage }))
        .collect();
    let (word, slots) = (
        1 << rng.u8(..3),
        rng.i64(1..=8) >> rng.u8(..3) | rng.i64(0..2),
    );
    let slots = slots.max(1);
    let mut fields = vec![word, rng.i64(0..16), word * rng.i64(1..=48 / word), slots];
    for _ in 0..slots {
        let channel = if rng.u8(..6) == 0 {
            0
        } else {
            rng.i64(1..=channels)
        };
        fields.push(channel);
        fields.extend(forms[channel as usize]);
    }
    varints(&fields)
}

/// The method, the flags and the recipe.
fn compression(rng: &mut Rng) -> Vec<u8> {
    let method = rng.u8(..=8);
    let recipe = match method {
        1 => (0..rng.u8(..60))
            .map(|_| rng.u8(..) * (rng.u8(..8) == 0) as u8)
            .collect(),
        2 | 3 => [
            vec![0; rng.usize(..3)],
            vec![rng.u8(..20)],
            some_bytes(2, rng),
        ]
        .concat(),
        6 | 7 => (0..rng.u8(..12))
            .map(|_| rng.u8(..) >> rng.u8(3..7))
            .collect(),
        _ => some_bytes(9, rng),
    };
    [vec![method, rng.u8(..4)], string(&recipe)].concat()
}

/// A part with a picture, whose streams are long enough with the samples of `frame`.
pub fn part(frame: &Frame, rng: &mut Rng) -> Vec<u8> {
    let (layout, mut gauge) = (within(frame.layout(), rng), Gauge::new(frame));
    let ((look, channels), count) = (look(layout, rng), rng.i64(1..=4));
    let mut opening = [vec![1], layout_field(layout), look, vec![count as u8]].concat();
    (0..count).for_each(|_| opening.extend(packing(layout, channels, rng)));

    let (width, height) = (layout.width() as i64, layout.height() as i64);
    let (mut part, mut end) = (opening.clone(), 0);
    for _ in 0..rng.u8(4..12) {
        let code = rng.choice([0, 1, 1, 2, 2, 2]).unwrap();
        if code == 0 {
            part.extend([vec![0], string(&some_bytes(5, rng))].concat());
            continue;
        }
        let [x, y] = [width, height].map(|side| rng.i64(0..=side) >> rng.u8(..5));
        let width = if rng.bool() {
            width
        } else {
            rng.i64(0..400) >> rng.u8(..6)
        };
        let rows = rng.i64(1..=height + 1);
        let start = varints(&[code, rng.i64(0..count), x, width, rows]);
        let mut rest = string(&some_bytes(12, rng));
        if code == 2 {
            rest.extend(compression(rng));
            let alone = [&opening[..], &start, &varints(&[signed(y)]), &rest].concat();
            let size = gauge.whole_size(&alone);
            rest.extend(varints(&[if rng.u8(..6) == 0 {
                rng.i64(0..=size)
            } else {
                size
            }]));
        }
        part.extend([start, varints(&[signed(y - end)]), rest].concat());
        end = y + rows;
    }
    part
}

/// Gives a clip a record of kind `90`, and its frames their offsets and parts.
pub fn splice(clip: &mut Clip, rng: &mut Rng) {
    let (head, first) = (some_bytes(9, rng), part(&clip.frames[0], rng));
    let (has_length, mut offset) = (rng.u8(..4) > 0, head.len());
    for (n, frame) in clip.frames.iter_mut().enumerate() {
        let mut gauge = Gauge::new(frame);
        let mut metadata = varints(&[if has_length {
            offset as i64
        } else {
            rng.i64(0..999)
        }]);
        match gauge.length(&first).filter(|_| n == 0 || rng.bool()) {
            Some(length) => {
                offset += length;
                if (n == 0 || !has_length) && rng.bool() {
                    metadata.clear();
                }
            }
            None if rng.u8(..4) == 0 => {
                let bytes = some_bytes(9, rng);
                offset += bytes.len();
                metadata.extend(squeezed(
                    &[vec![0, 0], string(&bytes)].concat(),
                    &first,
                    rng,
                ));
            }
            None => {
                let own = part(frame, rng);
                offset += gauge.length(&own).unwrap();
                metadata.extend(squeezed(&own, &first, rng));
            }
        }
        *frame.metadata_mut() = metadata;
    }
    clip.metadata = record(offset * has_length as usize, &head, &first);
}

pub fn spliced(rng: &mut Rng) -> Clip {
    let mut clip = any_clip(rng.usize(1..=3), rng);
    splice(&mut clip, rng);
    clip
}
