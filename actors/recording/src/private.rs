//! Files and folders that hold a rider's data, which only their owner may read.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::sync::Once;

const FILE_MODE: u32 = 0o600;
const FOLDER_MODE: u32 = 0o700;
const OF_OTHERS: u32 = 0o077;

/// Makes a new file, private from its first byte. It fails if `path` exists.
pub fn create_file(path: &Path) -> io::Result<File> {
    open(File::options().write(true).create_new(true), path)
}

/// Opens a file to add to, and makes it if there is none. One that exists is made private.
pub(crate) fn append_to(path: &Path) -> io::Result<File> {
    open(File::options().append(true).create(true), path)
}

fn open(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.mode(FILE_MODE).open(path).inspect(|file| restrict(file, path))
}

/// Makes a private folder, and any that lead to it. One that exists may be shared, and is left as it is.
pub fn create_folder(path: &Path) -> io::Result<()> {
    if path.as_os_str().is_empty() || path.is_dir() {
        return Ok(());
    }
    path.parent().map(create_folder).transpose()?;
    DirBuilder::new().recursive(true).mode(FOLDER_MODE).create(path)?;
    // The umask may have taken the owner's rights too. A disk with no permissions shows at the first file.
    fs::set_permissions(path, Permissions::from_mode(FOLDER_MODE)).ok();
    Ok(())
}

/// Makes an open file private, and warns once if that cannot be done. Pipes and devices are left alone.
/// `path` names it in the warning.
pub fn restrict(file: &File, path: &Path) {
    static WARNING: Once = Once::new();
    if file.metadata().is_ok_and(|found| !found.is_file()) {
        return;
    }
    file.set_permissions(Permissions::from_mode(FILE_MODE)).ok();
    if !file.metadata().is_ok_and(|found| found.mode() & OF_OTHERS == 0) {
        WARNING.call_once(|| {
            tracing::warn!(
                "Other users can read {}, because its permissions cannot be set, as on a FAT or exFAT stick. Keep a rider's data on another disk, or lock this one away.",
                path.display()
            )
        });
    }
}
