//! Finds a corridor in each frame, and follows it from one to the next.

mod colour_profile;
mod mats;
mod node;
mod pace;
mod track;
mod wall_bases;
mod walls;

use std::collections::BTreeMap;

use handrail_core::camera::{Camera, Ray};
use handrail_core::messages::{Frame, FrameFault, Scan, Sketch, Way};
use handrail_core::{ChairFrame, Transform};
pub use node::CorridorNode;
use track::CorridorTracker;
use wall_bases::FloorLines;

use crate::directions::{self, Prior};
use crate::fan::blank_scan;
use crate::frame_check::FrameCheck;
use crate::geometry::level_ray;
use crate::lines;
use crate::picture::Picture;
use crate::posts::{PostSighting, sight_posts, unscaled_posts};

const MAX_CAMERAS: usize = 16;

/// How far a camera's tilt may be from what is believed, in radians.
struct TiltTolerance {
    most: f64,
    at_first: f64,
    between_frames: f64,
}

const MEASURED: TiltTolerance = TiltTolerance { most: 0.2, at_first: 0.05, between_frames: 0.004 };
const GUESSED: TiltTolerance = TiltTolerance { most: 0.9, at_first: 0.5, between_frames: 0.01 };
/// Pixels of line, as a share of the picture's width, that are enough to fix a direction.
const LEAST_SUPPORT: f64 = 0.15;

#[derive(Default)]
struct CameraState {
    frame_check: FrameCheck,
    down: Option<Ray>,
}

/// What one frame shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The frame's straight edges, with the camera's tilt as they show it.
    pub sketch: Sketch,
    /// Up to three unit vanishing directions, in the camera's frame.
    pub directions: Vec<Ray>,
    /// `None` where there is no corridor.
    pub corridor: Option<Way>,
    /// Where the corridor's walls meet the floor, with gaps at its open doors.
    pub walls: Scan,
    has_scale: bool,
}

impl Findings {
    /// The doorposts that this frame confirms, surest first. With a guessed mount they are judged by their proportions.
    pub fn doorposts(&self) -> Vec<PostSighting> {
        if self.has_scale { sight_posts(&self.sketch) } else { unscaled_posts(&self.sketch) }
    }
}

/// Finds a corridor and follows it over time. It takes the frames of all of one chair's colour cameras, in order.
#[derive(Default)]
pub struct CorridorFinder {
    mount_is_guessed: bool,
    lens_is_guessed: bool,
    camera_states: BTreeMap<String, CameraState>,
    tracker: CorridorTracker,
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

    /// Takes the next frame. `step` is the chair's motion since the last one, if there is odometry.
    pub fn look(
        &mut self,
        frame: &Frame,
        step: Option<Transform<ChairFrame, ChairFrame>>,
    ) -> Result<Findings, FrameFault> {
        self.survey(frame, step, true)
    }

    /// Takes the next frame as if it were the first, but keeps the memory that it works in.
    pub(crate) fn forget(&mut self) {
        self.camera_states.clear();
        self.tracker = CorridorTracker::default();
    }

    /// The scan of the walls is half of the work, and is left blank unless it is wanted.
    pub(crate) fn survey(
        &mut self,
        frame: &Frame,
        step: Option<Transform<ChairFrame, ChairFrame>>,
        wants_walls: bool,
    ) -> Result<Findings, FrameFault> {
        self.tracker.predict(frame.stamp, step);
        if self.camera_states.len() > MAX_CAMERAS {
            self.camera_states.clear();
        }
        let state = self.camera_states.entry(frame.sensor.clone()).or_default();
        let picture = Picture::new(&frame.image, FrameCheck::lens_of(frame)?)?;
        state.frame_check.check_alive(frame)?;
        let lines = lines::find(&picture, &mut self.gradient);

        let (mounted, tolerance) =
            (frame.camera.mount, if self.mount_is_guessed { GUESSED } else { MEASURED });
        let down = state
            .down
            .map_or((mounted.down(), tolerance.at_first), |down| (down, tolerance.between_frames));
        let along =
            self.tracker.way().map(|way| level_ray(&mounted.tilted_to(down.0), way.heading));
        let axes = directions::find(
            &lines,
            &Prior {
                mounted: (mounted.down(), tolerance.most),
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
        state.down = level.map(|(_, down)| down).or(state.down);
        let camera =
            Camera { lens: picture.lens, mount: mounted.tilted_to(state.down.unwrap_or(down.0)) };

        let floor =
            FloorLines { camera: &camera, lines: &lines, has_scale: !self.mount_is_guessed };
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
            walls: if wants_walls {
                walls::scan(frame, &picture, &sketch, walls_end)
            } else {
                blank_scan(frame, None)
            },
            sketch,
            has_scale: !self.mount_is_guessed,
        })
    }
}
