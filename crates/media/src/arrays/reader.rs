//! The pictures of any .rcv, in any order.

use std::io::{Read, Seek};

use rcv_codec::{DecodeOptions, Decoder, Frame, limits};

use super::form::{ArrayForm, ArrayPicture, Conversions};
use super::writer::NPY;
use crate::error::{Notices, Result, malformed};
use crate::format::Animation;
use crate::image_io::gather;
use crate::origin::{Metadata, Origin};
use crate::picture::Look;
use crate::sequence::Member;
use crate::source::Source;
use crate::splice::Spliced;
use crate::squeeze;
use crate::whole::Gathering;
use crate::wire::invalid;

/// Reads pictures as arrays. It is of no more use after an error.
pub struct ArrayReader<R> {
    decoder: Decoder<R>,
    /// Of the stream.
    origin: Origin,
    conversions: Conversions,
    kept: Option<Kept>,
    animation: Option<Box<dyn Animation>>,
    /// The number of the frame that comes next.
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

impl<R: Read + Seek> ArrayReader<R> {
    /// Reads the header and counts the pictures.
    pub fn new(reader: R, options: &DecodeOptions, conversions: Conversions) -> Result<Self> {
        let decoder = Decoder::new(reader, options)?;
        let origin = Origin::parse(decoder.layout(), decoder.metadata(), decoder.spare_memory())?;
        let mut this = Self {
            decoder,
            origin,
            conversions,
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
        self.animation = self.shown().record.animation()?;
        Ok(())
    }

    /// The origin of the pictures.
    fn shown(&self) -> &Origin {
        self.kept.as_ref().map_or(&self.origin, |kept| &kept.origin)
    }

    /// How many pictures there are.
    pub fn count(&self) -> u64 {
        self.stated + self.unstated.len() as u64
    }

    /// Whether it is one picture, as opposed to a stack of one or any other number.
    pub fn is_picture(&self) -> bool {
        let origin = self.shown();
        let is_file = matches!(origin.metadata, Metadata::File) && origin.movie().is_none();
        origin.layout.is_still()
            || is_file && origin.record.pictures() == Some(1) && self.count() == 1
    }

    /// The form that the header promises for the first picture.
    pub fn first_form(&self) -> Result<ArrayForm> {
        let (layout, look) = match &self.animation {
            Some(animation) => (animation.layout(), Look::of(animation.layout())),
            None => self.shown().record.first(),
        };
        ArrayForm::expected(layout, look, self.conversions)
    }

    /// The ICC profile and the Exif data of the first picture.
    pub fn profile_and_exif(&self) -> (Option<Vec<u8>>, Option<Vec<u8>>) {
        let extras = self.shown().record.extras();
        (extras.profile, extras.exif)
    }

    /// The header of the .npy file that the stream stands for, if it does. It is untrusted.
    pub fn npy_header(&self) -> Result<Option<Vec<u8>>> {
        let origin = &self.origin;
        match (&origin.metadata, self.decoder.metadata()) {
            (Metadata::File, [first, rest @ ..]) if origin.record.format() == NPY => {
                let (_, body) = squeeze::record_body(*first, rest, origin.limit / 3)?;
                Ok(Some(Spliced::unpack(&body, origin.layout, 0)?.head))
            }
            _ => Ok(None),
        }
    }

    /// Decodes picture `index`, and lends it to `take`.
    pub fn read<T>(&mut self, index: u64, take: impl FnOnce(ArrayPicture) -> T) -> Result<T> {
        let beyond = index.checked_sub(self.stated);
        let unstated = beyond.and_then(|n| self.unstated.get(n as usize).copied());
        let wanted = unstated.unwrap_or_else(|| self.shown().frame_of(index));
        if self.kept.is_none() && self.animation.is_none() {
            if self.decoder.position() != wanted {
                self.decoder.seek(wanted)?;
            }
            self.position = wanted;
        } else if wanted < self.position {
            self.restart()?;
        }
        loop {
            let (frame, origin) = match &mut self.kept {
                Some(kept) => {
                    let is_read = kept.source.read_frame(&mut kept.frame)?;
                    (is_read.then_some(&kept.frame), &kept.origin)
                }
                None => (self.decoder.next_frame()?, &self.origin),
            };
            let frame = frame.ok_or_else(|| malformed!("there is no picture {index}"))?;
            let (mut member, inner) = (origin.member(frame, self.position)?, &mut None);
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
            self.position += 1;
            if self.position > wanted {
                return Ok(take(ArrayPicture::new(view, self.conversions)?));
            }
        }
    }

    /// After the last picture, reads on to the end mark, which vouches for the file as a whole.
    pub fn finish(&mut self) -> Result<()> {
        while self.decoder.next_frame()?.is_some() {}
        Ok(())
    }
}
