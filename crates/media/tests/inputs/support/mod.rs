//! Encodes and decodes as the `rcv` command does.

pub mod pngs;

use std::io::{self, Cursor, Write};

use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Preset};
use rcv_media::convert::*;

pub struct Encoded {
    pub rcv: Vec<u8>,
    pub notices: String,
}

pub fn encode_source(mut source: Source) -> Result<Encoded> {
    let mut rcv = encode_frames(&mut source)?;
    if source.size_cap().is_some_and(|cap| rcv.len() as u64 > cap) {
        source.keep_original()?;
        rcv = encode_frames(&mut source)?;
    }
    let notices = source.take_notices().join("\n");
    Ok(Encoded { rcv, notices })
}

pub fn encode_frames(source: &mut Source) -> Result<Vec<u8>> {
    let options = EncodeOptions::new().preset(Preset::Fast);
    let mut encoder = Encoder::new(Vec::new(), source.layout(), source.metadata(), &options)?;
    loop {
        let mut frame = encoder.new_frame()?;
        if !source.read_frame(&mut frame)? {
            return Ok(encoder.finish()?.0);
        }
        encoder.write_frame(frame)?;
    }
}

pub fn open(file: &[u8], options: &SourceOptions) -> Result<Source> {
    Source::from_reader(Cursor::new(file.to_vec()), options)
}

pub fn encode_with(file: &[u8], options: &SourceOptions) -> Result<Encoded> {
    encode_source(open(file, options)?)
}

pub fn encode(file: &[u8]) -> Vec<u8> {
    encode_with(file, &SourceOptions::default()).unwrap().rcv
}

/// Like [`encode`], but always as frames, even where keeping the file would be smaller.
pub fn encode_coded(file: &[u8]) -> Vec<u8> {
    encode_frames(&mut open(file, &SourceOptions::default()).unwrap()).unwrap()
}

pub fn exact() -> SourceOptions {
    SourceOptions {
        exact: true,
        ..Default::default()
    }
}

pub fn taking(frames: std::ops::Range<u64>) -> SourceOptions {
    SourceOptions {
        frames: Some(frames),
        ..Default::default()
    }
}

#[derive(Default)]
pub struct Output {
    /// Each file's number and bytes.
    pub files: Vec<(u64, Vec<u8>)>,
    pub notices: String,
}

impl Output {
    pub fn file(&self) -> &[u8] {
        assert_eq!(self.files.len(), 1);
        &self.files[0].1
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.files.is_empty() {
            self.start_file(0)?;
        }
        self.files.last_mut().unwrap().1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Output {
    fn start_file(&mut self, number: u64) -> io::Result<()> {
        self.files.push((number, Vec::new()));
        Ok(())
    }
}

pub fn origin(rcv: &[u8]) -> Origin {
    let decoder = Decoder::new(rcv, &DecodeOptions::new()).unwrap();
    Origin::parse(decoder.layout(), decoder.metadata(), u64::MAX).unwrap()
}

pub fn decode_with(rcv: &[u8], options: &SinkOptions) -> Result<Output> {
    decode_as(origin(rcv), rcv, options)
}

pub fn decode_as(origin: Origin, rcv: &[u8], options: &SinkOptions) -> Result<Output> {
    let mut decoder = Decoder::new(rcv, &DecodeOptions::new())?;
    let mut sink = Sink::new(origin, options)?;
    let mut output = Output::default();
    let wanted = sink.wanted();
    if wanted.start > 0 {
        decoder.skip_to(wanted.start)?;
    }
    for _ in wanted {
        match decoder.next_frame()? {
            Some(frame) => sink.write_frame(frame, &mut output)?,
            None => break,
        }
    }
    output.notices = sink.finish(&mut output)?.notices.join("\n");
    Ok(output)
}

pub fn decode(rcv: &[u8]) -> Vec<u8> {
    let output = decode_with(rcv, &SinkOptions::default()).unwrap();
    output.file().to_vec()
}

pub fn to(container: Container) -> SinkOptions {
    SinkOptions {
        container: Some(container),
        ..Default::default()
    }
}

#[track_caller]
pub fn assert_exact(file: &[u8]) {
    let start = file[..file.len().min(80)].escape_ascii();
    assert!(decode(&encode(file)) == file, "{start}");
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{text}");
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T>, words: &[&str]) {
    match result {
        Ok(_) => panic!("no error about {words:?}"),
        Err(error) => assert_says(&error.to_string(), words),
    }
}

#[track_caller]
pub fn assert_refused(file: &[u8], words: &[&str]) {
    assert_fails(encode_with(file, &SourceOptions::default()), words);
}

pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
