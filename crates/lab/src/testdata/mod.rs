//! The seeded generator behind `testdata/`: small samples, laid out like a benchmark corpus.

mod bytes;
mod scene;
mod window;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use png::{BitDepth, ColorType};

use scene::Scene;

/// The seed of the committed samples.
const DEFAULT_SEED: u64 = 1;

/// Write the sample clips, pictures and byte files
#[derive(clap::Args)]
pub struct Args {
    /// Where to write them
    #[arg(default_value = "testdata")]
    dir: PathBuf,
    /// The same seed gives the same samples on every machine
    #[arg(long, default_value_t = DEFAULT_SEED)]
    seed: u64,
}

/// Writes every sample under `args.dir`.
pub fn run(args: Args) -> Result<()> {
    for (name, content) in samples(args.seed)? {
        let path = args.dir.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&args.dir))
            .and_then(|()| fs::write(&path, &content))
            .with_context(|| format!("cannot write {}", path.display()))?;
        println!("{:>7} {}", content.len(), path.display());
    }
    Ok(())
}

/// Each sample's relative path and content.
fn samples(seed: u64) -> Result<Vec<(&'static str, Vec<u8>)>> {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let clip = Scene::new(176, 144, rng).y4m(6, 8, 2);
    let deep_clip = Scene::new(64, 48, rng).y4m(3, 10, 1);
    let photo = Scene::new(192, 128, rng);
    let deep = Scene::new(96, 64, rng);
    let (window_size, window) = window::draw(rng);
    let rgb8 = |size, data: &[u8]| png(size, ColorType::Rgb, BitDepth::Eight, data);
    let gray16 = |size, data: &[u8]| png(size, ColorType::Grayscale, BitDepth::Sixteen, data);
    Ok(vec![
        ("video/hills_qcif.y4m", clip),
        ("video-more/hills_64x48_422p10.y4m", deep_clip),
        ("photo/hills.png", rgb8(photo.size(), &photo.rgb8())?),
        (
            "deep/hills_gray16.png",
            gray16(deep.size(), &deep.gray16())?,
        ),
        ("screen/window.png", rgb8(window_size, &window)?),
        ("bytes/words.txt", bytes::text(rng)),
        ("bytes/bases.fa", bytes::dna(rng)),
        ("bytes/chime.wav", bytes::audio(rng)),
        ("bytes/records.bin", bytes::records(rng)),
    ])
}

fn png(size: (usize, usize), color: ColorType, depth: BitDepth, data: &[u8]) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.0.try_into()?, size.1.try_into()?);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(data)?;
    writer.finish()?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A PNG's samples, since its deflate stream may change with the `png` crate.
    fn content(name: &str, file: Vec<u8>) -> Vec<u8> {
        if !name.ends_with(".png") {
            return file;
        }
        let decoder = png::Decoder::new(std::io::Cursor::new(file));
        let mut reader = decoder.read_info().unwrap();
        let mut samples = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut samples).unwrap();
        samples
    }

    #[test]
    fn the_committed_samples_come_from_the_default_seed() {
        let dir = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../testdata");
        for (name, generated) in samples(DEFAULT_SEED).unwrap() {
            let committed = fs::read(dir.join(name)).unwrap();
            assert!(
                content(name, committed) == content(name, generated),
                "{name}"
            );
        }
    }
}
