//! The `social` mode's advice: the rider's likely goal, a considerate way there, and how much to lean on it.

mod blend;
mod detour;
mod insistence;

use std::path::PathBuf;
use std::sync::Arc;

pub use blend::Blend;
use detour::Detour;
use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::math::unit_vector;
use handrail_core::messages::{
    Belief, Command, Fix, GoalKind, Odometry, People, Settings, SocialAdvice, Stick, Surroundings,
};
use handrail_core::node::{Node, Setup};
use handrail_core::{Assist, Places, Profile, Time, Velocity, ports};
use insistence::InsistenceDetector;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::geometry::{ChairPoint, Pose};
use crate::intention::{GoalEstimator, KnownGoal};
use crate::planner_inputs::PlannerInputs;
use crate::{Likelihood, PlanRequest, RiskRrt};

/// Seconds between plans, at least.
const CYCLE_SECONDS: f64 = 0.09;
/// m/s. Slower than the first, the rider is placing the chair. Plans are made for the second at least, to see far enough.
const LEAST_SPEED: f64 = 0.02;
const PLANNED_SPEED: f64 = 0.6;
/// The share of the chair's turn rate that a plan may use.
const EASY_TURNING: f64 = 0.8;
/// A detour begins when the plan's share of the turn reaches this.
const DETOUR_SHARE: f64 = 0.05;
/// Radians by which a goal lies to the side before it is a turn.
const TURN_RADIANS: f64 = 0.25;

/// A spot of free floor says only which way, so the plan makes for a point this far along it.
struct Lookahead {
    /// At no speed.
    metres: f64,
    /// More by this much time at the planned speed.
    seconds: f64,
}
const LOOKAHEAD: Lookahead = Lookahead { metres: 2.0, seconds: 4.5 };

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

/// Estimates where the rider means to go, and plans a way there that keeps out of people's space. Shared control mixes
/// the plan with the stick in the `social` mode.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SocialConfig {
    /// The navigator's file of named places, which then count among the rider's likely goals. It needs the input
    /// `belief`.
    pub places: Option<PathBuf>,
    /// How many random paths are tried for each plan. More find better plans and take longer.
    pub iterations: u32,
    /// Whether the plan mostly steers, or changes the speed as much as the turn.
    pub blend: Blend,
    /// How the rider's goal is inferred from the stick.
    pub likelihood: Likelihood,
    /// The seed of the planner's random draws.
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

/// The `social_planner` node, which advises shared control in the `social` mode.
pub struct SocialNode {
    config: SocialConfig,
    assist: Assist,
    profile: Profile,
    places: Places,
    inputs: PlannerInputs,
    belief: Option<Arc<Belief>>,
    stick: Option<Stick>,
    estimator: GoalEstimator,
    insistence: InsistenceDetector,
    detour: Option<Detour>,
    planner: RiskRrt,
    planned: Option<Time>,
}

impl SocialNode {
    fn known_goals(&self, people: &People, pose: Pose) -> Vec<KnownGoal> {
        let meetings = people.groups.iter().flat_map(|group| &group.meetings);
        // An opening on the far side of a group is not what a stick that points through it means.
        let meetings =
            meetings.filter(|meeting| (meeting.pose.inverse() * ChairPoint::ORIGIN).x() < 0.0);
        let mut known: Vec<KnownGoal> = meetings
            .map(|meeting| KnownGoal {
                at: meeting.pose.position(),
                kind: GoalKind::Meeting,
                weight: 1.0,
            })
            .collect();
        let belief = self.belief.as_ref().filter(|belief| belief.fix == Fix::Found);
        if let Some((belief, then)) =
            belief.and_then(|belief| Some((belief, self.inputs.trail.pose_at(belief.stamp)?)))
        {
            let chair_from_plan = pose.inverse() * then * belief.pose.inverse();
            known.extend(self.places.places.iter().map(|place| KnownGoal {
                at: chair_from_plan * place.at,
                kind: GoalKind::Place(place.name.clone()),
                weight: 1.0,
            }));
            known.extend(self.profile.intentions.goals.iter().map(|goal| KnownGoal {
                at: chair_from_plan * goal.at,
                kind: GoalKind::Frequent,
                weight: 1.0 + f64::from(goal.visits).ln(),
            }));
        }
        known
    }

    fn advise(&mut self, people: &People, advice: &mut SocialAdvice) -> Option<()> {
        let (stamp, chair) = (people.stamp, &self.inputs.chair);
        let stick = self.stick.filter(|stick| stamp.since(stick.stamp) <= Stick::LIFETIME)?;
        let wish = Some(self.profile.wish(chair, &stick)).filter(|wish| wish.v >= LEAST_SPEED)?;
        let (scene, pose) = self.inputs.scene(people)?;
        let model = (self.config.likelihood, self.profile.intentions.stick);
        let mut intention =
            self.estimator.guess(&scene, (pose, wish.v), self.known_goals(people, pose), model)?;
        let limit = Velocity::new(
            wish.v.max(PLANNED_SPEED.min(chair.max_speed)),
            EASY_TURNING * chair.max_turn_rate,
        );
        let (start, onward) =
            (self.inputs.after_dead_time(stamp), LOOKAHEAD.metres + LOOKAHEAD.seconds * limit.v);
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
            None if is_spot => ChairPoint::from_polar(
                scene.free_distance(unit_vector(bearing), 0.2, onward).max(intention.goal.range()),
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
            let request = PlanRequest {
                stamp,
                pose,
                start,
                goal,
                limit,
                slowest,
                iterations: self.config.iterations,
            };
            advice.plan = self.planner.plan(&scene, &request);
        }
        let planned_turn =
            advice.plan.first().map_or(0.0, |stride| stride.command.omega - wish.omega);
        advice.is_insisting =
            self.insistence.push(stamp, social, -stick.turn * planned_turn.signum());
        if !advice.is_insisting && !advice.plan.is_empty() {
            let of_turn = urgency * intention.confidence;
            advice.assistance = [self.config.blend.of_speed(of_turn), of_turn];
        }
        self.detour.take_if(|_| advice.is_insisting);
        advice.intention = Some(intention);
        Some(())
    }

    fn take_stick(&mut self, stick: Stick) {
        let (wish, inputs) = (self.profile.wish(&self.inputs.chair, &stick), &self.inputs);
        if let Some(pose) = inputs.trail.pose_at(stick.stamp).filter(|_| !wish.is_zero()) {
            self.estimator.take_stick(stick.stamp, pose, inputs.chair.stick_for(wish)[1]);
        }
        if wish.v < LEAST_SPEED {
            self.insistence.pause(stick.stamp, self.profile.is_centred(&stick));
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
            inputs: PlannerInputs::new(&setup.chair),
            belief: None,
            stick: None,
            estimator: GoalEstimator::default(),
            insistence: InsistenceDetector::default(),
            planner: RiskRrt::new(&setup.chair, config.seed),
            planned: None,
            detour: None,
            config,
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        matches!(port, "joystick" | "odometry" | "command")
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Joystick(stick) => self.take_stick(*stick),
            Input::Surroundings(surroundings) => self.inputs.surroundings = Some(surroundings),
            Input::Odometry(odometry) => self.inputs.trail.push(&odometry),
            Input::Command(command) => self.inputs.in_flight.push(command.stamp, command.velocity),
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
