//! The pictures of a file that is stored whole, for writing them in another format.

use std::io::{self, Write};
use std::sync::Arc;

use rcv_codec::Frame;

use crate::error::{Error, Result, malformed, unsupported};
use crate::format::{Record, Request, Restorer};
use crate::input::Input;
use crate::origin::Origin;
use crate::source::Source;
use crate::wire::invalid;

/// Gathers such a file in memory.
pub(crate) struct Gathering {
    pub restorer: Box<dyn Restorer>,
    pub file: Bounded,
    extension: String,
}

impl Gathering {
    /// The file and its pictures may take `limit` bytes.
    pub fn new(record: Arc<dyn Record>, limit: u64) -> Result<Self> {
        let extension = record.extension().into();
        let restorer = record
            .restorer(crate::range::ALL)?
            .ok_or_else(|| invalid("a whole file"))?;
        Ok(Self {
            restorer,
            file: Bounded {
                bytes: Vec::new(),
                limit: limit / 4,
            },
            extension,
        })
    }

    /// Opens the file, once the restorer has had every frame.
    pub fn open(mut self) -> Result<(Source, Origin)> {
        if let Some(missing) = self.restorer.finish(&mut self.file)? {
            return Err(malformed!("{missing}"));
        }
        let Bounded { bytes, limit } = self.file;
        let request = Request {
            viewing: Some(2 * limit),
            ..Request::default()
        };
        let source = Source::from_input(Input::bytes(bytes), None, request).map_err(|error| match error {
            Error::Unsupported(why) => unsupported!(
                "the source is stored whole, and comes back only as it was, in a .{} file: {why}",
                self.extension
            ),
            other => other,
        })?;
        let origin = Origin::parse(source.layout(), source.metadata(), limit)?;
        Ok((source, origin))
    }

    /// The first frame of the file, and its origin.
    pub fn first_frame(self) -> Result<(Frame, Origin)> {
        let (mut source, origin) = self.open()?;
        let mut frame = Frame::new(source.layout())?;
        match source.read_frame(&mut frame)? {
            true => Ok((frame, origin)),
            false => Err(malformed!("the source has no picture")),
        }
    }
}

pub(crate) struct Bounded {
    bytes: Vec<u8>,
    limit: u64,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.bytes.len() + bytes.len()) as u64 > self.limit {
            let text =
                "the source is stored whole, and converting it needs more memory than the limit";
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, text));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
