//! Where each byte of the file comes from. Every picture has a cluster of one size, so its place
//! is known before anything is decoded.

use std::collections::VecDeque;
use std::io::{Read, Seek};
use std::sync::Arc;

use rcv_codec::DecodeOptions;

use super::pixels::Pixels;
use super::sound::Soundtrack;
use crate::error::{Notices, Result, malformed};
use crate::formats::clip::write_planes;
use crate::formats::video::matroska::ebml::{self, Children, id};
use crate::formats::video::matroska::head::Head;
use crate::formats::video::matroska::{mux, track};
use crate::movie::description::{Movie, Stream, StreamKind};
use crate::movie::item::Packet;
use crate::movie::timing::{MICROSECOND, MILLISECOND, Timing};
use crate::pictures::Pictures;

/// Clusters that were made last are kept up to this size, since players read some of them twice.
const CACHE_BYTES: usize = 32 << 20;
/// A longer clip lists only some of its pictures as places to seek to.
const MOST_CUES: u64 = 1 << 15;
/// What a cluster has beside its samples and its sound, with room to spare for padding.
const FRAMING_BYTES: usize = 64;
/// A cluster has room for the sound of this many seconds, or of four usual pictures if that is more.
const SOUND_SECONDS: f64 = 0.5;
const MOST_SOUND_BYTES: f64 = (16 << 20) as f64;

/// The file, read by its pieces.
pub struct Playback<R> {
    pictures: Pictures<R>,
    pixels: Pixels,
    movie: Arc<Movie>,
    soundtrack: Option<Soundtrack<R>>,
    /// The nanoseconds in a unit of time.
    tick: i64,
    /// All that comes before the clusters.
    head: Arc<Vec<u8>>,
    cluster_bytes: usize,
    /// Pictures and their clusters, the last made at the back.
    cache: VecDeque<(u64, Arc<Vec<u8>>)>,
    notices: Notices,
}

impl<R: Read + Seek> Playback<R> {
    /// `open` gives a new reader of the .rcv each time.
    pub fn new(open: impl Fn() -> std::io::Result<R>, options: &DecodeOptions) -> Result<Self> {
        let pictures = Pictures::new(open()?, options)?;
        let (origin, count) = (pictures.origin(), pictures.count());
        let pixels = Pixels::choose(&pictures)?;
        let timing = origin.timing().unwrap_or(Timing::ASSUMED);
        let movie = origin.movie().cloned().unwrap_or_else(|| {
            Arc::new(Movie {
                is_full_range: pixels.is_full_range,
                duration: timing.time_of(count),
                ..Movie::new("mkv", timing, vec![Stream::new(StreamKind::Video, "")])
            })
        });
        let mut head = Head(Children::parse(&movie.matroska));
        if !head.has(movie.video()) {
            head = Head::describing(&movie, pixels.layout);
        }
        let is_sound = |(_, stream): &(usize, &Stream)| stream.kind == StreamKind::Audio;
        let sound = (movie.streams.iter().enumerate().filter(is_sound))
            .find_map(|(n, _)| Some((n, head.track(n)?)));
        let soundtrack = match pictures.stream().0.movie() {
            Some(_) => Some(Soundtrack::new(
                open()?,
                movie.clone(),
                sound.as_ref().map(|it| it.0),
                origin.limit,
            )?),
            None => None,
        };
        let sound = sound.map(|it| it.1).filter(|_| soundtrack.is_some());

        let mut video = head.video().with(id::CODEC_ID, "V_UNCOMPRESSED");
        video.edit(id::VIDEO, |video| {
            video.set(id::UNCOMPRESSED_FOURCC, pixels.tag)
        });
        let room = sound.as_ref().map_or(0, |entry| sound_room(entry, timing));
        let tracks = [video].into_iter().chain(sound);
        let tracks = Children(
            tracks
                .map(|entry| (id::TRACK_ENTRY, entry.pack()))
                .collect(),
        );
        let mut this = Self {
            cluster_bytes: FRAMING_BYTES + pixels.layout.frame_bytes() + room,
            tick: if timing.time_of(1) < 4 * MILLISECOND {
                MICROSECOND
            } else {
                MILLISECOND
            },
            pictures,
            pixels,
            movie,
            soundtrack,
            head: Arc::default(),
            cache: VecDeque::new(),
            notices: Notices::default(),
        };
        if count == 0 || (this.cluster_bytes as u64).saturating_mul(count) >= ebml::UNKNOWN_SIZE / 2
        {
            return Err(malformed!(
                "{count} pictures make no clip that a player can open"
            ));
        }
        this.head = Arc::new(this.make_head(&tracks));
        Ok(this)
    }

    fn make_head(&self, tracks: &Children) -> Vec<u8> {
        let (count, cluster_bytes) = (self.pictures.count(), self.cluster_bytes as u64);
        let duration = (self.movie.duration.max(self.tick) as f64 / self.tick as f64).to_be_bytes();
        let info = Children::numbers(&[(id::TIMESTAMP_SCALE, self.tick as u64)]);
        let info = info
            .with(id::MUXING_APP, "rcv")
            .with(id::WRITING_APP, "rcv")
            .with(id::DURATION, duration);
        let parts = Children(vec![(id::INFO, info.pack()), (id::TRACKS, tracks.pack())]).pack();
        // Places take eight bytes each, so that the list's own length does not depend on them.
        let cues = |start: u64| {
            let point = |picture: u64| {
                let place =
                    Children::numbers(&[(id::CUE_TRACK, track::number(self.movie.video()))]);
                let place = place.with(
                    id::CUE_CLUSTER,
                    (start + picture * cluster_bytes).to_be_bytes(),
                );
                let point = Children::numbers(&[(
                    id::CUE_TIME,
                    self.ticks(self.steady_time(picture)) as u64,
                )]);
                (
                    id::CUE_POINT,
                    point.with(id::CUE_POSITIONS, place.pack()).pack(),
                )
            };
            let points = (0..count)
                .step_by(count.div_ceil(MOST_CUES) as usize)
                .map(point);
            ebml::element(id::CUES, &Children(points.collect()).pack())
        };
        let start = (parts.len() + cues(0).len()) as u64;
        let mut head = mux::document_type();
        ebml::put_header(&mut head, id::SEGMENT, start + count * cluster_bytes);
        [head, parts, cues(start)].concat()
    }

    /// When a picture would be due if they all lasted equally long.
    fn steady_time(&self, picture: u64) -> i64 {
        (i128::from(self.movie.duration) * i128::from(picture) / i128::from(self.pictures.count()))
            as i64
    }

    fn ticks(&self, time: i64) -> i64 {
        (time.max(0) + self.tick / 2) / self.tick
    }

    /// The bytes in the file.
    pub fn length(&self) -> u64 {
        self.head.len() as u64 + self.pictures.count() * self.cluster_bytes as u64
    }

    /// The piece of the file that has the byte at `offset`, which is below its length, and where
    /// in the piece that byte is.
    pub fn piece(&mut self, offset: u64) -> Result<(Arc<Vec<u8>>, usize)> {
        let Some(offset) = offset.checked_sub(self.head.len() as u64) else {
            return Ok((self.head.clone(), offset as usize));
        };
        let size = self.cluster_bytes as u64;
        let (picture, within) = (offset / size, (offset % size) as usize);
        if let Some((_, cluster)) = self.cache.iter().find(|cached| cached.0 == picture) {
            return Ok((cluster.clone(), within));
        }
        let cluster = Arc::new(self.make_cluster(picture)?);
        /// With more, finding one would take long.
        const MOST_CACHED: usize = 256;
        if self.cache.len() >= (CACHE_BYTES / self.cluster_bytes).clamp(1, MOST_CACHED) {
            self.cache.pop_front();
        }
        self.cache.push_back((picture, cluster.clone()));
        Ok((cluster, within))
    }

    fn make_cluster(&mut self, picture: u64) -> Result<Vec<u8>> {
        let moment = self.soundtrack.as_mut().map(|sound| sound.moment(picture));
        let (time, sound) = moment.transpose()?.unwrap_or_default();
        let time = self.ticks(time.unwrap_or(self.steady_time(picture)));
        let mut cluster = Vec::new();
        (cluster.try_reserve_exact(self.cluster_bytes)).map_err(std::io::Error::from)?;
        put_wide_header(&mut cluster, id::CLUSTER, self.cluster_bytes);
        cluster.extend(Children::numbers(&[(id::TIMESTAMP, time as u64)]).pack());

        let (pixels, notices) = (&self.pixels, &mut self.notices);
        put_block_header(
            &mut cluster,
            self.movie.video(),
            0,
            pixels.layout.frame_bytes(),
        );
        self.pictures.read(picture, |view| {
            write_planes(&[], &*pixels.convert(view, notices)?, &mut cluster)
        })?;
        for Packet {
            stream,
            time: due,
            mut data,
            ..
        } in sound
        {
            let offset = i16::try_from(self.ticks(due) - time).ok();
            let Some(offset) = offset
                .filter(|_| cluster.len() + data.len() + FRAMING_BYTES / 2 <= self.cluster_bytes)
            else {
                self.notices
                    .add("some sound is left out, where one picture stays for long");
                break;
            };
            if let Some(pcm) = self.movie.streams[stream]
                .pcm
                .filter(|&pcm| !track::holds(pcm))
            {
                pcm.make_plain(&mut data);
            }
            put_block_header(&mut cluster, stream, offset, data.len());
            cluster.extend(data);
        }
        let rest = self.cluster_bytes - cluster.len();
        put_wide_header(&mut cluster, id::VOID, rest);
        cluster.resize(self.cluster_bytes, 0);
        Ok(cluster)
    }

    /// What the user should be told, since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices.take()
    }
}

/// The bytes that a cluster needs for the sound of a track, were it not compressed.
fn sound_room(entry: &Children, timing: Timing) -> usize {
    /// For the headers of blocks, and for a packet that is longer than its picture.
    const SPARE: f64 = (32 << 10) as f64;
    let audio = entry.child(id::AUDIO);
    let bits = audio.number(id::CHANNELS).unwrap_or(1) as f64
        * audio.number(id::BIT_DEPTH).unwrap_or(16) as f64;
    let seconds = SOUND_SECONDS.max(4.0 * f64::from(timing.rate.1) / f64::from(timing.rate.0));
    let rate = audio.float(id::SAMPLING_FREQUENCY).unwrap_or(0.0);
    (SPARE + (seconds * rate * bits / 8.0).clamp(0.0, MOST_SOUND_BYTES)) as usize
}

/// Starts an element that has `bytes` bytes with its header.
fn put_wide_header(out: &mut Vec<u8>, id: u32, bytes: usize) {
    let id = ebml::number(id.into());
    let size = (bytes - id.len() - 8) as u64;
    out.extend(id.into_iter().chain((size | 1 << 56).to_be_bytes()));
}

/// Starts a block of `bytes` bytes, which is due `offset` ticks after its cluster.
fn put_block_header(out: &mut Vec<u8>, stream: usize, offset: i16, bytes: usize) {
    let mut header = Vec::new();
    ebml::put_size(&mut header, track::number(stream));
    header.extend(offset.to_be_bytes().into_iter().chain([mux::KEY_FLAG]));
    ebml::put_header(out, id::SIMPLE_BLOCK, (header.len() + bytes) as u64);
    out.extend(header);
}
