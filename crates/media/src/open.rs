//! Opens one file: as frames where that is certain to give it back, and otherwise whole.

use rcv_codec::Layout;

use crate::error::{Error, Notices, Result};
use crate::format::{Access, Format, Opened, Request, SIGNATURE_BYTES};
use crate::input::Input;
use crate::splice::{self, About};

/// Unless `may_have_frames`, a file that is stored whole has all of its bytes in its record.
pub(crate) fn open(
    format: &dyn Format,
    input: &mut Input,
    request: &mut Request,
    may_have_frames: bool,
) -> Result<Opened> {
    let may_be_whole = request.viewing.is_none() && format.access() != Access::Streamed;
    let why = match format.open(input, request) {
        Err(Error::Unsupported(why)) if may_be_whole => why,
        opened => return opened,
    };
    request.notices = Notices::default();
    request
        .notices
        .add(format!("the {} is stored whole: {why}", format.name()));
    let mut shown = None;
    if request.is_exact {
        input.rewind()?;
        let mut plain = Request {
            path: request.path.clone(),
            ..Request::default()
        };
        let opened = format.open(input, &mut plain).ok();
        shown = opened.and_then(|opened| Some((opened.layout, opened.pictures?)));
    }
    whole_spliced(format, input, &request.extension, shown, may_have_frames)
}

/// Starts `input` again, to be stored whole. `shown` is its layout and its number of pictures.
pub(crate) fn whole(
    format: &dyn Format,
    input: &mut Input,
    extension: &str,
    shown: Option<(Layout, u64)>,
    may_have_frames: bool,
) -> Result<Opened> {
    input.rewind()?;
    match format.open_whole(input)? {
        Some(opened) => Ok(opened),
        None => whole_spliced(format, input, extension, shown, may_have_frames),
    }
}

/// Like [`whole`], in the record that serves every format.
pub(crate) fn whole_spliced(
    format: &dyn Format,
    input: &mut Input,
    extension: &str,
    shown: Option<(Layout, u64)>,
    may_have_frames: bool,
) -> Result<Opened> {
    input.rewind()?;
    let about = About::new(
        format.own_extension(&input.peek(0, SIGNATURE_BYTES)?),
        false,
    )
    .named(extension);
    splice::open_whole(about, shown, may_have_frames, input)
}
