//! `rcv repair`.

use std::slice;

use crate::args::{Common, Repair};
use crate::failure::{Result, Status};
use crate::input::{self, Metered};
use crate::output::{self, Outputs};
use crate::staging::Draft;
use crate::{console, progress, text};

pub fn run(args: &Repair, common: &Common) -> Result<Status> {
    if !common.quiet {
        progress::start(1);
    }
    let name = input::name(&args.input);
    let repaired = repair(args, common.force).map_err(|failure| failure.about(&name))?;
    if !common.quiet {
        let outcome = if repaired.was_damaged() {
            "repaired"
        } else {
            "not damaged, copied"
        };
        let (output, size) = (output::name(&args.output), text::bytes(repaired.bytes()));
        console::say(&format!("{name} -> {output}: {outcome}, {size}"));
    }
    Ok(Status::Done)
}

fn repair(args: &Repair, force: bool) -> Result<rcv_codec::Repaired> {
    let input = Metered::open(&args.input)?;
    let outputs = Outputs::new(slice::from_ref(&args.input), force);
    let mut output = outputs.create(&args.output, 0, outputs.heritage(0), Draft::Hidden)?;
    let repaired = rcv_codec::repair(input, &mut output.writer)?;
    output.commit()?;
    Ok(repaired)
}
