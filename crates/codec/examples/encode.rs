//! Draws a moving pattern and encodes it, frame by frame, with 5% of recovery data.
//!
//! `cargo run --release -p rcv-codec --example encode -- rings.rcv`

use std::error::Error;
use std::fs::File;

use rcv_codec::{Color, EncodeOptions, Encoder, Layout, Preset};

const WIDTH: usize = 320;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: encode OUT.rcv")?;
    let layout = Layout::new(WIDTH as u32, 240, Color::Yuv420, 8)?;
    let options = EncodeOptions::new()
        .preset(Preset::Fast)
        .keyint(25)
        .parity(5);
    let mut encoder = Encoder::new(File::create_new(path)?, layout, b"", &options)?;
    for time in 0..100 {
        // The buffer is recycled, so every sample must be written.
        let mut frame = encoder.new_frame()?;
        for (at, luma) in frame.plane_mut::<u8>(0).iter_mut().enumerate() {
            let (x, y) = (at % WIDTH + time, at / WIDTH);
            *luma = ((x * x + y * y) / 256) as u8;
        }
        frame.plane_mut::<u8>(1).fill(110);
        frame.plane_mut::<u8>(2).fill(150);
        encoder.write_frame(frame)?;
    }
    let (_, totals) = encoder.finish()?;
    println!("{} frames in {} bytes", totals.frames(), totals.bytes());
    Ok(())
}
