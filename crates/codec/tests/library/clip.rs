//! Seeded clips, and ways to code them.

use std::io::{self, Read};

use fastrand::Rng;
use rcv_codec::*;

/// Everything that a stream holds.
#[derive(Clone)]
pub struct Clip {
    pub layout: Layout,
    pub metadata: Vec<u8>,
    pub frames: Vec<Frame>,
    pub trailer: Vec<u8>,
}

#[derive(Clone, Copy)]
pub enum Content {
    /// A drifting ramp with a little noise.
    Smooth,
    /// Every bit of the storage, whatever the depth.
    Noise,
    /// Blocks of a few levels that change every other frame.
    Blocks,
    /// The least and greatest values that the storage holds.
    Extremes,
}

impl Clip {
    pub fn new(layout: Layout, frames: usize, content: Content, rng: &mut Rng) -> Self {
        let frames = (0..frames)
            .map(|time| draw(layout, time, content, rng))
            .collect();
        Self {
            layout,
            metadata: b"stream".to_vec(),
            frames,
            trailer: Vec::new(),
        }
    }

    /// A small moving picture with metadata on every frame.
    pub fn video(frames: usize) -> Self {
        let layout = Layout::new(48, 20, Color::Yuv420, 8).unwrap();
        let mut clip = Self::new(layout, frames, Content::Smooth, &mut Rng::with_seed(7));
        for (number, frame) in clip.frames.iter_mut().enumerate() {
            frame.metadata_mut().push(number as u8);
        }
        clip
    }

    pub fn encode(&self, options: &EncodeOptions) -> Vec<u8> {
        let mut encoder = Encoder::new(Vec::new(), self.layout, &self.metadata, options).unwrap();
        for source in &self.frames {
            let mut frame = encoder.new_frame().unwrap();
            frame.bytes_mut().copy_from_slice(source.bytes());
            frame.metadata_mut().extend_from_slice(source.metadata());
            encoder.write_frame(frame).unwrap();
        }
        encoder.set_trailer(self.trailer.clone());
        let (file, totals) = encoder.finish().unwrap();
        assert_eq!(
            (totals.frames(), totals.bytes()),
            (self.frames.len() as u64, file.len() as u64)
        );
        file
    }

    pub fn decode(reader: impl Read, options: &DecodeOptions) -> Result<(Self, Damage)> {
        let mut decoder = Decoder::new(reader, options)?;
        let mut frames = Vec::new();
        while let Some(frame) = decoder.next_frame()? {
            frames.push(frame.clone());
        }
        let (metadata, trailer) = (decoder.metadata().to_vec(), decoder.trailer().to_vec());
        Ok((
            Self {
                layout: decoder.layout(),
                metadata,
                frames,
                trailer,
            },
            decoder.damage().clone(),
        ))
    }

    pub fn equals(&self, other: &Self) -> bool {
        (self.layout, &self.metadata, &self.trailer)
            == (other.layout, &other.metadata, &other.trailer)
            && self.frames.len() == other.frames.len()
            && self
                .frames
                .iter()
                .zip(&other.frames)
                .all(|(a, b)| same(a, b))
    }
}

pub fn same(a: &Frame, b: &Frame) -> bool {
    a.bytes() == b.bytes() && a.metadata() == b.metadata()
}

/// Quick to code, with two tiles and short groups.
pub fn short_groups() -> EncodeOptions {
    EncodeOptions::new()
        .preset(Preset::Fast)
        .keyint(4)
        .tiles(2, 1)
        .threads(1)
}

pub fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

fn draw(layout: Layout, time: usize, content: Content, rng: &mut Rng) -> Frame {
    let mut frame = Frame::new(layout).unwrap();
    let levels = 1usize << layout.depth();
    for plane in 0..layout.planes() {
        let (width, height) = layout.plane_size(plane);
        let values = (0..width * height).map(|at| {
            let (x, y) = (at % width, at / width);
            match content {
                Content::Smooth => ((x + time) * 3 + y * (plane + 1) + rng.usize(..3)) % levels,
                Content::Noise => rng.usize(..),
                Content::Blocks => (x / 9 + y / 5 + time / 2) % 4 * 77 % levels,
                Content::Extremes => rng.usize(..2) * usize::MAX,
            }
        });
        if layout.bytes_per_sample() == 1 {
            frame
                .plane_mut(plane)
                .iter_mut()
                .zip(values)
                .for_each(|(to, value)| *to = value as u8);
        } else {
            frame
                .plane_mut(plane)
                .iter_mut()
                .zip(values)
                .for_each(|(to, value)| *to = value as u16);
        }
    }
    frame
}

/// A reader that cannot seek and gives a few bytes at a time.
pub struct Trickle<'a>(pub &'a [u8], pub Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.1.usize(..40).min(buffer.len()) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            len => self.0.read(&mut buffer[..len]),
        }
    }
}
