//! Finds the file that a command names.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf, absolute};

use rustix::fs::{Access, access};

const PYTHON_VARIABLE: &str = "HANDRAIL_PYTHON";

/// A `name` with a slash is relative to `folder`, and any other is looked for on the `PATH`.
pub fn find(name: &OsStr, folder: &Path) -> Option<PathBuf> {
    let folders = match name.as_encoded_bytes().contains(&b'/') {
        true => vec![folder.into()],
        false => env::split_paths(&env::var_os("PATH")?).collect(),
    };
    let can_run = |path: &PathBuf| path.is_file() && access(path, Access::EXEC_OK).is_ok();
    // Links are not followed, since a virtual environment's Python is one.
    absolute(folders.iter().map(|folder| folder.join(name)).find(can_run)?).ok()
}

/// The interpreter. The error says how to get one.
pub fn python() -> Result<PathBuf, String> {
    match env::var_os(PYTHON_VARIABLE).filter(|name| !name.is_empty()) {
        Some(name) => find(&name, Path::new("")).ok_or_else(|| {
            format!(
                "needs Python, and {PYTHON_VARIABLE} names `{}`, which is no program that can be run; set it to the path of a Python, or unset it to use python3",
                name.display()
            )
        }),
        None => find("python3".as_ref(), Path::new("")).ok_or_else(|| {
            format!(
                "needs Python, and there is no python3 on the PATH; run `sudo apt install python3 python3-numpy`, or set {PYTHON_VARIABLE} to the path of a Python"
            )
        }),
    }
}
