//! Reads numbered stills as the frames of one clip.

use std::io;
use std::ops::Range;

use rcv_codec::{Frame, Layout};

use super::still::Still;
use crate::container::Container;
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::input::Input;
use crate::pattern::Pattern;
use crate::range;
use crate::record::{Record, same_samples};
use crate::sniff::sniff;

pub(super) struct Numbered {
    pattern: Pattern,
    /// The numbers of the files still to read.
    pub numbers: Range<u64>,
    pub layout: Layout,
    exact: bool,
    /// The packed record that a frame need not repeat.
    shared: Vec<u8>,
    pub bytes_read: u64,
}

impl Numbered {
    pub fn open(
        pattern: Pattern,
        range: Range<u64>,
        exact: bool,
        notices: &mut Notices,
    ) -> Result<(Self, Record)> {
        let existing = pattern.existing()?;
        let Some(&first) = existing.first() else {
            let text = "no file matches this pattern";
            return Err(io::Error::new(io::ErrorKind::NotFound, text).into());
        };
        let consecutive = existing.iter().zip(first..).take_while(|(a, b)| *a == b);
        let count = consecutive.count() as u64;
        if count < existing.len() as u64 && range.end > count {
            return Err(malformed!(
                "{} is missing, and later files exist{}",
                pattern.path(first + count).display(),
                range::advice(range.start, count)
            ));
        }
        if range.start >= count {
            return Err(range::past_the_end(&range, count));
        }
        range::note_early_end(&range, count, notices);

        // Always the very first file, so that the parts of a split sequence can be joined.
        let (still, _) = read(&pattern, first, false, &mut Notices::default())?;
        let layout = still.frame.layout().with_still(false);
        let record = Record::Numbered {
            first,
            digits: pattern.digits,
            shared: Box::new(still.record.clone()),
        };
        let this = Self {
            pattern,
            numbers: first + range.start..first + range.end.min(count),
            layout,
            exact,
            shared: still.record.pack(),
            bytes_read: 0,
        };
        Ok((this, record))
    }

    pub fn read_frame(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool> {
        let Some(number) = self.numbers.next() else {
            return Ok(false);
        };
        let (still, bytes) = read(&self.pattern, number, self.exact, notices)?;
        if !same_samples(still.frame.layout(), self.layout) {
            let (this, first) = (still.frame.layout(), self.layout);
            let error = unsupported!("it is {this}, but the first file is {first}");
            return Err(error.in_file(&self.pattern.path(number)));
        }
        self.bytes_read += bytes;
        frame.bytes_mut().copy_from_slice(still.frame.bytes());
        let record = still.record.pack();
        if record != self.shared {
            *frame.metadata_mut() = record;
        }
        Ok(true)
    }
}

/// One file of the sequence, and its size.
fn read(
    pattern: &Pattern,
    number: u64,
    exact: bool,
    notices: &mut Notices,
) -> Result<(Still, u64)> {
    let path = pattern.path(number);
    let mut read = || {
        let mut input = Input::open(&path)?;
        let still = match sniff(input.start())? {
            Container::Y4m => None,
            container => Some(Still::read(container, &mut input, exact, notices)?),
        };
        let still = still.filter(|still| still.frame.layout().is_still());
        let still = still.ok_or_else(|| unsupported!("numbered files must be single pictures"))?;
        Ok((still, input.offset()))
    };
    read().map_err(|error: Error| error.in_file(&path))
}
