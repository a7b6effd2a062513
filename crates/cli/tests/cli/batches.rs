//! Several inputs in one run.

use crate::support::{Folder, clip, picture, pixels, pixels_of};

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    for threads in [1, 3] {
        let folder = Folder::with_clip();
        folder.write("b.png", &picture(0)[..100]);
        folder.write("c.png", &picture(0));
        let ran = folder.run(&format!(
            "encode a.y4m b.png gone.png c.png -o out --threads {threads}"
        ));
        ran.exits(1)
            .says("rcv: b.png: ")
            .says("rcv: gone.png: ")
            .says("2 of 4 files");
        assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 2);

        folder
            .run(&format!("decode out/a.rcv out/c.rcv --threads {threads}"))
            .ok();
        assert!(folder.read("out/a.y4m") == clip(0..12));
        assert!(pixels_of(&folder.read("out/c.png")) == pixels(0));
    }
}

#[test]
fn of_two_inputs_with_one_output_the_first_gets_it_even_with_force() {
    let folder = Folder::with_clip();
    folder.write("a.png", &picture(0));
    folder.write("more/a.y4m", &clip(0..1));
    folder
        .run("encode a.y4m ./a.png -f")
        .exits(1)
        .says("already the output of a.y4m");
    folder
        .run("encode a.y4m more/a.y4m -f -o out/")
        .exits(1)
        .says("rcv: more/a.y4m: ");
    for name in ["a.rcv", "out/a.rcv"] {
        assert!(folder.run(&format!("decode {name} -o -")).ok().stdout == clip(0..12));
    }
    folder
        .run("decode a.rcv out/a.rcv -f -o back/")
        .exits(1)
        .says("already the output of");
}

#[test]
fn several_inputs_need_a_folder() {
    let folder = Folder::with_clip();
    folder.write("b.y4m", &clip(0..1));
    for output in ["both.rcv", "-"] {
        folder
            .run(&format!("encode a.y4m b.y4m -o {output}"))
            .exits(2)
            .says("folder");
    }
    assert_eq!(folder.names(), ["a.y4m", "b.y4m"]);
}

#[test]
fn verify_reports_on_each_input() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m").ok();
    let ran = folder
        .run("verify a.y4m a.rcv")
        .exits(1)
        .says("rcv: a.y4m: ");
    assert!(ran.text().starts_with("a.rcv: OK"));
    assert!(
        folder
            .run("verify -q a.rcv")
            .ok()
            .silent()
            .stdout
            .is_empty()
    );
}
