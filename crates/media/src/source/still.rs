//! Reads a still of any format, and the frames of an APNG.

use std::sync::Arc;

use rcv_codec::Frame;

use crate::container::Container;
use crate::error::{Notices, Result, unsupported};
use crate::formats::png::{self, Parsed, Region};
use crate::formats::pnm;
use crate::input::Input;
use crate::other;
use crate::record::Record;

pub(super) struct Still {
    /// The picture; for an APNG, its last frame.
    pub frame: Frame,
    pub record: Record,
    /// A PNG's bytes and structure, unless `record` holds the file.
    pub png: Option<(Arc<Vec<u8>>, Parsed)>,
}

impl Still {
    pub fn read(
        container: Container,
        input: &mut Input,
        exact: bool,
        notices: &mut Notices,
    ) -> Result<Self> {
        let is_binary_pnm = container == Container::Pnm && input.start()[1] >= b'4';
        let (frame, record) = match container {
            Container::Png => return Self::read_png(input.rest()?, exact, notices),
            _ if exact && !is_binary_pnm => {
                return Err(unsupported!(
                    "--exact cannot restore this {container} file byte for byte; without it, \
                     the samples are kept"
                ));
            }
            Container::Pnm => pnm::read(input, notices)?,
            _ => other::read(container, &input.rest()?, notices)?,
        };
        let png = None;
        Ok(Self { frame, record, png })
    }

    fn read_png(file: Vec<u8>, exact: bool, notices: &mut Notices) -> Result<Self> {
        let parsed = Parsed::new(&file)?;
        let png::Decoded { canvas, skeleton } = png::decode(&file, &parsed, exact, notices)?;
        let (record, png) = match skeleton {
            Some(skeleton) => (Record::Png(skeleton), Some((Arc::new(file), parsed))),
            None => (Record::PngFile(file), None),
        };
        let frame = canvas;
        Ok(Self { frame, record, png })
    }
}

/// Decodes an APNG again, a frame at a time: all its frames at once might not fit in memory.
pub(super) struct Animation {
    file: Arc<Vec<u8>>,
    parsed: Parsed,
    regions: Vec<Region>,
    canvas: Frame,
    next: usize,
}

impl Animation {
    /// The first image covers all of `canvas`, so what it holds does not matter.
    pub fn new(file: Arc<Vec<u8>>, parsed: Parsed, canvas: Frame) -> Self {
        Self {
            file,
            regions: parsed.regions(),
            parsed,
            canvas,
            next: 0,
        }
    }

    pub fn frames(&self) -> u64 {
        self.regions.len() as u64
    }

    pub fn read_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        let Some(&region) = self.regions.get(self.next) else {
            return Ok(false);
        };
        png::Frames::new(&self.file, &self.parsed).draw(self.next, region, &mut self.canvas)?;
        frame.bytes_mut().copy_from_slice(self.canvas.bytes());
        self.next += 1;
        Ok(true)
    }
}
