//! The `social` mode's advice: the rider's likely goal, a considerate way there, and how much to lean on it.

mod blend;
mod detour;
mod insisting;

use std::path::PathBuf;
use std::sync::Arc;

pub use blend::Blend;
use detour::Detour;
use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{
    Belief, Command, Fix, GoalKind, Odometry, People, Settings, SocialAdvice, Stick, Surroundings,
};
use handrail_core::node::{Node, Setup};
use handrail_core::{Assist, Places, Profile, Time, Velocity, ports};
use insisting::Insisting;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::intention::{Guesser, Known};
use crate::outlook::Outlook;
use crate::{Brief, Likelihood, Near, Pose, RiskRrt, unit};

/// Seconds between plans, at least.
const CYCLE_SECONDS: f64 = 0.09;
/// m/s. Slower than the first, the rider is placing the chair. Plans are made for the second at least, to see far enough.
const LEAST_SPEED: f64 = 0.02;
const PLANNED_SPEED: f64 = 0.6;
/// The share of the chair's turn rate that a plan may use.
const EASY_TURNING: f64 = 0.8;
/// A spot of free floor says only which way, so the plan makes for a point this far along it: metres, and seconds more.
const ONWARD: [f64; 2] = [2.0, 4.5];
/// A detour begins when the plan's share of the turn reaches this.
const DETOUR_SHARE: f64 = 0.05;
/// Radians by which a goal lies to the side before it is a turn.
const TURN_RADIANS: f64 = 0.25;

ports! {
    /// With `belief`, named places and the rider's frequent goals are among the goals.
    pub enum Input {
        people: People(People),
        joystick: Joystick(Stick),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        command: Command(Command),
        belief: Belief(Belief) [optional],
        settings: Settings(Settings) [optional],
    }
}

ports! {
    pub enum Output {
        advice: Advice(SocialAdvice),
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SocialConfig {
    /// The navigator's file of named places.
    pub places: Option<PathBuf>,
    /// Branches that are tried in each cycle.
    pub iterations: u32,
    pub blend: Blend,
    pub likelihood: Likelihood,
    pub seed: u64,
}

impl Default for SocialConfig {
    fn default() -> Self {
        Self {
            places: None,
            iterations: 100,
            blend: Blend::default(),
            likelihood: Likelihood::default(),
            seed: 0,
        }
    }
}

impl Checked for SocialConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("iterations", self.iterations.into(), 10.0..=5000.0, "")
    }
}

pub struct SocialNode {
    config: SocialConfig,
    assist: Assist,
    profile: Profile,
    places: Places,
    outlook: Outlook,
    belief: Option<Arc<Belief>>,
    stick: Option<Stick>,
    guesser: Guesser,
    insisting: Insisting,
    detour: Option<Detour>,
    planner: RiskRrt,
    planned: Option<Time>,
}

impl SocialNode {
    fn known_goals(&self, people: &People, pose: Pose) -> Vec<Known> {
        let meetings = people.groups.iter().flat_map(|group| &group.meetings);
        // An opening on the far side of a group is not what a stick that points through it means.
        let meetings = meetings.filter(|meeting| (meeting.pose.inverse() * Near::ORIGIN).x() < 0.0);
        let mut known: Vec<Known> = meetings
            .map(|meeting| Known {
                at: meeting.pose.position(),
                kind: GoalKind::Meeting,
                weight: 1.0,
            })
            .collect();
        let belief = self.belief.as_ref().filter(|belief| belief.fix == Fix::Found);
        if let Some((belief, then)) =
            belief.and_then(|belief| Some((belief, self.outlook.trail.pose_at(belief.stamp)?)))
        {
            let chair_from_plan = pose.inverse() * then * belief.pose.inverse();
            known.extend(self.places.places.iter().map(|place| Known {
                at: chair_from_plan * place.at,
                kind: GoalKind::Place(place.name.clone()),
                weight: 1.0,
            }));
            known.extend(self.profile.intentions.goals.iter().map(|goal| Known {
                at: chair_from_plan * goal.at,
                kind: GoalKind::Frequent,
                weight: 1.0 + f64::from(goal.visits).ln(),
            }));
        }
        known
    }

    fn advise(&mut self, people: &People, advice: &mut SocialAdvice) -> Option<()> {
        let (stamp, chair) = (people.stamp, &self.outlook.chair);
        let stick = self.stick.filter(|stick| stamp.since(stick.stamp) <= Stick::LIFETIME)?;
        let wish = Some(self.profile.wish(chair, &stick)).filter(|wish| wish.v >= LEAST_SPEED)?;
        let (scene, pose) = self.outlook.scene(people)?;
        let model = (self.config.likelihood, self.profile.intentions.stick);
        let mut intention =
            self.guesser.guess(&scene, (pose, wish.v), self.known_goals(people, pose), model)?;
        let limit = Velocity::new(
            wish.v.max(PLANNED_SPEED.min(chair.max_speed)),
            EASY_TURNING * chair.max_turn_rate,
        );
        let (start, onward) =
            (self.outlook.after_dead_time(stamp), ONWARD[0] + ONWARD[1] * limit.v);
        let (bearing, is_spot) = (intention.goal.bearing(), intention.kind == GoalKind::Sampled);
        let resumed = self.detour.as_ref().filter(|_| is_spot).and_then(|detour| {
            Some((detour.goal(stamp, &scene, pose, bearing)?, detour.ahead(pose, onward)))
        });
        self.detour.take_if(|_| resumed.is_none());
        let goal = match resumed {
            Some((near, far)) => {
                intention.goal = near;
                far
            }
            None if is_spot => Near::from_polar(
                scene.sight(unit(bearing), 0.2, onward).max(intention.goal.range()),
                bearing,
            ),
            None => intention.goal,
        };
        let [social, solid] =
            blend::metres_to_danger(&scene, start.0, Velocity::new(limit.v, wish.omega), goal)
                .map(blend::urgency);
        // Steering is better at obstacles, unless it is known where the rider is going, or they turn too little for it.
        let minds_obstacles =
            !is_spot || bearing.abs() > TURN_RADIANS && bearing * wish.omega > 0.0;
        if is_spot && social > DETOUR_SHARE {
            self.detour.get_or_insert(Detour::new(stamp, pose, bearing)).hinder(stamp, social);
        }
        let owed = self.detour.as_ref().map_or(0.0, |detour| detour.share);
        let urgency = social.max(owed).max(if minds_obstacles { solid } else { 0.0 });
        if urgency > 0.0 {
            let slowest = 1.0 - self.config.blend.of_speed(1.0);
            let brief = Brief {
                stamp,
                pose,
                start,
                goal,
                limit,
                slowest,
                iterations: self.config.iterations,
            };
            advice.plan = self.planner.plan(&scene, &brief);
        }
        let planned_turn =
            advice.plan.first().map_or(0.0, |stride| stride.command.omega - wish.omega);
        advice.is_insisting =
            self.insisting.push(stamp, social, -stick.turn * planned_turn.signum());
        if !advice.is_insisting && !advice.plan.is_empty() {
            let of_turn = urgency * intention.confidence;
            advice.assistance = [self.config.blend.of_speed(of_turn), of_turn];
        }
        self.detour.take_if(|_| advice.is_insisting);
        advice.intention = Some(intention);
        Some(())
    }

    fn hear(&mut self, stick: Stick) {
        let (wish, outlook) = (self.profile.wish(&self.outlook.chair, &stick), &self.outlook);
        if let Some(pose) = outlook.trail.pose_at(stick.stamp).filter(|_| !wish.is_zero()) {
            self.guesser.hear(stick.stamp, pose, outlook.chair.stick_for(wish)[1]);
        }
        if wish.v < LEAST_SPEED {
            self.insisting.pause(stick.stamp, self.profile.is_centred(&stick));
            self.detour.take_if(|_| wish.v < 0.0 || wish.is_zero());
        }
        self.stick = Some(stick);
    }
}

impl Node for SocialNode {
    const KIND: &'static str = "social_planner";
    type Config = SocialConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: SocialConfig, setup: &Setup) -> Result<Self, FileError> {
        if config.places.is_some() && !setup.sources.contains_key("belief") {
            return Err(setup.error(
                "cannot find its `places` without the input `belief`; wire it to the localiser's",
            ));
        }
        let places = config
            .places
            .as_ref()
            .map(|file| Places::load(&setup.folder.join(file)))
            .transpose()?;
        Ok(Self {
            assist: setup.assist,
            profile: setup.profile.clone(),
            places: places.unwrap_or_default(),
            outlook: Outlook::new(&setup.chair),
            belief: None,
            stick: None,
            guesser: Guesser::default(),
            insisting: Insisting::default(),
            planner: RiskRrt::new(&setup.chair, config.seed),
            planned: None,
            detour: None,
            config,
        })
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Joystick(stick) => self.hear(*stick),
            Input::Surroundings(surroundings) => self.outlook.surroundings = Some(surroundings),
            Input::Odometry(odometry) => self.outlook.trail.push(&odometry),
            Input::Command(command) => self.outlook.in_flight.push(command.stamp, command.velocity),
            Input::Belief(belief) => self.belief = Some(belief),
            Input::Settings(settings) if settings.replace(self.assist, &self.profile) => {
                (self.assist, self.profile) = (settings.assist, settings.profile.clone())
            }
            Input::People(people)
                if self.assist == Assist::Social
                    && self
                        .planned
                        .is_none_or(|then| people.stamp.since(then).abs() >= CYCLE_SECONDS) =>
            {
                let mut advice = SocialAdvice::default();
                (advice.stamp, self.planned) = (people.stamp, Some(people.stamp));
                self.advise(&people, &mut advice);
                outputs.push(Output::Advice(advice.into()));
            }
            Input::Settings(_) | Input::People(_) => {}
        }
    }
}
