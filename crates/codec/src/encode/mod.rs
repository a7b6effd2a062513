//! Frames in, packets out.

mod board;
mod scene;

use std::collections::VecDeque;
use std::io::Write;
use std::sync::Arc;
use std::{fmt, mem, thread};

use rcv_format::limits::{MAX_FRAME_METADATA, check};
use rcv_format::{CodedFrame, StreamWriter};

use self::board::{EncodeBoard, Sources};
use self::scene::SceneDetector;
use crate::crew::{Crew, thread_count};
use crate::frame::FramePool;
use crate::{EncodeOptions, Error, Frame, Layout, Result, StreamInfo, Totals};
use rcv_tile::MAX_REFERENCES;

/// Frames that may be unwritten when `write_frame` returns. They let one tile run ahead of
/// another, and keep the helpers busy while the caller reads.
const IN_FLIGHT: usize = 3;

/// Writes a `.rcv` stream, frame by frame.
///
/// Call [`Self::finish`] at the end. Dropping the encoder instead writes the frames in flight,
/// and leaves a file that decodes only with [`salvage`](crate::DecodeOptions::salvage).
pub struct Encoder<W: Write> {
    /// Taken by `finish`.
    stream: Option<StreamWriter<W>>,
    info: StreamInfo,
    crew: Crew<EncodeBoard>,
    max_in_flight: usize,
    /// The hashes of the frames in flight, oldest first.
    hashes: VecDeque<u64>,
    /// The latest frames since the keyframe, nearest first.
    references: Vec<Arc<Frame>>,
    keyint: u32,
    /// Frames to go before the interval calls for a keyframe.
    until_key: u32,
    scenes: SceneDetector,
    frames: FramePool,
    spare: Vec<CodedFrame>,
    trailer: Vec<u8>,
}

const UNFINISHED: &str = "only `finish` takes the stream";

impl<W: Write> Encoder<W> {
    /// Starts a stream. `metadata` is opaque; up to 512 bytes of it are repeated with the
    /// header, and so survive damage.
    pub fn new(
        writer: W,
        layout: Layout,
        metadata: &[u8],
        options: &EncodeOptions,
    ) -> Result<Self> {
        if options.keyint == 0 {
            return Err(Error::Invalid(
                "the keyframe interval must be at least 1".into(),
            ));
        }
        let info = StreamInfo::from_options(layout, options)?;
        // A single tile still gains from a helper, which codes while the caller reads.
        let threads = thread_count(options.threads)
            .min(info.header.tiles() + usize::from(!layout.is_still()));
        Ok(Self {
            stream: Some(StreamWriter::new(
                writer,
                info.header.clone(),
                metadata.to_vec(),
            )?),
            crew: Crew::new(EncodeBoard::new(&info), threads),
            info,
            max_in_flight: if threads == 1 || layout.is_still() {
                0
            } else {
                IN_FLIGHT
            },
            hashes: VecDeque::new(),
            references: Vec::new(),
            keyint: options.keyint,
            until_key: 0,
            scenes: SceneDetector::default(),
            frames: FramePool::default(),
            spare: Vec::new(),
            trailer: Vec::new(),
        })
    }

    /// The stream's header, with the tiling that was chosen.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// A frame to fill and pass to [`Self::write_frame`]. Its buffer is recycled, so its
    /// samples are arbitrary; its metadata is empty.
    pub fn new_frame(&mut self) -> Result<Frame> {
        self.frames.take(self.info.layout())
    }

    /// Encodes the next frame. With several threads, it may return before the last three
    /// frames are written; see [`Self::flush`].
    pub fn write_frame(&mut self, mut frame: Frame) -> Result<()> {
        self.check_frame(&frame)?;
        let is_cut = self.keyint > 1 && self.scenes.is_cut(&frame);
        if is_cut || self.until_key == 0 {
            self.references.clear();
            self.until_key = self.keyint;
        }
        self.until_key -= 1;

        let mut coded = self.spare.pop().unwrap_or_default();
        coded.reset(self.info.header.tiles());
        coded.key = self.references.is_empty();
        coded.metadata = mem::take(frame.metadata_mut());
        let frame = Arc::new(frame);
        let sources = Sources {
            frame: Arc::clone(&frame),
            references: self.references.clone(),
        };
        self.crew.update(|board| board.post(sources, coded));
        self.hashes.push_back(frame.hash());
        self.references.truncate(MAX_REFERENCES - 1);
        if !self.info.layout().is_still() {
            self.references.insert(0, Arc::clone(&frame));
            self.frames.give(frame);
        }
        self.write_until(self.max_in_flight)
    }

    /// Waits until every frame given so far is in the writer. A capture should call it when
    /// its source pauses, so that a kill loses nothing.
    pub fn flush(&mut self) -> Result<()> {
        self.write_until(0)
    }

    /// Sets opaque bytes to store after the last frame.
    pub fn set_trailer(&mut self, trailer: Vec<u8>) {
        self.trailer = trailer;
    }

    /// Bytes passed to the writer so far.
    pub fn bytes_written(&self) -> u64 {
        self.stream.as_ref().expect(UNFINISHED).offset()
    }

    /// Ends the stream, which may have no frames, and gives the writer back flushed.
    pub fn finish(mut self) -> Result<(W, Totals)> {
        self.flush()?;
        let (writer, totals) = self
            .stream
            .take()
            .expect(UNFINISHED)
            .finish(&self.trailer)?;
        Ok((writer, Totals(totals)))
    }

    fn check_frame(&self, frame: &Frame) -> Result<()> {
        let (layout, given) = (self.info.layout(), frame.layout());
        if given.picture != layout.picture {
            return Err(Error::Invalid(format!(
                "a frame of {given} is in a stream of {layout}"
            )));
        }
        if layout.is_still() && self.stream.as_ref().expect(UNFINISHED).frames() > 0 {
            return Err(Error::Invalid("a still holds only one frame".into()));
        }
        let len = frame.metadata().len() as u64;
        check("the size of a frame's metadata", len, MAX_FRAME_METADATA)
    }

    /// Writes the frames that are ready, and works until at most `in_flight` are left.
    fn write_until(&mut self, in_flight: usize) -> Result<()> {
        loop {
            let may_stop = self.hashes.len() <= in_flight;
            let ready = self.crew.work_until(|board| match board.pop_finished() {
                None if !may_stop => None,
                ready => Some(ready),
            });
            let Some(mut coded) = ready else {
                return Ok(());
            };
            coded.hash = self.hashes.pop_front();
            self.stream
                .as_mut()
                .expect(UNFINISHED)
                .write_frame(&coded)?;
            if !self.info.layout().is_still() {
                self.spare.push(coded);
            }
        }
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if !thread::panicking() {
            // There is nobody to tell; a caller who cares calls `flush`.
            let _ = self.flush();
        }
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("info", &self.info)
            .finish_non_exhaustive()
    }
}
