//! The benchmark, run on a small corpus with every peer.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Command;

const LAB: &str = env!("CARGO_BIN_EXE_rcv-lab");

/// Whether `program` runs. If not, the test is skipped, unless tools are required.
fn runs(program: &Path, arguments: &[&str], what: &str) -> bool {
    let output = Command::new(program).args(arguments).output();
    let runs = output.is_ok_and(|output| output.status.success());
    if !runs {
        assert!(std::env::var_os("RCV_REQUIRE_TOOLS").is_none(), "no {what}");
        eprintln!("skipped: no {what}");
    }
    runs
}

/// The words that the benchmark prints for a small corpus, if rcv has been built.
fn bench(arguments: &str) -> Option<String> {
    runs(
        &Path::new(LAB).with_file_name("rcv"),
        &["--version"],
        "rcv binary",
    )
    .then_some(())?;
    let corpus = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| {
        let path = corpus.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let mut frames = |planes: usize| -> Vec<u8> {
        (0..32 * 24 * planes)
            .map(|i| i as u8 / 2 + rng.u8(..4))
            .collect()
    };
    let header = b"YUV4MPEG2 W32 H24 F25:1 C444\nFRAME\n";
    write("video/ramp.y4m", &[&header[..], &frames(3)].concat());
    for name in ["rgb_32x24_gbrp", "the_gray_32x24_gray"] {
        let mut xz = lzma_rust2::XzWriter::new(Vec::new(), Default::default()).unwrap();
        xz.write_all(&frames(6)).unwrap();
        write(&format!("sensor/{name}.yuv.xz"), &xz.finish().unwrap());
    }
    let mut file = Vec::new();
    let mut png = png::Encoder::new(&mut file, 32, 24);
    png.set_color(png::ColorType::Rgb);
    png.write_header()
        .unwrap()
        .write_image_data(&frames(3))
        .unwrap();
    write("photo/ramp.png", &file);
    let list = "set\tclip\tpeer\tbytes\nsensor\trgb\txz\t1000000000\nsensor\tthe_gray\txz\t1\n";
    write("clip-peers.tsv", list.as_bytes());

    let mut lab = Command::new(LAB);
    lab.args(["bench", "."]).args(arguments.split(' '));
    let output = lab.current_dir(corpus.path()).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{text}{complaint}");
    Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn sizes_alone_need_no_peer() {
    if let Some(text) = bench("--sizes-only --presets fast --python absent --ffmpeg absent") {
        assert!(!text.contains("skipped"), "{text}");
        let (_, against_xz) = text.split_once("/xz* |").unwrap();
        assert_eq!(against_xz.split(' ').nth(3), Some("the_gray"), "{text}");
    }
}

#[test]
fn every_peer_codes_what_it_can() {
    let imports = ["-c", "import imagecodecs, imageio_ffmpeg"];
    if runs(
        "python3".as_ref(),
        &imports,
        "imagecodecs or imageio-ffmpeg",
    ) && let Some(text) = bench("--presets fast --rounds 1 --repeat 2 --threads 2")
    {
        for peer in "ffv1 rice x264 utvideo magicyuv ffvhuff".split(' ') {
            assert_eq!(
                text.matches(&format!("/{peer} |")).count(),
                2,
                "{peer}: {text}"
            );
        }
        for peer in "jxl7 jxl1 webp webp75 png qoi".split(' ') {
            assert!(text.contains(&format!("/{peer} |")), "{peer}: {text}");
        }
        assert!(text.contains("the_gray: utvideo skipped"), "{text}");
        assert_eq!(text.matches("skipped").count(), 1, "{text}");
    }
}
