//! The pictures of any .rcv, as arrays.

use std::io::{Read, Seek};

use rcv_codec::DecodeOptions;

use super::form::{ArrayForm, ArrayPicture, Conversions};
use super::writer::NPY;
use crate::error::Result;
use crate::origin::Metadata;
use crate::pictures::Pictures;
use crate::splice::Spliced;
use crate::squeeze;

/// Reads pictures as arrays, in any order.
pub struct ArrayReader<R> {
    pictures: Pictures<R>,
    conversions: Conversions,
}

impl<R: Read + Seek> ArrayReader<R> {
    /// Reads the header and counts the pictures.
    pub fn new(reader: R, options: &DecodeOptions, conversions: Conversions) -> Result<Self> {
        let pictures = Pictures::new(reader, options)?;
        Ok(Self {
            pictures,
            conversions,
        })
    }

    /// How many pictures there are.
    pub fn count(&self) -> u64 {
        self.pictures.count()
    }

    /// Whether it is one picture, as opposed to a stack of one or any other number.
    pub fn is_picture(&self) -> bool {
        let origin = self.pictures.origin();
        let is_file = matches!(origin.metadata, Metadata::File) && origin.movie().is_none();
        origin.layout.is_still()
            || is_file && origin.record.pictures() == Some(1) && self.count() == 1
    }

    /// The form that the header promises for the first picture.
    pub fn first_form(&self) -> Result<ArrayForm> {
        let (layout, look) = self.pictures.first();
        ArrayForm::expected(layout, look, self.conversions)
    }

    /// The ICC profile and the Exif data of the first picture.
    pub fn profile_and_exif(&self) -> (Option<Vec<u8>>, Option<Vec<u8>>) {
        let extras = self.pictures.origin().record.extras();
        (extras.profile, extras.exif)
    }

    /// The header of the .npy file that the stream stands for, if it does. It is untrusted.
    pub fn npy_header(&self) -> Result<Option<Vec<u8>>> {
        let (origin, metadata) = self.pictures.stream();
        match (&origin.metadata, metadata) {
            (Metadata::File, [first, rest @ ..]) if origin.record.format() == NPY => {
                let (_, body) = squeeze::record_body(*first, rest, origin.limit / 3)?;
                Ok(Some(Spliced::unpack(&body, origin.layout, 0)?.head))
            }
            _ => Ok(None),
        }
    }

    /// Decodes picture `index`, and lends it to `take`.
    pub fn read<T>(&mut self, index: u64, take: impl FnOnce(ArrayPicture) -> T) -> Result<T> {
        let conversions = self.conversions;
        (self.pictures).read(index, |view| ArrayPicture::new(view, conversions).map(take))
    }

    /// After the last picture, reads on to the end mark, which vouches for the file as a whole.
    pub fn finish(&mut self) -> Result<()> {
        self.pictures.finish()
    }
}
