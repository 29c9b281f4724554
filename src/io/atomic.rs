//! Writes a file whole or not at all.

use std::fs::File;
use std::io;
use std::path::Path;

/// Runs `write` on a new file beside `path`, and puts that in its place only if all went well.
pub fn replace<T, E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    // A link keeps pointing at the file.
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file").into());
    }
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create =
        |staged: &Path| File::options().read(true).write(true).create_new(true).open(staged);
    let mut staged =
        tempfile::Builder::new().prefix(".mohs-").suffix(".part").make_in(folder, create)?;
    let written = write(staged.as_file_mut())?;
    existing
        .map(|metadata| staged.as_file().set_permissions(metadata.permissions()))
        .transpose()?;
    staged.as_file().sync_all()?;
    staged.persist(&path).map_err(|failure| failure.error)?;
    Ok(written)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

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
