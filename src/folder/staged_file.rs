//! A file that is being written, out of sight.

use std::fs::{self, File};
use std::io;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::base::{Error, Result};

pub const HIDDEN_PREFIX: &str = ".grainsmith-";

/// A file with no name yet where the system has those, since it vanishes with the process.
pub enum StagedFile {
    #[cfg(target_os = "linux")]
    Unnamed(File),
    Hidden(NamedTempFile),
}

impl StagedFile {
    pub fn new(directory: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if Path::new("/proc/self/fd").is_dir() {
            use rustix::fs::{Mode, OFlags, open};
            if let Ok(file) = open(
                directory,
                OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC,
                Mode::from_raw_mode(0o666),
            ) {
                return Ok(Self::Unnamed(file.into()));
            }
        }
        Self::hidden(directory)
    }

    fn hidden(directory: &Path) -> io::Result<Self> {
        let file = tempfile::Builder::new()
            .prefix(HIDDEN_PREFIX)
            .make_in(directory, |path| File::create_new(path))?;
        // Where there are no locks, no other run can take one either, and so none removes this.
        file.as_file().try_lock().ok();
        Ok(Self::Hidden(file))
    }

    pub fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Hidden(file) => file.as_file(),
        }
    }

    pub fn name(self, path: &Path) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => {
                use rustix::fs::{AtFlags, CWD, linkat};
                let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
                Ok(linkat(CWD, source, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
            }
            Self::Hidden(file) => file.persist(path).map(drop).map_err(|failure| failure.error),
        }
    }
}

/// Removes the hidden files that a killed run has left. A running one holds a lock on its own.
pub fn remove_abandoned(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let is_hidden = entry.file_name().to_string_lossy().starts_with(HIDDEN_PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_file());
        // A file that has only just been made may not be locked yet.
        let is_settled = || {
            entry
                .metadata()
                .and_then(|found| found.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > Duration::from_secs(1)))
        };
        if is_hidden
            && is_settled()
            && File::options().write(true).open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Writes a text file, and leaves the earlier file whole unless the new one is.
pub fn replace_file(path: &Path, text: &str) -> Result<()> {
    let replace = || {
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, text);
        }
        let mut draft = tempfile::Builder::new()
            .make_in(path.parent().unwrap_or(Path::new("")), |path| std::fs::File::create_new(path))?;
        draft.write_all(text.as_bytes())?;
        Ok(draft.persist(path).map(drop)?)
    };
    replace().map_err(|cause| Error::output(path, cause))
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn a_hidden_file_is_named_dropped_or_swept_up_but_never_taken_from_a_running_job() {
        let folder = tempfile::tempdir().unwrap();
        let files = || fs::read_dir(folder.path()).unwrap().count();
        let [kept, dropped] = [(); 2].map(|()| StagedFile::hidden(folder.path()).unwrap());
        let abandoned = File::create(folder.path().join(format!("{HIDDEN_PREFIX}left"))).unwrap();
        for file in [kept.file(), dropped.file(), &abandoned] {
            file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        }
        remove_abandoned(folder.path());
        assert_eq!(files(), 2);
        drop(dropped);
        kept.name(&folder.path().join("named")).unwrap();
        assert!(files() == 1 && folder.path().join("named").exists());
    }
}
