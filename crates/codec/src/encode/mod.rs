//! Frames in, packets out.

mod queue;
mod scene_cut;

use std::io::Write;
use std::sync::Arc;
use std::{fmt, mem, thread};

use rcv_format::limits::{MAX_FRAME_METADATA, check};
use rcv_format::{CodedFrame, StreamWriter};

use self::queue::{EncodeQueue, Inputs};
use self::scene_cut::CutDetector;
use crate::frame::FramePool;
use crate::memory::Needs;
use crate::schedule::{Scheduler, Window};
use crate::{EncodeOptions, Error, Frame, Layout, Result, StreamInfo, Totals};
use rcv_tile::MAX_REFERENCES;

/// A tile's encoder takes less than this many times the bound on its decoder.
const ENCODER_MEMORY: u64 = 2;

/// Writes a `.rcv` stream, frame by frame.
///
/// Call [`Self::finish`] at the end. Dropping the encoder instead writes the frames in flight,
/// and leaves a file that decodes only with [`salvage`](crate::DecodeOptions::salvage).
pub struct Encoder<W: Write> {
    /// Taken by `finish`.
    stream: Option<StreamWriter<W>>,
    info: StreamInfo,
    scheduler: Scheduler<EncodeQueue>,
    window: Window,
    /// The most bytes that frames in flight may take, and what each takes besides its metadata.
    window_bytes: u64,
    frame_bytes: u64,
    /// The metadata of the frames in flight.
    metadata_bytes: u64,
    /// The latest frames since the keyframe, nearest first.
    references: Vec<Arc<Frame>>,
    keyint: u32,
    /// Frames to go before the interval calls for a keyframe.
    until_key: u32,
    cuts: CutDetector,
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
        let needs = Needs::new(&info);
        let limit = options.memory_limit;
        let spare = limit.saturating_sub(ENCODER_MEMORY * needs.least(metadata.len() as u64));
        // Half of what is spare is for the threads, and the rest for their frames.
        let threads = needs.threads_within(options.threads.count(), spare / 2 / ENCODER_MEMORY);
        let simulation = options.threads.simulation.as_ref();
        Ok(Self {
            stream: Some(StreamWriter::new(
                writer,
                info.header.clone(),
                metadata.to_vec(),
            )?),
            scheduler: Scheduler::new(EncodeQueue::new(&info), threads, simulation),
            window: Window::new(info.header.tiles(), threads),
            window_bytes: spare - ENCODER_MEMORY * (needs.coding(threads) - needs.coding(1)),
            frame_bytes: needs.in_flight(),
            metadata_bytes: 0,
            info,
            references: Vec::new(),
            keyint: options.keyint,
            until_key: 0,
            cuts: CutDetector::default(),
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
    /// frames are written, or more if groups of frames go side by side; see [`Self::flush`].
    pub fn write_frame(&mut self, mut frame: Frame) -> Result<()> {
        self.check_frame(&frame)?;
        let is_cut = self.keyint > 1 && self.cuts.is_cut(&frame);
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
        self.window.push(coded.key);
        self.metadata_bytes += coded.metadata.len() as u64;
        let inputs = Inputs {
            frame: Arc::clone(&frame),
            references: self.references.clone(),
        };
        self.scheduler.update(|queue| queue.submit(inputs, coded));
        self.references.truncate(MAX_REFERENCES - 1);
        if !self.info.layout().is_still() {
            self.references.insert(0, Arc::clone(&frame));
            self.frames.give(frame, self.window.len());
        }
        self.write_until(Self::has_room)
    }

    /// Waits until every frame given so far is in the writer. A capture should call it when
    /// its source pauses, so that a kill loses nothing.
    pub fn flush(&mut self) -> Result<()> {
        self.write_until(|encoder| encoder.window.is_empty())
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

    /// Whether the caller should go on to the next frame.
    fn has_room(&self) -> bool {
        let bytes = self.window.len() as u64 * self.frame_bytes + self.metadata_bytes;
        let is_open = || self.window.has_room(|| self.scheduler.threads_in_use());
        !self.info.layout().is_still() && bytes <= self.window_bytes && is_open()
    }

    /// Writes the frames that are ready, and works until the caller `may_stop`.
    fn write_until(&mut self, may_stop: fn(&Self) -> bool) -> Result<()> {
        while !self.window.is_empty() {
            let ready = match may_stop(self) {
                true => self.scheduler.update(EncodeQueue::pop_finished),
                false => Some(self.scheduler.work_until(EncodeQueue::pop_finished)),
            };
            let Some(mut coded) = ready else {
                break;
            };
            self.window.pop();
            self.metadata_bytes -= coded.metadata.len() as u64;
            self.stream
                .as_mut()
                .expect(UNFINISHED)
                .write_frame(&coded)?;
            if !self.info.layout().is_still() {
                coded.metadata = Vec::new();
                self.spare.push(coded);
            }
        }
        Ok(())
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
