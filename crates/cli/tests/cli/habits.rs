//! What people type out of habit, and names that are awkward.

use crate::support::{Folder, clip, picture, pixels, pixels_of};

fn with_frames() -> Folder {
    let folder = Folder::new();
    for number in 9..12 {
        folder.write(&format!("v2_{number:04}.png"), &picture(number));
    }
    folder
}

#[test]
fn other_ways_to_name_frames_get_the_pattern() {
    let folder = with_frames();
    for mark in [
        "####", "#", "@@@@", "$F4", "%4d", "%03d", "*", "????", "[9-11]",
    ] {
        let ran = folder.run(&format!("encode v2_{mark}.png -o x.rcv"));
        ran.exits(1).says("type v2_%04d.png\n");
    }
    folder
        .run("encode v2_0009.png v2_0010.png v2_0011.png -o x.rcv")
        .exits(2)
        .says("rcv encode v2_%04d.png -o x.rcv");
    assert_eq!(folder.names().len(), 3);
}

#[test]
fn an_output_without_its_flag_stops_everything() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m -o old.rcv").ok();
    folder.write("in/b.y4m", &clip(0..1));
    for (command, output) in [
        ("encode a.y4m", "out.rcv"),
        ("encode a.y4m", "old.rcv"),
        ("encode a.y4m", "out/"),
        ("encode a.y4m", "in"),
        ("encode a.y4m", "-"),
        ("encode -r in", "out"),
        ("decode old.rcv", "out.y4m"),
        ("decode old.rcv", "a.y4m"),
        ("decode old.rcv", "f%d.png"),
    ] {
        let ran = folder.run(&format!("{command} {output}")).exits(2);
        ran.says(&format!("rcv {command} -o {output}\n"));
    }
    assert_eq!(folder.tree(""), ["a.y4m", "in/", "in/b.y4m", "old.rcv"]);
}

#[test]
fn a_misleading_extension_gets_a_warning() {
    let folder = Folder::with_clip();
    for arguments in [
        "encode a.y4m -qo a.webp",
        "encode a.y4m -qo a.MKV",
        "decode a.webp -qo b.rcv",
    ] {
        folder.run(arguments).ok().says("despite its name");
    }
    folder.run("encode a.y4m -qo a.bin").ok().silent();
}

#[test]
fn a_percent_sign_in_a_word_is_no_number_unless_one_is_needed() {
    let folder = Folder::with_clip();
    folder.write("b.png", &picture(0));
    folder.run("encode a.y4m b.png").ok();
    for arguments in [
        "b.rcv -o out/f%02d.png",
        "b.rcv -o out/50%done.png",
        "a.rcv -o out/50%done.y4m",
        "a.rcv --frames 3..4 -o out/%d0%b0.png",
        "a.rcv --frames ..2 -o out/new/er/%dx.png",
    ] {
        folder.run(&format!("decode {arguments}")).ok();
    }
    let expected =
        "%d0%b0.png 50%done.png 50%done.y4m f00.png new/ new/er/ new/er/0x.png new/er/1x.png";
    assert_eq!(folder.tree("out").join(" "), expected);
    assert!(pixels_of(&folder.read("out/50%done.png")) == pixels(0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_sequence_s_name_need_not_be_utf_8() {
    let folder = with_frames();
    let script = r#"e=$(printf '\351'); for f in *; do mv $f $e$f; done; rcv encode ${e}v2_%04d.png &&
        rcv decode *.rcv -o out/ && for f in *.png; do cp out/$f ${f#$e}; done"#;
    folder.shell(script).ok().says(r"\xe9v2_.rcv");
    for number in 9..12 {
        assert!(pixels_of(&folder.read(&format!("v2_{number:04}.png"))) == pixels(number));
    }
}

#[cfg(unix)]
#[test]
fn control_characters_never_reach_the_terminal() {
    let (folder, odd) = (Folder::with_clip(), "\x1b]0;x\x07\r\nforged\u{9b}");
    folder.write(&format!("{odd}1.png"), &picture(0));
    folder.write(&format!("{odd}2.png"), b"?");
    for arguments in [
        "@",
        "encode --@",
        "encode a.y4m --preset @",
        "encode a.y4m --frames=@",
        "encode a.y4m --size 2x2 --pix-fmt @",
        "encode a.y4m @.rcv",
        "encode @%d.png",
        "encode @#.png",
        "encode @1.png @2.png -o x.rcv",
        "info a.rcv @",
    ] {
        let said = folder.run(&arguments.replace('@', odd)).stderr;
        let is_raw = |c: char| c.is_control() && c != '\n';
        let is_safe = !said.contains(is_raw) && !said.contains("\nforged");
        assert!(is_safe && said.contains("nforged"), "{said:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_suggested_command_runs_as_it_stands() {
    let folder = Folder::new();
    folder.write("it's $HOME 1.png", &picture(1));
    folder.write("it's $HOME 2.png", &picture(2));
    let said = folder
        .shell("rcv encode *.png -o 'a;b.rcv'")
        .exits(2)
        .stderr;
    folder.shell(said.lines().last().unwrap()).ok();
    assert_eq!(folder.run("info a;b.rcv --json").json()["frames"], 2);
}

#[cfg(unix)]
#[test]
fn the_ffmpeg_line_of_the_help_takes_each_frame_once() {
    let folder = Folder::with_clip();
    if !crate::support::has_tool("ffmpeg") {
        return;
    }
    // A burst, and then a crawl.
    let make = r#"ffmpeg -i a.y4m -vf "settb=1/1000,setpts='if(lt(N,6),N*5,N*250)'" \
        -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1 film.mkv"#;
    folder.shell(make).ok();
    let frames: Vec<_> = (0..12).flat_map(crate::support::frame).collect();
    for arguments in ["--help", "encode --help"] {
        let help = folder.run(arguments).ok();
        let line = help.text().lines().find(|line| line.contains("ffmpeg -i"));
        folder.shell(&format!("{} -f", line.unwrap())).ok();
        folder.run("decode film.rcv -fo film.yuv").ok();
        assert!(folder.read("film.yuv") == frames);
    }
}
