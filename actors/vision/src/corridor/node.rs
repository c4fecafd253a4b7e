//! The corridor finder in a graph.

use handrail_core::files::FileError;
use handrail_core::messages::{Corridor, Frame, Odometry, Scan, Sketch};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{ChairFrame, OdometryFrame, Time, Trail, Transform, ports};

use super::CorridorFinder;
use super::pace::Pace;
use crate::fan::blank_scan;

ports! {
    /// `frame` takes any number of cameras.
    pub enum Input {
        frame: Frame(Frame),
        odometry: Odometry(Odometry) [optional],
    }
}

ports! {
    pub enum Output {
        corridor: Corridor(Corridor),
        sketch: Sketch(Sketch),
        walls: Walls(Scan),
    }
}

/// The `corridor` node, which finds a corridor's direction and walls in colour frames.
pub struct CorridorNode {
    finder: CorridorFinder,
    cameras: usize,
    /// `None` if the walls are read. They guard the chair, so every frame then counts.
    pace: Option<Pace>,
    trail: Trail,
    /// At the last frame.
    pose: Option<Transform<OdometryFrame, ChairFrame>>,
}

impl Node for CorridorNode {
    const KIND: &'static str = "corridor";
    const DESCRIPTION: Option<&'static str> =
        Some("Finds a corridor's direction and its walls in a colour camera's pictures.");
    const PROCESS: Process = Process::Vision;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            finder: CorridorFinder::default(),
            cameras: setup.sources.get("frame").copied().unwrap_or(1),
            // A node that is used alone has no sources, and is told of no readers.
            pace: (!setup.sources.is_empty() && !setup.read_outputs.contains("walls"))
                .then(Pace::default),
            trail: Trail::new(&setup.chair),
            pose: None,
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
        let (stamp, pose) = (frame.stamp, self.trail.pose_at(frame.stamp));
        let velocity = pose.and(self.trail.velocity());
        if self.pace.as_mut().is_some_and(|pace| !pace.takes(&frame, velocity)) {
            return;
        }
        let wants_walls = self.pace.as_mut().is_none_or(|pace| pace.takes_walls(stamp));
        let step = std::mem::replace(&mut self.pose, pose)
            .zip(pose)
            .map(|(before, now)| before.inverse() * now);
        let is_repeat = |finder: &CorridorFinder| {
            finder
                .camera_states
                .get(&frame.sensor)
                .is_some_and(|state| state.frame_check.is_repeating())
        };
        let (walls, way, fault) = match self.finder.survey(&frame, step, wants_walls) {
            Ok(_) if is_repeat(&self.finder) => return,
            Ok(found) => {
                outputs.push(Output::Sketch(found.sketch.into()));
                (found.walls, found.corridor, None)
            }
            Err(fault) => (blank_scan(&frame, Some(fault)), None, Some(fault)),
        };
        // The memory knows of one source here, so it could not tell that one of several cameras never started.
        if wants_walls && self.finder.camera_states.len() >= self.cameras {
            outputs.push(Output::Walls(walls.into()));
        }
        outputs.push(Output::Corridor(Corridor { stamp, way, fault }.into()));
    }
}
