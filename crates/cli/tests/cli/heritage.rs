//! Outputs take their sources' times, and are never more open.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::time::{Duration, SystemTime};

use crate::support::{Folder, picture};

fn set(folder: &Folder, name: &str, mode: u32, seconds: u64) {
    let file = File::open(folder.path(name)).unwrap();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
    file.set_modified(time).unwrap();
    file.set_permissions(Permissions::from_mode(mode)).unwrap();
}

fn get(folder: &Folder, name: &str) -> (u32, i64) {
    let file = fs::metadata(folder.path(name)).unwrap();
    (file.mode() & 0o777, file.mtime())
}

#[test]
fn every_command_hands_down_the_time_and_the_mode() {
    let folder = Folder::with_clip();
    set(&folder, "a.y4m", 0o640, 1000);
    let script = "rcv encode a.y4m --parity 5 && rcv decode a.rcv -o b.y4m &&
        rcv encode - -o c.rcv < a.y4m && rcv decode - -o c.y4m < c.rcv &&
        rcv repair a.rcv -o d.rcv && rcv decode a.rcv -o f%d.png";
    folder.shell(script).ok();
    for name in ["a.rcv", "b.y4m", "c.rcv", "c.y4m", "d.rcv", "f11.png"] {
        assert_eq!(get(&folder, name), (0o640, 1000), "{name}");
    }
    folder.shell("umask 077; rcv encode a.y4m -o e.rcv").ok();
    assert_eq!(get(&folder, "e.rcv"), (0o600, 1000));
}

#[test]
fn of_several_sources_the_newest_time_and_the_narrowest_mode_count() {
    let folder = Folder::new();
    for (number, mode, time) in [(1, 0o644, 10), (2, 0o644, 30), (3, 0o600, 20)] {
        folder.write(&format!("f{number}.png"), &picture(number));
        set(&folder, &format!("f{number}.png"), mode, time);
    }
    folder.shell("rcv encode f%d.png && cp f.rcv g.rcv").ok();
    assert_eq!(get(&folder, "f.rcv"), (0o600, 30));
    set(&folder, "g.rcv", 0o644, 5);
    folder.shell("rcv concat g.rcv f.rcv -o h.rcv").ok();
    assert_eq!(get(&folder, "h.rcv"), (0o600, 30));
}

#[test]
fn a_replaced_file_becomes_no_more_open() {
    let folder = Folder::with_clip();
    folder.write("a.rcv", b"");
    for (source, old) in [(0o644, 0o600), (0o600, 0o666)] {
        set(&folder, "a.y4m", source, 1);
        set(&folder, "a.rcv", old, 2);
        folder.shell("rcv encode a.y4m -f").ok();
        assert_eq!(get(&folder, "a.rcv"), (0o600, 1));
    }
}

#[test]
fn a_group_s_rights_do_not_pass_to_another() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m -o own.rcv").ok();
    let other = fs::metadata(folder.path("a.y4m")).unwrap().gid() + 1;
    if chown(folder.path("a.y4m"), None, Some(other)).is_err() {
        return eprintln!("skipped: this user cannot give a file to another group");
    }
    set(&folder, "a.y4m", 0o640, 1);
    set(&folder, "own.rcv", 0o640, 1);
    let script = "rcv encode a.y4m && rcv concat a.rcv own.rcv -o both.rcv";
    folder.shell(script).ok();
    assert_eq!(fs::metadata(folder.path("a.rcv")).unwrap().gid(), other);
    assert_eq!(get(&folder, "a.rcv").0, 0o640);
    assert_eq!(get(&folder, "both.rcv").0, 0o600);
}

#[test]
fn a_private_folder_has_a_private_mirror() {
    let folder = Folder::new();
    folder.write("in/team/a.png", &picture(0));
    set(&folder, "in", 0o700, 1);
    set(&folder, "in/team", 0o750, 1);
    folder.shell("rcv encode -r in -o out").ok();
    let modes = ["out", "out/team"].map(|name| get(&folder, name).0);
    assert_eq!(modes, [0o700, 0o750]);
}
