//! `rcv concat`.

use rcv_codec::Joiner;

use crate::args::{Common, Concat};
use crate::failure::{Result, Status};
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
