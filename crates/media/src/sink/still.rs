//! Writes one picture as a file of any still format.

use std::io::Write;

use rcv_codec::{Color, Frame, Layout};

use crate::container::Container;
use crate::error::{Notices, Result};
use crate::formats::png::{self, Chunk, Skeleton};
use crate::formats::pnm;
use crate::other;
use crate::picture::Picture;
use crate::record::Record;

/// Writes `frame` back as the file it came from, if `container` is that file's format.
pub(super) fn restore(
    container: Container,
    record: &Record,
    frame: &Frame,
    out: &mut dyn Write,
) -> Result<bool> {
    match (container, record) {
        (Container::Png, Record::PngFile(file)) => out.write_all(file)?,
        (Container::Png, Record::Png(skeleton)) if skeleton.images().count() == 1 => {
            png::Writer::new(skeleton.clone(), frame.layout())?.write_frame(frame, out)?;
        }
        (_, Record::Pnm { header, trailer })
            if [Container::Pnm, header.container()].contains(&container) =>
        {
            pnm::write(header, frame, out)?;
            out.write_all(trailer)?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// The metadata of a source, as far as another format can take it.
#[derive(Default)]
pub(super) struct Extras {
    /// For PNG.
    chunks: Vec<Chunk>,
    /// For TIFF and WebP.
    profile: Option<Vec<u8>>,
    /// The names of all of it.
    names: Vec<String>,
}

const PROFILE: &str = "the ICC profile";

impl Extras {
    pub fn of(record: &Record, layout: Layout) -> Result<Self> {
        let mut extras = Self::default();
        if let Some(skeleton) = record.skeleton(layout)? {
            // These three are in the picture by now.
            let chunks = skeleton.chunk_names();
            let told = chunks
                .iter()
                .filter(|c| ![b"PLTE", b"tRNS", b"acTL"].contains(c));
            extras.names.extend(told.map(name));
            extras.names.sort();
            extras.names.dedup();
            let more = [
                (skeleton.has_trailer(), "the bytes after IEND"),
                (skeleton.chunk(b"PLTE").is_some(), "the palette's order"),
            ];
            let more = more.iter().filter(|(is_there, _)| *is_there);
            extras.names.extend(more.map(|(_, name)| name.to_string()));
            extras.chunks = skeleton.portable_chunks();
            extras.profile = skeleton.profile();
        }
        match record {
            Record::Other { profile, .. } if !profile.is_empty() => {
                extras.chunks.push(Chunk::of_profile(profile));
                extras.profile = Some(profile.clone());
                extras.names.push(PROFILE.into());
            }
            Record::Pnm { header, .. } if header.text.contains(&b'#') => {
                extras.names.push("comments".into());
            }
            _ => {}
        }
        Ok(extras)
    }

    /// Counts the chunks that any PNG can take as carried, and returns them.
    pub fn take_chunks(&mut self) -> Vec<Chunk> {
        let carried: Vec<_> = self.chunks.iter().map(|c| name(&c.name)).collect();
        self.names.retain(|name| !carried.contains(name));
        std::mem::take(&mut self.chunks)
    }

    /// Says what has not been carried.
    pub fn report(self, container: Container, notices: &mut Notices) {
        if !self.names.is_empty() {
            let names = self.names.join(", ");
            notices.add(format!("not carried into the {container}: {names}"));
        }
    }
}

fn name(chunk: &[u8; 4]) -> String {
    match chunk {
        b"iCCP" => PROFILE.into(),
        name => name.escape_ascii().to_string(),
    }
}

/// Writes `picture` as a new file.
pub(super) fn convert(
    container: Container,
    picture: Picture,
    mut extras: Extras,
    out: &mut dyn Write,
    notices: &mut Notices,
) -> Result<()> {
    match container {
        Container::Png => write_png(picture, extras.take_chunks(), out, notices)?,
        Container::Tiff | Container::Bmp | Container::Qoi | Container::WebP => {
            if other::write(container, picture, extras.profile.take(), out, notices)? {
                extras.names.retain(|name| name != PROFILE);
            }
        }
        _ => write_pnm(container, picture, out)?,
    }
    extras.report(container, notices);
    Ok(())
}

fn write_png(
    mut picture: Picture,
    chunks: Vec<Chunk>,
    out: &mut dyn Write,
    notices: &mut Notices,
) -> Result<()> {
    let layout = picture.layout();
    if layout.planes() == 1 && matches!(layout.depth(), 1 | 2 | 4) && picture.is_full_scale() {
        picture.check_range()?;
    } else {
        picture = picture.widen(notices)?;
    }
    png::Writer::new(Skeleton::still(chunks), picture.layout())?.write_frame(picture.frame(), out)
}

fn write_pnm(container: Container, picture: Picture, out: &mut dyn Write) -> Result<()> {
    picture.check_range()?;
    let container = match (container, picture.layout().planes()) {
        (Container::Pnm, 1) => Container::Pgm,
        (Container::Pnm, 3) => Container::Ppm,
        (Container::Pnm, _) => Container::Pam,
        _ => container,
    };
    let picture = match container {
        Container::Pam => picture,
        Container::Ppm => picture.conform(Color::Rgb, false, container)?,
        Container::Pgm => picture.conform(Color::Gray, false, container)?,
        _ => (picture.conform(Color::Gray, false, container)?).into_bitmap()?,
    };
    let header = pnm::Header::new(container, picture.layout(), picture.max());
    pnm::write(&header, picture.frame(), out)
}
