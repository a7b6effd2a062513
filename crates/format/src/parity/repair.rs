//! Writes the original of a whole file, or fails.

use std::io::{Read, Write};

use super::MAX_GROUP;
use super::restore::{Search, find_run};
use crate::header::HeaderPacket;
use crate::packet::kind;
use crate::scanner::{Found, Scanner};
use crate::{Budget, Error, Result, SIGNATURE};

/// Writes the original of a damaged file. Returns its length, and whether the input differed.
pub fn repair(reader: impl Read, mut writer: impl Write) -> Result<(u64, bool)> {
    let budget = Budget::new(u64::MAX);
    let mut scanner = Scanner::new(reader, &budget);
    let signed = scanner.bytes(0, SIGNATURE.len())? == SIGNATURE;
    if let Found::Packet(packet) = scanner.packet_at(SIGNATURE.len() as u64)?
        && packet.head.kind == kind::HEADER
    {
        // Parity does not depend on the model.
        let first = HeaderPacket::parse(scanner.payload(&packet), packet.offset, u32::MAX)?;
        if first.header.parity == 0 {
            let why = "the file was written without parity";
            return Err(Error::Unrepairable(why.into()));
        }
    }
    // The two offsets part if bytes were added or removed.
    let (mut input, mut output, mut damaged) = (0, 0, false);
    loop {
        let within = input..input + 2 * MAX_GROUP;
        let Search::Found(run) = find_run(&mut scanner, within, output, &budget)? else {
            return Err(match output {
                0 if !signed => Error::NotRcv,
                _ => Error::Unrepairable(format!("no recovery data is left for byte {output} on")),
            });
        };
        let original = run.restore(&mut scanner, input)?;
        damaged |= scanner.bytes(input, original.len())? != original;
        writer.write_all(&original)?;
        output += original.len() as u64;
        input = run.end();
        if run.group.tail_len > 0 {
            writer.flush()?;
            return Ok((output, damaged || !scanner.bytes(input, 1)?.is_empty()));
        }
        scanner.release(input);
    }
}
