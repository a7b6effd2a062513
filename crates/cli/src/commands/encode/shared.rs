//! The loop from a source to the encoder.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rcv_codec::limits::DEFAULT_MEMORY;
use rcv_codec::{EncodeOptions, Encoder, Totals};
use rcv_media::convert::Source;

use super::spool::Spool;
use crate::failure::Result;
use crate::progress::Meter;

const STARTED: &str = "the encoder is in place while frames are read";

/// The encoder, shared with the pipe it reads from. While that waits, even in the middle of a frame,
/// it has the earlier frames written out, so that a kill loses none.
#[derive(Clone, Default)]
pub struct SharedEncoder(Arc<Mutex<Option<Encoder<Spool>>>>);

impl SharedEncoder {
    fn lock(&self) -> MutexGuard<'_, Option<Encoder<Spool>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the frames that are still being coded, if there are any.
    pub fn flush(&self) -> io::Result<()> {
        match self.lock().as_mut().map_or(Ok(()), Encoder::flush) {
            Err(rcv_codec::Error::Io(error)) => Err(error),
            result => result.map_err(io::Error::other),
        }
    }

    /// Codes all of `source` into `spool`, calling `on_frame` for each frame that it has read.
    /// Warnings go to `tell`.
    pub fn encode(
        &self,
        source: &mut Source,
        spool: Spool,
        options: &EncodeOptions,
        tell: &dyn Fn(Vec<String>),
        on_frame: impl Fn(),
    ) -> Result<(Spool, Totals)> {
        let encoder = Encoder::new(spool, source.layout(), source.metadata(), options)?;
        let needed = (encoder.info()).decoding_memory(source.metadata().len() as u64);
        if needed > DEFAULT_MEMORY {
            let ((columns, rows), gib) = (encoder.info().tiles(), needed.div_ceil(1 << 30));
            tell(vec![format!(
                "at this size, with {columns}x{rows} tiles, decoding will need --memory {gib}G"
            )]);
        }
        *self.lock() = Some(encoder);
        let copied = self.copy_frames(source, on_frame);
        // After an error, dropping the encoder writes the frames that it still has.
        let encoder = self.lock().take().expect(STARTED);
        copied?;
        Ok(encoder.finish()?)
    }

    fn copy_frames(&self, source: &mut Source, on_frame: impl Fn()) -> Result<()> {
        let mut meter = Meter::new(|| source.frame_count());
        loop {
            let mut frame = self.lock().as_mut().expect(STARTED).new_frame()?;
            if !source.read_frame(&mut frame)? {
                return Ok(());
            }
            on_frame();
            self.lock().as_mut().expect(STARTED).write_frame(frame)?;
            meter.frame(source.layout().frame_bytes());
        }
    }
}
