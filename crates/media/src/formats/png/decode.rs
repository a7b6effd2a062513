//! Checks all of a PNG, and finds the skeleton that gives back as much of it as was asked.

use rcv_codec::Frame;

use super::expect::Expect;
use super::parse::{Parsed, excuse};
use super::read::Frames;
use super::recipe::Recipe;
use super::skeleton::{Item, Skeleton};
use super::stored::{pack, unpack};
use super::write::Writer;
use crate::error::{Notices, Result, unsupported};
use crate::wire::Fields;

/// A PNG whose every image has been checked.
pub(crate) struct Decoded {
    /// The canvas after the last image.
    pub canvas: Frame,
    /// `None` if frames and a skeleton cannot give back what was asked: keep the file whole.
    pub skeleton: Option<Skeleton>,
}

/// Decodes every image. If `exact`, or if the file's chunks call for it, the skeleton has been
/// seen to restore `file` byte for byte.
pub(crate) fn decode(
    file: &[u8],
    parsed: &Parsed,
    exact: bool,
    notices: &mut Notices,
) -> Result<Decoded> {
    let exact = exact || parsed.needs_exact;
    let excuse = |error| excuse(error, parsed.unknown_critical);
    let frames = Frames::new(file, parsed);
    let mut canvas = frames.new_canvas().map_err(excuse)?;
    let mut has_surplus = false;
    let mut recipes = exact.then(Vec::new);
    for (number, region) in parsed.regions().into_iter().enumerate() {
        let bands = frames.bands(region);
        let leftovers = frames.read(number, &bands, &mut canvas).map_err(excuse)?;
        has_surplus |= leftovers.has_surplus;
        recipes = recipes.filter(|_| !has_surplus).and_then(|mut found| {
            let pieces: Vec<_> = frames.pieces(number).collect();
            found.push(Recipe::find(&pieces, leftovers.rows, &bands, &canvas)?);
            Some(found)
        });
    }
    let skeleton = match exact {
        true => recipes
            .map(|recipes| with_recipes(&parsed.skeleton, recipes))
            .filter(|skeleton| restores(skeleton, &frames, &canvas, file)),
        false => (!has_surplus).then(|| parsed.skeleton.clone()),
    };
    match (&parsed.flaw, &skeleton) {
        (Some(flaw), None) => return Err(unsupported!("{flaw}")),
        (Some(flaw), Some(_)) => notices.add(format!("{flaw}; it will come back as it is")),
        (None, None) if has_surplus => {
            notices.add("the PNG has data beyond its pixels, so the file is kept as it is");
        }
        (None, None) => {
            notices.add("its deflate stream could not be restored, so the file is kept as it is");
        }
        (None, Some(_)) => {}
    }
    if parsed.broken_animation {
        notices.add("its animation chunks are irregular: they are kept, but not coded as frames");
    }
    Ok(Decoded { canvas, skeleton })
}

fn with_recipes(plain: &Skeleton, recipes: Vec<Recipe>) -> Skeleton {
    let mut skeleton = Skeleton {
        items: Default::default(),
        ..plain.clone()
    };
    let mut recipes = recipes.into_iter();
    for item in plain.items() {
        skeleton.push(&match item {
            Item::Image(_) => Item::Image(recipes.next()),
            other => other,
        });
    }
    skeleton
}

/// Whether `skeleton`, once stored and read back, makes `file` of these frames.
/// `canvas` is the last of them, which spares a still a second decoding.
fn restores(skeleton: &Skeleton, frames: &Frames, canvas: &Frame, file: &[u8]) -> bool {
    let layout = canvas.layout();
    let mut expected = Expect(file);
    let mut rebuild = || {
        let mut packed = Vec::new();
        pack(skeleton, &mut packed);
        let skeleton = unpack(packed[0], Fields(&packed[1..]), layout)?;
        let mut writer = Writer::new(skeleton, layout)?;
        if layout.is_still() {
            return writer.write_frame(canvas, &mut expected);
        }
        frames.for_each(|frame| writer.write_frame(frame, &mut expected).map(|()| true))
    };
    rebuild().is_ok() && expected.is_met()
}
