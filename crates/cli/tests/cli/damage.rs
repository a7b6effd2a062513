//! Damaged, cut and foreign files.

use crate::support::{Folder, clip, frame};

/// `a.rcv` with keyframes 0, 4 and 8, and `bad.rcv` with one bit of frame 6 changed.
fn damaged(options: &str) -> Folder {
    let folder = Folder::with_clip();
    folder
        .run(&format!("encode a.y4m --keyint 4{options}"))
        .ok();
    let info = folder.run("info a.rcv --json").json();
    let sizes: Vec<_> = info["frame_bytes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|n| n.as_u64().unwrap())
        .collect();
    let mut file = folder.read("a.rcv");
    file[(sizes[..6].iter().sum::<u64>() + sizes[6] * 3 / 4) as usize] ^= 1;
    folder.write("bad.rcv", &file);
    folder
}

#[test]
fn damage_fails_and_leaves_no_output() {
    let folder = damaged("");
    folder
        .run("verify bad.rcv")
        .exits(1)
        .says("frames 6..8 are not exact");
    folder
        .run("decode bad.rcv")
        .exits(1)
        .says("bad.rcv: ")
        .says("--salvage");
    folder.run("info bad.rcv").exits(1);
    folder
        .run("repair bad.rcv -o good.rcv")
        .exits(1)
        .says("parity");
    assert_eq!(folder.names(), ["a.rcv", "a.y4m", "bad.rcv"]);
}

#[test]
fn salvage_writes_every_frame_and_lists_the_inexact() {
    let folder = damaged("");
    folder
        .run("decode bad.rcv --salvage -q")
        .exits(3)
        .says("frames 6..8 are not exact");
    let salvaged = folder.read("bad.y4m");
    assert_eq!(salvaged.len(), clip(0..12).len());
    assert!(salvaged.starts_with(&clip(0..6)));
    assert!(salvaged[clip(0..8).len()..] == clip(0..12)[clip(0..8).len()..]);
    assert!(folder.run("decode a.rcv --salvage -o -").ok().stdout == clip(0..12));
    // A failure outranks damage.
    folder.run("decode bad.rcv gone.rcv --salvage -f").exits(1);
}

#[test]
fn seeking_passes_over_damage() {
    let ran = damaged("").run("decode bad.rcv --frames 9..10 -o -").ok();
    assert!(ran.stdout.ends_with(&frame(9)));
}

#[test]
fn repair_restores_the_original() {
    let folder = damaged(" --parity 20");
    folder.run("verify bad.rcv").exits(1).says("rcv repair");
    folder
        .run("repair bad.rcv -o good.rcv")
        .ok()
        .says("repaired");
    assert!(folder.read("good.rcv") == folder.read("a.rcv"));
    assert!(
        folder
            .run("repair a.rcv -o -")
            .ok()
            .says("not damaged")
            .stdout
            == folder.read("a.rcv")
    );
}

#[test]
fn salvage_mends_with_parity_from_a_pipe() {
    let folder = damaged(" --parity 20");
    let ran = folder.feed("decode - --salvage", &folder.read("bad.rcv"));
    assert!(ran.exits(3).says("mends them").stdout == clip(0..12));
}

#[test]
fn a_tiling_that_the_default_cap_would_refuse_is_warned_of() {
    let folder = Folder::new();
    folder.write("a.y4m", b"YUV4MPEG2 W4096 H4096 F25:1 C444\n");
    folder.run("encode a.y4m -q --memory 1M").ok().silent();
    let ran = folder.run("encode a.y4m -f --tiles 256x256").ok();
    let ran = ran.says("with 256x256 tiles, decoding will need --memory ");
    let advice = ran.stderr.split("will need ").nth(1).unwrap();
    folder.run("verify a.rcv").exits(1).says("--memory");
    let flag = advice.lines().next().unwrap();
    folder.run(&format!("verify a.rcv {flag}")).ok();
}

#[test]
fn cut_and_foreign_files_say_which_they_are() {
    let folder = damaged("");
    let file = folder.read("a.rcv");
    folder.write("cut.rcv", &file[..file.len() - 1]);
    folder.run("decode cut.rcv").exits(1).says("cut short");
    folder.run("verify cut.rcv").exits(1).says("cut short");
    folder
        .run("decode a.y4m -o b.y4m")
        .exits(1)
        .says("not an rcv file");
}

#[test]
fn the_memory_cap_refuses_before_writing() {
    let folder = Folder::with_clip();
    // Encoding, and its check, take what one thread needs.
    folder.run("encode a.y4m --verify --memory 1K").ok();
    folder
        .run("decode a.rcv --memory 1K -o b.y4m")
        .exits(1)
        .says("--memory");
    folder
        .run("verify a.rcv --memory 1K")
        .exits(1)
        .says("--memory");
    folder.run("verify a.rcv --memory 256MB").ok();
    assert_eq!(folder.names(), ["a.rcv", "a.y4m"]);
}

#[test]
fn salvage_gives_the_frames_when_the_metadata_makes_no_sense() {
    use rcv_codec::{Color, EncodeOptions, Encoder, Layout};

    let layout = Layout::new(48, 32, Color::Yuv420, 8).unwrap();
    // The mark of a compressed y4m header, and then no zlib stream.
    let mut encoder = Encoder::new(Vec::new(), layout, b"\xa0junk", &EncodeOptions::new()).unwrap();
    let mut only = encoder.new_frame().unwrap();
    only.bytes_mut().copy_from_slice(&frame(0));
    encoder.write_frame(only).unwrap();
    let (file, _) = encoder.finish().unwrap();

    Folder::new().feed("decode -", &file).exits(1);
    let salvaged = Folder::new().feed("decode - --salvage", &file);
    assert!(
        salvaged
            .exits(3)
            .says("metadata is left out")
            .stdout
            .ends_with(&frame(0))
    );
}

#[test]
fn salvage_is_not_advised_to_one_who_asked_for_it() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m").ok();
    folder.write("a.rcv", &folder.read("a.rcv")[..20]);
    folder.run("decode a.rcv -o -").exits(1).says("--salvage");
    let said = folder.run("decode a.rcv --salvage -o -").exits(1).stderr;
    assert!(!said.contains("--salvage"), "{said}");
}
