//! Shares jobs between the calling thread and helpers from the rayon pool.
//!
//! Jobs outlive the call that posts them, so they go on while the caller reads and writes.
//! The caller takes jobs whenever it would wait: no core idles, and a busy pool cannot
//! deadlock it.

mod cores;

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// How long an idle thread stays awake. Waking one costs as much as coding a tenth of a small
/// frame, and the next job is usually a fraction of a frame away.
const PATIENCE: Duration = Duration::from_millis(1);

const CALLER: usize = 0;

/// The state that decides which jobs can run.
pub trait Board: Send + 'static {
    type Job: Send;
    type Done;

    fn has_job(&self) -> bool;
    fn take(&mut self) -> Option<Self::Job>;
    /// Runs with no lock held.
    fn run(job: Self::Job) -> Self::Done;
    fn put(&mut self, done: Self::Done);
}

/// The threads to use when `wanted` are asked for, 0 meaning all.
pub fn thread_count(wanted: usize) -> usize {
    if wanted == 0 {
        rayon::current_num_threads()
    } else {
        wanted
    }
}

/// The caller's handle on a board. Dropping it abandons the jobs not yet taken.
pub struct Crew<B>(Arc<Shared<B>>);

struct Shared<B> {
    state: Mutex<State<B>>,
    /// Counts changes to the board, for threads that are awake to watch without the lock.
    changes: AtomicU64,
    wake_caller: Condvar,
}

struct State<B> {
    board: B,
    /// Helpers' seats that are not taken. The caller's is [`CALLER`].
    vacancies: Vec<usize>,
    /// The core on which each seat's thread was last seen.
    cores: Vec<Option<usize>>,
    caller_sleeps: bool,
    closed: bool,
    /// A helper's panic, for the caller to resume.
    panic: Option<Box<dyn Any + Send>>,
}

impl<B: Board> Crew<B> {
    /// `threads` counts the caller.
    pub fn new(board: B, threads: usize) -> Self {
        let state = State {
            board,
            vacancies: (1..threads).collect(),
            cores: vec![None; threads],
            caller_sleeps: false,
            closed: false,
            panic: None,
        };
        Self(Arc::new(Shared {
            state: Mutex::new(state),
            changes: AtomicU64::new(0),
            wake_caller: Condvar::new(),
        }))
    }

    /// Changes the board, and sets helpers on any new jobs.
    pub fn update<T>(&self, change: impl FnOnce(&mut B) -> T) -> T {
        let mut state = self.0.lock();
        state.cores[CALLER] = cores::current();
        let result = change(&mut state.board);
        self.0.changes.fetch_add(1, Ordering::Relaxed);
        self.0.unlock(state);
        result
    }

    /// Works until `ready` gives something.
    pub fn work_until<T>(&self, mut ready: impl FnMut(&mut B) -> Option<T>) -> T {
        let shared = &self.0;
        let mut state = shared.lock();
        loop {
            if let Some(payload) = state.panic.take() {
                panic::resume_unwind(payload);
            }
            state.cores[CALLER] = cores::current();
            if let Some(result) = ready(&mut state.board) {
                shared.unlock(state);
                return result;
            }
            let changed;
            (state, changed) = shared.work_or_watch(state);
            if !changed {
                state.caller_sleeps = true;
                state = shared
                    .wake_caller
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
                state.caller_sleeps = false;
            }
        }
    }
}

impl<B> Drop for Crew<B> {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        self.0.changes.fetch_add(1, Ordering::Relaxed);
    }
}

type Guard<'a, B> = MutexGuard<'a, State<B>>;

impl<B> Shared<B> {
    fn lock(&self) -> Guard<'_, B> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<B: Board> Shared<B> {
    /// Unlocks, and recruits a helper if a job is left for one. That helper recruits the next.
    fn unlock(self: &Arc<Self>, mut state: Guard<B>) {
        if state.board.has_job()
            && let Some(seat) = state.vacancies.pop()
        {
            drop(state);
            let shared = Arc::clone(self);
            rayon::spawn(move || shared.help(seat));
            // If it wakes on this core, it must run in order to leave.
            thread::yield_now();
        }
    }

    /// Runs a job, or else watches the board for a while. Tells whether the board changed.
    fn work_or_watch<'a>(self: &'a Arc<Self>, mut state: Guard<'a, B>) -> (Guard<'a, B>, bool) {
        if let Some(job) = state.board.take() {
            self.unlock(state);
            let done = B::run(job);
            let mut state = self.lock();
            state.board.put(done);
            self.announce(&state);
            return (state, true);
        }
        let seen = self.changes.load(Ordering::Relaxed);
        let changed = || self.changes.load(Ordering::Relaxed) != seen;
        drop(state);
        let start = Instant::now();
        while !changed() && start.elapsed() < PATIENCE {
            thread::yield_now();
        }
        let state = self.lock();
        (state, changed())
    }

    fn announce(&self, state: &State<B>) {
        self.changes.fetch_add(1, Ordering::Relaxed);
        if state.caller_sleeps {
            self.wake_caller.notify_one();
        }
    }

    /// Moves a helper that shares its core with a colleague.
    fn spread<'a>(&'a self, mut state: Guard<'a, B>, seat: usize) -> Guard<'a, B> {
        state.cores[seat] = None;
        let core = cores::current();
        if core.is_some() && state.cores.contains(&core) {
            let taken: Vec<_> = state.cores.iter().flatten().copied().collect();
            drop(state);
            cores::avoid(&taken);
            state = self.lock();
        }
        state.cores[seat] = cores::current();
        state
    }

    fn help(self: Arc<Self>, seat: usize) {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let (mut state, mut changed) = (self.lock(), true);
            while changed && !state.closed {
                (state, changed) = self.work_or_watch(self.spread(state, seat));
            }
            state.cores[seat] = None;
            state.vacancies.push(seat);
        }));
        if let Err(payload) = outcome {
            let mut state = self.lock();
            state.panic = Some(payload);
            self.announce(&state);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sums the numbers up to `left`. A helper that takes 0 panics.
    struct Sum {
        left: Vec<u32>,
        total: u32,
    }

    impl Board for Sum {
        type Job = u32;
        type Done = u32;

        fn has_job(&self) -> bool {
            !self.left.is_empty()
        }

        fn take(&mut self) -> Option<u32> {
            self.left.pop()
        }

        fn run(job: u32) -> u32 {
            assert!(job > 0, "a job failed");
            job
        }

        fn put(&mut self, done: u32) {
            self.total += done;
        }
    }

    fn sum(jobs: impl Iterator<Item = u32>, threads: usize, goal: u32) -> u32 {
        let crew = Crew::new(
            Sum {
                left: Vec::new(),
                total: 0,
            },
            threads,
        );
        crew.update(|board| board.left.extend(jobs));
        crew.work_until(|board| (board.total >= goal).then_some(board.total))
    }

    #[test]
    fn crews_inside_a_full_pool_do_not_deadlock() {
        use rayon::prelude::*;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(2)
            .build()
            .unwrap();
        let total: u32 =
            pool.install(|| (0..16).into_par_iter().map(|_| sum(1..=100, 4, 5050)).sum());
        assert_eq!(total, 16 * 5050);
    }

    #[test]
    #[should_panic(expected = "a job failed")]
    fn a_panic_in_a_job_reaches_the_caller() {
        sum(0..100, 4, u32::MAX);
    }
}
