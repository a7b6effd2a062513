//! Matroska's words for a stream of pictures or of PCM.

use rcv_codec::{Color, Layout};

use super::ebml::{Children, id};
use crate::movie::description::Movie;
use crate::movie::pcm::Pcm;
use crate::movie::timing::{FieldOrder, UNSPECIFIED, ratio};

pub const VIDEO_TYPE: u64 = 1;
const AUDIO_TYPE: u64 = 2;
pub const COLORS: [u32; 3] = [id::PRIMARIES, id::TRANSFER, id::MATRIX];
pub const LIMITED_RANGE: u64 = 1;
pub const FULL_RANGE: u64 = 2;
const INTERLACED: u64 = 1;
const PROGRESSIVE: u64 = 2;
/// The display's size only gives its shape.
const ASPECT_UNIT: u64 = 3;
const INTEGERS: &[u8] = b"A_PCM/INT/LIT";
const BIG_INTEGERS: &[u8] = b"A_PCM/INT/BIG";
const FLOATS: &[u8] = b"A_PCM/FLOAT/IEEE";

/// The number of the track that holds a stream. It also serves as its unique id.
pub fn number(stream: usize) -> u64 {
    stream as u64 + 1
}

fn entry(stream: usize, kind: u64) -> Children {
    let numbers = [
        (id::TRACK_NUMBER, number(stream)),
        (id::TRACK_UID, number(stream)),
        (id::TRACK_TYPE, kind),
        (id::FLAG_LACING, 0),
    ];
    Children::numbers(&numbers).with(id::LANGUAGE, "und")
}

/// All but the codec.
pub fn of_pictures(movie: &Movie, layout: Layout) -> Children {
    let (timing, width, height) = (movie.timing, layout.width().into(), layout.height().into());
    let mut video = Children::numbers(&[(id::PIXEL_WIDTH, width), (id::PIXEL_HEIGHT, height)]);
    video.merge(of_fields(timing.fields));
    let [across, down] = [timing.aspect.0, timing.aspect.1].map(u64::from);
    if let Some((across, down)) = ratio(across * width, down * height) {
        video.merge(Children::numbers(&[
            (id::DISPLAY_WIDTH, across.into()),
            (id::DISPLAY_HEIGHT, down.into()),
            (id::DISPLAY_UNIT, ASPECT_UNIT),
        ]));
    }
    let mut colors = Vec::from_iter(COLORS.into_iter().zip(timing.colors.map(u64::from)));
    colors.retain(|color| color.1 != UNSPECIFIED.into());
    match movie.is_full_range {
        _ if layout.color() == Color::Rgb => {}
        true => colors.push((id::RANGE, FULL_RANGE)),
        false => colors.push((id::RANGE, LIMITED_RANGE)),
    }
    if !colors.is_empty() {
        video.set(id::COLOUR, Children::numbers(&colors).pack());
    }
    let mut entry = entry(movie.video(), VIDEO_TYPE).with(id::VIDEO, video.pack());
    entry.merge(Children::numbers(&[(
        id::DEFAULT_DURATION,
        timing.time_of(1).max(1) as u64,
    )]));
    entry
}

/// The children of a video element that give this order.
pub fn of_fields(order: FieldOrder) -> Children {
    match order {
        FieldOrder::Unknown => Children::default(),
        FieldOrder::Progressive => Children::numbers(&[(id::FLAG_INTERLACED, PROGRESSIVE)]),
        _ => Children::numbers(&[
            (id::FLAG_INTERLACED, INTERLACED),
            (id::FIELD_ORDER, order as u64),
        ]),
    }
}

pub fn fields(video: &Children) -> FieldOrder {
    let order = match video.number(id::FLAG_INTERLACED) {
        Some(PROGRESSIVE) => Some(FieldOrder::Progressive),
        Some(INTERLACED) => video
            .number(id::FIELD_ORDER)
            .and_then(FieldOrder::from_code),
        _ => None,
    };
    order.unwrap_or(FieldOrder::Unknown)
}

/// Whether Matroska holds such samples as they are. Others must be [made plain](Pcm::make_plain).
pub fn holds(pcm: Pcm) -> bool {
    (pcm.bytes > 1 || pcm.is_unsigned) && !(pcm.is_float && pcm.is_big_endian)
}

pub fn of_pcm(stream: usize, pcm: Pcm) -> Children {
    let codec = match pcm {
        Pcm { is_float: true, .. } => FLOATS,
        Pcm {
            bytes: 2..,
            is_big_endian: true,
            ..
        } => BIG_INTEGERS,
        _ => INTEGERS,
    };
    let bits = 8 * u64::from(pcm.bytes);
    let audio = Children::numbers(&[(id::CHANNELS, pcm.channels.into()), (id::BIT_DEPTH, bits)])
        .with(id::SAMPLING_FREQUENCY, f64::from(pcm.rate).to_be_bytes());
    (entry(stream, AUDIO_TYPE).with(id::CODEC_ID, codec)).with(id::AUDIO, audio.pack())
}

pub fn pcm(entry: &Children) -> Option<Pcm> {
    let (codec, audio) = (entry.get(id::CODEC_ID)?, entry.child(id::AUDIO));
    let pcm = Pcm::new(
        audio.float(id::SAMPLING_FREQUENCY)? as u64,
        audio.number(id::CHANNELS)?,
        audio.number(id::BIT_DEPTH)? / 8,
        codec == FLOATS,
    )?;
    [INTEGERS, BIG_INTEGERS, FLOATS]
        .contains(&codec)
        .then_some(Pcm {
            is_big_endian: codec == BIG_INTEGERS,
            ..pcm
        })
}
