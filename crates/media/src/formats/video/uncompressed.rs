//! Reads a surveyed file from its start to its end, as a movie that comes back byte for byte.

use std::io::{self, ErrorKind};

use rcv_codec::Frame;

use super::matroska::head::Head;
use super::survey::{Piece, Survey};
use crate::error::{Notices, Result, unsupported};
use crate::format::{Opened, Reader, Request};
use crate::input::Input;
use crate::movie::description::{Movie, is_word};
use crate::movie::item::{Cargo, Item, Samples};
use crate::movie::record::spliced;
use crate::movie::timing::{MAX_TIME, MICROSECOND, MILLISECOND};
use crate::splice::{self, Part, Placed, Spliced};

/// The most that rides with one frame. More goes into frames that have no picture.
const CARRIED_BYTES: u64 = 4 << 20;
/// What each item counts for beside its bytes, so that a frame cannot have too many.
const ITEM_BYTES: u64 = 32;
/// Other bytes come in items of at most this many.
const BYTES_AT_ONCE: u64 = 1 << 20;

enum Step {
    Bytes(u64),
    Picture(Piece),
    Sound(Piece),
}

/// How far a file has been dealt out to frames.
#[derive(Default)]
struct Cursor {
    offset: u64,
    piece: usize,
}

impl Cursor {
    /// What the next frame holds. It ends before its second picture, or when it is full.
    fn next_frame(&mut self, pieces: &[Piece], video: usize, length: u64) -> Vec<Step> {
        let (mut steps, mut carried, mut has_picture) = (Vec::new(), 0, false);
        while self.offset < length {
            let (step, bytes) = match pieces.get(self.piece) {
                Some(&piece) if piece.offset == self.offset => match usize::from(piece.stream) {
                    stream if stream != video => (Step::Sound(piece), piece.length.into()),
                    _ => (Step::Picture(piece), piece.length.into()),
                },
                next => {
                    let end = next.map_or(length, |piece| piece.offset);
                    let bytes = BYTES_AT_ONCE.min(end - self.offset);
                    (Step::Bytes(bytes), bytes)
                }
            };
            match step {
                Step::Picture(_) if has_picture => break,
                Step::Picture(_) => has_picture = true,
                _ if carried + bytes > CARRIED_BYTES => break,
                _ => carried += bytes + ITEM_BYTES,
            }
            self.offset += bytes;
            self.piece += usize::from(!matches!(step, Step::Bytes(_)));
            steps.push(step);
        }
        steps
    }
}

/// Puts the pieces in the file's order, with each picture cut to `size`, and times from 0 up.
/// Returns how much later that has made them.
fn arrange(pieces: &mut Vec<Piece>, video: usize, size: u32, notices: &mut Notices) -> i64 {
    pieces.sort_unstable_by_key(|piece| (piece.offset, piece.stream, piece.time));
    let delay = -pieces.iter().fold(0, |least, piece| piece.time.min(least));
    let (mut end, mut last_time, mut is_odd) = (0, 0, false);
    pieces.retain_mut(|piece| {
        let is_picture = usize::from(piece.stream) == video;
        let is_kept = piece.offset >= end && (!is_picture || piece.length >= size);
        piece.time = (piece.time + delay).min(MAX_TIME);
        if is_picture {
            is_odd |= piece.time < std::mem::replace(&mut last_time, piece.time);
            piece.length = size;
        }
        if is_kept {
            end = piece.offset + u64::from(piece.length);
        }
        is_odd |= !is_kept;
        is_kept
    });
    if is_odd {
        notices.add(
            "some of its samples are short, shared or out of order; the file comes back as it \
             is, but conversions give each whole picture once, in the order of the file",
        );
    }
    delay
}

/// Notes in `movie` which frames have no picture, and how far sound lies from its pictures.
fn map_frames(movie: &mut Movie, pieces: &[Piece]) {
    let (mut cursor, mut pictures, mut sounds) = (Cursor::default(), Vec::new(), Vec::new());
    for frame in 0u64.. {
        let steps = cursor.next_frame(pieces, movie.video(), movie.length);
        if steps.is_empty() {
            break;
        }
        for step in steps {
            match step {
                Step::Picture(piece) => {
                    let next = pictures.last().map_or(0, |&(_, last)| last + 1);
                    movie.empty_frames.extend(next..frame);
                    pictures.push((piece.time, frame));
                }
                Step::Sound(piece) => {
                    let pcm = movie.streams[usize::from(piece.stream)].pcm.expect(IS_PCM);
                    let lasts = pcm.time_of(u64::from(piece.length) / pcm.block_bytes() as u64);
                    sounds.push((piece.time, piece.time + lasts, frame));
                }
                Step::Bytes(_) => {}
            }
        }
    }
    movie.pictures = pictures.len() as u64;
    if pictures.iter().any(|(time, _)| time % MILLISECOND != 0) {
        movie.tick = MICROSECOND;
    }
    let frame_at = |time: i64| {
        let shown = pictures.partition_point(|picture| picture.0 <= time);
        pictures.get(shown.saturating_sub(1)).map_or(0, |it| it.1)
    };
    for (start, end, frame) in sounds {
        movie.reach[0] = movie.reach[0].max(frame_at(end - 1).saturating_sub(frame));
        movie.reach[1] = movie.reach[1].max(frame.saturating_sub(frame_at(start)));
        movie.duration = movie.duration.max(end.min(MAX_TIME));
    }
}

const IS_PCM: &str = "only PCM is surveyed";

/// Opens a file of the format whose first extension is `format`.
pub(super) fn open(
    format: &str,
    mut survey: Survey,
    input: &mut Input,
    request: &mut Request,
) -> Result<Opened> {
    let (placed, length) = (survey.placed, input.length());
    let layout = placed.shape.layout;
    placed.check()?;
    request.check_size(layout, length)?;
    let part = Part::plain(&placed.shape, placed.runs.iter().map(|run| run.run), &[]).bytes;
    let mut movie = Movie {
        is_full_range: survey.is_full_range,
        length,
        part: part.clone(),
        ..Movie::new(format, survey.timing, survey.streams)
    };
    if request.extension != format && is_word(request.extension.as_bytes()) {
        movie.extension = request.extension.clone();
    }
    let size = u32::try_from(placed.span().end).unwrap_or(u32::MAX);
    let delay = arrange(
        &mut survey.pieces,
        movie.video(),
        size,
        &mut request.notices,
    );
    let end = (survey.end + delay).clamp(0, MAX_TIME);
    movie.duration = end;
    map_frames(&mut movie, &survey.pieces);
    if movie.pictures == 0 {
        return Err(unsupported!("its pictures are too short for {layout}"));
    }
    let mut head = Head::describing(&movie, layout);
    head.rotate(survey.rotation);
    (survey.timecode.iter()).for_each(|timecode| head.add_timecode(timecode, movie.video()));
    movie.matroska = head.pack();
    Ok(Opened {
        layout,
        record: movie.pack(),
        pictures: Some(movie.pictures),
        is_exact: true,
        first: None,
        reader: Some(Box::new(Frames {
            pictures_left: movie.pictures,
            movie,
            end,
            placed,
            spliced: spliced(part, layout),
            pieces: survey.pieces,
            cursor: Cursor::default(),
        })),
    })
}

struct Frames {
    movie: Movie,
    pictures_left: u64,
    /// Of the last picture.
    end: i64,
    placed: Placed,
    spliced: Spliced,
    pieces: Vec<Piece>,
    cursor: Cursor,
}

fn read_exactly(input: &mut Input, count: u64) -> io::Result<Vec<u8>> {
    let bytes = Some(input.next(count)?).filter(|bytes| bytes.len() as u64 == count);
    let shrank = "the file shrank while it was being encoded";
    bytes.ok_or_else(|| io::Error::new(ErrorKind::UnexpectedEof, shrank))
}

impl Reader for Frames {
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        let (offset, movie, mut items) = (self.cursor.offset, &self.movie, Vec::new());
        for step in (self.cursor).next_frame(&self.pieces, movie.video(), movie.length) {
            items.push(match step {
                Step::Bytes(count) => Item::Bytes(read_exactly(input, count)?),
                Step::Picture(Piece { offset, time, .. }) => {
                    let placed = self.placed.clone().moved(offset);
                    let part = splice::cut(input, &placed, placed.span().end, frame, notices)?;
                    self.pictures_left -= 1;
                    Item::Picture {
                        time,
                        duration: match self.pictures_left {
                            0 => (self.end - time).max(0),
                            _ => 0,
                        },
                        spliced: self.spliced.frame_metadata(0, &part.bytes),
                    }
                }
                Step::Sound(piece) => {
                    let stream = usize::from(piece.stream);
                    let pcm = movie.streams[stream].pcm.expect(IS_PCM);
                    let bytes = read_exactly(input, piece.length.into())?;
                    Item::Samples(Samples::new(stream, pcm, piece.first, piece.time, bytes))
                }
            });
        }
        let cargo = Cargo { offset, items };
        if cargo.picture().is_none() {
            frame.bytes_mut().fill(0);
        }
        *frame.metadata_mut() = cargo.pack();
        Ok(!cargo.items.is_empty())
    }
}
