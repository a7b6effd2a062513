//! What to say about formats that rcv does not read or write.

use crate::error::{Error, excerpt, malformed, unsupported};

/// A format's name, and bytes that it has at an offset.
type Signature = (&'static str, usize, &'static [u8]);

const OTHER_STILLS: &[Signature] = &[
    ("a JPEG", 0, b"\xff\xd8\xff"),
    ("a JPEG XL", 0, b"\xff\x0a"),
    ("a JPEG XL", 4, b"JXL "),
    ("a JPEG 2000", 4, b"jP  "),
    ("an AVIF", 4, b"ftypavif"),
    ("a HEIF", 4, b"ftyphei"),
    ("a HEIF", 4, b"ftypmif1"),
    ("an OpenEXR", 0, b"\x76\x2f\x31\x01"),
    ("a Photoshop", 0, b"8BPS"),
    ("a Cineon", 0, b"\x80\x2a\x5f\xd7"),
];

const OTHER_VIDEO: &[Signature] = &[
    ("an MXF", 0, b"\x06\x0e\x2b\x34"),
    ("an FLV", 0, b"FLV\x01"),
    ("an Ogg", 0, b"OggS"),
    ("an IVF", 0, b"DKIF"),
    ("an ASF", 0, b"\x30\x26\xb2\x75"),
    ("an MPEG", 0, b"\0\0\x01\xba"),
    ("an MPEG", 0, b"\0\0\0\x01"),
    ("an MPEG", 0, b"\x47\x40"),
];

pub(super) const FFMPEG_LINE: &str =
    "ffmpeg -i INPUT -fps_mode passthrough -strict -1 -f yuv4mpegpipe - | rcv encode - -o OUT.rcv";

fn find(table: &[Signature], start: &[u8]) -> Option<&'static str> {
    let has = |it: &&Signature| start.get(it.1..).is_some_and(|rest| rest.starts_with(it.2));
    table.iter().find(has).map(|signature| signature.0)
}

/// Whether a file that starts with `start` is a picture that rcv does not read.
pub(super) fn is_still(start: &[u8]) -> bool {
    find(OTHER_STILLS, start).is_some()
}

/// Why a file that starts with `start` is refused. `known` names the formats that rcv reads.
pub(super) fn unreadable(start: &[u8], known: &str) -> Error {
    match (start, find(OTHER_STILLS, start), find(OTHER_VIDEO, start)) {
        ([], ..) => malformed!("the input is empty"),
        _ if start.starts_with(&rcv_codec::SIGNATURE) => {
            unsupported!("this is already an .rcv file; `rcv decode` restores its source")
        }
        ([0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, _, 0, ..] | [0xfe, 0xff, 0, ..], ..) => malformed!(
            "it starts with a byte-order mark: it is text, or was saved or piped as text"
        ),
        (_, Some(name), _) => {
            unsupported!("this is {name} file, which rcv does not read; keep it as it is")
        }
        (_, _, Some(name)) => unsupported!(
            "this is {name} file, which rcv does not read; pipe its frames in (audio is not \
             kept):\n  {FFMPEG_LINE}"
        ),
        _ => unsupported!(
            "not a {known} file (it starts with \"{}\"); raw video needs --size and --pix-fmt, and \
             other video comes through a pipe:\n  {FFMPEG_LINE}",
            excerpt(start)
        ),
    }
}

/// Why no file with this extension is written, if it names a format. `known` lists those that are.
pub(super) fn unwritable(extension: &str, known: &str) -> Option<Error> {
    match extension {
        "webm" | "mxf" | "ts" | "mpg" => Some(unsupported!(
            "rcv does not write .{extension} files; pipe the frames to ffmpeg:\n  \
                 rcv decode IN.rcv -o - | ffmpeg -i - OUT.{extension}"
        )),
        "jpg" | "jpeg" | "jxl" | "avif" | "heic" | "jp2" | "exr" | "tga" | "ico" | "psd"
        | "pdf" => Some(unsupported!(
            "rcv does not write .{extension} files; it writes {known}"
        )),
        _ => None,
    }
}
