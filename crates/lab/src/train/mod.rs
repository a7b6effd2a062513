//! Fits the weights that the `max` preset starts from.

mod augment;
mod camera;
mod course;
mod footage;
mod optimizer;
mod student;

use std::path::PathBuf;

use anyhow::{Context, Result};

use augment::Material;

/// Fit the weights of the max preset to DIR/train-photo and DIR/train-video
///
/// The same material, seed and rounds give the same file on any machine. The defaults give the
/// shipped weights. Those are part of the format: a build with others cannot read existing files.
#[derive(clap::Args)]
pub struct Args {
    /// A folder with 8-bit RGB PNG files in train-photo and 8-bit y4m clips in train-video
    dir: PathBuf,
    /// Where to write the weights
    #[arg(short, long, default_value = "target/weights.bin")]
    output: PathBuf,
    /// Rounds of training, each about 1.3 seconds of CPU time
    #[arg(long, default_value_t = 640, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Decides the first weights, the augmentation and the order of examples
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// Trains, and writes the weight file.
pub fn run(args: Args) -> Result<()> {
    let read =
        |folder, extension| footage::read_folder(&args.dir.join(folder), extension, camera::SIDE);
    let material = Material {
        photos: read("train-photo", "png")?,
        clips: read("train-video", "y4m")?,
    };
    let failure = || format!("cannot write {}", args.output.display());
    // Find out now, and not after the training, if the file cannot be written.
    let folder = args
        .output
        .parent()
        .filter(|folder| folder.is_dir() || folder.as_os_str().is_empty());
    folder.context("no such folder").with_context(failure)?;

    let rounds = args.rounds.into();
    let weights = course::train(&material, rounds, args.seed, |round, bits| {
        if round % 20 == 0 || round == rounds {
            eprintln!("round {round} of {rounds}: bits a sample for each role {bits:.3?}");
        }
    });
    std::fs::write(&args.output, &weights).with_context(failure)?;
    println!("wrote {} bytes to {}", weights.len(), args.output.display());
    Ok(())
}
