//! Reads numbered stills as the frames of one clip.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use rcv_codec::{Frame, Layout};

use super::members::{Members, Still};
use super::record::{Naming, NextFile};
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::fingerprint::Digest;
use crate::format::{Access, Format, Opened, Reader, Request};
use crate::input::Input;
use crate::pattern::Pattern;
use crate::{canvas, formats, range};

/// Stored numbers have 62 bits and a sign.
const MAX_NUMBER: u64 = 1 << 61;

/// Opens the files that match `pattern`. `has_digests` is for a later check.
pub(crate) fn open_numbered(
    pattern: &Pattern,
    allows_gaps: bool,
    has_digests: bool,
    request: &mut Request,
) -> Result<Opened> {
    let (range, mut files) = (request.range.clone(), pattern.files()?);
    let Some(first) = files.first().cloned() else {
        return Err(io::Error::new(io::ErrorKind::NotFound, "no file matches this pattern").into());
    };
    let count = files.len() as u64;
    if range.start >= count {
        return Err(range::past_the_end(&range, count));
    }
    range::note_early_end(&range, count, &mut request.notices);
    let taken = range.start as usize..range.end.min(count) as usize;
    check_numbers(pattern, &files[taken.clone()], allows_gaps, range.start)?;

    // The layout and the record stand for all the files, whatever the range, so that the parts of
    // a split sequence can be joined.
    let path = |file: &(i64, OsString)| pattern.directory().join(&file.1);
    let mut layout: Option<Layout> = None;
    for (index, file) in files.iter().enumerate() {
        let found =
            open_file(&path(file), false).and_then(|(format, mut input)| format.layout(&mut input));
        let found = found.and_then(|own| share_frames(layout, own));
        match found {
            Ok(wider) => layout = Some(wider),
            // Such a file will be stored whole, or is not among those taken.
            Err(Error::Unsupported(_)) => {}
            Err(_) if !taken.contains(&index) => {}
            Err(error) => return Err(error.in_file(&path(file))),
        }
    }
    let layout = layout.map_or_else(canvas::dot, Ok)?;
    let mut first_request = Request {
        is_exact: request.is_exact,
        ..Request::default()
    };
    let (still, _) = read(&path(&first), layout, false, &mut first_request)?;
    let stem = pattern
        .plain_path()
        .file_stem()
        .unwrap_or_default()
        .as_encoded_bytes()
        .to_vec();
    let members = Members::new(
        &Naming {
            stem,
            digits: pattern.digits,
            first: first.0,
        },
        &still,
        request,
    );
    files.truncate(taken.end);
    files.drain(..taken.start);
    Ok(Opened {
        layout,
        record: members.record.clone(),
        pictures: Some(files.len() as u64),
        is_exact: false,
        first: None,
        reader: Some(Box::new(Numbered {
            directory: pattern.directory().into(),
            files: files.into_iter(),
            members,
            has_digests,
            bytes_read: 0,
        })),
    })
}

/// `files` start at frame `start`.
fn check_numbers(
    pattern: &Pattern,
    files: &[(i64, OsString)],
    allows_gaps: bool,
    start: u64,
) -> Result<()> {
    let path = |name: &OsString| pattern.directory().join(name).display().to_string();
    if let Some((_, name)) = files.iter().find(|file| file.0.unsigned_abs() > MAX_NUMBER) {
        return Err(unsupported!("the number of {} is too large", path(name)));
    }
    for (frame, pair) in (start + 1..).zip(files.windows(2)) {
        match pair[1].0 - pair[0].0 {
            0 => {
                return Err(malformed!(
                    "{} and {} have the same number",
                    path(&pair[0].1),
                    path(&pair[1].1)
                ));
            }
            2.. if !allows_gaps => {
                return Err(malformed!(
                    "{} is missing, and later files exist; --allow-gaps takes them all and keeps their numbers{}",
                    pattern.path(pair[0].0 + 1).display(),
                    range::advice(start, frame)
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

/// A layout for the files so far, and for one more.
fn share_frames(so_far: Option<Layout>, own: Layout) -> Result<Layout> {
    let so_far = so_far.unwrap_or(own).with_still(false);
    match own.plane_size(0) == so_far.plane_size(0) {
        true => Ok(canvas::widen(so_far, own)),
        false => Err(malformed!(
            "it is {own}, but the files before it are {so_far}; -r gives each file an .rcv of its own"
        )),
    }
}

fn open_file(path: &Path, has_digest: bool) -> Result<(&'static dyn Format, Input)> {
    let mut input = Input::open(path)?.with_digest(has_digest);
    input.spool()?;
    match formats::identify(&mut input)? {
        format if format.access() == Access::Streamed => Err(several_pictures()),
        format => Ok((format, input)),
    }
}

fn several_pictures() -> Error {
    unsupported!("numbered files must be single pictures; -r gives each file an .rcv of its own")
}

/// One file of the sequence, and its size.
fn read(
    path: &Path,
    canvas: Layout,
    has_digest: bool,
    request: &mut Request,
) -> Result<(Still, u64)> {
    let suits = |own: Layout| {
        own.is_still()
            .then(|| canvas::fits(own, canvas))
            .ok_or_else(several_pictures)
    };
    let read = open_file(path, has_digest).and_then(|(format, input)| {
        let length = input.length();
        Ok((Still::open(format, input, request, suits)?, length))
    });
    read.map_err(|error| error.in_file(path))
}

struct Numbered {
    directory: PathBuf,
    /// The number and the name of each file still to read.
    files: std::vec::IntoIter<(i64, OsString)>,
    members: Members,
    has_digests: bool,
    bytes_read: u64,
}

impl Reader for Numbered {
    fn read_frame(
        &mut self,
        _: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        let Some((number, name)) = self.files.next() else {
            return Ok(false);
        };
        let path = self.directory.join(&name);
        let mut request = self.members.request(frame.layout())?;
        let (still, bytes) = read(&path, frame.layout(), self.has_digests, &mut request)?;
        let about = path
            .metadata()
            .map_err(|error| Error::from(error).in_file(&path))?;
        #[cfg(unix)]
        let mode = Some(std::os::unix::fs::MetadataExt::mode(&about));
        #[cfg(not(unix))]
        let mode = None;
        let file = NextFile {
            number: number.into(),
            name: Some(name),
            modified: about.modified().ok(),
            mode,
            ..NextFile::default()
        };
        self.members
            .fill(still, &file, frame)
            .map_err(|error| error.in_file(&path))?;
        notices.append(request.notices);
        self.bytes_read += bytes;
        Ok(true)
    }

    fn bytes_read(&self, _: &Input) -> u64 {
        self.bytes_read
    }

    fn take_digests(&mut self) -> Option<Vec<Digest>> {
        Some(std::mem::take(&mut self.members.digests))
    }
}
