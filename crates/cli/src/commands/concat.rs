//! `rcv concat`.

use std::path::Path;

use rcv_codec::{DecodeOptions, Decoder, Joiner};
use rcv_media::convert::Origin;

use crate::args::{Common, Concat};
use crate::failure::{Failure, Result, Status};
use crate::heritage::Heritage;
use crate::input::{self, Metered};
use crate::output::Outputs;
use crate::staging::Draft;
use crate::{console, progress, text};

pub fn run(args: &Concat, common: &Common) -> Result<Status> {
    let outputs = Outputs::new(&args.inputs, common.force);
    let heritage = Heritage::of(args.inputs.iter().flat_map(|part| input::metadata(part)));
    let output = outputs.create(&args.output, 0, heritage, Draft::Hidden)?;
    if !common.quiet {
        progress::start(args.inputs.len());
    }
    let mut joiner = Joiner::new(output.writer.clone());
    // A pipe cannot be read twice. What is wrong with a part shows when its turn comes.
    for path in (args.inputs.iter()).filter(|path| !input::is_standard(path) && path.is_file()) {
        if let Ok(part) = input::open(path) {
            let _ = joiner.foresee(part);
        }
        if let Some(source) = complete_source(path).filter(|_| args.inputs.len() > 1) {
            let text = format!("it holds a whole {source} file, which cannot be joined to another");
            return Err(Failure::Failed(text).about(&input::name(path)));
        }
    }
    for path in &args.inputs {
        let appended = Metered::open(path).and_then(|part| Ok(joiner.append(part)?));
        appended.map_err(|failure| failure.about(&input::name(path)))?;
    }
    let (writer, totals) = joiner.finish()?;
    output.commit()?;
    if !common.quiet {
        let parts = text::count(args.inputs.len() as u64, "part");
        let (size, frames) = (
            text::bytes(totals.bytes()),
            text::count(totals.frames(), "frame"),
        );
        console::say(&format!("{parts} -> {}: {size}, {frames}", writer.name));
    }
    Ok(Status::Done)
}

/// What a clip was made from, if that has a set length. The joiner knows nothing of sources.
fn complete_source(path: &Path) -> Option<String> {
    let decoder = Decoder::new(input::open(path).ok()?, &DecodeOptions::new().threads(1)).ok()?;
    let origin =
        Origin::parse(decoder.layout(), decoder.metadata(), decoder.spare_memory()).ok()?;
    (origin.is_complete() && !decoder.layout().is_still()).then(|| origin.describe())
}
