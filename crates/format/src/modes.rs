//! The choices that a stream's header records. `rcv-codec` exports both types in its stable API.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// Rows of a plane in one slice.
pub const SLICE_ROWS: usize = 64;

/// The trade between speed and size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// For capture and pipes.
    Fast,
    /// For most uses.
    #[default]
    Default,
    /// For archives: the smallest files, and far slower both ways.
    Max,
}

/// When adaptive statistics return to their priors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reset {
    /// At every band of rows in a tile.
    Slice,
    /// At every frame.
    Frame,
    /// At keyframes only, which gives the smallest files.
    #[default]
    Gop,
}

/// Gives an enum its names, listed in the order of the discriminants, which are its codes in
/// the header.
macro_rules! named {
    ($type:ident, $what:literal, $($variant:ident = $name:literal),+) => {
        impl $type {
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => {
                        let known = [$($name),+].join(", ");
                        Err(Error::Invalid(format!("{} {name:?} is not one of {known}", $what)))
                    }
                }
            }
        }
    };
}

named!(
    Preset,
    "preset",
    Fast = "fast",
    Default = "default",
    Max = "max"
);
named!(
    Reset,
    "reset mode",
    Slice = "slice",
    Frame = "frame",
    Gop = "gop"
);
