//! The values that a plane of a tile uses. Where they are sparse, their ranks are coded instead.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;
use rcv_predict::math::log2;

use super::surface::Surface;
use crate::Malformed;

/// Ranks bend the scale of values, so they must promise to save this many bits a sample.
const WORTHWHILE_BITS: f64 = 0.03;

/// A generous estimate of the bits that list one value.
const BITS_PER_LEVEL: f64 = 4.0;

/// Gaps are modelled by the length in bits of the gap before, up to this.
const GAP_CLASSES: usize = 8;

/// Maps between samples and the numbers that are coded for them.
#[derive(Clone, Debug, Default)]
pub struct Levels {
    least: u16,
    greatest: u16,
    /// Every value in use, in order. Empty when samples are coded as they are.
    listed: Vec<u16>,
}

impl Levels {
    /// The levels of `samples`, which must hold whole numbers of at most 16 bits.
    pub fn choose(samples: &Surface) -> Self {
        let values = || samples.values.iter().map(|&value| value as u16);
        let (least, greatest) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
        let mut counts = vec![0u32; usize::from(greatest) + 1];
        values().for_each(|value| counts[usize::from(value)] += 1);
        let mut listed: Vec<u16> = (least..=greatest)
            .filter(|&value| counts[usize::from(value)] > 0)
            .collect();
        // Only the nearer neighbour counts: a smooth model already copes with a lone wide gap.
        let saved: f64 = (listed.windows(3))
            .map(|near| {
                let gap = (near[1] - near[0]).min(near[2] - near[1]);
                let mean = f64::from(near[2] - near[0]) / 2.0;
                f64::from(counts[usize::from(near[1])] - 1) * log2(mean.min(2.0 * f64::from(gap)))
            })
            .sum();
        let cost =
            BITS_PER_LEVEL * listed.len() as f64 + WORTHWHILE_BITS * samples.values.len() as f64;
        if (saved < cost && listed.len() != 2) || greatest - least < 2 {
            listed.clear();
        }
        Self {
            least,
            greatest,
            listed,
        }
    }

    /// Codes the levels of samples of `bits` bits. A decoder passes the default.
    pub fn code(&mut self, coder: &mut impl BinCoder, bits: u32) -> Result<(), Malformed> {
        self.least = coder.bypass(self.least.into(), bits) as u16;
        self.greatest = coder.bypass(self.greatest.into(), bits) as u16;
        if self.least > self.greatest {
            return Err(Malformed("a plane's least value is above its greatest"));
        }
        if self.greatest - self.least < 2 || coder.bypass((!self.listed.is_empty()).into(), 1) == 0
        {
            return Ok(());
        }
        let mut models = [(Flag::default(), Number::default()); GAP_CLASSES];
        let (mut listed, mut level, mut skipped) = (vec![self.least], self.least, 0u16);
        while level < self.greatest {
            let wanted = self
                .listed
                .get(listed.len())
                .map_or(0, |next| next - level - 1);
            let (same, size) =
                &mut models[((u16::BITS - skipped.leading_zeros()) as usize).min(GAP_CLASSES - 1)];
            if !same.code(coder, wanted == skipped) {
                skipped = size.code(coder, wanted);
            }
            if skipped >= self.greatest - level {
                return Err(Malformed("a listed value is above the plane's greatest"));
            }
            level += skipped + 1;
            listed.push(level);
        }
        self.listed = listed;
        Ok(())
    }

    /// The least and the greatest number coded.
    pub fn range(&self) -> (i32, i32) {
        match self.listed.len() {
            0 => (self.least.into(), self.greatest.into()),
            count => (0, count as i32 - 1),
        }
    }

    /// One more than the number that stands for white at a nominal `depth`.
    pub fn white(&self, depth: u32) -> i32 {
        let nominal = if self.listed.is_empty() {
            1 << depth
        } else {
            0
        };
        nominal.max(self.range().1 + 1)
    }

    /// What turns any sample, of this frame or an earlier one, into a number: itself, or the rank
    /// of the last listed value that is not above it.
    pub fn numbering(&self) -> impl Fn(u16) -> f32 + use<> {
        let mut ranks = Vec::new();
        for (rank, &level) in self.listed.iter().enumerate() {
            ranks.resize(level.into(), rank.saturating_sub(1) as u16);
            ranks.push(rank as u16);
        }
        move |sample| match ranks.len() {
            0 => sample.into(),
            count => ranks[usize::from(sample).min(count - 1)].into(),
        }
    }

    /// The sample that a coded number stands for.
    pub fn sample(&self, number: f32) -> u16 {
        self.listed
            .get(number as usize)
            .copied()
            .unwrap_or(number as u16)
    }
}
