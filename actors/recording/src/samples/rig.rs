//! Where a bag's sensors sit and what lenses they have, from its transforms and camera infos.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Isometry3;

use crate::bytes::Parsed;
use crate::channel::Kind;
use crate::ros::types::{CHAIR_FRAME, CameraInfo, FLOOR_FRAME, Link, Odometry};
use crate::ros::{Transcoder, from_cdr};
use crate::{Recording, pictures};

/// An image topic is given this many messages to show whether it is depth.
const MAX_TRIES: usize = 100;
const MAX_FRAMES: usize = 4096;
const MAX_LINKS_DEEP: usize = 64;
/// Fixed transforms are often repeated on `/tf`, and each has come within this many nanoseconds.
const SURVEYED_NANOSECONDS: u64 = 2_000_000_000;

#[derive(Default)]
pub(super) struct Rig {
    /// Each frame's parent, and its pose there.
    links: BTreeMap<String, (String, Isometry3<f64>)>,
    infos: BTreeMap<usize, CameraInfo>,
    /// The frame that odometry tracks.
    moving: Option<String>,
    pub depth_channels: BTreeSet<usize>,
}

/// ROS 1 names often start with a slash that means nothing.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

impl Rig {
    pub fn channels(recording: &Recording) -> impl Iterator<Item = (usize, Kind)> {
        let kinds = recording
            .channels()
            .iter()
            .enumerate()
            .filter_map(|(at, channel)| Some((at, channel.kind()?)));
        kinds.filter(|(_, kind)| matches!(kind, Kind::Transforms | Kind::CameraInfo))
    }

    /// Reads ahead, since a sensor's first message often comes before what describes it.
    pub fn survey(recording: &Recording) -> Self {
        let (mut rig, channels) = (Self::default(), recording.channels());
        let is_telling = |kind: Kind| {
            kind.is_image() || matches!(kind, Kind::Transforms | Kind::CameraInfo | Kind::Odometry)
        };
        let mut awaited: BTreeSet<usize> = (0..channels.len())
            .filter(|&at| channels[at].count > 0 && channels[at].kind().is_some_and(is_telling))
            .collect();
        let mut failures = 0;
        let has_transforms =
            awaited.iter().any(|&at| channels[at].kind() == Some(Kind::Transforms));
        for record in
            recording.records(awaited.clone()).take(if awaited.is_empty() { 0 } else { usize::MAX })
        {
            let (channel, is_first) = (&channels[record.channel], awaited.remove(&record.channel));
            let kind = channel.kind().filter(|kind| is_first || *kind == Kind::Transforms);
            // What cannot be read is reported when its turn comes.
            let taken = kind.map(|kind| {
                Transcoder::new(channel)
                    .cdr(&record.data)
                    .and_then(|cdr| rig.take(record.channel, kind, &cdr, false))
            });
            if is_first && matches!(taken, Some(Err(_))) && failures < MAX_TRIES {
                awaited.insert(record.channel);
                failures += 1;
            }
            let is_late = record.time.saturating_sub(recording.start()) > SURVEYED_NANOSECONDS;
            if awaited.is_empty() && (is_late || !has_transforms) {
                break;
            }
        }
        rig
    }

    /// Learns from one message. Unless it `is_current`, it changes nothing that is known.
    pub fn take(&mut self, channel: usize, kind: Kind, cdr: &[u8], is_current: bool) -> Parsed<()> {
        match kind {
            Kind::Transforms => {
                for Link { header, child_frame_id, transform } in from_cdr::<Vec<Link>>(cdr)? {
                    let child = plain(&child_frame_id);
                    if if self.links.contains_key(child) {
                        is_current
                    } else {
                        self.links.len() < MAX_FRAMES
                    } {
                        self.links.insert(
                            child.into(),
                            (plain(&header.frame_id).into(), transform.isometry()),
                        );
                    }
                }
            }
            Kind::CameraInfo => drop(self.infos.insert(channel, from_cdr(cdr)?)),
            Kind::Odometry => {
                let frame = from_cdr::<Odometry>(cdr)?.child_frame_id;
                self.moving =
                    self.moving.take().or((!frame.is_empty()).then(|| plain(&frame).into()));
            }
            Kind::Image | Kind::CompressedImage => {
                let image = if kind == Kind::Image {
                    pictures::from_raw(&from_cdr(cdr)?)
                } else {
                    pictures::from_compressed(&from_cdr(cdr)?)
                };
                self.depth_channels.extend(image?.encoding.is_depth().then_some(channel));
            }
            _ => {}
        }
        Ok(())
    }

    /// `frame` and its ancestors, each with the pose of `frame` in it.
    fn ancestry<'a>(&'a self, frame: &'a str) -> impl Iterator<Item = (&'a str, Isometry3<f64>)> {
        let up = |(frame, pose): &(&str, Isometry3<f64>)| {
            self.links.get(*frame).map(|(parent, link)| (parent.as_str(), link * pose))
        };
        std::iter::successors(Some((frame, Isometry3::identity())), up).take(MAX_LINKS_DEEP)
    }

    fn pose_in(&self, base: &str, frame: &str) -> Option<Isometry3<f64>> {
        self.ancestry(base).find_map(|(shared, of_base)| {
            let (_, of_frame) = self.ancestry(frame).find(|(ancestor, _)| *ancestor == shared)?;
            Some(of_base.inverse() * of_frame)
        })
    }

    pub fn has_floor(&self) -> bool {
        self.links.iter().any(|(child, (parent, _))| child == FLOOR_FRAME || parent == FLOOR_FRAME)
    }

    /// A sensor's pose on the chair. Its height is above the floor where the transforms show that.
    pub fn mount(&self, frame: &str) -> Option<Isometry3<f64>> {
        let bases = self.moving.as_deref().into_iter().chain([CHAIR_FRAME, FLOOR_FRAME]);
        let (base, mut pose) =
            bases.into_iter().find_map(|base| Some((base, self.pose_in(base, plain(frame))?)))?;
        pose.translation.z +=
            self.pose_in(FLOOR_FRAME, base).map_or(0.0, |base| base.translation.z);
        Some(pose).filter(|pose| pose.to_matrix().iter().all(|value| value.is_finite()))
    }

    /// The camera info nearest to an image's topic in name, or else of its frame, or else the only camera's.
    pub fn info(&self, recording: &Recording, topic: &str, frame: &str) -> Option<&CameraInfo> {
        let namespace = |channel: usize| {
            recording.channels()[channel].topic.rsplit_once('/').map_or("", |(space, _)| space)
        };
        let holds = |channel: usize| {
            topic.strip_prefix(namespace(channel)).is_some_and(|rest| rest.starts_with('/'))
        };
        let beside = self
            .infos
            .iter()
            .filter(|(channel, _)| holds(**channel))
            .max_by_key(|(channel, _)| namespace(**channel).len());
        let cameras = || {
            recording
                .channels()
                .iter()
                .filter(|channel| channel.kind().is_some_and(Kind::is_image))
                .count()
        };
        let of_frame =
            || self.infos.iter().find(|(_, info)| plain(&info.header.frame_id) == plain(frame));
        beside
            .or_else(of_frame)
            .or(self.infos.first_key_value().filter(|_| self.infos.len() == 1 && cameras() == 1))
            .map(|(_, info)| info)
    }
}
