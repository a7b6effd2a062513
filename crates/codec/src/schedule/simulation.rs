//! Runs a queue as a larger machine would, on one thread, for the benchmark.
//!
//! Each job runs for real and is timed, but completes only when a pretended clock has reached its
//! end. So the encoder or decoder makes the choices that it would make on that machine. Cores cost
//! nothing to wake, and share neither caches nor a lock.

use std::collections::BTreeMap;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub use super::JobId;
use super::JobQueue;

/// A stretch of work on one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The job, or `None` for the caller's own work, its reading and writing included.
    pub job: Option<JobId>,
    /// Its CPU time.
    pub time: Duration,
    /// The earlier span that it had to wait for longest.
    pub after: Option<usize>,
}

/// The clocks of a simulation.
pub trait Timing: Send + Sync + RefUnwindSafe {
    /// The CPU time of this thread.
    fn now(&self) -> Duration;
    /// The time to charge for a job that took `measured`.
    fn charge(&self, job: JobId, measured: Duration) -> Duration;
}

/// Collects the spans of one encoder or decoder.
pub struct Simulation {
    timing: Box<dyn Timing>,
    spans: Mutex<Vec<Span>>,
}

impl Simulation {
    /// A simulation with no spans yet.
    pub fn new(timing: impl Timing + 'static) -> Arc<Self> {
        Arc::new(Self {
            timing: Box::new(timing),
            spans: Mutex::default(),
        })
    }

    /// The spans so far. Once the encoder or decoder is dropped, the last is the caller's last.
    pub fn spans(&self) -> Vec<Span> {
        (self.spans.lock().unwrap_or_else(PoisonError::into_inner)).clone()
    }

    fn record(&self, span: Span) -> usize {
        let mut spans = self.spans.lock().unwrap_or_else(PoisonError::into_inner);
        spans.push(span);
        spans.len() - 1
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Simulation").finish_non_exhaustive()
    }
}

/// A pretended time, and the span that ends at it.
type Moment = (Duration, Option<usize>);

/// The pretended workers of one queue. The caller takes no jobs.
pub(super) struct Simulated<Q: JobQueue> {
    simulation: Arc<Simulation>,
    workers: usize,
    most_workers: usize,
    /// The jobs that have run, by when they end.
    running: BTreeMap<Moment, (JobId, Q::Outcome)>,
    caller: Moment,
    /// The CPU time up to which all work is in some span.
    charged_until: Duration,
}

impl<Q: JobQueue> Simulated<Q> {
    pub fn new(simulation: &Arc<Simulation>, workers: usize) -> Self {
        Self {
            simulation: Arc::clone(simulation),
            workers: workers.max(1),
            most_workers: 0,
            running: BTreeMap::new(),
            caller: Moment::default(),
            charged_until: simulation.timing.now(),
        }
    }

    pub fn most_workers(&self) -> usize {
        self.most_workers
    }

    pub fn work_until<T>(
        &mut self,
        queue: &mut Q,
        mut ready: impl FnMut(&mut Q) -> Option<T>,
    ) -> T {
        self.caller = self.end_span(None, self.caller);
        let now = self.caller;
        while (self.running.first_key_value()).is_some_and(|(&end, _)| end <= now) {
            self.complete_first(queue);
        }
        loop {
            if let Some(result) = ready(queue) {
                self.start_jobs(queue, self.caller);
                return result;
            }
            self.caller = self.complete_first(queue);
        }
    }

    /// Completes the job that ends first, and starts those that waited for it.
    fn complete_first(&mut self, queue: &mut Q) -> Moment {
        let (end, (id, outcome)) = self.running.pop_first().expect("a wait is for some job");
        queue.complete(id, outcome);
        self.start_jobs(queue, end);
        end
    }

    fn start_jobs(&mut self, queue: &mut Q, start: Moment) {
        while self.running.len() < self.workers
            && let Some((id, job)) = queue.take()
        {
            let outcome = Q::run(job);
            let end = self.end_span(Some(id), start);
            self.running.insert(end, (id, outcome));
            self.most_workers = self.most_workers.max(self.running.len());
        }
    }

    /// Records the work since the last span, as having begun at `start`.
    fn end_span(&mut self, job: Option<JobId>, (start, after): Moment) -> Moment {
        let timing = &self.simulation.timing;
        let now = timing.now();
        let measured = now - std::mem::replace(&mut self.charged_until, now);
        let time = job.map_or(measured, |job| timing.charge(job, measured));
        let span = self.simulation.record(Span { job, time, after });
        (start + time, Some(span))
    }
}

impl<Q: JobQueue> Drop for Simulated<Q> {
    fn drop(&mut self) {
        self.end_span(None, self.caller);
    }
}

/// The spans that the last one waited for, directly or not, and itself; latest first.
pub fn critical_path(spans: &[Span]) -> impl Iterator<Item = &Span> {
    std::iter::successors(spans.last(), |span| Some(&spans[span.after?]))
}

#[cfg(test)]
mod tests {
    use super::super::Scheduler;
    use super::super::tests::Sum;
    use super::*;

    /// A job takes as many seconds as its number, and the caller none.
    struct ByNumber;

    impl Timing for ByNumber {
        fn now(&self) -> Duration {
            Duration::ZERO
        }

        fn charge(&self, job: JobId, _: Duration) -> Duration {
            Duration::from_secs(job.frame)
        }
    }

    #[test]
    fn the_critical_path_is_as_long_as_the_pretended_run() {
        for (workers, seconds) in [(1, 15), (2, 8), (5, 5)] {
            let simulation = Simulation::new(ByNumber);
            let scheduler = Scheduler::new(Sum::default(), workers + 1, Some(&simulation));
            scheduler.update(|queue| queue.left.extend(1..=5));
            scheduler.work_until(|queue| (queue.total == 15).then_some(()));
            assert_eq!(scheduler.threads_in_use(), workers + 1);
            drop(scheduler);
            let spans = simulation.spans();
            let path: Duration = critical_path(&spans).map(|span| span.time).sum();
            assert_eq!(path.as_secs(), seconds);
        }
    }
}
