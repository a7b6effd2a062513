//! Has ffmpeg code frames as FFV1.

use std::io::{self, BufWriter, Write};
use std::process::ChildStdin;
use std::sync::mpsc::{self, Receiver};

use rcv_codec::{Color, Frame, Layout};

use super::blocks::Blocks;
use super::ebml::Children;
use crate::error::{Error, Notices, Result, unsupported};
use crate::formats::clip::write_planes;
use crate::formats::raw::{pix_fmt, place};
use crate::formats::video::ffmpeg::process::{Command, Running};
use crate::movie::timing::Timing;
use crate::picture::{full_scale, rows};
use crate::splice::{self, Shape};

/// FFV1 cuts a picture into slices, each with a checksum, unless it is smaller than this.
const LEAST_FOR_SLICES: u32 = 16;

pub enum Coded {
    /// Comes first, and says how the frames are coded.
    Track(Children),
    Frame(Vec<u8>),
}

pub struct Encoder {
    running: Running,
    input: Option<BufWriter<ChildStdin>>,
    output: Receiver<io::Result<Coded>>,
    /// What ffmpeg is given, and how if that is not in planes.
    layout: Layout,
    packed: Option<Shape>,
}

/// The nearest layout to hold `own` that every ffmpeg since 5.1 has FFV1 for.
fn nearest(own: Layout) -> Result<Layout> {
    let (color, depths): (_, &[u8]) = match (own.color(), own.has_alpha()) {
        (Color::Gray, true) if own.depth() > 8 => (Color::Rgb, &[10, 12, 16]),
        (Color::Gray, false) => (Color::Gray, &[8, 9, 10, 12, 16]),
        (Color::Rgb, true) => (Color::Rgb, &[8, 10, 12, 16]),
        (Color::Yuv411, true) => (Color::Yuv411, &[]),
        (Color::Yuv411, false) => (Color::Yuv411, &[8]),
        (color, true) => (color, &[8, 9, 10, 16]),
        (color, false) => (color, &[8, 9, 10, 12, 14, 16]),
    };
    let depth = depths.iter().find(|&&depth| depth >= own.depth());
    let depth = depth.ok_or_else(|| unsupported!("FFV1 cannot hold {own}"))?;
    Ok(Layout::new(own.width(), own.height(), color, *depth)?.with_alpha(own.has_alpha()))
}

/// `frame` in the [`nearest`] layout.
fn widened(frame: &Frame, layout: Layout) -> Result<Frame> {
    let (own, mut wide) = (frame.layout(), Frame::new(layout)?);
    for plane in 0..layout.planes() {
        let from = if own.planes() < layout.planes() {
            plane / 3
        } else {
            plane
        };
        let (width, height) = layout.plane_size(plane);
        let mut samples = vec![0; width * height];
        rows::read_plane(frame, from, 0, &mut samples);
        (samples.iter_mut()).for_each(|sample| *sample <<= layout.depth() - own.depth());
        rows::write_plane(&samples, plane, 0, &mut wide);
    }
    Ok(wide)
}

impl Encoder {
    pub fn start(own: Layout, timing: Timing, notices: &mut Notices) -> Result<Self> {
        let layout = nearest(own)?;
        if layout != own.with_still(false) {
            notices.add(format!(
                "FFV1 cannot hold {own}, so it is widened to {layout}"
            ));
        }
        let packed = match (layout.color(), layout.depth(), layout.has_alpha()) {
            (Color::Rgb, 8, false) => Some(("bgr0", "bgr8")),
            (Color::Rgb, 8, true) => Some(("bgra", "bgra")),
            (Color::Gray, _, true) => Some(("ya8", "ya")),
            _ => None,
        };
        let name = packed.map(|packed| packed.0.into()).or(pix_fmt(layout));
        let name = name.ok_or_else(|| unsupported!("FFV1 cannot hold {own}"))?;
        let (width, height) = (layout.width(), layout.height());
        // Before version 7.1, slices lose the last chroma samples of a picture whose size is odd.
        let (columns, rows) = layout.plane_size(1.min(layout.planes() - 1));
        let is_even =
            (width as usize).is_multiple_of(columns) && (height as usize).is_multiple_of(rows);
        let has_slices = is_even && width.min(height) >= LEAST_FOR_SLICES;
        let fields = timing.fields.is_top_first();
        let fields = fields.map_or("prog", |is_top| if is_top { "tff" } else { "bff" });
        let (across, down) = (timing.aspect.0, timing.aspect.1.max(1));

        let mut running = Command::quiet()
            .words(&format!(
                "-f rawvideo -pix_fmt {name} -s {width}x{height} -i pipe:0"
            ))
            .words(&format!(
                "-vf setfield={fields},setsar={across}/{down}:max=65535"
            ))
            .words(&format!(
                "-fps_mode passthrough -pix_fmt +{name} -c:v ffv1 -g 1"
            ))
            .words(if has_slices {
                "-level 3 -slicecrc 1"
            } else {
                "-level 1"
            })
            .words("-f matroska pipe:1")
            .fed()
            .start()?;
        let (pipe, (sender, output)) = (running.output(), mpsc::channel());
        // A thread of its own, so that ffmpeg is never kept from reading by a full pipe.
        std::thread::Builder::new().spawn(move || {
            let read = || {
                let (mut blocks, head) = Blocks::new(pipe)?;
                let mut next = Some(Coded::Track(head.video()));
                while next.is_some_and(|coded| sender.send(Ok(coded)).is_ok()) {
                    next = blocks.next()?.map(|packet| Coded::Frame(packet.data));
                }
                Ok(())
            };
            read().or_else(|error| sender.send(Err(error)))
        })?;
        Ok(Self {
            input: running.input().map(BufWriter::new),
            running,
            output,
            layout,
            packed: packed.map(|packed| place(layout, 8, (1, false), packed.1, 1).shape),
        })
    }

    pub fn write(&mut self, frame: &Frame) -> Result<()> {
        let own = frame.layout();
        let bits = || {
            frame
                .samples::<u16>()
                .iter()
                .fold(0, |all, sample| all | sample)
        };
        if own.depth() > 8 && frame.is_exact() && bits() > full_scale(own.depth()) {
            return Err(unsupported!(
                "some samples have more than {} bits, which FFV1 would lose",
                own.depth()
            ));
        }
        let is_narrow = own.with_still(false) != self.layout;
        let wide = is_narrow.then(|| widened(frame, self.layout)).transpose()?;
        let frame = wide.as_ref().unwrap_or(frame);
        let input = self.input.as_mut().expect("no frame follows the end");
        let written = match &self.packed {
            Some(shape) => splice::write_picture(shape, frame, input),
            None => write_planes(&[], frame, input),
        };
        written.map_err(|_| self.failure())
    }

    /// Says that no more frames will come.
    pub fn close(&mut self) -> Result<()> {
        let flushed = self.input.take().map_or(Ok(()), |mut input| input.flush());
        flushed.map_err(|_| self.failure())
    }

    /// What is ready. Once closed, it waits, and gives `None` only if ffmpeg has ended well.
    pub fn next(&mut self) -> Result<Option<Coded>> {
        let next = match self.input {
            Some(_) => self.output.try_recv().ok(),
            None => self.output.recv().ok(),
        };
        match next {
            None if self.input.is_none() => self.running.finish().map(|()| None),
            next => next.transpose().map_err(|_| self.failure()),
        }
    }

    pub fn failure(&mut self) -> Error {
        self.input = None;
        self.running.failure("did not code every frame")
    }
}
