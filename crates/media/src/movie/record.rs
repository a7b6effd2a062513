//! A movie as a source record.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Layout;

use super::description::{Movie, StreamKind};
use super::restorer::Writer;
use super::timing::Timing;
use crate::error::Result;
use crate::format::{Decoded, Record, Restorer};
use crate::picture::{Extras, Look, View};
use crate::splice::{About, Spliced};
use crate::wire::invalid;

pub(crate) struct Stored {
    movie: Arc<Movie>,
    layout: Layout,
    look: Look,
    /// Makes the bytes of a picture, if the source comes back byte for byte.
    pictures: Option<Arc<Spliced>>,
}

/// The record of raw video whose frames are `part`, unless they have their own.
pub(crate) fn spliced(part: Vec<u8>, canvas: Layout) -> Spliced {
    Spliced {
        about: About::new("yuv", false),
        length: 0,
        pictures: 0,
        head: Vec::new(),
        first: part,
        canvas,
        limit: u64::MAX,
    }
}

impl Stored {
    /// Reads an untrusted body. A picture's part may inflate to `limit` bytes.
    pub fn unpack(body: &[u8], layout: Layout, limit: u64) -> Result<Self> {
        let movie = Movie::unpack(body)?;
        let checked = || {
            let record = spliced(movie.part.clone(), layout).pack();
            Spliced::unpack(&record[1..], layout, limit).map(Arc::new)
        };
        let pictures = movie.is_exact().then(checked).transpose()?;
        let (own, look) = (pictures.as_ref()).map_or((layout, Look::of(layout)), |it| it.first());
        if own != layout {
            return Err(invalid("a picture does not fill its frame"));
        }
        Ok(Self {
            look: Look {
                is_full_range: movie.is_full_range,
                is_interlaced: movie.timing.fields.is_top_first().is_some(),
                matrix: movie.timing.colors[2],
                ..look
            },
            movie: Arc::new(movie),
            layout,
            pictures,
        })
    }
}

impl Record for Stored {
    fn format(&self) -> &str {
        match self.movie.is_exact() {
            true => &self.movie.format,
            false => "mkv",
        }
    }

    fn extension(&self) -> &str {
        match &self.movie.extension[..] {
            "" => self.format(),
            own => own,
        }
    }

    fn describe(&self, name: &str) -> String {
        match self.movie.is_exact() {
            true => name.into(),
            false => format!("the content of a .{} file", self.movie.format),
        }
    }

    fn pictures(&self) -> Option<u64> {
        Some(self.movie.pictures)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, self.look.clone())
    }

    fn view<'a>(&self, decoded: &'a Decoded) -> Result<Option<View<'a>>> {
        Ok(Some(View {
            frame: Cow::Borrowed(&*decoded.frame),
            look: self.look.clone(),
        }))
    }

    fn extras(&self) -> Extras {
        let has = |kind| self.movie.streams.iter().any(|stream| stream.kind == kind);
        let others = [
            has(StreamKind::Audio).then_some("the sound"),
            has(StreamKind::Subtitle).then_some("the subtitles"),
            Some("the timestamps and tags"),
        ];
        Extras {
            others: others.into_iter().flatten().map(String::from).collect(),
            ..Extras::default()
        }
    }

    fn timing(&self) -> Option<Timing> {
        Some(self.movie.timing)
    }

    fn movie(&self) -> Option<&Arc<Movie>> {
        Some(&self.movie)
    }

    fn restorer(self: Arc<Self>, frames: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        let is_all = frames.start == 0 && frames.end >= self.movie.pictures;
        let Some(pictures) = self.pictures.clone().filter(|_| is_all) else {
            return Ok(None);
        };
        let writer = |pictures| Box::new(Writer::new(self.movie.clone(), Some(pictures))) as _;
        Ok(pictures.restorer(frames)?.map(writer))
    }

    fn checker(&self) -> Option<Box<dyn Restorer>> {
        (!self.movie.is_exact()).then(|| Box::new(Writer::new(self.movie.clone(), None)) as _)
    }
}
