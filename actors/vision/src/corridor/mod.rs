//! Finds a corridor in each frame, and follows it from one to the next.

mod feet;
mod node;
mod track;
mod walk;
mod walls;

use std::collections::BTreeMap;

use feet::Floor;
use handrail_core::camera::{Camera, Mount, Ray};
use handrail_core::messages::{Frame, FrameFault, Scan, Sketch, Way};
use handrail_core::{ChairFrame, Transform};
pub use node::CorridorNode;
use track::Tracker;

use crate::directions::{self, Expectation};
use crate::lines;
use crate::picture::Picture;
use crate::watch::Watch;

const MAX_CAMERAS: usize = 16;

/// How far a camera's tilt may be from what is believed, in radians.
struct Leeway {
    most: f64,
    at_first: f64,
    between_frames: f64,
}

const MEASURED: Leeway = Leeway { most: 0.2, at_first: 0.05, between_frames: 0.004 };
const GUESSED: Leeway = Leeway { most: 0.9, at_first: 0.5, between_frames: 0.01 };
/// Pixels of line, as a share of the picture's width, that are enough to fix a direction.
const LEAST_SUPPORT: f64 = 0.15;

#[derive(Default)]
struct Eye {
    watch: Watch,
    down: Option<Ray>,
}

/// What one frame shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    pub sketch: Sketch,
    /// Up to three unit vanishing directions, in the camera's frame.
    pub directions: Vec<Ray>,
    /// `None` where there is no corridor.
    pub corridor: Option<Way>,
    /// Where the corridor's walls meet the floor, with gaps at its open doors.
    pub walls: Scan,
}

/// It takes the frames of all of one chair's colour cameras, in order.
#[derive(Default)]
pub struct CorridorFinder {
    mount_is_guessed: bool,
    lens_is_guessed: bool,
    eyes: BTreeMap<String, Eye>,
    tracker: Tracker,
    gradient: lines::Gradient,
}

impl CorridorFinder {
    /// For cameras whose tilt is unknown, and whose height gives only a scale.
    pub fn with_guessed_mount() -> Self {
        Self { mount_is_guessed: true, ..Self::default() }
    }

    /// For cameras whose focal length and centre are unknown too.
    pub fn with_guessed_lens() -> Self {
        Self { lens_is_guessed: true, ..Self::with_guessed_mount() }
    }

    /// `step` is the chair's motion since the last frame, if there is odometry.
    pub fn look(
        &mut self,
        frame: &Frame,
        step: Option<Transform<ChairFrame, ChairFrame>>,
    ) -> Result<Findings, FrameFault> {
        self.tracker.predict(frame.stamp, step);
        if self.eyes.len() > MAX_CAMERAS {
            self.eyes.clear();
        }
        let eye = self.eyes.entry(frame.sensor.clone()).or_default();
        let picture = Picture::new(&frame.image, Watch::lens_of(frame)?)?;
        eye.watch.check_alive(frame)?;
        let lines = lines::find(&picture, &mut self.gradient);

        let (mounted, leeway) =
            (frame.camera.mount, if self.mount_is_guessed { GUESSED } else { MEASURED });
        let down = eye
            .down
            .map_or((mounted.down(), leeway.at_first), |down| (down, leeway.between_frames));
        let along =
            self.tracker.way().map(|way| level_ray(&mounted.tilted_to(down.0), way.heading));
        let axes = directions::find(
            &lines,
            &Expectation {
                mounted: (mounted.down(), leeway.most),
                down,
                along,
                lens_is_guessed: self.lens_is_guessed,
            },
        );
        let least = LEAST_SUPPORT * f64::from(picture.lens.width);
        let level =
            axes.as_ref().filter(|axes| axes.support[0] + axes.support[1] >= least).map(|axes| {
                match axes.freed[0] {
                    // With a guessed lens the frame is not square, and walls are measured about the vanishing point.
                    Some(ahead) if self.mount_is_guessed => {
                        (ahead, (axes.square[2] - ahead * ahead.dot(&axes.square[2])).normalize())
                    }
                    _ => (axes.square[0], axes.square[2]),
                }
            });
        eye.down = level.map(|(_, down)| down).or(eye.down);
        let camera =
            Camera { lens: picture.lens, mount: mounted.tilted_to(eye.down.unwrap_or(down.0)) };

        let floor = Floor { camera: &camera, lines: &lines, has_scale: !self.mount_is_guessed };
        let heading = level
            .map(|(ahead, _)| camera.mount.chair_from_camera() * ahead)
            .map(|ahead| ahead.y.atan2(ahead.x));
        let walls_end = heading.and_then(|heading| self.tracker.correct(&floor, heading));
        let sketch = Sketch {
            stamp: frame.stamp,
            sensor: frame.sensor.clone(),
            camera,
            upright: axes
                .as_ref()
                .and_then(|axes| axes.freed[2])
                .filter(|_| self.mount_is_guessed)
                .unwrap_or(camera.mount.down()),
            lines,
            way: self.tracker.way(),
        };
        Ok(Findings {
            directions: axes.iter().flat_map(|axes| axes.freed).flatten().collect(),
            corridor: self.tracker.claim(),
            walls: walls::scan(frame, &picture, &sketch, walls_end),
            sketch,
        })
    }
}

/// The level direction `heading`, in the camera's frame.
fn level_ray(mount: &Mount, heading: f64) -> Ray {
    mount.chair_from_camera().inverse() * Ray::new(heading.cos(), heading.sin(), 0.0)
}
