//! Encodes and decodes as the `rcv` command does.

pub mod pngs;
pub mod tools;

use std::io::{self, Cursor, Write};

use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Preset};
use rcv_media::convert::*;

pub struct Encoded {
    pub rcv: Vec<u8>,
    pub notices: String,
}

pub fn encode_source(mut source: Source) -> Result<Encoded> {
    let mut rcv = encode_frames(&mut source)?;
    let mut notices = source.take_notices();
    if source.size_cap().is_some_and(|cap| rcv.len() as u64 > cap) {
        source.keep_original()?;
        rcv = encode_frames(&mut source)?;
        notices.extend(source.take_notices());
    }
    let notices = notices.join("\n");
    Ok(Encoded { rcv, notices })
}

pub fn encode_frames(source: &mut Source) -> Result<Vec<u8>> {
    encode_frames_with(source, &EncodeOptions::new().preset(Preset::Fast))
}

pub fn encode_frames_with(source: &mut Source, options: &EncodeOptions) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), source.layout(), source.metadata(), options)?;
    loop {
        let mut frame = encoder.new_frame()?;
        if !source.read_frame(&mut frame)? {
            let rcv = encoder.finish()?.0;
            if let Some(expected) = source.expected() {
                expected
                    .check(&mut Decoder::new(&rcv[..], &DecodeOptions::new())?)
                    .unwrap();
            }
            return Ok(rcv);
        }
        encoder.write_frame(frame)?;
    }
}

/// What is encoded from it is checked, as with `--verify`.
pub fn open(file: &[u8], options: &SourceOptions) -> Result<Source> {
    let options = SourceOptions {
        fingerprint: true,
        ..options.clone()
    };
    Source::from_reader(Cursor::new(file.to_vec()), &options)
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
    pub files: Vec<(i128, Vec<u8>)>,
    pub started: Vec<NextFile>,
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
            self.files.push((0, Vec::new()));
        }
        self.files.last_mut().unwrap().1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Output {
    fn start_file(&mut self, file: &NextFile) -> io::Result<()> {
        self.files.push((file.number, Vec::new()));
        self.started.push(file.clone());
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
    let mut decoder = Decoder::new(rcv, &DecodeOptions::new().salvage(options.salvage))?;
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

pub fn to(container: &str) -> SinkOptions {
    SinkOptions {
        container: Some(Container::from_extension(container).unwrap()),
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

/// Codes `file` as frames, with nothing to warn of, and checks that every byte comes back.
#[track_caller]
pub fn assert_coded(file: &[u8]) -> Vec<u8> {
    let mut source = open(file, &SourceOptions::default()).unwrap();
    let rcv = encode_frames(&mut source).unwrap();
    assert_eq!(source.take_notices(), [""; 0]);
    assert!(decode(&rcv) == file);
    rcv
}

/// Checks that `file` is stored whole, for the reason in `words`, at little cost.
#[track_caller]
pub fn assert_stored_whole(file: &[u8], words: &[&str]) -> Vec<u8> {
    let Encoded { rcv, notices } = encode_with(file, &SourceOptions::default()).unwrap();
    assert_says(&notices, words);
    assert_says(&origin(&rcv).describe(), &["kept as it was"]);
    assert!(decode(&rcv) == file && rcv.len() <= file.len() + 256);
    rcv
}

pub fn first_samples(rcv: &[u8]) -> Vec<u8> {
    let mut decoder = Decoder::new(rcv, &DecodeOptions::new()).unwrap();
    decoder.next_frame().unwrap().unwrap().bytes().to_vec()
}

pub fn frame_count(rcv: &[u8]) -> u64 {
    origin(rcv).pictures(rcv_codec::inspect(rcv).unwrap().totals().frames())
}

/// Each picture, written as PNG and read by the `png` crate.
pub fn shown(rcv: &[u8]) -> Vec<image::DynamicImage> {
    let output = decode_with(
        rcv,
        &SinkOptions {
            numbered: true,
            ..to("png")
        },
    )
    .unwrap();
    let read = |file: &(_, Vec<u8>)| image::load_from_memory(&file.1).unwrap();
    output.files.iter().map(read).collect()
}

/// Bytes with runs and slopes, which compressors make something of.
pub fn texture(seed: u64, length: usize) -> Vec<u8> {
    let (mut random, mut bytes, mut value) = (fastrand::Rng::with_seed(seed), Vec::new(), 0u8);
    while bytes.len() < length {
        value = value.wrapping_add(random.u8(..9));
        bytes.resize(
            bytes.len() + random.choice([1, 1, 1, 1, 2, 3, 40, 200]).unwrap(),
            value,
        );
    }
    bytes.truncate(length);
    bytes
}

pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
