//! A second decoder, written from `docs/format.md` alone and sharing no code with the codec.
//!
//! It is plain and slow on purpose. Modules and names follow the document's sections, so read the
//! two side by side. It also notes the [`tools`] that a file uses, which shows what the golden
//! files cover.

pub mod binary;
pub mod container;
pub mod holes;
pub mod lanes;
pub mod motion;
pub mod network;
pub mod operators;
pub mod records;
pub mod rows;
mod runs;
mod screen;
pub mod tiles;
pub mod tools;

use container::header::Header;
use tools::{Tool, meet_if};

/// The error is the cause of the rejection.
pub type Result<T> = std::result::Result<T, &'static str>;

/// One of the document's rejection rules.
pub fn reject_if(condition: bool, cause: &'static str) -> Result<()> {
    if condition { Err(cause) } else { Ok(()) }
}

/// A rectangle of integers, row by row.
#[derive(Clone, Default, PartialEq)]
pub struct Plane {
    pub width: i64,
    pub height: i64,
    pub values: Vec<i64>,
}

impl Plane {
    pub fn filled(width: i64, height: i64, value: i64) -> Self {
        let values = vec![value; (width * height) as usize];
        Self {
            width,
            height,
            values,
        }
    }

    pub fn from_fn(width: i64, height: i64, mut value: impl FnMut(i64, i64) -> i64) -> Self {
        let values = (0..width * height)
            .map(|i| value(i % width, i / width))
            .collect();
        Self {
            width,
            height,
            values,
        }
    }

    pub fn contains(&self, x: i64, y: i64) -> bool {
        0 <= x && x < self.width && 0 <= y && y < self.height
    }

    pub fn at(&self, x: i64, y: i64) -> i64 {
        assert!(self.contains(x, y));
        self.values[(y * self.width + x) as usize]
    }

    pub fn at_clamped(&self, x: i64, y: i64) -> i64 {
        self.at(x.clamp(0, self.width - 1), y.clamp(0, self.height - 1))
    }

    pub fn at_or_zero(&self, x: i64, y: i64) -> i64 {
        if self.contains(x, y) {
            self.at(x, y)
        } else {
            0
        }
    }

    pub fn set(&mut self, x: i64, y: i64, value: i64) {
        assert!(self.contains(x, y));
        self.values[(y * self.width + x) as usize] = value;
    }
}

/// A decoded frame.
#[derive(Clone)]
pub struct Frame {
    pub planes: Vec<Plane>,
    pub metadata: Vec<u8>,
}

/// Planes in order, row by row, each sample as one byte or a little-endian `u16`.
pub fn sample_bytes<'a>(header: &Header, planes: impl IntoIterator<Item = &'a Plane>) -> Vec<u8> {
    let values = planes.into_iter().flat_map(|plane| &plane.values);
    values
        .flat_map(|v| v.to_le_bytes().into_iter().take(header.sample_bytes()))
        .collect()
}

/// A decoded file.
pub struct Stream {
    pub header: Header,
    pub metadata: Vec<u8>,
    pub frames: Vec<Frame>,
    pub content_hash: u64,
}

/// Decodes a whole file, checking everything that can be checked.
pub fn decode(file: &[u8]) -> Result<Stream> {
    let container = container::read(file)?;
    let header = container.header;
    let mut decoder = tiles::FrameDecoder::new(&header);
    let mut frames = Vec::new();
    for coded in container.frames {
        let planes = decoder.decode(coded.keyframe, &coded.payloads)?;
        let hash = container::fields::xxh3(0, &sample_bytes(&header, &planes));
        reject_if(hash != coded.hash, "wrong frame hash")?;
        let mut samples = planes.iter().flat_map(|plane| &plane.values);
        meet_if(
            samples.any(|v| v >> header.depth > 0),
            Tool::SampleAboveDepth,
        );
        let metadata = coded.metadata.to_vec();
        frames.push(Frame { planes, metadata });
    }
    Ok(Stream {
        header,
        metadata: container.metadata,
        frames,
        content_hash: container.content_hash,
    })
}
