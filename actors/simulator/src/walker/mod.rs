//! The simulated walker in a graph: two brakes, two encoders, and a user's hands.

mod dynamics;
mod user;

use std::sync::Arc;

use dynamics::WalkerDynamics;
pub use dynamics::WalkerFlaws;
use handrail_core::files::{Checked, FileError, Invalid};
use handrail_core::messages::{Command, Encoders, Push, Tick, Truth};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::{Brakes, Placement, Time, ports};
use schemars::JsonSchema;
use serde::Deserialize;
pub use user::{SimulatedUser, UserConfig};

use crate::score::{Contact, ContactScore};
use crate::{World, WorldConfig};

const STEP_SECONDS: f64 = 0.004;
/// A push or a command is over after this many seconds.
const LIFETIME: f64 = 0.25;

ports! {
    pub enum Input {
        tick: Tick(Tick),
        push: Push(Push),
        command: Command(Command),
    }
}

ports! {
    pub enum Output {
        encoders: Encoders(Encoders),
        truth: Truth(Truth),
        contact: Contact(Contact),
    }
}

/// Simulates a walker with a brake and an encoder on each rear wheel. It moves as its user pushes it and as the
/// governor brakes it, and counts every contact.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct WalkerConfig {
    /// The walls, furniture and floor plan that the walker moves among. By default the floor is empty.
    pub world: WorldConfig,
    /// Where the walker starts in the world, in metres, and the way that it faces, in radians.
    pub start: Placement,
    /// How the simulated walker differs from its walker file.
    pub flaws: WalkerFlaws,
    /// The seed of the random draws. The same seed gives the same run.
    pub seed: u64,
}

impl Checked for WalkerConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.flaws.check().map_err(|invalid| invalid.under("flaws"))?;
        self.start.check().map_err(|invalid| invalid.under("start"))?;
        self.world.check().map_err(|invalid| invalid.under("world"))
    }
}

/// The `simulated_walker` node: two brakes and two encoders, moved by a user's push.
pub struct SimulatedWalker {
    body: WalkerDynamics,
    brakes: Brakes,
    score: ContactScore,
    push: Option<Push>,
    command: Option<Command>,
    asked: [f64; 2],
    time: Option<Time>,
}

impl SimulatedWalker {
    /// The walker of `config` in a world that is already built; `config.world` is not read.
    pub fn in_world(
        world: Arc<World>,
        config: &WalkerConfig,
        setup: &Setup,
    ) -> Result<Self, FileError> {
        let walker = setup.walker()?;
        let score = ContactScore::new(world, walker.footprint.clone(), true);
        if !score.has_room_at(config.start.transform()) {
            return Err(
                setup.error("the walker starts in an obstacle or off the floor; move `start`")
            );
        }
        Ok(Self {
            body: WalkerDynamics::new(walker, &config.flaws, config.start.transform(), config.seed),
            brakes: walker.brakes,
            score,
            push: None,
            command: None,
            asked: [walker.brakes.safe; 2],
            time: None,
        })
    }
}

impl Node for SimulatedWalker {
    const KIND: &'static str = "simulated_walker";
    const ROLE: Role = Role::Drive;
    type Config = WalkerConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: WalkerConfig, setup: &Setup) -> Result<Self, FileError> {
        Self::in_world(World::build(&config.world, &setup.folder)?.into(), &config, setup)
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        let mut time = self.time.replace(now).unwrap_or(now).max(now.plus(-1.0));
        while time < now {
            let (seconds, from) = (now.since(time).min(STEP_SECONDS), self.body.pose);
            let hands = self
                .push
                .filter(|push| time.since(push.stamp) < LIFETIME)
                .map_or([0.0; 2], |push| push.forces);
            // Left with no command, it does as an adapter must.
            let told = self
                .command
                .filter(|command| time.since(command.stamp) < LIFETIME)
                .and_then(|command| command.brakes);
            let (brakes, step) = (self.brakes, self.brakes.slew * seconds.max(0.0));
            let lapsed = |torque: f64| {
                brakes.safe.min(torque + step).max(torque - step).min(brakes.most).max(brakes.least)
            };
            self.asked = told.unwrap_or(self.asked.map(lapsed));
            self.body.advance(hands, self.asked, seconds, |to| self.score.blocks(from, to));
            let contact = self.score.take_contact(time.plus(seconds), seconds);
            outputs.extend(contact.map(|contact| Output::Contact(contact.into())));
            time = time.plus(STEP_SECONDS);
        }
        match input {
            Input::Push(push) => self.push = Some(*push),
            Input::Command(command) => self.command = Some(*command),
            Input::Tick(_) => outputs.extend([
                Output::Encoders(Encoders { stamp: now, rolled: self.body.encoders() }.into()),
                Output::Truth(self.score.truth(now, self.body.pose, self.body.velocity).into()),
            ]),
        }
    }
}
