//! Keeps a plane's statistics, and the engine's tables, up with what is coded.

use rcv_entropy::lanes::{Step, Tables};
use rcv_format::SLICE_ROWS;
use rcv_predict::rcm::{ContextMap, RegionalContext};
use rcv_predict::residual;
use rcv_predict::wavefront::Wavefront;

use super::state::PlaneState;
use crate::{Malformed, Reset};

/// What a plane has learnt since its last restart.
pub struct Statistics<T> {
    map: ContextMap,
    regional: RegionalContext,
    tables: T,
}

/// A plane's statistics during one frame.
pub struct AdaptiveTables<'a, T> {
    regional: &'a mut RegionalContext,
    pub tables: &'a mut T,
    wavefront: &'a Wavefront,
    slices: bool,
    thinning: u32,
}

impl<'a, T: Tables> AdaptiveTables<'a, T> {
    /// Readies `statistics` for the plane's newest header, which is not flat.
    pub fn start(
        statistics: &'a mut Option<Statistics<T>>,
        plane: &'a PlaneState,
        reset: Reset,
        sample_bits: u32,
    ) -> Result<(&'a ContextMap, Self), Malformed> {
        let header = &plane.header;
        let kept = statistics.take().filter(|_| !header.restart);
        let from_priors = kept.is_none() || reset != Reset::Gop;
        let Statistics {
            map,
            regional,
            tables,
        } = statistics.insert(match kept {
            Some(kept) => kept,
            None => {
                let map = ContextMap::new(header.layout)
                    .ok_or(Malformed("a plane has too many contexts"))?;
                let alphabet = residual::alphabet(sample_bits);
                Statistics {
                    regional: RegionalContext::new(map.clone(), header.scale, alphabet),
                    tables: T::new(map.count()),
                    map,
                }
            }
        });
        let mut adaptive = Self {
            regional,
            tables,
            wavefront: &plane.wavefront,
            slices: reset == Reset::Slice,
            thinning: header.thinning,
        };
        if from_priors {
            adaptive.reset();
        }
        Ok((map, adaptive))
    }

    fn reset(&mut self) {
        self.regional
            .reset(|context, weights| self.tables.install(context, weights));
    }

    #[inline(always)]
    pub fn start_chunk(&mut self, chunk: usize) {
        if self.slices && chunk > 0 && self.wavefront.starts_slice(chunk, SLICE_ROWS) {
            self.reset();
        }
        self.regional
            .start_chunk(|context, weights| self.tables.install(context, weights));
    }

    /// Counts the tokens at `places`, unless thinning passes over this step of the chunk.
    #[inline(always)]
    pub fn count(&mut self, step: usize, places: &Step) {
        if step.trailing_zeros() >= self.thinning {
            self.regional.count(places);
        }
    }
}
