//! Steering: blends the planner's plan into the rider's wish as the danger grows, turning before speed.

use handrail_core::messages::Reason;
use handrail_core::{Chair, Profile, Velocity};
use handrail_safety::{Authority, Envelope, GovernorConfig, SHORTEST_CYCLE, Situation};

use super::hand::{BySteadiness, Hand};
use super::look_around::LookAround;
use super::plan::{Plan, rim_speed};
use super::planner::{Judgement, Moment, NEGLIGIBLE, Planner};
use crate::ramp::Ramp;
use crate::shared::lag::lag;

/// Below this speed, in m/s, the rider is placing the chair and not driving it.
const LEAST_SPEED: f64 = 0.02;
/// A change of more m/s than this, and of fewer rad/s, is slowing and not steering.
const NOTICEABLE: f64 = 0.05;
/// Seconds that the drive takes to answer a new turn rate.
pub(crate) const RESPONSE_SECONDS: f64 = 0.15;
/// The aim is judged again with each scan, and after this many seconds.
const JUDGEMENT_SECONDS: f64 = 0.045;
/// A longer wait for a sample counts as this many seconds.
const LONGEST_STEP_SECONDS: f64 = 0.1;
/// The plan's share follows the danger, within these seconds.
const DANGER: Ramp = Ramp { none_at: 0.0, full_at: 0.67 };
const BLENDING_SECONDS: f64 = 0.12;
/// Seconds in which a danger is forgotten. A hand that swings will soon be back in it.
const STAYING_SECONDS: BySteadiness = BySteadiness { steady: 0.6, unsteady: 2.1 };
const DOCKING_SECONDS: f64 = 0.2;
/// A change of fewer m/s at the rim is none.
const LEAST_CHANGE: f64 = 0.002;
/// The plan is smoothed twice, and read this many seconds ahead to make up for it.
const SMOOTHING_SECONDS: [f64; 2] = [0.04, 0.11];
const LEAD_SECONDS: f64 = 0.18;
/// An acceleration is hard at this share of the chair's, and is followed for at most this many leads.
const HARD_SHARE: f64 = 0.8;
const MOST_LEADS: u32 = 8;
/// A plan is made for this many m/s more than the governor allows. Once it lets go, that rises by this many m/s².
const CEILING_SLACK: f64 = 0.03;
const CEILING_LIFTING: f64 = 1.5;
/// A plan stands if it is slower than this many m/s at both these times. The rider's wish then goes on at a nudge.
const STANDING: f64 = 0.04;
const STANDING_TIMES: [f64; 2] = [0.3, 0.8];
const NUDGE_SPEED: f64 = 0.08;

pub(super) struct Steering {
    chair: Chair,
    margins: GovernorConfig,
    strength: f64,
    hand: Hand,
    planner: Planner,
    look_around: LookAround,
    /// The newest, with its direction of travel, and the seconds since.
    judgement: Option<(Judgement, f64)>,
    age: f64,
    /// From 0 to 1: the greatest danger of late, and the plan's share that follows it.
    danger: f64,
    assistance: f64,
    /// What the plan asks for, smoothed once and twice.
    smoothed: Option<[Velocity; 2]>,
    /// The speed that was last asked for, and the one that the governor has lately held the chair to.
    asked: f64,
    ceiling: f64,
    /// The governor allows nothing along the plan.
    is_refused: bool,
}

impl Steering {
    pub fn new(chair: &Chair, profile: &Profile, margins: &GovernorConfig) -> Self {
        Self {
            chair: chair.clone(),
            margins: margins.clone(),
            strength: profile.strength,
            hand: Hand::default(),
            planner: Planner::default(),
            look_around: LookAround::default(),
            judgement: None,
            age: 0.0,
            danger: 0.0,
            assistance: 0.0,
            smoothed: None,
            asked: 0.0,
            is_refused: false,
            ceiling: f64::INFINITY,
        }
    }

    /// New surroundings have come.
    pub fn look_again(&mut self) {
        self.planner.has_news = true;
    }

    /// Whether the rider's last aim ended at an obstacle that steering does not get round.
    pub fn must_stop(&self) -> bool {
        self.judgement.is_some_and(|(judgement, _)| judgement.must_stop)
    }

    /// The steered velocity, or `None` to leave `wish` alone. `seconds` have passed since the last call.
    pub fn steer(
        &mut self,
        situation: &Situation,
        wish: Velocity,
        seconds: f64,
    ) -> Option<(Velocity, Reason)> {
        let coming = situation.after_dead_time(&self.chair);
        let is_swerving = self.smoothed.is_some()
            && self.judgement.is_some_and(|(judgement, _)| !judgement.gets_through);
        self.hand.take(&self.chair, wish, (coming.1, is_swerving), seconds);
        let (sent, seconds) = (
            situation.in_flight.at(situation.now).unwrap_or_default(),
            seconds.min(LONGEST_STEP_SECONDS),
        );
        self.ceiling = if sent.v.abs() < self.asked - LEAST_SPEED {
            sent.v.abs() + CEILING_SLACK
        } else {
            self.ceiling + CEILING_LIFTING * seconds
        };
        self.age += seconds;

        let look = self.look_around.turn((&self.chair, &self.margins), situation, wish, seconds);
        let direction = wish.v.signum();
        let has_reversed = self.judgement.is_some_and(|(_, then)| then != direction);
        let steered = if look.is_some() || wish.v.abs() < LEAST_SPEED || has_reversed {
            self.hand_back();
            self.judgement = None;
            look.map(|turn| (turn, Reason::Looking))
        } else {
            let kept =
                self.judgement.filter(|_| self.age < JUDGEMENT_SECONDS && !self.planner.has_news);
            let judgement = kept.map(|(judgement, _)| judgement).unwrap_or_else(|| {
                let moment = Moment {
                    situation,
                    hand: &self.hand,
                    wish,
                    coming,
                    ceiling: self.ceiling,
                    is_assisting: self.smoothed.is_some(),
                    seconds: std::mem::take(&mut self.age).min(LONGEST_STEP_SECONDS),
                };
                self.planner.judge((&self.chair, &self.margins), &moment)
            });
            self.judgement = Some((judgement, direction));
            self.blend(situation, &judgement, wish, sent, seconds)
        };
        self.asked = steered.map_or(wish.v, |(velocity, _)| velocity.v).abs();
        steered
    }

    fn hand_back(&mut self) {
        (self.assistance, self.danger, self.smoothed) = (0.0, 0.0, None);
        self.planner.forget_plan();
    }

    /// `sent` is the governor's last command.
    fn blend(
        &mut self,
        situation: &Situation,
        judgement: &Judgement,
        wish: Velocity,
        sent: Velocity,
        seconds: f64,
    ) -> Option<(Velocity, Reason)> {
        if let Some(way_out) =
            judgement.is_in_slot.then(|| self.way_out_of_slot(situation, wish)).flatten()
        {
            self.hand_back();
            return (way_out != wish).then_some((way_out, Reason::Steering));
        }
        let staying = if judgement.is_docking {
            DOCKING_SECONDS
        } else {
            STAYING_SECONDS.at(self.hand.unsteadiness())
        };
        self.danger = judgement.danger.max(self.danger - seconds / staying);
        self.assistance =
            lag(self.assistance, DANGER.share(self.danger), seconds, BLENDING_SECONDS);
        let Some(plan) = judgement.plan.filter(|_| self.assistance.max(self.danger) >= NEGLIGIBLE)
        else {
            self.hand_back();
            return None;
        };
        let planned = self.follow(situation, &plan, wish, sent, seconds);
        let planned = Authority::new(&self.chair, wish, judgement.may_turn).confine(planned);
        let turning = self.assistance * self.strength;
        let change = Velocity::new(
            turning * self.assistance * (planned.v - wish.v),
            turning * (planned.omega - wish.omega),
        );
        let is_slowing = change.omega.abs() < NOTICEABLE && change.v.abs() > NOTICEABLE;
        let steered = Velocity::new(wish.v + change.v, wish.omega + change.omega);
        (rim_speed(change) > LEAST_CHANGE)
            .then_some((steered, if is_slowing { Reason::EasingOff } else { Reason::Steering }))
    }

    /// The velocity that keeps to `plan`, with no jolt from one plan to the next.
    fn follow(
        &mut self,
        situation: &Situation,
        plan: &Plan,
        wish: Velocity,
        sent: Velocity,
        seconds: f64,
    ) -> Velocity {
        let (speed, lead) = (self.hand.meant.v.abs(), LEAD_SECONDS);
        let mut target = plan.at(self.age + lead);
        if self.ceiling >= speed {
            // The drive does its own ramping, so it is told at once where a hard acceleration ends.
            let speed_after = |leads: u32| plan.at(f64::from(leads) * lead).v;
            let is_hard = |&leads: &u32| {
                speed_after(leads + 1) - speed_after(leads)
                    > HARD_SHARE * self.chair.acceleration * lead
            };
            let last = (0..MOST_LEADS).take_while(is_hard).last();
            target.v = last.map_or(target.v, |leads| target.v.max(speed_after(leads + 2)));
        }
        let [once, twice] = self.smoothed.get_or_insert([Velocity::new(speed, sent.omega); 2]);
        let chase = |from: Velocity, to: Velocity, over: f64| {
            Velocity::new(
                lag(from.v, to.v, seconds, over),
                lag(from.omega, to.omega, seconds, over),
            )
        };
        *once = chase(*once, target, SMOOTHING_SECONDS[0]);
        *twice = chase(*twice, *once, SMOOTHING_SECONDS[1]);
        // As a share, so that a hand that shakes fore and aft loses no more speed than it does unaided.
        let planned = Velocity::new(wish.v * (twice.v / speed).clamp(0.0, 1.0), twice.omega);

        // The plan is coarser than the governor, which alone may say that there is no way on.
        if STANDING_TIMES.into_iter().all(|time| rim_speed(plan.at(time)) < STANDING) {
            return wish.scaled((NUDGE_SPEED / rim_speed(wish)).min(1.0));
        }
        self.is_refused |= sent.is_zero() && rim_speed(situation.velocity) < STANDING;
        if !self.is_refused {
            return planned;
        }
        // Where the two differ by a hair, half of the move may do.
        let envelope =
            Envelope::new(&self.chair, &self.margins, situation, SHORTEST_CYCLE, planned);
        self.is_refused = envelope.limit(planned).0.is_zero();
        let halves = [Velocity::new(planned.v, 0.0), Velocity::new(0.0, planned.omega)];
        let halves =
            halves.into_iter().filter(|half| self.is_refused && rim_speed(*half) > LEAST_SPEED);
        halves.map(|half| envelope.limit(half).0).find(|half| !half.is_zero()).unwrap_or(planned)
    }

    /// Between two near walls, every plan looks blocked. The rider's own arc may be free, or else the straight one.
    fn way_out_of_slot(&self, situation: &Situation, wish: Velocity) -> Option<Velocity> {
        let straight = Authority::new(&self.chair, wish, true).confine(Velocity::new(wish.v, 0.0));
        let envelope = Envelope::new(&self.chair, &self.margins, situation, SHORTEST_CYCLE, wish);
        [wish]
            .into_iter()
            .chain((self.strength > 0.0).then_some(straight))
            .find(|way| !envelope.limit(*way).0.is_zero())
    }
}
