//! Puts the file of a movie together again.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::sync::Arc;

use super::description::Movie;
use super::item::{Cargo, Item, MAX_BYTES};
use super::losses::Losses;
use crate::error::{Notices, Result};
use crate::format::{Decoded, Restorer};
use crate::wire::invalid;

/// An AVI chunk's name and size.
const CHUNK_HEADER: usize = 8;
const ADVICE: &str = "if it does not play, decode to a .mkv";

pub(super) struct Writer {
    movie: Arc<Movie>,
    /// Writes a picture's bytes. With none, the items are only checked.
    pictures: Option<Box<dyn Restorer>>,
    frames: u64,
    written: u64,
    losses: Losses,
    gap: Gap,
    /// The bytes just before the last picture, and before the last sound.
    leads: [Option<[u8; CHUNK_HEADER]>; 2],
    last_bytes: Option<[u8; CHUNK_HEADER]>,
}

/// Frames in a row whose metadata salvage has lost.
#[derive(Default)]
struct Gap {
    frames: u64,
    pictures: u64,
    /// The bytes of the first of their pictures, which stand for all.
    picture: Vec<u8>,
}

/// Counts what passes through.
struct Counting<'a>(&'a mut dyn Write, &'a mut u64);

impl Write for Counting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (self.0.write(bytes)).inspect(|&count| *self.1 += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Writer {
    pub fn new(movie: Arc<Movie>, pictures: Option<Box<dyn Restorer>>) -> Self {
        Self {
            losses: Losses::new(&movie, true),
            movie,
            pictures,
            frames: 0,
            written: 0,
            gap: Gap::default(),
            leads: [None; 2],
            last_bytes: None,
        }
    }

    /// Writes `length` bytes in place of the lost frames: their pictures, and then silence.
    fn fill_gap(&mut self, length: u64, out: &mut dyn Write) -> Result<()> {
        let gap = std::mem::take(&mut self.gap);
        let silence = self.movie.streams.iter().find_map(|stream| stream.pcm);
        let silence = io::repeat(silence.map_or(0, |pcm| pcm.silence()));
        let (picture, header) = (gap.picture.len() as u64, CHUNK_HEADER as u64);
        let rest = length.checked_sub(gap.pictures.saturating_mul(picture + header));
        // Players walk an AVI from chunk to chunk, so each must have its header.
        if let ("avi", [Some(lead), sound], Some(rest), 1..) =
            (&self.movie.format[..], self.leads, rest, gap.pictures)
        {
            out.write_all(&gap.picture)?;
            for _ in 1..gap.pictures {
                out.write_all(&[&lead[..], &gap.picture].concat())?;
            }
            let name = sound.as_ref().map_or(&b"JUNK"[..], |lead| &lead[..4]);
            let size = (rest.saturating_sub(header) as u32).to_le_bytes();
            io::copy(&mut name.chain(&size[..]).chain(silence).take(rest), out)?;
            out.write_all(&lead)?;
        } else {
            io::copy(&mut (&gap.picture[..]).chain(silence).take(length), out)?;
        }
        self.written += length;
        Ok(())
    }

    fn write_picture(
        &mut self,
        decoded: &Decoded,
        metadata: &[u8],
        out: &mut dyn Write,
    ) -> Result<u64> {
        let own = Decoded {
            frame: Cow::Borrowed(&*decoded.frame),
            metadata,
            is_exact: decoded.is_exact,
        };
        let mut count = 0;
        if let Some(pictures) = &mut self.pictures {
            pictures.write_frame(
                &own,
                &mut Counting(out, &mut count),
                &mut Notices::default(),
            )?;
        }
        Ok(count)
    }
}

impl Restorer for Writer {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let has_picture = self.movie.picture_in(self.frames).is_some();
        self.frames += 1;
        let Some(cargo) = Cargo::unpack(decoded.metadata, decoded.is_exact, &self.movie)? else {
            self.losses.lose_frame();
            // The first picture lies somewhere behind the file's header.
            if has_picture && self.gap.frames == 0 && self.written > 0 {
                let mut picture = Vec::new();
                self.write_picture(decoded, &[], &mut picture)?;
                self.gap.picture = picture;
            }
            self.gap.frames += 1;
            self.gap.pictures += u64::from(has_picture);
            return Ok(());
        };
        if cargo.picture().is_some() != has_picture {
            return Err(invalid("a picture is out of its place"));
        }
        if self.movie.is_exact() {
            // So a small file cannot ask for endless silence.
            let most = 4 * decoded.frame.bytes().len() as u64 + MAX_BYTES;
            let missing = (cargo.offset.checked_sub(self.written))
                .filter(|&missing| missing <= most.saturating_mul(self.gap.frames))
                .ok_or_else(|| invalid("a part is out of its place"))?;
            if self.written == 0 && missing > 0 {
                notices.add(format!("the start of the file is lost; {ADVICE}"));
            }
            self.fill_gap(missing, out)?;
        }
        for item in cargo.items {
            let last_bytes = self.last_bytes.take();
            let bytes = match item {
                Item::Bytes(bytes) => {
                    self.last_bytes = bytes.last_chunk().copied();
                    bytes
                }
                Item::Picture { time, spliced, .. } => {
                    self.losses.pass_picture(time, notices);
                    self.leads[0] = last_bytes.or(self.leads[0]);
                    self.written += self.write_picture(decoded, &spliced, out)?;
                    continue;
                }
                Item::Samples(samples) => {
                    self.losses.pass_samples(&samples, notices);
                    self.leads[1] = last_bytes.or(self.leads[1]);
                    samples.bytes()?
                }
                Item::Packet(_) => continue,
            };
            out.write_all(&bytes)?;
            self.written += bytes.len() as u64;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<String>> {
        out.write_all(&self.gap.picture)?;
        let written = self.written + self.gap.picture.len() as u64;
        let pictures = self.movie.pictures - self.movie.pictures_before(self.frames);
        let mut notices = Notices::default();
        self.losses.finish(&mut notices);
        Ok(match self.movie.length.checked_sub(written) {
            Some(missing @ 1..) => {
                let lack = format!("the file lacks its last {missing} bytes; {ADVICE}");
                Some([notices.take(), vec![lack]].concat().join("\n  "))
            }
            None if self.movie.is_exact() && self.gap.frames == 0 => {
                return Err(invalid("the parts are longer than their file"));
            }
            _ if pictures > 0 => Some(format!("the last {pictures} pictures are missing")),
            _ => None,
        })
    }
}
