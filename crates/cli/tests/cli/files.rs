//! Nothing is overwritten by surprise, and nothing half-written is left.

use crate::support::{Folder, clip};

#[test]
fn an_existing_file_needs_force() {
    let folder = Folder::with_clip();
    folder.write("a.rcv", b"mine");
    folder
        .run("encode a.y4m")
        .exits(1)
        .says("a.rcv already exists")
        .says("-f");
    assert_eq!(folder.read("a.rcv"), b"mine");
    folder.run("encode a.y4m -f").ok();
    folder
        .run("decode a.rcv")
        .exits(1)
        .says("a.y4m already exists");
}

#[test]
fn a_failure_leaves_the_old_output_and_no_other_file() {
    let folder = Folder::new();
    let clip = clip(0..12);
    folder.write("a.y4m", &clip[..clip.len() - 1]);
    folder.write("a.rcv", b"mine");
    folder
        .run("encode a.y4m -f")
        .exits(1)
        .says("a.y4m: ")
        .says("--frames 0..11");
    assert_eq!(folder.read("a.rcv"), b"mine");
    assert_eq!(folder.names(), ["a.rcv", "a.y4m"]);
}

#[test]
fn an_input_is_never_the_output() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m --parity 5").ok();
    let coded = folder.read("a.rcv");
    for arguments in [
        "encode a.y4m -f -o ./a.y4m",
        "decode a.rcv -f -o a.rcv",
        "repair a.rcv -f -o a.rcv",
        "concat a.rcv a.rcv -f -o a.rcv",
    ] {
        folder.run(arguments).exits(1).says("is also an input");
    }
    assert!(folder.read("a.y4m") == clip(0..12) && folder.read("a.rcv") == coded);
}

#[test]
fn unusable_paths_are_named() {
    let folder = Folder::with_clip();
    folder
        .run("encode a.y4m -o no/a.rcv")
        .exits(1)
        .says("cannot write no/a.rcv");
    folder.run("encode gone.y4m").exits(1).says("gone.y4m: ");
    folder.write("sub/x", b"");
    folder
        .run("encode sub")
        .exits(1)
        .says("sub: it is a folder");
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, File, Permissions};
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;
    use crate::support::Ran;

    #[test]
    fn links_and_redirections_do_not_hide_the_input() {
        let folder = Folder::with_clip();
        let input = folder.path("a.y4m");
        symlink("a.y4m", folder.path("soft.rcv")).unwrap();
        fs::hard_link(&input, folder.path("hard.rcv")).unwrap();
        let mut from_it = folder.command("encode - -f -o a.y4m");
        from_it.stdin(File::open(&input).unwrap());
        let mut onto_it = folder.command("encode a.y4m -o -");
        onto_it.stdout(File::options().append(true).open(&input).unwrap());
        let linked =
            ["soft", "hard"].map(|name| folder.command(&format!("encode a.y4m -f -o {name}.rcv")));
        for mut command in linked.into_iter().chain([from_it, onto_it]) {
            Ran::from(command.output().unwrap())
                .exits(1)
                .says("is also an input");
        }
        assert!(folder.read("a.y4m") == clip(0..12));
    }

    #[test]
    fn a_symbolic_link_is_written_through() {
        let folder = Folder::with_clip();
        folder.write("store/a.rcv", b"old");
        symlink("store/a.rcv", folder.path("a.rcv")).unwrap();
        folder.run("encode a.y4m -f").ok();
        assert!(folder.path("a.rcv").is_symlink());
        folder.run("verify store/a.rcv").ok();
    }

    #[test]
    fn a_private_source_gives_a_private_output() {
        let folder = Folder::with_clip();
        fs::set_permissions(folder.path("a.y4m"), Permissions::from_mode(0o400)).unwrap();
        folder.run("encode a.y4m").ok();
        assert_eq!(
            fs::metadata(folder.path("a.rcv"))
                .unwrap()
                .permissions()
                .mode()
                & 0o777,
            0o600
        );
    }

    #[test]
    fn a_fifo_is_written_and_read_in_place() {
        let folder = Folder::with_clip();
        nix::unistd::mkfifo(&folder.path("fifo"), nix::sys::stat::Mode::S_IRWXU).unwrap();
        let writer = folder.command("encode a.y4m -o fifo").spawn().unwrap();
        assert!(folder.run("decode fifo -o -").ok().stdout == clip(0..12));
        Ran::from(writer.wait_with_output().unwrap()).ok();
        assert!(
            fs::metadata(folder.path("fifo"))
                .unwrap()
                .file_type()
                .is_fifo()
        );
    }

    #[test]
    fn dev_null_takes_anything() {
        let folder = Folder::with_clip();
        folder
            .run("encode a.y4m a.y4m -o /dev/null")
            .ok()
            .says("2 of 2 files");
        assert_eq!(folder.names(), ["a.y4m"]);
    }
}
