//! The real library, through its public interface, and what is compared between the two decoders.

use std::io::{self, Cursor, Write};
use std::path::Path;

use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Frame, Layout};
use rcv_media::convert::{
    self, Destination, NextFile, Origin, Pattern, Sink, SinkOptions, Source, SourceOptions,
};

use crate::reference::container::fields::xxh3;
use crate::reference::container::{content_hash, packets};

/// All that a file holds.
#[derive(Clone)]
pub struct Clip {
    pub layout: Layout,
    pub metadata: Vec<u8>,
    pub frames: Vec<Frame>,
    pub trailer: Vec<u8>,
}

impl Clip {
    /// Reads a source file as `rcv encode` does.
    pub fn read(file: &[u8], options: &SourceOptions) -> Self {
        Self::from_source(Source::from_reader(Cursor::new(file.to_vec()), options).unwrap())
    }

    pub fn from_source(mut source: Source) -> Self {
        let mut frame = Frame::new(source.layout()).unwrap();
        let mut frames = Vec::new();
        while source.read_frame(&mut frame).unwrap() {
            frames.push(frame.clone());
            frame.metadata_mut().clear();
        }
        let (layout, metadata) = (source.layout(), source.metadata().to_vec());
        Self {
            layout,
            metadata,
            frames,
            trailer: Vec::new(),
        }
    }

    pub fn encode(&self, options: &EncodeOptions) -> Vec<u8> {
        let mut encoder = Encoder::new(Vec::new(), self.layout, &self.metadata, options).unwrap();
        for frame in &self.frames {
            encoder.write_frame(frame.clone()).unwrap();
        }
        encoder.set_trailer(self.trailer.clone());
        encoder.finish().unwrap().0
    }

    pub fn decode(file: &[u8], threads: usize) -> rcv_codec::Result<Self> {
        let mut decoder = Decoder::new(file, &DecodeOptions::new().threads(threads))?;
        let mut frames = Vec::new();
        while let Some(frame) = decoder.next_frame()? {
            frames.push(frame.clone());
        }
        Ok(Self {
            layout: decoder.layout(),
            metadata: decoder.metadata().to_vec(),
            frames,
            trailer: decoder.trailer().to_vec(),
        })
    }

    /// The content hash under the header of `file`, computed here rather than by the library.
    pub fn content_hash(&self, file: &[u8]) -> u64 {
        let (header, _) = packets::split(file).unwrap();
        let frames = self
            .frames
            .iter()
            .map(|frame| (xxh3(0, &little_endian(frame)), frame.metadata()));
        content_hash(&header, &self.metadata, frames, &self.trailer)
    }
}

fn little_endian(frame: &Frame) -> Vec<u8> {
    match frame.layout().bytes_per_sample() {
        1 => frame.bytes().to_vec(),
        _ => frame
            .samples::<u16>()
            .iter()
            .flat_map(|v| v.to_le_bytes())
            .collect(),
    }
}

/// A restored file: its number as written, which is empty unless it is one of several, and its bytes.
pub type File = (String, Vec<u8>);

struct Files {
    pattern: Option<Pattern>,
    files: Vec<File>,
    started: Vec<NextFile>,
}

impl Write for Files {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.files.last_mut().unwrap().1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Files {
    fn start_file(&mut self, file: &NextFile) -> io::Result<()> {
        let name = self.pattern.as_ref().unwrap().path(file.number);
        let number = name
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .matches(|c: char| c.is_ascii_digit() || c == '-');
        self.files.push((number.collect(), Vec::new()));
        self.started.push(file.clone());
        Ok(())
    }
}

/// The times and the sound of a movie of which only the content is kept.
fn listing(origin: Origin, mut decoder: Decoder<&[u8]>) -> convert::Result<Vec<u8>> {
    let again = Origin::parse(decoder.layout(), decoder.metadata(), 1 << 30)?;
    let (mut sink, mut listing) = (Sink::checking(again)?, Vec::new());
    while let Some(frame) = decoder.next_frame()? {
        sink.write_frame(frame, &mut io::sink())?;
        let moment = origin.moment(frame)?;
        for sound in moment.sound {
            listing.extend(sound.first.to_le_bytes());
            listing.extend(sound.time.to_le_bytes());
            listing.extend(sound.bytes);
        }
        listing.extend(moment.time.iter().flat_map(|time| time.to_le_bytes()));
    }
    sink.finish(&mut io::sink()).map(|_| listing)
}

/// What `rcv decode` writes by default.
pub fn restore(file: &[u8]) -> convert::Result<Vec<File>> {
    Ok(restore_with_attributes(file)?.0)
}

/// The same, and what it knows of each numbered file.
pub fn restore_with_attributes(file: &[u8]) -> convert::Result<(Vec<File>, Vec<NextFile>)> {
    let mut decoder = Decoder::new(file, &DecodeOptions::new())?;
    let origin = Origin::parse(decoder.layout(), decoder.metadata(), 1 << 30)?;
    if origin.changes_format() {
        return Ok((vec![(String::new(), listing(origin, decoder)?)], Vec::new()));
    }
    let numbered = origin.is_numbered();
    let mut files = Files {
        pattern: Pattern::parse(&origin.default_output(Path::new("frame.rcv"))),
        files: vec![File::default(); !numbered as usize],
        started: Vec::new(),
    };
    let first_frame = decoder.info().first_frame().unwrap_or(0);
    let mut sink = Sink::new(
        origin,
        &SinkOptions {
            numbered,
            first_frame,
            ..SinkOptions::default()
        },
    )?;
    while let Some(frame) = decoder.next_frame()? {
        sink.write_frame(frame, &mut files)?;
    }
    // Frames with no record that this release knows are not the source's own file.
    match sink
        .finish(&mut files)?
        .notices
        .into_iter()
        .find(|notice| notice.contains("newer rcv"))
    {
        Some(notice) => Err(convert::Error::Unsupported(notice)),
        None => Ok((files.files, files.started)),
    }
}
