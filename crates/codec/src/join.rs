//! Joins files without recoding them.

use std::fmt;
use std::io::{Read, Write};

use rcv_format::{CodedFrame, Header, ReadOptions, StreamReader, StreamWriter};

use crate::{Error, Result, StreamInfo, Totals};

/// Joins the parts of a film into one file, which has the content hash of the whole.
///
/// The parts must agree in layout, preset, reset mode, tiles and stream metadata. One that has
/// a [first frame](crate::EncodeOptions::first_frame) must start where those before it end.
/// The result has the first part's parity. Only the last part may have a trailer, which is kept.
/// A part with a packet of a kind that this version does not know is refused, even if a decoder
/// may skip it: there is no telling what it would mean in its new place.
pub struct Joiner<W> {
    state: State<W>,
    /// The newest model of the parts foreseen.
    model: u32,
    reading: ReadOptions,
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
            model: 0,
            reading: ReadOptions::new(rcv_tile::NEWEST_MODEL),
        }
    }

    /// Reads the header of a part that is to come. The result's [model](StreamInfo::model) is
    /// written with the first part, so a part with a newer one is refused unless it was foreseen.
    pub fn foresee(&mut self, part: impl Read) -> Result<()> {
        let part = StreamReader::open(part, &self.reading)?;
        self.model = self.model.max(part.header().model);
        Ok(())
    }

    /// Copies the frames of the next part, checking its packets. After an error, the joiner
    /// refuses further calls and what it wrote should be discarded.
    pub fn append(&mut self, part: impl Read) -> Result<()> {
        let state = std::mem::replace(&mut self.state, State::Failed);
        let mut part = StreamReader::open(part, &self.reading)?;
        part.read_metadata()?;
        let info = StreamInfo::from_header(part.header())?;
        if info.layout().is_still() {
            return Err(Error::Mismatch("it is a still picture".into()));
        }
        let mut joined = match state {
            State::Empty(writer) => {
                // A model includes those before it.
                let header = Header {
                    model: self.model.max(info.model()),
                    ..info.header.clone()
                };
                Box::new(Joined {
                    stream: StreamWriter::new(writer, header, part.metadata().to_vec())?,
                    info,
                    metadata: part.metadata().to_vec(),
                    trailer: Vec::new(),
                })
            }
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
        if let Some(kind) = part.skipped() {
            return Err(Error::Mismatch(format!(
                "it has a packet of kind {kind:#04x}, which only a newer version of rcv can carry"
            )));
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
        let (found, written) = (part.model(), self.stream.header().model);
        if found > written {
            return Err(format!(
                "its model is {found}, but the parts before it were written as model {written}"
            ));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Color, EncodeOptions, Layout};

    /// Joins parts of these models as a version that knows them all would, and gives the result's.
    fn joined_model(models: &[u32], foresees: bool) -> Result<u32> {
        let layout = Layout::new(1, 1, Color::Gray, 8)?;
        let header = StreamInfo::from_options(layout, &EncodeOptions::new())?.header;
        let part = |&model| {
            let header = Header {
                model,
                ..header.clone()
            };
            let stream = StreamWriter::new(Vec::new(), header, Vec::new());
            stream.unwrap().finish(b"").unwrap().0
        };
        let (mut joiner, reading) = (Joiner::new(Vec::new()), ReadOptions::new(2));
        joiner.reading = reading.clone();
        for part in models.iter().filter(|_| foresees).map(part) {
            joiner.foresee(&part[..])?;
        }
        (models.iter().map(part)).try_for_each(|part| joiner.append(&part[..]))?;
        let (file, _) = joiner.finish()?;
        Ok(StreamReader::open(&file[..], &reading)?.header().model)
    }

    #[test]
    fn the_result_has_the_newest_model_of_its_parts() {
        assert_eq!(joined_model(&[1, 1], true).unwrap(), 1);
        assert_eq!(joined_model(&[2, 1], false).unwrap(), 2);
        assert_eq!(joined_model(&[1, 2, 1], true).unwrap(), 2);
        let unforeseen = joined_model(&[1, 2], false).unwrap_err();
        assert!(unforeseen.to_string().contains("its model is 2"));
        let unknown = joined_model(&[1, 3], true);
        assert!(matches!(unknown, Err(Error::Unsupported(_))));
    }
}
