//! Going to a frame without decoding more than its group.

use std::io::{Read, Seek};

use rcv_format::CodedFrame;

use super::{Decoder, Input};
use crate::{Error, Result};

/// A skip holds back this many coded bytes in the hope of a nearer keyframe.
const MAX_BACKLOG: u64 = 32 << 20;

impl<R: Read> Decoder<R> {
    /// Goes forward so that `frame` comes next, or the end if `frame` is the number of frames.
    /// It reads all that lies between, and so works on a pipe, but it avoids decoding what
    /// comes before the nearest keyframe.
    pub fn skip_to(&mut self, frame: u64) -> Result<()> {
        if frame < self.position {
            let at = self.position;
            return Err(Error::Invalid(format!(
                "cannot skip back from frame {at} to {frame}"
            )));
        }
        while self.position < frame && self.stream.position() <= frame {
            let Some(coded) = self.read_coded() else {
                break;
            };
            if coded.key {
                self.restart(self.stream.position() - 1);
                self.admit_faults();
            }
            self.backlog.push_back(coded);
            while self.is_backlog_full() && self.position < frame {
                self.advance()?;
            }
        }
        let frames = self.stream.position();
        if frames <= frame && !matches!(self.input, Input::Open) {
            // No frame is left to give, so none need be decoded.
            self.restart(frames);
            self.input_error()?;
        }
        while self.position < frame {
            if !self.advance()? {
                return Err(Error::no_such_frame(frame, frames));
            }
        }
        Ok(())
    }

    fn is_backlog_full(&self) -> bool {
        self.backlog.front().is_some_and(|first| {
            let lists = self.backlog.len() as u64 * CodedFrame::overhead(first.tiles.len());
            lists + (self.stream.offset() - first.offset) > MAX_BACKLOG
                || self.budget.available() < self.reserve + self.needs.in_flight()
        })
    }
}

impl<R: Read + Seek> Decoder<R> {
    /// Goes to `frame` in either direction, through the index, and decodes from the keyframe
    /// before it. If the file has lost its index, or the reader turns out to be a pipe, it
    /// reads its way there. After a jump, frames are still checked but the file as a whole is not.
    pub fn seek(&mut self, frame: u64) -> Result<()> {
        if let Some(frames) = self.frame_count()?.filter(|&frames| frame > frames) {
            return Err(Error::no_such_frame(frame, frames));
        }
        let key = self.stream.indexed_keyframe(frame)?;
        let failed = matches!(self.input, Input::Failing(_) | Input::Failed);
        if frame < self.position || key > self.position || failed && key == self.position {
            self.stream.jump_towards(frame)?;
            self.faults_ahead.clear();
            self.restart(key);
            self.input = Input::Open;
        }
        self.skip_to(frame)
    }

    /// The number of frames, from the end mark. It is `None` if the file has lost that, or the
    /// reader turns out to be a pipe.
    pub fn frame_count(&mut self) -> Result<Option<u64>> {
        self.stream.frame_count()
    }
}
