//! Finds the sound that salvage has lost, and says where it was.

use super::description::{Movie, StreamKind};
use super::item::{MAX_BYTES, Samples};
use super::timing::clock;
use crate::error::Notices;

/// Where a stream of PCM has got to.
#[derive(Clone, Copy)]
struct Place {
    samples: u64,
    time: i64,
    /// Frames that have been lost since.
    lost: u64,
}

pub(crate) struct Losses {
    /// For each stream, if it is PCM and its place is known.
    places: Vec<Option<Place>>,
    /// Whether any stream is kept as packets.
    has_packets: bool,
    /// The time of the last picture, and whether frames have been lost since.
    last_picture: (i64, bool),
}

impl Losses {
    /// `is_from_start` tells whether the first frame to come is the movie's first.
    pub fn new(movie: &Movie, is_from_start: bool) -> Self {
        let start = is_from_start.then_some(Place {
            samples: 0,
            time: 0,
            lost: 0,
        });
        let mut others = (movie.streams.iter()).filter(|stream| stream.kind != StreamKind::Video);
        Self {
            places: Vec::from_iter(movie.streams.iter().map(|stream| stream.pcm.and(start))),
            has_packets: others.any(|stream| stream.pcm.is_none()),
            last_picture: (0, false),
        }
    }

    pub fn lose_frame(&mut self) {
        (self.places.iter_mut().flatten()).for_each(|place| place.lost += 1);
        self.last_picture.1 = true;
    }

    pub fn pass_picture(&mut self, time: i64, notices: &mut Notices) {
        if let ((last, true), true) = (self.last_picture, self.has_packets) {
            notices.add(format!(
                "any compressed sound, subtitles or data between {} and {} may be lost",
                clock(last),
                clock(time)
            ));
        }
        self.last_picture = (time, false);
    }

    /// How many samples are lost just before these.
    pub fn pass_samples(&mut self, samples: &Samples, notices: &mut Notices) -> u64 {
        let before = self.places[samples.stream].replace(Place {
            samples: samples.first + samples.count,
            time: samples.end(),
            lost: 0,
        });
        let missing = before.map_or(0, |before| {
            let most = before.lost.saturating_mul(MAX_BYTES) / samples.pcm.block_bytes() as u64;
            samples.first.saturating_sub(before.samples).min(most)
        });
        if missing > 0 {
            notices.add(format!(
                "the sound of stream {} is lost from {} to {}, and silence stands in for it",
                samples.stream,
                clock(samples.time - samples.pcm.time_of(missing)),
                clock(samples.time)
            ));
        }
        missing
    }

    /// The streams that frames were lost after, and the time at which each stops.
    pub fn finish(&mut self, notices: &mut Notices) -> Vec<(usize, i64)> {
        let places = self.places.iter().enumerate();
        let cut = places.filter_map(|(n, place)| Some((n, place.filter(|it| it.lost > 0)?.time)));
        let cut = Vec::from_iter(cut);
        for &(stream, time) in &cut {
            let time = clock(time);
            notices.add(format!("any sound of stream {stream} after {time} is lost"));
        }
        if self.last_picture.1 && self.has_packets {
            notices.add(format!(
                "any compressed sound, subtitles or data after {} may be lost",
                clock(self.last_picture.0)
            ));
        }
        cut
    }
}
