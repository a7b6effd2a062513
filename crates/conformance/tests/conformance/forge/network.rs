//! Random data for the network method.

use fastrand::Rng;

use crate::content::random_bytes;
use crate::reference::binary::BinaryDecoder;
use crate::reference::tiles::{Tile, TileState};

/// Random bytes are valid but for a few range checks. Wherever one fails, the bytes that led to it
/// are drawn again.
pub fn data(tile: &Tile, state: &TileState, room: usize, rng: &mut Rng) -> Option<Vec<u8>> {
    const TRIES: usize = 60;
    /// How far the binary decoder reads ahead.
    const LOOK_AHEAD: usize = 4;
    let mut bytes = random_bytes(room, rng);
    for tried in 0..TRIES {
        let mut decoder = BinaryDecoder::new(&bytes);
        let valid = state.network.clone().decode(tile, &mut decoder).is_ok();
        let read = room - decoder.unread.len();
        if valid {
            bytes.truncate(read);
            return Some(bytes);
        }
        let kept = read.saturating_sub(LOOK_AHEAD + rng.usize(1..tried + 6));
        bytes.splice(kept.., random_bytes(room - kept, rng));
    }
    None
}
