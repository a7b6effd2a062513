//! Reads the content of a losslessly compressed video through ffmpeg.

use std::collections::VecDeque;
use std::path::Path;
use std::process::ChildStdout;
use std::sync::Arc;

use rcv_codec::Frame;

use super::ffmpeg::choice::{self, Choice};
use super::ffmpeg::probe::{self, Schedule};
use super::ffmpeg::process::{Command, LocalFile, Running};
use super::matroska::blocks::Blocks;
use super::matroska::ebml::{self, id};
use super::matroska::head::{self, Head};
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::format::{Opened, Reader, Request};
use crate::formats::RawFormat;
use crate::formats::clip::read_planes;
use crate::input::Input;
use crate::movie::description::Movie;
use crate::movie::item::{self, Cargo, Item, Packet, Samples};
use crate::movie::timing::{MAX_TIME, MICROSECOND, MILLISECOND, Timing};
use crate::picture::Look;
use crate::splice;

/// Damage is an error, and the pictures come as they are stored.
const READING: &str = "-err_detect crccheck+explode -noautorotate";
/// Every frame once, at its own time and size. The same file always gives the same packets, and
/// ffmpeg holds no more than a second of pictures while it waits for a subtitle.
const WRITING: &str = "-copyts -fps_mode passthrough -enc_time_base:v 1/1000 -noautoscale \
    -map_metadata 0 -fflags +bitexact -max_interleave_delta 1000000 -allow_raw_vfw 1 \
    -default_mode passthrough -f matroska pipe:1";
/// The most that rides with one frame. More waits for the next.
const CARRIED_BYTES: u64 = item::MAX_BYTES / 2;
const ENDED_EARLY: &str = "ended early";

/// Opens a file of the format whose first extension is `format`, and which ffmpeg calls `demuxer`.
pub(super) fn open(
    format: &str,
    demuxer: &'static str,
    input: &mut Input,
    request: &mut Request,
) -> Result<Opened> {
    let file = Arc::new(LocalFile::new(input, request.path.as_deref(), demuxer)?);
    let (is_matroska, mut notices) = (format == "mkv", Notices::default());
    let Choice {
        video,
        pixels,
        mut streams,
        words,
    } = choice::choose(&file, is_matroska, &mut notices)?;
    request.allow_new_bytes()?;
    if request.viewing.is_some() {
        request.check_size(pixels.layout, input.length())?;
    }
    let source = is_matroska.then(|| Head::of_file(input)).transpose()?;
    let schedule = probe::schedule(&file, video.index)?;
    if schedule.count == 0 {
        return Err(malformed!("its video has no pictures"));
    }
    if let hidden @ 1.. = schedule.hidden {
        notices.add(format!(
            "not kept: {hidden} frames that its edit list hides"
        ));
    }

    let command = Command::quiet().words(READING).reading(&file);
    let mut running = command.words(&words).words(WRITING).start()?;
    let (blocks, mut head) =
        Blocks::new(running.output()).map_err(|_| running.failure(ENDED_EARLY))?;
    if head.tracks().len() != streams.len() {
        return Err(malformed!("ffmpeg left a stream out"));
    }
    (streams.iter_mut().zip(head.pcm())).for_each(|(stream, pcm)| stream.pcm = pcm);
    // ffmpeg signs what it converts, and takes the order of fields from the frames alone.
    head.drop_tags(|name, value| name == b"ENCODER" && value.starts_with(b"Lavc "));
    head.set_fields(video.fields());
    source.into_iter().for_each(|source| head.prefer(source));
    head.rotate(video.rotation);
    let (colors, is_full_range) = head.colors();
    let timing = Timing {
        rate: video.rate().unwrap_or(Timing::ASSUMED.rate),
        aspect: video.aspect().unwrap_or_default(),
        fields: head.fields(),
        colors,
    };
    head.edit_video(|entry| {
        if entry.get(id::DEFAULT_DURATION).is_none() {
            entry.set(
                id::DEFAULT_DURATION,
                ebml::number(timing.time_of(1).max(1) as u64),
            );
        }
    });
    let is_round = schedule.times.iter().all(|time| time % MILLISECOND == 0);
    let last = (schedule.times.last().copied()).unwrap_or(timing.time_of(schedule.count - 1));
    let lasts = Some(schedule.last_duration).filter(|&duration| duration > 0);
    let in_a_second = u64::from(timing.rate.0.div_ceil(timing.rate.1)) + 1;
    let movie = Movie {
        is_full_range: pixels.is_full_range
            || is_full_range.unwrap_or(Look::of(pixels.layout).is_full_range),
        duration: (last + lasts.unwrap_or(timing.time_of(1))).clamp(0, MAX_TIME),
        tick: if is_round { MILLISECOND } else { MICROSECOND },
        pictures: schedule.count,
        reach: [if streams.len() > 1 { in_a_second } else { 0 }; 2],
        matroska: head.pack(),
        ..Movie::new(format, timing, streams)
    };
    if movie.matroska.len() as u64 > head::MOST_BYTES {
        return Err(unsupported!("its attachments or tags are too large"));
    }
    request.notices.add(
        "its content will come back, as FFV1 in a .mkv, and not the bytes of this file; \
         --exact would store it whole",
    );
    request.notices.append(notices);
    Ok(Opened {
        layout: pixels.layout,
        record: movie.pack(),
        pictures: Some(movie.pictures),
        is_exact: false,
        first: None,
        reader: Some(Box::new(Frames {
            sound: vec![(0, None); movie.streams.len()],
            movie,
            pixels,
            schedule,
            file,
            running,
            blocks: Some(blocks),
            next_picture: None,
            waiting: VecDeque::new(),
            pictures: 0,
            delay: None,
        })),
    })
}

struct Frames {
    movie: Movie,
    pixels: RawFormat,
    schedule: Schedule,
    file: Arc<LocalFile>,
    running: Running,
    /// `None` once ffmpeg has ended well.
    blocks: Option<Blocks<ChildStdout>>,
    next_picture: Option<Packet>,
    /// What has been read, and has no frame yet.
    waiting: VecDeque<Item>,
    /// How many ffmpeg has given.
    pictures: u64,
    /// For each stream, its samples so far and the time at which the first would be due.
    sound: Vec<(u64, Option<i64>)>,
    /// By how much ffmpeg has put off every time, so that none is negative.
    delay: Option<i64>,
}

impl Frames {
    fn failure(&mut self, what: &str) -> Error {
        self.blocks = None;
        self.running.failure(what)
    }

    /// Reads up to the next picture, which it gives, or to the end.
    fn read_on(&mut self) -> Result<Option<Packet>> {
        while let Some(blocks) = &mut self.blocks {
            match blocks.next() {
                _ if self.running.has_spoken() => return Err(self.failure("found something wrong")),
                Ok(Some(packet)) if packet.stream == self.movie.video() => {
                    self.pictures += 1;
                    return Ok(Some(packet));
                }
                Ok(Some(packet)) if packet.data.len() as u64 > CARRIED_BYTES / 2 => {
                    return Err(malformed!(
                        "stream {} has a packet of {} bytes; --exact stores the file whole",
                        packet.stream,
                        packet.data.len()
                    ));
                }
                Ok(Some(packet)) if packet.stream < self.movie.streams.len() => {
                    let item = self.item(packet);
                    self.waiting.push_back(item);
                }
                Ok(None) => {
                    self.blocks = None;
                    self.running.finish()?;
                    let (given, listed) = (self.pictures, self.movie.pictures);
                    if given != listed {
                        return Err(malformed!("ffmpeg gave {given} of its {listed} frames"));
                    }
                }
                _ => return Err(self.failure(ENDED_EARLY)),
            }
        }
        Ok(None)
    }

    fn item(&mut self, packet: Packet) -> Item {
        let pcm = self.movie.streams[packet.stream]
            .pcm
            .filter(|_| packet.extras.is_empty());
        let Some(pcm) = pcm.filter(|pcm| packet.data.len().is_multiple_of(pcm.block_bytes()))
        else {
            return Item::Packet(packet);
        };
        let (samples, start) = &mut self.sound[packet.stream];
        // Unbroken sound has finer times than the pipe's milliseconds.
        let own = packet.time - pcm.time_of(*samples);
        let steady = start.filter(|start| (start - own).abs() <= MILLISECOND);
        let steady = *start.insert(steady.unwrap_or(own)) + pcm.time_of(*samples);
        // Where the source has only milliseconds, its own must come back.
        let rounds_back = (-MILLISECOND / 2..MILLISECOND / 2).contains(&(steady - packet.time));
        let is_fine = self.movie.tick < MILLISECOND;
        let time = if is_fine || rounds_back {
            steady
        } else {
            packet.time
        };
        let item = Samples::new(packet.stream, pcm, *samples, time, packet.data);
        *samples += item.count;
        Item::Samples(item)
    }

    /// Fills `frame` with the picture that was read last.
    fn picture(
        &mut self,
        packet: Packet,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<Item> {
        let packed = self.pixels.packed.as_ref();
        let size = packed.map_or(frame.bytes().len() as u64, |placed| placed.span().end);
        if packet.data.len() as u64 != size || self.pictures > self.movie.pictures {
            return Err(malformed!(
                "frame {} has another size than the first, or ffmpeg has made it up; --exact \
                 stores the file whole",
                self.pictures - 1
            ));
        }
        let mut samples = Input::bytes(packet.data);
        match packed {
            Some(placed) => drop(splice::cut(&mut samples, placed, size, frame, notices)?),
            None => read_planes(&mut samples, frame)?,
        }
        let listed = self.schedule.times.get(self.pictures as usize - 1).copied();
        let delay = *self.delay.get_or_insert_with(|| {
            let delay = listed.map_or(0, |listed| (packet.time - listed) / MILLISECOND);
            if delay > 0 {
                notices.add(format!(
                    "every time is kept {delay} ms later, since its sound starts before 0"
                ));
            }
            delay * MILLISECOND
        });
        let is_near = |time: &i64| (time - packet.time).abs() < 2 * MILLISECOND;
        let is_last = self.pictures == self.movie.pictures;
        Ok(Item::Picture {
            time: (listed.map(|listed| listed + delay).filter(is_near)).unwrap_or(packet.time),
            duration: if is_last {
                self.schedule.last_duration
            } else {
                0
            },
            spliced: Vec::new(),
        })
    }

    /// Moves what is waiting to `items`, as far as they have room.
    fn load(&mut self, items: &mut Vec<Item>) {
        let mut carried: u64 = items.iter().map(Item::weight).sum();
        while let Some(item) = self.waiting.pop_front_if(|_| carried < CARRIED_BYTES) {
            carried += item.weight();
            items.push(item);
        }
    }
}

impl Reader for Frames {
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        if self.pictures == 0 {
            self.next_picture = self.read_on()?;
        }
        let mut items = Vec::new();
        self.load(&mut items);
        match self.next_picture.take() {
            Some(packet) => {
                items.push(self.picture(packet, frame, notices)?);
                self.next_picture = self.read_on()?;
                self.load(&mut items);
            }
            None if items.is_empty() => return Ok(input.skip(u64::MAX).map(|_| false)?),
            None => frame.bytes_mut().fill(0),
        }
        *frame.metadata_mut() = Cargo { offset: 0, items }.pack();
        Ok(true)
    }

    fn file_to_read_again(&self) -> Option<Arc<dyn AsRef<Path> + Send + Sync>> {
        Some(self.file.clone())
    }
}
