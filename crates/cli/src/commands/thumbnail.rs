//! `rcv thumbnail`.

use std::slice;

use rcv_codec::DecodeOptions;

use crate::args::{Common, Thumbnail};
use crate::failure::{Result, Status};
use crate::input;
use crate::output::Outputs;
use crate::staging::Draft;

pub fn run(args: &Thumbnail, common: &Common) -> Result<Status> {
    write(args, common).map_err(|failure| failure.about(&input::name(&args.input)))?;
    Ok(Status::Done)
}

fn write(args: &Thumbnail, common: &Common) -> Result<()> {
    input::check_seekable(&args.input)?;
    let options = DecodeOptions::new()
        .memory_limit(args.memory.limit())
        .threads(common.threads);
    let outputs = Outputs::new(slice::from_ref(&args.input), common.force);
    let mut output = outputs.create(&args.output, 0, outputs.heritage(0), Draft::Hidden)?;
    rcv_media::convert::thumbnail(
        input::open(&args.input)?,
        args.size,
        &options,
        &mut output.writer,
    )?;
    output.commit()
}
