//! Packets in, frames out.

mod board;
mod budget;
mod canvas;
mod seek;

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;
use std::{fmt, mem};

use rcv_format::{CodedFrame, Faults, StreamReader, agrees};

use self::board::{DecodeBoard, Decoded};
use self::budget::Budget;
use self::canvas::Canvas;
use crate::crew::Crew;
use crate::frame::FramePool;
use crate::{Damage, DecodeOptions, Error, Frame, Layout, Result, StreamInfo, Totals};

/// Reads a `.rcv` stream, frame by frame.
///
/// With several threads it reads up to two frames ahead of the one that it gives.
pub struct Decoder<R> {
    stream: StreamReader<R>,
    info: StreamInfo,
    budget: Budget,
    crew: Crew<DecodeBoard>,
    /// Frames read by a skip and not yet posted, oldest first.
    backlog: VecDeque<CodedFrame>,
    /// Frames posted and not yet given out.
    in_flight: usize,
    /// The number of the next frame to be given out.
    position: u64,
    input: Input,
    current: Option<Arc<Frame>>,
    frames: FramePool,
    spare: Vec<CodedFrame>,
    /// Faults met by reading ahead, each with the frame at which it comes to count.
    faults_ahead: VecDeque<(u64, Faults)>,
    damage: Damage,
}

/// How far reading has come.
enum Input {
    Open,
    Exhausted,
    /// Reading ahead failed. The frames before the error are given out first.
    Failing(Error),
    /// An error has been returned. Only a seek can go on from here.
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Reads the header and the stream metadata. A picture past the limits, or past the
    /// memory limit, is refused before anything is allocated for it.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let mut stream = StreamReader::open(reader, options.salvage)?;
        let info = StreamInfo::from_header(stream.header())?;
        let budget = Budget::new(&info, stream.metadata_len(), options)?;
        stream.set_limits(budget.payloads, budget.spare);
        stream.read_metadata()?;
        let mut decoder = Self {
            stream,
            crew: Crew::new(DecodeBoard::new(&info), budget.threads),
            info,
            budget,
            backlog: VecDeque::new(),
            in_flight: 0,
            position: 0,
            input: Input::Open,
            current: None,
            frames: FramePool::default(),
            spare: Vec::new(),
            faults_ahead: VecDeque::new(),
            damage: Damage::default(),
        };
        decoder.hold_faults(0);
        decoder.admit_faults();
        Ok(decoder)
    }

    /// The stream's header.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// The geometry of the frames.
    pub fn layout(&self) -> Layout {
        self.info.layout()
    }

    /// The stream's opaque metadata. It is empty if salvage has
    /// [lost it](Damage::metadata_lost).
    pub fn metadata(&self) -> &[u8] {
        self.stream.metadata()
    }

    /// The opaque bytes after the last frame, once [`Self::next_frame`] has given `None`.
    pub fn trailer(&self) -> &[u8] {
        if self.totals().is_some() {
            self.stream.trailer()
        } else {
            &[]
        }
    }

    /// The file's totals, once [`Self::next_frame`] has given `None`, unless salvage found
    /// no end mark.
    pub fn totals(&self) -> Option<Totals> {
        self.stream
            .totals()
            .filter(|totals| totals.frames == self.position)
            .map(Totals)
    }

    /// The number of the frame that [`Self::next_frame`] gives next.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// How far into the stream reading has come, in bytes.
    pub fn bytes_read(&self) -> u64 {
        self.stream.offset()
    }

    /// What salvage has met so far. Without salvage, damage is an error and this is empty.
    pub fn damage(&self) -> &Damage {
        &self.damage
    }

    /// The next frame, checked against its hash, or `None` after the last. Only `None` shows
    /// that the file is whole.
    pub fn next_frame(&mut self) -> Result<Option<&Frame>> {
        if !self.advance()? {
            return Ok(None);
        }
        if self.current.as_ref().is_some_and(|frame| !frame.is_exact()) {
            self.damage.add_frame(self.position - 1);
        }
        Ok(self.current.as_deref())
    }

    /// Makes the next frame current, if there is one.
    fn advance(&mut self) -> Result<bool> {
        self.current = None;
        while self.in_flight < self.budget.in_flight {
            let Some(coded) = self.backlog.pop_front().or_else(|| self.read_coded()) else {
                break;
            };
            if let Err(error) = self.post(coded) {
                self.backlog.clear();
                self.input = Input::Failing(error);
            }
        }
        self.admit_faults();
        if self.in_flight == 0 {
            return self.input_error().map(|()| false);
        }
        let Decoded {
            frame,
            coded,
            malformed,
        } = self.crew.work_until(DecodeBoard::pop_decoded);
        self.in_flight -= 1;
        let exact = coded.hash.is_some_and(|hash| agrees(hash, frame.hash()));
        // After known damage, frames go wrong as a matter of course.
        if (!exact || malformed.is_some()) && self.damage.is_empty() {
            let reason = malformed.map_or("the frame does not match its hash", |(_, why)| why.0);
            let error = Error::damaged_frame(coded.offset, self.position, reason);
            if self.stream.faults().is_none() {
                self.restart(self.position);
                self.input = Input::Failed;
                return Err(error);
            }
            self.damage.add_fault(&error);
        }
        frame.set_exact(exact);
        self.frames.give(Arc::clone(&frame));
        self.current = Some(frame);
        self.spare.truncate(self.budget.in_flight);
        self.spare.push(coded);
        self.position += 1;
        Ok(true)
    }

    fn read_coded(&mut self) -> Option<CodedFrame> {
        if !matches!(self.input, Input::Open) {
            return None;
        }
        let mut coded = self.spare.pop().unwrap_or_default();
        let number = self.stream.position();
        let outcome = self.stream.next_frame(&mut coded);
        self.hold_faults(number);
        self.input = match outcome {
            Ok(true) => return Some(coded),
            Ok(false) => Input::Exhausted,
            Err(error) => Input::Failing(error),
        };
        None
    }

    /// The frame's memory is taken only now, when the file has shown all its packets.
    fn post(&mut self, mut coded: CodedFrame) -> Result<()> {
        let mut frame = self.frames.take(self.layout())?;
        *frame.metadata_mut() = mem::take(&mut coded.metadata);
        let canvas = Canvas::split(frame, &self.info);
        self.crew.update(|board| board.post(canvas, coded));
        self.in_flight += 1;
        Ok(())
    }

    /// Fails if reading has.
    fn input_error(&mut self) -> Result<()> {
        match mem::replace(&mut self.input, Input::Failed) {
            Input::Failing(error) => Err(error),
            Input::Failed => Err(Error::Invalid("the decoder has already failed".into())),
            sound => {
                self.input = sound;
                Ok(())
            }
        }
    }

    /// Forgets all frames read, so that `position` comes next. It must be a keyframe.
    fn restart(&mut self, position: u64) {
        self.crew = Crew::new(DecodeBoard::new(&self.info), self.budget.threads);
        self.backlog.clear();
        (self.in_flight, self.position) = (0, position);
    }

    fn hold_faults(&mut self, frame: u64) {
        if let Some(faults) = self
            .stream
            .faults()
            .filter(|faults| !faults.errors.is_empty())
        {
            self.faults_ahead.push_back((frame, mem::take(faults)));
        }
    }

    /// Counts the faults up to the next frame, so that the account does not depend on how far
    /// the threads read ahead.
    fn admit_faults(&mut self) {
        let due = self
            .faults_ahead
            .partition_point(|&(frame, _)| frame <= self.position);
        self.faults_ahead
            .drain(..due)
            .for_each(|(_, faults)| self.damage.absorb(faults));
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (f.debug_struct("Decoder")
            .field("info", &self.info)
            .field("position", &self.position))
        .finish_non_exhaustive()
    }
}
