//! Video files with sound, made and compared by ffmpeg itself.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::{Folder, Ran};

const PICTURES: &str = "-f lavfi -i testsrc2=s=100x48:r=30000/1001:d=0.4";
const SOUND: &str = "-f lavfi -i 'aevalsrc=sin(2000*t)/2|sin(3000*t)/3:s=48000:d=0.4'";
const TAGS: &str = "-color_primaries bt709 -color_trc bt709 -colorspace bt709 -color_range tv";
const SHOWN: &str = "stream=width,height,pix_fmt,sample_aspect_ratio,field_order,color_range,\
    color_space,color_transfer,color_primaries,sample_rate,channels";

/// A folder in which `ffmpeg`, for the shell and for rcv, is one particular build.
struct Studio {
    folder: Folder,
    ffmpeg: String,
}

/// One for the system's ffmpeg, and one for the newer build in Python's imageio-ffmpeg.
fn studios() -> Vec<Studio> {
    let ask = "python3 -c 'import imageio_ffmpeg as it; print(it.get_ffmpeg_exe())'";
    let find = |line: &str| {
        let line = format!("command -v ffprobe >/dev/null && {line}");
        let found = Command::new("sh").args(["-c", &line]).output().unwrap();
        if !found.status.success() {
            let is_required = std::env::var_os("RCV_REQUIRE_TOOLS").is_some();
            assert!(!is_required, "this failed: {line}");
            // Straight to the stream, since the harness hides what a passing test prints.
            let note = format!("skipped part of a test, since this failed: {line}\n");
            std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
            return None;
        }
        Some(Studio {
            folder: Folder::new(),
            ffmpeg: String::from_utf8(found.stdout).unwrap().trim().into(),
        })
    };
    let lines = ["command -v ffmpeg", ask];
    lines.into_iter().filter_map(find).collect()
}

/// For what does not depend on ffmpeg's version.
fn one_studio() -> Option<Studio> {
    studios().pop()
}

impl Studio {
    fn shell(&self, script: &str) -> Ran {
        let script =
            format!(r#"ffmpeg() {{ "$RCV_FFMPEG" -nostdin -v error -y "$@"; }}; {script}"#);
        let mut shell = self.folder.script(&script);
        shell
            .env("RCV_FFMPEG", &self.ffmpeg)
            .output()
            .unwrap()
            .into()
    }

    #[track_caller]
    fn text(&self, script: &str) -> String {
        self.shell(script).ok().text().into()
    }

    /// The hash of each frame in `pixels`, and of each stream of sound.
    #[track_caller]
    fn hashes(&self, file: &str, pixels: &str) -> Vec<String> {
        let lines = self.text(&format!(
            "ffmpeg -noautorotate -i {file} -map 0:v:0 -fps_mode passthrough -enc_time_base:v 1/1000 \
             -pix_fmt {pixels} -f framemd5 v.txt -map 0:v:0 -map '0:a?' -c:a pcm_f64le \
             -f streamhash a.txt && grep -hv '^#\\|,v,' v.txt a.txt"
        ));
        let hash = |line: &str| line.rsplit(',').next().unwrap().to_owned();
        lines.lines().map(hash).collect()
    }

    #[track_caller]
    fn probe(&self, file: &str, entries: &str) -> String {
        self.text(&format!(
            "ffprobe -v error -show_entries {entries} -of compact {file}"
        ))
    }

    fn times(&self, file: &str) -> Vec<String> {
        let listed = self.probe(file, "packet=pts_time -select_streams v:0");
        let times = listed
            .split(['|', '\n'])
            .filter(|it| it.starts_with("pts_time"));
        times.map(String::from).collect()
    }

    /// The samples of the first stream of sound.
    fn sound(&self, file: &str) -> Vec<u8> {
        let line = format!("ffmpeg -i {file} -map 0:a:0 -f s16le -");
        self.shell(&line).ok().stdout
    }
}

#[test]
fn uncompressed_files_come_back_byte_for_byte_and_convert_as_ffmpeg_reads_them() {
    #[rustfmt::skip]
    let cases = [
        ("mov", "v210", "yuv422p10le", "pcm_s24le -timecode 01:00:00:00"),
        ("mov", "rawvideo", "uyvy422", "pcm_s16be -movflags faststart -tag:v 2vuy"),
        ("mov", "rawvideo", "rgb24", "pcm_f32be -ac 6"),
        ("mov", "rawvideo", "argb", "pcm_s8 -ar 96000"),
        ("mov", "r210", "gbrp10le", "pcm_s32le"),
        ("avi", "v210", "yuv422p10le", "pcm_s24le -ac 8"),
        ("avi", "rawvideo", "yuyv422", "pcm_u8"),
        ("avi", "rawvideo", "bgr24", "pcm_s16le -flipped_raw_rgb 1"),
        ("avi", "rawvideo", "yuv420p", "pcm_f64le"),
        ("avi", "rawvideo", "pal8", "pcm_s16le -vf hue=s=0"),
    ];
    let studios = studios();
    // The builds take turns: here they only make the files and judge them.
    for ((kind, codec, pixels, sound), studio) in cases.into_iter().zip(studios.iter().cycle()) {
        let make = format!(
            "ffmpeg {PICTURES} {SOUND} -c:v {codec} -pix_fmt {pixels} -c:a {sound} a.{kind}"
        );
        studio.shell(&make).ok();
        let both = format!(
            "RCV_FFMPEG=none; rcv encode -qf --preset fast --verify a.{kind} && \
             rcv decode -qf a.rcv -o b.{kind} && cmp a.{kind} b.{kind}"
        );
        studio.shell(&both).ok().silent();
        studio.shell("rcv decode -qf a.rcv -o b.mkv").ok();
        let judged = if pixels == "pal8" { "rgb24" } else { pixels };
        let hashes = studio.hashes(&format!("a.{kind}"), judged);
        assert_eq!(
            (hashes.len(), studio.hashes("b.mkv", judged)),
            (13, hashes),
            "{make}"
        );
    }
}

#[test]
fn a_master_keeps_its_timing_and_tags_in_every_conversion() {
    let Some(studio) = one_studio() else { return };
    let make = format!(
        "ffmpeg {PICTURES} {SOUND} -vf setsar=10/11,setfield=bff,setparams=bff:tv:bt709:bt709:bt709 \
         -c:v v210 -c:a pcm_s16le -timecode '01:09:59;28' -movflags write_colr a.mov"
    );
    studio
        .shell(&format!("{make} && rcv encode -q --keyint 4 a.mov"))
        .ok();
    let info = studio.shell("rcv info a.rcv --json").json();
    assert_eq!(info["rate"], serde_json::json!([30000, 1001]));
    assert_eq!(
        (&info["frames"], &info["duration"]),
        (&12.into(), &0.4004.into())
    );
    assert_eq!(
        info["streams"][1]["description"],
        "16-bit PCM, 48000 Hz, 2 channels"
    );
    assert!(
        studio
            .text("rcv info a.rcv")
            .contains("2 data: timecode 01:09:59;28")
    );

    studio.shell("rcv decode a.rcv -o b.mkv").ok();
    let shown = |file| studio.probe(file, &SHOWN.replace("color_range,", ""));
    assert!(
        shown("a.mov").starts_with(&shown("b.mkv")),
        "{}",
        shown("b.mkv")
    );
    assert_eq!(studio.times("b.mkv"), studio.times("a.mov"));
    assert!(
        studio
            .probe("b.mkv", "stream_tags")
            .contains("TIMECODE=01:09:59;28")
    );

    let all = studio.hashes("a.mov", "yuv422p10le");
    studio
        .shell("rcv decode a.rcv --frames 5..10")
        .ok()
        .says("the sound");
    assert!(
        studio
            .folder
            .read("a.y4m")
            .starts_with(b"YUV4MPEG2 W100 H48 F30000:1001 A10:11 Ib")
    );
    assert_eq!(studio.hashes("a.y4m", "yuv422p10le"), all[5..10]);
    studio
        .shell("rcv decode a.rcv -o f%02d.png")
        .ok()
        .says("the sound")
        .says("BT.709");
    assert!(studio.folder.path("f11.png").exists());

    let late = studio.shell("rcv decode a.rcv --frames 12.. -o c.mkv");
    late.exits(1).says("the frame count is 12");

    // Five frames are 8,008 samples.
    studio
        .shell("rcv decode a.rcv --frames 5..10 -o c.mkv")
        .ok()
        .says("the timecode");
    assert_eq!(studio.hashes("c.mkv", "yuv422p10le")[..5], all[5..10]);
    assert!(studio.sound("c.mkv") == studio.sound("a.mov")[4 * 8008..4 * 16016]);
}

#[test]
fn sound_may_lie_far_from_its_pictures() {
    let Some(studio) = one_studio() else { return };
    // 6 MB of sound follow each picture, so some frames hold no picture.
    let inputs = "-f lavfi -i testsrc2=s=64x48:r=1/4:d=12 -f lavfi -i sine=r=192000:d=12";
    for (codec, file) in [("rawvideo -pix_fmt uyvy422", "a.avi"), ("ffv1", "a.mkv")] {
        let make = format!("ffmpeg {inputs} -c:v {codec} -c:a pcm_f64le {file}");
        let code = format!("rcv encode -f --preset fast --verify {file}");
        studio.shell(&format!("{make} && {code}")).ok();
        assert_eq!(studio.shell("rcv info a.rcv --json").json()["frames"], 3);
        studio
            .shell("rcv decode -f a.rcv --frames 1..2 -o b.mkv")
            .ok();
        assert_eq!(
            studio.hashes("b.mkv", "yuv422p")[0],
            studio.hashes(file, "yuv422p")[1]
        );
        assert!(studio.sound("b.mkv") == studio.sound(file)[2 * 768_000..4 * 768_000]);
    }
}

#[test]
fn lossless_codecs_keep_every_frame_and_its_time() {
    #[rustfmt::skip]
    let cases = [
        ("a.mkv", "ffv1", "yuv420p10le"), ("a.avi", "utvideo", "gbrp"), ("a.avi", "huffyuv", "bgra"),
        ("a.avi", "magicyuv", "yuva444p"), ("a.mov", "qtrle", "argb"), ("a.mov", "qtrle", "rgb555be"),
        ("a.mp4", "libx264 -qp 0", "yuvj420p"), ("a.nut", "ffv1", "bgr0"), ("a.gif", "gif", "pal8"),
    ];
    for studio in studios() {
        for (file, codec, pixels) in cases {
            // Noise makes each of them larger than rcv would, so that none is stored whole.
            let filter =
                "scale=200:96,noise=alls=40:allf=u,setpts='(N+floor(N/4)*2)/(30000/1001)/TB'";
            let make = format!(
                "ffmpeg -f lavfi -i color=gray:100x48:r=30000/1001:d=0.2 -vf \"{filter}\" \
                 -fps_mode passthrough -c:v {codec} -g 1 -pix_fmt {pixels} {file}"
            );
            studio.shell(&make).ok();
            let both = format!("rcv encode -f {file} && rcv decode -f a.rcv -o b.mkv");
            studio.shell(&both).ok().says("not the bytes");
            let is_rgb = !pixels.starts_with("yuv");
            let judged = if is_rgb { "rgba" } else { pixels };
            let judged = if pixels == "rgb555be" {
                "rgb24"
            } else {
                judged
            };
            assert_eq!(
                studio.hashes("b.mkv", judged),
                studio.hashes(file, judged),
                "{make}"
            );
            assert_eq!(studio.times("b.mkv"), studio.times(file), "{make}");
        }
    }
}

#[test]
fn a_matroska_keeps_all_of_its_streams_and_metadata() {
    for studio in studios() {
        let folder = &studio.folder;
        folder.write("s.srt", b"1\n00:00:00,100 --> 00:00:00,300\nHello\n");
        let chapter = "[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=200\ntitle=One\n";
        folder.write(
            "m.txt",
            format!(";FFMETADATA1\ntitle=A tape\n{chapter}").as_bytes(),
        );
        let make = format!(
            "ffmpeg {PICTURES} {SOUND} -i s.srt -i m.txt -map 1 -map 0 -map 1 -map 2 -map_metadata 3 \
             -vf setsar=10/11,setfield=tff {TAGS} -c:v ffv1 -c:a:0 pcm_s24le -c:a:1 flac \
             -metadata:s:a:1 language=fra -metadata:s:v timecode=10:00:00:00 -metadata note=kept \
             -attach m.txt -metadata:s:t mimetype=text/plain a.mkv"
        );
        studio.shell(&make).ok();
        let both = "rcv encode - -o a.rcv --verify <a.mkv && rcv decode a.rcv -o b.mkv";
        let said = studio.shell(both).ok().says("not the bytes").stderr;
        assert!(
            !said.contains("not kept") && !said.contains("not carried"),
            "{said}"
        );
        studio
            .shell("RCV_FFMPEG=none; rcv verify a.rcv && rcv decode a.rcv -o b.y4m")
            .ok();

        let entries = format!(
            "{SHOWN},codec_name,extradata_hash:stream_tags:stream_disposition:chapter:\
             format_tags=title,NOTE -show_data_hash md5"
        );
        let packets = "packet=stream_index,pts_time,data_hash -show_data_hash md5";
        let seen = |file| {
            let others = ["a:0", "a:1", "s"].map(|it| format!("{packets} -select_streams {it}"));
            let others = others.map(|entries| studio.probe(file, &entries));
            // FFV1's own settings are not kept.
            let head = studio.probe(file, &entries);
            let is_kept = |line: &&str| !line.contains("ffv1");
            let lines: Vec<_> = head.lines().filter(is_kept).map(String::from).collect();
            let video = studio.probe(file, &format!("{SHOWN}:stream_tags -select_streams v"));
            (
                lines,
                video,
                others,
                studio.times(file),
                studio.hashes(file, "yuv420p"),
            )
        };
        assert_eq!(seen("b.mkv"), seen("a.mkv"));
        // Through a pipe it has no index, and the same content.
        studio.shell("rcv decode a.rcv -o - | cat >c.mkv").ok();
        assert_eq!(
            studio.hashes("c.mkv", "yuv420p"),
            studio.hashes("a.mkv", "yuv420p")
        );
    }
}

#[test]
fn rotation_is_kept_and_not_applied() {
    // Only the older can write the tag, and only the newer reads it from Matroska.
    let [old, new] = &studios()[..] else { return };
    let turn = "ffmpeg -i a.mov -c copy -metadata:s:v rotate=90 b.mov";
    for codec in ["qtrle", "v210"] {
        old.shell(&format!("ffmpeg {PICTURES} -c:v {codec} a.mov && {turn}"))
            .ok();
        for ffmpeg in [&old.ffmpeg, &new.ffmpeg] {
            let both = "rcv encode -f b.mov && rcv decode -f b.rcv -o b.mkv";
            old.shell(&format!("RCV_FFMPEG='{ffmpeg}'; {both}")).ok();
            let shown = old.shell(&format!("'{}' -i b.mkv", new.ffmpeg));
            shown.says("rotation of 90.00 degrees").says("100x48");
        }
    }
}

#[test]
fn any_clip_becomes_a_matroska() {
    for studio in studios() {
        for (pixels, size) in [
            ("yuv420p", "35x21"),
            ("gray12le", "2x2"),
            ("yuv411p", "66x40"),
        ] {
            let make = format!("ffmpeg {PICTURES} -s {size} -pix_fmt {pixels} -strict -1 a.y4m");
            let both = "rcv encode -qf a.y4m && rcv decode -qf a.rcv -o b.mkv";
            studio.shell(&format!("{make} && {both}")).ok().silent();
            assert_eq!(
                studio.hashes("b.mkv", pixels),
                studio.hashes("a.y4m", pixels)
            );
        }
        assert_eq!(
            studio.probe("b.mkv", "format=duration"),
            "format|duration=0.400400\n"
        );
        studio.folder.write("a.png", &crate::support::picture(1));
        let both = "rcv encode -f a.png && rcv decode -f a.rcv -o b.mkv";
        studio.shell(both).ok().says("25 frames a second");
        assert_eq!(
            studio.hashes("b.mkv", "rgb24"),
            studio.hashes("a.png", "rgb24")
        );
    }
}

#[test]
fn lossy_video_is_declined() {
    for studio in studios() {
        // The second has the profile of lossless H.264.
        for codec in ["mpeg4", "libx264 -pix_fmt yuv444p"] {
            let make = format!("mkdir -p in; ffmpeg {PICTURES} -c:v {codec} in/a.mp4");
            let refusal = studio
                .shell(&format!("{make} && rcv encode in/a.mp4"))
                .exits(1);
            refusal
                .says("lossy")
                .says("would only grow")
                .says("| rcv encode -");
        }
        studio.folder.write("in/b.png", &crate::support::picture(1));
        studio
            .shell("rcv encode -r in -o out")
            .ok()
            .says("left out");
        assert_eq!(studio.folder.tree("out"), ["b.rcv"]);
    }
}

#[test]
fn a_failing_ffmpeg_or_a_damaged_file_leaves_nothing() {
    for studio in studios() {
        let folder = &studio.folder;
        let make = format!(
            "ffmpeg {PICTURES} {SOUND} -c:v ffv1 -level 3 -c:a pcm_s16le a.mkv \
             -c:v v210 -c:a pcm_s16le a.mov -c:v v210 -c:a pcm_s16le a.avi && rcv encode a.mkv -o good.rcv"
        );
        studio.shell(&make).ok();
        let refuses = |script: &str, words: &str| {
            let before = folder.names();
            studio.shell(script).exits(1).says(words);
            assert_eq!(folder.names(), before, "{script}");
        };
        refuses("RCV_FFMPEG=./none rcv encode a.mkv", "RCV_FFMPEG");
        refuses(
            "RCV_FFMPEG=./none rcv decode good.rcv -o b.mkv",
            "was not found",
        );

        // Each of these misbehaves when it is asked for Matroska.
        let real = &studio.ffmpeg;
        for (fault, words) in [
            ("echo 'disk on fire' >&2; exit 7", "disk on fire"),
            ("\"$real\" \"$@\"; exit 7", "status: 7"),
            ("\"$real\" \"$@\" 2>/dev/null | head -c 9000", "ffmpeg"),
            (
                "\"$real\" $(echo \"$@\" | sed 's/pipe:1/-frames:v 5 &/')",
                "ffmpeg",
            ),
        ] {
            let script = format!(
                "#!/bin/sh\nreal='{real}'\ncase \"$*\" in *'matroska pipe:1') {fault};; \
                 *) exec \"$real\" \"$@\";; esac\n"
            );
            folder.write("fake", script.as_bytes());
            fs::set_permissions(folder.path("fake"), fs::Permissions::from_mode(0o755)).unwrap();
            refuses("RCV_FFMPEG=./fake rcv encode a.mkv", words);
            refuses("RCV_FFMPEG=./fake rcv decode good.rcv -o b.mkv", words);
        }

        let mut file = folder.read("a.mkv");
        let first = studio.probe("a.mkv", "packet=pos -select_streams v");
        let first: usize = first.split(['=', '\n']).nth(1).unwrap().parse().unwrap();
        file[first + 200] ^= 0x10;
        folder.write("bad.mkv", &file);
        refuses("rcv encode bad.mkv", "CRC mismatch");
        for (name, words) in [
            ("a.mkv", "ffmpeg"),
            ("a.mov", "cut short"),
            ("a.avi", "cut short"),
        ] {
            let file = folder.read(name);
            folder.write("cut", &file[..file.len() * 2 / 3]);
            refuses("rcv encode cut", words);
        }
    }
}

#[test]
fn names_are_only_ever_names_of_files() {
    let Some(studio) = one_studio() else { return };
    studio
        .shell(&format!(
            "ffmpeg {PICTURES} -c:v ffv1 a.mkv -c:v qtrle a.mov"
        ))
        .ok();
    let file = studio.folder.read("a.mkv");
    for name in [
        "-y.mkv",
        "concat:a.mov|a.mov",
        "pipe:0",
        "a%02d.m3u8",
        "$(x) é\n  Stream #0:1: Audio: x",
    ] {
        studio.folder.write(name, &file);
        let mut command = studio.folder.command("encode -f -o a.rcv --");
        let ran = command.arg(name).env("RCV_FFMPEG", &studio.ffmpeg).output();
        Ran::from(ran.unwrap()).ok().says("12 frames");
    }
    // What comes back as Matroska says so in its name.
    let both = "mkdir in; mv a.mov in; rcv encode -r in -o packed && rcv decode -r packed -o out";
    studio.shell(both).ok();
    assert_eq!(studio.folder.tree("out"), ["a.mov.mkv"]);
}

#[test]
fn salvage_fills_lost_sound_with_silence_and_parity_mends_it() {
    let Some(studio) = one_studio() else { return };
    for (codec, file) in [("v210", "mov"), ("v210", "avi"), ("ffv1", "mkv")] {
        let make = format!("ffmpeg {PICTURES} {SOUND} -c:v {codec} -c:a pcm_s16le a.{file}");
        studio.shell(&make).ok();
        let sound = studio.sound(&format!("a.{file}"));
        for parity in [30, 0] {
            studio
                .shell(&format!(
                    "rcv encode -f --keyint 1 --parity {parity} a.{file}"
                ))
                .ok();
            let mut coded = studio.folder.read("a.rcv");
            let middle = coded.len() * 2 / 5;
            coded[middle] ^= 1;
            studio.folder.write("a.rcv", &coded);
            studio.shell("rcv verify a.rcv").exits(1);
            for out in [file, "mkv"] {
                let ran = studio.shell(&format!("rcv decode -f --salvage a.rcv -o b.{out}"));
                let salvaged = studio.sound(&format!("b.{out}"));
                if parity > 0 {
                    assert!(salvaged == sound);
                    continue;
                }
                ran.exits(3)
                    .says("the sound of stream 1 is lost from 0:00:00.1")
                    .says("silence");
                // An AVI's chunks of sound become one, and their headers silence.
                let extra = salvaged.len() - sound.len();
                assert!(extra == 0 || out == "avi" && extra <= 16, "{file} {out}");
                let start = sound
                    .iter()
                    .zip(&salvaged)
                    .position(|(a, b)| a != b)
                    .unwrap();
                let length = salvaged[start..]
                    .iter()
                    .position(|&byte| byte != 0)
                    .unwrap();
                assert!((4000..9000).contains(&length), "{file} {out} {length}");
                assert!(salvaged[start + length..] == sound[start + length - extra..]);
            }
        }
    }
}

#[test]
fn changed_headers_are_refused_or_come_back_but_never_panic() {
    let Some(studio) = one_studio() else { return };
    let (folder, mut random) = (&studio.folder, fastrand::Rng::with_seed(1));
    for kind in ["mov", "avi"] {
        let inputs = "-f lavfi -i testsrc2=s=8x4:d=0.12 -f lavfi -i sine=r=800:d=0.12";
        let codecs = "-c:v rawvideo -pix_fmt uyvy422 -c:a pcm_s16le -timecode 00:00:01:00";
        studio
            .shell(&format!("ffmpeg {inputs} {codecs} a.{kind}"))
            .ok();
        let (file, mut taken) = (folder.read(&format!("a.{kind}")), 0);
        // Most of an AVI's header is padding.
        let is_used = |&at: &usize| file[at..].iter().take(4).any(|&byte| byte != 0);
        let places: Vec<_> = (0..file.len()).filter(is_used).collect();
        for _ in 0..150 {
            let mut changed = file.clone();
            for _ in 0..3 {
                let any = random.u8(..);
                changed[*random.choice(&places).unwrap()] =
                    random.choice([0, 1, 0xff, any]).unwrap();
            }
            folder.write("b", &changed);
            let mut command = folder.command("encode b -f --preset fast --verify");
            let ran = Ran::from(command.env("RCV_FFMPEG", "./none").output().unwrap());
            if ran.code == Some(0) {
                taken += 1;
            } else {
                assert!(!ran.exits(1).stderr.contains("verification"));
            }
        }
        assert!((50..150).contains(&taken), "{taken}");
    }
}

#[test]
#[ignore = "writes 4.4 GB, twice"]
fn files_past_four_gibibytes_come_back_byte_for_byte() {
    let Some(studio) = one_studio() else { return };
    for file in ["a.avi", "a.mov"] {
        let make = format!(
            "ffmpeg -f lavfi -i smptehdbars=s=1920x1080:d=42.4,format=uyvy422,fps=25 -f lavfi \
             -i sine=d=42.4 -c:v rawvideo -tag:v 2vuy -c:a pcm_s16le {file}"
        );
        studio.shell(&make).ok();
        assert!(studio.folder.path(file).metadata().unwrap().len() > 1 << 32);
        let both =
            format!("rcv encode -f --preset fast {file} && rcv decode a.rcv -o - | cmp - {file}");
        studio.shell(&format!("{both} && rm {file}")).ok();
        assert_eq!(studio.shell("rcv info a.rcv --json").json()["frames"], 1060);
        assert!(studio.folder.read("a.rcv").len() < 4 << 20);
    }
}
