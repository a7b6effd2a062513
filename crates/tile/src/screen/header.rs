//! What an encoder chooses: the scroll, and each layer's alphabet.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::Counters;

use super::alphabet::{Alphabet, order_by_adjacency};
use super::context::{context, magnitude};
use crate::layer::Layer;
use crate::scroll::Scroll;
use crate::{Plane, Sample};

/// Codes the scroll of a tile that has a previous frame.
pub fn code_scroll(coder: &mut impl BinCoder, scroll: Scroll) -> Scroll {
    if !flag(coder, scroll != (0, 0)) {
        return (0, 0);
    }
    let mut part = |value: isize| coder.bypass(value as u32, 16) as i16 as isize;
    (part(scroll.0), part(scroll.1))
}

fn flag(coder: &mut impl BinCoder, bin: bool) -> bool {
    coder.bypass(bin.into(), 1) == 1
}

/// Codes an alphabet of samples of `bits` bits. An encoder that wants none keeps the `last`.
pub fn code_alphabet(
    coder: &mut impl BinCoder,
    bits: u32,
    wanted: Option<Alphabet>,
    last: Option<Alphabet>,
) -> Alphabet {
    if let Some(last) = last
        && flag(coder, wanted.is_none())
    {
        return last;
    }
    let (depth, listed) = match wanted {
        Some(Alphabet::Dense(depth)) => (depth, Vec::new()),
        Some(Alphabet::Sparse { values, .. }) => (bits, values),
        None => (bits, Vec::new()),
    };
    if !flag(coder, !listed.is_empty()) {
        return Alphabet::Dense(coder.bypass(depth - 1, bits.ilog2()) + 1);
    }
    let count = coder.bypass((listed.len() as u32).wrapping_sub(1), bits) as usize + 1;
    let mask = (1 << bits) - 1;
    let mut gaps = Gaps {
        counters: Counters::new(Gaps::CONTEXTS),
        length: 0,
    };
    let mut value = mask;
    let values = (0..count).map(|rank| {
        let gap = listed
            .get(rank)
            .map_or(0, |&next| u32::from(next).wrapping_sub(value + 1) & mask);
        value = (value + 1 + gaps.code(coder, gap, bits)) & mask;
        value as u16
    });
    Alphabet::sparse(values.collect(), bits)
}

/// The model of the gaps between the values of an alphabet.
struct Gaps {
    counters: Counters,
    /// Bits in the last gap.
    length: usize,
}

impl Gaps {
    const CONTEXTS: usize = 32 * 2;

    /// Codes the gap's length in unary, given the last gap's, and then its other bits.
    fn code(&mut self, coder: &mut impl BinCoder, gap: u32, bits: u32) -> u32 {
        let mut length = 0;
        while length < bits as usize {
            let context = context([(16 + length - self.length, 32), (self.length.min(1), 2)]);
            let longer = coder.code(magnitude(gap, 16) > length, self.counters.one(context));
            self.counters.update(context, longer);
            if !longer {
                break;
            }
            length += 1;
        }
        self.length = length;
        let rest = length.saturating_sub(1) as u32;
        u32::from(length > 0) << rest | coder.bypass(gap, rest)
    }
}

/// The alphabet for `layer` of `frame`, or none if the `last` will do.
pub fn choose_alphabet<S: Sample>(
    layer: &Layer,
    frame: &[Plane<S>],
    last: Option<&Alphabet>,
) -> Option<Alphabet> {
    /// With fewer samples than this for each value, a list costs more than it saves.
    const SAMPLES_PER_VALUE: usize = 16;
    // Eight-bit colour seldom has gaps, and looking for them would take as long as coding.
    if S::STORAGE_BITS == 8 && !layer.indexed && (layer.channels.len() > 1 || last.is_some()) {
        return (!matches!(last, Some(Alphabet::Dense(8)))).then_some(Alphabet::Dense(8));
    }
    let rows = || {
        layer
            .channels
            .iter()
            .flat_map(|channel| frame[channel.plane].rows(layer.rect))
    };
    let mut present = vec![false; 1 << S::STORAGE_BITS];
    rows().for_each(|row| {
        row.iter()
            .for_each(|&sample| present[usize::from(sample.into())] = true)
    });
    let used: Vec<u16> = (0..=u16::MAX)
        .zip(present)
        .filter_map(|(value, present)| present.then_some(value))
        .collect();
    if last.is_some_and(|last| used.iter().all(|&value| last.contains(value.into()))) {
        return None;
    }
    let (lowest, highest) = (used[0], used[used.len() - 1]);
    let repays = used.len() * SAMPLES_PER_VALUE <= layer.rect.area() * layer.channels.len();
    Some(if repays && layer.indexed && S::STORAGE_BITS == 8 {
        Alphabet::sparse(
            order_by_adjacency(rows().filter_map(S::as_narrow), &used),
            S::STORAGE_BITS,
        )
    } else if repays && 2 * used.len() <= usize::from(highest - lowest) {
        Alphabet::sparse(used, S::STORAGE_BITS)
    } else {
        Alphabet::Dense(magnitude(highest.into(), 16).max(1) as u32)
    })
}
