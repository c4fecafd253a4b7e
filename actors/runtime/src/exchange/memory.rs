//! One member's shared memory: some atomic words, and then plain bytes.
//!
//! Another process may change the bytes at any time. So they are only ever copied, and never borrowed.
#![expect(unsafe_code, reason = "memory that is shared with another process has no safe interface")]

use std::io;
use std::os::fd::OwnedFd;
use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering, fence};

use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

pub(super) struct Memory {
    start: *mut u8,
    length: usize,
    words: usize,
    is_writable: bool,
}

// SAFETY: the mapping belongs to no thread, and is reached only by atomics and by copying.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    /// The size of `file` must be sealed.
    pub fn map(file: &OwnedFd, words: usize, is_writable: bool) -> io::Result<Self> {
        let length = usize::try_from(rustix::fs::fstat(file)?.st_size).map_err(io::Error::other)?;
        if length < 2 * words * size_of::<u64>() {
            return Err(io::Error::other("its shared memory is too small"));
        }
        let access = if is_writable { ProtFlags::READ | ProtFlags::WRITE } else { ProtFlags::READ };
        // SAFETY: the kernel chooses the place, so nothing that is in use is replaced.
        let start = unsafe { mmap(ptr::null_mut(), length, access, MapFlags::SHARED, file, 0) }?;
        Ok(Self { start: start.cast(), length, words, is_writable })
    }

    fn word(&self, word: usize) -> Option<&AtomicU64> {
        // SAFETY: the words are within the mapping, which starts on a page, and are only used as atomics.
        (word < self.words).then(|| unsafe { &*self.start.cast::<AtomicU64>().add(word) })
    }

    /// It is ordered after earlier reads, and before later ones.
    pub fn load(&self, word: usize) -> u64 {
        // Only a relaxed load is allowed on memory that is read-only.
        fence(Ordering::Acquire);
        let value = self.word(word).map_or(0, |word| word.load(Ordering::Relaxed));
        fence(Ordering::Acquire);
        value
    }

    /// It is ordered after earlier reads and writes, and before later writes.
    pub fn store(&self, word: usize, value: u64) {
        if let Some(word) = self.word(word).filter(|_| self.is_writable) {
            word.store(value, Ordering::Release);
            fence(Ordering::Release);
        }
    }

    /// How many plain bytes there are.
    pub fn bytes(&self) -> usize {
        self.length - self.words * size_of::<u64>()
    }

    fn place(&self, offset: usize, length: usize) -> io::Result<*mut u8> {
        match offset.checked_add(length).is_some_and(|end| end <= self.bytes()) {
            true => Ok(self.start.wrapping_add(self.length - self.bytes() + offset)),
            false => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// The caller must then check that the writer was not at these bytes meanwhile.
    pub fn read(&self, offset: usize, into: &mut [u8]) -> io::Result<()> {
        let from = self.place(offset, into.len())?;
        // SAFETY: both ranges are valid, no slice points into the mapping, and any bytes are valid bytes.
        unsafe { ptr::copy_nonoverlapping(from, into.as_mut_ptr(), into.len()) };
        Ok(())
    }

    pub fn write(&self, offset: usize, bytes: &[u8]) -> io::Result<()> {
        if !self.is_writable {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let to = self.place(offset, bytes.len())?;
        // SAFETY: both ranges are valid, no slice points into the mapping, and each ring has one writer at a time.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), to, bytes.len()) };
        Ok(())
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and nothing borrows from it any more.
        unsafe { munmap(self.start.cast(), self.length) }.ok();
    }
}
