//! Near misses: moments at which the rider's own command would have made contact.
//!
//! Each is judged in hindsight, by what the rider really did with the stick next. The chair file says only how much
//! the help changed the chair's motion, and that change is taken off the measured motion. So with little help, an
//! error in the file counts for little.

use handrail_core::messages::Obstacle;
use handrail_core::{Chair, ChairFrame, Point, Transform, Vector, Velocity};

use crate::track::{Moment, is_solid};
use crate::{Incident, IncidentKind, Place, Pose, Sample, Side};

/// The help is taken away for this many seconds.
pub const HORIZON_SECONDS: f64 = 1.5;
pub(crate) const HORIZON_SAMPLES: usize = (HORIZON_SECONDS / Sample::SECONDS + 0.5) as usize;
/// An obstacle counts once it is this many metres inside the outline. Noise puts a surface's nearest points before it.
const OVERLAP_METRES: f64 = 0.008;
/// A rider would have seen the chair go astray, and steered back: so many samples later, toward a point these metres
/// ahead, and with this many rad/s for each radian.
const REACTION_SAMPLES: usize = 6;
const LOOK_AHEAD_METRES: f64 = 1.0;
const STEERING_GAIN: f64 = 2.0;
/// Moments that are no more than these seconds apart are of one near miss.
const JOIN_SECONDS: f64 = 1.0;
/// One that goes on for these seconds is concluded, so that the black box still holds its start.
const LONGEST_SECONDS: f64 = 10.0;

/// A contact that the help prevented.
pub(crate) struct Touch {
    speed: f64,
    side: Side,
    place: Option<Place>,
    /// In the chair's frame at the moment when the help is taken away.
    pose: Transform<ChairFrame, ChairFrame>,
    /// How many samples later.
    after: usize,
}

fn difference(a: Velocity, b: Velocity) -> Velocity {
    Velocity::new(a.v - b.v, a.omega - b.omega)
}

/// How a rider corrects a chair that is `astray` from where it really went, in rad/s.
fn correction(astray: Transform<ChairFrame, ChairFrame>, wish: Velocity) -> f64 {
    let aside = wish.v.signum() * astray.position().y() / LOOK_AHEAD_METRES;
    if wish.v == 0.0 { 0.0 } else { -STEERING_GAIN * (astray.heading() + aside) }
}

/// Where the chair would have been and how it would have moved at each moment from `start` on, with no help from then.
fn unhelped<'a>(
    chair: &'a Chair,
    track: &'a [Moment],
    start: usize,
    is_obeyed: bool,
) -> impl Iterator<Item = (&'a Moment, Pose, Velocity)> {
    let delay = (chair.delay / Sample::SECONDS).round() as usize;
    let (mut helped, mut own) = (track[start].sample.velocity, track[start].sample.velocity);
    let mut poses = vec![track[start].pose];
    let moments = track.iter().enumerate().skip(start).take(HORIZON_SAMPLES + 1);
    moments.map(move |(place, moment)| {
        let unexplained = difference(helped, moment.sample.velocity);
        let velocity = if is_obeyed { difference(own, unexplained) } else { own };
        let sent = place.saturating_sub(delay);
        let Sample { mut wish, given, .. } = track[sent].sample;
        if let Some(noticed) = sent.checked_sub(start + REACTION_SAMPLES) {
            let astray = track[start + noticed].pose.inverse() * poses[noticed];
            let most = chair.max_turn_rate;
            wish.omega = (wish.omega + correction(astray, wish)).min(most).max(-most);
        }
        helped = chair.ramp(helped, given, Sample::SECONDS);
        own = chair.ramp(own, if sent < start { given } else { wish }, Sample::SECONDS);
        let pose = poses[place - start];
        poses.push(pose * Transform::arc(velocity, Sample::SECONDS));
        (moment, pose, velocity)
    })
}

/// The contact that the chair would have made, had the help been taken away at `track[start]`.
pub(crate) fn touch(
    chair: &Chair,
    track: &[Moment],
    start: usize,
    is_obeyed: bool,
) -> Option<Touch> {
    let mut first = None;
    for (after, (moment, there, velocity)) in unhelped(chair, track, start, is_obeyed).enumerate() {
        let Some(outlook) = &moment.outlook else { continue };
        let [own, real] = [there, moment.pose].map(|pose| pose.inverse() * outlook.pose);
        let depth = |point| -moment.footprint.clearance_up_to(point, 0.0);
        let (mut deepest, mut sum, mut count, mut place) = (0.0, Vector::zeros(), 0.0, None);
        let (centre, reach) = (own.inverse().position(), moment.footprint.radius().powi(2));
        let is_in_reach = |it: &&Obstacle| (it.position - centre).norm_squared() <= reach;
        let in_reach = outlook.surroundings.obstacles.iter().filter(is_in_reach);
        for obstacle in in_reach.filter(|it| is_solid(it)) {
            let point = own * obstacle.position;
            // What the real chair drove through was not there.
            if depth(point) > 0.0 && depth(real * obstacle.position) <= 0.0 {
                deepest = depth(point).max(deepest);
                (sum, count) = (sum + (point - Point::ORIGIN), count + 1.0);
                place = place.or(Place::marked_by(obstacle));
            }
        }
        if count == 0.0 {
            first = None;
            continue;
        }
        let point = Point::ORIGIN + sum / count;
        let (velocity, there, after) = *first.get_or_insert((velocity, there, after));
        if deepest >= OVERLAP_METRES {
            let Velocity { v, omega } = velocity;
            let solid = outlook.surroundings.obstacles.iter().filter(|it| is_solid(it));
            let side = Side::against(solid.map(|it| own * it.position), &moment.footprint);
            return Some(Touch {
                speed: (v - omega * point.y()).hypot(omega * point.x()),
                side: side.unwrap_or(Side::of(point, &moment.footprint)),
                place,
                pose: track[start].pose.inverse() * there,
                after,
            });
        }
    }
    None
}

/// A near miss that may still be going on.
struct Open {
    incident: Incident,
    /// The samples to the contact, from its worst moment.
    after: usize,
    is_told: bool,
}

/// Joins the moments of each near miss.
#[derive(Default)]
pub(crate) struct NearMisses(Option<Open>);

impl NearMisses {
    /// Takes each moment in turn, and gives a near miss when it is concluded.
    pub fn take(&mut self, moment: &Moment, touch: Option<Touch>) -> Option<Incident> {
        let has_ended = |open: &mut Open| moment.at.since(open.incident.span[1]) > JOIN_SECONDS;
        let ended = self.0.take_if(has_ended).filter(|open| !open.is_told);
        if let Some(Touch { speed, side, place, pose, after }) = touch {
            let first = self.0.as_ref().map_or(moment.at, |open| open.incident.span[0]);
            let is_told = self.0.as_ref().is_some_and(|open| open.is_told);
            // The help has slowed the chair by its worst moment.
            let speed = self.0.as_ref().map_or(speed, |open| speed.max(open.incident.speed));
            if self.0.as_ref().is_none_or(|open| after < open.after) {
                let mut incident = moment.incident(IncidentKind::NearMiss, speed);
                (incident.side, incident.would_touch_at) = (side, pose);
                incident.place = place.unwrap_or(incident.place);
                self.0 = Some(Open { incident, after, is_told });
            }
            if let Some(Open { incident, .. }) = &mut self.0 {
                (incident.span, incident.speed) = ([first, moment.at], speed);
            }
        }
        let is_long = |open: &&mut Open| moment.at.since(open.incident.span[0]) >= LONGEST_SECONDS;
        if let Some(open) = self.0.as_mut().filter(|open| !open.is_told).filter(is_long) {
            open.is_told = true;
            return Some(open.incident.clone());
        }
        ended.map(|open| open.incident)
    }

    /// The one that the end of the drive cuts short.
    pub fn finish(&mut self) -> Option<Incident> {
        self.0.take().filter(|open| !open.is_told).map(|open| open.incident)
    }
}
