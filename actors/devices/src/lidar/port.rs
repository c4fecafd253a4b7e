//! Where a lidar is plugged in: a serial port, or an address on the network.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, TcpStream, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serialport::{ClearBuffer, SerialPort};

use crate::serial;

const READ_WAIT: Duration = Duration::from_millis(10);
const CONNECT_WAIT: Duration = Duration::from_secs(1);
/// After a read of this many bytes, more may be waiting.
const BACKLOG_BYTES: usize = 1024;
const MAX_READ_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Address {
    Serial(PathBuf),
    /// A host and a port.
    Tcp(String, u16),
}

impl Address {
    /// A path is relative to `folder`. `tcp_port` is `None` for a lidar that has no network.
    pub fn parse(written: &str, folder: &Path, tcp_port: Option<u16>) -> Result<Self, String> {
        let written = written.trim();
        let after = |scheme: &str| {
            written
                .split_at_checked(scheme.len())
                .filter(|(start, _)| start.eq_ignore_ascii_case(scheme))
        };
        let schemed = after("tcp://").or(after("tcp/")).map(|(_, rest)| rest);
        let has_port = !written.contains('/') && written.contains(':');
        let Some(remote) =
            schemed.or((has_port || written.parse::<IpAddr>().is_ok()).then_some(written))
        else {
            return match written {
                "" => Err("is empty; name a serial port, such as /dev/ttyUSB0".into()),
                _ if written.contains("://") => {
                    Err("is neither a serial port nor a `tcp://` address".into())
                }
                _ => Ok(Self::Serial(folder.join(written))),
            };
        };
        let usual =
            tcp_port.ok_or("is a network address, and this lidar has only a serial port")?;
        let (host, port) = match remote.rsplit_once(':') {
            Some((host, port)) if remote.parse::<IpAddr>().is_err() && !remote.ends_with(']') => {
                (host, port.parse().ok())
            }
            _ => (remote, Some(usual)),
        };
        let port = port.filter(|port| *port > 0 && !host.is_empty());
        let port = port.ok_or(format!("is no address; write one as tcp://192.168.0.10:{usual}"))?;
        Ok(Self::Tcp(host.trim_matches(['[', ']']).into(), port))
    }

    pub fn open(&self, baud: u32) -> Result<Port, String> {
        match self {
            Self::Serial(path) => {
                serial::open(serialport::new(path.to_string_lossy(), baud).timeout(READ_WAIT), path).map(Port::Serial)
            }
            Self::Tcp(host, port) => connect(host, *port).map(Port::Tcp).map_err(|error| {
                format!("{self} cannot be reached: {error}; check its cable, and that this computer has an address on its network")
            }),
        }
    }
}

fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let mut outcome = Err(ErrorKind::NotFound.into());
    for address in (host, port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_WAIT));
    }
    let stream = outcome?;
    stream.set_read_timeout(Some(READ_WAIT))?;
    stream.set_write_timeout(Some(CONNECT_WAIT))?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(path) => path.display().fmt(formatter),
            Self::Tcp(host, port) => write!(formatter, "tcp://{host}:{port}"),
        }
    }
}

pub(super) enum Port {
    Serial(Box<dyn SerialPort>),
    Tcp(TcpStream),
}

impl Port {
    /// Everything that is waiting, or comes within a moment, and when the last of it was read.
    pub fn read(&mut self) -> io::Result<(Vec<u8>, Instant)> {
        let (mut bytes, mut piece, mut last) = (Vec::new(), [0; 4096], Instant::now());
        loop {
            let read = match self {
                Self::Serial(port) => port.read(&mut piece),
                Self::Tcp(stream) => stream.read(&mut piece),
            };
            let length = match read {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted
                    ) =>
                {
                    return Ok((bytes, last));
                }
                read => read?,
            };
            last = Instant::now();
            bytes.extend(&piece[..length]);
            if length < BACKLOG_BYTES || bytes.len() >= MAX_READ_BYTES {
                return Ok((bytes, last));
            }
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Serial(port) => port.write_all(bytes),
            Self::Tcp(stream) => stream.write_all(bytes),
        }
    }

    pub fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        if let Self::Serial(port) = self {
            port.set_baud_rate(baud).and_then(|()| port.clear(ClearBuffer::Input))?;
        }
        Ok(())
    }

    pub fn set_dtr(&mut self, level: bool) {
        if let Self::Serial(port) = self {
            // Not every port has the line, and then it is not what drives the motor.
            port.write_data_terminal_ready(level).ok();
        }
    }
}
