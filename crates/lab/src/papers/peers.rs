//! Sizes from other coders: general-purpose archivers, and rcv itself.

use std::fs;
use std::io::ErrorKind;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder};

use super::data::Clip;

/// An archiver's arguments to pack the file `in`, and to unpack it as `out/in`.
#[derive(Clone, Copy)]
pub struct Archiver {
    pub name: &'static str,
    program: &'static str,
    archive: &'static str,
    pack: &'static str,
    unpack: &'static str,
}

/// Stand-ins for the RCM paper's 7-Zip, PPMZ2 and LPAQ.
pub const ARCHIVERS: [Archiver; 3] = [
    Archiver {
        name: "7-Zip LZMA",
        program: "7z",
        archive: "a.7z",
        pack: "a a.7z in -mx=9 -m0=LZMA -mmt=1",
        unpack: "x a.7z -oout",
    },
    Archiver {
        name: "7-Zip PPMd",
        program: "7z",
        archive: "a.7z",
        pack: "a a.7z in -mx=9 -m0=PPMd",
        unpack: "x a.7z -oout",
    },
    Archiver {
        name: "zpaq -m5",
        program: "zpaq",
        archive: "a.zpaq",
        pack: "add a.zpaq in -m5 -t1",
        unpack: "extract a.zpaq in -to out/in -t1",
    },
];

impl Archiver {
    /// The archive's size, or `None` if the program is not installed.
    pub fn size(&self, bytes: &[u8]) -> Result<Option<usize>> {
        let scratch = tempfile::tempdir()?;
        let dir = scratch.path();
        fs::write(dir.join("in"), bytes)?;
        for arguments in [self.pack, self.unpack] {
            let mut command = Command::new(self.program);
            let status = match command.args(arguments.split(' ')).current_dir(dir).output() {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
                output => output.context(self.program)?.status,
            };
            ensure!(
                status.success(),
                "`{} {arguments}` ended with {status}",
                self.program
            );
        }
        let unpacked = fs::read(dir.join("out/in")).context(self.name)?;
        ensure!(unpacked == bytes, "{} decoded wrongly", self.name);
        Ok(Some(fs::metadata(dir.join(self.archive))?.len() as usize))
    }
}

/// The size of a whole `.rcv` file of `clip`.
pub fn rcv_size(clip: &Clip, options: EncodeOptions) -> Result<usize> {
    let mut encoder = Encoder::new(Vec::new(), clip.layout, b"", &options.threads(1))?;
    for frame in &clip.frames {
        encoder.write_frame(frame.clone())?;
    }
    let (file, _) = encoder.finish()?;
    let mut decoder = Decoder::new(&file[..], &DecodeOptions::new().threads(1))?;
    for frame in &clip.frames {
        let same = decoder
            .next_frame()?
            .is_some_and(|f| f.bytes() == frame.bytes());
        ensure!(same, "rcv decoded {} wrongly", clip.name);
    }
    Ok(file.len())
}
