//! Counts memory against a limit, so that too much is an error and not an allocation.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// A limit in bytes, and how much of it is claimed. Clones share the count.
#[derive(Clone, Debug)]
pub struct Budget {
    limit: u64,
    claimed: Arc<AtomicU64>,
}

impl Budget {
    /// A budget of which nothing is claimed.
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            claimed: Arc::default(),
        }
    }

    /// Bytes that can still be claimed.
    pub fn available(&self) -> u64 {
        self.limit.saturating_sub(self.claimed.load(Relaxed))
    }

    /// Fails unless `bytes` more could be claimed.
    pub fn check(&self, bytes: u64) -> Result<()> {
        if bytes > self.available() {
            return Err(Error::Memory {
                needed: self.claimed.load(Relaxed).saturating_add(bytes),
                limit: self.limit,
            });
        }
        Ok(())
    }

    /// Claims `bytes`, which should be allocated only afterwards.
    pub fn claim(&self, bytes: u64) -> Result<Claim> {
        let mut claim = self.empty_claim();
        claim.resize(bytes)?;
        Ok(claim)
    }

    pub(crate) fn empty_claim(&self) -> Claim {
        Claim {
            budget: self.clone(),
            bytes: 0,
        }
    }
}

/// A part of a [`Budget`], which goes back when this is dropped.
#[derive(Debug)]
pub struct Claim {
    budget: Budget,
    bytes: u64,
}

impl Claim {
    /// Makes the claim one of `bytes`. Only growing can fail.
    pub fn resize(&mut self, bytes: u64) -> Result<()> {
        if bytes != self.bytes {
            self.budget.check(bytes.saturating_sub(self.bytes))?;
            // The sum wraps to the right count when the claim shrinks.
            let change = bytes.wrapping_sub(self.bytes);
            self.budget.claimed.fetch_add(change, Relaxed);
            self.bytes = bytes;
        }
        Ok(())
    }

    /// Adds `bytes` to the claim.
    pub fn grow(&mut self, bytes: u64) -> Result<()> {
        self.resize(self.bytes + bytes)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.budget.claimed.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claims_add_up_and_go_back() {
        let budget = Budget::new(100);
        let (mut first, second) = (budget.claim(60).unwrap(), budget.claim(30).unwrap());
        assert!(matches!(
            first.grow(11),
            Err(Error::Memory {
                needed: 101,
                limit: 100
            })
        ));
        first.resize(10).unwrap();
        assert_eq!(budget.available(), 60);
        drop((first, second));
        assert_eq!(budget.available(), 100);
    }
}
