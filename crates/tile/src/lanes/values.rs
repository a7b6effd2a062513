//! Compaction of sparse values: a plane that uses few of the values in its range is coded as
//! their ranks, so that no probability is spent on the gaps.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;

use crate::{Malformed, Plane, Rect, Sample};

/// The values that a plane's ranks stand for, rising.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ValueTable(pub Vec<u16>);

impl ValueTable {
    /// The table for `rect`, if it would pay. It keeps the values of `before`, so that a film's
    /// table soon stops changing.
    pub fn find<S: Sample>(
        plane: Plane<S>,
        rect: Rect,
        (low, high): (u16, u16),
        before: &Self,
    ) -> Option<Self> {
        let mut counts = vec![0u32; usize::from(high - low) + 1];
        let tally = |counts: &mut [u32], row_step: usize| {
            for &sample in plane.rows(rect).step_by(row_step).flatten() {
                counts[usize::from(sample.into() - low)] += 1;
            }
        };
        // Gaps only close as rows are added, so a few rows rule out most planes.
        let mut gain = 0.0;
        for row_step in [(rect.area() / (16 * counts.len())).max(1), 1] {
            counts.fill(0);
            tally(&mut counts, row_step);
            gain = bits_saved(&counts);
            if gain < MIN_GAIN {
                return None;
            }
        }
        let mut values: Vec<u16> = (low..=high)
            .zip(counts)
            .filter(|&(_, count)| count > 0)
            .map(|(value, _)| value)
            .collect();
        let used = values.len();
        values.extend(&before.0);
        values.sort_unstable();
        values.dedup();
        if values.len() > 2 * used {
            return Self::find(plane, rect, (low, high), &Self::default());
        }
        (gain * rect.area() as f64 > BITS_PER_VALUE * (values.len() - before.0.len()) as f64)
            .then_some(Self(values))
    }

    /// For every `bits`-bit value, the rank of the first entry that is not below it, or the last.
    /// An empty table has none.
    pub fn ranks(&self, bits: u32) -> Vec<u16> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let mut ranks = Vec::with_capacity(1 << bits);
        for (rank, &value) in self.0.iter().enumerate() {
            ranks.resize(usize::from(value) + 1, rank as u16);
        }
        ranks.resize(1 << bits, (self.0.len() - 1) as u16);
        ranks
    }
}

/// The adaptive state that codes value tables.
#[derive(Clone, Debug, Default)]
pub struct TableModel {
    has_table: Flag,
    same_table: Flag,
}

impl TableModel {
    /// Codes `table`. A decoder's is overwritten.
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        table: &mut ValueTable,
        before: &ValueTable,
        sample_bits: u32,
    ) -> Result<(), Malformed> {
        if !self.has_table.code(coder, !table.0.is_empty()) {
            table.0.clear();
            return Ok(());
        }
        if !before.0.is_empty() && self.same_table.code(coder, table == before) {
            table.clone_from(before);
            return Ok(());
        }
        // Gaps are often regular, so each is coded knowing the size of the one before.
        let (mut gaps, mut repeats) = ([Number::default(); 17], [Flag::default(); 2]);
        let last = coder.bypass(table.0.len().saturating_sub(1) as u32, 16);
        table.0.resize(last as usize + 1, 0);
        let (mut next, mut gap, mut repeated) = (0u32, 0u16, false);
        for value in &mut table.0 {
            let wanted = value.wrapping_sub(next as u16);
            repeated = repeats[usize::from(repeated)].code(coder, wanted == gap);
            if !repeated {
                gap = gaps[(u16::BITS - gap.leading_zeros()) as usize].code(coder, wanted);
            }
            next += u32::from(gap) + 1;
            if next > 1 << sample_bits {
                return Err(Malformed("a value table runs past the largest sample"));
            }
            *value = (next - 1) as u16;
        }
        Ok(())
    }
}

/// Bits a sample that compaction must promise. Uneven gaps also bend what was linear.
const MIN_GAIN: f64 = 0.08;
/// A generous cost for one entry of a table.
const BITS_PER_VALUE: f64 = 16.0;

/// Bits a sample that closing the gaps would save, if residuals were wider than the gaps.
fn bits_saved(counts: &[u32]) -> f64 {
    let (mut saved, mut total) = (0.0, 0.0);
    let mut before: Option<(usize, u32)> = None;
    for (value, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
        // The rarer side of a gap counts, so that one lone peak does not pass for sparseness.
        if let Some((last, last_count)) = before {
            saved +=
                f64::from(count.min(last_count)) * rcv_predict::math::log2((value - last) as f64);
        }
        total += f64::from(count);
        before = Some((value, count));
    }
    saved / total
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(samples: &[u16]) -> Option<ValueTable> {
        let range = (
            *samples.iter().min().unwrap(),
            *samples.iter().max().unwrap(),
        );
        let rect = Rect {
            x: 0,
            y: 0,
            width: 64,
            height: 64,
        };
        ValueTable::find(
            Plane {
                samples,
                width: 64,
                height: 64,
            },
            rect,
            range,
            &ValueTable::default(),
        )
    }

    #[test]
    fn only_sparse_planes_get_a_table() {
        let dense: Vec<u16> = (0..4096).map(|index| index % 50).collect();
        assert_eq!(find(&dense), None);
        let table = find(&dense.iter().map(|value| value * 257).collect::<Vec<_>>()).unwrap();
        assert!(table.0.iter().copied().eq((0..50).map(|value| value * 257)));
        let ranks = table.ranks(16);
        assert_eq!(
            [0, 1, 257, 258, 65535].map(|value| ranks[value]),
            [0, 1, 1, 2, 49]
        );
    }
}
