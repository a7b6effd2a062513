//! How many frames may be in flight.
//!
//! Frames go in and come out in order, so for two groups to run side by side, all of the first
//! must be held. That is done only for threads that one frame's tiles cannot keep busy.

use std::collections::VecDeque;

/// Frames in flight with several threads and one group. They let one tile run ahead of another,
/// and keep the workers busy while the caller reads and writes.
const PIPELINE: usize = 4;
/// No group is held for more frames than this, however long it is.
const LONGEST_GROUP: usize = 300;

/// The frames in flight: submitted, and not yet taken back.
#[derive(Clone, Debug)]
pub struct Window {
    tiles: usize,
    threads: usize,
    /// Whether each is a keyframe, oldest first, and how many are.
    frames: VecDeque<bool>,
    keyframes: usize,
    /// Frames in the newest group, and in the longest so far.
    newest_group: usize,
    longest_group: usize,
}

impl Window {
    /// An empty window for frames of `tiles` tiles, and at most `threads` threads.
    pub fn new(tiles: usize, threads: usize) -> Self {
        Self {
            tiles,
            threads,
            frames: VecDeque::new(),
            keyframes: 0,
            newest_group: 0,
            longest_group: 0,
        }
    }

    /// The groups that keep `threads` busy. The quarter more makes up for tiles that wait for the
    /// slowest of their frame. A second thread has the reading and writing to do, and is not worth
    /// the memory of a whole group.
    fn groups(tiles: usize, threads: usize) -> usize {
        match threads {
            ..=2 => 1,
            _ => (threads + threads / 4).div_ceil(tiles),
        }
    }

    /// The most groups that have tile coders at any time. Jobs are taken oldest first, so a group
    /// starts only while each older one has a thread.
    pub fn most_groups(tiles: usize, threads: usize) -> usize {
        threads.min(PIPELINE.max(Self::groups(tiles, threads) + 2))
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn push(&mut self, key: bool) {
        self.frames.push_back(key);
        self.keyframes += usize::from(key);
        self.newest_group = if key { 1 } else { self.newest_group + 1 };
        self.longest_group = self.longest_group.max(self.newest_group.min(LONGEST_GROUP));
    }

    pub fn pop(&mut self) {
        self.keyframes -= usize::from(self.frames.pop_front() == Some(true));
    }

    /// Whether another frame could give a thread work. The window opens for one thread more than
    /// `threads_in_use`, so it stays narrow in a pool that has none to spare.
    pub fn has_room(&self, threads_in_use: impl FnOnce() -> usize) -> bool {
        if self.threads == 1 || self.len() < PIPELINE {
            return self.threads > 1 || self.is_empty();
        }
        let groups = Self::groups(self.tiles, self.threads.min(threads_in_use() + 1));
        self.len() < PIPELINE + (groups - 1) * self.longest_group && self.keyframes <= groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn widest(tiles: usize, threads: usize, in_use: usize, keyint: usize) -> usize {
        let mut window = Window::new(tiles, threads);
        while window.has_room(|| in_use) {
            window.push(window.len().is_multiple_of(keyint));
        }
        window.len()
    }

    #[test]
    fn the_window_grows_only_with_the_threads_in_use() {
        assert_eq!(widest(4, 1, 1, 120), 1);
        assert_eq!(widest(4, 2, 2, 120), PIPELINE);
        assert_eq!(widest(4, 64, 1, 120), PIPELINE);
        assert_eq!(widest(4, 16, 16, 120), PIPELINE + 4 * 120);
        assert_eq!(widest(4, 16, 16, 1), 6);
        assert_eq!(widest(1, 2, 2, 120), PIPELINE);
        assert_eq!(widest(2, 3, 3, 100_000), PIPELINE + LONGEST_GROUP);
    }
}
