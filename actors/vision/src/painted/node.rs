//! Painted floor in a graph.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use handrail_core::camera::Camera;
use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{FloorRule, Frame, FrameFault, Odometry, Patches};
use handrail_core::node::{Node, Process, Setup, Start};
use handrail_core::{ChairFrame, Footprint, OdometryFrame, Time, Trail, Transform, ports};
use schemars::JsonSchema;
use serde::Deserialize;

use super::memory::PatchMemory;
use super::view::FloorView;
use super::{Canvas, Painting};
use crate::frame_check::FrameCheck;

const MAX_CAMERAS: usize = 16;
/// With no painting, it says so this many seconds apart, in case the last such message was dropped.
const IDLE_SECONDS: f64 = 1.0;

ports! {
    /// A `rule` from the console takes the place of the file's.
    pub enum Input {
        frame: Frame(Frame),
        odometry: Odometry(Odometry),
        rule: Rule(FloorRule) [optional],
    }
}

ports! {
    pub enum Output {
        patches: Patches(Patches),
    }
}

/// Finds floor that looks like what a person has painted as unsafe in a camera's picture, such as a rug or a flower
/// bed. It remembers that floor and publishes its outline as obstacles.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct PaintedConfig {
    /// The file of a saved painting, which must exist. Without this key, the console starts a new painting.
    pub file: Option<PathBuf>,
    /// How far from the camera the floor is looked at, in metres.
    pub range: f64,
}

impl Default for PaintedConfig {
    fn default() -> Self {
        Self { file: None, range: 4.0 }
    }
}

impl PaintedConfig {
    /// Loads `file`, which is relative to `folder`. With no `file` the painting is empty.
    pub fn painting(&self, folder: &Path) -> Result<Painting, FileError> {
        self.file
            .as_ref()
            .map_or(Ok(Painting::default()), |file| Painting::load(&folder.join(file)))
    }
}

impl Checked for PaintedConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("range", self.range, 1.0..=6.0, "m")
    }
}

/// The `painted_floor` node, which turns floor that looks unsafe into obstacles.
pub struct PaintedNode {
    id: String,
    range: f64,
    footprint: Footprint,
    rule: FloorRule,
    trail: Trail,
    cameras: BTreeMap<String, (FrameCheck, Option<FloorView>)>,
    memory: PatchMemory,
    /// When it last said that it has no painting.
    idle_at: Option<Time>,
}

impl PaintedNode {
    /// With a rule that is already learned; `config.file` is not read.
    pub fn with_rule(rule: FloorRule, config: &PaintedConfig, setup: &Setup) -> Self {
        Self {
            // What was seen before a restart then stays in the maps, under the old name.
            id: if setup.start == Start::First {
                setup.id.clone()
            } else {
                format!("{}, restarted", setup.id)
            },
            range: config.range,
            footprint: setup.chair.footprint.clone(),
            rule,
            trail: Trail::new(&setup.chair),
            cameras: BTreeMap::new(),
            memory: PatchMemory::default(),
            idle_at: None,
        }
    }

    fn look(
        &mut self,
        frame: &Frame,
        pose: Transform<OdometryFrame, ChairFrame>,
    ) -> Result<(), FrameFault> {
        let (camera, canvas) = (
            Camera { lens: FrameCheck::lens_of(frame)?, ..frame.camera },
            Canvas::new(&frame.image)?,
        );
        canvas.check_exposure()?;
        (self.cameras.len() >= MAX_CAMERAS).then(|| self.cameras.pop_last());
        let (frame_check, view) = self.cameras.entry(frame.sensor.clone()).or_default();
        frame_check.check_alive(frame)?;
        if !frame_check.is_repeating() {
            view.take_if(|view| view.camera != camera);
            let view = view.get_or_insert_with(|| {
                FloorView::new(camera, &canvas, &self.footprint, self.range)
            });
            self.memory.observe(pose, view, &view.look(&canvas, &self.rule));
        }
        Ok(())
    }
}

impl Node for PaintedNode {
    const KIND: &'static str = "painted_floor";
    const PROCESS: Process = Process::Vision;
    type Config = PaintedConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: PaintedConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self::with_rule(config.painting(&setup.folder)?.rule().clone(), &config, setup))
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry"
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        let frame = match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::Rule(rule) => return self.rule = (*rule).clone(),
            Input::Frame(frame) => frame,
        };
        let Some(pose) = self.trail.pose_at(frame.stamp) else { return };
        let mut fault = None;
        if self.rule.forks.is_empty() {
            if self.idle_at.is_some_and(|then| frame.stamp.since(then).abs() < IDLE_SECONDS) {
                return;
            }
            (self.memory, self.idle_at) = (PatchMemory::default(), Some(frame.stamp));
        } else {
            self.idle_at = None;
            self.memory.move_to(pose, &self.footprint);
            // A frame that is of no use leaves the memory as it was.
            fault = self.look(&frame, pose).err();
        }
        outputs.push(Output::Patches(
            Patches {
                stamp: frame.stamp,
                sensor: self.id.clone(),
                outline: self.memory.outline(pose),
                fault,
            }
            .into(),
        ));
    }
}
