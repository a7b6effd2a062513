//! Legal files that the encoder would not write.

use super::{COLOR_NAMES, Catalogue};
use crate::forge::{Choices, Forge, Loose, Plan, varints};
use crate::reference::container::packets::{NUMBERED, SKIPPABLE};
use crate::reference::tiles::{CABAC, HEAVY, LIGHT, NETWORK, RANS, REPEAT, STORED};

pub fn add(catalogue: &mut Catalogue) {
    for (color, name) in (0..).zip(COLOR_NAMES) {
        for depth in [8, 16] {
            let seed = 2 * color + depth / 16;
            let alpha = (color + depth / 16) % 2 == 1;
            let plan = Plan {
                color,
                depth,
                alpha,
                reset: 2 - seed % 4 % 3,
                ..Plan::gray(27 + color as i64, 19)
            };
            let methods = [
                RANS, RANS, REPEAT, RANS, CABAC, CABAC, CABAC, LIGHT, LIGHT, HEAVY, HEAVY,
            ];
            let name = format!("syntax-{name}{}-{depth}", if alpha { "-alpha" } else { "" });
            catalogue.accept(
                &name,
                Forge::new(&plan, seed.into())
                    .group(&methods)
                    .finish()
                    .seal(),
            );
            let small = Forge::new(
                &Plan {
                    size: [21, 7],
                    ..plan
                },
                seed.into(),
            );
            catalogue.accept(
                &format!("{name}-network"),
                small.group(&[NETWORK; 3]).finish().seal(),
            );
        }
    }

    let plan = Plan {
        color: 2,
        tiles: [3, 2],
        ..Plan::gray(71, 45)
    };
    let mut forge = Forge::new(&plan, 1).group(&[CABAC]);
    for _ in 0..3 {
        forge.frame(false, |rng, _| rng.u8(STORED..=LIGHT));
    }
    catalogue.accept("syntax-mixed-tiles", forge.finish().seal());

    let mut forge = Forge::new(&Plan::gray(200, 210), 1);
    forge.tweak = one_busy_context;
    catalogue.accept(
        "syntax-long-statistics",
        forge.group(&[CABAC]).finish().seal(),
    );

    let plan = Plan {
        color: 4,
        tiles: [2, 2],
        ..Plan::gray(37, 19)
    };
    let methods = [STORED, NETWORK, REPEAT, NETWORK];
    catalogue.accept(
        "syntax-network-tiles",
        Forge::new(&plan, 1).group(&methods).finish().seal(),
    );

    let strip = Plan {
        color: 2,
        ..Plan::gray(500, 1)
    };
    let forge = Forge::new(&strip, 1).group(&[NETWORK; 5]);
    catalogue.accept("syntax-network-vectors", forge.finish().seal());

    add_container(catalogue);
}

/// Sends every token to one context, so that its counts grow until they decay.
fn one_busy_context(choices: &mut Choices) {
    let new = &mut choices.new;
    (new.low, new.high, new.scale, new.ring, new.thinning) = (0, 255, 0, 0, 0);
    (new.fraction_bins, new.starts, new.weights) = ([0, 0], vec![0, 20], [0; 13]);
    choices.skips = false;
}

fn add_container(catalogue: &mut Catalogue) {
    let plan = Plan::gray(16, 6);
    let groups = |plan: &Plan| {
        Forge::new(plan, 1)
            .group(&[STORED, LIGHT])
            .group(&[STORED, REPEAT])
            .group(&[STORED])
    };

    let mut draft = groups(&plan).finish();
    draft.packets.insert(
        2,
        Loose::new(SKIPPABLE | NUMBERED | 0x15, 300, 7, b"numbered".into()),
    );
    draft.packets.insert(
        1,
        Loose::new(SKIPPABLE | 0x2A, 0, 0, b"for a later decoder".into()),
    );
    catalogue.accept("skippable-packets", draft.seal());

    // Of the keyframes 2 and 4, only the last is listed.
    let mut draft = groups(&plan).finish();
    let pair = varints(&[4, draft.offset(5)]);
    draft.end().extend(pair);
    catalogue.accept("partial-index", draft.seal());

    let noted = Plan {
        metadata: vec![b'm'; 700],
        ..plan.clone()
    };
    let mut draft = groups(&noted).finish_with_trailer(&[b't'; 400]);
    draft.packets.insert(2, draft.packets[0].clone());
    catalogue.accept("metadata-and-trailer-in-pieces", draft.seal());

    let guarded = Plan {
        options: (0x20, vec![50]),
        ..plan
    };
    catalogue.accept(
        "parity-groups",
        groups(&guarded).finish().seal_with_parity(3, 64, 3, 2),
    );
}
