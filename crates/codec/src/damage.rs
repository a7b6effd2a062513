//! The account that salvage keeps.

use std::fmt;
use std::ops::Range;

use rcv_format::Faults;

use crate::Error;

/// A ruined file has too many faults to list.
const MAX_FAULTS: usize = 100;

/// What a salvaging decoder has met. Its `Display` is one line that names the frames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Damage {
    frames: Vec<Range<u64>>,
    faults: Vec<String>,
    cut: bool,
    metadata_lost: bool,
}

impl Damage {
    /// Whether all that was read is intact.
    pub fn is_empty(&self) -> bool {
        self.faults.is_empty() && self.frames.is_empty()
    }

    /// The frames given that are not exact. All others are.
    pub fn frames(&self) -> &[Range<u64>] {
        &self.frames
    }

    /// The first hundred causes, each with its byte offset.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }

    /// Whether the file stops with no end mark, so that later frames may be missing.
    pub fn is_cut(&self) -> bool {
        self.cut
    }

    /// Whether the stream metadata or the trailer is lost.
    pub fn metadata_lost(&self) -> bool {
        self.metadata_lost
    }

    pub(crate) fn add_frame(&mut self, frame: u64) {
        match self.frames.last_mut() {
            Some(last) if last.end == frame => last.end += 1,
            _ => self.frames.push(frame..frame + 1),
        }
    }

    pub(crate) fn add_fault(&mut self, fault: &Error) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(fault.to_string());
        }
    }

    /// Takes over what the container has met.
    pub(crate) fn absorb(&mut self, faults: Faults) {
        faults
            .errors
            .into_iter()
            .for_each(|error| self.add_fault(&error));
        self.cut |= faults.cut;
        self.metadata_lost |= faults.metadata_lost;
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.frames[..] {
            [] if self.is_empty() => return f.write_str("no damage"),
            [] => f.write_str("every frame found is exact")?,
            [only] if only.end - only.start == 1 => write!(f, "frame {} is not exact", only.start)?,
            ranges => {
                let ranges: Vec<_> = ranges.iter().map(|range| format!("{range:?}")).collect();
                write!(f, "frames {} are not exact", ranges.join(", "))?;
            }
        }
        if self.metadata_lost {
            f.write_str("; metadata is lost")?;
        }
        if self.cut {
            f.write_str("; the end of the file is missing")?;
        }
        Ok(())
    }
}
