//! The private folder of a launched graph, where its operator's commands find it.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use handrail_core::node::Packet;
use handrail_nodes::message_type::MessageType;
use serde_json::json;
use tempfile::TempDir;
use zenoh::Wait;

use crate::json_line::write_json_line;
use crate::live::LiveError;
use crate::registry::Registry;
use crate::sessions;
use crate::status::{Status, TopicStatus};

const PREFIX: &str = "handrail-run-";
const BUS: &str = "bus";
const STATUS: &str = "status";
const STATUS_TIMEOUT: Duration = Duration::from_secs(2);
const MAX_WAITING_MESSAGES: usize = 64;

/// It does not depend on a login, so that a service and its operator's shell agree on it.
fn parent() -> PathBuf {
    std::env::var_os("HANDRAIL_RUNTIME_DIR").map_or("/tmp".into(), PathBuf::from)
}

/// This user's, and no one else's: another could leave a folder of that name.
fn folders() -> impl Iterator<Item = PathBuf> {
    let is_ours = |entry: &fs::DirEntry| {
        entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && entry.metadata().is_ok_and(|folder| {
                folder.is_dir() && folder.uid() == rustix::process::geteuid().as_raw()
            })
    };
    fs::read_dir(parent()).into_iter().flatten().flatten().filter(is_ours).map(|entry| entry.path())
}

pub(super) struct StatusSocket {
    folder: TempDir,
    listener: UnixListener,
}

impl StatusSocket {
    pub fn open() -> io::Result<Self> {
        // A launcher that was killed leaves its folder, with a bus that it opened after its status socket.
        let is_dead = |folder: &PathBuf| {
            folder.join(BUS).exists()
                && UnixStream::connect(folder.join(STATUS))
                    .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
        };
        folders().filter(is_dead).for_each(|folder| drop(fs::remove_dir_all(folder)));
        let open = || {
            DirBuilder::new().recursive(true).mode(0o700).create(parent())?;
            let folder = tempfile::Builder::new()
                .prefix(PREFIX)
                .permissions(Permissions::from_mode(0o700))
                .tempdir_in(parent())?;
            let listener = UnixListener::bind(folder.path().join(STATUS))?;
            listener.set_nonblocking(true).map(|()| Self { folder, listener })
        };
        open().map_err(|error| {
            io::Error::other(format!(
                "{} cannot hold its sockets: {error}; set HANDRAIL_RUNTIME_DIR",
                parent().display()
            ))
        })
    }

    pub fn bus(&self) -> PathBuf {
        self.folder.path().join(BUS)
    }

    /// It can be read when someone is asking.
    pub fn listener(&self) -> BorrowedFd<'_> {
        self.listener.as_fd()
    }

    /// Tells whoever is asking.
    pub fn answer(&self, status: impl Fn() -> Status) {
        if let Ok((asker, _)) = self.listener.accept() {
            asker
                .set_write_timeout(Some(Duration::from_millis(50)))
                .and_then(|()| write_json_line(&asker, &status()))
                .ok();
        }
    }
}

/// A graph that this user has launched on this machine.
pub struct Running {
    /// How it was doing when it was found.
    pub status: Status,
    folder: PathBuf,
}

fn ask(folder: &Path) -> io::Result<Status> {
    let (mut launcher, mut line) = (UnixStream::connect(folder.join(STATUS))?, String::new());
    launcher.set_read_timeout(Some(STATUS_TIMEOUT))?;
    launcher.read_to_string(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}

impl Running {
    /// Those that answer, oldest first.
    pub fn all() -> Vec<Self> {
        let mut all: Vec<Self> = folders()
            .filter_map(|folder| Some(Self { status: ask(&folder).ok()?, folder }))
            .collect();
        all.sort_by(|a, b| b.status.uptime.total_cmp(&a.status.uptime));
        all
    }

    /// Whether its launcher has stopped listening.
    pub fn has_ended(&self) -> bool {
        UnixStream::connect(self.folder.join(STATUS)).is_err()
    }

    /// The messages of one of its topics, for as long as the guard is kept. A reader that falls behind misses some.
    pub fn listen(
        &self,
        topic: &TopicStatus,
        registry: &Registry,
    ) -> Result<(Receiver<Packet>, impl Sized + use<>), LiveError> {
        let mut ports = registry.kinds().iter().flat_map(|kind| &kind.outputs);
        let port = ports.find(|port| port.message_type == topic.message_type);
        // What only a program sends is no kind's own output.
        let codec = (port.map(|port| port.codec))
            .or_else(|| Some(MessageType::named(&topic.message_type)?.codec))
            .ok_or_else(|| {
                io::Error::other(format!("this Handrail knows no {}", topic.message_type))
            })?;
        let (sender, messages) = mpsc::sync_channel(MAX_WAITING_MESSAGES);
        let subscribe = || {
            let session = sessions::open(
                "client",
                &[("connect/endpoints", json!([sessions::socket(&self.folder.join(BUS))]))],
            )?;
            let take = move |sample: zenoh::sample::Sample| {
                drop(
                    (codec.decode)(&sample.payload().to_bytes())
                        .map(|(_, packet)| sender.try_send(packet)),
                )
            };
            session
                .declare_subscriber(sessions::key(&self.status.name, &topic.name))
                .callback(take)
                .background()
                .wait()?;
            Ok(session)
        };
        Ok((messages, subscribe().map_err(LiveError::Network)?))
    }
}
