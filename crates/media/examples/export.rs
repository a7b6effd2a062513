//! Saves the first picture of any .rcv in a format that `image` was built to write.
//!
//! `cargo run -p rcv-media --example export -- in.rcv out.tiff`

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, output] = &arguments[..] else {
        return Err("usage: export IN.rcv OUT.tiff".into());
    };
    rcv_media::register();
    let picture = image::open(input)?;
    picture.save(output)?;
    let (width, height) = (picture.width(), picture.height());
    println!("{output}: {width}x{height}, {:?}", picture.color());
    Ok(())
}
