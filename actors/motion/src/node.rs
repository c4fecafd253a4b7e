//! The motion model in a graph.

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{
    Command, Fan, Futures, ModelHealth, Odometry, RiskDisc, Settings, Stick, StickGrid,
};
use handrail_core::node::{Node, Setup};
use handrail_core::{Chair, Profile, Sample, Time, Trail, ports};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::monitor::ModelMonitor;
use crate::{Horizon, Model, Predictor, Streams};

/// Enough of the past for the longest step's history and one watched prediction.
const KEPT_SECONDS: f64 = 4.0;
const MAX_KEPT_SAMPLES: usize = 8192;
/// Odometry with a longer silence, in seconds, cannot judge the model.
const LONGEST_GAP: f64 = 0.3;
const WATCHED: Horizon = Horizon { step: 1.0, count: 1 };
/// Seconds between judgements, and between reports of health while nothing changes.
const WATCH_PERIOD: f64 = 0.25;
const HEALTH_PERIOD: f64 = 1.0;
/// Seconds for which a fast stick keeps the fans coming, since shared control's filters lag behind it.
const FAST_SECONDS: f64 = 1.0;

ports! {
    pub enum Input {
        joystick: Joystick(Stick),
        odometry: Odometry(Odometry),
        command: Command(Command) [optional],
        settings: Settings(Settings) [optional],
    }
}

ports! {
    pub enum Output {
        futures: Futures(Futures),
        fan: Fan(Fan),
        health: Health(ModelHealth),
    }
}

/// Predicts where the chair will go if the stick is held where it is, and where it would go for a grid of other stick
/// positions, called the fan. It uses the chair's learned model if there is one, and otherwise the limits in the chair
/// file.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct MotionConfig {
    /// Seconds to look ahead with the stick held.
    pub horizon: f64,
    /// Seconds between predicted poses.
    pub step: f64,
    /// How many stick positions the fan has along each axis of the stick.
    pub fan_side: u8,
    /// Seconds to look ahead for each stick position of the fan.
    pub fan_horizon: f64,
    /// How many fans are predicted each second. With 0 there are none.
    pub fan_rate: f64,
}

impl Default for MotionConfig {
    fn default() -> Self {
        Self { horizon: 1.4, step: 0.2, fan_side: 11, fan_horizon: 2.0, fan_rate: 5.0 }
    }
}

impl Checked for MotionConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("step", self.step, 0.02..=1.0, "seconds")?;
        within("horizon", self.horizon, self.step..=10.0, "seconds")?;
        within("fan_side", self.fan_side.into(), 3.0..=25.0, "")?;
        within("fan_horizon", self.fan_horizon, self.step..=10.0, "seconds")?;
        within("fan_rate", self.fan_rate, 0.0..=50.0, "a second")
    }
}

/// Whether `period` has passed since `last`, which is then moved to `now`.
fn is_due(last: &mut Option<Time>, now: Time, period: f64) -> bool {
    let due = last.is_none_or(|last| now.since(last) >= period);
    if due {
        *last = Some(now);
    }
    due
}

/// Adds a sample in order of time. One for the same instant is replaced.
fn remember(samples: &mut Vec<Sample>, stamp: Time, value: [f64; 2]) {
    let t = stamp.seconds();
    samples.truncate(samples.partition_point(|sample| sample.t < t));
    samples.push(Sample { t, value });
    let old = samples.partition_point(|sample| sample.t < t - KEPT_SECONDS).saturating_sub(1);
    samples.drain(..old.max(samples.len().saturating_sub(MAX_KEPT_SAMPLES)));
}

/// The `motion_model` node: it predicts the chair's path from the stick and the recent motion.
pub struct MotionNode {
    config: MotionConfig,
    chair: Chair,
    profile: Profile,
    limits: Predictor,
    /// Without one, why not.
    learned: Result<Predictor, ModelHealth>,
    watch: ModelMonitor,
    trail: Trail,
    /// What the chair was told, as the stick that would ask for it. With assistance it is not the rider's.
    told: Vec<Sample>,
    motion: Vec<Sample>,
    hears_commands: bool,
    last_stick: Option<Time>,
    last_fan: Option<Time>,
    last_watch: Option<Time>,
    last_health: Option<Time>,
    health: Option<ModelHealth>,
    fans_only_when_fast: bool,
    sends_futures: bool,
    last_fast: Option<Time>,
}

impl MotionNode {
    /// A node with the default config, for a host that shows nobody the disc. It predicts only the fans that shared
    /// control could heed, and the path of the held stick only if the host `reads_risk`.
    pub fn unwatched(setup: &Setup, reads_risk: bool) -> Result<Self, FileError> {
        let node = Self::new(MotionConfig::default(), setup)?;
        Ok(Self { fans_only_when_fast: true, sends_futures: reads_risk, ..node })
    }

    fn past(&self) -> Streams<'_> {
        Streams { stick: &self.told, motion: &self.motion }
    }

    fn take_odometry(&mut self, odometry: &Odometry) {
        self.trail.push(odometry);
        if self.trail.newest_is_invalid() || self.trail.newest_stamp() != Some(odometry.stamp) {
            return;
        } else if self.motion.is_empty() {
            // Until it is told otherwise, the chair is taken to keep its present velocity.
            let t = odometry
                .stamp
                .seconds()
                .min(self.told.first().map_or(f64::INFINITY, |first| first.t));
            self.told.insert(
                0,
                Sample { t: t - KEPT_SECONDS, value: self.chair.stick_for(odometry.velocity) },
            );
        }
        remember(&mut self.motion, odometry.stamp, [odometry.velocity.v, odometry.velocity.omega]);
        let start = odometry.stamp.seconds() - WATCHED.seconds();
        let is_unbroken = || {
            self.motion.first().is_some_and(|first| first.t <= start)
                && self.motion.windows(2).all(|pair| pair[1].t - pair[0].t <= LONGEST_GAP)
        };
        if let Ok(learned) = &self.learned
            && is_due(&mut self.last_watch, odometry.stamp, WATCH_PERIOD)
            && is_unbroken()
        {
            learned
                .windows_at(self.past(), &[start], WATCHED)
                .iter()
                .flatten()
                .for_each(|window| self.watch.judge(window));
        }
    }

    /// The futures of `sticks`, as this rider's profile passes them on.
    fn futures(&mut self, now: Time, sticks: &[[f64; 2]], seconds: f64) -> Futures {
        let horizon = Horizon::new(seconds, self.config.step);
        let asked =
            sticks.iter().map(|&[forward, turn]| self.asked(&Stick { stamp: now, forward, turn }));
        let predictor = self
            .learned
            .as_ref()
            .ok()
            .filter(|_| !self.watch.is_mismatched)
            .unwrap_or(&self.limits);
        match predictor.held(self.past(), now.seconds(), asked, horizon) {
            Ok(mut futures) => {
                futures
                    .iter_mut()
                    .zip(sticks)
                    .for_each(|(future, &stick)| [future.forward, future.turn] = stick);
                Futures { stamp: now, step: horizon.step, futures }
            }
            // Only a model can fail, so this goes round once.
            Err(error) => {
                self.learned = Err(ModelHealth::Unusable(error.to_string()));
                self.futures(now, sticks, seconds)
            }
        }
    }

    fn asked(&self, stick: &Stick) -> [f64; 2] {
        self.chair.stick_for(self.profile.wish(&self.chair, stick))
    }

    fn predict(&mut self, now: Time, stick: &Stick, outputs: &mut Vec<Output>) {
        if !self.hears_commands {
            let asked = self.asked(stick);
            remember(&mut self.told, now, asked);
        }
        if self.motion.is_empty() {
            return;
        }
        let MotionConfig { horizon, fan_side, fan_horizon, fan_rate, .. } = self.config;
        if self.profile.wish(&self.chair, stick).v.abs() > RiskDisc::LEAST_SPEED {
            self.last_fast = Some(now);
        }
        let is_heeded = !self.fans_only_when_fast
            || self.last_fast.is_some_and(|then| now.since(then) <= FAST_SECONDS);
        if fan_rate > 0.0 && is_due(&mut self.last_fan, now, 1.0 / fan_rate) && is_heeded {
            let grid = StickGrid { side: fan_side };
            let futures = self.futures(now, &grid.sticks().collect::<Vec<_>>(), fan_horizon);
            outputs.push(Output::Fan(Fan { grid, futures }.into()));
        }
        if self.sends_futures {
            let futures = self.futures(now, &[[stick.forward, stick.turn]], horizon);
            outputs.push(Output::Futures(futures.into()));
        }
    }

    fn report_health(&mut self, now: Time, outputs: &mut Vec<Output>) {
        let health = match &self.learned {
            Ok(_) if self.watch.is_mismatched => &ModelHealth::Mismatched,
            Ok(_) => &ModelHealth::Learned,
            Err(why_not) => why_not,
        };
        if is_due(&mut self.last_health, now, HEALTH_PERIOD) || self.health.as_ref() != Some(health)
        {
            self.health = Some(health.clone());
            outputs.push(Output::Health(health.clone().into()));
        }
    }
}

impl Node for MotionNode {
    const KIND: &'static str = "motion_model";
    const MAY_CRASH: bool = true;
    type Config = MotionConfig;
    type Input = Input;
    type Output = Output;

    /// A model that cannot be used is reported as health, and never keeps a graph from starting.
    fn new(config: MotionConfig, setup: &Setup) -> Result<Self, FileError> {
        let chair = setup.chair.clone();
        let learned = match Model::for_chair(&chair) {
            Ok(None) => Err(ModelHealth::Absent),
            Ok(model) => Ok(Predictor::new(chair.clone(), model)),
            Err(error) => Err(ModelHealth::Unusable(error.to_string())),
        };
        Ok(Self {
            config,
            profile: setup.profile.clone(),
            limits: Predictor::new(chair.clone(), None),
            learned,
            watch: ModelMonitor::default(),
            trail: Trail::new(&chair),
            chair,
            told: Vec::new(),
            motion: Vec::new(),
            hears_commands: setup.sources.contains_key("command"),
            last_stick: None,
            last_fan: None,
            last_watch: None,
            last_health: None,
            health: None,
            fans_only_when_fast: false,
            sends_futures: true,
            last_fast: None,
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "command"
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Command(command) => {
                remember(&mut self.told, command.stamp, self.chair.stick_for(command.velocity))
            }
            Input::Joystick(stick) => {
                self.last_stick = Some(stick.stamp);
                self.predict(now, &stick, outputs);
            }
            Input::Settings(settings) => self.profile = settings.profile.clone(),
            Input::Odometry(odometry) => {
                self.take_odometry(&odometry);
                // A silent stick is a released one, and the chair may still be rolling.
                if self.last_stick.is_none_or(|stamp| now.since(stamp) > Stick::LIFETIME) {
                    self.predict(now, &Stick { stamp: now, forward: 0.0, turn: 0.0 }, outputs);
                }
            }
        }
        self.report_health(now, outputs);
    }
}
