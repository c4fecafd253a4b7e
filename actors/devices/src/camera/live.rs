//! Reads a device or a stream on a thread of its own, so that no driver's queue ever holds an old frame.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use handrail_core::messages::Image;
use opencv::core::{Mat, Vector};
use opencv::prelude::*;
use opencv::videoio::{self, VideoCapture};

use super::decode::{image_of, opencv_version, quieten};

const RETRY: Duration = Duration::from_millis(500);
/// A stream that is silent for this many milliseconds is opened again.
const TIMEOUT_MILLISECONDS: i32 = 3000;
const CAP_PROP_N_THREADS: i32 = 70;

type Slot = Mutex<Option<(Instant, Image)>>;

#[derive(Clone)]
pub(super) enum Address {
    Device(String),
    Stream(String),
}

impl Address {
    /// `None` for a file or a folder.
    pub fn parse(source: &str) -> Option<Self> {
        match source.trim() {
            number if number.parse::<u8>().is_ok() => {
                Some(Self::Device(format!("/dev/video{number}")))
            }
            path if path.starts_with("/dev/video") || path.starts_with("/dev/v4l/") => {
                Some(Self::Device(path.into()))
            }
            url => url
                .split_once("://")
                .map(|(scheme, rest)| Self::Stream(format!("{}://{rest}", scheme.to_lowercase()))),
        }
    }

    fn open(&self, wants_depth: bool) -> opencv::Result<VideoCapture> {
        match self {
            Self::Stream(url) => {
                let timeouts = [
                    videoio::CAP_PROP_OPEN_TIMEOUT_MSEC,
                    TIMEOUT_MILLISECONDS,
                    videoio::CAP_PROP_READ_TIMEOUT_MSEC,
                    TIMEOUT_MILLISECONDS,
                ];
                let mut settings = Vector::from_slice(&timeouts);
                // Each of the decoder's threads holds a frame back. OpenCV 4.6 cannot be told to use one.
                if opencv_version() > (4, 6) {
                    settings.extend([CAP_PROP_N_THREADS, 1]);
                }
                VideoCapture::from_file_with_params(url, videoio::CAP_FFMPEG, &settings)
            }
            Self::Device(path) => {
                let mut capture = VideoCapture::from_file(path, videoio::CAP_V4L2)?;
                if wants_depth {
                    capture.set(videoio::CAP_PROP_FOURCC, i32::from_le_bytes(*b"Z16 ").into())?;
                    capture.set(videoio::CAP_PROP_CONVERT_RGB, 0.0)?;
                }
                Ok(capture)
            }
        }
    }
}

/// Without a URL's password or query, which are no business of a log.
impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Device(name) | Self::Stream(name)) = self;
        let name = name.rsplit('@').next().unwrap_or(name);
        formatter.write_str(name.split('?').next().unwrap_or(name))
    }
}

/// The thread ends when this is dropped.
pub(super) struct Live(Arc<Slot>);

impl Live {
    pub fn start(address: Address, size: [u32; 2], depth_scale: Option<f64>) -> Self {
        quieten();
        let slot = Arc::new(Slot::default());
        let shared = Arc::downgrade(&slot);
        let keep_reading = move || {
            let mut has_warned = false;
            while shared.strong_count() > 0 {
                read_until_lost(&address, size, depth_scale, &shared, &mut has_warned).ok();
                if shared.strong_count() > 0 && !std::mem::replace(&mut has_warned, true) {
                    tracing::warn!(
                        "The camera at {address} gives no frames. Check its cable or address; Handrail keeps trying."
                    );
                }
                std::thread::sleep(RETRY);
            }
        };
        if let Err(error) = std::thread::Builder::new().name("camera".into()).spawn(keep_reading) {
            tracing::error!("The camera's thread could not start: {error}");
        }
        Self(slot)
    }

    /// The newest frame, once, with its age in seconds.
    pub fn take(&self) -> Option<(f64, Image)> {
        let (captured, image) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        Some((captured.elapsed().as_secs_f64(), image))
    }
}

fn read_until_lost(
    address: &Address,
    [width, height]: [u32; 2],
    depth_scale: Option<f64>,
    slot: &Weak<Slot>,
    has_warned: &mut bool,
) -> opencv::Result<()> {
    let (mut capture, mut matrix) = (address.open(depth_scale.is_some())?, Mat::default());
    if let Address::Device(_) = address {
        capture.set(videoio::CAP_PROP_FRAME_WIDTH, width.into())?;
        capture.set(videoio::CAP_PROP_FRAME_HEIGHT, height.into())?;
    }
    while capture.grab()? {
        let captured = Instant::now();
        capture.retrieve(&mut matrix, 0)?;
        // OpenCV hands over a format that it does not know, such as Z16, as one row of bytes.
        if depth_scale.is_some() && matrix.rows() == 1 {
            let units: Vec<u16> = matrix
                .data_bytes()?
                .as_chunks()
                .0
                .iter()
                .map(|pair| u16::from_le_bytes(*pair))
                .collect();
            let units = units.get(..width as usize * height as usize).unwrap_or(&units);
            matrix =
                Mat::new_rows_cols_with_data(height as i32, width as i32, units)?.try_clone()?;
        }
        let Some(slot) = slot.upgrade() else { break };
        let image = image_of(&matrix, depth_scale).unwrap_or_default();
        *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some((captured, image));
        if std::mem::take(has_warned) {
            tracing::info!("The camera at {address} is back.");
        }
    }
    Ok(())
}
