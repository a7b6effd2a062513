//! Chooses the pictures of a file that become frames.

use std::ops::Range;

use rcv_codec::Layout;

use super::directory::{Directory, Structure, tag};
use super::page::{self, Page};
use crate::canvas;
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::input::Input;
use crate::splice::{About, MOST_BETWEEN, Placed, Plan};

/// Bit 0 of the subfile type marks a thumbnail or a level of a pyramid, and bit 2 a mask.
const NOT_A_PAGE: u64 = 0b101;
/// Pages share frames as long as those are no more than this many times their own size.
const MOST_WASTE: u64 = 4;
/// The tags that only say how the samples are stored, or that a picture can carry.
const STRUCTURAL_TAGS: [u16; 23] = [
    254, 255, 256, 257, 258, 259, 262, 266, 273, 274, 277, 278, 279, 284, 317, 320, 322, 323, 324,
    325, 338, 339, 34675,
];

/// A slice of a page.
#[derive(Clone)]
struct Found {
    span: Range<u64>,
    directory: u64,
    slice: u64,
    /// An index into the kinds.
    kind: u32,
}

/// Pictures with one layout and rank.
struct Kind {
    layout: Layout,
    is_page: bool,
    count: u64,
}

#[derive(Default)]
pub(super) struct Survey {
    found: Vec<Found>,
    kinds: Vec<Kind>,
    /// Why a page cannot be coded: the first reason.
    obstacle: Option<Error>,
    /// The end of all that the directories account for.
    pub end: u64,
    has_metadata: bool,
}

impl Survey {
    pub fn new(input: &mut Input) -> Result<Self> {
        let mut this = Self::default();
        let fault = Structure::new(input)?.walk(|file, directory| this.visit(file, directory))?;
        this.obstacle = this.obstacle.or(fault.map(Error::Malformed));
        Ok(this)
    }

    fn visit(&mut self, file: &mut Structure, directory: &Directory) -> Result<()> {
        let [offsets, lengths] = page::segments(file, directory)?;
        let ends = offsets
            .iter()
            .zip(lengths)
            .map(|(offset, length)| offset.saturating_add(length));
        self.end = ends
            .chain(directory.places().map(|place| place.end))
            .fold(self.end, u64::max);
        let has_unit = file.value(directory, tag::RESOLUTION_UNIT, 2)? != 1;
        self.has_metadata |= directory.tags().any(|tag| match tag {
            tag::X_RESOLUTION | tag::Y_RESOLUTION | tag::RESOLUTION_UNIT => has_unit,
            _ => !STRUCTURAL_TAGS.contains(&tag),
        });
        if offsets.is_empty() {
            return Ok(());
        }
        let is_page = file.value(directory, tag::SUBFILE_TYPE, 0)? & NOT_A_PAGE == 0;
        match self.add(file, directory, is_page) {
            Err(Error::Io(error)) => return Err(error.into()),
            Err(error) if is_page || self.found.is_empty() => {
                self.obstacle.get_or_insert(error);
            }
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, file: &mut Structure, directory: &Directory, is_page: bool) -> Result<()> {
        /// With more, finding a page's kind would take long.
        const MOST_KINDS: usize = 4096;
        let page = Page::read(file, directory)?;
        let layout = page.layout();
        let known = self
            .kinds
            .iter()
            .position(|kind| (kind.layout, kind.is_page) == (layout, is_page));
        let kind = known.unwrap_or(self.kinds.len());
        if kind == MOST_KINDS {
            return Err(unsupported!("its pages have too many sizes"));
        }
        self.kinds.extend(known.is_none().then_some(Kind {
            layout,
            is_page,
            count: 0,
        }));
        for slice in 0..page.slices {
            let placed = page.place(slice);
            placed.check()?;
            let (span, length) = (placed.span(), file.input.length());
            if span.end > length {
                let end = span.end;
                return Err(malformed!(
                    "the TIFF is cut short: it has {length} bytes, and a page needs {end}"
                ));
            }
            let own: u64 = placed.runs.iter().map(|run| run.length).sum();
            if span.is_empty() || (span.end - span.start).saturating_sub(own) > MOST_BETWEEN {
                return Err(unsupported!("a page's strips are missing, or far apart"));
            }
            self.kinds[kind].count += 1;
            self.found.push(Found {
                span,
                directory: directory.place.start,
                slice,
                kind: kind as u32,
            });
        }
        Ok(())
    }

    /// The layout of the frames, and for each kind whether its pictures are among them.
    fn choose(&mut self) -> Result<(Layout, Vec<bool>)> {
        let bytes = |kind: &Kind| (kind.layout.frame_bytes() as u64).saturating_mul(kind.count);
        let mut order: Vec<_> = self
            .kinds
            .iter()
            .enumerate()
            .filter(|(_, kind)| kind.count > 0)
            .collect();
        order.sort_by_key(|(_, kind)| std::cmp::Reverse((kind.is_page, bytes(kind))));
        // A thumbnail must not stand for a picture that cannot be read.
        let main = order
            .first()
            .filter(|(_, kind)| kind.is_page || self.obstacle.is_none());
        let Some(&(_, main)) = main else {
            return Err(self
                .obstacle
                .take()
                .unwrap_or_else(|| unsupported!("it has no picture")));
        };
        let (mut layout, mut chosen) = (main.layout, vec![false; self.kinds.len()]);
        let (mut own, mut count) = (0u64, 0);
        for (index, kind) in order {
            let wider = canvas::widen(layout, kind.layout);
            let all = (wider.frame_bytes() as u64).saturating_mul(count + kind.count);
            let is_worthwhile = all / MOST_WASTE <= own.saturating_add(bytes(kind));
            if count == 0 || kind.is_page && canvas::fits(kind.layout, wider) && is_worthwhile {
                (layout, chosen[index]) = (wider, true);
                (own, count) = (own.saturating_add(bytes(kind)), count + kind.count);
            }
        }
        Ok((layout, chosen))
    }

    pub fn layout(mut self) -> Result<Layout> {
        Ok(self.choose()?.0)
    }

    pub fn plan(mut self, input: &mut Input, notices: &mut Notices) -> Result<Plan> {
        let (canvas, chosen) = self.choose()?;
        let pages = self
            .kinds
            .iter()
            .filter(|kind| kind.is_page)
            .map(|kind| kind.count)
            .sum();
        let mut found = self.found;
        found.retain(|found| chosen[found.kind as usize]);
        if !found.is_sorted_by_key(|found| found.span.start) {
            notices.add("its pages lie out of order, and become frames in the order of the file");
            found.sort_by_key(|found| found.span.start);
        }
        found.dedup_by(|next, before| next.span.start < before.span.end);
        if let Some(error) = self.obstacle {
            notices.add(format!(
                "a part of it is stored as it is, and is no frame: {error}"
            ));
        } else if (found.len() as u64) < pages {
            notices.add("some pages differ too much from the rest, so they are stored as they are, and are no frames");
        }

        let mut file = Structure::new(input)?;
        let first = file.directory(found[0].directory)?;
        let mut about = About::new("tiff", self.has_metadata);
        about.profile = first
            .place_of(tag::PROFILE)
            .filter(|place| place.end <= file.input.length())
            .unwrap_or(0..0);
        if let [only] = &found[..] {
            let placed = Page::read(&mut file, &first)?.place(only.slice);
            let planes = unlisted_planes(&mut file, &first, &placed)?;
            let size = only.span.end - only.span.start;
            let moved = |n| only.span.start + n * size..only.span.end + n * size;
            let spans = (0..=planes).map(moved).collect();
            let place =
                Box::new(move |_: &mut Input, n: usize| Ok(placed.clone().moved(n as u64 * size)));
            return Ok(Plan {
                about,
                canvas,
                spans,
                place,
            });
        }
        let spans = found.iter().map(|found| found.span.clone()).collect();
        let mut last: Option<(u64, Page)> = None;
        let place = Box::new(move |input: &mut Input, n: usize| {
            let Found {
                directory, slice, ..
            } = found[n];
            let page = match last.take().filter(|last| last.0 == directory) {
                Some((_, page)) => page,
                None => {
                    let mut file = Structure::new(input)?;
                    let directory = file.directory(directory)?;
                    Page::read(&mut file, &directory)?
                }
            };
            let placed = page.place(slice.min(page.slices - 1));
            last = Some((directory, page));
            Ok(placed)
        });
        Ok(Plan {
            about,
            canvas,
            spans,
            place,
        })
    }
}

/// How many more planes follow the only one that a file lists, as in the stacks of ImageJ and
/// MetaMorph, and in volumes.
fn unlisted_planes(file: &mut Structure, directory: &Directory, placed: &Placed) -> Result<u64> {
    /// Writers pad what follows the samples to a word or so.
    const MOST_PADDING: u64 = 16;
    let span = placed.span();
    let mut next = file.input.length();
    let mut note = |start: u64| {
        next = if start >= span.end {
            next.min(start)
        } else {
            next
        }
    };
    file.walk(|file, directory| {
        directory.places().for_each(|place| note(place.start));
        if directory.place_of(tag::DEPTH).is_none() {
            page::segments(file, directory)?[0]
                .iter()
                .for_each(|&start| note(start));
        }
        Ok(())
    })?;
    let (size, room) = (span.end - span.start, next - span.end);
    let is_plain = placed.is_complete && placed.runs.iter().all(|run| run.compression.is_none());
    let is_announced = file.bytes(directory, tag::DESCRIPTION, 7)? == b"ImageJ="
        || directory.place_of(tag::DEPTH).is_some();
    let fills_the_room = size > 16 * MOST_PADDING && room % size <= MOST_PADDING;
    Ok(if is_plain && (is_announced || fills_the_room) {
        room / size
    } else {
        0
    })
}
