//! The memory that coding really takes, as the kernel counts it.

use std::fs::{self, File};
use std::path::PathBuf;

use fastrand::Rng;
use rcv_codec::*;

use crate::clip::{Clip, Content, bytes};

const MIB: u64 = 1 << 20;
/// The code that a first decode pages in, and the threads' stacks.
const PROGRAM: u64 = 4 * MIB;
const CASE: &str = "RCV_TEST_CASE";

fn status(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    line.unwrap()
        .trim_end_matches("kB")
        .trim()
        .parse::<u64>()
        .unwrap()
        << 10
}

/// How far `work` raises the peak of resident memory.
fn growth<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let before = status("VmRSS:");
    (work(), status("VmHWM:") - before)
}

fn clip(width: u32, height: u32, frames: usize) -> Clip {
    let layout = Layout::new(width, height, Color::Yuv420, 8).unwrap();
    Clip::new(layout, frames, Content::Smooth, &mut Rng::with_seed(1))
}

/// Files, each with a limit in MiB that must refuse it, and one that must not.
fn cases() -> Vec<(&'static str, Vec<u8>, [u64; 2])> {
    let fast = || EncodeOptions::new().preset(Preset::Fast);
    let blob = |mebibytes: usize| bytes(&mut Rng::with_seed(1), mebibytes << 20);
    let edited = |edit: &dyn Fn(&mut Clip)| {
        let mut clip = clip(64, 32, 8);
        edit(&mut clip);
        clip
    };
    let metadata = edited(&|clip| clip.metadata = blob(24));
    let trailer = edited(&|clip| clip.trailer = blob(24));
    let frames = edited(&|clip| (clip.frames.iter_mut()).for_each(|f| *f.metadata_mut() = blob(6)));
    let mut mended = trailer.encode(&fast().parity(5));
    mended[100_000] ^= 1;
    let mut headless = trailer.encode(&fast().parity(5));
    headless[..100].fill(0);
    vec![
        ("metadata", metadata.encode(&fast()), [20, 120]),
        ("trailer", trailer.encode(&fast()), [20, 120]),
        ("frame metadata", frames.encode(&fast()), [20, 120]),
        ("parity", mended, [30, 150]),
        ("no header", headless, [30, 150]),
        (
            "groups",
            clip(640, 360, 90).encode(&fast().keyint(30)),
            [2, 70],
        ),
    ]
}

#[test]
fn the_decoder_keeps_to_its_limit() {
    let Ok(case) = std::env::var(CASE) else {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(std::process::id().to_string());
        for (name, file, [low, high]) in cases() {
            fs::write(&path, file).unwrap();
            for (limit, fits) in [(low, false), (high, true)] {
                let case = format!("{name}\n{limit}\n{fits}\n{}", path.display());
                crate::is_own_process("memory::the_decoder_keeps_to_its_limit", (CASE, &case));
            }
        }
        return fs::remove_file(path).unwrap();
    };
    let [name, limit, fits, path] = case.splitn(4, '\n').collect::<Vec<_>>()[..] else {
        panic!("{case}");
    };
    let limit = limit.parse::<u64>().unwrap() * MIB;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(16)
        .build()
        .unwrap();
    let options = DecodeOptions::new().memory_limit(limit);
    let (verdict, used) = growth(|| pool.install(|| verify(File::open(path)?, &options)));
    assert!(used <= limit + PROGRAM, "{name}: {used} under {limit}");
    match verdict {
        Ok(verdict) => assert!(fits == "true" && verdict.totals().is_some(), "{name}"),
        Err(Error::Memory { needed, .. }) => assert!(fits == "false" && needed > limit, "{name}"),
        Err(error) => panic!("{name}: {error}"),
    }
}

#[test]
fn a_picture_one_pixel_wide_takes_memory_in_step_with_its_size() {
    let name = "memory::a_picture_one_pixel_wide_takes_memory_in_step_with_its_size";
    if crate::is_own_process(name, (CASE, "thin")) {
        let layout = Layout::new(1, 1_000_000, Color::Gray, 8).unwrap();
        let clip = Clip::new(layout, 1, Content::Smooth, &mut Rng::with_seed(1));
        let ((), used) = growth(|| {
            let file = clip.encode(&EncodeOptions::new().preset(Preset::Fast).threads(1));
            let options = DecodeOptions::new().threads(1);
            assert!(Clip::decode(&file[..], &options).unwrap().0.equals(&clip));
        });
        assert!(used < 80 * MIB, "{used}");
    }
}
