//! The motion model in a graph.

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{Command, Future, Futures, Odometry, Stick};
use handrail_core::node::{Node, Setup};
use handrail_core::{Chair, InFlight, Profile, Time, Trail, ports};
use serde::Deserialize;

use crate::predict_from_limits;

ports! {
    pub enum Input {
        joystick: Joystick(Stick),
        odometry: Odometry(Odometry),
        command: Command(Command) [optional],
    }
}

ports! {
    pub enum Output {
        futures: Futures(Futures),
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct MotionConfig {
    /// Seconds to look ahead.
    pub horizon: f64,
    /// Seconds between predicted poses.
    pub step: f64,
}

impl Default for MotionConfig {
    fn default() -> Self {
        Self { horizon: 1.4, step: 0.2 }
    }
}

impl Checked for MotionConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("step", self.step, 0.02..=1.0, "seconds")?;
        within("horizon", self.horizon, self.step..=10.0, "seconds")
    }
}

pub struct MotionNode {
    config: MotionConfig,
    chair: Chair,
    profile: Profile,
    trail: Trail,
    in_flight: InFlight,
    last_stick: Option<Time>,
}

impl MotionNode {
    fn futures(&self, now: Time, stick: &Stick) -> Option<Futures> {
        let velocity = self.trail.velocity()?;
        let pending = self.in_flight.pending(now, self.chair.delay, velocity);
        let MotionConfig { horizon, step } = self.config;
        let held = self.profile.wish(&self.chair, stick);
        let poses = predict_from_limits(
            &self.chair,
            velocity,
            &pending,
            held,
            step,
            (horizon / step).round() as usize,
        );
        Some(Futures {
            stamp: now,
            step,
            futures: vec![Future { forward: stick.forward, turn: stick.turn, poses }],
        })
    }
}

impl Node for MotionNode {
    const KIND: &'static str = "motion_model";
    type Config = MotionConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: MotionConfig, setup: &Setup) -> Result<Self, FileError> {
        let (chair, trail) = (setup.chair.clone(), Trail::new(&setup.chair));
        Ok(Self {
            config,
            chair,
            profile: setup.profile.clone(),
            trail,
            in_flight: InFlight::default(),
            last_stick: None,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        let stick = match input {
            Input::Command(command) => return self.in_flight.push(command.stamp, command.velocity),
            Input::Joystick(stick) => {
                self.last_stick = Some(stick.stamp);
                *stick
            }
            Input::Odometry(odometry) => {
                self.trail.push(&odometry);
                if self.last_stick.is_some_and(|stamp| now.since(stamp) <= Stick::LIFETIME) {
                    return;
                }
                // A silent stick is a released one, and the chair may still be rolling.
                Stick { stamp: now, forward: 0.0, turn: 0.0 }
            }
        };
        outputs.extend(self.futures(now, &stick).map(|futures| Output::Futures(futures.into())));
    }
}
