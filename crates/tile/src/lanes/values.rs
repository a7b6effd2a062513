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
        // Gaps only close as rows are added, so a few rows rule out most planes.
        let (mut gain, probed) = (0.0, rect.area() / (16 * counts.len()));
        for row_step in (probed > 1).then_some(probed).into_iter().chain([1]) {
            counts.fill(0);
            (plane.rows(rect).step_by(row_step)).for_each(|row| tally(row, low, &mut counts));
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

    /// Its inverse.
    pub fn ranks(&self) -> Ranks {
        let mut ranks = Vec::new();
        for (rank, &value) in self.0.iter().enumerate() {
            ranks.resize(usize::from(value) + 1, rank as u16);
        }
        Ranks(ranks)
    }
}

/// For each value, the rank of a table's first entry that is not below it, or of its last.
#[derive(Clone, Debug, Default)]
pub struct Ranks(Vec<u16>);

impl Ranks {
    /// Replaces each of `row` by its rank, unless the table is empty. `value` reads one, and `rank`
    /// makes one.
    #[inline(always)]
    pub fn replace<T: Copy + Eq>(
        &self,
        row: &mut [T],
        value: impl Fn(T) -> u16,
        rank: impl Fn(u16) -> T,
    ) {
        let Some(last) = self.0.len().checked_sub(1) else {
            return;
        };
        let (ranks, last) = (&self.0[..=last], last as u16);
        let find = |sample: T| rank(ranks[usize::from(value(sample).min(last))]);
        let (groups, rest) = row.as_chunks_mut();
        for group in groups {
            if is_flat(group) {
                *group = [find(group[0]); _];
            } else {
                group.iter_mut().for_each(|sample| *sample = find(*sample));
            }
        }
        rest.iter_mut().for_each(|sample| *sample = find(*sample));
    }
}

/// Samples that are looked up together.
const GROUP: usize = 16;

/// Planes in few values are often flat for a stretch, which one look-up then serves.
#[inline(always)]
fn is_flat<T: Copy + Eq>(group: &[T; GROUP]) -> bool {
    *group == [group[0]; GROUP]
}

/// Counts each sample of `row`, less `low`.
fn tally<S: Sample>(row: &[S], low: u16, counts: &mut [u32]) {
    let mut add =
        |sample: S, count: usize| counts[usize::from(sample.into() - low)] += count as u32;
    let (groups, rest) = row.as_chunks();
    for group in groups {
        if is_flat(group) {
            add(group[0], group.len());
        } else {
            group.iter().for_each(|&sample| add(sample, 1));
        }
    }
    rest.iter().for_each(|&sample| add(sample, 1));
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
        let mut row = [[0, 1, 257, 258, 65535].repeat(4), vec![514; 30]].concat();
        table.ranks().replace(&mut row, |value| value, |rank| rank);
        assert_eq!(row, [[0, 1, 1, 2, 49].repeat(4), vec![2; 30]].concat());
    }
}
