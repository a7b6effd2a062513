//! Each thread's buffers.

use rcv_predict::fit::Regression;

use super::coding::Writer;
use super::lines::Lines;
use super::pass::Steps;
use crate::ThreadMemory;

/// What a plane is coded in.
#[derive(Default)]
pub struct Workspace {
    /// The number of planes in the tile.
    pub planes: usize,
    pub lines: Lines,
    pub steps: Steps,
    /// The samples that an encoder fits each class's filter to.
    pub samples: [Regression; 4],
}

/// Runs `work` with this thread's buffers.
pub fn with_workspace<R>(planes: usize, work: impl FnOnce(&mut Workspace, &mut Writer) -> R) -> R {
    ThreadMemory::with(|(workspace, writer): &mut (Workspace, Writer)| {
        workspace.planes = planes;
        work(workspace, writer)
    })
}
