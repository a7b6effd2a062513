//! Joins files without recoding them.

use std::fmt;
use std::io::{Read, Write};

use rcv_format::{CodedFrame, StreamReader, StreamWriter};

use crate::{Error, Result, StreamInfo, Totals};

/// Joins the parts of a film into one file, which has the content hash of the whole.
///
/// The parts must agree in layout, preset, reset mode, tiles and stream metadata. One that has
/// a [first frame](crate::EncodeOptions::first_frame) must start where those before it end.
/// The result has the first part's parity.
pub struct Joiner<W> {
    state: State<W>,
}

enum State<W> {
    Empty(W),
    Started(Box<Joined<W>>),
    /// Some of a part may have been written.
    Failed,
}

struct Joined<W> {
    stream: StreamWriter<W>,
    info: StreamInfo,
    metadata: Vec<u8>,
    trailer: Vec<u8>,
}

impl<W: Write> Joiner<W> {
    /// Writes nothing yet.
    pub fn new(writer: W) -> Self {
        Self {
            state: State::Empty(writer),
        }
    }

    /// Copies the frames of the next part, checking its packets. After an error, the joiner
    /// refuses further calls and what it wrote should be discarded.
    pub fn append(&mut self, part: impl Read) -> Result<()> {
        let state = std::mem::replace(&mut self.state, State::Failed);
        let mut part = StreamReader::open(part, false)?;
        part.read_metadata()?;
        let info = StreamInfo::from_header(part.header())?;
        if info.layout().is_still() {
            return Err(Error::Mismatch("it is a still picture".into()));
        }
        let mut joined = match state {
            State::Empty(writer) => Box::new(Joined {
                stream: StreamWriter::new(writer, info.header.clone(), part.metadata().to_vec())?,
                info,
                metadata: part.metadata().to_vec(),
                trailer: Vec::new(),
            }),
            State::Started(joined) => {
                joined
                    .check_follows(&info, part.metadata())
                    .map_err(Error::Mismatch)?;
                joined
            }
            State::Failed => return Err(failed()),
        };
        let mut coded = CodedFrame::default();
        while part.next_frame(&mut coded)? {
            joined.stream.write_frame(&coded)?;
        }
        joined.trailer = part.trailer().to_vec();
        self.state = State::Started(joined);
        Ok(())
    }

    /// Ends the file and gives the writer back flushed.
    pub fn finish(self) -> Result<(W, Totals)> {
        match self.state {
            State::Empty(_) => Err(Error::Invalid("there are no parts to join".into())),
            State::Started(joined) => {
                let (writer, totals) = joined.stream.finish(&joined.trailer)?;
                Ok((writer, Totals(totals)))
            }
            State::Failed => Err(failed()),
        }
    }
}

fn failed() -> Error {
    Error::Invalid("an earlier part could not be joined".into())
}

impl<W: Write> Joined<W> {
    fn check_follows(&self, part: &StreamInfo, metadata: &[u8]) -> std::result::Result<(), String> {
        for ((name, found), (_, wanted)) in settings(part).into_iter().zip(settings(&self.info)) {
            if found != wanted {
                return Err(format!(
                    "its {name} is {found}, but the first part's is {wanted}"
                ));
            }
        }
        if metadata != self.metadata {
            return Err(
                "its metadata, such as the frame rate, differs from the first part's".into(),
            );
        }
        if !self.trailer.is_empty() {
            return Err("the part before it has a trailer, which must come last".into());
        }
        let next = self.info.first_frame().unwrap_or(0) + self.stream.frames();
        match part.first_frame() {
            Some(first) if first > next => Err(format!(
                "it starts at frame {first}, so frames {next}..{first} are missing"
            )),
            Some(first) if first < next => Err(format!(
                "it starts at frame {first}, but frame {next} comes next: \
                 the parts overlap or are out of order"
            )),
            _ => Ok(()),
        }
    }
}

/// What parts must agree in.
fn settings(info: &StreamInfo) -> [(&'static str, String); 4] {
    let (columns, rows) = info.tiles();
    [
        ("picture", info.layout().to_string()),
        ("preset", info.preset().to_string()),
        ("reset mode", info.reset().to_string()),
        ("tiling", format!("{columns}x{rows}")),
    ]
}

impl<W> fmt::Debug for Joiner<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Joiner").finish_non_exhaustive()
    }
}
