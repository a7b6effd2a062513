//! Groups of frames side by side.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use rcv_codec::simulation::{JobId, Simulation, Timing, critical_path};
use rcv_codec::*;

use crate::clip::{Clip, short_groups};

/// Every tile takes a second or a little more, and all else no time. So no test depends on the
/// machine, and each seed ends the jobs in another order.
struct Ticks(u64);

impl Timing for Ticks {
    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn charge(&self, job: JobId, _: Duration) -> Duration {
        let millis = job.tile.map_or(0, |tile| {
            1000 + Rng::with_seed(self.0 << 32 | job.frame << 8 | tile as u64).u64(..=self.0)
        });
        Duration::from_millis(millis)
    }
}

fn threads_busy(simulation: &Simulation) -> f64 {
    let spans = simulation.spans();
    let work: Duration = spans.iter().map(|span| span.time).sum();
    work.div_duration_f64(critical_path(&spans).map(|span| span.time).sum())
}

fn simulation(seed: u64) -> Arc<Simulation> {
    Simulation::new(Ticks(seed))
}

#[test]
fn two_tiles_keep_many_threads_busy_both_ways() {
    let (clip, options) = (Clip::video(240), short_groups().keyint(10));
    let (encoding, decoding) = (simulation(0), simulation(0));
    let file = clip.encode(&options.clone().threads(17).simulation(&encoding));
    assert!(file == clip.encode(&options));
    let options = DecodeOptions::new().threads(17).simulation(&decoding);
    assert!(Clip::decode(&file[..], &options).unwrap().0.equals(&clip));
    for busy in [threads_busy(&encoding), threads_busy(&decoding)] {
        assert!(busy > 13.0 && busy <= 16.0, "{busy}");
    }
}

#[test]
fn a_low_memory_limit_narrows_the_work_and_changes_nothing() {
    let (clip, options) = (Clip::video(80), short_groups().keyint(10));
    let (encoding, decoding) = (simulation(0), simulation(0));
    let narrow = options.clone().threads(17).memory_limit(1);
    let file = clip.encode(&narrow.simulation(&encoding));
    assert!(file == clip.encode(&options));
    let least = inspect(&file[..]).unwrap().info().decoding_memory(6);
    let options = DecodeOptions::new().threads(17).memory_limit(least);
    let (decoded, _) = Clip::decode(&file[..], &options.simulation(&decoding)).unwrap();
    assert!(decoded.equals(&clip));
    assert_eq!([threads_busy(&encoding), threads_busy(&decoding)], [1.0; 2]);
}

#[test]
fn real_threads_give_the_same_bytes_at_every_preset() {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(9)
        .build()
        .unwrap();
    for (preset, frames) in [(Preset::Fast, 200), (Preset::Default, 60), (Preset::Max, 9)] {
        let (clip, options) = (Clip::video(frames), short_groups().preset(preset).keyint(3));
        let file = clip.encode(&options);
        for threads in [0, 5] {
            pool.install(|| {
                assert!(file == clip.encode(&options.clone().threads(threads)));
                let options = DecodeOptions::new().threads(threads);
                assert!(Clip::decode(&file[..], &options).unwrap().0.equals(&clip));
            });
        }
    }
}

#[test]
fn salvage_conceals_alike_whichever_group_ends_first() {
    let original = Clip::video(40).encode(&short_groups().keyint(2));
    for seed in 0..40 {
        let (mut file, mut rng) = (original.clone(), Rng::with_seed(seed));
        (0..12).for_each(|_| file[rng.usize(200..original.len())] ^= 1);
        let options = DecodeOptions::new().salvage(true);
        let (alone, damage) = Clip::decode(&file[..], &options.clone().threads(1)).unwrap();
        let options = options.threads(12).simulation(&simulation(seed * 200));
        let (found, same_damage) = Clip::decode(&file[..], &options).unwrap();
        assert!(found.equals(&alone) && damage == same_damage, "seed {seed}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn no_threads_to_be_had_means_one() {
    // No thread can get a stack this large.
    let stack = ("RUST_MIN_STACK", "4000000000000000000");
    if crate::is_own_process("threads::no_threads_to_be_had_means_one", stack) {
        let clip = Clip::video(9);
        for threads in [0, 3] {
            let file = clip.encode(&short_groups().threads(threads));
            let options = DecodeOptions::new().threads(threads);
            assert!(Clip::decode(&file[..], &options).unwrap().0.equals(&clip));
        }
        assert_eq!(pool_size(), 1);
    }
}
