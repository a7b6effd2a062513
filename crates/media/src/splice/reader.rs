//! Reads a file as a spliced record and its frames.

use std::ops::Range;

use rcv_codec::{Frame, Layout, limits};

use super::cut::{Placed, cut, read_to};
use super::part::{Item, Part};
use super::record::{About, Spliced};
use crate::canvas;
use crate::error::{Notices, Result, malformed, unsupported};
use crate::format::{Opened, Reader, Request};
use crate::input::Input;

/// The most bytes between two pictures, or among the runs of one. Twice this fits in a frame's
/// metadata.
pub(crate) const MOST_BETWEEN: u64 = 30 << 20;
/// The most bytes before the first picture, which are held in memory.
const MOST_BEFORE: u64 = 256 << 20;
/// Bytes that a frame with no picture carries, unless they do not compress.
const CARRIED_BYTES: u64 = 1 << 20;
/// More than the container spends on such a frame.
const FRAME_OVERHEAD: usize = 128;

/// Finds picture number `n` of a file.
type Place = Box<dyn FnMut(&mut Input, usize) -> Result<Placed> + Send>;

/// What a format has found in a file.
pub(crate) struct Plan {
    pub about: About,
    /// A layout that every picture fits.
    pub canvas: Layout,
    /// The [span](Placed::span) of each picture: at least one, in order and apart.
    pub spans: Vec<Range<u64>>,
    pub place: Place,
}

/// Opens a file with one picture.
pub(crate) fn open_still(
    about: About,
    placed: Placed,
    input: &mut Input,
    request: &mut Request,
) -> Result<Opened> {
    let (span, length) = (placed.span(), input.length());
    if span.end > length {
        let (name, needed) = (about.format.to_uppercase(), span.end);
        return Err(malformed!(
            "the {name} is cut short: it has {length} of its {needed} bytes"
        ));
    }
    let plan = Plan {
        about,
        canvas: placed.shape.layout,
        spans: vec![span],
        place: Box::new(move |_, _| Ok(placed.clone())),
    };
    open(plan, input, request)
}

/// Reads up to the second picture, since the first one's part belongs to the record.
pub(crate) fn open(mut plan: Plan, input: &mut Input, request: &mut Request) -> Result<Opened> {
    let (length, start) = (input.length(), plan.spans[0].start);
    request.check_size(plan.canvas, length)?;
    if start > MOST_BEFORE {
        return Err(unsupported!(
            "its first picture comes only after {start} bytes"
        ));
    }
    let is_far = |pair: &[Range<u64>]| pair[1].start - pair[0].end > MOST_BETWEEN;
    if let Some(last) = plan.spans.windows(2).position(is_far) {
        plan.spans.truncate(last + 1);
        request.notices.add(format!(
            "much other data follows picture {last}, so the later ones are stored as they are"
        ));
    }
    let mut reader = Frames {
        record: Spliced {
            about: plan.about.named(&request.extension),
            length,
            pictures: plan.spans.len() as u64,
            head: read_to(input, start)?,
            first: Vec::new(),
            canvas: plan.canvas,
            limit: u64::MAX,
        },
        spans: plan.spans,
        place: plan.place,
        next: 0,
    };
    let is_still = reader.spans.len() == 1 && reader.end_of(0) == length;
    let layout = plan.canvas.with_still(is_still);
    let mut frame = request.frame(layout)?;
    reader.record.first = reader
        .cut_next(input, &mut frame, &mut request.notices)?
        .bytes;
    let record = reader.record.pack();
    reader.record.head = Vec::new();
    Ok(Opened {
        layout,
        record,
        pictures: Some(reader.record.pictures),
        is_exact: true,
        first: Some(frame),
        reader: Some(Box::new(reader)),
    })
}

/// Opens a file that is to be stored whole. `shown` is its layout and its number of pictures, if
/// those are known. Unless `may_have_frames`, all of it goes into the record.
pub(crate) fn open_whole(
    about: About,
    shown: Option<(Layout, u64)>,
    may_have_frames: bool,
    input: &mut Input,
) -> Result<Opened> {
    let dot = canvas::dot()?;
    let mut record = Spliced {
        about,
        length: input.length(),
        pictures: shown.map_or(0, |shown| shown.1),
        head: Vec::new(),
        first: Vec::new(),
        canvas: dot,
        limit: u64::MAX,
    };
    record.head = match may_have_frames {
        true => next_carried(&record, input)?.0,
        false => input.rest()?,
    };
    let has_frames = input.offset() < record.length;
    let packed = record.pack();
    record.head = Vec::new();
    let place: Place = Box::new(|_, _| unreachable!("there are no spans"));
    Ok(Opened {
        layout: match shown {
            Some((layout, _)) if !has_frames => layout.with_still(true),
            _ => dot.with_still(!has_frames),
        },
        record: packed,
        pictures: None,
        is_exact: true,
        first: None,
        reader: Some(Box::new(Frames {
            record,
            spans: Vec::new(),
            place,
            next: 0,
        })),
    })
}

/// The next bytes for a frame with no picture, and its metadata. Bytes that do not compress come
/// in larger pieces, so that few frames add to their size.
fn next_carried(record: &Spliced, input: &mut Input) -> Result<(Vec<u8>, Vec<u8>)> {
    let (offset, mut bytes) = (input.offset(), Vec::new());
    let mut metadata = Vec::new();
    for most in [CARRIED_BYTES, 2 * MOST_BETWEEN] {
        bytes.extend(read_to(input, record.length.min(offset + most))?);
        let mut part = Part::new(None);
        part.push(Item::Bytes(&bytes));
        metadata = record.frame_metadata(offset, &part.bytes);
        if metadata.len() + FRAME_OVERHEAD < bytes.len() || input.offset() == record.length {
            break;
        }
    }
    Ok((bytes, metadata))
}

struct Frames {
    record: Spliced,
    spans: Vec<Range<u64>>,
    place: Place,
    next: usize,
}

impl Frames {
    /// Where the part of a picture ends: at the next, or else at the end of a file that is near.
    fn end_of(&self, picture: usize) -> u64 {
        let end = self.spans[picture].end;
        match self.spans.get(picture + 1) {
            Some(next) => next.start,
            None if self.record.length - end <= MOST_BETWEEN => self.record.length,
            None => end,
        }
    }

    fn cut_next(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<Part> {
        let (placed, end) = ((self.place)(input, self.next)?, self.end_of(self.next));
        placed.check()?;
        if placed.span() != self.spans[self.next]
            || !canvas::fits(placed.shape.layout, frame.layout())
        {
            return Err(malformed!("the file changed while it was being encoded"));
        }
        self.next += 1;
        if canvas::same_samples(placed.shape.layout, frame.layout()) {
            return cut(input, &placed, end, frame, notices);
        }
        let mut own = Frame::new(placed.shape.layout)?;
        let part = cut(input, &placed, end, &mut own, notices)?;
        canvas::embed(&mut own, frame);
        Ok(part)
    }
}

impl Reader for Frames {
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        let offset = input.offset();
        let metadata = if self.next < self.spans.len() {
            let part = self.cut_next(input, frame, notices)?;
            self.record.frame_metadata(offset, &part.bytes)
        } else if offset < self.record.length {
            frame.bytes_mut().fill(0);
            next_carried(&self.record, input)?.1
        } else {
            return Ok(false);
        };
        if metadata.len() as u64 > limits::MAX_FRAME_METADATA {
            let picture = self.next - 1;
            return Err(unsupported!(
                "picture {picture} has too much beside its samples"
            ));
        }
        *frame.metadata_mut() = metadata;
        Ok(true)
    }
}
