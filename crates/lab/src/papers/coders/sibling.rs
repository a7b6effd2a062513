//! A Huffman tree that stays one as its counts grow.
//!
//! A tree is a Huffman tree exactly when its nodes can be listed by weight with siblings side by
//! side: the *sibling property*. Here that list is the storage, heaviest first. Before a node gains
//! weight it changes places with the first node of its weight, so the list stays in order.

const ROOT: usize = 0;

/// What hangs at a place in the list.
#[derive(Clone, Copy, Debug)]
enum Content {
    Leaf(usize),
    /// The place of the heavier child, reached by a 1. Its sibling follows it.
    Branch(usize),
}

#[derive(Clone, Copy, Debug)]
struct Place {
    weight: u64,
    parent: usize,
    content: Content,
}

#[derive(Clone, Debug)]
pub(super) struct SiblingTree {
    places: Vec<Place>,
    /// The place of each symbol that is in the tree.
    leaves: Vec<Option<usize>>,
}

impl SiblingTree {
    /// A tree of all the symbols below `alphabet`, each counted once.
    pub fn uniform(alphabet: usize) -> Self {
        let mut tree = Self {
            places: Vec::new(),
            leaves: vec![None; alphabet],
        };
        // Laid out as a heap, the complete tree has the sibling property.
        for place in 0..2 * alphabet - 1 {
            let content = match place.checked_sub(alphabet - 1) {
                Some(symbol) => Content::Leaf(symbol),
                None => Content::Branch(2 * place + 1),
            };
            tree.push(place.saturating_sub(1) / 2, content);
        }
        for mut place in alphabet - 1..tree.places.len() {
            while place != ROOT {
                tree.places[place].weight += 1;
                place = tree.places[place].parent;
            }
        }
        tree.places[ROOT].weight = alphabet as u64;
        tree
    }

    /// A tree of only `escape`, which has no weight. Symbols below it can be [added](Self::add).
    pub fn with_escape(escape: usize) -> Self {
        let mut tree = Self {
            places: Vec::new(),
            leaves: vec![None; escape + 1],
        };
        tree.push(ROOT, Content::Leaf(escape));
        tree
    }

    pub fn is_one_leaf(&self) -> bool {
        self.places.len() == 1
    }

    pub fn contains(&self, symbol: usize) -> bool {
        self.leaves[symbol].is_some()
    }

    /// Makes `symbol` the sibling of the escape, which always has the last place.
    pub fn add(&mut self, symbol: usize) {
        let last = self.places.len() - 1;
        let escape = std::mem::replace(&mut self.places[last].content, Content::Branch(last + 1));
        self.push(last, Content::Leaf(symbol));
        self.push(last, escape);
    }

    /// Goes from the root to a leaf. At each branch `bin` gets the branch's rank by weight, the
    /// weights behind a 0 and a 1, and the way to `symbol`. It returns the way to take.
    pub fn walk(&self, symbol: usize, mut bin: impl FnMut(usize, [u64; 2], bool) -> bool) -> usize {
        // Weights along a path grow at least as Fibonacci numbers do, so 128 bits hold any path.
        let (mut path, mut place) = (0u128, self.leaves[symbol].unwrap_or(ROOT));
        while place != ROOT {
            path = path << 1 | (place % 2) as u128;
            place = self.places[place].parent;
        }
        loop {
            match self.places[place].content {
                Content::Leaf(symbol) => return symbol,
                Content::Branch(heavy) => {
                    let weights = [heavy + 1, heavy].map(|child| self.places[child].weight);
                    place = heavy + usize::from(!bin(heavy / 2, weights, path & 1 == 1));
                    path >>= 1;
                }
            }
        }
    }

    /// Counts a symbol of the tree once more.
    pub fn count(&mut self, symbol: usize) {
        let mut place = self.leaves[symbol].unwrap_or(ROOT);
        while place != ROOT {
            let leader = self.leader(place);
            if leader == place {
                self.places[place].weight += 1;
                place = self.places[place].parent;
            } else {
                let (ours, theirs) = (self.places[place].content, self.places[leader].content);
                self.hang(place, theirs);
                self.hang(leader, ours);
                place = leader;
            }
        }
        self.places[ROOT].weight += 1;
    }

    /// The first place of the same weight, other than the parent: the sibling of the escape weighs
    /// as much as their parent, and cannot change places with it.
    fn leader(&self, place: usize) -> usize {
        let Place { weight, parent, .. } = self.places[place];
        let equal = self.places[..place]
            .iter()
            .rev()
            .take_while(|p| p.weight == weight);
        let first = place - equal.count();
        first + usize::from(first == parent)
    }

    fn push(&mut self, parent: usize, content: Content) {
        if let Content::Leaf(symbol) = content {
            self.leaves[symbol] = Some(self.places.len());
        }
        self.places.push(Place {
            weight: 0,
            parent,
            content,
        });
    }

    fn hang(&mut self, place: usize, content: Content) {
        self.places[place].content = content;
        match content {
            Content::Leaf(symbol) => self.leaves[symbol] = Some(place),
            Content::Branch(heavy) => {
                self.places[heavy].parent = place;
                self.places[heavy + 1].parent = place;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::prefix::{PrefixCode, total_bits};

    /// Checks the sibling property, and returns the bits of all the symbols counted.
    fn checked_bits(tree: &SiblingTree) -> u64 {
        assert!(
            tree.places
                .is_sorted_by_key(|p| std::cmp::Reverse(p.weight))
        );
        for place in &tree.places {
            if let Content::Branch(heavy) = place.content {
                let children = &tree.places[heavy..][..2];
                assert_eq!(place.weight, children[0].weight + children[1].weight);
            }
        }
        tree.places[1..].iter().map(|place| place.weight).sum()
    }

    #[test]
    fn the_tree_is_as_good_as_a_new_huffman_tree_after_every_symbol() {
        let mut random = fastrand::Rng::with_seed(1);
        for alphabet in 1..24 {
            let (mut tree, mut counts) = (SiblingTree::uniform(alphabet), vec![1; alphabet]);
            for _ in 0..200 {
                let best = total_bits(PrefixCode::huffman(&counts), &counts);
                assert_eq!(checked_bits(&tree), best.into());
                let symbol = random.usize(..alphabet).min(random.usize(..alphabet));
                tree.count(symbol);
                counts[symbol] += 1;
            }
        }
    }

    #[test]
    fn the_sibling_property_survives_new_symbols() {
        let mut random = fastrand::Rng::with_seed(2);
        for alphabet in (1..30).cycle().take(300) {
            let mut tree = SiblingTree::with_escape(alphabet);
            for seen in 1..100 {
                let symbol = random.usize(..alphabet);
                if !tree.contains(symbol) {
                    tree.add(symbol);
                }
                tree.count(symbol);
                checked_bits(&tree);
                assert_eq!(tree.places[ROOT].weight, seen);
                assert_eq!(tree.leaves[alphabet], Some(tree.places.len() - 1));
            }
        }
    }
}
