//! The holes method.

use rcv_codec::{Color, EncodeOptions, Preset, Reset};

use super::Catalogue;
use crate::content::{Look, clip, layout};
use crate::forge::{Forge, Plan};
use crate::reference::tiles::{HOLES, REPEAT, STORED};

/// The offset of the method's data in tile 0's packet.
const DATA: usize = 10;

pub fn add(catalogue: &mut Catalogue) {
    for (reset, depth) in [(Reset::Gop, 12), (Reset::Frame, 16), (Reset::Slice, 11)] {
        let clip = clip(layout(150, 70, Color::Gray, depth), Look::Holed, 2, 1);
        let options = EncodeOptions::new()
            .preset(Preset::Fast)
            .reset(reset)
            .tiles(2, 1);
        catalogue.accept(&format!("holes-{reset}"), clip.encode(&options));
    }
    let plan = Plan {
        model: 2,
        ..Plan::gray(40, 19)
    };
    for (depth, reset) in [(8, 2), (16, 2), (11, 1)] {
        let plan = Plan {
            depth,
            reset,
            tiles: [1, 1 + reset as i64 % 2],
            ..plan.clone()
        };
        let methods = [HOLES, HOLES, REPEAT, HOLES, HOLES, HOLES, STORED, HOLES];
        let forge = Forge::new(&plan, depth.into()).group(&methods);
        catalogue.accept(&format!("holes-syntax-{depth}"), forge.finish().seal());
    }

    let forged = |plan: &Plan| Forge::new(plan, 1).group(&[HOLES]).finish();
    let mut cut = forged(&plan);
    cut.packets[1].payload.truncate(DATA + 5);
    catalogue.reject("holes-cut-header", "holes data too short", cut.seal());
    let mut long = forged(&plan);
    long.packets[1].payload[DATA + 5] = 0xFF;
    catalogue.reject("holes-long-mask", "holes data too short", long.seal());
    let with_alpha = forged(&Plan {
        alpha: true,
        ..plan
    });
    catalogue.reject("holes-with-alpha", "holes in colour", with_alpha.seal());
}
