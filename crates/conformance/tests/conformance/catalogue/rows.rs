//! The row method.

use rcv_codec::{Color, EncodeOptions, Preset};

use super::{COLOR_NAMES, Catalogue};
use crate::content::{Look, clip, layout};
use crate::forge::{Draft, Forge, Plan};
use crate::reference::rows::header::{PAIRS, Setup};
use crate::reference::tiles::{REPEAT, ROWS};

/// The offset of the method's data in tile 0's packet.
const DATA: usize = 10;

fn plan(width: i64, height: i64) -> Plan {
    Plan {
        model: 2,
        ..Plan::gray(width, height)
    }
}

pub fn add(catalogue: &mut Catalogue) {
    for (name, color, look, frames) in [
        ("video", Color::Yuv420, Look::Camera, 3),
        ("held", Color::Gray, Look::Tripod, 3),
        ("photo", Color::Rgb, Look::Camera, 1),
    ] {
        let clip = clip(
            layout(130, 128, color, 8).with_still(frames == 1),
            look,
            frames,
            1,
        );
        let options = EncodeOptions::new().preset(Preset::Fast).tiles(1, 1);
        catalogue.accept(&format!("rows-{name}"), clip.encode(&options));
    }
    for (color, name) in (0..).zip(COLOR_NAMES) {
        let plan = Plan {
            color,
            alpha: color % 2 == 0,
            depth: if color == 1 { 7 } else { 8 },
            reset: 2 - color % 3,
            ..plan(61 + color as i64, 17)
        };
        let forge = Forge::new(&plan, color.into()).group(&[ROWS, ROWS, REPEAT, ROWS, ROWS]);
        catalogue.accept(&format!("rows-syntax-{name}"), forge.finish().seal());
    }
    for (name, plan) in [
        (
            "slices",
            Plan {
                reset: 0,
                ..plan(30, 70)
            },
        ),
        ("column", plan(1, 900)),
        (
            "tiles",
            Plan {
                color: 2,
                tiles: [2, 2],
                ..plan(97, 48)
            },
        ),
        ("long-rows", plan(2200, 3)),
    ] {
        let forge = Forge::new(&plan, 1).group(&[ROWS; 3]);
        catalogue.accept(&format!("rows-syntax-{name}"), forge.finish().seal());
    }
    let mut forge = Forge::new(
        &Plan {
            color: 6,
            alpha: true,
            ..plan(48, 24)
        },
        2,
    );
    forge.tweak_rows = |setup| {
        for (count, pairs) in setup.counts.iter_mut().zip(PAIRS) {
            *count = pairs.len() * (*count).min(1);
        }
    };
    catalogue.accept(
        "rows-syntax-all-pairs",
        forge.group(&[ROWS; 3]).finish().seal(),
    );
    add_rejected(catalogue);
}

fn add_rejected(catalogue: &mut Catalogue) {
    let plan = Plan {
        color: 6,
        alpha: true,
        ..plan(40, 19)
    };
    let tweaked = |tweak: fn(&mut Setup)| {
        let mut forge = Forge::new(&plan, 1);
        forge.tweak_rows = tweak;
        forge.group(&[ROWS]).finish()
    };
    let mut reject = |name: &str, cause, draft: Draft| {
        catalogue.reject(&format!("rows-{name}"), cause, draft.seal())
    };
    reject(
        "too-many-pairs",
        "too many pairs",
        tweaked(|setup| setup.counts[6] = 5),
    );
    reject(
        "no-last",
        "term without its source",
        tweaked(|setup| setup.counts[1] = 1),
    );
    reject(
        "no-guide",
        "term without its source",
        tweaked(|setup| setup.counts[8] = 1),
    );
    reject(
        "third-guide",
        "plane cannot guide",
        tweaked(|setup| setup.guides = true),
    );

    let edited = |packet: usize, edit: &dyn Fn(&mut Vec<u8>)| {
        let mut draft = tweaked(|_| {});
        edit(&mut draft.packets[packet].payload);
        draft
    };
    let under = |plan: Plan| edited(0, &|header| *header = plan.header_payload());
    reject(
        "in-model-1",
        "unknown method",
        under(Plan {
            model: 1,
            ..plan.clone()
        }),
    );
    let deep = Forge::new(
        &Plan {
            depth: 9,
            ..plan.clone()
        },
        1,
    )
    .group(&[ROWS]);
    reject("deep", "rows of deep samples", deep.finish());
    reject(
        "cut",
        "lane data too short",
        edited(1, &|tile| tile.truncate(DATA + 2)),
    );
    reject(
        "spare-word",
        "word stream of the wrong length",
        edited(1, &|tile| tile.extend([0, 0])),
    );
    // An empty side stream starts with a 1.
    let moving = edited(1, &|tile| {
        drop(tile.splice(DATA.., [0, 0].into_iter().chain([1; 128])))
    });
    reject(
        "moving-keyframe",
        "more references than the frame has",
        moving,
    );
}
