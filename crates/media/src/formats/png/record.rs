//! The records of PNG files: how their frames look, and how they become files again.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::{Color, Frame, Layout};

use super::chunk::Chunk;
use super::compose::Compositor;
use super::skeleton::Skeleton;
use super::write::Writer;
use crate::error::{Notices, Result};
use crate::format::{Animation, Decoded, Record, Restorer};
use crate::picture::{Extras, Look, Palette, PaletteForm, View, full_scale};
use crate::wire::invalid;

/// Takes all that a PNG can carry out of `extras`.
pub(super) fn take_chunks(extras: &mut Extras) -> Vec<Chunk> {
    let profile = extras
        .profile
        .take()
        .map(|profile| Chunk::of_profile(&profile));
    let exif = extras.exif.take().map(|exif| Chunk::new(b"eXIf", &exif));
    let others = extras
        .chunks
        .drain(..)
        .map(|(name, data)| Chunk::new(&name, &data));
    profile.into_iter().chain(others).chain(exif).collect()
}

fn look(skeleton: &Skeleton, layout: Layout) -> Look {
    let (mut look, transparency) = (Look::of(layout), skeleton.chunk(b"tRNS"));
    if layout.color() != Color::Indexed {
        // Only the bits of the depth count in a key.
        let sample = |&bytes| u16::from_be_bytes(bytes) & full_scale(layout.depth());
        let key =
            transparency.filter(|key| !layout.has_alpha() && key.len() == 2 * layout.planes());
        look.transparency = key.map(|key| key.as_chunks().0.iter().map(sample).collect());
    } else if let Some(colors @ [_, ..]) = skeleton.chunk(b"PLTE") {
        let most = |bytes: &[u8], size: usize| bytes[..bytes.len().min(256 * size)].to_vec();
        look.palette = Palette {
            form: PaletteForm::Rgb,
            bytes: most(colors, 3),
        };
        look.transparency =
            transparency.map(|all| most(all, 1).into_iter().map(u16::from).collect());
    }
    look
}

/// A file without its samples.
pub(super) struct Chunks {
    skeleton: Skeleton,
    layout: Layout,
    look: Look,
    pictures: usize,
}

impl Chunks {
    pub fn new(skeleton: Skeleton, layout: Layout) -> Self {
        let (pictures, look) = (skeleton.images().count(), look(&skeleton, layout));
        Self {
            skeleton,
            layout,
            look,
            pictures,
        }
    }
}

impl Record for Chunks {
    fn format(&self) -> &str {
        "png"
    }

    fn describe(&self, name: &str) -> String {
        let animated = if self.pictures > 1 { "A" } else { "" };
        let exact = if self.skeleton.is_exact() {
            ", exact"
        } else {
            ""
        };
        format!("{animated}{name}{exact}")
    }

    fn pictures(&self) -> Option<u64> {
        Some(self.pictures as u64)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, self.look.clone())
    }

    fn animation(&self) -> Result<Option<Box<dyn Animation>>> {
        if self.pictures == 1 {
            return Ok(None);
        }
        Ok(Some(Box::new(Compositor::new(
            &self.skeleton,
            self.look.shown_layout(self.layout)?,
        )?)))
    }

    fn extras(&self) -> Extras {
        let skeleton = &self.skeleton;
        let mut extras = Extras {
            profile: skeleton.profile(),
            ..Extras::default()
        };
        let mut names = skeleton.chunk_names();
        for Chunk { name, data } in skeleton.portable_chunks() {
            names.remove(&name);
            match &name {
                b"iCCP" if extras.profile.is_some() => {}
                b"eXIf" => extras.exif = Some(data),
                _ => extras.chunks.push((name, data)),
            }
        }
        // These three are in the picture by then.
        let left = names
            .iter()
            .filter(|name| ![b"PLTE", b"tRNS", b"acTL"].contains(name));
        extras
            .others
            .extend(left.map(|name| name.escape_ascii().to_string()));
        extras.others.extend(
            skeleton
                .has_trailer()
                .then(|| "the bytes after IEND".into()),
        );
        extras.others.extend(
            names
                .contains(b"PLTE")
                .then(|| "the palette's order".into()),
        );
        extras
    }

    fn restorer(self: Arc<Self>, frames: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        let within = |frame: u64| frame.min(self.pictures as u64) as usize;
        let range = within(frames.start)..within(frames.end);
        let (skeleton, layout, excerpt) = match self.animation()? {
            _ if range.len() == self.pictures => (self.skeleton.clone(), self.layout, None),
            Some(animation) if range.len() > 1 => {
                let (mut extras, layout) = (self.extras(), animation.layout());
                let skeleton =
                    self.skeleton
                        .excerpt(range.clone(), layout, take_chunks(&mut extras));
                (
                    skeleton,
                    layout,
                    Some(Excerpt {
                        record: self,
                        animation,
                        skipped: range.start,
                        extras,
                    }),
                )
            }
            _ => return Ok(None),
        };
        Ok(Some(Box::new(OwnFile {
            writer: Writer::new(skeleton, layout)?,
            excerpt,
            is_started: false,
        })))
    }
}

/// Some frames of an animation, which must be composed to stand alone.
struct Excerpt {
    record: Arc<Chunks>,
    animation: Box<dyn Animation>,
    /// The frames still to come before the first of them.
    skipped: usize,
    /// What it cannot carry.
    extras: Extras,
}

struct OwnFile {
    writer: Writer,
    excerpt: Option<Excerpt>,
    is_started: bool,
}

impl Restorer for OwnFile {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let Some(excerpt) = &mut self.excerpt else {
            self.is_started = true;
            return self.writer.write_frame(&decoded.frame, out);
        };
        std::mem::take(&mut excerpt.extras).report("PNG", notices);
        let view = View {
            frame: decoded.frame.clone(),
            look: excerpt.record.look.clone(),
        };
        let shown = excerpt.animation.show(view, notices)?;
        if excerpt.skipped > 0 {
            excerpt.skipped -= 1;
            return Ok(());
        }
        self.is_started = true;
        self.writer.write_frame(&shown.frame, out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<String>> {
        let missing = self.writer.frames_left();
        if missing == 0 || !self.is_started {
            return Ok(None);
        }
        // The chunk that counts the frames has gone out, so lost ones need stand-ins.
        let blank = Frame::new(self.writer.layout())?;
        (0..missing).try_for_each(|_| self.writer.write_frame(&blank, out))?;
        Ok(Some(format!(
            "the last {missing} frames are missing, and written blank"
        )))
    }
}

/// A sound file, as it was.
pub(super) struct WholeFile {
    pub file: Vec<u8>,
    pub layout: Layout,
    pub pictures: u64,
}

impl Record for WholeFile {
    fn format(&self) -> &str {
        "png"
    }

    fn describe(&self, name: &str) -> String {
        format!("{name}, kept as it was")
    }

    fn pictures(&self) -> Option<u64> {
        Some(self.pictures)
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, Look::of(self.layout))
    }

    fn restorer(self: Arc<Self>, _: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        Ok(Some(Box::new(self)))
    }
}

impl Restorer for Arc<WholeFile> {
    fn write_frame(&mut self, _: &Decoded, _: &mut dyn Write, _: &mut Notices) -> Result<()> {
        Err(invalid("a stream that keeps a PNG whole has frames too"))
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<String>> {
        Ok(out.write_all(&self.file).map(|()| None)?)
    }
}
