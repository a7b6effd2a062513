//! What an output takes from its sources: who may use it, and when it was last changed.

use std::fs::{DirBuilder, File, Metadata, OpenOptions};
use std::io;
use std::path::Path;
use std::time::SystemTime;

/// The limits that some files set on one that is made from them.
#[derive(Clone, Copy)]
pub struct Heritage {
    /// The first source's group.
    group: Option<u32>,
    /// The widest permissions for an output in that group.
    mode_in_group: u32,
    /// The widest permissions for an output in any other.
    mode_elsewhere: u32,
    /// The newest source's modification time.
    pub modified: Option<SystemTime>,
}

impl Heritage {
    /// With no sources there are no limits.
    pub fn of(sources: impl IntoIterator<Item = Metadata>) -> Self {
        let mut heritage = Self {
            group: None,
            mode_in_group: 0o777,
            mode_elsewhere: 0o777,
            modified: None,
        };
        for source in sources {
            heritage.narrow_to(&source);
            heritage.modified = heritage.modified.max(source.modified().ok());
        }
        heritage
    }

    /// Shuts out whoever `mode` does.
    pub fn narrow(&mut self, mode: u32) {
        self.mode_in_group &= mode;
        self.mode_elsewhere &= in_any_group(mode);
    }
}

/// In another group, members and others may swap places, so both get only what both had.
fn in_any_group(mode: u32) -> u32 {
    0o700 | ((mode & (mode >> 3) & 0o7) * 0o11)
}

#[cfg(unix)]
mod unix {
    use std::fs::Permissions;
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::sync::LazyLock;

    use nix::sys::stat::{Mode, umask};

    use super::*;

    const SET_GROUP_ID: u32 = 0o2000;

    /// It can be read only by setting it, so nothing is made before this is known.
    static UMASK: LazyLock<u32> = LazyLock::new(|| {
        let mask = umask(Mode::all());
        umask(mask);
        mask.bits() as _
    });

    impl Heritage {
        /// Shuts out whoever `file` does.
        pub fn narrow_to(&mut self, file: &Metadata) {
            let is_same_group = *self.group.get_or_insert(file.gid()) == file.gid();
            self.narrow(match is_same_group {
                true => file.mode(),
                false => in_any_group(file.mode()),
            });
        }

        /// Makes a file that is not there yet.
        pub fn create_file(&self, path: &Path) -> io::Result<File> {
            let allowed = 0o666 & !*UMASK;
            let file = new_file().mode(self.mode_elsewhere & 0o666).open(path)?;
            self.join_group(&file, allowed);
            Ok(file)
        }

        /// Makes a folder that is not there yet.
        pub fn create_folder(&self, path: &Path) -> io::Result<()> {
            let allowed = 0o777 & !*UMASK;
            DirBuilder::new().mode(self.mode_elsewhere).create(path)?;
            if let Ok(folder) = File::open(path) {
                self.join_group(&folder, allowed);
            }
            Ok(())
        }

        /// Gives the sources' group its rights, if it has any of its own and the user may.
        fn join_group(&self, file: &File, allowed: u32) {
            let mode = (self.mode_in_group | 0o700) & allowed;
            if mode != self.mode_elsewhere & allowed
                && fchown(file, None, self.group).is_ok()
                && let Ok(made) = file.metadata()
            {
                let mode = mode | made.mode() & SET_GROUP_ID;
                // A failure leaves the file narrower than it need be.
                let _ = file.set_permissions(Permissions::from_mode(mode));
            }
        }
    }
}

/// On other systems, a new file takes its permissions from its folder.
#[cfg(not(unix))]
impl Heritage {
    pub fn narrow_to(&mut self, _: &Metadata) {}

    pub fn create_file(&self, path: &Path) -> io::Result<File> {
        new_file().open(path)
    }

    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        DirBuilder::new().create(path)
    }
}

fn new_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create_new(true);
    options
}
