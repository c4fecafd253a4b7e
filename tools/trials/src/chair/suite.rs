//! Loads a suite, and turns a scenario and a seed into one run's set-up.

use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

use handrail_core::files::{Document, FileError, suggest};
use handrail_core::{Assist, Chair, Placement, Point, WorldFrame};
use handrail_motion::Model;
use handrail_navigation::Site;
use handrail_simulator::{
    CameraConfig, ChairConfig, Fault, Flaws, GyroConfig, RiderConfig, RiderKind, ScannerConfig,
    TrackerConfig, Tracks, World,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::data::{data_files, has_ending};
use super::journey::{Departure, JourneySetup};
use super::scenario::{Scenario, ScenarioFile};
use crate::arguments::Arguments;
use crate::built_in;
use crate::riders::{Rider, RiderChoice, warn_of_fast_tremor};

const CHAIRS: [(&str, &str); 4] = [
    ("mid_wheel", include_str!("../../../../calibration/chair.yaml")),
    ("front_wheel", include_str!("../../../../calibration/front-wheel-drive.yaml")),
    ("rear_wheel", include_str!("../../../../calibration/rear-wheel-drive.yaml")),
    ("fast", include_str!("../../../../calibration/fast.yaml")),
];

/// A scenario with its world built, and its riders, chairs and sensors known.
pub struct LoadedScenario {
    pub scenario: Scenario,
    pub world: Arc<World>,
    pub tracks: Option<Arc<Tracks>>,
    /// The plan that a journey is made on.
    pub site: Option<Arc<Site>>,
    source: String,
    riders: Vec<Rider>,
    chairs: Vec<(String, Chair)>,
    sensors: Vec<ScannerConfig>,
    scanners: Vec<ScannerConfig>,
    is_flawless: bool,
    pub camera: Option<CameraConfig>,
    pub depth_camera: Option<CameraConfig>,
    pub tracker: Option<TrackerConfig>,
    flaws: Flaws,
    faults: Vec<Fault>,
    gyro: Option<GyroConfig>,
}

/// Everything that one seed decides. Every mode gets the same.
pub struct PlannedRun<'a> {
    pub loaded: &'a LoadedScenario,
    pub seed: u64,
    pub chair_name: &'a str,
    pub chair: &'a Chair,
    pub simulated: ChairConfig,
    pub rider_name: &'a str,
    pub rider: RiderConfig,
    pub journey_setup: Option<JourneySetup>,
}

/// The scenarios that `arguments` ask for, and their file's mode. `default_chair` serves a scenario that names none.
pub fn load(
    arguments: &Arguments,
    default_chair: &Chair,
    fitted: Option<&Rider>,
) -> Result<(Vec<LoadedScenario>, Option<Assist>), FileError> {
    let (source, path) = (arguments.suite.display().to_string(), arguments.suite.as_path());
    let suite = built_in::FOR_CHAIRS.into_iter().find(|suite| arguments.names(suite.name));
    let document = match suite {
        Some(suite) => suite.document()?,
        None if path.exists() => Document::load(path)?,
        None => {
            let advice = suggest(&source, built_in::names());
            return Err(arguments.refusal(format!("is no file and no built-in suite; {advice}")));
        }
    };
    let ScenarioFile { assist, defaults, mut scenarios, .. } = document.read()?;
    let name = suite.map(|suite| suite.name);
    if matches!(name, Some("doorways" | "go-to")) || name.is_some() && arguments.plans.is_some() {
        let files = data_files(arguments.plans.as_deref(), ("floor-plans", "--plans"), |file| {
            has_ending(file, &["yaml", "yml"])
        })?;
        scenarios.extend(
            files
                .into_iter()
                .map(|(plan, file)| Scenario::on_plan(&plan, file, name == Some("go-to"))),
        );
    }
    if name == Some("people") {
        let files = data_files(arguments.tracks.as_deref(), ("pedestrians", "--tracks"), |file| {
            let is_loose = arguments.tracks.as_deref() == file.parent()
                && has_ending(file, &["txt", "csv", "tsv"]);
            is_loose || file.file_name().is_some_and(|name| name.eq_ignore_ascii_case("obsmat.txt"))
        })?;
        scenarios.extend(files.into_iter().map(|(name, file)| Scenario::among_tracks(&name, file)));
    }
    arguments.keep_named(&mut scenarios, |scenario| &scenario.name)?;
    let asked_for = |settings| match &arguments.rider {
        Some(choice) => choice.load(Path::new(""), settings).map(Some),
        None => Ok(fitted.cloned()),
    };
    let has_switches = asked_for(Default::default())?.is_some_and(|it| it.kind.has_switches());
    let needs_stick = |scenario: &Scenario| !scenario.manoeuvres.is_empty() && has_switches;
    // If all of them do, the rider's own refusal says so.
    if !scenarios.iter().all(needs_stick) {
        for Scenario { name, .. } in scenarios.extract_if(.., |scenario| needs_stick(scenario)) {
            tracing::warn!("`{name}` is left out, since a rider with switches does no manoeuvres.");
        }
    }
    if name.is_none() {
        arguments.warn_ignored(
            &["--plans", "--tracks"],
            "a scenario file names its own plans and tracks",
        );
    } else {
        if scenarios.iter().all(|scenario| scenario.world.file.is_none()) {
            arguments.warn_ignored(
                &["--plans"],
                "that folder holds no floor plan, or --scenario leaves them out",
            );
        }
        if scenarios.iter().all(|scenario| scenario.people.tracks.is_none()) {
            let cause = if name == Some("people") {
                "that folder holds no tracks, or --scenario leaves them out"
            } else {
                "only `people` drives among real tracks"
            };
            arguments.warn_ignored(&["--tracks"], cause);
        }
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let lidars =
        arguments.lidar.then(|| built_in::FIELD.document()?.read::<ScenarioFile>()).transpose()?;
    let loaded = |scenario: Scenario| {
        let mut variations = scenario.variations(&defaults);
        if let Some(field) = &lidars {
            (variations.sensors, variations.scanners) = (field.defaults.sensors.clone(), None);
        }
        let mut chairs = match (&arguments.chair, variations.chairs) {
            (Some(name), _) => vec![load_chair(name, Path::new(""))?],
            (None, Some(names)) => {
                names.iter().map(|name| load_chair(name, folder)).collect::<Result<_, _>>()?
            }
            (None, None) => vec![(
                default_chair.name.clone().unwrap_or("the graph's".into()),
                default_chair.clone(),
            )],
        };
        if arguments.no_encoders || variations.encoders == Some(false) {
            chairs.iter_mut().for_each(|(_, chair)| chair.encoders = false);
        }
        if let Some(model) = &arguments.model {
            chairs.iter_mut().for_each(|(_, chair)| chair.model = model.clone());
        }
        // A drive goes on without its model, but a trial would then measure the wrong thing.
        chairs.iter().try_for_each(|(_, chair)| Model::for_chair(chair).map(drop))?;
        let settings = variations.rider_settings.unwrap_or_default();
        let riders = match asked_for(settings)? {
            Some(rider) => vec![rider],
            None => {
                (variations.riders.unwrap_or(RiderKind::ALL.map(RiderChoice::Kind).into()).iter())
                    .map(|choice| choice.load(folder, settings))
                    .collect::<Result<_, _>>()?
            }
        };
        let mut flaws = variations.flaws.unwrap_or_default();
        flaws.braking_share = arguments.braking_share.unwrap_or(flaws.braking_share);
        flaws.extra_delay = arguments.extra_delay.unwrap_or(flaws.extra_delay);
        flaws.nonlinearity = arguments.nonlinearity.unwrap_or(flaws.nonlinearity);
        let unmapped =
            scenario.journey.as_ref().map(|journey| journey.unmapped.clone()).unwrap_or_default();
        let world = World::build(&scenario.world.clone().and(&unmapped), folder)?.into();
        let site = scenario
            .journey
            .as_ref()
            .map_or(Ok(None), |journey| journey.site(&scenario.world, folder));
        Ok(LoadedScenario {
            world,
            tracks: scenario
                .people
                .tracks
                .as_ref()
                .map(|file| Tracks::load(&folder.join(file)))
                .transpose()?
                .map(Arc::new),
            tracker: variations.tracker,
            site: site.map_err(|cause| {
                FileError::new(
                    &source,
                    None,
                    format!("the world of scenario `{}` {cause}", scenario.name),
                )
            })?,
            source: source.clone(),
            riders,
            chairs,
            sensors: variations.sensors.unwrap_or_else(|| {
                Vec::from_iter(
                    ((variations.camera.is_none() || scenario.journey.is_some())
                        && variations.depth_camera.is_none()
                        && variations.scanners.is_none())
                    .then(ScannerConfig::default),
                )
            }),
            scanners: variations.scanners.unwrap_or_default(),
            is_flawless: arguments.flawless,
            camera: variations.camera,
            depth_camera: variations.depth_camera,
            flaws,
            faults: variations.faults.unwrap_or_default(),
            gyro: variations.gyro.or(arguments.gyro.then(GyroConfig::default)),
            scenario,
        })
    };
    let scenarios: Vec<_> = scenarios.into_iter().map(loaded).collect::<Result<_, _>>()?;
    warn_of_fast_tremor(scenarios.iter().flat_map(|loaded| &loaded.riders));
    Ok((scenarios, assist))
}

pub fn load_chair(name: &str, folder: &Path) -> Result<(String, Chair), FileError> {
    let chair = match CHAIRS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&name.replace(['-', ' '], "_")))
    {
        Some((known, text)) => return Ok(((*known).into(), Document::parse(known, text)?.read()?)),
        None if folder.join(name).exists() => Chair::load(&folder.join(name))?,
        None => {
            let advice = suggest(name, CHAIRS.map(|(known, _)| known));
            return Err(FileError::new(
                name,
                None,
                format!("is no chair file and no built-in chair; {advice}"),
            ));
        }
    };
    Ok((name.into(), chair))
}

/// Empty lists are refused as the file is read.
fn in_turn<T>(choices: &[T], turn: u64) -> &T {
    &choices[(turn % choices.len() as u64) as usize]
}

impl LoadedScenario {
    /// Riders change with every seed, chairs after each round of riders, and sensors after each round of chairs.
    pub fn chair(&self, seed: u64) -> &(String, Chair) {
        in_turn(&self.chairs, seed / self.riders.len() as u64)
    }

    pub fn lacks_encoders(&self) -> bool {
        self.chairs.iter().any(|(_, chair)| !chair.encoders)
    }

    pub fn has_scanner(&self) -> bool {
        !self.sensors.is_empty() || !self.scanners.is_empty()
    }

    pub fn has_switch_rider(&self) -> bool {
        self.riders.iter().any(|rider| rider.kind.has_switches())
    }

    pub fn plan_run(&self, seed: u64) -> Result<PlannedRun<'_>, FileError> {
        let (mut simulated, mut rider) = (ChairConfig::default(), self.scenario.rider());
        let (chair_name, chair) = self.chair(seed);
        let Rider { name: rider_name, kind, settings } = in_turn(&self.riders, seed);
        (rider.kind, rider.settings) = (*kind, *settings);
        let round = seed / (self.riders.len() * self.chairs.len()) as u64;
        let sensor = (!self.sensors.is_empty()).then(|| in_turn(&self.sensors, round));
        let fitted = |scanner: &ScannerConfig| {
            if self.is_flawless { scanner.flawless() } else { scanner.clone() }
        };
        simulated.scanners = sensor.into_iter().chain(&self.scanners).map(fitted).collect();
        simulated.gyro = self.gyro;
        (simulated.flaws, simulated.seed, rider.seed) = (self.flaws.clone(), seed, seed);

        let Scenario { start, scatter, .. } = self.scenario;
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let mut near = |value: f64, most: f64| value + most * random.random_range(-1.0..1.0);
        simulated.start = Placement {
            x: near(start.x, scatter.x),
            y: near(start.y, scatter.y),
            yaw: near(start.yaw, scatter.yaw),
        };
        if !self.faults.is_empty() {
            let (fault, half) = (
                simulated.fault.insert(*in_turn(&self.faults, seed)),
                self.scenario.fault_within / 2.0,
            );
            fault.at += near(half, half);
        }
        if let Some(length) = self.scenario.random_length() {
            let found = self.world.random_route(&chair.footprint, length, seed);
            let cause = format!(
                "no route of {length} m fits the chair; `random_route` needs a floor plan with room for one"
            );
            (simulated.start, rider.route) = found.ok_or_else(|| self.error(seed, &cause))?;
        }
        simulated.people = self.scenario.people.clone();
        if let Some(tracks) = self.tracks.as_ref().filter(|_| self.scenario.is_aimless()) {
            let (seconds, start, end) = tracks.crossing(seed).ok_or_else(|| {
                self.error(seed, "its tracks leave no room to start; give a `start` and a `route`")
            })?;
            (simulated.people.tracks_from, simulated.start, rider.route) =
                (seconds, start, vec![end]);
        }
        let group = self
            .scenario
            .joins()
            .and_then(|group| simulated.people.groups.get(group))
            .map(|group| group.at);
        if let Some((group, [least, most])) =
            group.zip(self.scenario.journey.as_ref().and_then(|journey| journey.from))
        {
            let offset = Point::<WorldFrame>::from_polar(
                near(f64::midpoint(least, most), (most - least) / 2.0),
                near(0.0, PI),
            );
            simulated.start = Placement {
                x: group.x() + offset.x(),
                y: group.y() + offset.y(),
                yaw: near(0.0, PI),
            };
        }
        let mut planned = PlannedRun {
            loaded: self,
            seed,
            chair_name,
            chair,
            simulated,
            rider_name,
            rider,
            journey_setup: None,
        };
        if let Some(journey) = &self.scenario.journey {
            // A random journey takes only the ends of its route, which shows that the goal can be reached.
            let found = journey.random.and_then(|_| std::mem::take(&mut planned.rider.route).pop());
            let journey_setup = found.or(journey.to).or(journey.click).or(group).map(|goal| {
                let (start, camera) = (planned.simulated.start, self.camera.as_ref());
                journey.set_up(&Departure { seed, start, chair, camera, world: &self.world }, goal)
            });
            planned.journey_setup =
                journey_setup.transpose().map_err(|cause| self.error(seed, &cause))?;
            planned.rider.goal = planned
                .journey_setup
                .as_ref()
                .map(|journey_setup| journey_setup.destination.clone());
        }
        Ok(planned)
    }

    pub fn error(&self, seed: u64, cause: &str) -> FileError {
        FileError::new(
            &self.source,
            None,
            format!("scenario `{}`, seed {seed}: {cause}", self.scenario.name),
        )
    }
}
