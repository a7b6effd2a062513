//! `-r`.

use crate::support::{Folder, clip, picture, pixels, pixels_of};

#[test]
fn a_tree_comes_back_with_its_own_names() {
    let folder = Folder::new();
    folder.write("in/x/a.y4m", &clip(0..2));
    let pictures = [
        ".hidden/.b.png",
        "50%d.png",
        "c.PNG",
        "x/a.png",
        "x/a.png.png",
        "x/y/d.png",
    ];
    for (seed, name) in pictures.iter().enumerate() {
        folder.write(&format!("in/{name}"), &picture(seed));
    }
    std::fs::create_dir(folder.path("in/empty")).unwrap();
    folder
        .run("encode -r in -o out.v2")
        .ok()
        .says("7 of 7 files");
    let coded = ".hidden/ .hidden/.b.rcv 50%d.rcv c.PNG.rcv empty/ x/ x/a.png.png.rcv x/a.png.rcv \
                 x/a.y4m.rcv x/y/ x/y/d.rcv";
    assert_eq!(folder.tree("out.v2").join(" "), coded);
    assert_eq!(
        folder.run("verify -r out.v2").ok().text().lines().count(),
        7
    );

    folder.run("decode -qr out.v2 -o back").ok().silent();
    assert_eq!(folder.tree("back"), folder.tree("in"));
    assert!(folder.read("back/x/a.y4m") == clip(0..2));
    for (seed, name) in pictures.iter().enumerate() {
        assert!(pixels_of(&folder.read(&format!("back/{name}"))) == pixels(seed));
    }
}

#[test]
fn other_files_are_named_and_only_a_bad_picture_fails() {
    let folder = Folder::new();
    folder.write("in/a.png", &picture(0));
    folder.write("in/a.xmp", b"<x:xmpmeta>");
    folder.write("in/._a.png", b"\0\x05\x16\x07\0\x02\0\0");
    folder.write("in/.keep", b"");
    folder.write("in/b.jpg", b"\xff\xd8\xff\xe0");
    let mut ran = folder.run("encode -qr in").ok().says("4 files left out");
    for name in ["a.xmp", "._a.png", ".keep", "b.jpg"] {
        ran = ran.says(&format!("{name}: left out: "));
    }
    let ran = folder
        .run("verify -r in")
        .ok()
        .says("not .rcv: .keep, a.png");
    assert!(ran.text().contains("a.rcv: OK"));

    folder.write("in/c.png", b"");
    let ran = folder.run("encode -rf in").exits(1).says("c.png: ");
    ran.says("already .rcv: a.rcv").says("1 of 2 files");
    folder.write("in/c.rcv", b"");
    folder.run("verify -r in").exits(1).says("c.rcv: ");
}

#[test]
fn the_output_folder_may_lie_in_the_tree() {
    let folder = Folder::with_clip();
    folder.run("encode -r . -o out").ok();
    folder.run("encode -rf . -o out").ok().says("output folder");
    assert_eq!(folder.tree(""), ["a.y4m", "out/", "out/a.rcv"]);
}

#[test]
fn several_trees_keep_their_names() {
    let folder = Folder::with_clip();
    folder.write("x/one/a.png", &picture(0));
    folder.write("two/a.png", &picture(1));
    folder.run("encode -r x/one/ two a.y4m -o out").ok();
    let expected = ["a.rcv", "one/", "one/a.rcv", "two/", "two/a.rcv"];
    assert_eq!(folder.tree("out"), expected);
    folder
        .run("encode -r two -o two.rcv")
        .exits(2)
        .says("folder");
}

#[test]
fn a_tree_with_nothing_to_do_fails() {
    let folder = Folder::new();
    for command in ["encode", "decode", "verify"] {
        let ran = folder.run(&format!("{command} -r ."));
        ran.exits(1).says("found no file");
        folder.run(&format!("{command} .")).exits(1).says("add -r");
    }
}

#[cfg(unix)]
#[test]
fn only_links_to_files_are_followed() {
    let folder = Folder::with_clip();
    let script = "mkdir in && cd in && ln -s ../a.y4m . && ln -s . loop && ln -s self self &&
        mkfifo fifo && rcv encode -r . -o ../out";
    let ran = folder.shell(script).ok().says("loop: left out");
    ran.says("self: left out").says("fifo: left out");
    assert_eq!(folder.tree("out"), ["a.rcv"]);
}
