//! The pictures of any .rcv, in any order.

use std::io::{Read, Seek};

use rcv_codec::{DecodeOptions, Decoder, Frame, Layout, limits};

use crate::error::{Notices, Result, malformed};
use crate::format::Animation;
use crate::image_io::gather;
use crate::origin::{Metadata, Origin};
use crate::picture::{Look, View};
use crate::sequence::Member;
use crate::source::Source;
use crate::whole::Gathering;
use crate::wire::invalid;

pub(crate) struct Pictures<R> {
    decoder: Decoder<R>,
    /// Of the stream.
    origin: Origin,
    kept: Option<Kept>,
    animation: Option<Box<dyn Animation>>,
    /// The number of the frame that comes next. After an error, it is past every frame.
    position: u64,
    /// The pictures that the record tells of, and the frames of any after those.
    stated: u64,
    unstated: Vec<u64>,
}

/// A file that is stored whole, opened for its pictures.
struct Kept {
    source: Source,
    origin: Origin,
    frame: Frame,
}

impl<R: Read + Seek> Pictures<R> {
    /// Reads the header and counts the pictures.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let decoder = Decoder::new(reader, options)?;
        let origin = Origin::parse(decoder.layout(), decoder.metadata(), decoder.spare_memory())?;
        let mut this = Self {
            decoder,
            origin,
            kept: None,
            animation: None,
            position: 0,
            stated: 0,
            unstated: Vec::new(),
        };
        this.restart()?;
        this.stated = this.count_pictures()?;
        Ok(this)
    }

    fn count_pictures(&mut self) -> Result<u64> {
        let Some(kept) = &mut self.kept else {
            let Some(frames) = self.decoder.frame_count()? else {
                // Going to the end tells whether the file is cut or damaged, and where.
                self.decoder.skip_to(limits::MAX_FRAMES)?;
                return Err(malformed!("the file has no end mark"));
            };
            let count = self.origin.pictures(frames);
            if count < frames && self.origin.movie().is_none() {
                // The rest usually only carry bytes, but no picture may go unnoticed.
                self.decoder.seek(count)?;
                self.position = count;
                while let Some(frame) = self.decoder.next_frame()? {
                    if self.origin.record.view(&frame.into())?.is_some() {
                        self.unstated.push(self.position);
                    }
                    self.position += 1;
                }
            }
            return Ok(count);
        };
        if let Some(count) = kept.source.frame_count() {
            return Ok(count);
        }
        while kept.source.read_frame(&mut kept.frame)? {
            self.position += 1;
        }
        Ok(kept.origin.pictures(self.position))
    }

    /// Goes back to the first picture, for those that can be read only in order.
    fn restart(&mut self) -> Result<()> {
        if self.decoder.position() > 0 {
            self.decoder.seek(0)?;
        }
        (self.kept, self.animation, self.position) = (None, None, 0);
        if matches!(self.origin.metadata, Metadata::File) && self.origin.record.is_whole() {
            let (source, origin) = gather(&mut self.decoder, &self.origin)?.open()?;
            let frame = Frame::new(source.layout())?;
            self.kept = Some(Kept {
                source,
                origin,
                frame,
            });
        }
        self.animation = self.origin().record.animation()?;
        Ok(())
    }

    /// The origin of the pictures.
    pub fn origin(&self) -> &Origin {
        self.kept.as_ref().map_or(&self.origin, |kept| &kept.origin)
    }

    /// The stream's own origin and metadata, which differ from that if its source is stored whole.
    pub fn stream(&self) -> (&Origin, &[u8]) {
        (&self.origin, self.decoder.metadata())
    }

    pub fn count(&self) -> u64 {
        self.stated + self.unstated.len() as u64
    }

    /// The layout and the look that the header promises for the first picture.
    pub fn first(&self) -> (Layout, Look) {
        match &self.animation {
            Some(animation) => (animation.layout(), Look::of(animation.layout())),
            None => self.origin().record.first(),
        }
    }

    /// The layout of the frames in which the pictures lie.
    pub fn canvas(&self) -> Layout {
        let animated = self.animation.as_ref().map(|animation| animation.layout());
        animated.unwrap_or(self.origin().layout.with_still(false))
    }

    /// Decodes picture `index`, and lends it to `take`.
    pub fn read<T>(&mut self, index: u64, take: impl FnOnce(View) -> Result<T>) -> Result<T> {
        let beyond = index.checked_sub(self.stated);
        let unstated = beyond.and_then(|n| self.unstated.get(n as usize).copied());
        let wanted = unstated.unwrap_or_else(|| self.origin().frame_of(index));
        if self.kept.is_none() && self.animation.is_none() {
            if std::mem::replace(&mut self.position, u64::MAX) != wanted {
                self.decoder.seek(wanted)?;
            }
            self.position = wanted;
        } else if wanted < self.position {
            self.restart()?;
        }
        for number in std::mem::replace(&mut self.position, u64::MAX).. {
            let (frame, origin) = match &mut self.kept {
                Some(kept) => {
                    let is_read = kept.source.read_frame(&mut kept.frame)?;
                    (is_read.then_some(&kept.frame), &kept.origin)
                }
                None => (self.decoder.next_frame()?, &self.origin),
            };
            let Some(frame) = frame else { break };
            if number < wanted && self.animation.is_none() {
                continue;
            }
            let (mut member, inner) = (origin.member(frame, number)?, &mut None);
            if member.record.is_whole() {
                let (frame, origin) = Gathering::new(member.record, origin.limit)?.first_frame()?;
                member = origin.member(inner.insert(frame), 0)?;
            }
            let Member {
                record, decoded, ..
            } = member;
            let view = record.view(&decoded)?;
            let mut view = view.ok_or_else(|| invalid("a frame has no picture"))?;
            if let Some(animation) = &mut self.animation {
                view = animation.show(view, &mut Notices::default())?;
            }
            if number == wanted {
                self.position = number + 1;
                return take(view);
            }
        }
        Err(malformed!("there is no picture {index}"))
    }

    /// After the last picture, reads on to the end mark, which vouches for the file as a whole.
    pub fn finish(&mut self) -> Result<()> {
        while self.decoder.next_frame()?.is_some() {}
        Ok(())
    }
}
