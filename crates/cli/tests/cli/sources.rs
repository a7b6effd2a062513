//! Sequences, files that are stored whole, and what `verify` knows of a source.

use rcv_codec::{Color, EncodeOptions, Encoder, Frame, Layout};

use crate::support::{Folder, picture, pixels, pixels_of};

fn ppm(seed: usize) -> Vec<u8> {
    [&b"P6 48 32 255\n"[..], &pixels(seed)].concat()
}

/// A gray still with this metadata.
fn with_record(record: &[u8]) -> Vec<u8> {
    let layout = Layout::new(4, 2, Color::Gray, 8).unwrap().with_still(true);
    let mut encoder = Encoder::new(Vec::new(), layout, record, &EncodeOptions::new()).unwrap();
    encoder.write_frame(Frame::new(layout).unwrap()).unwrap();
    encoder.finish().unwrap().0
}

#[test]
fn a_sequence_comes_back_under_its_own_names_with_its_gaps_and_times() {
    let folder = Folder::new();
    let names = ["i_-01_left.png", "i_000_left.PNG", "i_005_left.png"];
    let time =
        |seed: usize| std::time::UNIX_EPOCH + std::time::Duration::from_secs(1000 + seed as u64);
    for (seed, name) in names.iter().enumerate() {
        // The last is no PNG, whatever its name says.
        folder.write(name, &if seed < 2 { picture(seed) } else { ppm(seed) });
        let file = std::fs::File::options()
            .write(true)
            .open(folder.path(name))
            .unwrap();
        file.set_modified(time(seed)).unwrap();
    }
    folder
        .run("encode i_%03d_left.png")
        .exits(1)
        .says("--allow-gaps");
    folder
        .run("encode i_%03d_left.png --allow-gaps --verify -o shot.rcv")
        .ok()
        .says("3 frames");
    folder.run("decode shot.rcv -o back/").ok();
    assert_eq!(folder.tree("back"), names);
    assert!(pixels_of(&folder.read("back/i_000_left.PNG")) == pixels(1));
    assert!(folder.read("back/i_005_left.png") == ppm(2));
    let restored = folder.path("back/i_000_left.PNG").metadata().unwrap();
    assert_eq!(restored.modified().unwrap(), time(1));

    folder.run("decode shot.rcv").ok();
    assert!(folder.read("shot005.ppm") == ppm(2) && folder.path("shot-01.png").exists());
    folder.run("decode shot.rcv -o new/%d.png").ok();
    assert!(pixels_of(&folder.read("new/5.png")) == pixels(2));
}

#[test]
fn a_file_keeps_the_extension_that_it_had() {
    let folder = Folder::new();
    folder.write("a.ppm", &ppm(0));
    folder.run("encode a.ppm").ok();
    folder.run("decode a.rcv -o scan.TIF").ok();
    folder.run("encode scan.TIF --verify").ok();
    folder.run("decode scan.rcv -o back/").ok();
    assert!(folder.read("back/scan.TIF") == folder.read("scan.TIF"));
}

#[test]
fn pictures_through_a_pipe_are_all_kept() {
    let folder = Folder::new();
    let stream = [ppm(0), ppm(1), ppm(2)].concat();
    folder
        .feed("encode - --verify -o a.rcv", &stream)
        .ok()
        .says("3 frames");
    assert!(folder.run("decode a.rcv -o -").ok().stdout == stream);
}

#[test]
fn verify_passes_only_what_decodes() {
    let folder = Folder::new();
    folder.write("bad.rcv", &with_record(b"\x80 W5 H2 Cmono"));
    for command in ["decode bad.rcv", "verify bad.rcv"] {
        folder.run(command).exits(1).says("y4m header");
    }
    folder.write("new.rcv", &with_record(b"\x9f from a later release"));
    for command in ["decode new.rcv", "verify new.rcv"] {
        folder.run(command).ok().says("newer rcv");
    }
    assert_eq!(pixels_of(&folder.read("new.png")), [0; 8]);
}

#[test]
fn stacks_are_not_joined() {
    let folder = Folder::new();
    folder
        .feed("encode - -o a.rcv", &[ppm(0), ppm(1)].concat())
        .ok();
    folder.run("concat a.rcv a.rcv -o twice.rcv").ok();
    folder.run("decode twice.rcv -o stack.tif").ok();
    folder.run("encode stack.tif").ok().says("4 frames");
    folder
        .run("concat stack.rcv stack.rcv -o b.rcv")
        .exits(1)
        .says("whole TIFF file");
}
