//! Judges the rider's aim against the obstacles, and keeps a plan that gets round them.

use handrail_core::{Chair, ChairFrame, Point, Transform, Velocity};
use handrail_safety::{Authority, GovernorConfig, Situation};

use super::aim::{Aim, length_of_aim};
use super::commitment::Commitment;
use super::cost::CostFunction;
use super::hand::{BySteadiness, Hand};
use super::plan::Plan;
use super::scene::Scene;
use super::search::Search;

/// A scene is built again after this many seconds, even if no new surroundings have come.
const SCENE_SECONDS: f64 = 0.25;
/// Room that is wanted beyond the margin: metres, and more for each m/s up to a speed.
const COMFORT_METRES: BySteadiness = BySteadiness { steady: 0.015, unsteady: 0.035 };
const COMFORT_PER_SPEED: f64 = 0.04;
const COMFORT_TOP_SPEED: f64 = 1.5;
/// Lining up with a gap takes longer than a swerve, so the aim is followed for at least this many metres.
const LINING_UP_METRES: f64 = 2.2;
/// How much the heading that is aimed for counts.
const TRUST: BySteadiness = BySteadiness { steady: 1.0, unsteady: 0.6 };
/// A danger or an assistance that is less than this is none.
pub(super) const NEGLIGIBLE: f64 = 0.01;
/// To be turned as it backs, the chair must know the floor this many metres behind it.
const BEHIND_METRES: f64 = 0.5;

/// What steering is to do until the next judgement.
#[derive(Clone, Copy, Default)]
pub(super) struct Judgement {
    /// From 0 to 1: how much the aim needs help.
    pub danger: f64,
    /// The rider is pulling up to something, and wants no steering.
    pub is_docking: bool,
    /// The aim ends at an obstacle that no plan gets round.
    pub must_stop: bool,
    /// There is something inside the margin on both sides.
    pub is_in_slot: bool,
    /// Whether a turn may be added to the rider's.
    pub may_turn: bool,
    /// The plan gets through a gap that the rider is heading for.
    pub gets_through: bool,
    pub plan: Option<Plan>,
}

/// What the planner is told of the moment.
pub(super) struct Moment<'a> {
    pub situation: &'a Situation<'a>,
    pub hand: &'a Hand,
    /// The stick's newest sample.
    pub wish: Velocity,
    /// Where the chair will be when a command now reaches it, and how fast it will go.
    pub coming: (Transform<ChairFrame, ChairFrame>, Velocity),
    /// The speed that the governor has lately held the chair to.
    pub ceiling: f64,
    /// Steering has a hand on the chair, so there must be a plan even if there is no danger.
    pub is_assisting: bool,
    /// Since the last judgement.
    pub seconds: f64,
}

#[derive(Default)]
pub(super) struct Planner {
    scene: Option<Scene>,
    commitment: Commitment,
    search: Search,
    /// The surroundings are newer than the scene.
    pub has_news: bool,
}

impl Planner {
    pub fn forget_plan(&mut self) {
        self.search.forget_plan();
    }

    pub fn judge(
        &mut self,
        (chair, margins): (&Chair, &GovernorConfig),
        moment: &Moment,
    ) -> Judgement {
        let (situation, direction) = (moment.situation, moment.wish.v.signum());
        let meant = Velocity::new(moment.hand.meant.v.abs(), moment.hand.meant.omega);
        let length = length_of_aim(chair, meant.v);
        if self.scene.as_ref().is_some_and(|scene| scene.direction != direction) {
            *self = Self::default();
        }
        let moved = self.scene.as_ref().and_then(|scene| situation.moved_since(scene.stamp));
        let is_fresh =
            |scene: &Scene| !self.has_news && situation.now.since(scene.stamp) < SCENE_SECONDS;
        let (scene, moved) = self.scene.take().filter(is_fresh).zip(moved).unwrap_or_else(|| {
            let scene = Scene::new(
                (chair, margins),
                situation,
                direction,
                length + SCENE_SECONDS * meant.v,
            );
            self.commitment.carry_over(&scene, moved.map(|moved| moved.inverse()));
            (scene, Transform::identity())
        });
        let aim =
            Aim { start: scene.facing_travel(moved * moment.coming.0), velocity: meant, length };
        let judgement = self.judge_in(chair, &scene, aim, moment);
        (self.scene, self.has_news) = (Some(scene), false);
        judgement
    }

    fn judge_in(&mut self, chair: &Chair, scene: &Scene, aim: Aim, moment: &Moment) -> Judgement {
        let (obstacles, unsteadiness) = (&scene.obstacles, moment.hand.unsteadiness());
        let comfort = COMFORT_METRES.at(unsteadiness)
            + COMFORT_PER_SPEED * aim.velocity.v.min(COMFORT_TOP_SPEED);
        let far =
            Aim { length: aim.length.max(LINING_UP_METRES), ..aim }.encounter(obstacles, comfort);
        self.commitment.weigh((chair, scene), &aim, &far, unsteadiness, moment.seconds);
        let passage = self.commitment.passage();
        let is_docking = far.is_docking && passage.is_none();
        let mut danger = if passage.is_some() || far.danger == 0.0 {
            far.danger
        } else {
            aim.encounter(obstacles, comfort).danger
        };
        if unsteadiness > 0.0 && danger < 1.0 {
            let newest = Aim { velocity: Velocity::new(aim.velocity.v, moment.wish.omega), ..aim };
            danger = danger.max(newest.encounter(obstacles, comfort).danger);
        }
        let mut judgement = Judgement {
            danger: if is_docking { 0.0 } else { danger },
            is_docking,
            must_stop: is_docking,
            is_in_slot: scene.is_in_slot,
            may_turn: scene.direction > 0.0 || has_seen_behind(chair, moment.situation),
            gets_through: false,
            plan: None,
        };
        if judgement.danger < NEGLIGIBLE && !moment.is_assisting {
            self.forget_plan();
            return judgement;
        }
        let authority = Authority::new(chair, aim.velocity, judgement.may_turn);
        let cost_function = CostFunction {
            chair,
            obstacles,
            aim,
            passage,
            present: Velocity::new(moment.coming.1.v * scene.direction, moment.coming.1.omega),
            speed: moment.hand.speed(),
            ceiling: moment.ceiling,
            allowed_turn: [-1.0, 1.0].map(|side| {
                authority.confine(Velocity::new(0.0, side * f64::INFINITY)).omega
                    * moment.hand.tolerates(side)
            }),
            swerved: moment.hand.swerved,
            trust: TRUST.at(unsteadiness),
            comfort,
        };
        if let Some((plan, outcome)) = self.search.improve(&cost_function, far.free, moment.seconds)
        {
            judgement.gets_through = passage.is_some() && !outcome.falls_short;
            judgement.must_stop |= outcome.falls_short && far.free.is_finite();
            judgement.plan = Some(plan);
        }
        judgement
    }
}

/// Backing blind, a turn that the rider did not ask for could lead into anything.
fn has_seen_behind(chair: &Chair, situation: &Situation) -> bool {
    let (rear_right, front_left) = chair.footprint.bounds();
    let behind =
        Point::new(rear_right.x() - BEHIND_METRES, f64::midpoint(rear_right.y(), front_left.y()));
    situation.is_seen_free(behind).is_some() || situation.was_seen_free(behind)
}
