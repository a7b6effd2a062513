//! Checks a file, and if it is damaged, writes a repaired copy.
//!
//! `cargo run --release -p rcv-codec --example rescue -- rings.rcv repaired.rcv`

use std::error::Error;
use std::fs::{self, File};

use rcv_codec::{DecodeOptions, repair, verify};

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args_os().skip(1);
    let (input, output) = args
        .next()
        .zip(args.next())
        .ok_or("usage: rescue IN.rcv OUT.rcv")?;
    let verdict = verify(File::open(&input)?, &DecodeOptions::new())?;
    println!("{}", verdict.damage());
    if verdict.damage().is_empty() {
        return Ok(());
    }
    match repair(File::open(&input)?, File::create_new(&output)?) {
        Ok(repaired) => println!("restored all {} bytes", repaired.bytes()),
        Err(error) => {
            fs::remove_file(output)?;
            return Err(error.to_string().into());
        }
    }
    Ok(())
}
