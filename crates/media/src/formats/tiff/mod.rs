//! TIFF, BigTIFF, and what is built on them, such as DNG and OME-TIFF.
//!
//! The `tiff` crate converts pixels and does not say where it found them, so it serves as an
//! independent reader and writer in tests.

mod directory;
mod export;
mod page;
mod survey;

use std::sync::Arc;

use rcv_codec::Layout;

use crate::bare::Bare;
use crate::error::Result;
use crate::format::{Access, Exporter, Format, Opened, Record, Request};
use crate::input::Input;
use crate::splice;
use survey::Survey;

/// Version 1's record: a picture and its profile, and nothing else of its file.
const BARE_KIND: u8 = 0x87;

pub(crate) struct Tiff;

impl Format for Tiff {
    fn name(&self) -> &'static str {
        "TIFF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tiff", "tif"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        matches!(
            start,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
        )
    }

    fn access(&self) -> Access {
        Access::Anywhere
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        let end = Survey::new(input)?.end;
        let is_padded = end % 2 == 1 && input.peek(end, 1)? == [0];
        Ok(Some(end.saturating_add(is_padded.into())))
    }

    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Survey::new(input)?.layout()
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let plan = Survey::new(input)?.plan(input, &mut request.notices)?;
        splice::open(plan, input, request)
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        Ok((kind == BARE_KIND).then(|| Bare::still("tiff", body, layout)))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::<export::Pages>::default())
    }

    fn holds_many(&self) -> bool {
        true
    }
}
