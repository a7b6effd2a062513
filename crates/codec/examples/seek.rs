//! Decodes one frame under a memory limit, and prints the mean of each plane.
//!
//! `cargo run --release -p rcv-codec --example seek -- rings.rcv 60`

use std::error::Error;
use std::fs::File;

use rcv_codec::{DecodeOptions, Decoder, Sample};

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let (path, number) = args
        .next()
        .zip(args.next())
        .ok_or("usage: seek IN.rcv FRAME")?;
    let options = DecodeOptions::new().memory_limit(1 << 30);
    let mut decoder = Decoder::new(File::open(path)?, &options)?;
    let layout = decoder.layout();
    decoder.seek(number.parse()?)?;
    let frame = decoder
        .next_frame()?
        .ok_or("the file ends just before that frame")?;
    println!("{layout}");
    for plane in 0..layout.planes() {
        let mean = match layout.bytes_per_sample() {
            1 => mean(frame.plane::<u8>(plane)),
            _ => mean(frame.plane::<u16>(plane)),
        };
        println!("plane {plane}: mean {mean:.1}");
    }
    Ok(())
}

fn mean<S: Sample>(samples: &[S]) -> f64 {
    samples
        .iter()
        .map(|&sample| f64::from(sample.into()))
        .sum::<f64>()
        / samples.len() as f64
}
