//! The times of a movie's pictures, and one stream of its sound. They ride in the metadata of its
//! frames, so they are read without decoding any picture.

use std::collections::VecDeque;
use std::io::{Read, Seek};
use std::ops::Range;
use std::sync::Arc;

use rcv_format::{Budget, CodedFrame, ReadOptions, StreamReader};

use crate::error::Result;
use crate::movie::description::Movie;
use crate::movie::item::{Cargo, Item, Packet};

/// The most sound that is held. A file that keeps its sound further from its pictures plays with
/// gaps.
const MOST_HELD: u64 = 64 << 20;

/// What one frame carries of the pictures' times and of the chosen stream.
struct Carried {
    frame: u64,
    items: Vec<Item>,
    weight: u64,
}

pub struct Soundtrack<R> {
    reader: StreamReader<R>,
    movie: Arc<Movie>,
    stream: Option<usize>,
    /// Of the frames up to the reader's position.
    held: VecDeque<Carried>,
    weight: u64,
}

impl<R: Read + Seek> Soundtrack<R> {
    pub fn new(file: R, movie: Arc<Movie>, stream: Option<usize>, memory: u64) -> Result<Self> {
        // Damage here only costs sound. It is the pictures' decoder that reports it.
        let options = ReadOptions {
            newest_model: u32::MAX,
            salvage: true,
            budget: Budget::new(memory),
        };
        let mut reader = StreamReader::open(file, &options)?;
        reader.read_metadata()?;
        Ok(Self {
            reader,
            movie,
            stream,
            held: VecDeque::new(),
            weight: 0,
        })
    }

    /// When `picture` is due, unless that is lost, and the sound from then up to the next one.
    pub fn moment(&mut self, picture: u64) -> Result<(Option<i64>, Vec<Packet>)> {
        self.hold(self.movie.frames_with_sound(picture..picture + 2))?;
        let time = self.time_of(picture);
        let start = if picture == 0 { Some(i64::MIN) } else { time };
        let end = match self.time_of(picture + 1) {
            _ if picture + 1 >= self.movie.pictures => Some(i64::MAX),
            next => next.or(time.map(|time| time + self.movie.timing.time_of(1))),
        };
        let Some((start, end)) = start.zip(end) else {
            return Ok((time, Vec::new()));
        };
        let mut packets = Vec::new();
        for item in self.held.iter().flat_map(|carried| &carried.items) {
            let (stream, time, data) = match item {
                Item::Packet(packet) if (start..end).contains(&packet.time) => {
                    (packet.stream, packet.time, packet.data.clone())
                }
                Item::Samples(samples) => {
                    let pcm = samples.pcm;
                    let index = |edge: i64| match edge.saturating_sub(samples.time) {
                        ..=0 => 0,
                        _ if edge >= samples.end() => samples.count,
                        after => pcm.samples_in(after).min(samples.count),
                    };
                    let (from, to) = (index(start), index(end));
                    if from >= to {
                        continue;
                    }
                    let [first, last] =
                        [from, to].map(|sample| sample as usize * pcm.block_bytes());
                    let data = samples.bytes()?[first..last].to_vec();
                    (samples.stream, samples.time + pcm.time_of(from), data)
                }
                _ => continue,
            };
            packets.push(Packet {
                stream,
                time,
                data,
                ..Packet::default()
            });
        }
        Ok((time, packets))
    }

    fn time_of(&self, picture: u64) -> Option<i64> {
        let index = self
            .movie
            .frame_of(picture)
            .checked_sub(self.held.front()?.frame)?;
        self.held
            .get(index as usize)?
            .items
            .iter()
            .find_map(|item| match item {
                Item::Picture { time, .. } => Some(*time),
                _ => None,
            })
    }

    fn hold(&mut self, frames: Range<u64>) -> Result<()> {
        let first = self
            .held
            .front()
            .map_or(self.reader.position(), |carried| carried.frame);
        if frames.start < first
            || self.reader.indexed_keyframe(frames.start)? > self.reader.position()
        {
            self.reader.jump_towards(frames.start)?;
            (self.held, self.weight) = (VecDeque::new(), 0);
        }
        let mut coded = CodedFrame::default();
        loop {
            while let Some(past) = self
                .held
                .pop_front_if(|carried| carried.frame < frames.start)
            {
                self.weight -= past.weight;
            }
            let frame = self.reader.position();
            if frame >= frames.end || !self.reader.next_frame(&mut coded)? {
                return Ok(());
            }
            let cargo = Cargo::unpack(&coded.metadata, coded.hash.is_some(), &self.movie)?;
            let mut items = cargo.map_or(Vec::new(), |cargo| cargo.items);
            let wanted = self.stream.filter(|_| self.weight < MOST_HELD);
            items.retain_mut(|item| match item {
                Item::Picture { spliced, .. } => {
                    *spliced = Vec::new();
                    true
                }
                Item::Samples(samples) => Some(samples.stream) == wanted,
                Item::Packet(packet) => Some(packet.stream) == wanted,
                Item::Bytes(_) => false,
            });
            let sound = items
                .iter()
                .filter(|item| !matches!(item, Item::Picture { .. }));
            let weight = sound.map(Item::weight).sum();
            self.weight += weight;
            self.held.push_back(Carried {
                frame,
                items,
                weight,
            });
        }
    }
}
