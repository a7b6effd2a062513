//! Compaction of sparse sample values: a sample is coded as its rank in a list.

/// The values that a layer's samples take.
#[derive(Clone)]
pub enum Alphabet {
    /// Every value of so many bits.
    Dense(u32),
    /// Only some values.
    Sparse {
        /// The value of each rank. Never empty.
        values: Vec<u16>,
        /// The rank of each value; 0 for one that is not listed.
        ranks: Vec<u16>,
    },
}

impl Alphabet {
    /// The alphabet of 1 to `2^bits` values, each of `bits` bits.
    pub fn sparse(values: Vec<u16>, bits: u32) -> Self {
        let mut ranks = vec![0; 1 << bits];
        for (rank, &value) in values.iter().enumerate() {
            ranks[usize::from(value)] = rank as u16;
        }
        Self::Sparse { values, ranks }
    }

    /// The highest rank.
    #[inline(always)]
    pub fn last(&self) -> i32 {
        match self {
            Self::Dense(bits) => (1 << bits) - 1,
            Self::Sparse { values, .. } => values.len() as i32 - 1,
        }
    }

    /// The rank of `value`.
    #[inline(always)]
    pub fn rank(&self, value: u32) -> i32 {
        match self {
            Self::Dense(_) => value as i32,
            Self::Sparse { ranks, .. } => ranks[value as usize].into(),
        }
    }

    /// Whether `value` has a rank of its own.
    #[inline(always)]
    pub fn contains(&self, value: u32) -> bool {
        let rank = self.rank(value);
        rank <= self.last() && self.value(rank) == value
    }

    /// The value of a rank from 0 to [`Self::last`].
    #[inline(always)]
    pub fn value(&self, rank: i32) -> u32 {
        match self {
            Self::Dense(_) => rank as u32,
            Self::Sparse { values, .. } => values[rank as usize].into(),
        }
    }
}

/// Orders the palette indices in `rows` so that those which often touch get close ranks.
///
/// A palette's own order says little, while this one lets ranks be predicted like intensities.
pub fn order_by_adjacency<'a>(rows: impl Iterator<Item = &'a [u8]>, used: &[u16]) -> Vec<u16> {
    let mut touches = vec![[0u64; 256]; 256];
    for row in rows {
        for pair in row.windows(2).filter(|pair| pair[0] != pair[1]) {
            touches[usize::from(pair[0])][usize::from(pair[1])] += 1;
        }
    }
    // Square roots keep a few very common pairs from deciding everything.
    let weight = |a: u16, b: u16| {
        let (a, b) = (usize::from(a), usize::from(b));
        (64 * (touches[a][b] + touches[b][a])).isqrt() as i64
    };
    let weights: Vec<Vec<i64>> = used
        .iter()
        .map(|&a| used.iter().map(|&b| weight(a, b)).collect())
        .collect();

    // Grow a chain from the best-connected index, always by the index most tied to it, at the end
    // where its ties lie.
    let mut ties: Vec<i64> = weights.iter().map(|row| row.iter().sum()).collect();
    let mut left: Vec<usize> = (0..used.len()).collect();
    let mut chain = std::collections::VecDeque::<usize>::new();
    while let Some(best) = (0..left.len()).max_by_key(|&i| ties[left[i]]) {
        let next = left.swap_remove(best);
        if chain.is_empty() {
            ties.fill(0);
        }
        let middle = chain.len() as i64 - 1;
        let pull: i64 = (chain.iter().zip(0..))
            .map(|(&other, at)| weights[next][other] * (2 * at - middle))
            .sum();
        if pull < 0 {
            chain.push_front(next)
        } else {
            chain.push_back(next)
        }
        ties.iter_mut()
            .zip(&weights[next])
            .for_each(|(tie, weight)| *tie += weight);
    }
    chain.into_iter().map(|i| used[i]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffled_ramp_is_put_back_in_order() {
        let mut ramp: Vec<u8> = (0..40).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut ramp);
        let used: Vec<u16> = (0..40).collect();
        let order = order_by_adjacency([&ramp[..]].into_iter(), &used);
        let alphabet = Alphabet::sparse(order, 8);
        for pair in ramp.windows(2) {
            assert_eq!(
                alphabet
                    .rank(pair[0].into())
                    .abs_diff(alphabet.rank(pair[1].into())),
                1
            );
        }
    }
}
