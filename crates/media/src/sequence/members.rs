//! Turns each file of a sequence into a frame.

use rcv_codec::{Frame, Layout, limits};

use super::record::{self, Naming, NextFile};
use crate::error::{Result, unsupported};
use crate::fingerprint::{Digest, Fingerprint};
use crate::format::{Format, Opened, Request};
use crate::input::Input;
use crate::{canvas, open, squeeze};

/// A file, opened to its end.
pub(super) struct Still {
    opened: Opened,
    digest: Option<Digest>,
}

impl Still {
    /// It is stored whole unless it `suits` the frames.
    pub fn open(
        format: &dyn Format,
        mut input: Input,
        request: &mut Request,
        suits: impl Fn(Layout) -> Result<bool>,
    ) -> Result<Self> {
        let mut opened = open::open(format, &mut input, request, false)?;
        let is_whole = opened.pictures.is_none();
        if !is_whole && !suits(opened.layout)? {
            request
                .notices
                .add("some of its pictures are unlike the first, and are stored whole");
            opened = open::whole(format, &mut input, "", None, false)?;
        }
        // A picture that is only to be shown may not have been read yet.
        if let (None, Some(_), Some(reader)) = (&opened.first, opened.pictures, &mut opened.reader)
        {
            let frame = opened.first.insert(Frame::new(opened.layout)?);
            reader.read_frame(&mut input, frame, &mut request.notices)?;
        }
        let digest = input
            .digest()
            .map(|bytes| match (&opened.first, opened.is_exact) {
                (Some(frame), false) => {
                    let mut content =
                        Fingerprint::new(opened.layout, &squeeze::record(opened.record.clone()));
                    content.add(frame);
                    Digest::Content(content.finish())
                }
                _ => Digest::Bytes(bytes),
            });
        Ok(Self { opened, digest })
    }

    /// `None` if it is stored whole.
    pub fn layout(&self) -> Option<Layout> {
        self.opened
            .first
            .as_ref()
            .map(|frame| frame.layout().with_still(false))
    }
}

pub(super) struct Members {
    /// The record of the sequence, which ends with `shared` bytes that stand for the first file.
    pub record: Vec<u8>,
    shared: usize,
    is_exact: bool,
    viewing: Option<u64>,
    /// Fresh memory for each file would cost a page fault every 4 KiB.
    spare: Option<Frame>,
    pub digests: Vec<Digest>,
}

impl Members {
    pub fn new(naming: &Naming, first: &Still, request: &Request) -> Self {
        let shared = record::pack_own(first.opened.layout, &first.opened.record);
        Self {
            record: record::pack(naming, &shared),
            shared: shared.len(),
            is_exact: request.is_exact,
            viewing: request.viewing,
            spare: None,
            digests: Vec::new(),
        }
    }

    /// How to open the next file, for frames of `canvas`.
    pub fn request(&mut self, canvas: Layout) -> Result<Request> {
        let spare = self.spare.take().map_or_else(|| Frame::new(canvas), Ok)?;
        Ok(Request {
            is_exact: self.is_exact,
            viewing: self.viewing,
            spare: Some(spare),
            ..Request::default()
        })
    }

    /// Makes `frame` the frame of `still`.
    pub fn fill(&mut self, still: Still, file: &NextFile, frame: &mut Frame) -> Result<()> {
        let Still { opened, digest } = still;
        match opened.first {
            Some(mut own) => {
                canvas::embed(&mut own, frame);
                self.spare = Some(own).filter(|own| own.layout() == frame.layout());
            }
            None => frame.bytes_mut().fill(0),
        }
        let mut own = record::pack_own(opened.layout, &opened.record);
        if own == self.record[self.record.len() - self.shared..] {
            own.clear();
        }
        *frame.metadata_mut() = record::pack_entry(file, &own, &self.record);
        if frame.metadata().len() as u64 > limits::MAX_FRAME_METADATA {
            return Err(unsupported!(
                "it has too much beside its samples to be one of a sequence; encode it alone"
            ));
        }
        self.digests.extend(digest);
        Ok(())
    }
}
