//! What differs between Unix and other systems, signals apart.

#[cfg(not(unix))]
pub use other::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    use std::path::Path;

    use nix::poll::{PollFd, PollFlags, poll};

    /// The same for every name of one file.
    pub type FileId = (u64, u64);

    pub fn path_id(path: &Path) -> Option<FileId> {
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    }

    pub fn file_id(file: &File) -> Option<FileId> {
        file.metadata().ok().map(|file| (file.dev(), file.ino()))
    }

    /// Standard input or output as a plain file, without the standard library's buffer.
    pub fn unbuffered(stream: impl AsFd) -> io::Result<File> {
        Ok(stream.as_fd().try_clone_to_owned()?.into())
    }

    /// Whether writing to it destroys nothing: a FIFO, or a device such as /dev/null but not a disk.
    pub fn is_stream(file: &Metadata) -> bool {
        let kind = file.file_type();
        kind.is_fifo() || kind.is_char_device() || kind.is_socket()
    }

    /// Has the disk start on a file that will be synced later, so that many can share one wait.
    pub fn start_writeback(_file: &File) {
        // Linux takes this advice by writing out the dirty pages, which stay cached meanwhile.
        #[cfg(target_os = "linux")]
        let _ = nix::fcntl::posix_fadvise(
            _file,
            0,
            0,
            nix::fcntl::PosixFadviseAdvice::POSIX_FADV_DONTNEED,
        );
    }

    /// Unlike a drop, this reports the errors that NFS and quotas hold back until now.
    pub fn close(file: File) -> io::Result<()> {
        Ok(nix::unistd::close(file)?)
    }

    /// Lets a pipe hold more than Linux's usual 64 KiB, which costs a task switch many times a frame.
    pub fn widen_pipe(_file: &File) {
        // 1 MiB is the most an ordinary user may ask for. Refusal only costs speed.
        #[cfg(target_os = "linux")]
        let _ = nix::fcntl::fcntl(_file, nix::fcntl::FcntlArg::F_SETPIPE_SZ(1 << 20));
    }

    /// Waits for something to read, or for the end of the file. False if the time ran out.
    pub fn is_readable_within(file: &File, milliseconds: u16) -> bool {
        poll(
            &mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)],
            milliseconds,
        ) != Ok(0)
    }
}

#[cfg(not(unix))]
mod other {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::windows::io::AsHandle;
    use std::path::{Path, PathBuf};

    pub type FileId = PathBuf;

    pub fn path_id(path: &Path) -> Option<FileId> {
        path.canonicalize().ok()
    }

    pub fn file_id(_: &File) -> Option<FileId> {
        None
    }

    pub fn unbuffered(stream: impl AsHandle) -> io::Result<File> {
        Ok(stream.as_handle().try_clone_to_owned()?.into())
    }

    pub fn is_stream(file: &Metadata) -> bool {
        !file.is_file() && !file.is_dir()
    }

    pub fn start_writeback(_: &File) {}

    pub fn close(_: File) -> io::Result<()> {
        Ok(())
    }

    pub fn widen_pipe(_: &File) {}

    pub fn is_readable_within(_: &File, _: u16) -> bool {
        true
    }
}
