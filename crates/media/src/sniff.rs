//! Recognises an input by its first bytes.

use crate::container::Container;
use crate::error::{Result, excerpt, malformed, unsupported};
use crate::video::y4m;

/// Enough for every signature below, and less than any y4m header with a frame after it.
pub(crate) const SNIFFED_BYTES: usize = 16;

/// A format's name, and bytes that it has at an offset.
type Signature = (&'static str, usize, &'static [u8]);

const OTHER_STILLS: &[Signature] = &[
    ("a JPEG", 0, b"\xff\xd8\xff"),
    ("a JPEG XL", 0, b"\xff\x0a"),
    ("a JPEG XL", 4, b"JXL "),
    ("a JPEG 2000", 4, b"jP  "),
    ("a GIF", 0, b"GIF8"),
    ("an AVIF", 4, b"ftypavif"),
    ("a HEIF", 4, b"ftyphei"),
    ("a HEIF", 4, b"ftypmif1"),
    ("an OpenEXR", 0, b"\x76\x2f\x31\x01"),
    ("a Photoshop", 0, b"8BPS"),
    ("a DPX", 0, b"SDPX"),
    ("a DPX", 0, b"XPDS"),
];

const OTHER_VIDEO: &[Signature] = &[
    ("an MP4 or QuickTime", 4, b"ftyp"),
    ("a QuickTime", 4, b"moov"),
    ("a QuickTime", 4, b"mdat"),
    ("a QuickTime", 4, b"wide"),
    ("a Matroska or WebM", 0, b"\x1a\x45\xdf\xa3"),
    ("an AVI", 8, b"AVI "),
    ("a NUT", 0, b"nut/"),
    ("an MXF", 0, b"\x06\x0e\x2b\x34"),
    ("an FLV", 0, b"FLV\x01"),
    ("an Ogg", 0, b"OggS"),
    ("an IVF", 0, b"DKIF"),
    ("an ASF", 0, b"\x30\x26\xb2\x75"),
    ("an MPEG", 0, b"\0\0\x01\xba"),
    ("an MPEG", 0, b"\0\0\0\x01"),
    ("an MPEG", 0, b"\x47\x40"),
];

const FFMPEG_LINE: &str = "ffmpeg -i INPUT -strict -1 -f yuv4mpegpipe - | rcv encode - -o OUT.rcv";

/// The format of a file that starts with `start`. Every Netpbm format is [`Container::Pnm`].
pub(crate) fn sniff(start: &[u8]) -> Result<Container> {
    let has = |at: usize, bytes: &[u8]| start.get(at..).is_some_and(|s| s.starts_with(bytes));
    let find = |table: &[Signature]| table.iter().find(|s| has(s.1, s.2)).map(|s| s.0);
    match start {
        [] => Err(malformed!("the input is empty")),
        _ if has(0, y4m::MAGIC) => Ok(Container::Y4m),
        // A damaged signature is for the PNG reader to report.
        _ if has(1, b"PNG") || has(12, b"IHDR") => Ok(Container::Png),
        [b'P', b'1'..=b'7', next, ..] if next.is_ascii_whitespace() || *next == b'#' => {
            Ok(Container::Pnm)
        }
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Ok(Container::Tiff),
        [b'B', b'M', ..] => Ok(Container::Bmp),
        _ if has(0, b"qoif") => Ok(Container::Qoi),
        _ if has(0, b"RIFF") && has(8, b"WEBP") => Ok(Container::WebP),
        _ if has(0, &rcv_codec::SIGNATURE) => Err(unsupported!(
            "this is already an .rcv file; `rcv decode` restores its source"
        )),
        [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, _, 0, ..] | [0xfe, 0xff, 0, ..] => Err(malformed!(
            "it starts with a byte-order mark: it is text, or was saved or piped as text"
        )),
        _ => Err(match (find(OTHER_STILLS), find(OTHER_VIDEO)) {
            (Some(name), _) => unsupported!(
                "this is {name} file, which rcv does not read; keep it as it is, or convert it \
                 to PNG first"
            ),
            (None, Some(name)) => unsupported!(
                "this is {name} file, and rcv reads video as y4m; pipe its frames in (audio is \
                 not kept):\n  {FFMPEG_LINE}"
            ),
            (None, None) => unsupported!(
                "not a y4m, PNG, PNM, TIFF, BMP, QOI or WebP file (it starts with \"{}\"); raw \
                 YUV needs --size and --pix-fmt, and other video comes through a pipe:\n  \
                 {FFMPEG_LINE}",
                excerpt(start)
            ),
        }),
    }
}
