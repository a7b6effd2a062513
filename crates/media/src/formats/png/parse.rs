//! Takes a PNG file apart into its skeleton and the places of its compressed images.

use std::ops::Range;

use rcv_codec::{Color, Layout};

use super::chunk::{self, Chunk, Located, number_at};
use super::skeleton::{Control, Item, MAX_ITEMS, Skeleton};
use crate::error::{Result, malformed, unsupported};
use crate::record::same_samples;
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
    /// Set if IEND holds data, for which a skeleton has no room.
    pub(super) odd_end: bool,
}

impl Parsed {
    pub fn new(file: &[u8]) -> Result<Self> {
        let (chunks, end) = chunk::locate(file)?;
        let (header, body, last) = match &chunks[..] {
            [header, body @ .., last] if &header.name == b"IHDR" => (header, body, last),
            _ => {
                let name = chunks[0].name.escape_ascii();
                return Err(malformed!("the first chunk is {name}, not IHDR"));
            }
        };
        let (layout, interlaced) = chunk::parse_header(&file[header.data.clone()])?;
        let runs = || body.chunk_by(|a, b| a.name == b.name && is_image_data(a));
        check_critical_chunks(runs().map(|run| &run[0]), layout)?;

        let mut parsed = Self {
            layout,
            skeleton: Skeleton {
                interlaced,
                items: Vec::new(),
                trailer: file[end..].to_vec(),
            },
            streams: Vec::new(),
            broken_animation: false,
            odd_end: !last.data.is_empty(),
        };
        let animated = body.iter().any(|chunk| &chunk.name == b"acTL");
        if !animated || parsed.add_animation(file, runs()).is_none() {
            parsed.broken_animation = animated;
            parsed.skeleton.items.clear();
            parsed.streams.clear();
            runs().for_each(|run| parsed.add_plain(file, run));
        }
        if parsed.skeleton.items.len() > MAX_ITEMS {
            return Err(unsupported!("the PNG has more than {MAX_ITEMS} chunks"));
        }
        parsed.layout = layout.with_still(parsed.streams.len() == 1);
        Ok(parsed)
    }

    /// A file that was stored whole in a stream of `layout`.
    pub fn kept(file: &[u8], layout: Layout) -> Result<Self> {
        let parsed = Self::new(file)?;
        match same_samples(parsed.layout, layout) {
            true => Ok(parsed),
            false => Err(invalid("the kept PNG has another layout")),
        }
    }

    fn add_plain(&mut self, file: &[u8], run: &[Located]) {
        if &run[0].name == b"IDAT" {
            self.add_image(run, 0);
        } else {
            let keep = |c: &Located| Item::Chunk(Chunk::new(&c.name, &file[c.data.clone()]));
            self.skeleton.items.extend(run.iter().map(keep));
        }
    }

    fn add_image(&mut self, run: &[Located], skip: usize) {
        let pieces = run.iter().map(|c| c.data.start + skip..c.data.end);
        self.streams.push(pieces.collect());
        self.skeleton.items.push(Item::Image(None));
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
                b"fcTL" => {
                    let control = Control::parse(after_number(&run[0])?, self.layout)?;
                    self.skeleton.items.push(Item::Control(control));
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

fn is_image_data(chunk: &Located) -> bool {
    matches!(&chunk.name, b"IDAT" | b"fdAT")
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
