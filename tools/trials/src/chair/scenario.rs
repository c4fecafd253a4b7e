//! Scenario files, as users write them.

use std::path::PathBuf;

use handrail_core::files::{Checked, Invalid, Version, within};
use handrail_core::{Assist, Placement, Point, WorldFrame};
use handrail_simulator::{
    CameraConfig, Fault, Flaws, GyroConfig, Manoeuvre, Move, PeopleConfig, RiderConfig,
    RiderSettings, ScannerConfig, TrackerConfig, WorldConfig,
};
use serde::Deserialize;

use super::journey::Journey;
use crate::riders::RiderChoice;

const MAX_SCENARIOS: usize = 1000;
const MAX_SCANNERS: usize = 15;

#[derive(Deserialize)]
pub struct ScenarioFile {
    #[serde(default, rename = "version")]
    _version: Version<1>,
    /// The mode to try, unless one is asked for.
    pub assist: Option<Assist>,
    #[serde(default)]
    pub defaults: Variations,
    pub scenarios: Vec<Scenario>,
}

/// Who drives what. Seeds take each combination in turn.
#[derive(Clone, Default, Deserialize)]
pub struct Variations {
    /// Kinds, or rider files.
    pub riders: Option<Vec<RiderChoice>>,
    /// For each rider that is named by kind.
    pub rider_settings: Option<RiderSettings>,
    /// Built-in names, or chair files.
    pub chairs: Option<Vec<String>>,
    pub sensors: Option<Vec<ScannerConfig>>,
    /// Every run has all of these, beside any one of `sensors`.
    pub scanners: Option<Vec<ScannerConfig>>,
    /// With either camera, there is no scanner unless `sensors` is given.
    pub camera: Option<CameraConfig>,
    pub depth_camera: Option<CameraConfig>,
    /// An outside tracker of people.
    pub tracker: Option<TrackerConfig>,
    pub flaws: Option<Flaws>,
    /// Each run has one of these.
    pub faults: Option<Vec<Fault>>,
    /// `false` takes away the wheel encoders of every chair.
    pub encoders: Option<bool>,
    pub gyro: Option<GyroConfig>,
}

#[derive(Clone, Deserialize)]
#[serde(default)]
pub struct Scenario {
    pub name: String,
    /// The scenarios that name the same set are also summed up together.
    pub set: Option<String>,
    pub world: WorldConfig,
    /// With `tracks` and nothing for the rider to do, each seed finds its own time and way through them.
    pub people: PeopleConfig,
    pub start: Placement,
    /// Each seed moves the start by up to this much.
    pub scatter: Placement,
    pub route: Vec<Point<WorldFrame>>,
    /// Metres. In place of `start` and `route`, each seed finds its own on the floor plan.
    pub random_route: Option<f64>,
    pub manoeuvres: Vec<Manoeuvre>,
    pub script: Vec<Move>,
    /// Seconds of random stick moves.
    pub practice: f64,
    /// After all of those, the rider chooses a goal.
    pub journey: Option<Journey>,
    pub pace: f64,
    pub corner_speed: Option<f64>,
    pub turns_early: f64,
    pub waits_for_turns: bool,
    pub aims_at_places: bool,
    pub holds_forward: bool,
    /// Contacts near these are also counted apart.
    pub doorposts: Vec<Point<WorldFrame>>,
    /// Whether touching a patch of floor counts as a contact. By default it does where the rider paints the floor.
    unsafe_patches: Option<bool>,
    /// Seconds.
    pub time_limit: f64,
    /// Each seed puts its fault off by up to this many seconds.
    pub fault_within: f64,
    riders: Option<Vec<RiderChoice>>,
    rider_settings: Option<RiderSettings>,
    chairs: Option<Vec<String>>,
    sensors: Option<Vec<ScannerConfig>>,
    scanners: Option<Vec<ScannerConfig>>,
    camera: Option<CameraConfig>,
    depth_camera: Option<CameraConfig>,
    tracker: Option<TrackerConfig>,
    flaws: Option<Flaws>,
    faults: Option<Vec<Fault>>,
    encoders: Option<bool>,
    gyro: Option<GyroConfig>,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            name: String::new(),
            set: None,
            world: WorldConfig::default(),
            start: Placement::default(),
            scatter: Placement { x: 0.05, y: 0.02, yaw: 0.02 },
            route: Vec::new(),
            random_route: None,
            manoeuvres: Vec::new(),
            script: Vec::new(),
            practice: 0.0,
            journey: None,
            pace: 1.0,
            corner_speed: None,
            turns_early: 0.0,
            waits_for_turns: true,
            aims_at_places: false,
            holds_forward: false,
            doorposts: Vec::new(),
            unsafe_patches: None,
            time_limit: 120.0,
            riders: None,
            rider_settings: None,
            chairs: None,
            sensors: None,
            scanners: None,
            camera: None,
            depth_camera: None,
            tracker: None,
            people: PeopleConfig::default(),
            flaws: None,
            faults: None,
            encoders: None,
            gyro: None,
            fault_within: 0.0,
        }
    }
}

impl Scenario {
    /// Routes of about 8 m through the floor plan in `file`, or journeys of about 15 m.
    pub fn on_plan(name: &str, file: PathBuf, is_journey: bool) -> Self {
        let mut scenario = Self {
            name: format!("plan: {name}"),
            set: Some("floor plans".into()),
            random_route: Some(8.0),
            pace: 0.7,
            ..Self::default()
        };
        if is_journey {
            (scenario.random_route, scenario.time_limit) = (None, 240.0);
            scenario.journey = Some(Journey { random: Some(15.0), ..Journey::default() });
        }
        scenario.world.file = Some(file);
        scenario
    }

    /// Drives through the real people's tracks in `file`.
    pub fn among_tracks(name: &str, file: PathBuf) -> Self {
        let mut scenario = Self {
            name: format!("tracks: {name}"),
            pace: 0.7,
            aims_at_places: true,
            waits_for_turns: false,
            ..Self::default()
        };
        scenario.people.tracks = Some(file);
        scenario
    }

    /// Whether it gives the rider nothing to do.
    pub fn is_aimless(&self) -> bool {
        self.route.is_empty()
            && self.manoeuvres.is_empty()
            && self.script.is_empty()
            && self.random_route.is_none()
            && self.practice == 0.0
            && self.journey.is_none()
    }

    /// Whether the rider paints the camera's picture.
    pub fn is_painted(&self) -> bool {
        self.journey.as_ref().is_some_and(|journey| !journey.strokes.is_empty())
    }

    /// Whether the chair is meant to keep off the patches of floor.
    pub fn has_unsafe_patches(&self) -> bool {
        self.unsafe_patches.unwrap_or(self.is_painted())
    }

    /// The group that the rider is to join.
    pub fn joins(&self) -> Option<usize> {
        self.journey.as_ref()?.join
    }

    /// Metres, if each seed finds its own start.
    pub fn random_length(&self) -> Option<f64> {
        self.random_route.or(self.journey.as_ref().and_then(|journey| journey.random))
    }

    pub fn variations(&self, defaults: &Variations) -> Variations {
        let Self {
            riders,
            rider_settings,
            chairs,
            sensors,
            scanners,
            camera,
            depth_camera,
            tracker,
            flaws,
            faults,
            encoders,
            gyro,
            ..
        } = self.clone();
        let defaults = defaults.clone();
        Variations {
            riders: riders.or(defaults.riders),
            rider_settings: rider_settings.or(defaults.rider_settings),
            chairs: chairs.or(defaults.chairs),
            sensors: sensors.or(defaults.sensors),
            scanners: scanners.or(defaults.scanners),
            camera: camera.or(defaults.camera),
            depth_camera: depth_camera.or(defaults.depth_camera),
            tracker: tracker.or(defaults.tracker),
            flaws: flaws.or(defaults.flaws),
            faults: faults.or(defaults.faults),
            encoders: encoders.or(defaults.encoders),
            gyro: gyro.or(defaults.gyro),
        }
    }

    pub fn rider(&self) -> RiderConfig {
        let mut rider = RiderConfig::default();
        (rider.route, rider.script) = (self.route.clone(), self.script.clone());
        (rider.pace, rider.turns_early, rider.practice) =
            (self.pace, self.turns_early, self.practice);
        (rider.waits_for_turns, rider.aims_at_places) = (self.waits_for_turns, self.aims_at_places);
        (rider.holds_forward, rider.corner_speed) = (self.holds_forward, self.corner_speed);
        rider.manoeuvres = self.manoeuvres.clone();
        rider
    }
}

impl Checked for Variations {
    fn check(&self) -> Result<(), Invalid> {
        let lengths = [
            ("riders", self.riders.as_ref().map(Vec::len)),
            ("chairs", self.chairs.as_ref().map(Vec::len)),
            ("sensors", self.sensors.as_ref().map(Vec::len)),
            ("scanners", self.scanners.as_ref().map(Vec::len)),
        ];
        if let Some((key, _)) = lengths.into_iter().find(|(_, length)| *length == Some(0)) {
            return Err(Invalid::new(key, "is an empty list; name one, or remove the key"));
        }
        if self.scanners.as_ref().is_some_and(|scanners| scanners.len() > MAX_SCANNERS) {
            return Err(Invalid::new(
                "scanners",
                format!("lists too many; keep it to {MAX_SCANNERS}"),
            ));
        }
        for (key, list) in [("sensors", &self.sensors), ("scanners", &self.scanners)] {
            list.iter().try_for_each(|list| list.check().map_err(|invalid| invalid.under(key)))?;
        }
        for (key, camera) in [("camera", &self.camera), ("depth_camera", &self.depth_camera)] {
            camera
                .iter()
                .try_for_each(|camera| camera.check().map_err(|invalid| invalid.under(key)))?;
        }
        (self.rider_settings.iter())
            .try_for_each(|it| it.check().map_err(|invalid| invalid.under("rider_settings")))?;
        self.tracker
            .iter()
            .try_for_each(|tracker| tracker.check().map_err(|invalid| invalid.under("tracker")))?;
        self.gyro
            .iter()
            .try_for_each(|gyro| gyro.check().map_err(|invalid| invalid.under("gyro")))?;
        self.faults
            .iter()
            .try_for_each(|faults| faults.check().map_err(|invalid| invalid.under("faults")))?;
        self.flaws
            .iter()
            .try_for_each(|flaws| flaws.check().map_err(|invalid| invalid.under("flaws")))
    }
}

impl Checked for Scenario {
    fn check(&self) -> Result<(), Invalid> {
        if self.name.is_empty() {
            return Err(Invalid::new("name", "is missing; add it"));
        } else if self.is_aimless() && self.people.tracks.is_none() {
            return Err(Invalid::new(
                "route",
                "is missing; give a `route`, a `random_route`, `manoeuvres`, a `script`, `practice` or a `journey`",
            ));
        } else if self.random_length().is_some() && !self.route.is_empty() {
            return Err(Invalid::new("random_route", "cannot go with `route`; remove one"));
        }
        self.random_route
            .iter()
            .try_for_each(|&length| within("random_route", length, 1.0..=30.0, "m"))?;
        self.journey
            .iter()
            .try_for_each(|journey| journey.check().map_err(|invalid| invalid.under("journey")))?;
        within("time_limit", self.time_limit, 1.0..=3600.0, "seconds")?;
        within("fault_within", self.fault_within, 0.0..=3600.0, "seconds")?;
        self.world.check().map_err(|invalid| invalid.under("world"))?;
        self.people.check().map_err(|invalid| invalid.under("people"))?;
        if self.joins().is_some_and(|group| group >= self.people.groups.len()) {
            return Err(Invalid::new(
                "journey.join",
                "is no place among `people.groups`; the first is 0",
            ));
        }
        self.start.check().map_err(|invalid| invalid.under("start"))?;
        self.scatter.check().map_err(|invalid| invalid.under("scatter"))?;
        self.rider().check()?;
        self.variations(&Variations::default()).check()
    }
}

impl Checked for ScenarioFile {
    fn check(&self) -> Result<(), Invalid> {
        if !(1..=MAX_SCENARIOS).contains(&self.scenarios.len()) {
            return Err(Invalid::new(
                "scenarios",
                format!("lists {}; list 1 to {MAX_SCENARIOS}", self.scenarios.len()),
            ));
        }
        self.defaults.check().map_err(|invalid| invalid.under("defaults"))?;
        self.scenarios.check().map_err(|invalid| invalid.under("scenarios"))?;
        let is_repeat = |&index: &usize| {
            self.scenarios[..index].iter().any(|earlier| earlier.name == self.scenarios[index].name)
        };
        match (0..self.scenarios.len()).find(is_repeat) {
            Some(index) => {
                Err(Invalid::new(format!("scenarios.{index}.name"), "is used twice; rename one"))
            }
            None => Ok(()),
        }
    }
}
