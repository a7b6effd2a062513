//! A PNG file without its samples.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Layout;

use super::chunk::{Chunk, Name, number_at};
use super::geometry::Region;
use super::recipe::Recipe;
use crate::deflate;

/// The most that a record may hold. A day of animation has fewer.
pub(super) const MAX_ITEMS: usize = 1 << 22;
/// The largest real ICC profiles have a few megabytes.
const MAX_PROFILE: u64 = 64 << 20;
/// Chunks that stay true of a picture when its samples are expanded or composed.
const PORTABLE: [&Name; 7] = [
    b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"cICP", b"pHYs", b"eXIf",
];

/// What becomes of an animation frame's region before the next frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dispose {
    Keep,
    Clear,
    Restore,
}

/// How an animation frame meets the canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blend {
    Replace,
    Over,
}

/// An fcTL chunk without its sequence number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    pub region: Region,
    /// Numerator and denominator, as they are in the chunk.
    pub delay: [u8; 4],
    pub dispose: Dispose,
    pub blend: Blend,
}

impl Control {
    pub(super) const BYTES: usize = 22;

    /// `None` unless it is valid on a canvas of `layout`.
    pub(super) fn parse(data: &[u8], layout: Layout) -> Option<Self> {
        let data: &[u8; Self::BYTES] = data.try_into().ok()?;
        let [width, height, x, y, delay] = std::array::from_fn(|i| number_at(data, 4 * i));
        let region = Region {
            x,
            y,
            width,
            height,
        };
        let disposals = [Dispose::Keep, Dispose::Clear, Dispose::Restore];
        region.fits(layout).then_some(Self {
            region,
            delay: delay.to_be_bytes(),
            dispose: *disposals.get(usize::from(data[20]))?,
            blend: *[Blend::Replace, Blend::Over].get(usize::from(data[21]))?,
        })
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        let region = self.region;
        let place = [region.width, region.height, region.x, region.y].map(u32::to_be_bytes);
        let operations = [self.dispose as u8, self.blend as u8];
        [place.as_flattened(), &self.delay, &operations].concat()
    }
}

#[derive(Debug)]
pub(super) enum Item<'a> {
    Chunk(Name, &'a [u8]),
    Control(Control),
    /// A run of IDAT chunks, or of fdAT chunks after the first, and how to get its very bytes back.
    Image(Option<Recipe>),
    /// Bytes that viewers skip: a chunk whose CRC is wrong.
    Raw(&'a [u8]),
}

/// Everything after IHDR, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Skeleton {
    pub interlaced: bool,
    /// In their stored form, where an item can be one byte: unpacked, a small record could
    /// claim sixty times its size.
    pub(super) items: Arc<Vec<u8>>,
    /// Needed to read the items, if any is a control or has a recipe.
    pub(super) layout: Option<Layout>,
    /// Set if `trailer` stands in place of IEND, and not after it.
    pub(super) lacks_end: bool,
    pub(super) trailer: Arc<[u8]>,
}

impl Skeleton {
    /// One picture after `chunks`.
    pub fn still(chunks: Vec<Chunk>) -> Self {
        let mut still = Self::of_chunks(&chunks);
        still.push(&Item::Image(None));
        still
    }

    fn of_chunks(chunks: &[Chunk]) -> Self {
        let mut skeleton = Self::default();
        for chunk in chunks {
            skeleton.push(&Item::Chunk(chunk.name, &chunk.data));
        }
        skeleton
    }

    /// An animation of whole frames of `layout`, timed like this one's images in `range`.
    pub fn excerpt(&self, range: Range<usize>, layout: Layout, mut chunks: Vec<Chunk>) -> Self {
        let plays = self.chunk(b"acTL").and_then(|data| data.get(4..8));
        let count = (range.len() as u32).to_be_bytes();
        let animation = [&count, plays.unwrap_or(&[0; 4])].concat();
        chunks.push(Chunk::new(b"acTL", &animation));
        let mut excerpt = Self::of_chunks(&chunks);
        excerpt.layout = Some(layout);
        for control in self.images().take(range.end).skip(range.start) {
            excerpt.push(&Item::Control(Control {
                region: Region::whole(layout),
                delay: control.map_or([0; 4], |control| control.delay),
                dispose: Dispose::Keep,
                blend: Blend::Replace,
            }));
            excerpt.push(&Item::Image(None));
        }
        excerpt
    }

    /// For each image, its place in the animation if it has one.
    pub fn images(&self) -> impl Iterator<Item = Option<Control>> {
        let mut control = None;
        self.items().filter_map(move |item| match item {
            Item::Image(_) => Some(control.take()),
            Item::Control(next) => {
                control = Some(next);
                None
            }
            Item::Chunk(..) | Item::Raw(_) => None,
        })
    }

    /// The region that each image covers.
    pub(super) fn regions(&self, layout: Layout) -> impl Iterator<Item = Region> {
        let region = move |c: Option<Control>| c.map_or(Region::whole(layout), |c| c.region);
        self.images().map(region)
    }

    /// Whether there is a whole first image, and just one control before each later one.
    pub(super) fn is_well_ordered(&self, layout: Layout) -> bool {
        let is_control = |item: &Item| matches!(item, Item::Control(_));
        self.regions(layout).next() == Some(Region::whole(layout))
            && self.images().skip(1).all(|control| control.is_some())
            && self.images().flatten().count() == self.items().filter(is_control).count()
    }

    pub fn is_exact(&self) -> bool {
        self.items()
            .any(|item| matches!(item, Item::Image(Some(_))))
    }

    pub fn has_trailer(&self) -> bool {
        !self.trailer.is_empty()
    }

    /// The names of the chunks, each once.
    pub fn chunk_names(&self) -> BTreeSet<Name> {
        let mut names = BTreeSet::new();
        // Unlike `collect`, this does not list the repeats first.
        names.extend(self.chunks().map(|(name, _)| name));
        names
    }

    fn chunks(&self) -> impl Iterator<Item = (Name, &[u8])> {
        self.items().filter_map(|item| match item {
            Item::Chunk(name, data) => Some((name, data)),
            _ => None,
        })
    }

    /// The data of the first chunk with this name.
    pub fn chunk(&self, name: &Name) -> Option<&[u8]> {
        Some(self.chunks().find(|chunk| &chunk.0 == name)?.1)
    }

    pub fn portable_chunks(&self) -> Vec<Chunk> {
        let chunk = |name: &&Name| Some(Chunk::new(name, self.chunk(name)?));
        PORTABLE.iter().filter_map(chunk).collect()
    }

    pub fn profile(&self) -> Option<Vec<u8>> {
        let data = self.chunk(b"iCCP")?;
        // A name, its terminator and a compression method come first.
        let stream = data.get(data.iter().position(|&byte| byte == 0)? + 2..)?;
        deflate::decompress(stream, MAX_PROFILE)
    }
}

impl Chunk {
    /// The iCCP chunk that holds an ICC profile.
    pub fn of_profile(profile: &[u8]) -> Self {
        let data = [b"ICC profile\0\0", &deflate::compress(profile)[..]].concat();
        Self::new(b"iCCP", &data)
    }
}
