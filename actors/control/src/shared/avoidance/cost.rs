//! What a plan costs: for leaving the rider's aim, for a rough ride, and for coming near things.
//!
//! Each term is a squared error over time, and each weight multiplies its error before that is squared.

use handrail_core::{Chair, Vector, Velocity};

use super::aim::{Aim, GRAZE_METRES, KEPT_UP_SECONDS, LIKELIEST_SECONDS};
use super::commitment::Passage;
use super::gaps::Offset;
use super::least_squares::{Band, LeastSquares};
use super::obstacle_index::ObstacleIndex;
use super::plan::{KNOTS, Plan, UNKNOWNS, between, rim_speed};
use super::rollout::Rollout;
use super::stopping::{stopping_distance, stopping_turn};

/// For a share of the rider's speed, and for a rad/s from their turn. Both count most at the start, since the rider
/// may yet make a later change for themselves.
const SPEED_WEIGHT: Fading = Fading { always: 0.7, extra_at_start: 0.8, seconds: 1.0 };
const TURN_WEIGHT: Fading = Fading { always: 0.3, extra_at_start: 0.7, seconds: 0.5 };
/// The plan wants this share more speed than it may have. So even a little slowing is dear, and it turns first.
const EAGERNESS: f64 = 0.5;
/// For a radian from the heading that is aimed for.
const HEADING_WEIGHT: f64 = 0.8;
/// And for each beyond these in all. A rider who faces a wall does not mean to be turned round and led along it.
const MOST_SWERVE: f64 = 0.6;
const SWERVE_LIMIT_WEIGHT: f64 = 12.0;
/// For a m/s² and a rad/s².
const ACCELERATION_WEIGHT: f64 = 0.25;
const TURN_ACCELERATION_WEIGHT: f64 = 0.18;
/// For passing a limit: of velocity, of acceleration, and of how askew the chair may go.
const VELOCITY_LIMIT_WEIGHT: f64 = 30.0;
const ACCELERATION_LIMIT_WEIGHT: f64 = 6.0;
const ASKEW_LIMIT_WEIGHT: f64 = 15.0;
/// The shares of the chair's braking and turn acceleration that a plan may use.
const BRAKING_SHARE: f64 = 0.9;
const TURNING_SHARE: f64 = 0.9;
/// The stick's limits on the turn are taken to hold for this many seconds.
const AUTHORITY_SECONDS: f64 = 0.6;

/// For a metre inside a margin, and inside what that will grow to. And for losing all the comfort beyond it.
const MARGIN_WEIGHT: f64 = 120.0;
const GROWN_MARGIN_WEIGHT: f64 = 40.0;
const COMFORT_WEIGHT: f64 = 0.7;
const HAIR_METRES: f64 = 0.003;
/// A margin round what is out of view grows by about this many metres for each radian that the chair turns.
const GROWTH_PER_RADIAN: f64 = 0.05;
/// A grown margin stands in for the comfort, down to this many metres.
const LEAST_COMFORT_METRES: f64 = 0.008;
/// Obstacles within this many metres of mattering are known to the solver, so that it does not step into them.
const NEAR_METRES: f64 = 0.08;
/// Room to stop is kept for this many seconds of the plan, with this share of those weights.
const STOPPING_SECONDS: f64 = 2.5;
const STOPPING_SHARE: f64 = 0.3;
/// The clearance is checked each time that the rim has gone about this far.
const STEP_METRES: f64 = 0.1;
const MAX_STEPS: usize = 12;

/// A plan for a gap is to end with the axle this many metres through it, and this square, in radians.
const THROUGH_METRES: f64 = 0.3;
const SQUARE_AT_END: f64 = 0.3;
const THROUGH_WEIGHT: f64 = 3.0;
/// On the way, each radian beyond these from the way through has this weight.
const SQUARE_ON_THE_WAY: f64 = 0.4;
const SQUARENESS_WEIGHT: f64 = 1.0;
/// Such a plan allows for at most this many m/s, for this many times the quickest turn, and for these seconds more.
const GAP_SPEED: f64 = 0.8;
const TURNING_TIME: f64 = 1.2;
const SPARE_SECONDS: f64 = 0.8;
const MOST_GAP_SECONDS: f64 = 9.0;
/// Any other plan lasts this long. It leaves out this share of the room to stop, which is checked past its end.
const SECONDS: std::ops::Range<f64> = 1.5..3.0;
const STOPPING_LEFT_OUT: f64 = 0.6;
/// A rider who creeps round a corner is taken to go on at this many m/s within these seconds.
const WALKING_SPEED: f64 = 0.3;
const WALKING_SECONDS: f64 = 1.5;
/// The governor is taken to let its limit rise by this many m/s².
const CEILING_RISE: f64 = 0.3;
/// A plan falls short with less than this share of the way, and strays with a heading this many radians off.
const SHORT_SHARE: f64 = 0.75;
const STRAYING: f64 = 0.3;

pub(super) type Terms = LeastSquares<UNKNOWNS>;

struct Fading {
    always: f64,
    extra_at_start: f64,
    seconds: f64,
}

impl Fading {
    fn at(&self, time: f64) -> f64 {
        self.always + self.extra_at_start * (-time / self.seconds).exp()
    }
}

pub(super) struct CostFunction<'a> {
    pub chair: &'a Chair,
    pub obstacles: &'a ObstacleIndex,
    pub aim: Aim,
    pub passage: Option<Passage>,
    /// The velocity that the chair will have when the plan starts.
    pub present: Velocity,
    /// The m/s that the rider means, and that the governor has lately allowed.
    pub speed: f64,
    pub ceiling: f64,
    /// The turn rates that the stick now allows, to the right and to the left.
    pub allowed_turn: [f64; 2],
    /// Radians to the left that steering has already turned the chair.
    pub swerved: f64,
    /// From 0 to 1: how exactly the aim shows the heading that the rider wants.
    pub trust: f64,
    /// Slack below this, in metres, has a cost.
    pub comfort: f64,
}

/// How a plan fares.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub cost: f64,
    /// It neither gets through the gap nor, where there is none, goes as far as the rider aims.
    pub falls_short: bool,
    /// It heads well away from the aim, so there may be a better way round.
    pub strays: bool,
}

impl CostFunction<'_> {
    /// The speed that is taken to be allowed after `time`.
    pub fn speed_at(&self, time: f64) -> f64 {
        let walking = WALKING_SPEED * (time / WALKING_SECONDS).min(1.0);
        self.speed.max(walking).min(self.ceiling + CEILING_RISE * time)
    }

    /// The seconds that a plan lasts.
    pub fn seconds(&self) -> f64 {
        let speed = self.speed_at(f64::INFINITY);
        let length =
            self.aim.length - STOPPING_LEFT_OUT * stopping_distance(self.chair, speed).amount;
        let seconds = (length / speed).clamp(SECONDS.start, SECONDS.end);
        self.passage.map_or(seconds, |Passage { gap, .. }| {
            let Offset { past, left, askew } = Offset::of(self.aim.start, &gap);
            let driving = (left.abs() * std::f64::consts::FRAC_1_SQRT_2 - past + THROUGH_METRES)
                / speed.min(GAP_SPEED);
            let turning = TURNING_TIME * askew.abs() / self.chair.max_turn_rate;
            (driving + turning + SPARE_SECONDS).max(seconds).min(MOST_GAP_SECONDS)
        })
    }

    /// Fills `terms` with the cost of `plan`, and of small changes to it.
    pub fn assess(&self, plan: &Plan, terms: &mut Terms) -> Outcome {
        terms.clear();
        let mut rollout = Rollout::new(self.aim.start);
        // A chair that is inside a margin already may go on, and swing its tail a hair deeper to turn out of it.
        let floor = f64::from(self.obstacles.slack(self.aim.start, 0.0)) - HAIR_METRES;
        let askew = self
            .passage
            .map(|passage| (Offset::of(self.aim.start, &passage.gap).askew, passage.most_askew));
        let (mut driven, mut allowed, mut least_slack, mut strays) =
            (0.0, 0.0, f64::INFINITY, false);
        for knot in 1..=KNOTS {
            let (time, seconds) = (plan.time_of(knot), plan.seconds_before(knot));
            let (from, to) = (plan.knots[knot - 1], plan.knots[knot]);
            let metres = f64::midpoint(rim_speed(from), rim_speed(to)) * seconds;
            let steps = ((metres / STEP_METRES).ceil() as usize).clamp(1, MAX_STEPS);
            let span = seconds / steps as f64;
            for share in (0..steps).map(|step| (step as f64 + 0.5) / steps as f64) {
                let Velocity { v: distance, omega: turn } = between(from, to, share).scaled(span);
                let weights =
                    [1.0 - share, share].map(|share| Velocity::new(span, span).scaled(share));
                rollout.advance((distance, turn), knot, weights);
                driven += distance;
                least_slack = least_slack.min(self.keep_clear(
                    &rollout,
                    (distance, turn),
                    floor,
                    span.sqrt(),
                    terms,
                ));
            }
            allowed +=
                seconds * self.speed_at(time).min(self.present.v + self.chair.acceleration * time);
            if time < STOPPING_SECONDS {
                self.keep_room_to_stop(rollout, plan, knot, floor, terms);
            }
            self.follow_the_stick(plan, knot, terms);
            self.ride_smoothly(plan, knot, terms);

            let (turning, root) = (rollout.slopes([0.0, 0.0, 1.0]), seconds.sqrt());
            if let Some((askew, most)) = askew {
                let limit = Band::within(askew.abs().max(most), ASKEW_LIMIT_WEIGHT * root);
                let square = Band::within(SQUARE_ON_THE_WAY, SQUARENESS_WEIGHT * root);
                terms.add(askew + rollout.turned, &[limit, square], 0, turning);
            } else {
                let [likeliest, kept_up] =
                    [LIKELIEST_SECONDS, KEPT_UP_SECONDS].map(|held| self.aim.turned(time, held));
                strays |=
                    Band::between(likeliest, kept_up, 1.0 / STRAYING).cost(rollout.turned) > 1.0;
                let aimed = Band::between(likeliest, kept_up, HEADING_WEIGHT * self.trust * root);
                let (least, most) = (likeliest.min(kept_up), likeliest.max(kept_up));
                let limit = Band::between(
                    least - (MOST_SWERVE + self.swerved).clamp(0.0, MOST_SWERVE),
                    most + (MOST_SWERVE - self.swerved).clamp(0.0, MOST_SWERVE),
                    SWERVE_LIMIT_WEIGHT * root,
                );
                terms.add(rollout.turned, &[aimed, limit], 0, turning);
            }
        }
        let is_short = match self.passage {
            Some(passage) => get_through(&rollout, &passage, terms) < 0.0,
            None => driven < SHORT_SHARE * allowed,
        };
        let is_blocked = least_slack < floor - f64::from(GRAZE_METRES);
        Outcome { cost: terms.cost, falls_short: is_short || is_blocked, strays }
    }

    /// Gives the least slack there. `step` is the distance and the turn that led there.
    fn keep_clear(
        &self,
        rollout: &Rollout,
        step: (f64, f64),
        floor: f64,
        weight: f64,
        terms: &mut Terms,
    ) -> f64 {
        let (step, enough) = ((step.0 as f32, step.1 as f32), (self.comfort + NEAR_METRES) as f32);
        let mut least = f64::INFINITY;
        for nearest in self.obstacles.nearest(rollout.pose, step, enough).into_iter().flatten() {
            let (slack, most_growth) = (f64::from(nearest.slack), f64::from(nearest.growth));
            let growth = most_growth.min(GROWTH_PER_RADIAN * rollout.swung);
            let comfort = (self.comfort - most_growth).max(LEAST_COMFORT_METRES);
            let bands = [
                Band::above(floor, MARGIN_WEIGHT * weight),
                Band::above(growth, GROWN_MARGIN_WEIGHT * weight),
                Band::above(growth + comfort, COMFORT_WEIGHT / self.comfort * weight),
            ];
            terms.add(slack, &bands, 0, rollout.slopes(nearest.slope.map(f64::from)));
            least = least.min(slack);
        }
        least
    }

    /// A chair that brakes in a bend runs wide. A plan that allows for that is not slowed by the governor.
    fn keep_room_to_stop(
        &self,
        mut rollout: Rollout,
        plan: &Plan,
        knot: usize,
        floor: f64,
        terms: &mut Terms,
    ) {
        let Velocity { v, omega } = plan.knots[knot];
        let (distance, turn) = (stopping_distance(self.chair, v), stopping_turn(self.chair, omega));
        let pieces =
            (distance.amount / f64::from(self.obstacles.bounding_box.half_length)).ceil().max(1.0);
        let weight = STOPPING_SHARE * plan.seconds_before(knot).sqrt();
        for piece in 0..(pieces as usize).min(MAX_STEPS) {
            // The turn ends long before the run does.
            let turning = if piece == 0 { 1.0 } else { 0.0 };
            let weights =
                [Velocity::ZERO, Velocity::new(distance.slope / pieces, turn.slope * turning)];
            rollout.advance((distance.amount / pieces, turn.amount * turning), knot, weights);
            self.keep_clear(&rollout, (0.0, 0.0), floor, weight, terms);
        }
    }

    fn follow_the_stick(&self, plan: &Plan, knot: usize, terms: &mut Terms) {
        let (chair, time, root) =
            (self.chair, plan.time_of(knot), plan.seconds_before(knot).sqrt());
        let (speed, scale) = (self.speed_at(time), self.aim.velocity.v.max(WALKING_SPEED));
        let eager = Band::at(speed + EAGERNESS * scale, SPEED_WEIGHT.at(time) / scale * root);
        let top = speed.max(self.present.v - chair.braking * time);
        let allowed = Band::between(0.0, top, VELOCITY_LIMIT_WEIGHT * root);
        terms.add(plan.knots[knot].v, &[eager, allowed], 2 * knot - 2, [1.0]);

        let any_turn = [-chair.max_turn_rate, chair.max_turn_rate];
        let [right, left] = if time < AUTHORITY_SECONDS { self.allowed_turn } else { any_turn };
        let (present, change) = (self.present.omega, chair.turn_acceleration * time);
        let allowed = Band::between(
            right.min(present + change),
            left.max(present - change),
            VELOCITY_LIMIT_WEIGHT * root,
        );
        let aimed =
            Band::at(self.aim.turn_rate(time, LIKELIEST_SECONDS), TURN_WEIGHT.at(time) * root);
        terms.add(plan.knots[knot].omega, &[aimed, allowed], 2 * knot - 1, [1.0]);
    }

    fn ride_smoothly(&self, plan: &Plan, knot: usize, terms: &mut Terms) {
        let (chair, seconds) = (self.chair, plan.seconds_before(knot));
        let (from, to, turning) =
            (plan.knots[knot - 1], plan.knots[knot], TURNING_SHARE * chair.turn_acceleration);
        let axes = [
            (
                to.v - from.v,
                ACCELERATION_WEIGHT,
                -BRAKING_SHARE * chair.braking,
                chair.acceleration,
            ),
            (to.omega - from.omega, TURN_ACCELERATION_WEIGHT, -turning, turning),
        ];
        for (axis, (change, weight, least, most)) in axes.into_iter().enumerate() {
            let root = seconds.sqrt();
            let bands = [
                Band::at(0.0, weight * root),
                Band::between(least, most, ACCELERATION_LIMIT_WEIGHT * root),
            ];
            // The knot before the first is no unknown.
            let skipped = if knot == 1 { 2 } else { 0 };
            let slopes = [-1.0 / seconds, 0.0, 1.0 / seconds].into_iter().skip(skipped);
            terms.add(change / seconds, &bands, 2 * knot + skipped + axis - 4, slopes);
        }
    }
}

/// Adds the terms for where a plan ends, and gives the metres by which that is through the gap.
fn get_through(end: &Rollout, Passage { gap, .. }: &Passage, terms: &mut Terms) -> f64 {
    let Offset { past, left, askew } = Offset::of(end.pose, gap);
    let onward = gap.pose.rotate(Vector::x());
    // Once it is through, the chair may go either way.
    let centred = Band::within(past.max(0.0) + STEP_METRES / 2.0, THROUGH_WEIGHT);
    terms.add(
        past,
        &[Band::above(THROUGH_METRES, THROUGH_WEIGHT)],
        0,
        end.slopes([onward.x, onward.y, 0.0]),
    );
    terms.add(left, &[centred], 0, end.slopes([-onward.y, onward.x, 0.0]));
    terms.add(
        askew,
        &[Band::within(SQUARE_AT_END, THROUGH_WEIGHT)],
        0,
        end.slopes([0.0, 0.0, 1.0]),
    );
    past
}
