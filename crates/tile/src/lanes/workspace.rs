//! Each thread's buffers, and the moves between them and the frames.

use rcv_predict::filter::{TapSource, TapSources};
use rcv_predict::fit::FitSpace;
use rcv_predict::motion::{Compensated, MotionField, convert_run};
use rcv_predict::simd::Isa;
use rcv_predict::sweep::first_border;
use rcv_predict::wavefront::{BORDER, Skewed, Strip, Wavefront};

use super::header::PlaneHeader;
use super::reduce::reduce_row;
use super::state::{PlaneState, TileState};
use super::values::Ranks;
use super::{from_lane, to_lane};
use crate::{Plane, Rect, References, Sample, TilePlane, TileShape};

/// Buffers that outlive a tile, since fresh memory costs a page fault every 4 KiB.
#[derive(Default)]
pub struct Workspace {
    pub sources: TapSources,
    pub residuals: Skewed,
    pub fit: FitSpace,
    strip: Strip,
    /// The samples of the first plane, and of the latest after it, if retained.
    finished: [Vec<i16>; 2],
    /// For each source that holds the first plane, the subsampling it was reduced to.
    first_shifts: [Option<(u32, u32)>; TapSource::ALL.len()],
    /// Those of the plane's value table.
    ranks: Ranks,
}

/// Runs `work` with this thread's workspace.
pub fn with_workspace<R>(work: impl FnOnce(&mut Workspace) -> R) -> R {
    crate::ThreadMemory::with(|workspace: &mut Workspace| {
        workspace.first_shifts = Default::default();
        work(workspace)
    })
}

fn whole<'a>(samples: &'a [i16], wavefront: &Wavefront) -> Plane<'a, i16> {
    Plane {
        samples,
        width: wavefront.width,
        height: wavefront.height,
    }
}

fn view<'a, T: Copy>(
    plane: Plane<'a, T>,
    part: TilePlane,
    field: Option<&'a MotionField>,
) -> Compensated<'a, T> {
    Compensated::new(
        plane,
        part.rect,
        (part.shift_x, part.shift_y),
        field,
        BORDER,
    )
}

/// Fills a row of lanes from a frame, through `ranks` if there are any.
#[inline(always)]
fn frame_row<S: Sample>(view: &mut Compensated<S>, ranks: &Ranks, y: isize, row: &mut [i16]) {
    view.row(y, row, |sample| to_lane(sample.into()));
    ranks.replace(row, from_lane, to_lane);
}

impl Workspace {
    /// Readies the plane's value table. Call this before loading anything for it.
    pub fn start_plane(&mut self, header: &PlaneHeader) {
        self.ranks = header.table.ranks();
    }

    /// Skews `source` for the plane at `position`. The tile must offer it.
    pub fn load_guide<I: Isa, S: Sample>(
        &mut self,
        isa: I,
        shape: &TileShape,
        tile: &TileState,
        references: &References<S>,
        position: usize,
        source: TapSource,
    ) {
        let plane = &tile.planes[position];
        let (part, wavefront) = (shape.planes[plane.index], &plane.wavefront);
        let (skewed, strip) = (&mut self.sources[source as usize], &mut self.strip);
        let (samples, field) = match source {
            TapSource::Own => return,
            TapSource::Last | TapSource::BeforeLast => {
                let age = usize::from(source == TapSource::BeforeLast);
                let mut view = view(references[age][plane.index], part, Some(&tile.motion[age]));
                return skewed.fill(
                    isa,
                    wavefront,
                    strip,
                    #[inline(always)]
                    |y, row| frame_row(&mut view, &self.ranks, y, row),
                );
            }
            TapSource::First | TapSource::FirstResiduals => {
                let shifts = (part.shift_x, part.shift_y);
                if self.first_shifts[source as usize].replace(shifts) != Some(shifts) {
                    let samples = if source == TapSource::First {
                        &self.finished[0]
                    } else {
                        &tile.planes[0].residuals
                    };
                    load_reduced(
                        isa,
                        whole(samples, &tile.planes[0].wavefront),
                        shifts,
                        wavefront,
                        skewed,
                        strip,
                    );
                }
                return;
            }
            TapSource::Previous => (&self.finished[1], None),
            TapSource::PreviousResiduals => (&tile.planes[position - 1].residuals, None),
            TapSource::LastResiduals => (&plane.residuals, tile.motion.first()),
        };
        let mut view = view(
            whole(samples, wavefront),
            TilePlane {
                rect: Rect {
                    x: 0,
                    y: 0,
                    ..part.rect
                },
                ..part
            },
            field,
        );
        skewed.fill(
            isa,
            wavefront,
            strip,
            #[inline(always)]
            |y, row| view.row(y, row, |lane| lane),
        );
    }

    /// Skews the plane to be encoded. Its left border is the one that a sweep makes without an
    /// earlier frame, since skipped blocks copy it. The rest only comes near, for the search.
    pub fn load_samples<I: Isa, S: Sample>(
        &mut self,
        isa: I,
        plane: Plane<S>,
        part: TilePlane,
        wavefront: &Wavefront,
        header: &PlaneHeader,
        has_last: bool,
    ) {
        let (mut view, first) = (view(plane, part, None), first_border(header.lane_range()));
        let [own, last, ..] = &mut self.sources;
        let mut border = [first; BORDER];
        own.fill(
            isa,
            wavefront,
            &mut self.strip,
            #[inline(always)]
            |y, row| {
                frame_row(&mut view, &self.ranks, y.max(0), row);
                if y < 0 {
                    row.copy_within(BORDER..row.len() - 1, BORDER + 1);
                    row[..=BORDER].fill(first);
                } else if !has_last {
                    row[..BORDER].copy_from_slice(&border);
                    border.copy_from_slice(&row[1..=BORDER]);
                }
            },
        );
        if has_last {
            own.copy_top_border(last, wavefront);
        }
    }

    /// Ends the plane at `position` of `count`: retains what its header asks for, and writes its
    /// samples to `out` if that has any rows.
    pub fn finish_plane<I: Isa, S: Sample>(
        &mut self,
        isa: I,
        plane: &mut PlaneState,
        position: usize,
        count: usize,
        out: &mut [&mut [S]],
    ) {
        let (header, residuals) = (&plane.header, &mut plane.residuals);
        let (guides, finished) = (
            header.retained && position + 1 < count,
            &mut self.finished[position.min(1)],
        );
        let area = plane.wavefront.width * plane.wavefront.height;
        residuals.clear();
        finished.clear();
        if header.retained {
            residuals.reserve_exact(area);
            self.residuals
                .rows(isa, &plane.wavefront, &mut self.strip, |_, row| {
                    residuals.extend_from_slice(row)
                });
        }
        if guides {
            finished.reserve_exact(area);
        } else if out.is_empty() {
            return;
        }
        self.sources[0].rows(
            isa,
            &plane.wavefront,
            &mut self.strip,
            #[inline(always)]
            |y, row| {
                if guides {
                    finished.extend_from_slice(row);
                }
                match (out.get_mut(y), header.table.0.as_slice()) {
                    (None, _) => {}
                    (Some(out), []) => convert_run(row, out, from_lane),
                    (Some(out), table) => convert_run(row, out, |lane| {
                        S::from_low_bits(
                            table[usize::from(from_lane::<u16>(lane)).min(table.len() - 1)],
                        )
                    }),
                }
            },
        );
    }
}

/// Skews `plane` reduced by `shifts`, with its edges repeated.
fn load_reduced<I: Isa>(
    isa: I,
    plane: Plane<i16>,
    shifts: (u32, u32),
    wavefront: &Wavefront,
    skewed: &mut Skewed,
    strip: &mut Strip,
) {
    skewed.fill(
        isa,
        wavefront,
        strip,
        #[inline(always)]
        |y, row| {
            let (left, row) = row.split_at_mut(BORDER);
            let (row, right) = row.split_at_mut(wavefront.width);
            reduce_row(
                plane,
                shifts,
                y.clamp(0, wavefront.height as isize - 1) as usize,
                row,
            );
            left.fill(row[0]);
            right.fill(row[row.len() - 1]);
        },
    );
}
