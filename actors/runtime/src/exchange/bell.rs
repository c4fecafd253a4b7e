//! Wakes a thread of any process, through a pipe.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{OFlags, fcntl_setfl};

/// The end that wakes.
pub(crate) struct Bell(PipeWriter);

/// The end that is woken.
pub(crate) struct Ear(PipeReader);

impl Bell {
    pub fn pair() -> io::Result<(Self, Ear)> {
        let (reader, writer) = io::pipe()?;
        fcntl_setfl(&writer, OFlags::NONBLOCK)?;
        Ok((Self(writer), Ear(reader)))
    }

    /// It never blocks. A pipe that is full has been rung already.
    pub fn ring(&self) {
        (&self.0).write_all(&[0]).ok();
    }
}

impl Ear {
    /// Returns once the bell has rung since this last returned.
    pub fn wait(&self) {
        drop((&self.0).read(&mut [0; 512]));
    }

    /// The same for `longest` at most, or until one of `others` can be read. Says whether one of those has hung up.
    pub fn wait_for<'a>(
        &'a self,
        longest: Duration,
        others: impl IntoIterator<Item = BorrowedFd<'a>>,
    ) -> bool {
        let files = [self.0.as_fd()].into_iter().chain(others);
        let mut files: Vec<_> =
            files.map(|file| PollFd::from_borrowed_fd(file, PollFlags::IN)).collect();
        poll(&mut files, Some(&longest.try_into().unwrap_or_default())).ok();
        if files[0].revents().contains(PollFlags::IN) {
            self.wait();
        }
        files.iter().any(|file| file.revents().contains(PollFlags::HUP))
    }
}

impl From<OwnedFd> for Bell {
    fn from(file: OwnedFd) -> Self {
        Self(file.into())
    }
}

impl From<OwnedFd> for Ear {
    fn from(file: OwnedFd) -> Self {
        Self(file.into())
    }
}

impl AsFd for Bell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl AsFd for Ear {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
