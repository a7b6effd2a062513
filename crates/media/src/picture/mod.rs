//! Frames as plain gray or RGB pictures, for formats other than the one they came from.

mod extras;
mod look;
mod orientation;
mod plain;
pub(crate) mod rows;
mod view;
mod yuv;

pub(crate) use extras::Extras;
pub(crate) use look::{Alpha, ColorSpace, Look, Palette, PaletteForm};
pub(crate) use rows::full_scale;
pub(crate) use view::View;
