//! The memory and the bell of each member. The launcher keeps them, so they outlive any one life of a worker.

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use rustix::fs::{MemfdFlags, Mode, SealFlags, fchmod, fcntl_add_seals, ftruncate, memfd_create};
use rustix::io::retry_on_intr;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use rustix::process::{Resource, getrlimit};

use super::{Bell, Ear, Exchange, LANES, RING_BYTES, Routes};

/// The least that a member's rings can work in. It holds a few small frames.
const LEAST_BYTES: u64 = 8 << 20;

struct Member {
    writable: OwnedFd,
    read_only: File,
    bell: Bell,
    ear: Ear,
}

impl Member {
    fn new(bytes: u64) -> io::Result<Self> {
        let writable = memfd_create("handrail", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        ftruncate(&writable, bytes)?;
        // Memory that shrank would crash its readers.
        fcntl_add_seals(&writable, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
        // So that it cannot be opened again for writing.
        fchmod(&writable, Mode::RUSR)?;
        let read_only = File::open(format!("/proc/self/fd/{}", writable.as_raw_fd()))?;
        let (bell, ear) = Bell::pair()?;
        Ok(Self { writable, read_only, bell, ear })
    }
}

pub(crate) struct Files {
    routes: Routes,
    members: Vec<Member>,
}

impl Files {
    pub fn new(routes: Routes) -> io::Result<Self> {
        // Linux counts shared memory as a file.
        let limit = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        if limit < LEAST_BYTES {
            return Err(io::Error::other(format!(
                "files are limited to {limit} bytes, and its shared memory needs {LEAST_BYTES}; raise `ulimit -f`"
            )));
        }
        Self::of_size(routes, limit.min((LANES * RING_BYTES) as u64))
    }

    pub(super) fn of_size(routes: Routes, bytes: u64) -> io::Result<Self> {
        let members = (0..routes.members).map(|_| Member::new(bytes)).collect::<Result<_, _>>()?;
        Ok(Self { routes, members })
    }

    /// Each member's memory and bell, and then the ear of `own`. Only its own memory is writable.
    pub(super) fn of(&self, own: usize) -> impl Iterator<Item = BorrowedFd<'_>> {
        let all = self.members.iter().enumerate().flat_map(move |(place, member)| {
            let memory =
                if place == own { member.writable.as_fd() } else { member.read_only.as_fd() };
            [memory, member.bell.as_fd()]
        });
        all.chain([self.members[own].ear.as_fd()])
    }

    /// Joins as `own`, from the launcher's process.
    pub fn join(&self, own: usize) -> io::Result<(Arc<Exchange>, Ear)> {
        let files = self.of(own).map(|file| file.try_clone_to_owned());
        Exchange::join(self.routes.clone(), own, files.collect::<Result<_, _>>()?)
    }

    /// Tells the writers that `member` will read no more, so that they keep nothing for it.
    pub fn retire(&self, member: usize) -> io::Result<()> {
        let (exchange, _) = self.join(member)?;
        for writer in 0..self.routes.members {
            (0..LANES).for_each(|lane| exchange.set_mark(writer, lane, u64::MAX));
        }
        Ok(())
    }

    /// Hands a worker its files, each with one byte, before anything else is written to `socket`.
    pub fn send(&self, worker: usize, socket: &UnixStream) -> io::Result<()> {
        for file in self.of(worker) {
            let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
            let (files, mut control) = ([file], SendAncillaryBuffer::new(&mut space));
            control.push(SendAncillaryMessage::ScmRights(&files));
            let byte = [IoSlice::new(b" ")];
            retry_on_intr(|| sendmsg(socket, &byte, &mut control, SendFlags::NOSIGNAL))?;
        }
        Ok(())
    }
}

/// Takes what [`Files::send`] sent, if anything, and the first byte after it.
pub(crate) fn receive_files(socket: &UnixStream) -> io::Result<(Vec<OwnedFd>, u8)> {
    let mut files = Vec::new();
    loop {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let (mut byte, mut control) = ([b' '], RecvAncillaryBuffer::new(&mut space));
        retry_on_intr(|| {
            recvmsg(
                socket,
                &mut [IoSliceMut::new(&mut byte)],
                &mut control,
                RecvFlags::CMSG_CLOEXEC,
            )
        })?;
        let Some(RecvAncillaryMessage::ScmRights(received)) = control.drain().next() else {
            return Ok((files, byte[0]));
        };
        files.extend(received);
    }
}
