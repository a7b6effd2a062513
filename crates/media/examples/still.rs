//! Saves a picture as .rcv and opens it again, both through the `image` crate.
//!
//! `cargo run -p rcv-media --example still -- out.rcv`

use std::error::Error;
use std::fs::File;

use image::{Rgb, RgbImage};
use rcv_media::RcvEncoder;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: still OUT.rcv")?;
    let picture = RgbImage::from_fn(640, 480, |x, y| {
        Rgb([x / 3, y / 2, x * y / 1200].map(|value| value as u8))
    });
    picture.write_with_encoder(RcvEncoder::new(File::create_new(&path)?))?;

    rcv_media::register();
    assert_eq!(image::open(&path)?.into_rgb8(), picture);
    let size = std::fs::metadata(&path)?.len();
    println!("{path}: {} bytes of samples in {size}", picture.len());
    Ok(())
}
