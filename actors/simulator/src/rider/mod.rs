//! Simulated riders: a script of stick moves, or a person of some kind who follows a route.

mod hand;
mod heed;
mod kind;
mod passenger;
mod pilot;
mod practice;
mod route;
mod script;
mod visitor;

use hand::Hand;
pub(crate) use hand::drift;
use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{
    Button, Command, Course, Crowd, Effort, Finished, Goal, Stick, Tick, Truth, VisitorStick,
};
use handrail_core::node::{Node, Process, Role, Setup};
use handrail_core::{Point, Time, WorldFrame, ports};
use heed::Heed;
pub use kind::RiderKind;
pub use passenger::Destination;
use passenger::Passenger;
use pilot::Pilot;
pub(crate) use route::Route;
use schemars::JsonSchema;
pub use script::Move;
pub(crate) use script::Script;
use serde::Deserialize;
pub(crate) use visitor::Visitor;

use crate::random_stream;
use crate::world::check_place;

ports! {
    pub enum Input {
        tick: Tick(Tick),
        truth: Truth(Truth) [optional],
        crowd: Crowd(Crowd) [optional],
        visitor: Visitor(VisitorStick) [optional],
        course: Course(Course) [optional],
        command: Command(Command) [optional],
    }
}

ports! {
    pub enum Output {
        joystick: Joystick(Stick),
        buttons: Buttons(Button),
        finished: Finished(Finished),
        goal: Goal(Goal),
        effort: Effort(Effort),
    }
}

/// The rider follows `route` if there is one, plays `script`, practises, goes to `goal`, and then lets go.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiderConfig {
    pub kind: RiderKind,
    /// The places to pass, from the first after the start to the goal.
    pub route: Vec<Point<WorldFrame>>,
    /// The forward stick on a straight way, from 0 to 1.
    pub pace: f64,
    /// Metres too soon that the rider starts each turn.
    pub turns_early: f64,
    /// A weak rider stops for a right turn, and waits for the chair to come round.
    pub waits_for_turns: bool,
    /// The rider makes for the next place of the route, as people do in the open, and not for the line to it.
    pub aims_at_places: bool,
    pub script: Vec<Move>,
    /// Seconds of random stick moves, for a log to train on.
    pub practice: f64,
    pub goal: Option<Destination>,
    pub seed: u64,
}

impl Default for RiderConfig {
    fn default() -> Self {
        Self {
            kind: RiderKind::Steady,
            route: Vec::new(),
            pace: 1.0,
            turns_early: 0.0,
            waits_for_turns: true,
            aims_at_places: false,
            script: Vec::new(),
            practice: 0.0,
            goal: None,
            seed: 0,
        }
    }
}

impl Checked for RiderConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.route.iter().try_for_each(|&place| check_place("route", place))?;
        within("pace", self.pace, 0.05..=1.0, "")?;
        within("turns_early", self.turns_early, 0.0..=2.0, "m")?;
        within("practice", self.practice, 0.0..=3600.0, "seconds")?;
        self.goal
            .iter()
            .try_for_each(|goal| goal.check().map_err(|invalid| invalid.under("goal")))?;
        self.script.check().map_err(|invalid| invalid.under("script"))
    }
}

pub struct SimulatedRider {
    pilot: Option<Pilot>,
    passenger: Option<Passenger>,
    hand: Hand,
    heed: Heed,
    visitor: Visitor,
    script: Script,
    finished: bool,
}

impl SimulatedRider {
    /// Where the rider means the stick to be; `None` once they have let go.
    fn intention(&mut self, now: Time, outputs: &mut Vec<Output>) -> Option<[f64; 2]> {
        if let Some(stick) = self.pilot.as_mut().and_then(|pilot| pilot.intention(now)) {
            return Some(stick);
        }
        self.pilot = None;
        self.script.stick(now, |button| outputs.push(Output::Buttons(button.into())))
    }
}

impl Node for SimulatedRider {
    const KIND: &'static str = "simulated_rider";
    const ROLE: Role = Role::SimulatedPerson;
    const PROCESS: Process = Process::Fast;
    type Config = RiderConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: RiderConfig, setup: &Setup) -> Result<Self, FileError> {
        if !config.route.is_empty() && !setup.sources.contains_key("truth") {
            let cause =
                "a rider with a `route` must see; wire its input `truth` to the simulated chair's";
            return Err(setup.error(cause));
        }
        if config.goal.is_some()
            && !(setup.sources.contains_key("course") && setup.read_outputs.contains("goal"))
        {
            return Err(setup.error("a rider with a `goal` needs a navigator; wire its output `goal` to one, and its input `course` from it"));
        }
        Ok(Self {
            passenger: config.goal.as_ref().map(|goal| Passenger::new(goal, config.pace)),
            pilot: (!config.route.is_empty())
                .then(|| Pilot::new(&config, &setup.chair, random_stream(config.seed, 1))),
            hand: Hand::new(config.kind, &setup.chair, random_stream(config.seed, 2)),
            script: Script::new(
                [config.script, practice::practice(config.practice, random_stream(config.seed, 3))]
                    .concat(),
            ),
            heed: Heed::default(),
            visitor: Visitor::default(),
            finished: false,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Truth(truth) => {
                return self.pilot.iter_mut().for_each(|pilot| pilot.see(&truth));
            }
            Input::Crowd(crowd) => {
                return self.pilot.iter_mut().for_each(|pilot| pilot.notice(&crowd));
            }
            Input::Visitor(stick) => return self.visitor.take(*stick),
            Input::Course(course) => {
                return self.passenger.iter_mut().for_each(|passenger| passenger.hear(&course));
            }
            Input::Command(command) => return self.heed.read(&command),
            Input::Tick(_) => {}
        }
        if let Some([forward, turn]) = self.visitor.stick(now) {
            return outputs.push(Output::Joystick(Stick { stamp: now, forward, turn }.into()));
        }
        let mut intention = self.intention(now, outputs);
        let mut is_holding = intention.is_some();
        if let Some(passenger) = self.passenger.as_mut().filter(|_| intention.is_none()) {
            outputs.extend(passenger.choice(now).map(|goal| Output::Goal(goal.into())));
            intention = passenger.stick(now).map(|forward| [forward, 0.0]);
            is_holding = intention.is_some_and(|[forward, _]| forward != 0.0);
        }
        let exertion = self.hand.exertion;
        let [forward, turn] = intention
            .filter(|_| is_holding && !self.heed.lets_go(now))
            .map_or([0.0; 2], |intention| self.hand.deliver(now, intention));
        outputs.push(Output::Joystick(Stick { stamp: now, forward, turn }.into()));
        if self.hand.exertion > exertion {
            outputs
                .push(Output::Effort(Effort { stamp: now, exertion: self.hand.exertion }.into()));
        }
        if intention.is_none() && !std::mem::replace(&mut self.finished, true) {
            outputs.push(Output::Finished(Finished.into()));
        }
    }
}
