//! One module for each subcommand.

pub mod concat;
pub mod decode;
pub mod encode;
pub mod info;
pub mod play;
pub mod repair;
pub mod serve;
pub mod thumbnail;
pub mod verify;

use rcv_codec::Damage;

use crate::console;

/// Tells where the file called `name` is damaged, and exactly which frames that touches.
fn report_damage(name: &str, damage: &Damage) {
    for fault in damage.faults() {
        console::warn(&format!("{name}: {fault}"));
    }
    console::warn(&format!("{name}: damaged: {damage}"));
}
