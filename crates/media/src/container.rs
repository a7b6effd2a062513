//! The formats that can be written, and their extensions.

use std::fmt;
use std::path::Path;

use crate::error::{Result, unsupported};

/// A file format that rcv writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// YUV4MPEG2.
    Y4m,
    /// Planar samples with no header.
    Raw,
    /// PNG or APNG.
    Png,
    /// Whichever Netpbm format suits the picture.
    Pnm,
    /// Netpbm, black and white.
    Pbm,
    /// Netpbm, gray.
    Pgm,
    /// Netpbm, RGB.
    Ppm,
    /// Netpbm, with or without alpha.
    Pam,
    /// TIFF.
    Tiff,
    /// Windows bitmap.
    Bmp,
    /// The Quite OK Image format.
    Qoi,
    /// Lossless WebP.
    WebP,
}

impl Container {
    /// The format that a path's extension asks for. `None` if the extension means nothing here,
    /// and an error if it names a format that rcv does not write.
    pub fn from_path(path: &Path) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_ascii_lowercase();
        Ok(Some(match extension.as_str() {
            "y4m" => Self::Y4m,
            "yuv" | "raw" => Self::Raw,
            "png" | "apng" => Self::Png,
            "pnm" => Self::Pnm,
            "pbm" => Self::Pbm,
            "pgm" => Self::Pgm,
            "ppm" => Self::Ppm,
            "pam" => Self::Pam,
            "tif" | "tiff" => Self::Tiff,
            "bmp" => Self::Bmp,
            "qoi" => Self::Qoi,
            "webp" => Self::WebP,
            "mp4" | "m4v" | "mkv" | "webm" | "mov" | "avi" | "nut" | "mxf" | "ts" | "mpg" => {
                return Err(unsupported!(
                    "rcv does not write .{extension} files; pipe the frames to ffmpeg:\n  \
                     rcv decode IN.rcv -o - | ffmpeg -i - OUT.{extension}"
                ));
            }
            "jpg" | "jpeg" | "gif" | "jxl" | "avif" | "heic" | "jp2" | "exr" | "tga" | "dpx"
            | "ico" | "psd" | "pdf" => {
                return Err(unsupported!(
                    "rcv does not write .{extension} files; it writes y4m, yuv, png, ppm, pgm, \
                     pbm, pam, tiff, bmp, qoi and webp"
                ));
            }
            _ => return Ok(None),
        }))
    }

    pub(crate) fn extension(self) -> String {
        match self {
            Self::Raw => "yuv".into(),
            _ => self.to_string().to_ascii_lowercase(),
        }
    }

    pub(crate) fn is_video(self) -> bool {
        matches!(self, Self::Y4m | Self::Raw)
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Y4m => "y4m",
            Self::Raw => "raw video",
            Self::Png => "PNG",
            Self::Pnm => "PNM",
            Self::Pbm => "PBM",
            Self::Pgm => "PGM",
            Self::Ppm => "PPM",
            Self::Pam => "PAM",
            Self::Tiff => "TIFF",
            Self::Bmp => "BMP",
            Self::Qoi => "QOI",
            Self::WebP => "WebP",
        })
    }
}
