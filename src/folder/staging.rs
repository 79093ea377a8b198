//! The output folder. Files are written out of sight and put in place together at the end, so
//! a run that fails or is killed leaves no half-written file and an earlier result intact.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::files::OutputFile;
use super::staged_file::{HIDDEN_PREFIX, StagedFile, remove_abandoned};
use crate::base::{Cancellation, Error, Result};

/// The file that lists the others, under `files`. It is put in place last.
const MANIFEST: OutputFile = OutputFile::Summary;

pub struct Folder {
    path: PathBuf,
    staged: Vec<(OutputFile, StagedFile)>,
    cancellation: Cancellation,
}

/// What the manifest of every format has.
#[derive(Deserialize)]
struct Manifest {
    #[serde(rename = "format")]
    _format: u64,
    files: Vec<String>,
}

/// A file that takes no more once the work has been cancelled.
pub struct CancellableFile<'a>(&'a File, &'a Cancellation);

impl Write for CancellableFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Folder {
    /// Nothing is created yet. Fails if one of `files` would replace a file that is not ours,
    /// or if the result would replace one of the job's own `inputs`.
    pub fn open(
        path: &Path,
        files: &[OutputFile],
        inputs: &[PathBuf],
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let folder = Self { path: path.to_owned(), staged: Vec::new(), cancellation: cancellation.clone() };
        if !folder.nearest_existing().is_dir() {
            return Err(Error::in_file(
                folder.nearest_existing(),
                "is a file, and the output needs a folder there",
            ));
        }
        let inputs: Vec<PathBuf> = inputs.iter().flat_map(|input| input.canonicalize()).collect();
        for earlier in folder.earlier_files(files)?.into_iter().map(|file| folder.path_of(file)) {
            if earlier.canonicalize().is_ok_and(|earlier| inputs.contains(&earlier)) {
                return Err(Error::in_file(
                    &earlier,
                    "is an input of this job, and would be replaced. Choose another output folder",
                ));
            }
        }
        remove_abandoned(folder.nearest_existing());
        // Finds a folder that cannot be written to before the work is done.
        StagedFile::new(folder.nearest_existing()).map_err(|cause| Error::output(path, cause))?;
        Ok(folder)
    }

    fn nearest_existing(&self) -> &Path {
        self.path.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."))
    }

    /// The files of an earlier result that are still there. Whatever a manifest says, these are
    /// only ever files that a run can write.
    fn earlier_files(&self, new_files: &[OutputFile]) -> Result<Vec<OutputFile>> {
        let manifest = fs::read(self.path_of(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Manifest>(&bytes).ok());
        let listed = manifest.map(|manifest| manifest.files).unwrap_or_default();
        let is_ours = |&file: &OutputFile| {
            listed.iter().any(|name| name == file.name()) && !self.path_of(file).is_dir()
        };
        let exists = |&file: &OutputFile| self.path_of(file).symlink_metadata().is_ok();
        if let Some(&file) = new_files.iter().find(|file| exists(file) && !is_ours(file)) {
            return Err(Error::in_file(
                &self.path_of(file),
                "is not from an earlier run, and would be replaced. Move it, or choose another output folder",
            ));
        }
        Ok(OutputFile::ALL.iter().copied().filter(is_ours).filter(exists).collect())
    }

    fn path_of(&self, file: OutputFile) -> PathBuf {
        self.path.join(file.name())
    }

    pub fn write(
        &mut self,
        file: OutputFile,
        content: impl FnOnce(&mut BufWriter<CancellableFile>) -> io::Result<()>,
    ) -> Result<()> {
        let write = || {
            let staged = StagedFile::new(self.nearest_existing())?;
            let mut out =
                BufWriter::with_capacity(1 << 16, CancellableFile(staged.file(), &self.cancellation));
            content(&mut out).and_then(|()| out.flush())?;
            drop(out);
            Ok(staged)
        };
        let written = write();
        self.cancellation.check()?;
        // A writer passes on a fault of the job, such as one in a template, inside its own error.
        let staged = written.map_err(|cause: io::Error| {
            cause.downcast().unwrap_or_else(|cause| Error::output(&self.path_of(file), cause))
        })?;
        self.staged.push((file, staged));
        Ok(())
    }

    /// Replaces the earlier result, and puts it back if that fails.
    pub fn commit(self) -> Result<()> {
        let files: Vec<OutputFile> = self.staged.iter().map(|staged| staged.0).collect();
        let earlier = self.earlier_files(&files)?;
        let path = self.path.clone();
        self.swap(&earlier).map_err(|cause| Error::output(&path, cause))
    }

    fn swap(mut self, earlier: &[OutputFile]) -> io::Result<()> {
        fs::create_dir_all(&self.path)?;
        let aside = tempfile::Builder::new().prefix(HIDDEN_PREFIX).tempdir_in(&self.path)?;
        let hidden = |age: &str, file: OutputFile| {
            aside.path().join(format!("{age}-{}", file.name().replace('/', "-")))
        };
        let mut moves: Vec<(PathBuf, PathBuf)> =
            earlier.iter().map(|&file| (self.path_of(file), hidden("old", file))).collect();
        self.staged.sort_by_key(|staged| staged.0 == MANIFEST);
        for (file, staged) in std::mem::take(&mut self.staged) {
            let target = self.path_of(file);
            fs::create_dir_all(target.parent().unwrap_or(&self.path))?;
            staged.name(&hidden("new", file))?;
            moves.push((hidden("new", file), target));
        }
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(cause) = fs::rename(from, to) {
                if moves[..done].iter().rev().any(|(from, to)| fs::rename(to, from).is_err()) {
                    return Err(io::Error::other(format!(
                        "{cause}. The earlier result is in {}",
                        aside.keep().display()
                    )));
                }
                return Err(cause);
            }
        }
        // Only an empty folder can be removed, so this fails harmlessly if it is still in use.
        if earlier.contains(&OutputFile::DamaskGrid) {
            fs::remove_dir(self.path.join("damask")).ok();
        }
        Ok(())
    }
}
