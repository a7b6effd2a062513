//! Moves samples between a frame and the rows of a run.

use std::ops::Range;

use rcv_codec::{Color, Frame, Layout};

use super::packing::{Flip, Packing, Run};
use crate::picture::{full_scale, rows};

/// Words that are worked on at once, so that they stay in the nearest cache.
const WORDS_AT_ONCE: usize = 2048;

/// Bits that lie together both in a word and in a sample.
#[derive(Clone, Copy)]
struct Field {
    /// Numbers within a group.
    word: usize,
    sample: usize,
    word_shift: u32,
    sample_shift: u32,
    mask: u32,
}

/// Where one channel lies in a group: the fewest patterns that fill whole words.
struct Channel {
    number: usize,
    /// Its samples in a group.
    count: usize,
    flip: u16,
    fields: Vec<Field>,
}

/// The bits of a row that no sample has.
#[derive(Default)]
pub(super) struct SpareBits {
    /// Those of each byte.
    pub mask: Vec<u8>,
    /// The bytes that have any.
    pub count: usize,
}

impl SpareBits {
    pub fn are_clear(&self, row: &[u8]) -> bool {
        let set = |all: u8, (byte, mask): (&u8, &u8)| all | byte & mask;
        self.count == 0 || row.iter().zip(&self.mask).fold(0, set) == 0
    }
}

/// A packing, worked out for pictures of one layout.
pub(super) struct Packer<'a> {
    packing: &'a Packing,
    layout: Layout,
    bands: usize,
    /// The words in a group.
    group: usize,
    channels: Vec<Channel>,
    words: Vec<u32>,
    samples: Vec<u16>,
    /// The samples of each channel in the last row that was masked, and its mask.
    masked: (Vec<usize>, SpareBits),
}

impl<'a> Packer<'a> {
    /// `packing` must suit the layout.
    pub fn new(packing: &'a Packing, layout: Layout, bands: u16) -> Self {
        let word_bits = 8 * u32::from(packing.word);
        let mut channels: Vec<Channel> = Vec::new();
        let mut position = 0;
        while position == 0 || position % word_bits != 0 {
            for slot in &packing.slots {
                let (start, bits) = (position, u32::from(slot.bits));
                position += bits;
                let Some(number) = slot.channel.map(usize::from) else {
                    continue;
                };
                let known = channels.iter().position(|channel| channel.number == number);
                let index = known.unwrap_or_else(|| {
                    let flip = match slot.flip {
                        Flip::None => 0,
                        Flip::All => full_scale(slot.bits),
                        Flip::Sign => 1 << (bits - 1),
                    };
                    channels.push(Channel {
                        number,
                        count: 0,
                        flip,
                        fields: Vec::new(),
                    });
                    channels.len() - 1
                });
                channels[index].add(start..position, word_bits, packing.is_high_first);
            }
        }
        Self {
            packing,
            layout,
            bands: bands.into(),
            group: (position / word_bits) as usize,
            channels,
            words: Vec::new(),
            samples: Vec::new(),
            masked: Default::default(),
        }
    }

    /// For each channel, its plane and the samples there that row `row` of `run` holds.
    fn spans(&self, run: &Run, row: u64) -> Vec<(usize, Range<usize>)> {
        let y = run.y
            + if self.packing.is_upward {
                run.rows - 1 - row
            } else {
                row
            };
        let span = |channel: &Channel| {
            let planes = self.layout.planes();
            let (band, plane) = (channel.number / planes, channel.number % planes);
            let (width, height) = self.layout.plane_size(plane);
            let (width, height) = (width as u64, (height / self.bands) as u64);
            let pixels = match (plane, self.layout.color()) {
                (1 | 2, Color::Yuv420 | Color::Yuv422) => 2,
                (1 | 2, Color::Yuv411) => 4,
                _ => 1,
            };
            let x = run.x / pixels;
            if x >= width || y >= height {
                return (plane, 0..0);
            }
            let start = (band as u64 * height + y) * width + x;
            let rows = if self.packing.wraps { height - y } else { 1 };
            let count = run.width.div_ceil(pixels).min(rows * width - x);
            (plane, start as usize..(start + count) as usize)
        };
        self.channels.iter().map(span).collect()
    }

    /// The bytes of a row that are worked on at once, and the groups in them.
    fn piece(&self) -> (usize, usize) {
        let groups = WORDS_AT_ONCE.div_ceil(self.group);
        (groups * self.group * usize::from(self.packing.word), groups)
    }

    /// Puts the samples of `bytes`, which is row `row` of `run`, into `frame`.
    pub fn unpack(&mut self, bytes: &[u8], run: &Run, row: u64, frame: &mut Frame) {
        let spans = self.spans(run, row);
        let (piece_bytes, piece_groups) = self.piece();
        for (piece, bytes) in bytes.chunks(piece_bytes).enumerate() {
            read_words(bytes, self.packing, &mut self.words);
            let groups = self.words.len().div_ceil(self.group);
            self.words.resize(groups * self.group, 0);
            for (channel, (plane, span)) in self.channels.iter().zip(&spans) {
                let span = share(
                    span,
                    piece * piece_groups * channel.count,
                    groups * channel.count,
                );
                self.samples.clear();
                self.samples.resize(groups * channel.count, channel.flip);
                for &field in &channel.fields {
                    strided(self.group, channel.count, |group, count| {
                        let words = self.words.chunks_exact(group);
                        for (samples, words) in self.samples.chunks_exact_mut(count).zip(words) {
                            let bits = words[field.word] >> field.word_shift & field.mask;
                            samples[field.sample] ^= (bits as u16) << field.sample_shift;
                        }
                    });
                }
                rows::write_plane(&self.samples[..span.len()], *plane, span.start, frame);
            }
        }
    }

    /// Fills `bytes` with row `row` of `run`. Spare bits are 0.
    pub fn pack(&mut self, frame: &Frame, run: &Run, row: u64, bytes: &mut [u8]) {
        self.fill(
            &self.spans(run, row),
            bytes,
            |plane, start, flip, samples| {
                rows::read_plane(frame, plane, start, samples);
                if flip != 0 {
                    samples.iter_mut().for_each(|sample| *sample ^= flip);
                }
            },
        );
    }

    /// The bits of row `row` of `run` that no sample has.
    pub fn spare_bits(&mut self, run: &Run, row: u64) -> &SpareBits {
        let spans = self.spans(run, row);
        // The last entry tells a mask from none, for a packing with no channels.
        let counts: Vec<_> = spans
            .iter()
            .map(|(_, span)| span.len())
            .chain([0])
            .collect();
        if counts != self.masked.0 {
            let mut mask = vec![0; self.packing.stride as usize];
            self.fill(&spans, &mut mask, |_, _, _, samples| samples.fill(u16::MAX));
            mask.iter_mut().for_each(|bits| *bits = !*bits);
            let count = mask.iter().filter(|&&bits| bits != 0).count();
            self.masked = (counts, SpareBits { mask, count });
        }
        &self.masked.1
    }

    /// `read` takes a plane, a first sample and the bits to flip, and gives the samples.
    fn fill(
        &mut self,
        spans: &[(usize, Range<usize>)],
        bytes: &mut [u8],
        read: impl Fn(usize, usize, u16, &mut [u16]),
    ) {
        let (piece_bytes, piece_groups) = self.piece();
        for (piece, bytes) in bytes.chunks_mut(piece_bytes).enumerate() {
            let groups = (bytes.len() / usize::from(self.packing.word)).div_ceil(self.group);
            self.words.clear();
            self.words.resize(groups * self.group, 0);
            for (channel, (plane, span)) in self.channels.iter().zip(spans) {
                let span = share(
                    span,
                    piece * piece_groups * channel.count,
                    groups * channel.count,
                );
                self.samples.resize(groups * channel.count, 0);
                let (present, absent) = self.samples.split_at_mut(span.len());
                read(*plane, span.start, channel.flip, present);
                absent.fill(0);
                for &field in &channel.fields {
                    strided(self.group, channel.count, |group, count| {
                        let samples = self.samples.chunks_exact(count);
                        for (words, samples) in self.words.chunks_exact_mut(group).zip(samples) {
                            let bits = u32::from(samples[field.sample] >> field.sample_shift);
                            words[field.word] |= (bits & field.mask) << field.word_shift;
                        }
                    });
                }
            }
            write_words(&self.words, self.packing, bytes);
        }
    }
}

impl Channel {
    /// Adds a sample, which takes the bits `slot` of a group's string.
    fn add(&mut self, slot: Range<u32>, word_bits: u32, is_high_first: bool) {
        let mut start = slot.start;
        while start < slot.end {
            let word_end = (start + 1).next_multiple_of(word_bits);
            let end = slot.end.min(word_end);
            let (word_shift, sample_shift) = match is_high_first {
                true => (word_end - end, slot.end - end),
                false => (start % word_bits, start - slot.start),
            };
            self.fields.push(Field {
                word: (start / word_bits) as usize,
                sample: self.count,
                word_shift,
                sample_shift,
                mask: (1 << (end - start)) - 1,
            });
            start = end;
        }
        self.count += 1;
    }
}

/// Up to `count` samples of `span`, after the first `skipped`.
fn share(span: &Range<usize>, skipped: usize, count: usize) -> Range<usize> {
    let start = span.end.min(span.start + skipped);
    start..span.end.min(start + count)
}

/// Calls `work` with the words and the samples of a group as constants where they are common, so
/// that its loop becomes vector code.
#[inline(always)]
fn strided(words: usize, samples: usize, mut work: impl FnMut(usize, usize)) {
    match (words, samples) {
        (1, 1) => work(1, 1),
        _ => work(words, samples),
    }
}

fn read_words(bytes: &[u8], packing: &Packing, words: &mut Vec<u32>) {
    fn each<const N: usize>(bytes: &[u8], words: &mut Vec<u32>, read: impl Fn([u8; N]) -> u32) {
        words.clear();
        words.extend(bytes.as_chunks().0.iter().map(|&word| read(word)));
    }
    match (packing.word, packing.is_big_endian) {
        (1, _) => each(bytes, words, |[byte]| byte.into()),
        (2, false) => each(bytes, words, |word| u16::from_le_bytes(word).into()),
        (2, true) => each(bytes, words, |word| u16::from_be_bytes(word).into()),
        (_, false) => each(bytes, words, u32::from_le_bytes),
        (_, true) => each(bytes, words, u32::from_be_bytes),
    }
}

fn write_words(words: &[u32], packing: &Packing, bytes: &mut [u8]) {
    fn each<const N: usize>(words: &[u32], bytes: &mut [u8], write: impl Fn(u32) -> [u8; N]) {
        (bytes.as_chunks_mut().0.iter_mut().zip(words)).for_each(|(out, &word)| *out = write(word));
    }
    match (packing.word, packing.is_big_endian) {
        (1, _) => each(words, bytes, |word| [word as u8]),
        (2, false) => each(words, bytes, |word| (word as u16).to_le_bytes()),
        (2, true) => each(words, bytes, |word| (word as u16).to_be_bytes()),
        (_, false) => each(words, bytes, u32::to_le_bytes),
        (_, true) => each(words, bytes, u32::to_be_bytes),
    }
}
