//! What to say about a `--frames` range that does not fit the input.

use std::ops::Range;

use crate::error::{Error, Notices, unsupported};

/// Every frame, however many there are.
pub(crate) const ALL: Range<u64> = 0..u64::MAX;

pub(crate) fn past_the_end(range: &Range<u64>, frames: u64) -> Error {
    let start = range.start;
    unsupported!("--frames starts at frame {start}, but the frame count is {frames}")
}

pub(crate) fn note_early_end(range: &Range<u64>, frames: u64, notices: &mut Notices) {
    if range.end != ALL.end && range.end > frames {
        let end = range.end;
        notices.add(format!(
            "--frames runs to {end}, but the frame count is {frames}"
        ));
    }
}

/// The end of a message about frame `bad`: how to take the frames before it.
pub(crate) fn advice(start: u64, bad: u64) -> String {
    let start = if start < bad { start } else { 0 };
    match bad {
        0 => String::new(),
        _ => format!("; `--frames {start}..{bad}` takes the whole frames before it"),
    }
}
