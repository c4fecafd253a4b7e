//! A simulated rider who follows a script.

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{Button, Finished, Stick, Tick};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::{Time, ports};
use serde::Deserialize;

ports! {
    pub enum Input {
        tick: Tick(Tick),
    }
}

ports! {
    pub enum Output {
        joystick: Joystick(Stick),
        buttons: Buttons(Button),
        finished: Finished(Finished),
    }
}

/// Hold the stick here for a while, after pressing a button if one is named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Move {
    pub seconds: f64,
    #[serde(default)]
    pub forward: f64,
    #[serde(default)]
    pub turn: f64,
    pub press: Option<Button>,
}

impl Move {
    pub fn new(seconds: f64, forward: f64, turn: f64) -> Self {
        Self { seconds, forward, turn, press: None }
    }
}

impl Checked for Move {
    fn check(&self) -> Result<(), Invalid> {
        within("seconds", self.seconds, 0.0..=86_400.0, "seconds")?;
        within("forward", self.forward, -1.0..=1.0, "")?;
        within("turn", self.turn, -1.0..=1.0, "")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RiderConfig {
    /// After the last move the rider lets go.
    pub script: Vec<Move>,
}

impl Checked for RiderConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.script.check().map_err(|invalid| invalid.under("script"))
    }
}

pub struct SimulatedRider {
    moves: std::vec::IntoIter<Move>,
    current: Move,
    until: Option<Time>,
}

impl Node for SimulatedRider {
    const KIND: &'static str = "simulated_rider";
    const ROLE: Role = Role::SimulatedPerson;
    type Config = RiderConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: RiderConfig, _setup: &Setup) -> Result<Self, FileError> {
        Ok(Self { moves: config.script.into_iter(), current: Move::default(), until: None })
    }

    fn handle(&mut self, now: Time, _tick: Input, outputs: &mut Vec<Output>) {
        let until = self.until.get_or_insert(now);
        while *until <= now {
            self.current = self.moves.next().unwrap_or_else(|| {
                outputs.push(Output::Finished(Finished.into()));
                Move::new(86_400.0, 0.0, 0.0)
            });
            *until = until.plus(self.current.seconds);
            outputs.extend(self.current.press.map(|button| Output::Buttons(button.into())));
        }
        outputs.push(Output::Joystick(
            Stick { stamp: now, forward: self.current.forward, turn: self.current.turn }.into(),
        ));
    }
}
