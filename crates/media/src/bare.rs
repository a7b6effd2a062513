//! The record of frames whose source is not kept: it only names a format to write them in.

use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Layout;

use crate::error::Result;
use crate::format::{Record, Restorer};
use crate::picture::{Extras, Look};

pub(crate) struct Bare {
    pub format: &'static str,
    pub layout: Layout,
    pub is_still: bool,
    /// An ICC profile, or nothing.
    pub profile: Vec<u8>,
}

impl Bare {
    /// For a record of version 1's TIFF, BMP, QOI or WebP, whose body is a profile.
    pub fn still(format: &'static str, body: &[u8], layout: Layout) -> Arc<dyn Record> {
        let profile = body.to_vec();
        Arc::new(Self {
            format,
            layout,
            is_still: true,
            profile,
        })
    }
}

impl Record for Bare {
    fn format(&self) -> &str {
        self.format
    }

    fn pictures(&self) -> Option<u64> {
        self.is_still.then_some(1)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, Look::of(self.layout))
    }

    fn extras(&self) -> Extras {
        Extras {
            profile: (!self.profile.is_empty()).then(|| self.profile.clone()),
            ..Extras::default()
        }
    }

    fn restorer(self: Arc<Self>, _: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        Ok(None)
    }
}
