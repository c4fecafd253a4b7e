//! The doorpost tracker in a graph.

use handrail_core::files::FileError;
use handrail_core::messages::{Doorposts, Odometry, Scan, Sketch};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{ChairFrame, OwnBody, Point, Time, Trail, ports};

use super::evidence::Witness;
use super::tracks::{Absence, PostTracker};
use super::{PostSighting, in_scan, possible_posts, scan_posts};

ports! {
    /// It needs a `sketch` or a `scan`, and takes any number of each.
    pub enum Input {
        odometry: Odometry(Odometry),
        sketch: Sketch(Sketch) [optional],
        scan: Scan(Scan) [optional],
    }
}

ports! {
    pub enum Output {
        doorposts: Doorposts(Doorposts),
    }
}

/// The `doorposts` node, which finds doorposts and corners in pictures and scans, and tracks them by odometry.
pub struct DoorpostNode {
    trail: Trail,
    tracks: PostTracker,
    own_body: OwnBody,
}

impl DoorpostNode {
    fn update(
        &mut self,
        stamp: Time,
        witness: Witness,
        sightings: &[PostSighting],
        absence: impl Fn(Point<ChairFrame>) -> Absence,
    ) -> Option<Output> {
        let pose = self.trail.pose_at(stamp)?;
        self.tracks.update((stamp, pose), witness, sightings, absence);
        Some(Output::Doorposts(Doorposts { stamp, posts: self.tracks.posts(stamp, pose) }.into()))
    }
}

fn absence(sketch: &Sketch, place: Point<ChairFrame>) -> Absence {
    let (lens, mount) = (sketch.camera.lens, sketch.camera.mount);
    match lens.pixel(&(mount.chair_from_camera().inverse() * mount.ray_to(place))) {
        Some(pixel) if lens.holds(pixel, 0.06 * f64::from(lens.width)) => Absence::Missed,
        _ => Absence::Unseen,
    }
}

impl Node for DoorpostNode {
    const KIND: &'static str = "doorposts";
    const DESCRIPTION: Option<&'static str> =
        Some("Finds doorposts in pictures and in scans, and follows them as the chair moves.");
    const PROCESS: Process = Process::Vision;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        if setup.sources.keys().eq(["odometry"].iter()) {
            return Err(
                setup.error("has nothing to find posts in; wire its input `sketch` or `scan`")
            );
        }
        Ok(Self {
            trail: Trail::new(&setup.chair),
            tracks: PostTracker::default(),
            own_body: setup.chair.own_body.clone(),
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry"
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        outputs.extend(match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::Sketch(sketch) => {
                self.update(sketch.stamp, Witness::Camera, &possible_posts(&sketch), |place| {
                    absence(&sketch, place)
                })
            }
            Input::Scan(scan) => {
                let scan = self.own_body.removed_from(&scan);
                self.update(scan.stamp, Witness::Scan, &scan_posts(&scan), |place| {
                    in_scan::absence(&scan, place)
                })
            }
        });
    }
}
