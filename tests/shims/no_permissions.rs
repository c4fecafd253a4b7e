//! Loaded with `LD_PRELOAD`, this refuses to change a file's permissions, as a FAT disk does.

use std::ffi::{c_int, c_uint};

#[unsafe(no_mangle)]
pub extern "C" fn fchmod(_file: c_int, _mode: c_uint) -> c_int {
    -1
}
