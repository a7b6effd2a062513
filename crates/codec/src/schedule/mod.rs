//! Shares jobs between the calling thread and workers from the rayon pool.
//!
//! Jobs outlive the call that submits them, so they go on while the caller reads and writes.
//! The caller takes jobs whenever it would wait: no core idles, and a busy pool cannot
//! deadlock it.

mod pool;
pub mod simulation;
mod window;

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rcv_tile::ThreadMemory;

pub use self::pool::{Threads, pool_size};
use self::simulation::{Simulated, Simulation};
pub use self::window::Window;

/// How long an idle thread stays awake. Waking one costs as much as coding a tenth of a small
/// frame, and the next job is usually a fraction of a frame away.
const SPIN_TIME: Duration = Duration::from_millis(1);

/// Names a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobId {
    /// The frame, counted from the first that was submitted.
    pub frame: u64,
    /// The tile to code, or `None` to hash the frame.
    pub tile: Option<usize>,
}

/// The state that decides which jobs can run.
pub trait JobQueue: Send + 'static {
    type Job: Send;
    type Outcome: Send;

    fn has_job(&self) -> bool;
    fn take(&mut self) -> Option<(JobId, Self::Job)>;
    /// Runs with no lock held.
    fn run(job: Self::Job) -> Self::Outcome;
    fn complete(&mut self, id: JobId, outcome: Self::Outcome);
}

/// The caller's handle on a queue. Dropping it abandons the jobs not yet taken.
pub struct Scheduler<Q: JobQueue>(Arc<Shared<Q>>);

struct Shared<Q: JobQueue> {
    state: Mutex<State<Q>>,
    /// Threads that spin watch these two, and so leave the lock to those that work.
    has_job: AtomicBool,
    completed: AtomicU64,
    wake_caller: Condvar,
    /// Whether the pool has threads to spare, each of which would keep its working memory.
    shares_memory: bool,
}

struct State<Q: JobQueue> {
    queue: Q,
    /// Workers that may still be spawned.
    unspawned: usize,
    /// Workers that have started and not left, those of them that spin, and the most there were.
    workers: usize,
    spinning: usize,
    most_workers: usize,
    /// The working memory of workers that have left, for the next to come.
    idle_memory: Vec<ThreadMemory>,
    caller_sleeps: bool,
    closed: bool,
    /// A worker's panic, for the caller to resume.
    panic: Option<Box<dyn Any + Send>>,
    simulated: Option<Simulated<Q>>,
}

impl<Q: JobQueue> Scheduler<Q> {
    /// `threads` counts the caller. In a simulation, the others are only pretended.
    pub fn new(queue: Q, threads: usize, simulation: Option<&Arc<Simulation>>) -> Self {
        let simulated = simulation.map(|simulation| Simulated::new(simulation, threads - 1));
        let unspawned = if simulated.is_some() { 0 } else { threads - 1 };
        let state = State {
            queue,
            unspawned,
            workers: 0,
            spinning: 0,
            most_workers: 0,
            idle_memory: Vec::new(),
            caller_sleeps: false,
            closed: false,
            panic: None,
            simulated,
        };
        Self(Arc::new(Shared {
            state: Mutex::new(state),
            has_job: AtomicBool::new(false),
            completed: AtomicU64::new(0),
            wake_caller: Condvar::new(),
            shares_memory: unspawned > 0 && threads < pool_size(),
        }))
    }

    /// The most threads that have worked at once, the caller's included. In a pool that is busy
    /// with other files, that is one.
    pub fn threads_in_use(&self) -> usize {
        let state = self.0.lock();
        let simulated = state.simulated.as_ref();
        1 + simulated.map_or(state.most_workers, Simulated::most_workers)
    }

    /// Reads or changes the queue, and sets workers on any new jobs.
    pub fn update<T>(&self, change: impl FnOnce(&mut Q) -> T) -> T {
        let mut change = Some(change);
        self.work_until(|queue| change.take().map(|change| change(queue)))
    }

    /// Works until `ready` gives something.
    pub fn work_until<T>(&self, mut ready: impl FnMut(&mut Q) -> Option<T>) -> T {
        let shared = &self.0;
        let mut state = shared.lock();
        if let State {
            queue,
            simulated: Some(simulated),
            ..
        } = &mut *state
        {
            return simulated.work_until(queue, ready);
        }
        loop {
            if let Some(payload) = state.panic.take() {
                panic::resume_unwind(payload);
            }
            if let Some(result) = ready(&mut state.queue) {
                shared.unlock(state);
                return result;
            }
            state = match state.queue.take() {
                Some(job) => shared.run(state, job),
                None => shared.wait(state),
            };
        }
    }

    /// Abandons the jobs not yet taken, and waits for the others, so that their memory is free.
    pub fn close(&self) {
        let mut state = self.0.lock();
        state.closed = true;
        self.0.has_job.store(true, Relaxed);
        while state.workers > 0 {
            state = self.0.sleep(state);
        }
    }
}

impl<Q: JobQueue> Drop for Scheduler<Q> {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        // Ends the spinning.
        self.0.has_job.store(true, Relaxed);
    }
}

type Guard<'a, Q> = MutexGuard<'a, State<Q>>;

impl<Q: JobQueue> Shared<Q> {
    fn lock(&self) -> Guard<'_, Q> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Unlocks, and spawns a worker if a job is left that none will take. That one spawns the next.
    fn unlock(self: &Arc<Self>, mut state: Guard<Q>) {
        let has_job = state.queue.has_job();
        self.has_job.store(has_job, Relaxed);
        if has_job && state.spinning == 0 && state.unspawned > 0 {
            state.unspawned -= 1;
            drop(state);
            let shared = Arc::clone(self);
            rayon::spawn(move || shared.work());
            // If it wakes on this core, it must run in order to be moved.
            thread::yield_now();
        }
    }

    fn run<'a>(self: &'a Arc<Self>, state: Guard<'a, Q>, job: (JobId, Q::Job)) -> Guard<'a, Q> {
        self.unlock(state);
        let outcome = Q::run(job.1);
        let mut state = self.lock();
        state.queue.complete(job.0, outcome);
        self.tell_caller(&state);
        state
    }

    fn tell_caller(&self, state: &State<Q>) {
        self.completed.fetch_add(1, Relaxed);
        if state.caller_sleeps {
            self.wake_caller.notify_one();
        }
    }

    /// The caller's wait for a job to complete.
    fn wait<'a>(&'a self, state: Guard<'a, Q>) -> Guard<'a, Q> {
        let seen = self.completed.load(Relaxed);
        let completed = || self.completed.load(Relaxed) != seen;
        drop(state);
        spin_until(completed);
        let state = self.lock();
        if completed() {
            state
        } else {
            self.sleep(state)
        }
    }

    fn sleep<'a>(&'a self, mut state: Guard<'a, Q>) -> Guard<'a, Q> {
        state.caller_sleeps = true;
        let mut state = (self.wake_caller.wait(state)).unwrap_or_else(PoisonError::into_inner);
        state.caller_sleeps = false;
        state
    }

    /// A worker's whole life.
    fn work(self: Arc<Self>) {
        let mut state = self.lock();
        state.workers += 1;
        state.most_workers = state.most_workers.max(state.workers);
        let mut own_memory = (self.shares_memory).then(|| {
            let mut memory = state.idle_memory.pop().unwrap_or_default();
            memory.swap();
            memory
        });
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.take_jobs(state)));
        let mut state = outcome.unwrap_or_else(|payload| {
            let mut state = self.lock();
            state.panic = Some(payload);
            state
        });
        own_memory.iter_mut().for_each(ThreadMemory::swap);
        state.idle_memory.extend(own_memory);
        state.workers -= 1;
        state.unspawned += 1;
        self.tell_caller(&state);
    }

    /// Runs jobs until none has come for a while.
    fn take_jobs<'a>(self: &'a Arc<Self>, mut state: Guard<'a, Q>) -> Guard<'a, Q> {
        let mut expects_job = true;
        while !state.closed {
            if let Some(job) = state.queue.take() {
                (state, expects_job) = (self.run(state, job), true);
            } else if expects_job {
                self.has_job.store(false, Relaxed);
                state.spinning += 1;
                drop(state);
                expects_job = spin_until(|| self.has_job.load(Relaxed));
                state = self.lock();
                state.spinning -= 1;
            } else {
                break;
            }
        }
        state
    }
}

/// Gives up after [`SPIN_TIME`], and tells whether `condition` came to hold.
fn spin_until(condition: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() >= SPIN_TIME {
            return false;
        }
        thread::yield_now();
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sums the numbers in `left`, and panics on 0.
    #[derive(Default)]
    pub struct Sum {
        pub left: Vec<u32>,
        pub total: u32,
    }

    impl JobQueue for Sum {
        type Job = u32;
        type Outcome = u32;

        fn has_job(&self) -> bool {
            !self.left.is_empty()
        }

        fn take(&mut self) -> Option<(JobId, u32)> {
            let number = self.left.pop()?;
            let (frame, tile) = (number.into(), None);
            Some((JobId { frame, tile }, number))
        }

        fn run(job: u32) -> u32 {
            assert!(job > 0, "a job failed");
            job
        }

        fn complete(&mut self, _: JobId, outcome: u32) {
            self.total += outcome;
        }
    }

    fn sum(jobs: impl Iterator<Item = u32>, threads: usize, goal: u32) -> u32 {
        let scheduler = Scheduler::new(Sum::default(), threads, None);
        scheduler.update(|queue| queue.left.extend(jobs));
        let total = scheduler.work_until(|queue| (queue.total >= goal).then_some(queue.total));
        scheduler.close();
        total
    }

    #[test]
    fn schedulers_inside_a_full_pool_do_not_deadlock() {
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
