//! Simulated riders: a script of stick moves, or a person of some kind who follows a route.

mod config;
mod console_stick;
mod fault_response;
mod goal_seeker;
mod hand;
mod kind;
mod manoeuvre;
mod practice;
mod route;
mod route_follower;
mod script;
mod settings;
mod sight;
mod skill;
mod switch_follower;
mod switch_hand;

pub use config::RiderConfig;
pub(crate) use console_stick::ConsoleStick;
use fault_response::FaultResponse;
pub use goal_seeker::Destination;
use goal_seeker::GoalSeeker;
use hand::HandModel;
use handrail_core::files::FileError;
use handrail_core::messages::{
    Button, Command, Course, Crowd, Effort, Finished, Goal, Stick, SwitchStatus, Switches, Tick,
    Truth, VisitorStick,
};
use handrail_core::node::{Node, Process, Role, Setup};
use handrail_core::{Time, ports};
pub use kind::RiderKind;
pub use manoeuvre::Manoeuvre;
use manoeuvre::ManoeuvreFollower;
pub(crate) use route::Route;
use route_follower::RouteFollower;
pub use script::Move;
pub(crate) use script::Script;
pub use settings::{RiderFile, RiderSettings};
use switch_follower::SwitchFollower;
pub use switch_hand::PressCount;
use switch_hand::SwitchHand;

use crate::random::random_stream;

ports! {
    pub enum Input {
        tick: Tick(Tick),
        truth: Truth(Truth) [optional],
        crowd: Crowd(Crowd) [optional],
        visitor: Visitor(VisitorStick) [optional],
        course: Course(Course) [optional],
        command: Command(Command) [optional],
        switch_status: SwitchStatus(SwitchStatus) [optional],
    }
}

ports! {
    pub enum Output {
        joystick: Joystick(Stick),
        buttons: Buttons(Button),
        finished: Finished(Finished),
        goal: Goal(Goal),
        effort: Effort(Effort),
        switches: Switches(Switches),
        presses: Presses(PressCount),
    }
}

/// The `simulated_rider` node, which takes the place of a joystick and its buttons.
pub struct SimulatedRider {
    route_follower: Option<RouteFollower>,
    switch_follower: Option<SwitchFollower>,
    manoeuvre_follower: Option<ManoeuvreFollower>,
    /// A rider who has this drives with it, and not with `hand`.
    switch_hand: Option<SwitchHand>,
    goal_seeker: Option<GoalSeeker>,
    hand: HandModel,
    fault_response: FaultResponse,
    console_stick: ConsoleStick,
    script: Script,
    finished: bool,
}

impl SimulatedRider {
    /// Where the rider means the stick to be; `None` once they have let go.
    fn intention(&mut self, now: Time, outputs: &mut Vec<Output>) -> Option<[f64; 2]> {
        if let Some(stick) =
            self.route_follower.as_mut().and_then(|follower| follower.intention(now))
        {
            return Some(stick);
        }
        let is_busy = self.switch_hand.as_ref().is_some_and(|hand| hand.is_busy(now));
        if let Some(stick) =
            self.switch_follower.as_mut().and_then(|follower| follower.intention(now, is_busy))
        {
            return Some(stick);
        }
        (self.route_follower, self.switch_follower) = (None, None);
        if let Some(stick) =
            self.manoeuvre_follower.as_mut().and_then(|follower| follower.intention(now))
        {
            return Some(stick);
        }
        self.manoeuvre_follower = None;
        self.script.stick(now, |button| outputs.push(Output::Buttons(button.into())))
    }

    fn finish(&mut self, outputs: &mut Vec<Output>) {
        if !std::mem::replace(&mut self.finished, true) {
            outputs.push(Output::Finished(Finished.into()));
        }
    }

    /// Moves the stick or the switches as is meant; with no `intention`, lets go.
    fn deliver(&mut self, now: Time, intention: Option<[f64; 2]>, outputs: &mut Vec<Output>) {
        if let Some(hand) = &mut self.switch_hand {
            let (switches, count) = hand.deliver(now, intention.unwrap_or_default());
            outputs.push(Output::Switches(switches.into()));
            return outputs.extend(count.map(|count| Output::Presses(count.into())));
        }
        let exertion = self.hand.exertion;
        let [forward, turn] =
            intention.map_or([0.0; 2], |intention| self.hand.deliver(now, intention));
        outputs.push(Output::Joystick(Stick { stamp: now, forward, turn }.into()));
        if self.hand.exertion > exertion {
            outputs
                .push(Output::Effort(Effort { stamp: now, exertion: self.hand.exertion }.into()));
        }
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
        let (has_route, has_manoeuvres) = (!config.route.is_empty(), !config.manoeuvres.is_empty());
        if (has_route || has_manoeuvres) && !setup.sources.contains_key("truth") {
            let task = if has_route { "a `route`" } else { "`manoeuvres`" };
            return Err(setup.error(format!(
                "a rider with {task} must see; wire its input `truth` to the simulated chair's"
            )));
        }
        if config.goal.is_some()
            && !(setup.sources.contains_key("course") && setup.read_outputs.contains("goal"))
        {
            return Err(setup.error("a rider with a `goal` needs a navigator; wire its output `goal` to one, and its input `course` from it"));
        }
        (config.settings.check_for(config.kind))
            .map_err(|invalid| setup.error(format!("`{}` {}", invalid.key, invalid.cause)))?;
        let (kind, is_read) = (config.kind, |output| setup.read_outputs.contains(output));
        if kind.has_switches() && has_manoeuvres {
            return Err(setup.error(format!(
                "a `{kind}` rider cannot do `manoeuvres`; choose one with a stick, such as `steady`"
            )));
        } else if kind.has_switches() && !is_read("switches") {
            return Err(setup.error(format!("a `{kind}` rider has no stick; wire its output `switches` to a `switch_access` node")));
        } else if !kind.has_switches() && is_read("switches") && !is_read("joystick") {
            return Err(setup.error(format!(
                "a `{kind}` rider has no switches; choose a `kind` such as `head_array`"
            )));
        }
        Ok(Self {
            switch_follower: (has_route && kind.has_switches())
                .then(|| SwitchFollower::new(&config, setup, random_stream(config.seed, 1))),
            switch_hand: kind.has_switches().then(|| SwitchHand::new(kind)),
            goal_seeker: config.goal.as_ref().map(|goal| GoalSeeker::new(goal, config.pace)),
            route_follower: (has_route && !kind.has_switches())
                .then(|| RouteFollower::new(&config, &setup.chair, random_stream(config.seed, 1))),
            manoeuvre_follower: has_manoeuvres.then(|| {
                ManoeuvreFollower::new(&config, &setup.chair, random_stream(config.seed, 5))
            }),
            hand: HandModel::new(&config, &setup.chair, random_stream(config.seed, 2)),
            script: Script::new(
                [config.script, practice::practice(config.practice, random_stream(config.seed, 3))]
                    .concat(),
            ),
            fault_response: FaultResponse::default(),
            console_stick: ConsoleStick::new(setup),
            finished: false,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Truth(truth) => {
                self.manoeuvre_follower.iter_mut().for_each(|follower| follower.see(&truth));
                self.switch_follower.iter_mut().for_each(|follower| follower.see(&truth));
                return self.route_follower.iter_mut().for_each(|follower| follower.see(&truth));
            }
            Input::Crowd(crowd) => {
                return self.route_follower.iter_mut().for_each(|follower| follower.notice(&crowd));
            }
            Input::Visitor(stick) => return self.console_stick.take(*stick),
            Input::Course(course) => {
                return self.goal_seeker.iter_mut().for_each(|seeker| seeker.hear(&course));
            }
            Input::Command(command) => return self.fault_response.read(&command),
            Input::SwitchStatus(status) => {
                return self.switch_hand.iter_mut().for_each(|hand| hand.status = Some(*status));
            }
            Input::Tick(_) => {}
        }
        if self.console_stick.has_taken_over() {
            self.finish(outputs);
        }
        if self.console_stick.may_be_held() {
            return;
        } else if let Some([forward, turn]) = self.console_stick.stick(now) {
            if self.switch_hand.is_some() {
                return self.deliver(now, Some([forward, turn]), outputs);
            }
            return outputs.push(Output::Joystick(Stick { stamp: now, forward, turn }.into()));
        }
        let mut intention = self.intention(now, outputs);
        let mut is_holding = intention.is_some()
            && !self.manoeuvre_follower.as_ref().is_some_and(ManoeuvreFollower::has_let_go);
        if let Some(goal_seeker) = self.goal_seeker.as_mut().filter(|_| intention.is_none()) {
            outputs.extend(goal_seeker.choice(now).map(|goal| Output::Goal(goal.into())));
            intention = goal_seeker.stick(now).map(|forward| [forward, 0.0]);
            is_holding = intention.is_some_and(|[forward, _]| forward != 0.0);
        }
        self.deliver(
            now,
            intention.filter(|_| is_holding && !self.fault_response.lets_go(now)),
            outputs,
        );
        if intention.is_none() {
            self.finish(outputs);
        }
    }
}
