//! Zeroed memory for a frame's samples.
//!
//! Fresh memory costs a page fault every 4 KiB, which for a large frame takes several times as long
//! as filling it. Linux gives pages of 2 MiB instead, but on most systems only if it is asked.

use std::ops::{Deref, DerefMut};

use bytemuck::{cast_slice, cast_slice_mut};

const HUGE_PAGE: usize = 2 << 20;

/// Bytes that are aligned for both kinds of sample.
pub struct Buffer {
    memory: Memory,
    start: usize,
    len: usize,
}

enum Memory {
    Heap(Vec<u16>),
    #[cfg(target_os = "linux")]
    Mapped(memmap2::MmapMut),
}

impl Buffer {
    /// `None` if the system refuses the memory.
    pub fn zeroed(len: usize) -> Option<Self> {
        #[cfg(target_os = "linux")]
        if len >= HUGE_PAGE {
            // What lies before the first whole page is never touched, and so takes no memory.
            let map = memmap2::MmapMut::map_anon(Self::footprint(len) + HUGE_PAGE).ok()?;
            let start = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            // A refusal only costs speed.
            let _ = map.advise_range(memmap2::Advice::HugePage, start, in_huge_pages(len));
            let memory = Memory::Mapped(map);
            return Some(Self { memory, start, len });
        }
        let memory = Memory::Heap(bytemuck::try_zeroed_vec(len.div_ceil(2)).ok()?);
        Some(Self {
            memory,
            start: 0,
            len,
        })
    }

    /// The most memory that a buffer of `len` bytes takes.
    pub fn footprint(len: usize) -> usize {
        match len {
            ..HUGE_PAGE => len,
            _ => len.max(in_huge_pages(len)),
        }
    }
}

/// `len` to the nearest whole page.
fn in_huge_pages(len: usize) -> usize {
    (len + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        let all: &[u8] = match &self.memory {
            Memory::Heap(words) => cast_slice(words),
            #[cfg(target_os = "linux")]
            Memory::Mapped(map) => map,
        };
        &all[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        let all: &mut [u8] = match &mut self.memory {
            Memory::Heap(words) => cast_slice_mut(words),
            #[cfg(target_os = "linux")]
            Memory::Mapped(map) => map,
        };
        &mut all[self.start..][..self.len]
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len).expect("there is memory for a copy of a frame");
        copy.copy_from_slice(self);
        copy
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_of_any_size_are_zeroed_aligned_and_copied() {
        for len in [1, 4097, HUGE_PAGE - 1, HUGE_PAGE, HUGE_PAGE + 1, 7 << 19] {
            let mut buffer = Buffer::zeroed(len).unwrap();
            assert!(*buffer == vec![0; len] && buffer.as_ptr().addr().is_multiple_of(2));
            (buffer[0], buffer[len - 1]) = (1, 2);
            assert!(*buffer.clone() == *buffer);
        }
        assert!(Buffer::zeroed(isize::MAX as usize).is_none());
    }
}
