//! Writes a file whole or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

/// The temporary files that may still be there.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn staged_paths() -> MutexGuard<'static, Vec<PathBuf>> {
    STAGED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a temporary file that [`abandon_all`] knows of.
pub fn tracked(make: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    let mut paths = staged_paths();
    let file = make()?;
    paths.retain(|path| path.exists());
    paths.push(file.path().into());
    Ok(file)
}

/// Removes all such files, and lets no other be started until the program has had time to `end`.
pub fn abandon_all(end: impl FnOnce()) {
    let paths = staged_paths();
    paths.iter().for_each(|path| _ = std::fs::remove_file(path));
    end()
}

/// Gives a new file beside `path`, and the real path that it is to take.
fn stage(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    // A link keeps pointing at the file.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create =
        |staged: &Path| File::options().read(true).write(true).create_new(true).open(staged);
    let staged = tracked(|| {
        tempfile::Builder::new().prefix(".mohs-").suffix(".part").make_in(folder, create)
    })?;
    Ok((staged, path))
}

/// Finds out before the work what [`replace`] would after it.
pub fn check_writable(path: &Path) -> io::Result<()> {
    stage(path).map(drop)
}

/// As [`replace`], for what may be lost if the power fails.
pub fn replace_unsynced(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let (mut staged, path) = stage(path)?;
    write(staged.as_file_mut())?;
    staged.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Runs `write` on a new file beside `path`, and puts that in its place only if all went well.
pub fn replace<T, E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    let (mut staged, path) = stage(path)?;
    let existing = path.metadata().ok();
    let written = write(staged.as_file_mut())?;
    // Network shares and memory cards may have no permissions to set.
    existing.inspect(|metadata| _ = staged.as_file().set_permissions(metadata.permissions()));
    staged
        .as_file()
        .sync_all()
        .or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })?;
    staged.persist(&path).map_err(|failure| failure.error)?;
    Ok(written)
}

/// Whether a sync failed only because the file system offers none, and not because data was lost.
fn is_refusal(error: &io::Error) -> bool {
    /// ENOTTY and ENOTSUP, and on macOS EBADF. On Windows, ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    const CODES: &[i32] = if cfg!(windows) {
        &[1, 50]
    } else if cfg!(target_os = "linux") {
        &[25, 95]
    } else {
        &[9, 25, 45]
    };
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || error.raw_os_error().is_some_and(|code| CODES.contains(&code))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_sync_that_is_not_offered_is_told_from_one_that_failed() {
        let (_, pipe) = io::pipe().unwrap();
        assert!(is_refusal(&File::from(std::os::fd::OwnedFd::from(pipe)).sync_all().unwrap_err()));
        assert!(
            !is_refusal(&io::Error::from_raw_os_error(5))
                && !is_refusal(&io::ErrorKind::StorageFull.into())
        );
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept");
        replace(&path, |file| file.write_all(b"old")).unwrap();
        let failed: io::Result<()> = replace(&path, |file| {
            file.write_all(b"new").and(Err(io::ErrorKind::StorageFull.into()))
        });
        assert!(failed.is_err());
        assert_eq!(
            (std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()),
            (b"old".to_vec(), 1)
        );
    }
}
