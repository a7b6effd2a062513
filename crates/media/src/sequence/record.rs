//! The stored form of a sequence: its record, and an entry for each file.

use std::ffi::OsString;
use std::path::{Component, Path};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rcv_codec::{Frame, Layout};

use crate::error::{Result, unsupported};
use crate::format::{Decoded, Record};
use crate::pattern::{MAX_DIGITS, os_string};
use crate::wire::{Fields, invalid, put_layout, put_number, put_signed, put_string};
use crate::{canvas, formats, squeeze};

/// Version 1's record, whose files have only their numbers, and the one with names.
pub(crate) const KINDS: [u8; 2] = [0x8b, 0x91];
/// The longest file name that any system has, in bytes.
const MAX_NAME: usize = 1024;
const NANOSECONDS: u32 = 1_000_000_000;

/// A file of a numbered output.
#[derive(Clone, Debug, Default)]
pub struct NextFile {
    /// Its number in the source, or else the number of its frame.
    pub number: i128,
    /// The name that it had, which is no path, if that is stored.
    pub name: Option<OsString>,
    /// The extension of the format in which it is written.
    pub extension: String,
    /// When the source was last changed.
    pub modified: Option<SystemTime>,
    /// The source's Unix permissions.
    pub mode: Option<u32>,
}

/// What a sequence says of itself.
#[derive(Default)]
pub(super) struct Naming {
    /// The name of its files without their number and extension. Empty if they are joined.
    pub stem: Vec<u8>,
    /// The width of the numbers.
    pub digits: u8,
    pub first: i64,
}

/// The record, kind first. `shared` is the layout and the record that a frame need not repeat.
pub(super) fn pack(naming: &Naming, shared: &[u8]) -> Vec<u8> {
    let mut out = vec![KINDS[1]];
    put_string(&mut out, &naming.stem);
    out.push(naming.digits);
    put_signed(&mut out, naming.first);
    out.extend(shared);
    out
}

/// A file's layout and its record, as they are stored.
pub(super) fn pack_own(layout: Layout, record: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    put_layout(&mut out, layout);
    out.extend(record);
    out
}

/// The metadata of a frame. `own` is empty if the file's record is the shared one.
pub(super) fn pack_entry(file: &NextFile, own: &[u8], sequence: &[u8]) -> Vec<u8> {
    let (mut entry, mut out) = (Vec::new(), Vec::new());
    put_string(
        &mut entry,
        file.name.as_deref().unwrap_or_default().as_encoded_bytes(),
    );
    put_signed(&mut entry, file.number as i64);
    let since = file
        .modified
        .and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
    put_number(&mut entry, since.map_or(0, |since| since.as_secs() + 1));
    put_number(
        &mut entry,
        since.map_or(0, |since| since.subsec_nanos().into()),
    );
    put_number(
        &mut entry,
        file.mode.map_or(0, |mode| u64::from(mode & 0o777) + 1),
    );
    entry.extend(own);
    squeeze::put(&mut out, &entry, &sequence[1..]);
    out
}

/// One file of a sequence.
pub(crate) struct Member<'a> {
    pub record: Arc<dyn Record>,
    pub decoded: Decoded<'a>,
    /// `None` if salvage lost its entry.
    pub file: Option<NextFile>,
}

pub(crate) struct Sequence {
    /// Empty if the files are joined, or if only their numbers are stored.
    pub stem: Vec<u8>,
    pub digits: u8,
    pub first: i128,
    /// The record of a frame that has none of its own.
    pub shared: Arc<dyn Record>,
    shared_layout: Layout,
    /// The start of the body, which entries are compressed against. `None` for version 1's record.
    dictionary: Option<Vec<u8>>,
    limit: u64,
}

impl Sequence {
    /// Reads an untrusted record of one of the [`KINDS`]. `None` if it needs a newer rcv.
    pub fn unpack(kind: u8, body: &[u8], canvas: Layout, limit: u64) -> Result<Option<Self>> {
        let mut fields = Fields(body);
        let (stem, digits, first, layout) = match kind == KINDS[0] {
            true => (&[][..], fields.byte()?, fields.number()?, canvas),
            false => (
                fields.string()?,
                fields.byte()?,
                fields.signed()?,
                fields.layout()?,
            ),
        };
        if digits > MAX_DIGITS {
            return Err(invalid("the numbering of the files"));
        }
        let shared = still(fields.byte()?, fields.0, layout, canvas, limit)?;
        Ok(shared.map(|shared| Self {
            stem: stem.to_vec(),
            digits,
            first: first.into(),
            shared,
            shared_layout: layout,
            dictionary: (kind == KINDS[1]).then(|| squeeze::reachable(body).to_vec()),
            limit,
        }))
    }

    /// Whether its files were one stream.
    pub fn is_joined(&self) -> bool {
        self.dictionary.is_some() && self.stem.is_empty()
    }

    /// The file in `frame`, which is number `index` of the source.
    pub fn member<'a>(&self, frame: &'a Frame, index: u64) -> Result<Member<'a>> {
        let (mut layout, mut file) = (self.shared_layout, None);
        let own = match (&self.dictionary, frame.metadata()) {
            (Some(_), []) if frame.is_exact() => return Err(invalid("a file has no entry")),
            (_, []) => None,
            (None, [first, rest @ ..]) => Some(squeeze::record_body(*first, rest, self.limit)?),
            (Some(dictionary), entry) => {
                let entry = squeeze::take(entry, dictionary, self.limit)?;
                let mut fields = Fields(&entry);
                file = Some(unpack_file(&mut fields)?);
                if !fields.0.is_empty() {
                    layout = fields.layout()?;
                    Some((fields.byte()?, fields.0.to_vec()))
                } else {
                    None
                }
            }
        };
        if self.dictionary.is_none() {
            file = Some(NextFile {
                number: self.first + i128::from(index),
                ..NextFile::default()
            });
        }
        let record = match own {
            None => self.shared.clone(),
            Some((kind, body)) => still(kind, &body, layout, frame.layout(), self.limit)?
                .ok_or_else(|| {
                    unsupported!("file {index} is of a kind ({kind:#04x}) that needs a newer rcv")
                })?,
        };
        let decoded = Decoded {
            frame: canvas::extract(
                frame,
                if record.is_whole() {
                    frame.layout()
                } else {
                    layout
                },
            )?,
            metadata: &[],
            is_exact: frame.is_exact(),
        };
        Ok(Member {
            record,
            decoded,
            file,
        })
    }
}

fn unpack_file(fields: &mut Fields) -> Result<NextFile> {
    let (name, number) = (fields.string()?, fields.signed()?);
    let (seconds, nanoseconds, mode): (u64, u32, u32) =
        (fields.number()?, fields.number()?, fields.number()?);
    // With a digit in it, a name is none that a system or a shell gives a meaning.
    let is_plain = name.len() <= MAX_NAME
        && name.iter().any(u8::is_ascii_digit)
        && !name.iter().any(|byte| b"/\0".contains(byte));
    if !(name.is_empty() || is_plain) || nanoseconds >= NANOSECONDS || mode > 0o777 + 1 {
        return Err(invalid("a file's name, time or mode"));
    }
    let since = seconds
        .checked_sub(1)
        .map(|seconds| Duration::new(seconds, nanoseconds));
    // What is one name on Unix can be a path elsewhere.
    let is_one_name = |name: &OsString| Path::new(name).components().eq([Component::Normal(name)]);
    Ok(NextFile {
        number: number.into(),
        name: Some(os_string(name.to_vec())).filter(is_one_name),
        extension: String::new(),
        modified: since.and_then(|since| SystemTime::UNIX_EPOCH.checked_add(since)),
        mode: mode.checked_sub(1),
    })
}

/// The record of one file, whose picture has `layout`. `None` if it needs a newer rcv.
fn still(
    kind: u8,
    body: &[u8],
    layout: Layout,
    canvas: Layout,
    limit: u64,
) -> Result<Option<Arc<dyn Record>>> {
    let not_a_still = || invalid("a file of a sequence is not a still");
    if KINDS.contains(&kind) || !(0x80..0xa0).contains(&kind) {
        return Err(not_a_still());
    }
    match formats::record(kind, body, layout, limit)? {
        Some(record) if record.is_whole() => Ok(Some(record)),
        Some(record) if record.pictures() != Some(1) || !canvas::fits(layout, canvas) => {
            Err(not_a_still())
        }
        found => Ok(found),
    }
}
