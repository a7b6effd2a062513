//! Restores the source from a new .rcv, and compares it with what was read.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::path::Path;

use rcv_codec::{Decoder, Frame};

use crate::error::{Result, malformed};
use crate::fingerprint::{Digest, Fingerprint};
use crate::format::Request;
use crate::input::Input;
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

    /// Compares each frame, and all that rides with it, with a second reading of the source.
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
        let (mut sink, mut own) = (Sink::checking(origin)?, Frame::new(source.layout())?);
        let mut fingerprint = Fingerprint::new(decoder.layout(), decoder.metadata());
        while let Some(frame) = decoder.next_frame()? {
            let is_there = source.read_frame(&mut own)?;
            if !is_there || (own.bytes(), own.metadata()) != (frame.bytes(), frame.metadata()) {
                return Err(malformed!("{DIFFERS}"));
            }
            fingerprint.add(frame);
            sink.write_frame(frame, &mut io::sink())?;
        }
        sink.finish(&mut io::sink())?;
        match fingerprint.finish() == self.fingerprint && !source.read_frame(&mut own)? {
            true => Ok(()),
            false => Err(malformed!("{DIFFERS}")),
        }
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
