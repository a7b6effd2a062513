//! Takes a PNG file apart into its skeleton and the places of its compressed images.

use std::ops::Range;
use std::sync::Arc;

use rcv_codec::{Color, Layout};

use super::chunk::{self, Located, Name, number_at};
use super::skeleton::{Control, Item, MAX_ITEMS, Skeleton};
use crate::error::{Error, Result, malformed, unsupported};
use crate::wire::invalid;

/// fcTL and fdAT chunks start with a sequence number.
const SEQUENCE_BYTES: usize = 4;

pub(crate) struct Parsed {
    pub layout: Layout,
    pub skeleton: Skeleton,
    /// For each image, the pieces of its zlib stream.
    pub(super) streams: Vec<Vec<Range<usize>>>,
    /// Set if the animation chunks break APNG's rules, and so are kept like unknown ones.
    pub(super) broken_animation: bool,
    /// The first damage that viewers forgive, if there is any.
    pub(super) flaw: Option<String>,
    /// Set if a file with another deflate stream would not do in place of this one.
    pub(super) needs_exact: bool,
    /// A chunk without which the image data may not make sense.
    pub(super) unknown_critical: Option<Name>,
}

impl Parsed {
    /// Fails with `Error::Unsupported` for a file that is sound as far as we can tell.
    pub fn new(file: &[u8]) -> Result<Self> {
        let chunks = chunk::locate(file)?;
        let names = || chunks.iter().map(|chunk| &chunk.name);
        let unknown_critical = names().copied().find(chunk::is_unknown_critical);
        let parsed = Self::of_chunks(file, &chunks);
        let mut parsed = parsed.map_err(|error| excuse(error, unknown_critical))?;
        if parsed.skeleton.items().count() > MAX_ITEMS {
            return Err(unsupported!("the PNG has more than {MAX_ITEMS} chunks"));
        }
        parsed.unknown_critical = unknown_critical;
        parsed.needs_exact = parsed.flaw.is_some()
            || parsed.skeleton.lacks_end
            || names().any(chunk::may_depend_on_stream);
        Ok(parsed)
    }

    fn of_chunks(file: &[u8], chunks: &[Located]) -> Result<Self> {
        let (header, last) = (&chunks[0], &chunks[chunks.len() - 1]);
        if &header.name != b"IHDR" {
            let name = header.name.escape_ascii();
            return Err(malformed!("the first chunk is {name}, not IHDR"));
        }
        let (layout, interlaced) = chunk::parse_header(&file[header.data.clone()])?;
        let has_end = &last.name == b"IEND";
        let body = &chunks[1..chunks.len() - usize::from(has_end)];
        let runs = || body.chunk_by(|a, b| a.name == b.name && chunk::is_image_data(&a.name));
        check_critical_chunks(runs().map(|run| &run[0]), layout)?;

        let has_odd_end = has_end && !(last.is_sound && last.data.is_empty());
        let Range { start, end } = last.whole();
        let unsound = chunks.iter().find(|chunk| !chunk.is_sound);
        let no_end = || (!has_end).then(|| format!("it has no IEND chunk after byte {end}"));
        let mut parsed = Self {
            layout,
            skeleton: Skeleton {
                interlaced,
                items: Arc::default(),
                layout: Some(layout),
                lacks_end: has_odd_end || !has_end,
                trailer: file[if has_odd_end { start } else { end }..].into(),
            },
            streams: Vec::new(),
            broken_animation: false,
            flaw: unsound.map(|c| c.fault("fails its CRC")).or_else(no_end),
            needs_exact: false,
            unknown_critical: None,
        };
        let animated = body.iter().any(|c| &c.name == b"acTL" && c.is_sound);
        if !animated || parsed.add_animation(file, runs()).is_none() {
            parsed.broken_animation = animated;
            parsed.skeleton.items = Arc::default();
            parsed.streams.clear();
            runs().for_each(|run| parsed.add_plain(file, run));
        }
        parsed.layout = layout.with_still(parsed.streams.len() == 1);
        Ok(parsed)
    }

    /// Whether the file may be stored as a kept PNG, which must have every CRC and its IEND.
    pub fn can_be_kept(&self) -> bool {
        self.flaw.is_none()
    }

    /// A file that was stored whole in a stream of `layout`.
    pub fn kept(file: &[u8], layout: Layout) -> Result<Self> {
        let parsed = Self::new(file)?;
        if !parsed.can_be_kept() {
            return Err(invalid("the kept PNG is damaged"));
        }
        match parsed.layout.with_still(false) == layout.with_still(false) {
            true => Ok(parsed),
            false => Err(invalid("the kept PNG has another layout")),
        }
    }

    fn add_plain(&mut self, file: &[u8], run: &[Located]) {
        if &run[0].name == b"IDAT" {
            return self.add_image(run, 0);
        }
        for chunk in run {
            self.skeleton.push(&match chunk.is_sound {
                true => Item::Chunk(chunk.name, &file[chunk.data.clone()]),
                false => Item::Raw(&file[chunk.whole()]),
            });
        }
    }

    fn add_image(&mut self, run: &[Located], skip: usize) {
        let pieces = run.iter().map(|c| c.data.start + skip..c.data.end);
        self.streams.push(pieces.collect());
        self.skeleton.push(&Item::Image(None));
    }

    /// `None` if the chunks are not an animation that the writer would number the same way.
    fn add_animation<'a>(
        &mut self,
        file: &[u8],
        runs: impl Iterator<Item = &'a [Located]>,
    ) -> Option<()> {
        let mut sequence = 0..;
        let mut after_number = |chunk: &Located| {
            let (number, rest) = file[chunk.data.clone()].split_at_checked(SEQUENCE_BYTES)?;
            (sequence.next() == Some(number_at(number, 0))).then_some(rest)
        };
        for run in runs {
            match &run[0].name {
                b"fcTL" if !run[0].is_sound => return None,
                b"fcTL" => {
                    let control = Control::parse(after_number(&run[0])?, self.layout)?;
                    self.skeleton.push(&Item::Control(control));
                }
                b"fdAT" if self.streams.is_empty() => return None,
                b"fdAT" => {
                    for chunk in run {
                        after_number(chunk)?;
                    }
                    self.add_image(run, SEQUENCE_BYTES);
                }
                _ => self.add_plain(file, run),
            }
        }
        self.skeleton.is_well_ordered(self.layout).then_some(())
    }
}

/// What breaks PNG's rules may follow those of a critical chunk, as in Apple's CgBI files.
pub(super) fn excuse(error: Error, unknown_critical: Option<Name>) -> Error {
    match (error, unknown_critical) {
        (Error::Malformed(_), Some(name)) => unsupported!(
            "its {} chunk makes it a variant of PNG that rcv does not read",
            name.escape_ascii()
        ),
        (error, _) => error,
    }
}

/// `firsts` has the first chunk of each run.
fn check_critical_chunks<'a>(
    firsts: impl Iterator<Item = &'a Located>,
    layout: Layout,
) -> Result<()> {
    let (mut has_palette, mut has_data) = (false, false);
    for chunk in firsts {
        match &chunk.name {
            b"IHDR" => return Err(malformed!("the PNG has a second IHDR chunk")),
            b"PLTE" => has_palette = true,
            b"IDAT" if has_data => return Err(malformed!("the IDAT chunks are not consecutive")),
            b"IDAT" if layout.color() == Color::Indexed && !has_palette => {
                return Err(malformed!("the PNG has no PLTE chunk before its IDAT"));
            }
            b"IDAT" => has_data = true,
            _ => {}
        }
    }
    match has_data {
        true => Ok(()),
        false => Err(malformed!("the PNG has no IDAT chunk")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Notices;

    #[test]
    fn what_a_critical_chunk_may_explain_is_not_called_damage() {
        let header = chunk::header(Layout::new(2, 2, Color::Gray, 8).unwrap(), false).unwrap();
        for (names, is_excused) in [
            ([b"CgBI", b"IHDR"], true),
            ([b"IHDR", b"XyZW"], true),
            ([b"IHDR", b"xyZW"], false),
        ] {
            let mut file = chunk::SIGNATURE.to_vec();
            for name in names.into_iter().chain([b"IDAT", b"IEND"]) {
                chunk::write(&mut file, name, &[&header]).unwrap();
            }
            let decode = |parsed| {
                super::super::decode::decode(&file, &parsed, false, &mut Notices::default())
            };
            let error = Parsed::new(&file).and_then(decode).err().unwrap();
            assert_eq!(
                matches!(error, Error::Unsupported(_)),
                is_excused,
                "{error}"
            );
        }
    }
}
