//! A topic of a recording, and one message on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::definition::definition_of;

/// A topic with its type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name, as the file writes it.
    pub topic: String,
    /// In ROS 2's form where it is a ROS type: `sensor_msgs/msg/Image`.
    pub type_name: String,
    /// How many messages it holds.
    pub count: u64,
    /// `cdr`, `ros1`, or whatever else MCAP names.
    pub(crate) encoding: String,
    /// The type's `.msg` text with its parts. Empty if the file has none.
    pub(crate) definition: Arc<str>,
    pub(crate) metadata: BTreeMap<String, String>,
}

/// The types that Handrail understands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// `sensor_msgs/Image`.
    Image,
    /// `sensor_msgs/CompressedImage`.
    CompressedImage,
    /// `sensor_msgs/CameraInfo`.
    CameraInfo,
    /// `sensor_msgs/LaserScan`.
    LaserScan,
    /// `sensor_msgs/PointCloud2`.
    PointCloud,
    /// `nav_msgs/Odometry`.
    Odometry,
    /// `sensor_msgs/Joy`.
    Joy,
    /// `geometry_msgs/Twist`.
    Twist,
    /// `geometry_msgs/TwistStamped`.
    TwistStamped,
    /// `tf2_msgs/TFMessage`, or ROS 1's older `tf/tfMessage`.
    Transforms,
    /// `geometry_msgs/PoseArray`.
    PoseArray,
    /// One of Handrail's.
    Own,
}

pub(crate) const OWN_PREFIX: &str = "handrail_msgs/msg/";
const TYPES: [(Kind, &str); 12] = [
    (Kind::PoseArray, "geometry_msgs/msg/PoseArray"),
    (Kind::Image, "sensor_msgs/msg/Image"),
    (Kind::CompressedImage, "sensor_msgs/msg/CompressedImage"),
    (Kind::CameraInfo, "sensor_msgs/msg/CameraInfo"),
    (Kind::LaserScan, "sensor_msgs/msg/LaserScan"),
    (Kind::PointCloud, "sensor_msgs/msg/PointCloud2"),
    (Kind::Odometry, "nav_msgs/msg/Odometry"),
    (Kind::Joy, "sensor_msgs/msg/Joy"),
    (Kind::Twist, "geometry_msgs/msg/Twist"),
    (Kind::TwistStamped, "geometry_msgs/msg/TwistStamped"),
    (Kind::Transforms, "tf2_msgs/msg/TFMessage"),
    (Kind::Transforms, "tf/msg/tfMessage"),
];

impl Kind {
    /// Empty for [`Kind::Own`], which is many types.
    pub(crate) fn type_name(self) -> &'static str {
        TYPES.iter().find(|(kind, _)| *kind == self).map_or("", |(_, name)| name)
    }

    /// Whether it is an image, raw or compressed.
    pub fn is_image(self) -> bool {
        matches!(self, Self::Image | Self::CompressedImage)
    }
}

impl Channel {
    pub(crate) fn new(topic: &str, type_name: &str, encoding: &str, definition: Arc<str>) -> Self {
        let type_name = match type_name.split_once('/') {
            Some((package, name)) if !name.contains('/') => format!("{package}/msg/{name}"),
            _ => type_name.into(),
        };
        let (topic, encoding) = (topic.into(), encoding.into());
        Self { topic, type_name, count: 0, encoding, definition, metadata: BTreeMap::new() }
    }

    /// A channel of CDR, with Handrail's definition of `type_name`.
    pub(crate) fn cdr(topic: &str, type_name: &str) -> Self {
        Self::new(topic, type_name, "cdr", definition_of(type_name).unwrap_or_default().into())
    }

    /// This channel, once its messages are CDR of `kind`.
    pub fn as_cdr(&self, kind: Kind) -> Self {
        match kind {
            Kind::Own if !self.definition.is_empty() => self.clone(),
            Kind::Own => Self::cdr(&self.topic, &self.type_name),
            _ if self.is_ros1() => Self::cdr(&self.topic, kind.type_name()),
            _ => {
                Self { metadata: self.metadata.clone(), ..Self::cdr(&self.topic, kind.type_name()) }
            }
        }
    }

    /// `None` for a type that is only listed.
    pub fn kind(&self) -> Option<Kind> {
        let standard = TYPES.iter().find(|(_, name)| *name == self.type_name);
        let kind = standard.map(|(kind, _)| *kind).or(self.own_type().map(|_| Kind::Own));
        kind.filter(|_| matches!(self.encoding.as_str(), "cdr" | "ros1"))
    }

    /// The [`Message::TYPE`](handrail_core::node::Message::TYPE) of one of Handrail's.
    pub fn own_type(&self) -> Option<&str> {
        self.type_name.strip_prefix(OWN_PREFIX)
    }

    pub(crate) fn is_ros1(&self) -> bool {
        self.encoding == "ros1"
    }
}

/// One message, still encoded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// A place in [`Recording::channels`](crate::Recording::channels).
    pub channel: usize,
    /// When it was logged, in nanoseconds.
    pub time: u64,
    /// Its number on its topic. It is 0 in formats that keep none.
    pub sequence: u32,
    /// Its bytes, in its channel's encoding.
    pub data: Vec<u8>,
    pub(crate) published: u64,
}

impl Record {
    pub(crate) fn new(channel: usize, time: u64, data: Vec<u8>) -> Self {
        Self { channel, time, sequence: 0, data, published: time }
    }
}
