//! Huffman code lengths, with ties and overlong codes settled the way zlib settles them.

/// A prefix code: a length and a bit-reversed code word for each symbol.
#[derive(Clone)]
pub(super) struct Code {
    pub lengths: Vec<u8>,
    pub words: Vec<u16>,
}

impl Code {
    /// The canonical code of RFC 1951 for these lengths.
    pub fn canonical(lengths: Vec<u8>) -> Self {
        let mut next = [0u32; 17];
        for &length in lengths.iter().filter(|&&length| length > 0) {
            next[usize::from(length) + 1] += 2;
        }
        for length in 1..next.len() {
            next[length] += next[length - 1] << 1;
        }
        let mut words = vec![0; lengths.len()];
        for (word, &length) in words.iter_mut().zip(&lengths) {
            if length > 0 {
                *word = (next[usize::from(length)] as u16).reverse_bits() >> (16 - length);
                next[usize::from(length)] += 1;
            }
        }
        Self { lengths, words }
    }

    /// A code for these counts, which ends at its last used symbol.
    pub fn fitted(counts: &[u32], max_length: usize) -> Self {
        Self::canonical(Tree::grow(counts).lengths(max_length))
    }

    /// Bits taken by the code words of all counted symbols.
    pub fn cost(&self, counts: &[u32]) -> usize {
        let pairs = counts.iter().zip(&self.lengths);
        pairs
            .map(|(&count, &length)| count as usize * usize::from(length))
            .sum()
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Count, then height: nodes are compared by both.
    key: (u32, u8),
    parent: usize,
}

struct Tree {
    /// The symbols, then the inner nodes. The last is the root.
    nodes: Vec<Node>,
    /// Every node but the root, in the order they were joined.
    joined: Vec<usize>,
    symbols: usize,
}

impl Tree {
    fn grow(counts: &[u32]) -> Self {
        let mut heap: Vec<usize> = (0..counts.len()).filter(|&s| counts[s] > 0).collect();
        let mut symbols = heap.last().map_or(0, |last| last + 1);
        // A code needs two symbols, so unused ones are drafted in.
        while heap.len() < 2 {
            if symbols < 3 {
                heap.push(symbols);
                symbols += 1;
            } else {
                heap.push(0);
            }
        }
        let mut nodes = vec![Node::default(); symbols];
        for &symbol in &heap {
            nodes[symbol].key.0 = counts[symbol].max(1);
        }
        for start in (0..heap.len() / 2).rev() {
            sift_down(&mut heap, &nodes, start);
        }

        let mut joined = Vec::with_capacity(2 * heap.len());
        while heap.len() > 1 {
            let first = heap.swap_remove(0);
            sift_down(&mut heap, &nodes, 0);
            let second = std::mem::replace(&mut heap[0], nodes.len());
            joined.extend([first, second]);
            nodes[first].parent = nodes.len();
            nodes[second].parent = nodes.len();
            let (a, b) = (nodes[first].key, nodes[second].key);
            let key = (a.0 + b.0, a.1.max(b.1) + 1);
            nodes.push(Node { key, parent: 0 });
            sift_down(&mut heap, &nodes, 0);
        }
        Self {
            nodes,
            joined,
            symbols,
        }
    }

    fn lengths(&self, max_length: usize) -> Vec<u8> {
        let mut lengths = vec![0u8; self.nodes.len()];
        let mut leaves_of_length = [0usize; 16];
        let mut overlong = 0usize;
        for &node in self.joined.iter().rev() {
            let depth = usize::from(lengths[self.nodes[node].parent]) + 1;
            overlong += usize::from(depth > max_length);
            lengths[node] = depth.min(max_length) as u8;
            leaves_of_length[depth.min(max_length)] += usize::from(node < self.symbols);
        }
        lengths.truncate(self.symbols);
        if overlong == 0 {
            return lengths;
        }

        // Each round pushes one shorter leaf down a level, to make room for an overlong one.
        for _ in 0..overlong.div_ceil(2) {
            let shorter = (1..max_length).rfind(|&length| leaves_of_length[length] > 0);
            let shorter = shorter.expect("no alphabet fills the deepest level");
            leaves_of_length[shorter] -= 1;
            leaves_of_length[shorter + 1] += 2;
            leaves_of_length[max_length] -= 1;
        }
        let mut rarest_first = self.joined.iter().filter(|&&node| node < self.symbols);
        for length in (1..=max_length).rev() {
            for &symbol in rarest_first.by_ref().take(leaves_of_length[length]) {
                lengths[symbol] = length as u8;
            }
        }
        lengths
    }
}

fn sift_down(heap: &mut [usize], nodes: &[Node], mut at: usize) {
    loop {
        let key = |slot: usize| nodes[heap[slot]].key;
        let mut child = 2 * at + 1;
        if child + 1 < heap.len() && key(child + 1) <= key(child) {
            child += 1;
        }
        if child >= heap.len() || key(at) <= key(child) {
            return;
        }
        heap.swap(at, child);
        at = child;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fibonacci_counts_give_a_complete_code_within_the_limit() {
        let mut counts = vec![1u32, 1];
        while counts.len() < 22 {
            counts.push(counts[counts.len() - 1] + counts[counts.len() - 2]);
        }
        for limit in [7, 15] {
            let lengths = Code::fitted(&counts, limit).lengths;
            assert_eq!(lengths.iter().max(), Some(&(limit as u8)));
            let kraft: u32 = lengths.iter().map(|length| 1 << (15 - length)).sum();
            assert_eq!(kraft, 1 << 15);
        }
    }
}
