//! `serve`, `play` and the file manager's entries, with real players.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::support::{Folder, HEIGHT, WIDTH, clip, frame, has_tool, picture, pixels};

struct Served {
    server: Child,
    url: String,
    host: String,
    path: String,
}

impl Served {
    fn new(folder: &Folder, file: &str) -> Self {
        let mut command = folder.command(&format!("serve {file}"));
        let mut server = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let url = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let (host, path) = url
            .strip_prefix("http://")
            .unwrap()
            .split_once('/')
            .unwrap();
        Self {
            server,
            host: host.into(),
            path: format!("/{path}"),
            url,
        }
    }

    /// The head and the body of the answer.
    fn send(&self, request: &str) -> (String, Vec<u8>) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_end(&mut answer).unwrap();
        let end = answer
            .windows(4)
            .position(|bytes| bytes == b"\r\n\r\n")
            .unwrap();
        (
            String::from_utf8(answer[..end].into()).unwrap(),
            answer[end + 4..].into(),
        )
    }

    fn get(&self, range: &str) -> (String, Vec<u8>) {
        self.send(&format!(
            "GET {} HTTP/1.1\r\nHost: {}\r\nRange: bytes={range}\r\n\r\n",
            self.path, self.host
        ))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.server
            .kill()
            .and_then(|()| self.server.wait())
            .unwrap();
    }
}

fn with_coded_clip() -> Folder {
    let folder = Folder::new();
    folder
        .feed("encode - --preset fast --keyint 10 -o a.rcv", &clip(0..50))
        .ok();
    folder
}

/// What ffmpeg writes, given the options before and after its input.
fn ffmpeg(folder: &Folder, before: &str, input: &str, after: &str) -> Vec<u8> {
    folder
        .shell(&format!(
            "no_proxy=127.0.0.1 ffmpeg -nostdin -v error {before} -i {input} {after} -"
        ))
        .ok()
        .silent()
        .stdout
}

#[test]
fn only_the_one_file_is_served_and_only_under_its_own_address() {
    let folder = with_coded_clip();
    let (served, other) = (Served::new(&folder, "a.rcv"), Served::new(&folder, "a.rcv"));
    assert!(
        served.host.starts_with("127.0.0.1:")
            && served.path.len() > 32
            && served.path != other.path
    );
    let (host, path) = (&served.host, &served.path);
    for (request, status) in [
        (format!("HEAD {path} HTTP/1.1\r\nhost: {host}"), "200"),
        (format!("GET {path} HTTP/1.1\r\nHost: example.test"), "403"),
        (
            format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nHost: example.test"),
            "403",
        ),
        (format!("GET {path} HTTP/1.0"), "403"),
        (format!("GET / HTTP/1.1\r\nHost: {host}"), "404"),
        (
            format!("GET {path}/../../a.rcv HTTP/1.1\r\nHost: {host}"),
            "404",
        ),
        (format!("PUT {path} HTTP/1.1\r\nHost: {host}"), "405"),
        (
            format!("GET {path} HTTP/1.1\r\nHost: {host}\r\nRange: bytes=999999999-"),
            "416",
        ),
        ("hello".into(), "400"),
    ] {
        let (head, body) = served.send(&format!("{request}\r\n\r\n"));
        assert!(
            head.starts_with(&format!("HTTP/1.1 {status}")) && body.is_empty(),
            "{request}: {head}"
        );
    }
    let whole = served.get("0-").1;
    assert!(served.get("70000-70999").1 == whole[70000..71000]);
    assert!(served.get("-10").1 == whole[whole.len() - 10..]);
    folder.run("serve -").exits(2).says("seek");
}

#[test]
fn connections_are_bounded() {
    let folder = with_coded_clip();
    let served = Served::new(&folder, "a.rcv");
    let _idle: Vec<_> = (0..16)
        .map(|_| TcpStream::connect(&served.host).unwrap())
        .collect();
    assert!(served.send("").0.contains("503"));
}

#[test]
fn a_damaged_frame_is_an_error_and_other_groups_are_served() {
    let folder = with_coded_clip();
    let whole = Served::new(&folder, "a.rcv").get("0-").1;
    let mut file = folder.read("a.rcv");
    let place = file.len() * 45 / 100;
    file[place] ^= 1;
    folder.write("b.rcv", &file);
    let served = Served::new(&folder, "b.rcv");
    let start = served.get("0-").1;
    assert!(
        start.len() > whole.len() / 3
            && start.len() < whole.len() * 6 / 10
            && whole.starts_with(&start)
    );
    assert!(served.get(&format!("{}-", start.len())).0.contains("500"));
    for range in [whole.len() * 7 / 10..whole.len(), 0..whole.len() / 3] {
        assert!(served.get(&format!("{}-{}", range.start, range.end - 1)).1 == whole[range]);
    }
}

#[test]
fn ffmpeg_gets_every_frame_and_seeks_to_any() {
    if !has_tool("ffmpeg") {
        return;
    }
    let folder = with_coded_clip();
    let served = Served::new(&folder, "a.rcv");
    let frames = |range: std::ops::Range<usize>| range.flat_map(frame).collect::<Vec<_>>();
    assert!(ffmpeg(&folder, "", &served.url, "-f rawvideo") == frames(0..50));
    assert!(ffmpeg(&folder, "-ss 1.48", &served.url, "-frames:v 2 -f rawvideo") == frames(37..39));

    for (pix_fmt, bytes) in [
        ("yuv422p10le", 4),
        ("gbrp", 3),
        ("gray16le", 2),
        ("yuva444p", 4),
        ("gbrap16le", 8),
    ] {
        let raw: Vec<u8> = pixels(0)
            .iter()
            .cycle()
            .take(2 * bytes * WIDTH * HEIGHT)
            .map(|byte| byte % 4)
            .collect();
        folder
            .feed(
                &format!("encode - --size 48x32 --pix-fmt {pix_fmt} -fo b.rcv"),
                &raw,
            )
            .ok();
        let served = Served::new(&folder, "b.rcv");
        assert!(
            ffmpeg(&folder, "", &served.url, "-f rawvideo") == raw,
            "{pix_fmt}"
        );
    }
}

#[test]
fn pictures_of_several_kinds_play_as_one_clip() {
    if !has_tool("ffmpeg") {
        return;
    }
    let folder = Folder::new();
    folder.write("0.img", &[&b"P4 48 32\n"[..], &[0; 6 * 32]].concat());
    folder.write("1.img", &picture(0));
    folder.run("encode %d.img -o a.rcv").ok();
    let served = Served::new(&folder, "a.rcv");
    let planes = ffmpeg(&folder, "", &served.url, "-f rawvideo");
    let (white, second) = planes.split_at(planes.len() / 2);
    assert!(white.iter().all(|&sample| sample == 255));
    assert!(
        second[..WIDTH * HEIGHT]
            .iter()
            .eq(pixels(0).iter().skip(1).step_by(3))
    );
}

#[test]
fn sound_comes_with_the_pictures() {
    if !has_tool("ffmpeg") {
        return;
    }
    let folder = Folder::new();
    let sources = "-f lavfi -i testsrc2=s=48x32:r=30000/1001:d=3 -f lavfi -i sine=r=48000:d=3";
    for (name, codecs) in [
        ("a.mov", "-c:v v210 -c:a pcm_s24be"),
        ("b.mkv", "-c:v ffv1 -c:a flac"),
    ] {
        folder
            .shell(&format!(
                "ffmpeg -nostdin -v error {sources} {codecs} {name}"
            ))
            .ok();
        folder
            .run(&format!(
                "encode {name} --preset fast --keyint 20 -fo c.rcv"
            ))
            .ok();
        let served = Served::new(&folder, "c.rcv");
        for (seek, output) in [
            ("", "-vn -f s32le"),
            ("", "-an -fps_mode passthrough -f rawvideo"),
            ("-ss 2.01", "-an -frames:v 1 -f rawvideo"),
        ] {
            assert!(
                ffmpeg(&folder, seek, &served.url, output) == ffmpeg(&folder, seek, name, output),
                "{name} {output}"
            );
        }
        assert!(ffmpeg(&folder, "-ss 2", &served.url, "-vn -f s16le").len() > 2 * 44_000);
    }
}

#[test]
fn mpv_plays_from_any_place_and_rcv_ends_with_it() {
    if !has_tool("mpv") {
        return;
    }
    let folder = with_coded_clip();
    let options =
        "--no-config --really-quiet --start=1.6 --o=seen.yuv --of=rawvideo --ovc=rawvideo";
    folder.run(&format!("play a.rcv -- {options}")).ok();
    assert!(folder.read("seen.yuv") == (40..50).flat_map(frame).collect::<Vec<_>>());
}

#[test]
fn a_player_gets_its_options_and_the_address_and_its_failure_is_told() {
    let folder = with_coded_clip();
    folder
        .run("play a.rcv --player echo -- --own")
        .ok()
        .text()
        .strip_prefix("--own http://127.0.0.1:")
        .unwrap();
    folder
        .run("play a.rcv --player false")
        .exits(1)
        .says("the player false failed");
    folder
        .run("play a.rcv --player nothing-here")
        .exits(1)
        .says("does not start");
    let mut bare = folder.command("play a.rcv");
    let output = bare.env("PATH", folder.path("")).output().unwrap();
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("found no player")
    );
}

#[test]
fn the_thumbnailer_entry_makes_a_small_png() {
    let entry = include_str!("../../assets/desktop/rcv.thumbnailer");
    let line = entry
        .lines()
        .find_map(|line| line.strip_prefix("Exec=rcv "))
        .unwrap();
    let folder = with_coded_clip();
    folder
        .feed(
            "encode - -o b.rcv",
            b"P5 4 2 1000\n\0\0\x03\xe8\x03\xe8\x03\xe8\0\0\x03\xe8\x03\xe8\x03\xe8",
        )
        .ok();
    for (file, size, expected) in [
        ("a.rcv", "24", (24, 16)),
        ("a.rcv", "256", (48, 32)),
        ("b.rcv", "2", (2, 1)),
    ] {
        // File managers make the file first, under any name.
        folder.write("out", b"");
        folder
            .run(
                &line
                    .replace("%s", size)
                    .replace("%o", "out")
                    .replace("%i", file),
            )
            .ok();
        let reader = png::Decoder::new(std::io::Cursor::new(folder.read("out")))
            .read_info()
            .unwrap();
        assert_eq!(reader.info().size(), expected);
    }
    assert_eq!(crate::support::pixels_of(&folder.read("out")), [128, 255]);
}
