//! The metadata of a source, as far as another format can take it.

use crate::error::Notices;

#[derive(Clone, Default)]
pub(crate) struct Extras {
    /// An ICC profile.
    pub profile: Option<Vec<u8>>,
    /// Exif data, from its TIFF header on.
    pub exif: Option<Vec<u8>>,
    /// The names and data of PNG chunks that stay true of any form of the picture.
    pub chunks: Vec<([u8; 4], Vec<u8>)>,
    /// Words for the rest, which no other format takes.
    pub others: Vec<String>,
}

impl Extras {
    /// Adds the bytes that follow the picture, if there are any.
    pub fn with_tail(mut self, tail: &[u8]) -> Self {
        (self.others).extend((!tail.is_empty()).then(|| "the bytes after the picture".into()));
        self
    }

    /// Says what has not been taken out to be carried into `format`.
    pub fn report(self, format: &str, notices: &mut Notices) {
        let mut names = Vec::from_iter(self.profile.map(|_| "the ICC profile".to_string()));
        names.extend(self.exif.map(|_| "Exif data".into()));
        names.extend(
            self.chunks
                .iter()
                .map(|chunk| chunk.0.escape_ascii().to_string()),
        );
        names.extend(self.others);
        if !names.is_empty() {
            notices.add(format!(
                "not carried into the {format}: {}",
                names.join(", ")
            ));
        }
    }
}
