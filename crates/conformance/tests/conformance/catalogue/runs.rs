//! The runs method, as the encoder writes it and as random data.

use rcv_codec::{Color, EncodeOptions, Preset, Reset};

use super::{COLOR_NAMES, Catalogue};
use crate::content::{Look, clip, layout};
use crate::forge::{Forge, Plan};
use crate::reference::tiles::{LIGHT, REPEAT, RUNS, STORED};

pub fn add(catalogue: &mut Catalogue) {
    let fast = || EncodeOptions::new().preset(Preset::Fast);
    for (name, layout, look, frames, options) in [
        (
            "desktop",
            layout(160, 72, Color::Rgb, 8),
            Look::Desktop,
            4,
            fast().tiles(2, 1),
        ),
        (
            "slices",
            layout(64, 70, Color::Yuv420, 10),
            Look::Desktop,
            3,
            fast().reset(Reset::Slice),
        ),
        (
            "chart",
            layout(200, 110, Color::Indexed, 4),
            Look::Chart,
            4,
            fast(),
        ),
        (
            "bilevel",
            layout(150, 90, Color::Gray, 1),
            Look::Landscape,
            2,
            fast(),
        ),
        (
            "long-rows",
            layout(66_000, 1, Color::Gray, 1),
            Look::Chart,
            1,
            fast().tiles(1, 1),
        ),
    ] {
        catalogue.accept(
            &format!("runs-{name}"),
            clip(layout, look, frames, 1).encode(&options),
        );
    }
    let methods = [RUNS, RUNS, REPEAT, RUNS, RUNS, LIGHT, RUNS, STORED, RUNS];
    for (color, name) in (0..).zip(COLOR_NAMES) {
        for depth in [8, 16] {
            let seed = 2 * color + depth / 16;
            let plan = Plan {
                model: 2,
                color,
                depth,
                alpha: (color + depth / 16) % 2 == 1,
                reset: 2 - seed % 4 % 3,
                ..Plan::gray(21 + color as i64, 11)
            };
            let forge =
                Forge::new(&plan, seed.into()).group(&methods[..if seed == 0 { 9 } else { 5 }]);
            catalogue.accept(
                &format!("runs-syntax-{name}-{depth}"),
                forge.finish().seal(),
            );
        }
    }

    let plan = Plan {
        model: 2,
        ..Plan::gray(16, 6)
    };
    let mut draft = Forge::new(&plan, 1).group(&[RUNS]).finish();
    draft.packets[0].payload = Plan { model: 1, ..plan }.header_payload();
    catalogue.reject("runs-in-model-1", "unknown method", draft.seal());
}
