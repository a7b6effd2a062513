//! A gray or RGB picture, and the changes of depth and channels that lose nothing.

use std::borrow::Cow;

use rcv_codec::{Color, Frame, Layout};

use super::rows::{full_scale, reshape, transform};
use crate::error::{Notices, Result, unsupported};

/// Gray or RGB samples, with or without alpha.
pub(crate) struct Picture<'a> {
    pub(super) frame: Cow<'a, Frame>,
    /// The value of white, and of opaque.
    pub(super) max: u16,
}

impl Picture<'_> {
    pub fn owning(frame: Frame, max: u16) -> Self {
        let frame = Cow::Owned(frame);
        Self { frame, max }
    }

    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn into_frame(self) -> Frame {
        self.frame.into_owned()
    }

    pub fn layout(&self) -> Layout {
        self.frame.layout()
    }

    pub fn max(&self) -> u16 {
        self.max
    }

    /// Whether white is the largest value of the depth.
    pub fn is_full_scale(&self) -> bool {
        self.max == full_scale(self.layout().depth())
    }

    /// Refuses samples above white, which only the source's own format can hold.
    pub fn check_range(&self) -> Result<()> {
        let (frame, max) = (self.frame(), self.max);
        let largest = match frame.layout().bytes_per_sample() {
            _ if max == full_scale(8) || max == u16::MAX || !frame.is_exact() => None,
            1 => frame.bytes().iter().max().map(|&s| s.into()),
            _ => frame.samples::<u16>().iter().max().copied(),
        };
        match largest.filter(|&largest| largest > max) {
            Some(largest) => Err(unsupported!(
                "a sample of {largest} is above the maximum of {max}, and would be clipped; \
                 decode to the source's own format"
            )),
            None => Ok(()),
        }
    }

    /// Scales to 8 or 16 bits. Distinct values stay distinct.
    pub fn widen(self, notices: &mut Notices) -> Result<Self> {
        let depth = 8 * self.layout().bytes_per_sample() as u8;
        self.scale(depth, notices)
    }

    /// Scales up to the whole range of `depth`.
    pub fn scale(self, depth: u8, notices: &mut Notices) -> Result<Self> {
        let layout = self.layout();
        let (from, to) = (u32::from(self.max), u32::from(full_scale(depth)));
        if from == to {
            return Ok(self);
        }
        self.check_range()?;
        notices.add(format!("samples are scaled from 0..={from} to 0..={to}"));
        let wide = reshape(layout, layout.color(), layout.has_alpha(), depth)?;
        let scaled = |s: u32| ((s * to + from / 2) / from) as u16;
        let table: Vec<u16> = (0..=from).map(scaled).collect();
        let frame = transform(self.frame(), wide, |source, target| {
            for (source, target) in source.iter().zip(target) {
                for (&sample, out) in source.iter().zip(target) {
                    *out = table[usize::from(sample.min(self.max))];
                }
            }
        })?;
        Ok(Self::owning(frame, to as u16))
    }

    /// Scales to 8 or 16 bits, unless it is gray and a format has its depth among `gray_depths`.
    pub fn for_depths(self, gray_depths: &[u8], notices: &mut Notices) -> Result<Self> {
        let layout = self.layout();
        match layout.planes() == 1 && gray_depths.contains(&layout.depth()) && self.is_full_scale()
        {
            true => self.check_range().map(|()| self),
            false => self.widen(notices),
        }
    }

    /// Adds channels, or drops ones that say nothing. Refuses to drop any other for `format`.
    pub fn conform(self, color: Color, alpha: bool, format: &str) -> Result<Self> {
        let layout = self.layout();
        if (color, alpha) == (layout.color(), layout.has_alpha()) {
            return Ok(self);
        }
        let colors = layout.planes() - usize::from(layout.has_alpha());
        let (mut has_color, mut has_transparency) = (false, false);
        let shape = reshape(layout, color, alpha, layout.depth())?;
        let frame = transform(self.frame(), shape, |source, target| {
            let (channels, opacity) = source.split_at(colors);
            has_color |= channels.iter().any(|row| *row != channels[0]);
            has_transparency |= opacity.iter().flatten().any(|&a| a != self.max);
            let (out, out_opacity) = target.split_at_mut(target.len() - usize::from(alpha));
            for (out, row) in out.iter_mut().zip(channels.iter().cycle()) {
                out.copy_from_slice(row);
            }
            match (out_opacity, opacity) {
                ([out], [row]) => out.copy_from_slice(row),
                ([out], _) => out.fill(self.max),
                _ => {}
            }
        })?;
        let lost = match color {
            Color::Gray if has_color => "colour",
            _ if has_transparency && !alpha => "transparency",
            _ => return Ok(Self::owning(frame, self.max)),
        };
        Err(unsupported!(
            "{format} would lose the picture's {lost}; write PNG, PAM or TIFF"
        ))
    }

    /// One bit a sample, if this gray picture has only black and white.
    pub fn into_bitmap(self) -> Result<Self> {
        let mut has_gray = false;
        let shape = reshape(self.layout(), Color::Gray, false, 1)?;
        let frame = transform(self.frame(), shape, |source, target| {
            for (&sample, out) in source[0].iter().zip(&mut target[0]) {
                has_gray |= sample != 0 && sample != self.max;
                *out = (sample != 0).into();
            }
        })?;
        match has_gray {
            true => Err(unsupported!(
                "PBM would lose the picture's grays; write PGM"
            )),
            false => Ok(Self::owning(frame, 1)),
        }
    }
}
