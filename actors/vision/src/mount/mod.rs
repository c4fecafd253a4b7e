//! Notices a camera that has been knocked, by comparing what it shows with its calibration.

mod knock_filter;
mod look;
mod suspicion;
mod yaw;

use std::collections::BTreeMap;

use handrail_core::files::FileError;
use handrail_core::messages::{Frame, MountHealth, Odometry};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{Time, Trail, ports, wrap_angle};
use knock_filter::KnockFilter;
use look::Look;
use yaw::YawEstimator;

use crate::CorridorFinder;

const MAX_CAMERAS: usize = 16;

/// Seconds between looks at one camera.
struct PeriodSeconds {
    /// While it agrees with its calibration.
    settled: f64,
    /// At the start, and from the first look that disagrees.
    unsettled: f64,
}
const PERIOD_SECONDS: PeriodSeconds = PeriodSeconds { settled: 0.79, unsettled: 0.39 };

ports! {
    /// `frame` takes any number of cameras, of colour or depth. Without `odometry`, yaw is not watched.
    pub enum Input {
        frame: Frame(Frame),
        odometry: Odometry(Odometry) [optional],
    }
}

ports! {
    pub enum Output {
        health: Health(MountHealth),
    }
}

#[derive(Default)]
struct CameraState {
    looked: Option<Time>,
    knock_filter: KnockFilter,
    yaw: YawEstimator,
}

/// The `mount_monitor` node, which notices a camera that has been knocked out of its calibrated position.
pub struct MountMonitor {
    trail: Trail,
    cameras: BTreeMap<String, CameraState>,
    finder: CorridorFinder,
}

impl Node for MountMonitor {
    const KIND: &'static str = "mount_monitor";
    const DESCRIPTION: Option<&'static str> =
        Some("Warns when a camera has been knocked out of its calibrated position.");
    const PROCESS: Process = Process::Vision;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            trail: Trail::new(&setup.chair),
            cameras: BTreeMap::new(),
            finder: CorridorFinder::default(),
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry"
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        let frame = match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::Frame(frame) => frame,
        };
        if self.cameras.len() > MAX_CAMERAS {
            self.cameras.clear();
        }
        let camera = self.cameras.entry(frame.sensor.clone()).or_default();
        let period = if camera.knock_filter.is_settled() {
            PERIOD_SECONDS.settled
        } else {
            PERIOD_SECONDS.unsettled
        };
        if camera.looked.is_some_and(|looked| frame.stamp.since(looked).abs() < period) {
            return;
        }
        camera.looked = Some(frame.stamp);
        let (mounted, pose) = (frame.camera.mount, self.trail.pose_at(frame.stamp));
        let Some(look) = Look::at(&frame, &mut self.finder) else { return };
        let Look { mount: seen, way, .. } = look;
        let mut health = MountHealth::new(frame.stamp, frame.sensor.clone());
        (health.pitch, health.roll) =
            (seen.pitch - mounted.pitch, wrap_angle(seen.roll - mounted.roll));
        health.height = frame.image.encoding.is_depth().then_some(seen.z - mounted.z);
        health.yaw = way.zip(pose).and_then(|(way, pose)| camera.yaw.take(way, pose));
        outputs.extend(
            camera
                .knock_filter
                .take(health, &look, pose)
                .map(|health| Output::Health(health.into())),
        );
    }
}
