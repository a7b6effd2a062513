//! Any clip as FFV1 in Matroska, with all else that a movie has.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Layout;

use super::ebml::{Children, id};
use super::ffv1::{Coded, Encoder};
use super::head::Head;
use super::mux::Muxer;
use super::track;
use crate::canvas::same_samples;
use crate::error::{Notices, Result, unsupported};
use crate::format::{Decoded, Exporter};
use crate::movie::description::{Movie, Stream, StreamKind};
use crate::movie::excerpt::{Excerpt, Timed};
use crate::movie::timing::{MICROSECOND, MILLISECOND, Timing};
use crate::picture::{Extras, View};
use crate::wire::invalid;

#[derive(Default)]
pub struct NewFile {
    timing: Option<Timing>,
    excerpt: Option<Excerpt>,
    /// Set by the first picture.
    open: Option<Open>,
    /// Blocks in their order. Those of pictures wait here until ffmpeg has coded them.
    waiting: VecDeque<Timed>,
    pictures: u64,
}

struct Open {
    movie: Arc<Movie>,
    layout: Layout,
    head: Head,
    /// 0 if unknown.
    duration: i64,
    encoder: Encoder,
    /// Set once ffmpeg has said how it codes.
    muxer: Option<Muxer>,
}

impl NewFile {
    fn start(&self, layout: Layout, is_full_range: bool, notices: &mut Notices) -> Result<Open> {
        let (movie, mut head, mut duration);
        if let Some(excerpt) = &self.excerpt {
            movie = excerpt.movie.clone();
            (head, duration) = (Head(Children::parse(&movie.matroska)), movie.duration);
            if !head.has(movie.video()) {
                return Err(invalid("the track of the pictures"));
            }
            let streams = movie.streams.iter().enumerate();
            let left = streams.filter(|(n, it)| !head.has(*n) && it.kind != StreamKind::Data);
            let name = |(n, it): (_, &Stream)| format!("{} stream {n}", it.kind.name());
            let mut others = Vec::from_iter(left.map(name));
            others.extend(
                movie
                    .is_exact()
                    .then(|| "the source's own header and tags".into()),
            );
            if !excerpt.is_all() {
                duration = 0;
                others.extend(head.0.remove(id::CHAPTERS).then(|| "the chapters".into()));
                head.drop_tags(|name, _| name == b"DURATION");
                let is_stale = |name: &[u8], _: &[u8]| name == b"TIMECODE" && excerpt.is_shifted();
                others.extend(head.drop_tags(is_stale).then(|| "the timecode".into()));
            }
            let extras = Extras {
                others,
                ..Extras::default()
            };
            extras.report("Matroska", notices);
        } else {
            let timing = self.timing.unwrap_or(Timing::ASSUMED);
            if self.timing.is_none() {
                let rate = timing.rate.0;
                notices.add(format!(
                    "no rate is known: the file says {rate} frames a second"
                ));
            }
            let is_round = timing.time_of(1) % MILLISECOND == 0;
            movie = Arc::new(Movie {
                is_full_range,
                tick: if is_round { MILLISECOND } else { MICROSECOND },
                ..Movie::new("mkv", timing, vec![Stream::new(StreamKind::Video, "")])
            });
            (head, duration) = (Head::describing(&movie, layout), 0);
        }
        Ok(Open {
            encoder: Encoder::start(layout, movie.timing, notices)?,
            movie,
            layout,
            head,
            duration,
            muxer: None,
        })
    }

    /// Writes the blocks up to the first picture that ffmpeg has yet to code.
    fn drain(&mut self, out: &mut dyn Write) -> Result<()> {
        let Some(open) = &mut self.open else {
            return Ok(());
        };
        let (video, tick) = (open.movie.video(), open.movie.tick);
        loop {
            if let Some(muxer) = &mut open.muxer {
                while let Some(mut block) =
                    self.waiting.pop_front_if(|it| it.packet.stream != video)
                {
                    let pcm = open.movie.streams[block.packet.stream].pcm;
                    if let Some(pcm) = pcm.filter(|&pcm| !track::holds(pcm)) {
                        pcm.make_plain(&mut block.packet.data);
                    }
                    muxer.add(&block.packet, block.end, out)?;
                }
            }
            match (open.encoder.next()?, &mut open.muxer) {
                (None, _) => return Ok(()),
                (Some(Coded::Track(mut codec)), None) => {
                    (codec.0).retain(|child| matches!(child.0, id::CODEC_ID | id::CODEC_PRIVATE));
                    open.head.edit_video(|entry| entry.merge(codec.clone()));
                    open.muxer = Some(Muxer::start(&open.head, video, tick, open.duration, out)?);
                }
                (Some(Coded::Frame(data)), Some(muxer)) => {
                    let mut block = self
                        .waiting
                        .pop_front()
                        .ok_or_else(|| open.encoder.failure())?;
                    block.packet.data = data;
                    muxer.add(&block.packet, block.end, out)?;
                }
                _ => return Err(open.encoder.failure()),
            }
        }
    }
}

impl Exporter for NewFile {
    fn set_timing(&mut self, timing: Timing) {
        self.timing = Some(timing);
    }

    fn take_movie(&mut self, movie: &Arc<Movie>, pictures: Range<u64>) -> Option<Range<u64>> {
        let excerpt = self.excerpt.insert(Excerpt::new(movie.clone(), pictures));
        Some(excerpt.frames())
    }

    fn carry(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        if let Some(excerpt) = &mut self.excerpt {
            self.waiting.extend(excerpt.add(decoded, notices)?);
        }
        self.drain(out)
    }

    fn write(
        &mut self,
        view: View,
        extras: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let (frame, is_full_range) = view.into_video(notices)?;
        let open = match &mut self.open {
            Some(open) => open,
            None => self
                .open
                .insert(self.start(frame.layout(), is_full_range, notices)?),
        };
        if !same_samples(open.layout, frame.layout()) {
            let (first, now) = (open.layout, frame.layout());
            return Err(unsupported!("the frames change from {first} to {now}"));
        }
        open.encoder.write(&frame)?;
        if let Some(excerpt) = &self.excerpt {
            extras.others.clear();
            // Or any sound that follows would wait in memory for the last frames.
            if self.pictures + 1 == excerpt.pictures() {
                open.encoder.close()?;
            }
        } else {
            let time = open.movie.timing.time_of(self.pictures);
            self.waiting.push_back(Timed::picture(&open.movie, time, 0));
        }
        self.pictures += 1;
        self.drain(out)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<()> {
        if let Some(excerpt) = &mut self.excerpt {
            self.waiting.extend(excerpt.finish(notices)?);
        }
        (self.open.iter_mut()).try_for_each(|open| open.encoder.close())?;
        self.drain(out)?;
        match &mut self.open {
            Some(Open {
                muxer: Some(muxer), ..
            }) if self.waiting.is_empty() => Ok(muxer.finish(out)?),
            Some(open) => Err(open.encoder.failure()),
            None => Ok(()),
        }
    }

    fn better_start(&self) -> Option<Vec<u8>> {
        Some(self.open.as_ref()?.muxer.as_ref()?.beginning(true))
    }
}
