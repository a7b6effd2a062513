//! `rcv verify`.

use rcv_codec::DecodeOptions;

use crate::args::{Common, Verify};
use crate::batch::{self, Done};
use crate::failure::{Result, Status};
use crate::input::{self, Metered};
use crate::plan::{Plan, Reads};
use crate::{console, text};

pub fn run(args: &Verify, common: &Common) -> Result<Status> {
    let options = DecodeOptions::new()
        .memory_limit(args.memory.limit())
        .threads(common.threads);
    let plan = Plan::new(&args.inputs, None, args.recursive, Reads::Rcv)?;
    Ok(batch::run(&plan, common, batch::sizes, |index| {
        let name = input::name(&plan.inputs[index]);
        let verdict = rcv_codec::verify(Metered::open(&plan.inputs[index])?, &options)?;
        let Some(totals) = verdict.totals().filter(|_| verdict.damage().is_empty()) else {
            super::report_damage(&name, verdict.damage());
            if verdict.info().parity() > 0 {
                console::warn(&format!("{name}: it has parity, so try `rcv repair`"));
            }
            return Ok(Done {
                status: Status::Failed,
                ..Done::default()
            });
        };
        if !common.quiet {
            let (size, hash) = (text::bytes(totals.bytes()), totals.content_hash());
            console::answer(&format!("{name}: OK, {size}, content hash {hash:016x}"))?;
        }
        Ok(Done::default())
    }))
}
