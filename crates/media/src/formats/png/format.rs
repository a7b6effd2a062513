//! PNG and APNG as a format of source files.

use std::io::Write;
use std::sync::Arc;

use rcv_codec::{Frame, Layout};

use super::decode::{Decoded, decode};
use super::geometry::Region;
use super::parse::Parsed;
use super::read::Frames;
use super::record::{Chunks, WholeFile, take_chunks};
use super::skeleton::Skeleton;
use super::stored;
use super::write::Writer;
use crate::error::{Notices, Result};
use crate::format::{Exporter, Format, Opened, Reader, Record, Request};
use crate::input::Input;
use crate::picture::{Extras, View};
use crate::wire::Fields;

/// The record that is a whole, sound file.
const WHOLE_KIND: u8 = 0x85;
/// The signature, and a chunk's length, name and CRC.
const SIGNATURE_BYTES: u64 = 8;
const FRAMING_BYTES: u64 = 12;

pub(crate) struct Png;

impl Png {
    /// The record of one new picture with these extras.
    pub fn new_record(mut extras: Extras) -> Vec<u8> {
        record_of(&Skeleton::still(take_chunks(&mut extras)))
    }
}

impl Format for Png {
    fn name(&self) -> &'static str {
        "PNG"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["png", "apng"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        // A damaged signature is for the parser to report.
        start.get(1..4) == Some(b"PNG") || start.get(12..16) == Some(b"IHDR")
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        let mut end = SIGNATURE_BYTES;
        while let Some((size, name)) = input.peek(end, 8)?.split_first_chunk() {
            end += FRAMING_BYTES + u64::from(u32::from_be_bytes(*size));
            match name {
                b"IEND" => return Ok(Some(end)),
                _ if name.len() == 4 && name.iter().all(u8::is_ascii_alphabetic) => {}
                _ => break,
            }
        }
        Ok(None)
    }

    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Ok(Parsed::new(&input.rest()?)?.layout)
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let file = input.rest()?;
        let parsed = Parsed::new(&file)?;
        request.check_size(parsed.layout, u64::MAX)?;
        let (skeleton, canvas) = match request.viewing {
            Some(_) => (
                parsed.skeleton.clone(),
                Frames::new(&file, &parsed).new_canvas()?,
            ),
            None => match decode(&file, &parsed, request.is_exact, &mut request.notices)? {
                Decoded { skeleton: None, .. } => return Ok(whole(&file, &parsed)),
                Decoded {
                    skeleton: Some(skeleton),
                    canvas,
                } if parsed.layout.is_still() => {
                    return Ok(Opened {
                        is_exact: skeleton.is_exact(),
                        ..Opened::still(canvas, record_of(&skeleton))
                    });
                }
                Decoded {
                    skeleton: Some(skeleton),
                    canvas,
                } => (skeleton, canvas),
            },
        };
        let regions = parsed.regions();
        Ok(Opened {
            layout: parsed.layout,
            record: record_of(&skeleton),
            pictures: Some(regions.len() as u64),
            is_exact: skeleton.is_exact(),
            first: None,
            reader: Some(Box::new(Images {
                file,
                parsed,
                regions,
                canvas,
                next: 0,
            })),
        })
    }

    fn open_whole(&self, input: &mut Input) -> Result<Option<Opened>> {
        let file = input.rest()?;
        let parsed = Parsed::new(&file)
            .ok()
            .filter(|parsed| parsed.can_be_kept());
        Ok(parsed.map(|parsed| whole(&file, &parsed)))
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        Ok(Some(if kind == WHOLE_KIND {
            let pictures = Parsed::kept(body, layout)?.regions().len() as u64;
            Arc::new(WholeFile {
                file: body.to_vec(),
                layout,
                pictures,
            })
        } else if stored::KINDS.contains(&kind) {
            Arc::new(Chunks::new(
                stored::unpack(kind, Fields(body), layout)?,
                layout,
            ))
        } else {
            return Ok(None);
        }))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(Self))
    }
}

fn record_of(skeleton: &Skeleton) -> Vec<u8> {
    let mut record = Vec::new();
    stored::pack(skeleton, &mut record);
    record
}

fn whole(file: &[u8], parsed: &Parsed) -> Opened {
    Opened {
        layout: parsed.layout.with_still(true),
        record: [&[WHOLE_KIND], file].concat(),
        pictures: None,
        is_exact: true,
        first: None,
        reader: None,
    }
}

/// Decodes a file a frame at a time: all the frames of an APNG at once might not fit in memory.
struct Images {
    file: Vec<u8>,
    parsed: Parsed,
    regions: Vec<Region>,
    /// The first image covers all of it, so what it starts with does not matter.
    canvas: Frame,
    next: usize,
}

impl Reader for Images {
    fn read_frame(&mut self, _: &mut Input, frame: &mut Frame, _: &mut Notices) -> Result<bool> {
        let Some(&region) = self.regions.get(self.next) else {
            return Ok(false);
        };
        Frames::new(&self.file, &self.parsed).draw(self.next, region, &mut self.canvas)?;
        frame.bytes_mut().copy_from_slice(self.canvas.bytes());
        self.next += 1;
        Ok(true)
    }
}

impl Exporter for Png {
    fn write(
        &mut self,
        view: View,
        extras: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let picture = view
            .into_picture(notices)?
            .for_depths(&[1, 2, 4], notices)?;
        let skeleton = Skeleton::still(take_chunks(extras));
        Writer::new(skeleton, picture.layout())?.write_frame(picture.frame(), out)
    }
}
