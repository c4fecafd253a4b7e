//! From standard ROS messages to Handrail's. Whatever has to be guessed is noted.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_core::camera::{Camera, Lens, Mount};
use handrail_core::files::Checked;
use handrail_core::messages::{Frame, Image, Odometry, Scan, Stick};
use handrail_core::node::Packet;
use handrail_core::scanner::NoReturn;
use handrail_core::{Chair, Placement, Time, Velocity};
use nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector3};

use super::choice::{Choices, Feed};
use super::cloud;
use super::rig::Rig;
use crate::bytes::Parsed;
use crate::channel::Kind;
use crate::read::Notes;
use crate::ros::from_cdr;
use crate::ros::types::{self, Header, heading_of, mount_at};
use crate::{Recording, pictures};

/// The cosine of the tilt past which a scanner's plane is not taken for level.
const LEVEL: f64 = 0.985;
/// Slower than this, in m/s and rad/s, a change of pose is noise.
const LEAST_SPEED: f64 = 0.01;
/// Metres. A cloud with no transform is taken to be from this high.
const GUESSED_CLOUD_HEIGHT: f64 = 0.5;

pub(super) struct Converter {
    pub rig: Rig,
    choices: Choices,
    chair: Chair,
    notes: Notes,
    /// For each channel, so that a guess stays the same from frame to frame.
    pub guessed: BTreeMap<usize, Mount>,
    pub has_guessed_lens: bool,
    /// The last odometry, for as long as none has had a velocity.
    unmoving: Option<Option<Odometry>>,
}

impl Converter {
    pub fn new(rig: Rig, choices: Choices, chair: Chair, notes: Notes) -> Self {
        Self {
            rig,
            choices,
            chair,
            notes,
            guessed: BTreeMap::new(),
            has_guessed_lens: false,
            unmoving: Some(None),
        }
    }

    pub fn convert(
        &mut self,
        recording: &Recording,
        feed: &Feed,
        kind: Kind,
        stamp: Time,
        cdr: &[u8],
    ) -> Parsed<Packet> {
        Ok(match kind {
            Kind::Odometry => {
                Arc::new(self.with_velocity(feed, from_cdr::<types::Odometry>(cdr)?.at(stamp)))
            }
            Kind::Joy => {
                let [forward, turn] = self
                    .choices
                    .axes
                    .stick(&from_cdr::<types::Joy>(cdr)?.axes)
                    .map_err(|cause| cause + " with --axes")?;
                Arc::new(Stick { stamp, forward, turn })
            }
            Kind::Twist | Kind::TwistStamped => {
                let twist: types::Twist = if kind == Kind::Twist {
                    from_cdr(cdr)?
                } else {
                    from_cdr::<(Header, _)>(cdr)?.1
                };
                let asked = self.chair.stick_for(twist.velocity());
                let [forward, turn] = if self.choices.keeps_overspeed {
                    asked
                } else {
                    asked.map(|axis| axis.clamp(-1.0, 1.0))
                };
                if [forward, turn] != asked {
                    self.note(feed, "asks for more than the chair's top speeds, and was held to them. --chair gives others.");
                }
                Arc::new(Stick { stamp, forward, turn })
            }
            Kind::PoseArray => {
                let message: types::PoseArray = from_cdr(cdr)?;
                let mount = self.rig.mount(&message.header.frame_id).map(|pose| Placement {
                    x: pose.translation.x,
                    y: pose.translation.y,
                    yaw: heading_of(&pose, Vector3::x()),
                });
                Arc::new(message.at(stamp, mount.unwrap_or_default())?)
            }
            Kind::LaserScan => {
                let mut scan = self.scan(feed, stamp, from_cdr(cdr)?);
                self.no_return(recording, feed).settle(&mut scan);
                Arc::new(scan)
            }
            Kind::PointCloud => {
                let message: types::PointCloud = from_cdr(cdr)?;
                Arc::new(cloud::slice(
                    &message,
                    &self.cloud_pose(feed, &message.header),
                    stamp,
                    sensor_name(feed),
                )?)
            }
            Kind::Image => {
                let message: types::Image = from_cdr(cdr)?;
                Arc::new(self.frame(
                    recording,
                    feed,
                    stamp,
                    &message.header,
                    pictures::from_raw(&message)?,
                ))
            }
            Kind::CompressedImage => {
                let message: types::CompressedImage = from_cdr(cdr)?;
                Arc::new(self.frame(
                    recording,
                    feed,
                    stamp,
                    &message.header,
                    pictures::from_compressed(&message)?,
                ))
            }
            _ => return Err("it is not of a sensor".into()),
        })
    }

    fn no_return(&self, recording: &Recording, feed: &Feed) -> NoReturn {
        let stated = [
            (self.choices.no_return, "as --no-return says"),
            // A chair file that was recorded has had its say already.
            (
                self.chair.no_return.filter(|_| recording.provenance().is_none()),
                "as the chair file says",
            ),
            (recording.no_return(), "as is usual in a laser log. --no-return gives the other"),
            (recording.provenance().map(|_| NoReturn::Free), "as its driver left it"),
        ];
        let (no_return, why) =
            stated.into_iter().find_map(|(no_return, why)| Some((no_return?, why))).unwrap_or((
                NoReturn::Unknown,
                "since many drivers send it for a failed beam. --no-return gives the other",
            ));
        self.note(feed, &format!("is read with `no_return: {no_return}` for +inf, {why}."));
        no_return
    }

    /// A recorded scan of Handrail's own is as its driver left it, unless the user says otherwise.
    pub fn own(&self, recording: &Recording, feed: &Feed, packet: Packet) -> Packet {
        let Some(scan) = packet.downcast_ref::<Scan>().filter(|_| self.choices.no_return.is_some())
        else {
            return packet;
        };
        let mut scan = scan.clone();
        self.no_return(recording, feed).settle(&mut scan);
        Arc::new(scan)
    }

    /// Some drivers fill in only the pose.
    fn with_velocity(&mut self, feed: &Feed, mut odometry: Odometry) -> Odometry {
        self.unmoving.take_if(|_| !odometry.velocity.is_zero());
        let before = self.unmoving.as_mut().and_then(|last| last.replace(odometry));
        if let Some((step, seconds)) = before.map(|before| {
            (before.pose.inverse() * odometry.pose, odometry.stamp.since(before.stamp))
        }) && seconds > 0.0
            && step.position().range().max(step.heading().abs()) > LEAST_SPEED * seconds
        {
            self.note(feed, "moves with no twist, so its velocity is worked out from its poses.");
            odometry.velocity =
                Velocity::new(step.position().x() / seconds, step.heading() / seconds);
        }
        odometry
    }

    /// A sensor's pose, for one whose height matters.
    fn pose_above_floor(&self, feed: &Feed, header: &Header) -> Option<Isometry3<f64>> {
        let pose = self.rig.mount(&header.frame_id)?;
        if !self.rig.has_floor()
            && self.choices.calibration.is_none_or(|calibration| calibration.mount.is_none())
        {
            self.note(feed, "has its height from the chair's base frame, which is taken to be on the floor, as there is no `base_footprint`. --camera gives a mount.");
        }
        Some(pose)
    }

    fn note(&self, feed: &Feed, note: &str) {
        self.notes.add(format!("{} {note}", feed.topic.escape_debug()));
    }

    fn scan(&self, feed: &Feed, stamp: Time, message: types::LaserScan) -> Scan {
        let (mount, is_upside_down) = match self.rig.mount(&message.header.frame_id) {
            Some(pose) => {
                let up = (pose.rotation * Vector3::z()).z;
                if up.abs() < LEVEL {
                    self.note(feed, "is from a tilted scanner, and is taken for level.");
                }
                (
                    Placement {
                        x: pose.translation.x,
                        y: pose.translation.y,
                        yaw: heading_of(&pose, Vector3::x()),
                    },
                    up < 0.0,
                )
            }
            None => {
                self.note(
                    feed,
                    "has no transform to the chair, so it is placed at the chair file's `scanner`.",
                );
                (self.chair.scanner, false)
            }
        };
        message.at(stamp, sensor_name(feed), mount, is_upside_down)
    }

    fn cloud_pose(&self, feed: &Feed, header: &Header) -> Isometry3<f64> {
        let given = self.choices.calibration.and_then(|calibration| calibration.mount);
        if let Some(pose) = self.pose_above_floor(feed, header).filter(|_| given.is_none()) {
            return pose;
        }
        let mount = given.unwrap_or_else(|| {
            self.note(feed, &format!("has no transform to the chair, so it is taken to be level, {GUESSED_CLOUD_HEIGHT} m above the chair file's `scanner`. --camera gives a mount."));
            let scanner = self.chair.scanner;
            Mount { x: scanner.x, y: scanner.y, z: GUESSED_CLOUD_HEIGHT, yaw: scanner.yaw, ..Mount::default() }
        });
        if header.frame_id.contains("optical") {
            return types::Pose::of_mount(&mount).isometry();
        }
        Isometry3::from_parts(
            Translation3::new(mount.x, mount.y, mount.z),
            UnitQuaternion::from_euler_angles(mount.roll, mount.pitch, mount.yaw),
        )
    }

    fn lens(&mut self, recording: &Recording, feed: &Feed, header: &Header, image: &Image) -> Lens {
        if let Some(calibration) = self.choices.calibration {
            if crate::ros2::is_rectified(&feed.topic)
                && calibration.lens.distortion != handrail_core::camera::Distortion::None
            {
                recording.note("A rectified topic is given a camera file with a distortion, which is then undone twice. Leave out --camera, or use the raw topic.");
            }
            return calibration.lens;
        }
        let lens = self
            .rig
            .info(recording, &feed.topic, &header.frame_id)
            .map(|info| info.lens(crate::ros2::is_rectified(&feed.topic)));
        let lack = match lens {
            Some(Ok(lens)) => return lens,
            Some(Err(cause)) => format!("has a camera info that cannot be used ({cause})"),
            None => "has no camera info".into(),
        };
        self.note(
            feed,
            &format!(
                "{lack}, so its lens is guessed to see {}°. --camera gives the true one.",
                Lens::GUESSED_FOV_DEGREES
            ),
        );
        self.has_guessed_lens = true;
        Lens::ideal(image.width, image.height, Lens::GUESSED_FOV_DEGREES.to_radians())
    }

    fn mount(&mut self, feed: &Feed, header: &Header, lens: &Lens, image: &Image) -> Mount {
        let by_transforms = self.pose_above_floor(feed, header).map(|pose| {
            // Some drivers name the camera's body, whose z is up, in place of its optical frame.
            let optical = types::Pose::of_mount(&Mount::default()).isometry();
            mount_at(&if (pose.rotation * Vector3::z()).z > 0.7 { pose * optical } else { pose })
        });
        let given = self.choices.calibration.and_then(|calibration| calibration.mount);
        if let Some(mount) = given
            .or(by_transforms.filter(|mount| mount.check().is_ok()))
            .or(self.guessed.get(&feed.channel).copied())
        {
            return mount;
        }
        let fitted = self
            .choices
            .fit_floor
            .zip(lens.resized(image.width, image.height))
            .filter(|_| image.check().is_ok());
        let mount = fitted
            .and_then(|(fit, lens)| fit(&lens, image))
            .unwrap_or(Mount { z: Mount::GUESSED_HEIGHT, ..Mount::default() });
        let guess =
            format!("{:.2} m up and looking {:.0}° down", mount.z, mount.pitch.to_degrees());
        self.note(feed, &format!("has no usable transform to the chair, so it is guessed to be {guess}. --camera gives a mount."));
        *self.guessed.entry(feed.channel).or_insert(mount)
    }

    fn frame(
        &mut self,
        recording: &Recording,
        feed: &Feed,
        stamp: Time,
        header: &Header,
        image: Image,
    ) -> Frame {
        let lens = self.lens(recording, feed, header, &image);
        let camera = Camera { lens, mount: self.mount(feed, header, &lens, &image) };
        Frame { stamp, sensor: sensor_name(feed), camera, image }
    }
}

/// Two topics may share a frame, so the topic names the sensor.
fn sensor_name(feed: &Feed) -> String {
    feed.topic.trim_start_matches('/').replace('/', "_")
}
