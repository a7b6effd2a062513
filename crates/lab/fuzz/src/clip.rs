//! Small clips, described by a few bytes.

use fastrand::Rng;
use rcv_codec::*;

/// Width, height, colour with alpha and depth, and settings.
pub type Shape = [u8; 4];

const COLORS: [Color; 8] = {
    use Color::*;
    [Gray, Indexed, Yuv420, Yuv422, Yuv411, Yuv444, Rgb, Yuv420]
};
const RESETS: [Reset; 4] = [Reset::Gop, Reset::Gop, Reset::Frame, Reset::Slice];
pub const MAX_FRAMES: usize = 5;

/// Tall enough for two slices, and small enough for thousands of runs a minute.
pub fn layout([width, height, format, settings]: Shape, preset: Preset) -> Layout {
    let width = u32::from(width % 80) + 1;
    let most_pixels = if preset == Preset::Max { 600 } else { 3000 };
    let height = (u32::from(height % 80) + 1).min(most_pixels / width);
    // Only tiles this large reach the row method.
    let has_rows = preset == Preset::Fast && width > 64 && settings & 4 == 0;
    let (width, height) = if has_rows {
        (width + 64, 128)
    } else {
        (width, height)
    };
    let layout = Layout::new(
        width,
        height,
        COLORS[usize::from(format & 7)],
        (format >> 4) + 1,
    );
    layout
        .unwrap()
        .with_alpha(format & 8 != 0)
        .with_still(settings & 0x18 == 0x18)
}

pub fn options([.., settings]: Shape, preset: Preset) -> EncodeOptions {
    let reset = RESETS[usize::from(settings & 3)];
    let columns = u32::from(settings >> 2 & 1) + 1;
    EncodeOptions::new()
        .preset(preset)
        .reset(reset)
        .tiles(columns, 1)
        .keyint(4)
        .threads(1)
}

/// The shape that gives the layout, reset mode and tiles of `file`, if there is one.
pub fn shape_of(file: &[u8], preset: Preset) -> Option<Shape> {
    let summary = inspect(file).ok()?;
    let (info, wanted) = (summary.info(), summary.info().layout());
    let color = COLORS.iter().position(|&color| color == wanted.color())? as u8;
    let format = color | u8::from(wanted.has_alpha()) << 3 | (wanted.depth() - 1) << 4;
    let reset = RESETS.iter().position(|&reset| reset == info.reset())? as u8;
    let columns = [(1, 1), (2, 1)]
        .iter()
        .position(|&tiles| tiles == info.tiles())? as u8;
    let settings = reset | columns << 2 | if wanted.is_still() { 0x18 } else { 0 };
    let [width, height] = [wanted.width(), wanted.height()].map(|size| (size - 1) as u8);
    Some([width, height, format, settings]).filter(|&shape| layout(shape, preset) == wanted)
}

/// A shape, mostly of 8 bits, and the bytes of its frames: a drifting ramp, one with holes, flat blocks, or
/// a repeating pattern of few values, so that every tile method is chosen for some.
pub fn random(rng: &mut Rng, preset: Preset) -> (Shape, Vec<u8>) {
    let depth = rng.choice([8, 8, 8, 8, 1, 4, 10, 16]).unwrap();
    let shape = [
        rng.u8(8..80),
        rng.u8(8..80),
        (depth - 1) << 4 | rng.u8(..16),
        rng.u8(..),
    ];
    let layout = layout(shape, preset);
    let (kind, noise) = (rng.u8(..5), rng.usize(1..9));
    let mut bytes = Vec::new();
    for time in 0..if layout.is_still() {
        1
    } else {
        rng.usize(1..=MAX_FRAMES)
    } {
        for (width, height) in (0..layout.planes()).map(|plane| layout.plane_size(plane)) {
            for (x, y) in (0..width * height).map(|at| (at % width + time, at / width)) {
                let value = match kind {
                    0 => (x / 11 + y / 9) * 53,
                    1 => (x % 7 * 3 + y % 5 * 11) % 4 * 61,
                    2 if (x / 9 + y / 7) % 3 == 0 => 0,
                    2 => 130 + x / 2 + y / 2 + rng.usize(..noise),
                    _ => x * 2 + y + (x * y) % 7 + rng.usize(..noise),
                };
                bytes.extend(&(value % (1 << depth)).to_ne_bytes()[..layout.bytes_per_sample()]);
            }
        }
    }
    (shape, bytes)
}

/// Encodes the whole frames in `bytes`.
pub fn encode(layout: Layout, bytes: &[u8], metadata: &[u8], options: &EncodeOptions) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), layout, metadata, options).unwrap();
    for bytes in bytes.chunks_exact(layout.frame_bytes()) {
        let mut frame = encoder.new_frame().unwrap();
        frame.bytes_mut().copy_from_slice(bytes);
        encoder.write_frame(frame).unwrap();
    }
    encoder.set_trailer(metadata.to_vec());
    encoder.finish().unwrap().0
}

/// `max` is slow, so it gets one input in eight.
fn preset_of(choice: u8) -> Preset {
    match choice % 8 {
        0 => Preset::Max,
        1..=3 => Preset::Fast,
        _ => Preset::Default,
    }
}

/// Any samples must come back exactly.
pub fn round_trip(data: &[u8]) {
    let Some((&[choice, shape @ ..], samples)) = data.split_first_chunk::<5>() else {
        return;
    };
    let preset = preset_of(choice);
    let layout = layout(shape, preset);
    let most = if layout.is_still() { 1 } else { MAX_FRAMES };
    let len = samples.len().div_ceil(layout.frame_bytes()).min(most) * layout.frame_bytes();
    let samples: Vec<u8> = samples.iter().copied().cycle().take(len).collect();
    let file = encode(layout, &samples, b"", &options(shape, preset));
    let mut decoder = Decoder::new(&file[..], &DecodeOptions::new().threads(1)).unwrap();
    for source in samples.chunks(layout.frame_bytes()) {
        assert!(decoder.next_frame().unwrap().unwrap().bytes() == source);
    }
    assert!(decoder.next_frame().unwrap().is_none());
}

pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |choice| {
        let (shape, bytes) = random(&mut Rng::with_seed(choice as u64), preset_of(choice));
        [&[choice][..], &shape, &bytes].concat()
    };
    (0..48).map(seed).collect()
}
