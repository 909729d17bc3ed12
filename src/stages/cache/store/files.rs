//! Measures and removes trees of files that other processes are changing meanwhile.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// Files and folders take whole blocks.
pub const BLOCK: u64 = 4096;

pub struct Survey {
    /// With the time of its last change, and its size.
    pub files: Vec<(SystemTime, u64, PathBuf)>,
    /// Of files and folders.
    pub size: u64,
    names_left: usize,
}

impl Survey {
    /// None when there are more names than the limit. Empty folders are removed on the way.
    pub fn of(folders: impl IntoIterator<Item = PathBuf>, max_names: usize) -> Option<Self> {
        let mut survey = Self { files: Vec::new(), size: 0, names_left: max_names };
        folders.into_iter().try_for_each(|folder| survey.visit(&folder).map(drop))?;
        Some(survey)
    }

    /// Whether anything is left in the folder.
    fn visit(&mut self, folder: &Path) -> Option<bool> {
        let mut has_children = false;
        for child in fs::read_dir(folder).into_iter().flatten().flatten() {
            self.names_left = self.names_left.checked_sub(1)?;
            let (Ok(metadata), path) = (child.metadata(), child.path()) else { continue };
            if !metadata.is_dir() {
                self.files.push((metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH), space(&metadata), path));
            } else if !self.visit(&path)? && fs::remove_dir(&path).is_ok() {
                continue;
            }
            self.size += space(&metadata);
            has_children = true;
        }
        Some(has_children)
    }
}

/// As `du` counts. Some file systems give a new file its blocks only later.
fn space(metadata: &Metadata) -> u64 {
    #[cfg(unix)]
    let allotted = std::os::unix::fs::MetadataExt::blocks(metadata) * 512;
    #[cfg(not(unix))]
    let allotted = 0;
    if metadata.is_dir() { allotted } else { metadata.len().next_multiple_of(BLOCK).max(allotted) }
}

/// Removes the folders around the path that are empty, up to the root's own children. Gives the space that they took.
pub fn remove_empty_parents(path: &Path, root: &Path) -> u64 {
    let parents = path.ancestors().skip(1).take_while(|folder| folder.parent() != Some(root));
    let remove = |folder| {
        let size = space(&fs::metadata(folder).ok()?);
        fs::remove_dir(folder).ok().map(|()| size)
    };
    parents.map_while(remove).sum()
}

/// Removes all that was there at the start. What others remove or add meanwhile is no failure.
pub fn remove_tree(folder: &Path) -> io::Result<()> {
    let remove = || {
        for child in once_free(is_held, || fs::read_dir(folder))? {
            let child = child?;
            let is_folder = child.file_type().is_ok_and(|kind| kind.is_dir());
            let path = child.path();
            forgive_race(if is_folder { remove_tree(&path) } else { once_free(is_held, || fs::remove_file(&path)) })?;
        }
        // A link to a folder elsewhere is the caller's, and stays.
        if folder.is_symlink() { Ok(()) } else { once_free(is_held, || fs::remove_dir(folder)) }
    };
    forgive_race(remove())
}

fn forgive_race(outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::DirectoryNotEmpty) => Ok(()),
        other => other,
    }
}

/// Windows refuses to touch a name that another process has open, or is deleting.
fn is_held(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    const DELETE_PENDING: i32 = 303;
    cfg!(windows)
        && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION | DELETE_PENDING))
}

/// Repeats an operation while its file is held, for about two seconds. A writer holds a file only for a moment.
fn once_free<T>(is_held: fn(&io::Error) -> bool, mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause in 1..64 {
        match operation() {
            Err(cause) if is_held(&cause) => std::thread::sleep(Duration::from_millis(pause)),
            outcome => return outcome,
        }
    }
    operation()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_file_is_tried_again_and_any_other_failure_stands() {
        let is_busy = |error: &io::Error| error.kind() == ErrorKind::ResourceBusy;
        for (failure, expected) in [(ErrorKind::ResourceBusy, (true, 3)), (ErrorKind::PermissionDenied, (false, 1))] {
            let mut tries = 0;
            let outcome = once_free(is_busy, || {
                tries += 1;
                if tries < 3 { Err(failure.into()) } else { Ok(()) }
            });
            assert_eq!((outcome.is_ok(), tries), expected);
        }
    }
}
