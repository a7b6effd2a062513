//! "The engines", and the raw and word streams.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::wavefront::LANES;
use crate::reference::operators::u32;
use crate::reference::tools::{Tool, meet};
use crate::reference::{Result, reject_if};

/// Reading past the end gives zeros; the length is checked after the last plane.
pub struct RawStream<'a> {
    bytes: &'a [u8],
    bits_read: usize,
}

impl<'a> RawStream<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            bits_read: 0,
        }
    }

    /// `raw(n)`.
    pub fn take(&mut self, n: i64) -> i64 {
        let mut value = 0;
        for i in 0..n {
            let byte = self.bytes.get(self.bits_read / 8).unwrap_or(&0);
            value |= ((byte >> (self.bits_read % 8) & 1) as i64) << i;
            self.bits_read += 1;
        }
        value
    }

    pub fn bytes_read(&self) -> usize {
        self.bits_read.div_ceil(8)
    }

    /// The check after the last plane.
    pub fn finish(&self) -> Result<()> {
        reject_if(
            self.bytes_read() != self.bytes.len(),
            "raw stream of the wrong length",
        )
    }
}

/// The word stream and each lane's `value`. Reading past the end gives zeros, as above.
pub struct Words<'a> {
    bytes: &'a [u8],
    pub bytes_read: usize,
    values: Vec<i64>,
}

impl<'a> Words<'a> {
    fn start(bytes: &'a [u8], lanes: usize) -> Self {
        let mut words = Self {
            bytes,
            bytes_read: 0,
            values: vec![0; lanes],
        };
        for lane in 0..lanes {
            words.refill(lane);
            words.refill(lane);
        }
        words
    }

    fn refill(&mut self, lane: usize) {
        let byte = |i| *self.bytes.get(self.bytes_read + i).unwrap_or(&0) as i64;
        self.values[lane] = u32(65536 * self.values[lane] + byte(0) + 256 * byte(1));
        self.bytes_read += 2;
    }

    fn finish(&self) -> Result<()> {
        reject_if(
            self.bytes_read != self.bytes.len(),
            "word stream of the wrong length",
        )
    }
}

/// A context's table, in the forms of both engines.
#[derive(Clone, Default)]
pub struct Table {
    /// The leaves by token, and then the nodes. The root is last.
    tree: Vec<Node>,
    /// The first slot of each token, and then that of the escape.
    starts: Vec<i64>,
}

#[derive(Clone)]
struct Node {
    weight: i64,
    rank: i64,
    p: i64,
    children: Option<[usize; 2]>,
}

/// A symbol of the rANS engine. The escape has no token.
pub struct Symbol {
    pub token: Option<usize>,
    pub start: i64,
    pub length: i64,
}

impl Table {
    pub fn new(weights: &[i64]) -> Self {
        let total: i64 = weights.iter().sum();
        let start = |k| (1023 * weights[..k].iter().sum::<i64>() + total / 2) / total;
        Self {
            tree: huffman_tree(weights),
            starts: (0..=weights.len()).map(start).collect(),
        }
    }

    pub fn symbol(&self, slot: i64) -> Symbol {
        let k = self
            .starts
            .iter()
            .rposition(|&start| start <= slot)
            .expect("one starts at 0");
        let (start, end) = (self.starts[k], *self.starts.get(k + 1).unwrap_or(&1024));
        Symbol {
            token: (slot < 1023).then_some(k),
            start,
            length: end - start,
        }
    }
}

fn huffman_tree(weights: &[i64]) -> Vec<Node> {
    let leaf = |&weight: &i64| Node {
        weight,
        rank: weight.clamp(512, 16384),
        p: 0,
        children: None,
    };
    let mut tree: Vec<Node> = weights.iter().map(leaf).collect();
    let mut leaves: VecDeque<usize> = (0..tree.len()).collect();
    leaves
        .make_contiguous()
        .sort_by_key(|&token| (tree[token].rank, Reverse(token)));
    let mut nodes: VecDeque<usize> = VecDeque::new();
    for _ in 1..weights.len() {
        let mut take = || match (leaves.front(), nodes.front()) {
            (Some(&leaf), Some(&node)) if tree[node].rank < tree[leaf].rank => nodes.pop_front(),
            (Some(_), _) => leaves.pop_front(),
            (None, _) => nodes.pop_front(),
        };
        let [a, b] = [take(), take()].map(|item| item.expect("two items are left"));
        let children = if tree[a].weight > tree[b].weight {
            [b, a]
        } else {
            [a, b]
        };
        let (weight, rank) = (tree[a].weight + tree[b].weight, tree[a].rank + tree[b].rank);
        let p = ((4096 * tree[children[0]].weight + weight / 2) / weight).max(1);
        nodes.push_back(tree.len());
        tree.push(Node {
            weight,
            rank,
            p,
            children: Some(children),
        });
    }
    tree
}

pub trait Engine {
    /// Decodes one step: a token for each coded lane, given with its table.
    fn tokens(&mut self, lanes: &[(usize, &Table)], raw: &mut RawStream) -> Vec<usize>;

    /// The checks after the last plane.
    fn finish(&self) -> Result<()>;
}

pub struct Cabac<'a> {
    pub words: Words<'a>,
    ranges: [i64; LANES],
}

impl<'a> Cabac<'a> {
    pub fn start(bytes: &'a [u8]) -> Self {
        Self {
            words: Words::start(bytes, LANES),
            ranges: [(1 << 32) - 1; LANES],
        }
    }

    /// Returns the child to go to.
    fn bin(&mut self, lane: usize, p: i64) -> usize {
        let (value, range) = (&mut self.words.values[lane], &mut self.ranges[lane]);
        let split = (*range >> 12) * p;
        let child = (*value >= split) as usize;
        if child == 0 {
            *range = split;
        } else {
            *value -= split;
            *range -= split;
        }
        if *range < 65536 {
            *range *= 65536;
            self.words.refill(lane);
        }
        child
    }
}

impl Engine for Cabac<'_> {
    fn tokens(&mut self, lanes: &[(usize, &Table)], _: &mut RawStream) -> Vec<usize> {
        let mut places: Vec<usize> = lanes
            .iter()
            .map(|(_, table)| table.tree.len() - 1)
            .collect();
        loop {
            let mut all_at_leaves = true;
            for (&(lane, table), place) in lanes.iter().zip(&mut places) {
                let node = &table.tree[*place];
                if let Some(children) = node.children {
                    *place = children[self.bin(lane, node.p)];
                    all_at_leaves = false;
                }
            }
            if all_at_leaves {
                return places;
            }
        }
    }

    fn finish(&self) -> Result<()> {
        self.words.finish()
    }
}

pub struct Rans<'a> {
    words: Words<'a>,
}

impl<'a> Rans<'a> {
    pub fn start(bytes: &'a [u8], lanes: usize) -> Result<Self> {
        let words = Words::start(bytes, lanes);
        reject_if(
            words.values.iter().any(|&value| value < 65536),
            "rANS starts too low",
        )?;
        Ok(Self { words })
    }
}

impl Engine for Rans<'_> {
    fn tokens(&mut self, lanes: &[(usize, &Table)], raw: &mut RawStream) -> Vec<usize> {
        let mut tokens = Vec::new();
        for &(lane, table) in lanes {
            let value = &mut self.words.values[lane];
            let slot = *value % 1024;
            let symbol = table.symbol(slot);
            *value = (*value >> 10) * symbol.length + slot - symbol.start;
            if *value < 65536 {
                self.words.refill(lane);
            }
            tokens.push(symbol.token.unwrap_or_else(|| {
                meet(Tool::RansEscape);
                raw.take(6) as usize
            }));
        }
        tokens
    }

    fn finish(&self) -> Result<()> {
        self.words.finish()?;
        reject_if(
            self.words.values.iter().any(|&value| value != 65536),
            "rANS ends on the wrong value",
        )
    }
}
