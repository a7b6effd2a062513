//! The holes method.

use rcv_codec::{Color, EncodeOptions, Preset, Reset};

use super::Catalogue;
use crate::content::{Look, clip, layout};
use crate::forge::{Draft, Forge, Plan};
use crate::reference::container::fields::Fields;
use crate::reference::tiles::{HOLES, REPEAT, STORED};

/// The offset of the method's data in tile 0's packet.
const DATA: usize = 10;

fn plan(width: i64, height: i64, depth: u8) -> Plan {
    Plan {
        model: 2,
        depth,
        ..Plan::gray(width, height)
    }
}

pub fn add(catalogue: &mut Catalogue) {
    for (reset, depth) in [(Reset::Gop, 12), (Reset::Frame, 16), (Reset::Slice, 11)] {
        let clip = clip(layout(150, 70, Color::Gray, depth), Look::Holed, 2, 1);
        let options = EncodeOptions::new()
            .preset(Preset::Fast)
            .reset(reset)
            .tiles(2, 1);
        catalogue.accept(&format!("holes-{reset}"), clip.encode(&options));
    }
    for (depth, reset) in [(8, 2), (16, 2), (11, 1)] {
        let plan = Plan {
            reset,
            tiles: [1, 1 + reset as i64 % 2],
            ..plan(53, 35, depth)
        };
        let methods = [HOLES, HOLES, REPEAT, HOLES, HOLES, HOLES, STORED, HOLES];
        let forge = Forge::new(&plan, depth.into()).group(&methods);
        catalogue.accept(&format!("holes-syntax-{depth}"), forge.finish().seal());
    }
    for (name, plan) in [
        (
            "slices",
            Plan {
                reset: 0,
                ..plan(30, 70, 8)
            },
        ),
        ("column", plan(1, 400, 16)),
        ("long-rows", plan(700, 4, 16)),
    ] {
        let forge = Forge::new(&plan, 1).group(&[HOLES; 3]);
        catalogue.accept(&format!("holes-syntax-{name}"), forge.finish().seal());
    }
    // The table outlasts a reset.
    let mut forge = Forge::new(
        &Plan {
            reset: 1,
            ..plan(40, 19, 8)
        },
        1,
    );
    forge.tweak_holes = |table| *table = (1..256).filter(|entry| entry % 7 > 0).collect();
    catalogue.accept(
        "holes-syntax-same-table",
        forge.group(&[HOLES; 3]).finish().seal(),
    );
    add_rejected(catalogue);
}

/// The offset in tile 0's packet that follows so many streams and their lengths.
fn after(streams: usize, tile: &[u8]) -> usize {
    let mut fields = Fields::new(&tile[DATA..], "too short");
    for _ in 0..streams {
        let length = fields.groups(4).unwrap();
        fields.bytes(length).unwrap();
    }
    tile.len() - fields.rest.len()
}

fn add_rejected(catalogue: &mut Catalogue) {
    let plan = plan(40, 19, 8);
    let mut reject = |name: &str, cause, draft: Draft| {
        catalogue.reject(&format!("holes-{name}"), cause, draft.seal())
    };
    let mut forge = Forge::new(&plan, 1);
    forge.tweak_holes = |table| *table = vec![3, 256];
    reject(
        "table-entry",
        "table entry out of range",
        forge.group(&[HOLES]).finish(),
    );

    let forged = |plan: &Plan| Forge::new(plan, 1).group(&[HOLES]).finish();
    for (name, cause, model, color, alpha) in [
        ("in-model-1", "unknown method", 1, 0, false),
        ("in-rgb", "holes in colour", 2, 6, false),
        ("with-alpha", "holes in colour", 2, 0, true),
    ] {
        reject(
            name,
            cause,
            forged(&Plan {
                model,
                color,
                alpha,
                ..plan.clone()
            }),
        );
    }
    let mut tile = |name, cause, edit: fn(&mut Vec<u8>)| {
        let mut draft = forged(&plan);
        edit(&mut draft.packets[1].payload);
        reject(name, cause, draft)
    };
    tile("no-data", "holes data too short", |tile| {
        tile.truncate(DATA)
    });
    tile("cut-mask", "holes data too short", |tile| {
        tile.truncate(after(1, tile) - 1)
    });
    tile("long-length", "number with too many bytes", |tile| {
        drop(tile.splice(DATA..=DATA, [tile[DATA] | 0x80, 0x80, 0x80, 0x80, 0]))
    });
    tile("cut-side", "lane data too short", |tile| {
        tile.truncate(after(2, tile) - 1)
    });
    tile("spare-raw-byte", "raw stream of the wrong length", |tile| {
        let (length, end) = (after(2, tile), after(3, tile));
        tile[length] += 1;
        tile.insert(end, 0);
    });
    tile("spare-word", "word stream of the wrong length", |tile| {
        tile.extend([0, 0])
    });
    tile("low-start", "rANS starts too low", |tile| {
        let words = after(3, tile);
        tile[words..][..2].fill(0);
    });
    // So narrow a tile leaves the last lane idle, to end on the value that it starts with.
    let mut narrow = forged(&self::plan(15, 40, 8));
    let tile = &mut narrow.packets[1].payload;
    let words = after(3, tile);
    tile[words + 62] = 1;
    reject("wrong-end", "rANS ends on the wrong value", narrow);
}
