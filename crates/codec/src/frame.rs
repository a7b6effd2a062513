//! A picture in memory.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, io};

use bytemuck::{cast_slice, cast_slice_mut};
use rcv_format::Claim;

use crate::buffer::Buffer;
use crate::{Layout, Result, Sample};
use rcv_tile::{MAX_REFERENCES, Plane};

/// One picture: its planes one after another in a single buffer, each row after row with no
/// gaps, and some opaque metadata.
///
/// The methods that take a [`Sample`] type panic if it does not suit the layout's depth, and
/// those that take a plane number panic if there is no such plane.
pub struct Frame {
    layout: Layout,
    samples: Buffer,
    metadata: Vec<u8>,
    /// A decoder's claim on the memory of `metadata`.
    pub(crate) metadata_claim: Option<Claim>,
    /// Learnt when later frames may already be referring to this one.
    exact: AtomicBool,
}

impl Frame {
    /// A frame of zeros. Fails if the system refuses the memory.
    pub fn new(layout: Layout) -> Result<Self> {
        let samples = Buffer::zeroed(layout.frame_bytes()).ok_or_else(|| {
            let message = format!("not enough memory for a frame of {layout}");
            io::Error::new(io::ErrorKind::OutOfMemory, message)
        })?;
        Ok(Self {
            layout,
            samples,
            metadata: Vec::new(),
            metadata_claim: None,
            exact: true.into(),
        })
    }

    /// The frame's geometry.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// All planes as bytes. Wide samples are in the machine's own byte order.
    pub fn bytes(&self) -> &[u8] {
        &self.samples
    }

    /// [`Self::bytes`], to be filled.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.samples
    }

    /// All planes as samples.
    pub fn samples<S: Sample>(&self) -> &[S] {
        self.check_width::<S>();
        cast_slice(self.bytes())
    }

    /// [`Self::samples`], to be filled.
    pub fn samples_mut<S: Sample>(&mut self) -> &mut [S] {
        self.check_width::<S>();
        cast_slice_mut(self.bytes_mut())
    }

    /// One plane's samples.
    pub fn plane<S: Sample>(&self, plane: usize) -> &[S] {
        &self.samples()[self.plane_range(plane)]
    }

    /// [`Self::plane`], to be filled.
    pub fn plane_mut<S: Sample>(&mut self, plane: usize) -> &mut [S] {
        let range = self.plane_range(plane);
        &mut self.samples_mut()[range]
    }

    /// Every plane at once, to be filled.
    pub fn planes_mut<S: Sample>(&mut self) -> Vec<&mut [S]> {
        let layout = self.layout;
        let mut rest = self.samples_mut();
        (0..layout.planes())
            .map(|plane| layout.plane_size(plane))
            .filter_map(|(width, height)| rest.split_off_mut(..width * height))
            .collect()
    }

    /// Opaque bytes that travel with the frame.
    pub fn metadata(&self) -> &[u8] {
        &self.metadata
    }

    /// [`Self::metadata`], to be filled.
    pub fn metadata_mut(&mut self) -> &mut Vec<u8> {
        &mut self.metadata
    }

    /// False for a frame that salvage could not restore. Its metadata may then be lost too.
    pub fn is_exact(&self) -> bool {
        self.exact.load(Ordering::Relaxed)
    }

    pub(crate) fn set_exact(&self, exact: bool) {
        self.exact.store(exact, Ordering::Relaxed);
    }

    fn check_width<S>(&self) {
        let (layout, bits) = (self.layout, 8 * size_of::<S>());
        assert!(
            size_of::<S>() == layout.bytes_per_sample(),
            "{layout} is not stored as u{bits}"
        );
    }

    fn plane_range(&self, plane: usize) -> Range<usize> {
        self.layout.samples_before(plane)..self.layout.samples_before(plane + 1)
    }

    /// The planes as the tile coders take them.
    pub(crate) fn views<S: Sample>(&self) -> Vec<Plane<'_, S>> {
        let view = |plane| {
            let (width, height) = self.layout.plane_size(plane);
            Plane {
                samples: self.plane(plane),
                width,
                height,
            }
        };
        (0..self.layout.planes()).map(view).collect()
    }

    pub(crate) fn hash(&self) -> u64 {
        if cfg!(target_endian = "big") && self.layout.bytes_per_sample() == 2 {
            let words: Vec<u16> = self
                .samples::<u16>()
                .iter()
                .map(|word| word.to_le())
                .collect();
            return rcv_format::hash_bytes(cast_slice(&words));
        }
        rcv_format::hash_bytes(self.bytes())
    }
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        let (samples, metadata) = (self.samples.clone(), self.metadata.clone());
        Self {
            layout: self.layout,
            samples,
            metadata,
            metadata_claim: None,
            exact: self.is_exact().into(),
        }
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (f.debug_struct("Frame")
            .field("layout", &self.layout)
            .field("exact", &self.exact))
        .finish_non_exhaustive()
    }
}

/// Calls `work` with `frames` as the tile coders take their references.
pub(crate) fn with_references<S: Sample, T>(
    frames: &[Arc<Frame>],
    work: impl FnOnce(&[&[Plane<S>]]) -> T,
) -> T {
    let views: Vec<_> = frames.iter().map(|frame| frame.views()).collect();
    work(&views.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

/// Frames that can be used again once nothing refers to them. Fresh memory would cost a page
/// fault every 4 KiB.
#[derive(Default)]
pub(crate) struct FramePool {
    frames: VecDeque<Arc<Frame>>,
    /// The most frames that have been in flight.
    most_in_flight: usize,
}

impl FramePool {
    /// Takes in a frame that may still be in use, as may `in_flight` others and their references.
    pub fn give(&mut self, frame: Arc<Frame>, in_flight: usize) {
        self.most_in_flight = self.most_in_flight.max(in_flight);
        if self.frames.len() > self.most_in_flight + MAX_REFERENCES {
            self.frames.pop_front();
        }
        self.frames.push_back(frame);
    }

    /// A frame with any samples and no metadata.
    pub fn take(&mut self, layout: Layout) -> Result<Frame> {
        let free = self
            .frames
            .iter()
            .rposition(|frame| Arc::strong_count(frame) == 1);
        match free.and_then(|index| Arc::into_inner(self.frames.remove(index)?)) {
            Some(frame) => Ok(Frame {
                layout,
                metadata: Vec::new(),
                metadata_claim: None,
                exact: true.into(),
                ..frame
            }),
            None => Frame::new(layout),
        }
    }
}
