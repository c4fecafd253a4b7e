//! The `python_law` node: a researcher's own shared-control law.

mod host;
mod state;

use std::path::{Path, PathBuf, absolute};

use handrail_control::TremorFilter;
use handrail_core::files::{Checked, FileError, Invalid, read_text, within};
use handrail_core::messages::{
    Command, GuardedOutline, LawAdvice, MotionCheck, Odometry, Settings, Stick, Surroundings,
};
use handrail_core::node::{Finding, Node, Setup};
use handrail_core::{Chair, Profile, Time, Velocity, ports};
use handrail_safety::{Authority, GovernorConfig, StateEstimate, Sticks};
use host::Host;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use state::Sample;

ports! {
    /// None needs wiring. Each gets what shared control gets.
    pub enum Input {
        joystick: Joystick(Stick) [optional],
        surroundings: Surroundings(Surroundings) [optional],
        odometry: Odometry(Odometry) [optional],
        command: Command(Command) [optional],
        settings: Settings(Settings) [optional],
        motion: Motion(MotionCheck) [optional],
        outline: Outline(GuardedOutline) [optional],
    }
}

ports! {
    /// Shared control reads it with no wiring.
    pub enum Output {
        advice: Advice(LawAdvice),
    }
}

/// Runs [a law of your own](laws.md), which takes steering's place in the `steer` mode. `--law` adds this node.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LawConfig {
    /// The Python file that defines `assist(state)`, relative to the graph.
    pub file: PathBuf,
    /// The law's text, in place of what the file holds.
    #[serde(default)]
    pub source: Option<String>,
    /// The seconds after which a call of `assist` is taken to have hung.
    #[serde(default = "usual_timeout")]
    pub timeout: f64,
    /// What Python's and NumPy's own random numbers start from.
    #[serde(default)]
    pub seed: u64,
    /// Whether to go on without a law that has crashed or hung. Otherwise a live law is started again, and a trial, a
    /// replay or a lockstep ends.
    #[serde(default)]
    pub may_fail: bool,
}

fn usual_timeout() -> f64 {
    10.0
}

impl LawConfig {
    /// The law at `path` as it is now, so that a restart cannot pick up an edit.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let (source, file) = (Some(read_text(path)?), absolute(path).unwrap_or(path.into()));
        let file = file.display().to_string().into();
        Ok(Self { file, source, timeout: usual_timeout(), seed: 0, may_fail: false })
    }
}

impl Checked for LawConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("timeout", self.timeout, 0.01..=3600.0, "seconds")
    }
}

/// The `python_law` node.
pub struct PythonLaw {
    config: LawConfig,
    host: Result<Host, FileError>,
    chair: Chair,
    profile: Profile,
    margins: GovernorConfig,
    sticks: Sticks,
    tremor_filter: TremorFilter,
    estimate: StateEstimate,
    odometry: Option<Odometry>,
    last_sample: Option<Time>,
}

impl PythonLaw {
    fn take_settings(&mut self, settings: &Settings) {
        if settings.profile.check().is_ok() {
            self.profile = settings.profile.clone();
        }
    }

    /// Gives up on the law if `outcome` is an error.
    fn settle<T>(&mut self, outcome: Result<T, String>) -> Option<T> {
        let failure = |cause| FileError::new(self.config.file.display(), None, cause);
        let failure = match outcome.map_err(failure) {
            Ok(result) => return Some(result),
            Err(failure) => failure,
        };
        if self.config.may_fail {
            tracing::warn!("The chair drives on without the law. {failure}");
        }
        self.host = Err(failure);
        None
    }

    fn advise(&mut self, now: Time, stick: Stick) -> Option<LawAdvice> {
        self.prepare();
        let authority = Authority::new(&self.chair, self.profile.wish(&self.chair, &stick), true);
        let steadied = self.tremor_filter.steady(stick, self.profile.tremor_filter);
        let sample = Sample {
            stick,
            seconds: self.last_sample.replace(now).map_or(0.0, |last| now.since(last)),
            wish: authority.confine(self.profile.wish(&self.chair, &steadied)),
            margin: self.margins.clone().for_rider(&self.profile).margin,
            strength: self.profile.strength,
        };
        let situation = self.estimate.situation(now);
        let (state, points) = state::of(&self.chair, &sample, &situation, self.odometry.as_ref());
        let answer = self.host.as_mut().ok()?.call(state, points, self.config.timeout);
        let fields = self.settle(answer)?.fields;
        let axis = |axis: usize| {
            fields.get("velocity").and_then(|it| it[axis].as_f64()).unwrap_or(f64::NAN)
        };
        Some(LawAdvice::new(stick.stamp, Velocity::new(axis(0), axis(1))))
    }
}

impl Node for PythonLaw {
    const KIND: &'static str = "python_law";
    const MAY_CRASH: bool = true;
    const EXTRA_SECONDS: f64 = 2.0 * host::START_SECONDS;
    type Config = LawConfig;
    type Input = Input;
    type Output = Output;

    fn new(mut config: LawConfig, setup: &Setup) -> Result<Self, FileError> {
        if setup.chair.vehicle().is_walker() || !setup.read_outputs.contains("advice") {
            return Err(setup.error(
                "advises the shared control of a chair, and this graph has none; remove it",
            ));
        }
        config.file = setup.folder.join(config.file);
        let source = config.source.take().map_or_else(|| read_text(&config.file), Ok)?;
        let Chair {
            max_speed,
            max_reverse_speed,
            max_turn_rate,
            acceleration,
            braking,
            turn_acceleration,
            delay,
            ..
        } = setup.chair;
        let host = Host::compile(json!({
            "file": absolute(&config.file).unwrap_or_default().display().to_string(),
            "source": source,
            "seed": config.seed,
            "chair": {
                "max_speed": max_speed,
                "max_reverse_speed": max_reverse_speed,
                "max_turn_rate": max_turn_rate,
                "acceleration": acceleration,
                "braking": braking,
                "turn_acceleration": turn_acceleration,
                "delay": delay,
            },
        }));
        let mut law = Self {
            host: Ok(host.map_err(|cause| FileError::new(config.file.display(), None, cause))?),
            config,
            chair: setup.chair.clone(),
            profile: setup.profile.clone(),
            margins: GovernorConfig::of(setup),
            sticks: Sticks::new(setup.start),
            tremor_filter: TremorFilter::default(),
            estimate: StateEstimate::new(&setup.chair),
            odometry: None,
            last_sample: None,
        };
        setup.last_settings().into_iter().for_each(|settings| law.take_settings(settings));
        Ok(law)
    }

    fn prepare(&mut self) {
        if let Ok(host) = &mut self.host {
            let loaded = host.load();
            self.settle(loaded);
        }
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        self.handle_from(now, 0, input, outputs);
    }

    fn handle_from(&mut self, now: Time, source: usize, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Joystick(stick) => {
                let sample = self.sticks.take(source, *stick, self.profile.is_centred(&stick));
                let advice = sample.and_then(|stick| self.advise(now, stick));
                outputs.extend(advice.map(|advice| Output::Advice(advice.into())));
            }
            Input::Surroundings(surroundings) => self.estimate.take_surroundings(surroundings),
            Input::Odometry(odometry) => {
                self.estimate.take_odometry(self.odometry.insert(*odometry))
            }
            Input::Command(command) => {
                self.estimate.in_flight.push(command.stamp, command.velocity)
            }
            Input::Settings(settings) => self.take_settings(&settings),
            Input::Motion(check) => self.estimate.take_check(*check),
            Input::Outline(outline) => {
                if let Some(footprint) = outline.other_than(&self.chair.footprint) {
                    self.chair.footprint = footprint;
                }
            }
        }
    }

    fn can_wait(&self, port: &str) -> bool {
        port != "joystick"
    }

    fn examine(&mut self) -> Vec<Finding> {
        self.prepare();
        vec![crate::finding(self.host.as_ref().err())]
    }

    fn failure(&self) -> Option<&FileError> {
        self.host.as_ref().err().filter(|_| !self.config.may_fail)
    }
}
