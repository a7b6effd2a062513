//! Coders that are safe across `fork`, which copies rayon's pool without its threads.

use std::sync::{Mutex, PoisonError};
use std::{mem, process};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The threads that a coder may use.
#[derive(Clone, Copy)]
pub struct Threads {
    /// For the codec's options.
    pub count: usize,
    /// `None` for rayon's global pool, in which the caller need not change threads.
    pool: Option<&'static ThreadPool>,
}

impl Threads {
    /// `count` is 0 for all cores.
    pub fn new(_: Python<'_>, count: i64) -> PyResult<Self> {
        /// The last process that asked for threads, and its pool. Python forks only while it holds
        /// the GIL, as this function does, so a child finds the lock free.
        static POOL: Mutex<Option<(u32, Option<&'static ThreadPool>)>> = Mutex::new(None);
        const ALONE: Threads = Threads {
            count: 1,
            pool: None,
        };
        let count = match usize::try_from(count) {
            Ok(1) => return Ok(ALONE),
            Ok(count) => count,
            Err(_) => return Err(PyValueError::new_err("threads must not be negative")),
        };
        let mut last = POOL.lock().unwrap_or_else(PoisonError::into_inner);
        let pool = match *last {
            None => None,
            Some((owner, pool)) if owner == process::id() => pool,
            Some(_) => match ThreadPoolBuilder::new().build() {
                Ok(pool) => Some(&*Box::leak(Box::new(pool))),
                Err(_) => return Ok(ALONE),
            },
        };
        *last = Some((process::id(), pool));
        Ok(Self { count, pool })
    }

    /// Does `work` among these threads, without the GIL.
    pub fn run<T: Send>(self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        py.detach(|| match self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        })
    }
}

/// A coder that only the process that made it may touch: in a child, its jobs would never end.
pub struct Confined<C: Send + 'static> {
    /// Never locked: Python's classes must be `Sync`.
    coder: Mutex<Option<C>>,
    threads: Threads,
    owner: u32,
}

impl<C: Send + 'static> Confined<C> {
    pub fn new(coder: C, threads: Threads) -> Self {
        Self {
            coder: Mutex::new(Some(coder)),
            threads,
            owner: process::id(),
        }
    }

    fn slot(&mut self) -> &mut Option<C> {
        self.coder.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&mut self) -> PyResult<&mut C> {
        if self.owner != process::id() {
            return Err(PyValueError::new_err("another process opened this file"));
        }
        (self.slot().as_mut()).ok_or_else(|| PyValueError::new_err("the file is closed"))
    }

    /// Does `work` on the coder, without the GIL.
    pub fn run<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut C) -> T + Send,
    ) -> PyResult<T> {
        let (threads, coder) = (self.threads, self.get()?);
        Ok(threads.run(py, || work(coder)))
    }

    /// The same, for the last time.
    pub fn finish<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(C) -> T + Send,
    ) -> PyResult<T> {
        self.get()?;
        let coder = self.slot().take().expect("it has just been found");
        Ok(self.threads.run(py, || work(coder)))
    }
}

impl<C: Send + 'static> Drop for Confined<C> {
    fn drop(&mut self) {
        let coder = self.slot().take();
        match self.threads.pool {
            _ if self.owner != process::id() => mem::forget(coder),
            // An encoder works as it is dropped. Waiting here would hold the GIL.
            Some(pool) => pool.spawn(move || drop(coder)),
            None => drop(coder),
        }
    }
}
