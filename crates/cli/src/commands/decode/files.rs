//! The output of one input: a file, or one for each frame.

use std::ffi::OsStr;
use std::io::{self, IoSlice, Write};
use std::path::Path;
use std::time::SystemTime;

use rcv_media::convert::{Destination, Pattern};

use crate::failure::{Failure, Result};
use crate::heritage::Heritage;
use crate::output::{Output, Outputs};
use crate::staging::{Draft, Staged};
use crate::{durable, input, text};

/// What is known of a frame's own file, beyond its name.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    /// In place of the input's.
    pub modified: Option<SystemTime>,
    /// Permissions. They narrow those that the input allows, and never widen them.
    pub mode: Option<u32>,
}

/// Only one file is open at a time, and they all get their names together.
pub struct Files<'a> {
    outputs: &'a Outputs<'a>,
    input: usize,
    heritage: Heritage,
    pattern: Option<Pattern>,
    current: Option<Output>,
    closed: Vec<Staged>,
    pub written: u64,
}

impl<'a> Files<'a> {
    /// For input number `input`: the files of `pattern` or, with none, the one file at `path`.
    pub fn new(
        outputs: &'a Outputs,
        input: usize,
        path: &Path,
        pattern: Option<Pattern>,
    ) -> Result<Self> {
        let heritage = outputs.heritage(input);
        let create = || outputs.create(path, input, heritage, Draft::Hidden);
        Ok(Self {
            outputs,
            input,
            heritage,
            current: pattern.is_none().then(create).transpose()?,
            pattern,
            closed: Vec::new(),
            written: 0,
        })
    }

    /// Starts a file in the pattern's folder. `name` may come from a stranger's file. Without a
    /// pattern, the frames follow one another in the one output.
    pub fn start(&mut self, name: &OsStr, own: Attributes) -> Result<()> {
        let Some(folder) = self.pattern.as_ref().map(Pattern::directory) else {
            return Ok(());
        };
        let (name, path) = (Path::new(name), folder.join(name));
        if name.file_name() != Some(name.as_os_str()) || input::is_standard(&path) {
            let name = text::path(name);
            return Err(Failure::Failed(format!(
                "a frame is called \"{name}\", which is no plain file name; name the frames with -o"
            )));
        }
        match self.current.take() {
            Some(previous) => self.closed.extend(previous.close()?),
            None => durable::make_folders([(folder, Heritage::of([]))])?,
        }
        let mut heritage = self.heritage;
        heritage.modified = own.modified.or(heritage.modified);
        heritage.narrow(own.mode.unwrap_or(u32::MAX));
        let output = (self.outputs).create(&path, self.input, heritage, Draft::Hidden)?;
        self.current = Some(output);
        Ok(())
    }

    /// All the files, ready to be committed.
    pub fn close(mut self) -> Result<Vec<Staged>> {
        let last = self.current.map(Output::close).transpose()?;
        self.closed.extend(last.flatten());
        Ok(self.closed)
    }
}

impl Destination for Files<'_> {
    fn start_file(&mut self, number: u64) -> io::Result<()> {
        let Some(name) = self.pattern.as_ref().map(|pattern| pattern.name(number)) else {
            return Ok(());
        };
        self.start(&name, Attributes::default())
            .map_err(|failure| io::Error::other(failure.message()))
    }
}

impl Write for Files<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        let output = self
            .current
            .as_mut()
            .expect("a sink starts a file before it writes");
        let count = output.writer.write_vectored(slices)?;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::MetadataExt;
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_frame_may_have_its_own_name_time_and_mode_but_stays_in_its_folder() {
        let folder = tempfile::tempdir().unwrap();
        let inputs = [folder.path().join("a.rcv")];
        let outputs = Outputs::new(&inputs, true);
        let path = folder.path().join("new/a%d.png");
        let mut files = Files::new(&outputs, 0, &path, Pattern::parse(&path)).unwrap();
        let own = Attributes {
            modified: Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1234)),
            mode: Some(0o4700),
        };
        for name in ["", ".", "..", "../x", "/x", "x/y", "x/", "x/."] {
            let failure = files.start(name.as_ref(), own).unwrap_err();
            assert!(failure.message().contains("no plain file name"), "{name}");
        }
        files.start("left.PNG".as_ref(), own).unwrap();
        let again = files.start("left.PNG".as_ref(), own).unwrap_err();
        assert!(again.message().contains("two frames"));
        assert!(durable::commit(&[&files.close().unwrap()])[0].is_ok());
        let made = path.with_file_name("left.PNG").metadata().unwrap();
        assert_eq!((made.mtime(), made.mode() & 0o7777), (1234, 0o600));
    }
}
