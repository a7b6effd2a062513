//! `rcv verify`.

use std::io::{self, Read};

use rcv_codec::{DecodeOptions, Decoder};
use rcv_media::convert::{self, Origin, Sink};

use crate::args::{Common, Verify};
use crate::batch::{self, Done};
use crate::failure::{Result, Status};
use crate::input::{self, Metered};
use crate::plan::{Plan, Reads};
use crate::{console, text};

pub fn run(args: &Verify, common: &Common) -> Result<Status> {
    let options = DecodeOptions::new()
        .memory_limit(args.memory.limit())
        .salvage(true)
        .threads(common.threads);
    let plan = Plan::new(&args.inputs, None, args.recursive, Reads::Rcv)?;
    Ok(batch::run(&plan, common, batch::sizes, |index| {
        let name = input::name(&plan.inputs[index]);
        let mut decoder = Decoder::new(Metered::open(&plan.inputs[index])?, &options)?;
        let restored = restore(&mut decoder);
        // Damage explains a source that does not restore, so all of it is looked for first.
        let restored = match restored {
            Err(convert::Error::Codec(error)) => return Err(error.into()),
            Err(convert::Error::Io(error)) => return Err(error.into()),
            other => other,
        };
        while decoder.next_frame()?.is_some() {}
        let Some(totals) = decoder.totals().filter(|_| decoder.damage().is_empty()) else {
            super::report_damage(&name, decoder.damage());
            if decoder.info().parity() > 0 {
                console::warn(&format!("{name}: it has parity, so try `rcv repair`"));
            }
            return Ok(Done {
                status: Status::Failed,
                ..Done::default()
            });
        };
        for notice in restored? {
            console::warn(&format!("{name}: {notice}"));
        }
        if !common.quiet {
            let (size, hash) = (text::bytes(totals.bytes()), totals.content_hash());
            console::answer(&format!("{name}: OK, {size}, content hash {hash:016x}"))?;
        }
        Ok(Done::default())
    }))
}

/// Does all that `rcv decode` does, but for the writing. Returns what that would warn of.
fn restore(decoder: &mut Decoder<impl Read>) -> convert::Result<Vec<String>> {
    let origin = Origin::parse(decoder.layout(), decoder.metadata(), decoder.spare_memory())?;
    let mut sink = Sink::checking(origin)?;
    while let Some(frame) = decoder.next_frame()? {
        sink.write_frame(frame, &mut io::sink())?;
    }
    Ok(sink.finish(&mut io::sink())?.notices)
}
