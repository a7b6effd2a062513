//! Restores the source from a new .rcv, and compares it with what was read.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::path::Path;

use rcv_codec::{Decoder, Frame};

use crate::error::{Result, malformed};
use crate::fingerprint::{Digest, Fingerprint};
use crate::format::Request;
use crate::input::Input;
use crate::movie::description::Movie;
use crate::movie::item::{Cargo, Item};
use crate::origin::Origin;
use crate::sequence::NextFile;
use crate::sink::{Destination, Sink, SinkOptions};
use crate::source::{Expected, Source, SourceOptions};

impl Expected {
    /// Fails unless `decoder` gives the source back: its bytes where those are promised, and
    /// otherwise a file that reads as the source did.
    pub fn check(&self, decoder: &mut Decoder<impl Read>) -> Result<()> {
        let origin = Origin::parse(decoder.layout(), decoder.metadata(), u64::MAX)?;
        if let Some(path) = &self.again {
            return self.check_against((**path).as_ref(), origin, decoder);
        }
        let numbered = origin.sequence().is_some();
        let mut files = Files {
            expected: self.digests.iter(),
            current: None,
            extension: if numbered {
                String::new()
            } else {
                origin.record.extension().into()
            },
        };
        if !numbered {
            files.start_file(&NextFile::default())?;
        }
        let mut sink = Sink::new(
            origin,
            &SinkOptions {
                numbered,
                ..SinkOptions::default()
            },
        )?;
        let mut fingerprint = Fingerprint::new(decoder.layout(), decoder.metadata());
        while let Some(frame) = decoder.next_frame()? {
            fingerprint.add(frame);
            sink.write_frame(frame, &mut files)?;
        }
        sink.finish(&mut files)?;
        files.end_file()?;
        match fingerprint.finish() == self.fingerprint && files.expected.len() == 0 {
            true => Ok(()),
            false => Err(malformed!("{DIFFERS}")),
        }
    }

    /// Compares each stream with a second reading of the source.
    fn check_against(
        &self,
        path: &Path,
        origin: Origin,
        decoder: &mut Decoder<impl Read>,
    ) -> Result<()> {
        let mut source = Source::open(path, &SourceOptions::default())?;
        if (source.layout(), source.metadata()) != (decoder.layout(), decoder.metadata()) {
            return Err(malformed!("{DIFFERS}"));
        }
        let movie = origin
            .movie()
            .cloned()
            .ok_or_else(|| malformed!("{DIFFERS}"))?;
        let (mut sink, mut own) = (Sink::checking(origin)?, Frame::new(source.layout())?);
        let mut fingerprint = Fingerprint::new(decoder.layout(), decoder.metadata());
        let (mut kept, mut read) = (Streams::new(&movie), Streams::new(&movie));
        while let Some(frame) = decoder.next_frame()? {
            kept.add(frame)?;
            fingerprint.add(frame);
            sink.write_frame(frame, &mut io::sink())?;
        }
        sink.finish(&mut io::sink())?;
        while source.read_frame(&mut own)? {
            read.add(&own)?;
        }
        match fingerprint.finish() == self.fingerprint && kept.finish() == read.finish() {
            true => Ok(()),
            false => Err(malformed!("{DIFFERS}")),
        }
    }
}

/// A hash of each stream of a movie. How ffmpeg interleaves them depends on its threads, so two
/// readings may put the same sound with different frames.
struct Streams<'a> {
    movie: &'a Movie,
    hashers: Vec<DefaultHasher>,
}

impl<'a> Streams<'a> {
    fn new(movie: &'a Movie) -> Self {
        let hashers = vec![DefaultHasher::new(); movie.streams.len()];
        Self { movie, hashers }
    }

    fn add(&mut self, frame: &Frame) -> Result<()> {
        let cargo = Cargo::unpack(frame.metadata(), true, self.movie)?;
        for item in cargo.map_or(Vec::new(), |cargo| cargo.items) {
            let (stream, samples) = match &item {
                Item::Samples(samples) => (samples.stream, &[][..]),
                Item::Packet(packet) => (packet.stream, &[][..]),
                Item::Picture { .. } | Item::Bytes(_) => (self.movie.video(), frame.bytes()),
            };
            let mut packed = Vec::new();
            item.pack(&mut packed);
            (packed, samples).hash(&mut self.hashers[stream]);
        }
        Ok(())
    }

    fn finish(&self) -> Vec<u64> {
        self.hashers.iter().map(Hasher::finish).collect()
    }
}

const DIFFERS: &str = "the output differs from the source";

/// A restored file, and the hash that it must have.
enum Restored {
    Hashed(DefaultHasher, u64),
    /// To be read again.
    Held(Vec<u8>, u64),
}

struct Files<'a> {
    expected: std::slice::Iter<'a, Digest>,
    current: Option<Restored>,
    extension: String,
}

impl Files<'_> {
    fn end_file(&mut self) -> Result<()> {
        let is_same = match self.current.take() {
            None => true,
            Some(Restored::Hashed(hasher, hash)) => hasher.finish() == hash,
            Some(Restored::Held(file, hash)) => {
                let request = Request {
                    extension: self.extension.clone(),
                    ..Request::default()
                };
                let mut source =
                    Source::from_input(Input::bytes(file).with_digest(true), None, request)?;
                let mut frame = Frame::new(source.layout())?;
                while source.read_frame(&mut frame)? {}
                source
                    .expected()
                    .is_some_and(|again| again.fingerprint == hash)
            }
        };
        is_same.then_some(()).ok_or_else(|| malformed!("{DIFFERS}"))
    }
}

impl Destination for Files<'_> {
    fn start_file(&mut self, _: &NextFile) -> io::Result<()> {
        self.end_file().map_err(io::Error::other)?;
        self.current = Some(match self.expected.next() {
            Some(&Digest::Bytes(hash)) => Restored::Hashed(DefaultHasher::new(), hash),
            Some(&Digest::Content(hash)) => Restored::Held(Vec::new(), hash),
            None => return Err(io::Error::other(DIFFERS)),
        });
        Ok(())
    }
}

impl Write for Files<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.current {
            Some(Restored::Hashed(hasher, _)) => hasher.write(bytes),
            Some(Restored::Held(file, _)) => file.extend(bytes),
            None => return Err(io::Error::other(DIFFERS)),
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
