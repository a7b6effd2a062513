//! Files as the encoder writes them.

use rcv_codec::{Color, EncodeOptions, Joiner, Layout, Preset, Reset};

use super::{COLOR_NAMES, Catalogue};
use crate::content::{COLORS, Look, clip, layout};

const PRESETS: [Preset; 3] = [Preset::Fast, Preset::Default, Preset::Max];

pub fn add(catalogue: &mut Catalogue) {
    for preset in PRESETS {
        add_preset(catalogue, preset);
    }
    for depth in 1..=16 {
        let (color, preset) = (depth as usize % 7, PRESETS[depth as usize % 3]);
        let alpha = depth > 9;
        let layout = layout(27, 19, COLORS[color], depth).with_alpha(alpha);
        let name = format!(
            "depth-{depth:02}-{}{}-{preset}",
            COLOR_NAMES[color],
            if alpha { "-alpha" } else { "" }
        );
        let clip = clip(layout, Look::Camera, 2, depth.into());
        catalogue.accept(&name, clip.encode(&EncodeOptions::new().preset(preset)));
    }
    // Enough samples for one network to reach its full rate of learning.
    let long = clip(
        layout(132, 128, Color::Gray, 8).with_still(true),
        Look::Camera,
        1,
        1,
    );
    let options = EncodeOptions::new().preset(Preset::Max).tiles(1, 1);
    catalogue.accept("max-long-learning", long.encode(&options));
    add_container(catalogue);
}

fn add_preset(catalogue: &mut Catalogue, preset: Preset) {
    let options = || EncodeOptions::new().preset(preset);
    let mut add = |name: &str, layout: Layout, look, frames, options: EncodeOptions| {
        let clip = clip(
            layout.with_still(frames == 1),
            look,
            frames,
            name.len() as u64,
        );
        catalogue.accept(&format!("{preset}-{name}"), clip.encode(&options));
    };
    // The second decoder takes far longer over a sample of `max`.
    let (width, height) = if preset == Preset::Max {
        (40, 24)
    } else {
        (80, 48)
    };
    let picture = |color, depth| layout(width, height, color, depth);
    add(
        "video",
        picture(Color::Yuv420, 8),
        Look::Camera,
        4,
        options(),
    );
    add(
        "video-held",
        picture(Color::Yuv422, 8),
        Look::Tripod,
        5,
        options(),
    );
    add("photo", picture(Color::Rgb, 8), Look::Camera, 1, options());
    add(
        "sparse-values",
        picture(Color::Gray, 16),
        Look::Posterized,
        3,
        options(),
    );
    add(
        "above-depth",
        picture(Color::Gray, 10),
        Look::Speckled,
        2,
        options(),
    );
    add(
        "desktop",
        layout(96, 56, Color::Rgb, 8),
        Look::Desktop,
        3,
        options(),
    );
    add(
        "chart",
        layout(512, 260, Color::Indexed, 4),
        Look::Chart,
        1,
        options(),
    );
    add(
        "noise",
        layout(9, 7, Color::Yuv411, 8),
        Look::Noise,
        2,
        options(),
    );
    add(
        "one-pixel",
        layout(1, 1, Color::Yuv420, 12),
        Look::Camera,
        2,
        options(),
    );
    add(
        "one-row",
        layout(700, 1, Color::Gray, 8),
        Look::Camera,
        2,
        options(),
    );
    add(
        "one-column",
        layout(1, 400, Color::Gray, 8),
        Look::Camera,
        2,
        options(),
    );
    add(
        "tiles",
        layout(width + 9, height + 11, Color::Gray, 8),
        Look::Camera,
        3,
        options().tiles(2, 2),
    );
    for reset in [Reset::Slice, Reset::Frame] {
        let tall = layout(width / 4 + 1, 70, Color::Gray, 8);
        add(
            &format!("reset-{reset}"),
            tall,
            Look::Camera,
            3,
            options().reset(reset),
        );
        add(
            &format!("reset-{reset}-desktop"),
            layout(48, 70, Color::Gray, 8),
            Look::Desktop,
            2,
            options().reset(reset),
        );
    }
}

fn add_container(catalogue: &mut Catalogue) {
    let options = EncodeOptions::new;
    let small = |frames| clip(layout(32, 20, Color::Gray, 8), Look::Camera, frames, 1);
    catalogue.accept("no-frames", small(0).encode(&options()));
    catalogue.accept("keyframes-and-index", small(7).encode(&options().keyint(3)));
    catalogue.accept(
        "parity-and-index",
        small(7).encode(&options().keyint(3).parity(20)),
    );

    let mut noted = small(2);
    noted.metadata = "Metadata that is too long for the header. "
        .repeat(20)
        .into();
    noted.frames[1].metadata_mut().extend(b"a frame's own");
    noted.trailer = b"a trailer".into();
    catalogue.accept("metadata-and-trailer", noted.encode(&options()));
    noted.metadata.truncate(512);
    catalogue.accept("longest-inline-metadata", noted.encode(&options()));

    let mut joiner = Joiner::new(Vec::new());
    for first in [100, 103] {
        joiner
            .append(&small(3).encode(&options().first_frame(first))[..])
            .unwrap();
    }
    catalogue.accept("joined-with-index", joiner.finish().unwrap().0);
}
