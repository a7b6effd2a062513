//! A movie's packets for a range of its pictures, with silence where salvage has lost sound.

use std::ops::Range;
use std::sync::Arc;

use super::description::Movie;
use super::item::{Cargo, Item, Packet};
use super::losses::Losses;
use super::pcm::Pcm;
use crate::error::{Notices, Result};
use crate::format::Decoded;
use crate::wire::invalid;

/// The samples in a packet of silence.
const SILENCE_AT_ONCE: u64 = 4096;
/// The most bytes of silence that stand for one loss. Any more is left as a gap in time.
const MOST_SILENCE: u64 = 64 << 20;

/// A packet, and when it ends as far as that is known.
pub(crate) struct Timed {
    pub packet: Packet,
    pub end: i64,
}

impl Timed {
    /// A packet with no data yet. It lasts as long as most unless it has a `duration`.
    pub fn picture(movie: &Movie, time: i64, duration: i64) -> Self {
        let usual = movie.timing.time_of(1);
        let is_usual = duration == 0 || (duration - usual).abs() < movie.tick;
        let packet = Packet {
            stream: movie.video(),
            time,
            duration: if is_usual { 0 } else { duration },
            is_key: true,
            ..Packet::default()
        };
        let end = time + if is_usual { usual } else { duration };
        Self { packet, end }
    }
}

enum Held {
    Item(Item),
    /// A stream, a time and a number of samples.
    Silence(usize, Pcm, i64, u64),
}

impl Held {
    fn end(&self) -> i64 {
        match self {
            Self::Item(Item::Samples(samples)) => samples.end(),
            Self::Item(Item::Packet(packet)) => packet.time + 1,
            Self::Item(_) => i64::MIN,
            Self::Silence(_, pcm, time, count) => time + pcm.time_of(*count),
        }
    }
}

pub(crate) struct Excerpt {
    pub movie: Arc<Movie>,
    pictures: Range<u64>,
    /// The number of the next frame.
    frame: u64,
    losses: Losses,
    /// The times at which the excerpt starts and ends, once their pictures have come.
    start: Option<i64>,
    end: Option<i64>,
    /// The time of the last picture that has come.
    now: Option<i64>,
    /// What may yet turn out to lie outside the excerpt.
    held: Vec<Held>,
}

impl Excerpt {
    pub fn new(movie: Arc<Movie>, pictures: Range<u64>) -> Self {
        let frame = movie.frames_with_sound(pictures.clone()).start;
        Self {
            losses: Losses::new(&movie, frame == 0),
            frame,
            start: (pictures.start == 0).then_some(0),
            end: (pictures.end >= movie.pictures).then_some(i64::MAX),
            now: None,
            held: Vec::new(),
            movie,
            pictures,
        }
    }

    /// The frames to [add](Self::add). The picture after the last tells when the excerpt ends.
    pub fn frames(&self) -> Range<u64> {
        let Range { start, end } = self.pictures;
        self.movie.frames_with_sound(start..end.saturating_add(1))
    }

    /// How many pictures it has.
    pub fn pictures(&self) -> u64 {
        (self.pictures.end.min(self.movie.pictures)).saturating_sub(self.pictures.start)
    }

    /// Whether its times count from a later picture than the movie's first.
    pub fn is_shifted(&self) -> bool {
        self.pictures.start > 0
    }

    pub fn is_all(&self) -> bool {
        !self.is_shifted() && self.pictures.end >= self.movie.pictures
    }

    /// Takes the next frame, and gives the packets that are ready.
    pub fn add(&mut self, decoded: &Decoded, notices: &mut Notices) -> Result<Vec<Timed>> {
        let (movie, number) = (self.movie.clone(), self.movie.picture_in(self.frame));
        self.frame += 1;
        let cargo = Cargo::unpack(decoded.metadata, decoded.is_exact, &movie)?;
        let shown = match &cargo {
            Some(cargo) if cargo.picture().is_some() != number.is_some() => {
                return Err(invalid("a picture is out of its place"));
            }
            Some(cargo) => cargo.picture(),
            None => {
                self.losses.lose_frame();
                let next = (self.now).map(|now| now.saturating_add(movie.timing.time_of(1)));
                let guess = |number| next.unwrap_or(movie.timing.time_of(number));
                number.map(|number| (guess(number).min(movie.duration), 0))
            }
        };
        if let (Some(number), Some((time, _))) = (number, shown) {
            self.now = Some(time);
            self.start = self
                .start
                .or((number == self.pictures.start).then_some(time));
            self.end = self.end.or((number == self.pictures.end).then_some(time));
        }
        let (mut ready, mut picture) = (Vec::new(), None);
        if let (Some((time, duration)), Some(start)) = (shown, self.start)
            && number.is_some_and(|number| self.pictures.contains(&number))
        {
            picture = Some(Timed::picture(&movie, time - start, duration));
        }
        for item in cargo.map_or(Vec::new(), |cargo| cargo.items) {
            match &item {
                Item::Picture { time, .. } => {
                    self.losses.pass_picture(*time, notices);
                    self.release(&mut ready)?;
                    ready.extend(picture.take());
                    continue;
                }
                Item::Samples(samples) => {
                    let (pcm, lost) = (samples.pcm, self.losses.pass_samples(samples, notices));
                    self.hold_silence(samples.stream, pcm, samples.time - pcm.time_of(lost), lost);
                }
                Item::Packet(_) => {}
                Item::Bytes(_) => continue,
            }
            self.held.push(Held::Item(item));
        }
        ready.extend(picture);
        self.release(&mut ready).map(|()| ready)
    }

    /// The packets that are left.
    pub fn finish(&mut self, notices: &mut Notices) -> Result<Vec<Timed>> {
        let last = (self.now).map_or(0, |now| now + self.movie.timing.time_of(1));
        for (stream, time) in self.losses.finish(notices) {
            if let Some(pcm) = self.movie.streams[stream].pcm {
                self.hold_silence(stream, pcm, time, pcm.samples_in(last - time));
            }
        }
        self.end = self.end.or(Some(last));
        let mut ready = Vec::new();
        self.release(&mut ready).map(|()| ready)
    }

    fn hold_silence(&mut self, stream: usize, pcm: Pcm, time: i64, count: u64) {
        let count = count.min(MOST_SILENCE / pcm.block_bytes() as u64);
        for done in (0..count).step_by(SILENCE_AT_ONCE as usize) {
            let (time, count) = (time + pcm.time_of(done), SILENCE_AT_ONCE.min(count - done));
            self.held.push(Held::Silence(stream, pcm, time, count));
        }
    }

    /// Gives what is now known to lie within the excerpt, cut to it.
    fn release(&mut self, ready: &mut Vec<Timed>) -> Result<()> {
        let is_over = |held: &mut Held| self.now.is_some_and(|now| held.end() <= now);
        let Some(start) = self.start else {
            self.held.retain_mut(|held| !is_over(held));
            return Ok(());
        };
        let end = self.end.unwrap_or(i64::MAX);
        for held in (self.held).extract_if(.., |held| self.end.is_some() || is_over(held)) {
            let (stream, pcm, time, mut data) = match held {
                _ if held.end() <= start && self.pictures.start > 0 => continue,
                Held::Item(Item::Packet(mut packet)) if packet.time < end => {
                    packet.time -= start;
                    let end = packet.time + packet.duration;
                    ready.push(Timed { packet, end });
                    continue;
                }
                Held::Item(Item::Samples(it)) if it.time < end => {
                    (it.stream, it.pcm, it.time, it.bytes()?)
                }
                Held::Silence(stream, pcm, time, count) => (
                    stream,
                    pcm,
                    time,
                    vec![pcm.silence(); count as usize * pcm.block_bytes()],
                ),
                Held::Item(_) => continue,
            };
            let count = (data.len() / pcm.block_bytes()) as u64;
            let [from, to] =
                [start, end].map(|edge| pcm.samples_in(edge.saturating_sub(time)).min(count));
            if from < to {
                data.truncate(to as usize * pcm.block_bytes());
                data.drain(..from as usize * pcm.block_bytes());
                let packet = Packet {
                    stream,
                    time: time + pcm.time_of(from) - start,
                    is_key: true,
                    data,
                    ..Packet::default()
                };
                let end = time + pcm.time_of(to) - start;
                ready.push(Timed { packet, end });
            }
        }
        Ok(())
    }
}
