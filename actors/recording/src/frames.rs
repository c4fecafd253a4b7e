//! How camera frames are kept: the one rule that recordings, imports, exports and reports follow.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use handrail_core::files::FileError;
use handrail_core::messages::{Frame, Image, Sketch};
use handrail_core::node::Message;

use crate::blur::blur;
use crate::bytes::Parsed;
use crate::channel::{Channel, Kind, OWN_PREFIX};
use crate::pictures;
use crate::ros::{Transcoder, from_cdr, to_cdr, types};
use crate::stored::EXACT;

/// The metadata record in which a file says that its frames are blurred or left out.
pub(crate) const RECORD: &str = "handrail.frames";
const KEY: &str = "frames";
const JPEG_QUALITY: u8 = 90;

/// How camera frames are kept. Each way keeps less than the one before it.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, strum::Display, serde::Serialize,
)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Frames {
    /// Pixel for pixel.
    #[default]
    Lossless,
    /// Colour as JPEG of quality 90, and depth lossless. The file is smaller, but a replay of it is not exact.
    Jpeg,
    /// Colour and depth as a few flat cells, in which nobody can be recognised.
    Blurred,
    /// Not at all.
    None,
}

/// Whether one of Handrail's types, other than a frame, may show what a camera saw.
fn is_likeness(message_type: &str, definition: &str) -> bool {
    // CBOR stands in for a type that a .msg cannot describe, and is no picture.
    let has_bytes = |line: &str| line.starts_with("uint8[] ") && line != "uint8[] cbor";
    message_type == Sketch::TYPE
        || definition.lines().any(|line| has_bytes(line) || line == "MSG: handrail_msgs/Sketch")
}

impl Frames {
    /// What the [mark](Frames::mark_of) of blurred frames says.
    pub const MARK: &str =
        "These frames are blurred. While this file is here, Handrail measures nothing in them.\n";

    /// Whether they are blurred or left out.
    pub fn hides_people(self) -> bool {
        self >= Self::Blurred
    }

    /// What may be shown of `image`. `None` if it is left out, or cannot be blurred.
    pub fn show(self, image: &Image) -> Option<Cow<'_, Image>> {
        match self {
            Self::Lossless | Self::Jpeg => Some(Cow::Borrowed(image)),
            Self::Blurred => blur(image).map(Cow::Owned),
            Self::None => None,
        }
    }

    /// Like [`Frames::show`], and black where that gives nothing.
    pub fn backdrop(self, image: &Image) -> Cow<'_, Image> {
        let black = || Cow::Owned(Image { data: vec![0; image.data.len()], ..*image });
        self.show(image).unwrap_or_else(black)
    }

    /// `image` as JPEG, if it is to be kept so.
    pub fn jpeg(self, image: &Image) -> Option<Vec<u8>> {
        (self == Self::Jpeg).then(|| pictures::encode_jpeg(image, JPEG_QUALITY)).flatten()
    }

    /// Whether a graph's topic of this type is left out whole.
    pub(crate) fn leaves_out(self, message_type: &str) -> bool {
        let topic = || Channel::cdr(EXACT, &format!("{OWN_PREFIX}{message_type}"));
        self.hides_people() && self.cause_to_leave_out(&topic()).is_some()
    }

    /// Why `channel` is left out whole, if it is.
    pub fn cause_to_leave_out(self, channel: &Channel) -> Option<&'static str> {
        let own_type = channel.own_type().unwrap_or_default();
        // A frame's companion has no pixels.
        let is_companion = own_type == Frame::TYPE && channel.topic.ends_with(EXACT);
        match channel.kind() {
            _ if !self.hides_people() => None,
            Some(kind) if kind.is_image() || is_companion => {
                (self == Self::None).then_some("it holds a camera's frames")
            }
            Some(Kind::PointCloud) => Some("a point cloud can show a face, and cannot be blurred"),
            Some(Kind::Own) => is_likeness(own_type, &channel.definition)
                .then_some("it may show what a camera saw, and cannot be blurred"),
            Some(_) => None,
            None => Some("its type is not known, so it may hold pictures"),
        }
    }

    /// The contents of the [`RECORD`], for a file that needs one.
    pub(crate) fn record(self) -> Option<BTreeMap<String, String>> {
        let fields = || [("version".into(), "1".into()), (KEY.into(), self.to_string())].into();
        self.hides_people().then(fields)
    }

    /// Whatever else a [`RECORD`] says, the frames are not as the camera gave them.
    pub(crate) fn of_record(record: &BTreeMap<String, String>) -> Self {
        let is_none = record.get(KEY) == Some(&Self::None.to_string());
        if is_none { Self::None } else { Self::Blurred }
    }

    /// A folder of images or a video has no metadata. If this file exists, the frames at `path` are blurred.
    pub fn mark_of(path: &Path) -> PathBuf {
        const NAME: &str = "blurred.txt";
        if path.is_dir() { path.join(NAME) } else { path.with_extension(NAME) }
    }

    /// Whether `path` has [that mark](Frames::mark_of), or is a file in a folder that has.
    pub fn is_marked(path: &Path) -> bool {
        let folder = path.is_file().then(|| path.with_file_name("."));
        folder.as_deref().into_iter().chain([path]).any(|path| Self::mark_of(path).exists())
    }

    /// Refuses pictures that [are marked](Frames::is_marked).
    pub fn require_sharp(path: &Path) -> Result<(), FileError> {
        let cause = "has blurred frames, in which nothing can be found; export them again from a recording that is not blurred";
        if Self::is_marked(path) {
            Err(FileError::new(path.display(), None, cause))
        } else {
            Ok(())
        }
    }
}

/// Gives one channel's messages as CDR, with any picture in them kept as [`Frames`] says.
pub struct FrameFilter {
    transcoder: Transcoder,
    kind: Option<Kind>,
    frames: Frames,
}

impl FrameFilter {
    /// It is for a channel that [is not left out](Frames::cause_to_leave_out).
    pub fn new(channel: &Channel, frames: Frames) -> Self {
        Self { transcoder: Transcoder::new(channel), kind: channel.kind(), frames }
    }

    /// The message, and whether it has become JPEG. The error says why it cannot be kept.
    pub fn take(&self, data: Vec<u8>) -> Result<(Vec<u8>, bool), String> {
        let cdr = match self.transcoder.cdr(&data)? {
            Cow::Owned(cdr) => cdr,
            Cow::Borrowed(_) => data,
        };
        Ok(match self.kind {
            Some(Kind::Image) if self.frames.hides_people() => (self.raw(&cdr)?, false),
            Some(Kind::CompressedImage) if self.frames.hides_people() => {
                (self.compressed(&cdr)?, false)
            }
            Some(Kind::Image) if self.frames == Frames::Jpeg => {
                self.as_jpeg(&cdr).map_or((cdr, false), |jpeg| (jpeg, true))
            }
            _ => (cdr, false),
        })
    }

    fn shown<'a>(&self, image: &'a Image) -> Parsed<Cow<'a, Image>> {
        self.frames.show(image).ok_or_else(|| "its image cannot be blurred".into())
    }

    fn raw(&self, cdr: &[u8]) -> Parsed<Vec<u8>> {
        let message: types::Image = from_cdr(cdr)?;
        let image = pictures::from_raw(&message)?;
        Ok(to_cdr(&types::Image::new(message.header, &*self.shown(&image)?)))
    }

    /// It is made anew, since a JPEG's tags may hold a thumbnail.
    fn compressed(&self, cdr: &[u8]) -> Parsed<Vec<u8>> {
        let message: types::CompressedImage = from_cdr(cdr)?;
        let data = pictures::encode_png(&*self.shown(&pictures::from_compressed(&message)?)?)
            .ok_or("its image cannot be encoded")?;
        Ok(to_cdr(&types::CompressedImage { format: "png".into(), data: &data, ..message }))
    }

    fn as_jpeg(&self, cdr: &[u8]) -> Option<Vec<u8>> {
        let message: types::Image = from_cdr(cdr).ok()?;
        let data = &self.frames.jpeg(&pictures::from_raw(&message).ok()?)?;
        Some(to_cdr(&types::CompressedImage {
            header: message.header,
            format: "jpeg".into(),
            data,
        }))
    }
}
