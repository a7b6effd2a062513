//! zlib streams, whose recipe is their description.

use crate::deflate::{Inflater, description};

/// Fills `rows`. Returns how many bytes it gave them, and the recipe.
pub(super) fn decompress(stream: &[u8], rows: &mut [u8]) -> (usize, Vec<u8>) {
    let present = Inflater::new([stream].into_iter()).read(rows).unwrap_or(0);
    let recipe = description::describe(stream, pieces(rows), rows.len());
    (present, recipe.unwrap_or_default())
}

pub(super) fn compress(rows: &[u8], recipe: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    let restored = description::restore(recipe, pieces(rows), rows.len(), &mut stream);
    restored.map_or(Vec::new(), |()| stream)
}

/// In pieces, so that a large strip is not held twice.
fn pieces(rows: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    rows.chunks(1 << 18).map(<[u8]>::to_vec)
}
