//! Which commands leave the chair able to stop clear of everything.

mod forecast;
mod slot;
#[cfg(test)]
mod tests;
mod unseen;

use handrail_core::math::median;
use handrail_core::messages::Reason;
use handrail_core::{Chair, ChairFrame, Point, Velocity};

use crate::GovernorConfig;
use crate::Situation;
pub(crate) use forecast::SLUGGISH_SHARE;
use forecast::{Bounds, BrakingModel, Forecast, Path, PathStep, rim_speed};
pub use slot::is_in_slot;
use slot::is_straight;
pub use unseen::LEADING_EDGE_SHARES;
use unseen::Sight;

/// The fastest safe share of a command is found to one part in 256, which no rider feels.
const BISECTIONS: u32 = 8;
/// Slower than this, in m/s at the footprint's rim, a slowed command is a stop.
const LEAST_SPEED: f64 = 0.015;
/// So that a wall cannot trap it, a chair may creep past things inside the margin: at this rim speed in
/// m/s, and if this many more metres on its arc would still leave it above the floor.
const CREEP_SPEED: f64 = 0.2;
const GRAZE_METRES: f64 = 0.15;
/// The floor, as a depth in basic margins. Without one, noise could ratchet the chair into contact.
const FLOOR_DEPTH: f64 = 0.45;
/// A chair that is found below the floor may keep its depth, down to this, or it could not leave.
const DEEPEST_FLOOR: f64 = 0.75;
/// Range noise spreads the points of one surface over these metres, and rounding over no more than the second.
const ROUGHNESS_METRES: f64 = 0.015;
const SMOOTHEST_METRES: f64 = 0.0005;
/// Turning one end away from a wall brings the other nearer. It may go on, at this rim speed in m/s, until that end
/// is the nearer by these metres.
const PRYING_SPEED: f64 = 0.06;
const PRYING_METRES: f64 = 0.01;
/// Casters turn the chair as they swing round, which matters with this little room at its side.
const SWIVEL_ROOM_METRES: f64 = 0.05;
/// The chair then sets off at the speed that covers its room in this time, or at the least, in m/s.
const SWIVEL_SECONDS: f64 = 0.4;
const LEAST_SWIVEL_SPEED: f64 = 0.04;
/// It stops if the casters' veer would take it to the floor within this distance.
const SWIVEL_LOOKAHEAD_METRES: f64 = 0.02;
/// A lone return takes off the speed that this many seconds of braking would.
const CONFIRMING_SECONDS: f64 = 0.15;
/// Rounding may differ by this much between two equal paths, in metres.
const EPSILON: f64 = 1e-9;
/// Closing in by more than this, in metres, up to contact, is a collision and not odometry noise.
const CLOSING_METRES: f64 = 0.01;

#[derive(Clone, Copy)]
struct Hazard {
    position: Point<ChairFrame>,
    resting_margin: f64,
    clearance_now: f64,
    drop_off: bool,
    painted: bool,
    person: bool,
    presumed: bool,
}

impl Hazard {
    fn bare(position: Point<ChairFrame>, resting_margin: f64) -> Self {
        let (drop_off, painted, person, presumed) = Default::default();
        Self {
            position,
            resting_margin,
            clearance_now: f64::INFINITY,
            drop_off,
            painted,
            person,
            presumed,
        }
    }
}

/// The closest that a path comes to a hazard while approaching it. Both are infinite if it never
/// approaches within the margin.
#[derive(Clone, Copy)]
struct Approach {
    clearance: f64,
    /// The clearance less the margin at that moment's speed.
    slack: f64,
}

/// One model's forecast, with the path that a zero command would give.
struct StoppingForecast<'a> {
    forecast: Forecast<'a>,
    stopping: Path,
    committed_bounds: Bounds,
}

/// The commands after which the chair could still brake to rest clear of every obstacle, in one situation.
pub struct Envelope<'a> {
    chair: &'a Chair,
    config: &'a GovernorConfig,
    situation: &'a Situation<'a>,
    cycle: f64,
    predictions: [StoppingForecast<'a>; 3],
    /// Nearest first.
    hazards: Vec<Hazard>,
    /// How far inside a margin a creeping chair may go, in metres.
    floor_depth: f64,
    is_in_slot: bool,
    sight: Sight<'a>,
}

impl<'a> Envelope<'a> {
    /// `cycle` is how long a command will stand before the next; `wanted` is the fastest to be tried.
    pub fn new(
        chair: &'a Chair,
        config: &'a GovernorConfig,
        situation: &'a Situation<'a>,
        cycle: f64,
        wanted: Velocity,
    ) -> Self {
        let predictions = [BrakingModel::Brisk, BrakingModel::Sluggish, BrakingModel::RunsWide]
            .map(|model| {
                let forecast = Forecast::new(chair, model, situation);
                StoppingForecast {
                    stopping: forecast.stopping_after(Velocity::ZERO, cycle),
                    committed_bounds: forecast.committed.bounds(chair),
                    forecast,
                }
            });
        let mut envelope = Self {
            chair,
            config,
            situation,
            cycle,
            predictions,
            hazards: Vec::new(),
            floor_depth: 0.0,
            is_in_slot: false,
            sight: Sight {
                chair,
                situation,
                unseen_speed: config.unseen_speed,
                room: f64::INFINITY,
            },
        };
        let reach = |StoppingForecast { forecast, stopping, .. }: &StoppingForecast| {
            let moving = forecast.stopping_after(wanted, cycle);
            let margin = envelope
                .top_speed_margin(&moving)
                .max(envelope.top_speed_margin(&forecast.committed));
            forecast.committed.end().swept + moving.end().swept.max(stopping.end().swept) + margin
        };
        let reach = envelope.predictions.iter().map(reach).fold(0.0, f64::max);
        let mut room = f64::INFINITY;
        let hazards = situation.obstacles().filter_map(|obstacle| {
            let resting_margin = config.resting_margin(&obstacle);
            let clearance_now =
                chair.footprint.clearance_up_to(obstacle.position, reach + resting_margin);
            room = room.min(clearance_now);
            (clearance_now <= reach + resting_margin).then_some(Hazard {
                position: obstacle.position,
                resting_margin,
                clearance_now,
                drop_off: obstacle.drop_off,
                painted: obstacle.painted,
                person: obstacle.person,
                presumed: obstacle.presumed,
            })
        });
        envelope.hazards = hazards.collect();
        envelope.sight.room = room;
        envelope.hazards.sort_unstable_by(|a, b| a.clearance_now.total_cmp(&b.clearance_now));
        envelope.floor_depth =
            envelope.depth().max(FLOOR_DEPTH * config.margin).min(DEEPEST_FLOOR * config.margin);
        let near =
            envelope.hazards.iter().take_while(|hazard| hazard.clearance_now < config.margin);
        envelope.is_in_slot = is_in_slot(chair, config.margin, near.map(|hazard| hazard.position));
        envelope
    }

    /// How far the chair is inside the margin of the nearest surface. It is the median of that surface's points,
    /// since the deepest alone would let noise lower the floor bit by bit.
    fn depth(&self) -> f64 {
        let depths = self.hazards.iter().map(|hazard| hazard.resting_margin - hazard.clearance_now);
        let deepest = depths.clone().fold(0.0, f64::max);
        let surface = depths.filter(|depth| *depth > deepest - ROUGHNESS_METRES);
        median(surface).map_or(0.0, |depth| deepest.min(depth + SMOOTHEST_METRES))
    }

    /// For an outline that the chair may not fill, such as that of raised leg rests. What lies well inside it is
    /// under the legs or shows that they are down, and is left to the upright outline.
    pub(crate) fn without_the_enclosed(mut self) -> Self {
        self.hazards.retain(|hazard| hazard.clearance_now > -self.config.margin);
        self
    }

    /// The fastest safe command along the arc of `wanted`, and why it is slower if it is.
    pub fn limit(&self, wanted: Velocity) -> (Velocity, Option<Reason>) {
        let Some(mut reason) = self.objection(wanted) else { return (wanted, None) };
        let (mut safe, mut unsafe_share) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let share = f64::midpoint(safe, unsafe_share);
            match self.objection(wanted.scaled(share)) {
                Some(nearer) => (unsafe_share, reason) = (share, nearer),
                None => safe = share,
            }
        }
        let slowed = wanted.scaled(safe);
        (
            if rim_speed(self.chair, slowed) < LEAST_SPEED { Velocity::ZERO } else { slowed },
            Some(reason),
        )
    }

    /// A straight creep, if `wanted` bends away from a wall that holds it, as when the trailing end would swing into it.
    pub(crate) fn straightened(&self, wanted: Velocity) -> Option<Velocity> {
        let holder = self.holder(self.slowest(wanted))?;
        let bends_away = wanted.v * wanted.omega * holder.position.y() < 0.0;
        let straight = Velocity::new(wanted.v.clamp(-CREEP_SPEED, CREEP_SPEED), 0.0);
        (bends_away && self.is_side_wall(holder)).then(|| self.limit(straight).0)
    }

    fn slowest(&self, wanted: Velocity) -> Velocity {
        wanted.scaled(2.0 * LEAST_SPEED / rim_speed(self.chair, wanted).max(EPSILON))
    }

    /// `command`, slowed if the next scan could confirm a lone return too late to stop for it.
    ///
    /// A command just below the present speed starts the braking as soon as a zero would, and is hardly felt.
    pub fn awaiting_confirmation(&self, command: Velocity) -> Option<Velocity> {
        let [brisk, sluggish, _] = &self.predictions;
        let moving = brisk.forecast.committed.end().velocity;
        let slower = (moving.v.abs() - self.chair.braking * CONFIRMING_SECONDS).max(CREEP_SPEED);
        let mut unconfirmed = self.situation.unconfirmed().peekable();
        if unconfirmed.peek().is_none() || command.v * moving.v <= 0.0 || command.v.abs() <= slower
        {
            return None;
        }
        let unbraked = command.scaled((moving.v / command.v).min(1.0));
        let waiting = sluggish.forecast.stopping_after(unbraked, self.cycle);
        let is_urgent = |position| {
            let hazard = Hazard::bare(position, self.config.margin);
            let hits = |path| self.approach(path, &hazard).clearance < 0.0;
            // What no braking could avoid would have shown sooner if it were real.
            self.approach(&waiting, &hazard).slack < 0.0
                && self.chair.footprint.clearance(position) > 0.0
                && !hits(&brisk.forecast.committed)
                && !hits(&brisk.stopping)
        };
        unconfirmed.any(is_urgent).then(|| command.scaled(slower / command.v.abs()))
    }

    /// The obstacle that keeps the chair from creeping along `wanted`, if it is out of view and nothing in view does.
    pub fn holder_out_of_view(mut self, wanted: Velocity) -> Option<(Point<ChairFrame>, Reason)> {
        let creep = self.slowest(wanted);
        let holder = *self.holder(creep).or_else(|| self.holder(wanted))?;
        let situation = self.situation;
        self.hazards.retain(|hazard| {
            hazard.drop_off
                || hazard.painted
                || hazard.person
                || situation.is_in_sight(hazard.position) != Some(false)
        });
        let held = match self.side_of(&holder) {
            Reason::ObstacleAhead => Reason::HeldAhead,
            Reason::ObstacleBehind => Reason::HeldBehind,
            Reason::ObstacleLeft => Reason::HeldLeft,
            Reason::ObstacleRight => Reason::HeldRight,
            _ => return None,
        };
        self.holder(creep).is_none().then_some((holder.position, held))
    }

    fn holder(&self, command: Velocity) -> Option<&Hazard> {
        self.within_caster_kick(command).or_else(|| {
            self.predictions.iter().find_map(|prediction| {
                self.struck(
                    prediction,
                    &prediction.forecast.stopping_after(command, self.cycle),
                    command,
                )
            })
        })
    }

    fn struck(
        &self,
        prediction: &StoppingForecast,
        path: &Path,
        command: Velocity,
    ) -> Option<&Hazard> {
        self.hit_already(prediction, command).or_else(|| self.endangered(prediction, path, command))
    }

    fn objection(&self, command: Velocity) -> Option<Reason> {
        if let Some(hazard) = self.within_caster_kick(command) {
            return Some(self.side_of(hazard));
        }
        let mut unseen = false;
        for prediction in &self.predictions {
            let path = prediction.forecast.stopping_after(command, self.cycle);
            if let Some(hazard) = self.struck(prediction, &path, command) {
                return Some(self.side_of(hazard));
            }
            unseen = unseen || self.sight.is_outrun(&path, command);
        }
        unseen.then_some(Reason::UnseenSpace)
    }

    /// A hazard that the chair will reach whatever is sent now. Only backing off may replace a stop then.
    fn hit_already(&self, prediction: &StoppingForecast, command: Velocity) -> Option<&Hazard> {
        let (committed, moving) =
            (&prediction.forecast.committed, prediction.stopping.start.velocity);
        if command.v * moving.v <= 0.0 && command.omega * moving.omega <= 0.0 {
            return None;
        }
        let reach = committed.end().swept;
        let near = self.hazards.iter().take_while(|hazard| hazard.clearance_now <= reach);
        near.filter(|hazard| prediction.committed_bounds.gap_to(hazard.position) < 0.0).find(
            |hazard| {
                let least = self.approach(committed, hazard).clearance;
                least < 0.0 && hazard.clearance_now - least > CLOSING_METRES
            },
        )
    }

    /// The first hazard that `path` comes too close to.
    fn endangered(
        &self,
        prediction: &StoppingForecast,
        path: &Path,
        command: Velocity,
    ) -> Option<&Hazard> {
        let (mut onward, mut bounds) = (None, None);
        let reach = prediction.forecast.committed.end().swept
            + path.end().swept
            + self.top_speed_margin(path);
        let mut within_reach = self.hazards.iter().filter(|hazard| {
            hazard.clearance_now <= reach + hazard.resting_margin
                && bounds.get_or_insert_with(|| path.bounds(self.chair)).gap_to(hazard.position)
                    <= hazard.resting_margin + self.top_speed_margin(path)
        });
        within_reach.find(|hazard| {
            let approach = self.approach(path, hazard);
            if approach.slack >= 0.0 {
                return false;
            }
            // Inside the margin already, a command may do no worse than stopping would.
            let stopping = self.approach(&prediction.stopping, hazard);
            if approach.slack >= stopping.slack - EPSILON && approach.clearance > 0.0 {
                return false;
            }
            if self.pries_off(hazard, command) {
                // The part of the margin that is for odometry's error is never given up.
                let drift = hazard.resting_margin - self.config.margin;
                return approach.clearance < drift.max((1.0 - DEEPEST_FLOOR) * self.config.margin);
            }
            let floor = self.floor(hazard, command) - EPSILON;
            if rim_speed(self.chair, command) > CREEP_SPEED || approach.clearance < floor {
                return true;
            }
            let onward = onward
                .get_or_insert_with(|| prediction.forecast.onward(path, command, GRAZE_METRES));
            self.approach(onward, hazard).clearance < floor
        })
    }

    /// The least clearance that a creeping chair may leave. In a slot, range noise makes each wall look rough, and
    /// the usual floor would close the only way out.
    fn floor(&self, hazard: &Hazard, command: Velocity) -> f64 {
        if self.is_in_slot && self.is_side_wall(hazard) && is_straight(command) {
            (1.0 - DEEPEST_FLOOR) * self.config.margin
        } else {
            hazard.resting_margin - self.floor_depth
        }
    }

    fn is_side_wall(&self, hazard: &Hazard) -> bool {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let is_wall = !(hazard.drop_off || hazard.painted || hazard.person);
        is_wall && !(rear_right.y()..front_left.y()).contains(&hazard.position.y())
    }

    /// Whether `command` nears `hazard` only as the price of turning the chair's other end out of a margin on the same side.
    /// They need not be one wall, since two posts wedge a chair as well.
    fn pries_off(&self, hazard: &Hazard, command: Velocity) -> bool {
        let is_left_behind = |other: &Hazard| {
            let (here, there) = (hazard.position, other.position);
            other.clearance_now < other.resting_margin
                && self.is_side_wall(other)
                && here.y() * there.y() > 0.0
                && here.x() * there.x() < 0.0
                && command.omega * there.x() * there.y() < 0.0
        };
        let mut as_near = (self.hazards.iter())
            .take_while(|other| other.clearance_now < hazard.clearance_now + PRYING_METRES);
        rim_speed(self.chair, command) <= PRYING_SPEED
            && self.is_side_wall(hazard)
            && as_near.any(is_left_behind)
    }

    /// A hazard close beside a chair whose casters have yet to swing round for `command`.
    fn within_caster_kick(&self, command: Velocity) -> Option<&Hazard> {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let near =
            self.hazards.iter().take_while(|hazard| hazard.clearance_now < SWIVEL_ROOM_METRES);
        let mut beside = near.filter(|hazard| {
            (rear_right.x()..front_left.x()).contains(&hazard.position.x())
                && !(rear_right.y()..front_left.y()).contains(&hazard.position.y())
        });
        let nearest = beside.clone().next()?;
        let veer = self.situation.caster_veer(command.v)?;
        if command.v.abs() > (nearest.clearance_now / SWIVEL_SECONDS).max(LEAST_SWIVEL_SPEED) {
            return Some(nearest);
        }
        let [StoppingForecast { forecast, .. }, ..] = &self.predictions;
        let veering = Velocity::new(command.v, command.omega + veer * command.v.abs());
        let onward = forecast.onward(&forecast.committed, veering, SWIVEL_LOOKAHEAD_METRES);
        let floor = (1.0 - FLOOR_DEPTH) * self.config.margin;
        beside.find(|hazard| {
            self.approach(&onward, hazard).clearance < floor.min(nearest.clearance_now - EPSILON)
        })
    }

    fn approach(&self, path: &Path, hazard: &Hazard) -> Approach {
        let mut closest = Approach { clearance: f64::INFINITY, slack: f64::INFINITY };
        let widest = hazard.resting_margin + self.top_speed_margin(path);
        let clearance_at = |step: &PathStep| {
            self.chair.footprint.clearance_up_to(step.then_from_now * hazard.position, widest)
        };
        let (mut clearance, mut swept, mut rest) =
            (clearance_at(&path.start), 0.0, path.steps.as_slice());
        // Steps in which the chair cannot have reached the margin are skipped.
        while let Some((step, later)) = rest
            [rest.partition_point(|step| step.swept < swept + clearance - widest)..]
            .split_first()
        {
            let next = clearance_at(step);
            if next < clearance - EPSILON {
                let nearing = ((clearance - next) / (step.swept - swept)).min(1.0);
                let margin = hazard.resting_margin
                    + self.config.margin_per_speed
                        * rim_speed(self.chair, step.velocity)
                        * (1.0 + nearing);
                closest = Approach {
                    clearance: closest.clearance.min(next),
                    slack: closest.slack.min(next - margin),
                };
            }
            (clearance, swept, rest) = (next, step.swept, later);
        }
        closest
    }

    fn side_of(
        &self,
        &Hazard { position, drop_off, painted, person, presumed, .. }: &Hazard,
    ) -> Reason {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let lengthwise = (position.x() - front_left.x()).max(rear_right.x() - position.x());
        let sideways = (position.y() - front_left.y()).max(rear_right.y() - position.y());
        match sideways > lengthwise.min(2.0 * self.config.margin) {
            _ if drop_off => Reason::DropOff,
            _ if painted => Reason::UnsafeFloor,
            _ if person && presumed => Reason::RoomForLegs,
            _ if person => Reason::Person,
            true if position.y() > 0.0 => Reason::ObstacleLeft,
            true => Reason::ObstacleRight,
            false if position.x() > 0.0 => Reason::ObstacleAhead,
            false => Reason::ObstacleBehind,
        }
    }

    fn top_speed_margin(&self, path: &Path) -> f64 {
        2.0 * path.top_rim_speed * self.config.margin_per_speed
    }
}
