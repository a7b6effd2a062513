//! Buffers that a thread keeps from tile to tile, since fresh memory costs a page fault every 4 KiB.

use std::any::Any;
use std::cell::RefCell;

thread_local!(static CURRENT: RefCell<ThreadMemory> = RefCell::default());

/// The workspaces of all methods. Nothing left in one may reach a stream, since any thread may
/// code any tile.
#[derive(Default)]
pub struct ThreadMemory(Vec<Box<dyn Any + Send>>);

impl ThreadMemory {
    /// Trades places with this thread's. Threads that take turns can so share one.
    pub fn swap(&mut self) {
        CURRENT.with_borrow_mut(|current| std::mem::swap(current, self));
    }

    /// Runs `work` with this thread's workspace of type `W`.
    pub(crate) fn with<W: Any + Default + Send, R>(work: impl FnOnce(&mut W) -> R) -> R {
        let kept = CURRENT.with_borrow_mut(|Self(all)| {
            let at = all.iter().position(|workspace| workspace.is::<W>())?;
            all.swap_remove(at).downcast().ok()
        });
        let mut workspace: Box<W> = kept.unwrap_or_default();
        let result = work(&mut workspace);
        CURRENT.with_borrow_mut(|Self(all)| all.push(workspace));
        result
    }
}
