//! Loaded with `LD_PRELOAD`, this stands in for the kernel's video devices, which a test cannot make.
//!
//! `CAMERAS` lists the files from /dev/video0 on, each as `bus:format`. Every frame is the file `FRAME`, of 64 by 48
//! pixels, except that each third one is cut short. The offsets are those of `linux/videodev2.h` on 64 bits.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::sync::Mutex;
use std::time::{Duration, Instant};

unsafe extern "C" {
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    fn __errno_location() -> *mut c_int;
}

const NEXT_LIBRARY: *mut c_void = usize::MAX as *mut c_void;
const ENOENT: c_int = 2;
const EINVAL: c_int = 22;
const FRAME_TIME: Duration = Duration::from_millis(30);

struct Opened {
    bus: String,
    format: String,
    frames: u32,
    last_frame: Instant,
}

static OPENED: Mutex<BTreeMap<c_int, Opened>> = Mutex::new(BTreeMap::new());

fn fail(code: c_int) -> c_int {
    // SAFETY: the C library gives each thread a valid `errno`.
    unsafe { *__errno_location() = code };
    -1
}

/// # Safety
/// As for the C library's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn open64(path: *const c_char, flags: c_int, mode: c_int) -> c_int {
    type Open = unsafe extern "C" fn(*const c_char, c_int, c_int) -> c_int;
    // SAFETY: the next `open64` has this type, and `path` is a C string.
    let (open, name) = unsafe {
        (
            std::mem::transmute::<*mut c_void, Open>(dlsym(NEXT_LIBRARY, c"open64".as_ptr())),
            CStr::from_ptr(path),
        )
    };
    let number =
        name.to_str().ok().and_then(|name| name.strip_prefix("/dev/video")?.parse::<usize>().ok());
    // SAFETY: the caller's own arguments.
    let Some(number) = number else { return unsafe { open(path, flags, mode) } };
    let cameras = std::env::var("CAMERAS").unwrap();
    let Some((bus, format)) = cameras.split(',').nth(number).and_then(|file| file.split_once(':'))
    else {
        return fail(ENOENT);
    };
    // SAFETY: a C string. Mapping this file then gives the frame.
    let descriptor = unsafe { open(c"FRAME".as_ptr(), flags, mode) };
    let opened =
        Opened { bus: bus.into(), format: format.into(), frames: 0, last_frame: Instant::now() };
    OPENED.lock().unwrap().insert(descriptor, opened);
    descriptor
}

/// # Safety
/// As for the C library's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ioctl(descriptor: c_int, request: c_ulong, argument: *mut u8) -> c_int {
    type Ioctl = unsafe extern "C" fn(c_int, c_ulong, *mut u8) -> c_int;
    if (request >> 8) as u8 != b'V' {
        // SAFETY: the next `ioctl` has this type, and gets the caller's own arguments.
        return unsafe {
            std::mem::transmute::<*mut c_void, Ioctl>(dlsym(NEXT_LIBRARY, c"ioctl".as_ptr()))(
                descriptor, request, argument,
            )
        };
    }
    // SAFETY: a request holds the size of its argument.
    let fields =
        unsafe { std::slice::from_raw_parts_mut(argument, (request >> 16 & 0x3fff) as usize) };
    let size = std::fs::metadata("FRAME").unwrap().len() as u32;
    let mut opened = OPENED.lock().unwrap();
    let device = opened.get_mut(&descriptor).unwrap();
    let is_first = fields[..4] == [0; 4];
    let mut set = |at: usize, bytes: &[u8]| fields[at..at + bytes.len()].copy_from_slice(bytes);
    match request as u8 {
        // QUERYCAP: a capture device that streams.
        0 => {
            set(0, &[0; 104]);
            set(48, device.bus.as_bytes());
            set(84, &0x0400_0001_u32.to_le_bytes());
        }
        // ENUM_FMT
        2 if is_first && !device.format.is_empty() => set(44, device.format.as_bytes()),
        // S_FMT: rows of depth are padded.
        5 => {
            set(8, &[64, 48].map(u32::to_le_bytes).concat());
            set(16, device.format.as_bytes());
            set(24, &[136, size].map(u32::to_le_bytes).concat());
        }
        // QUERYBUF
        9 => {
            set(12, &[if device.last_frame.elapsed() > FRAME_TIME { 4 } else { 0 }]);
            set(72, &size.to_le_bytes());
        }
        // DQBUF
        17 => {
            (device.frames, device.last_frame) = (device.frames + 1, Instant::now());
            set(8, &if device.frames % 3 == 1 { size - 20 } else { size }.to_le_bytes());
        }
        // REQBUFS, QBUF, STREAMON and STREAMOFF
        8 | 15 | 18 | 19 => {}
        _ => return fail(EINVAL),
    }
    0
}
