//! Video with its timing, its sound and its other streams, whichever way it was read.

pub(crate) mod description;
pub(crate) mod excerpt;
pub(crate) mod item;
mod losses;
pub(crate) mod pcm;
pub(crate) mod record;
mod restorer;
pub(crate) mod timing;
