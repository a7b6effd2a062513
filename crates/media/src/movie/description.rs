//! What the record of a movie says.

use std::ops::Range;

use super::pcm::Pcm;
use super::timing::{FieldOrder, MAX_TIME, MILLISECOND, SECOND, Timing};
use crate::error::Result;
use crate::wire::{Fields, invalid, put_number, put_string};

pub(crate) const KIND: u8 = 0x94;
/// The most streams in a movie.
pub(crate) const MAX_STREAMS: usize = 1024;
/// The longest extension.
const MAX_WORD: usize = 16;

/// What a stream holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamKind {
    /// The first of these is the frames' own.
    Video,
    /// Sound, compressed or not.
    Audio,
    /// Text or pictures to lay over the video.
    Subtitle,
    /// Anything else, such as timecode.
    Data,
}

impl StreamKind {
    /// One word in lower case.
    pub fn name(self) -> &'static str {
        ["video", "audio", "subtitle", "data"][self as usize]
    }
}

/// One stream of a source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stream {
    /// What it holds.
    pub kind: StreamKind,
    /// Its codec and the like. It comes from the file: escape it before showing it.
    pub label: String,
    /// Set if it is sound whose samples rcv can give.
    pub pcm: Option<Pcm>,
}

impl Stream {
    pub(crate) fn new(kind: StreamKind, label: impl Into<String>) -> Self {
        Self {
            kind,
            label: label.into(),
            pcm: None,
        }
    }

    pub(crate) fn of_pcm(pcm: Pcm) -> Self {
        Self {
            pcm: Some(pcm),
            ..Self::new(StreamKind::Audio, pcm.to_string())
        }
    }
}

#[derive(Clone)]
pub(crate) struct Movie {
    /// The first extension of the source's format, and that of its own name if it was another.
    pub format: String,
    pub extension: String,
    pub timing: Timing,
    pub is_full_range: bool,
    pub duration: i64,
    /// A unit of time that is fine enough for its pictures.
    pub tick: i64,
    /// Of the source. 0 if only its content is kept.
    pub length: u64,
    pub pictures: u64,
    /// The frames before the last picture's that have none, in order.
    pub empty_frames: Vec<u64>,
    /// By how many frames sound may come before the picture that it belongs to, and after it.
    pub reach: [u64; 2],
    pub streams: Vec<Stream>,
    /// Matroska's elements for its tracks, tags, chapters and attachments.
    pub matroska: Vec<u8>,
    /// The spliced part that makes the bytes of a picture. Empty if `length` is 0.
    pub part: Vec<u8>,
}

impl Movie {
    /// One of which only the content is kept, with nothing in it yet.
    pub fn new(format: &str, timing: Timing, streams: Vec<Stream>) -> Self {
        Self {
            format: format.into(),
            extension: String::new(),
            timing,
            is_full_range: false,
            duration: 0,
            tick: MILLISECOND,
            length: 0,
            pictures: 0,
            empty_frames: Vec::new(),
            reach: [0; 2],
            streams,
            matroska: Vec::new(),
            part: Vec::new(),
        }
    }

    /// Whether the source comes back byte for byte.
    pub fn is_exact(&self) -> bool {
        self.length > 0
    }

    /// The stream that the frames hold.
    pub fn video(&self) -> usize {
        let is_video = |stream: &Stream| stream.kind == StreamKind::Video;
        self.streams.iter().position(is_video).unwrap_or(0)
    }

    /// The frame that holds a picture.
    pub fn frame_of(&self, picture: u64) -> u64 {
        let pass = |frame: u64, &empty| frame.saturating_add((empty <= frame).into());
        self.empty_frames.iter().fold(picture, pass)
    }

    /// How many pictures the frames before `frame` hold.
    pub fn pictures_before(&self, frame: u64) -> u64 {
        let empty = self.empty_frames.partition_point(|&empty| empty < frame);
        self.pictures.min(frame - empty as u64)
    }

    /// The picture that a frame holds.
    pub fn picture_in(&self, frame: u64) -> Option<u64> {
        Some(self.pictures_before(frame))
            .filter(|&before| self.pictures_before(frame.saturating_add(1)) > before)
    }

    /// The frames that hold these pictures and all of their sound.
    pub fn frames_with_sound(&self, pictures: Range<u64>) -> Range<u64> {
        let start = match pictures.start {
            0 => 0,
            start => self.frame_of(start).saturating_sub(self.reach[0]),
        };
        match self.frame_of(pictures.end.saturating_sub(1)) {
            _ if pictures.end >= self.pictures => start..u64::MAX,
            last => start..last.saturating_add(self.reach[1]).saturating_add(1),
        }
    }

    /// The record, kind first.
    pub fn pack(&self) -> Vec<u8> {
        let (timing, mut out) = (&self.timing, vec![KIND]);
        let numbers = |out: &mut Vec<u8>, numbers: &[u64]| {
            numbers.iter().for_each(|&number| put_number(out, number));
        };
        put_string(&mut out, self.format.as_bytes());
        put_string(&mut out, self.extension.as_bytes());
        for (a, b) in [timing.rate, timing.aspect] {
            numbers(&mut out, &[a.into(), b.into()]);
        }
        out.push(timing.fields as u8);
        out.extend(timing.colors);
        out.push(self.is_full_range.into());
        numbers(&mut out, &[self.duration as u64, self.tick as u64]);
        numbers(&mut out, &[self.length, self.pictures]);
        numbers(&mut out, &self.reach);
        put_number(&mut out, self.empty_frames.len() as u64);
        numbers(&mut out, &self.empty_frames);
        put_number(&mut out, self.streams.len() as u64);
        for stream in &self.streams {
            out.push(stream.kind as u8);
            put_string(&mut out, stream.label.as_bytes());
            out.push(stream.pcm.map_or(0, |pcm| pcm.bytes));
            if let Some(pcm) = stream.pcm {
                let flags = [pcm.is_float, pcm.is_big_endian, pcm.is_unsigned].map(u8::from);
                out.push(flags[0] | flags[1] << 1 | flags[2] << 2);
                numbers(&mut out, &[pcm.rate.into(), pcm.channels.into()]);
            }
        }
        put_string(&mut out, &self.matroska);
        out.extend(&self.part);
        out
    }

    /// Reads an untrusted body.
    pub fn unpack(body: &[u8]) -> Result<Self> {
        let fields = &mut Fields(body);
        let mut word = || match fields.string()? {
            word if is_word(word) => Ok(String::from_utf8_lossy(word).into_owned()),
            _ => Err(invalid("the name of a format")),
        };
        let this = Self {
            format: word()?,
            extension: word()?,
            timing: Timing {
                rate: (fields.number()?, fields.number()?),
                aspect: (fields.number()?, fields.number()?),
                fields: FieldOrder::from_code(fields.byte()?.into())
                    .ok_or_else(|| invalid("a field order"))?,
                colors: fields.array()?,
            },
            is_full_range: fields.choice(&[false, true], "a flag")?,
            duration: fields.number()?,
            tick: fields.number()?,
            length: fields.number()?,
            pictures: fields.number()?,
            reach: [fields.number()?, fields.number()?],
            empty_frames: (0..fields.number::<u32>()?)
                .map(|_| fields.number())
                .collect::<Result<_>>()?,
            streams: (0..fields.number::<usize>()?.min(MAX_STREAMS + 1))
                .map(|_| unpack_stream(fields))
                .collect::<Result<_>>()?,
            matroska: fields.string()?.to_vec(),
            part: fields.0.to_vec(),
        };
        let Timing { rate, aspect, .. } = this.timing;
        let is_valid = !this.format.is_empty()
            && rate.0.min(rate.1) > 0
            && (aspect.0 == 0) == (aspect.1 == 0)
            && this.duration <= MAX_TIME
            && (1..=SECOND).contains(&this.tick)
            && this.pictures > 0
            && this.empty_frames.is_sorted_by(|a, b| a < b)
            && this.streams.len() <= MAX_STREAMS
            && (this.streams.iter()).any(|stream| stream.kind == StreamKind::Video)
            && this.is_exact() != this.part.is_empty();
        is_valid.then_some(this).ok_or_else(|| invalid("a movie"))
    }
}

/// Such words can go into file names and messages as they are.
pub(crate) fn is_word(word: &[u8]) -> bool {
    word.len() <= MAX_WORD && word.iter().all(u8::is_ascii_alphanumeric)
}

fn unpack_stream(fields: &mut Fields) -> Result<Stream> {
    use StreamKind::*;
    let kind = fields.choice(&[Video, Audio, Subtitle, Data], "a stream")?;
    let mut stream = Stream::new(kind, String::from_utf8_lossy(fields.string()?));
    if let bytes @ 1.. = fields.byte()? {
        let (flags, rate, channels) = (fields.byte()?, fields.number()?, fields.number()?);
        let is_valid = kind == Audio && flags < if bytes == 1 { 8 } else { 4 };
        let pcm = Pcm::new(rate, channels, bytes.into(), flags & 1 != 0).filter(|_| is_valid);
        stream.pcm = Some(Pcm {
            is_big_endian: flags & 2 != 0,
            is_unsigned: flags & 4 != 0,
            ..pcm.ok_or_else(|| invalid("a stream of sound"))?
        });
    }
    Ok(stream)
}
