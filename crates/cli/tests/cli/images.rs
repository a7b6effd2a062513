//! Still pictures and numbered frames.

use crate::support::{Folder, picture, pixels, pixels_of};

#[test]
fn a_png_keeps_its_samples_and_chunks() {
    let folder = Folder::new();
    folder.write("a.png", &picture(0));
    folder.run("encode a.png --verify").ok();
    folder.run("decode a.rcv -o back/").ok();
    let back = folder.read("back/a.png");
    assert!(pixels_of(&back) == pixels(0));
    assert!(back.windows(6).any(|text| text == b"A ramp"));
}

#[test]
fn exact_restores_the_file() {
    let folder = Folder::new();
    let coded = folder.feed("encode - --exact", &picture(0)).ok();
    assert!(folder.feed("decode -", &coded.stdout).ok().stdout == picture(0));
}

#[test]
fn the_extension_picks_the_format_and_lost_metadata_is_told() {
    let folder = Folder::new();
    folder.write("a.png", &picture(0));
    folder.run("encode a.png").ok();
    folder
        .run("decode a.rcv -q -o b.PPM")
        .ok()
        .says("rcv: a.rcv: ");
    assert!(folder.read("b.PPM").starts_with(b"P6") && folder.read("b.PPM").ends_with(&pixels(0)));
    folder.run("decode a.rcv -o b.jpg").exits(1).says("b.jpg");
    assert_eq!(folder.names(), ["a.png", "a.rcv", "b.PPM"]);
}

#[test]
fn a_png_that_deflate_suits_grows_by_little_in_a_file_or_a_pipe() {
    // Noise that repeats at a distance that is no multiple of a row or a pixel.
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..101).map(|_| rng.u8(..)).collect();
    let samples = &noise.repeat(300)[..96 * 96 * 3];
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 96, 96);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(samples)
        .unwrap();

    let folder = Folder::new();
    folder.write("a.png", &file);
    folder
        .run("encode a.png --verify --preset fast")
        .ok()
        .says("1 frame,");
    assert!(folder.read("a.rcv").len() <= file.len() + 128);
    assert!(folder.run("encode a.png --preset fast -o -").ok().stdout == folder.read("a.rcv"));
    assert!(pixels_of(&folder.run("decode a.rcv -o -").ok().stdout) == samples);
    assert_eq!(folder.run("info a.rcv --json").json()["frames"], 1);
}

#[test]
fn numbered_frames_go_into_one_file_and_out_again() {
    let folder = Folder::new();
    for number in 1..4 {
        folder.write(&format!("f{number:03}.png"), &picture(number));
    }
    folder
        .run("encode f%03d.png -f -o f002.png")
        .exits(1)
        .says("is also an input");
    folder
        .run("encode f%03d.png")
        .ok()
        .says("-> f.rcv")
        .says("3 frames");
    folder.run("decode f.rcv -o out/").ok();
    folder.run("decode f.rcv -o out/g%d.png").ok();
    for number in 1..4 {
        for name in [
            format!("out/f{number:03}.png"),
            format!("out/g{number}.png"),
        ] {
            assert!(pixels_of(&folder.read(&name)) == pixels(number), "{name}");
        }
    }
}

#[test]
fn one_existing_frame_stops_them_all() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m").ok();
    folder.write("f07.png", b"mine");
    folder
        .run("decode a.rcv -o f%02d.png")
        .exits(1)
        .says("f07.png already exists");
    assert_eq!(folder.names(), ["a.rcv", "a.y4m", "f07.png"]);
}

#[test]
fn one_frame_of_a_clip_can_be_looked_at() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m").ok();
    folder
        .run("decode a.rcv -o all.png")
        .exits(1)
        .says("--frames");
    folder
        .run("decode a.rcv --frames 7..8 -o b.png")
        .ok()
        .says("RGB");
    assert_eq!(pixels_of(&folder.read("b.png")).len(), pixels(0).len());
    assert_eq!(folder.names(), ["a.rcv", "a.y4m", "b.png"]);
}
