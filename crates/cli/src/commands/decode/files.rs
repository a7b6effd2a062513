//! The output of one input: a file, or one for each frame.

use std::io::{self, IoSlice, Seek, Write};
use std::path::Path;

use rcv_media::convert::{Destination, NextFile, Pattern};

use crate::failure::{Failure, Result};
use crate::heritage::Heritage;
use crate::output::{Output, Outputs};
use crate::staging::{Draft, Staged};
use crate::{durable, input, text};

/// Where the names of numbered files come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names {
    /// The pattern, as the user typed it.
    Typed,
    /// The pattern, with the extension of each file's own format.
    Made,
    /// The source, where it has them.
    Own,
}

/// Only one file is open at a time, and they all get their names together.
pub struct Files<'a> {
    outputs: &'a Outputs<'a>,
    input: usize,
    heritage: Heritage,
    pattern: Option<(Pattern, Names)>,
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
        pattern: Option<(Pattern, Names)>,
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

    /// Starts a file in the pattern's folder. Its name may come from a stranger's file, and its mode
    /// only narrows the input's. Without a pattern, the frames follow one another in the one output.
    fn start(&mut self, own: &NextFile) -> Result<()> {
        let Some((pattern, names)) = &self.pattern else {
            return Ok(());
        };
        let name = match (names, &own.name) {
            (Names::Typed, _) => pattern.name(own.number).into(),
            (Names::Own, Some(name)) => name.into(),
            _ => Path::new(&pattern.name(own.number)).with_extension(&own.extension),
        };
        let (folder, name): (_, &Path) = (pattern.directory(), &name);
        let path = folder.join(name);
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
    fn start_file(&mut self, file: &NextFile) -> io::Result<()> {
        self.start(file)
            .map_err(|failure| io::Error::other(failure.message()))
    }

    fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.current {
            Some(output) if output.staged.is_some() => {
                (&*output.writer.file).rewind()?;
                output.writer.write_all(bytes)
            }
            _ => Ok(()),
        }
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
    use std::time::{Duration, SystemTime};

    use super::*;

    #[test]
    fn a_frame_may_have_its_own_name_time_and_mode_but_stays_in_its_folder() {
        let folder = tempfile::tempdir().unwrap();
        let inputs = [folder.path().join("a.rcv")];
        let outputs = Outputs::new(&inputs, true);
        let path = folder.path().join("new/a%d.png");
        let mut files = Files::new(
            &outputs,
            0,
            &path,
            Pattern::parse(&path).zip(Some(Names::Own)),
        )
        .unwrap();
        let own = |name: &str| NextFile {
            name: Some(name.into()),
            modified: Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1234)),
            mode: Some(0o4700),
            ..NextFile::default()
        };
        for name in ["", ".", "..", "../x", "/x", "x/y", "x/", "x/."] {
            let failure = files.start(&own(name)).unwrap_err();
            assert!(failure.message().contains("no plain file name"), "{name}");
        }
        files.start(&own("left.PNG")).unwrap();
        let again = files.start(&own("left.PNG")).unwrap_err();
        assert!(again.message().contains("two frames"));
        assert!(durable::commit(&[&files.close().unwrap()])[0].is_ok());
        let made = path.with_file_name("left.PNG").metadata().unwrap();
        assert_eq!((made.mtime(), made.mode() & 0o7777), (1234, 0o600));
    }
}
