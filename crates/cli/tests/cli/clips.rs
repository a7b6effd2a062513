//! Clips through encode, decode, info and concat.

use serde_json::json;

use crate::support::{Folder, HEADER, clip, frame};

#[test]
fn a_clip_comes_back_beside_its_rcv_with_a_summary() {
    let folder = Folder::with_clip();
    let ran = folder
        .run("encode a.y4m")
        .ok()
        .says("a.y4m -> a.rcv: 27.8 kB -> ")
        .says("%, ")
        .says("12 frames");
    assert_eq!((ran.stderr.lines().count(), ran.stdout.len()), (1, 0));
    std::fs::remove_file(folder.path("a.y4m")).unwrap();
    folder
        .run("decode a.rcv")
        .ok()
        .says("-> 27.8 kB, 12 frames");
    assert!(folder.read("a.y4m") == clip(0..12));
    assert_eq!(folder.names(), ["a.rcv", "a.y4m"]);
}

#[test]
fn pipes_and_thread_counts_give_the_same_bytes() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m -q --threads 1").ok().silent();
    for arguments in ["encode -", "encode - -o - --threads 3"] {
        assert!(folder.feed(arguments, &clip(0..12)).ok().stdout == folder.read("a.rcv"));
    }
    assert!(
        folder
            .feed("-q decode -", &folder.read("a.rcv"))
            .ok()
            .silent()
            .stdout
            == clip(0..12)
    );
}

#[test]
fn every_preset_and_reset_mode_is_recorded_and_verified() {
    let folder = Folder::new();
    folder.write("a.y4m", &clip(0..3));
    for (preset, reset) in [("fast", "slice"), ("default", "frame"), ("max", "gop")] {
        let upper = preset.to_uppercase();
        folder
            .run(&format!(
                "encode a.y4m -f --verify --preset {upper} --reset {reset}"
            ))
            .ok();
        let info = folder.run("info a.rcv --json").json();
        assert_eq!(
            (&info["preset"], &info["reset"]),
            (&json!(preset), &json!(reset))
        );
        assert!(folder.run("decode a.rcv -o -").ok().stdout == clip(0..3));
    }
}

#[test]
fn info_describes_the_file() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m --keyint 5 --parity 10%").ok();
    let info = folder.run("info a.rcv --json").json();
    let expected = json!({
        "width": 48, "height": 32, "color": "yuv420", "depth": 8, "frames": 12, "parity": 10,
        "keyframes": [0, 5, 10], "bytes": folder.read("a.rcv").len(), "header": HEADER.trim_end(),
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }
    assert_eq!(info["frame_bytes"].as_array().unwrap().len(), 12);
    let hash = info["content_hash"].as_str().unwrap();
    assert!(folder.run("verify a.rcv").ok().text().contains(hash));
    let plain = folder.feed("info -", &folder.read("a.rcv")).ok();
    assert!(plain.text().contains(hash) && plain.text().contains("48x32"));
}

#[test]
fn tiles_can_be_chosen() {
    let folder = Folder::new();
    folder.write("a.gray", &frame(0).repeat(64));
    folder
        .run("encode a.gray --size 384x384 --pix-fmt gray --tiles 2x3 --preset fast")
        .ok();
    assert_eq!(
        folder.run("info a.rcv --json").json()["tiles"],
        json!([2, 3])
    );
}

#[test]
fn text_from_a_file_is_escaped() {
    let folder = Folder::new();
    let header = "YUV4MPEG2 W2 H2 X\x1b[2J\"\\\u{9b}";
    folder.write("a.y4m", format!("{header}\n").as_bytes());
    folder.run("encode a.y4m").ok();
    for arguments in ["info a.rcv", "info a.rcv --json"] {
        let ran = folder.run(arguments).ok();
        assert!(ran.text().contains("[2J") && !ran.text().contains(['\x1b', '\u{9b}']));
    }
    assert_eq!(folder.run("info a.rcv --json").json()["header"], header);
    folder
        .run("encode b\x1b\n.y4m")
        .exits(1)
        .says(r"b\u{1b}\n.y4m");
}

#[test]
fn frames_are_chosen_on_both_sides() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m --keyint 4").ok();
    for (range, frames) in [("5..7", 5..7), ("..2", 0..2), ("11..", 11..12)] {
        let decode = format!("decode a.rcv --frames {range} -o -");
        assert!(folder.run(&decode).ok().stdout == clip(frames.clone()));
        let piped = folder.feed(&decode.replace("a.rcv", "-"), &folder.read("a.rcv"));
        assert!(piped.ok().stdout == clip(frames.clone()));
        let part = folder
            .run(&format!("encode a.y4m --frames {range} -o -"))
            .ok();
        assert!(folder.feed("decode -", &part.stdout).ok().stdout == clip(frames));
    }
    for range in ["12..13", "40.."] {
        folder
            .run(&format!("decode a.rcv --frames {range} -o b.y4m"))
            .exits(1)
            .says("12");
    }
    folder
        .run("decode a.rcv --frames 10..40 -o -")
        .ok()
        .says("rcv: a.rcv: ");
    assert_eq!(folder.names(), ["a.rcv", "a.y4m"]);
}

#[test]
fn parts_join_to_the_source_but_only_in_order() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m --frames 0..5 -o 1.rcv").ok();
    folder.run("encode a.y4m --frames 5.. -o 2.rcv").ok();
    folder
        .run("concat 2.rcv 1.rcv -o all.rcv")
        .exits(1)
        .says("1.rcv");
    assert!(!folder.path("all.rcv").exists());
    folder
        .run("concat 1.rcv 2.rcv -o all.rcv")
        .ok()
        .says("12 frames");
    assert!(folder.run("decode all.rcv -o -").ok().stdout == clip(0..12));
}

#[test]
fn raw_frames_go_in_and_out() {
    let folder = Folder::new();
    let raw = [frame(0), frame(1)].concat();
    folder.write("a.yuv", &raw);
    folder
        .run("encode a.yuv --size 48X32 --pix-fmt YUV420P")
        .ok()
        .says("2 frames");
    folder.run("decode a.rcv -o b.yuv").ok();
    assert!(folder.read("b.yuv") == raw);
    folder.run("encode a.yuv -f").exits(1).says("--size");
    folder
        .run("encode a.yuv -f --size 48x32 --pix-fmt nonsense")
        .exits(2)
        .says("yuv420p");
}

#[test]
fn other_peoples_video_gets_the_ffmpeg_line() {
    let folder = Folder::new();
    folder.write("a.ogv", b"OggS\0\x02");
    folder
        .run("encode a.ogv")
        .exits(1)
        .says("a.ogv: ")
        .says("yuv4mpegpipe");
    assert_eq!(folder.names(), ["a.ogv"]);
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::with_clip();
    for arguments in [
        "encode",
        "squeeze a.y4m",
        "encode a.y4m --frames 5",
        "encode a.y4m --keyint 0",
        "encode a.y4m --size 4x4",
        "encode a.y4m -o - --verify",
        "encode a.y4m -",
        "repair a.rcv",
    ] {
        assert!(
            folder.run(arguments).exits(2).stdout.is_empty(),
            "{arguments}"
        );
    }
    assert_eq!(folder.names(), ["a.y4m"]);
}

#[test]
fn every_help_page_has_examples() {
    for command in [
        "", "encode ", "decode ", "verify ", "info ", "repair ", "concat ",
    ] {
        let help = Folder::new().run(&format!("{command}--help")).ok();
        assert!(help.text().contains("Examples:\n  rcv "), "{command}");
    }
}
