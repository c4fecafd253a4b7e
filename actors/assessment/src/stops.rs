//! Stops that a rider feels: those that Handrail makes, and those that an obstacle does.

use handrail_core::Chair;

use crate::track::Moment;
use crate::{Incident, IncidentKind, Sample};

/// Below this many m/s the chair has stopped.
const STOPPED_SPEED: f64 = 0.1;
/// A hard stop is from at least this many m/s, at this share or more of the braking in the chair's file.
const HARD_STOP_SPEED: f64 = 0.4;
const HARD_SHARE: f64 = 0.6;
/// A dead stop is from at least this many m/s, within this many samples. It then lasts for these.
const DEAD_STOP_SPEED: f64 = 0.3;
const DEAD_STOP_SAMPLES: usize = 3;
const STOOD_SAMPLES: usize = 6;
/// The chair was told to keep this share of its speed.
const KEPT_SHARE: f64 = 0.7;

fn speed(moment: &Moment) -> f64 {
    moment.sample.velocity.v.abs()
}

/// The moments before `track[end]`, latest first, if the chair comes to a stop there.
fn before_stop(track: &[Moment], end: usize) -> Option<impl Iterator<Item = &Moment>> {
    let is_stop = speed(&track[end]) < STOPPED_SPEED
        && speed(&track[end.checked_sub(1)?]) >= STOPPED_SPEED
        && track[end].has_odometry;
    is_stop.then(|| track[..end].iter().rev())
}

/// The hard stop that ends at `track[end]`. A rider who lets go makes their own stop.
pub(crate) fn hard_stop(chair: &Chair, track: &[Moment], end: usize) -> Option<Incident> {
    let is_against_stick = |Moment { sample, .. }: &&Moment| {
        sample.is_changed() && sample.wish.v * sample.velocity.v > 0.0
    };
    let is_hard = |moment: &&Moment| {
        let slowing = (speed(moment) - speed(&track[end])) / track[end].at.since(moment.at);
        speed(moment) >= HARD_STOP_SPEED && slowing >= HARD_SHARE * chair.braking
    };
    let braking = before_stop(track, end)?.take_while(is_against_stick).filter(is_hard);
    let start = braking.max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
    let stop = start.incident(IncidentKind::HardStop, start.sample.velocity.v);
    Some(Incident { span: [start.at, track[end].at], ..stop })
}

/// The dead stop at `track[end]`, of a chair that was told to drive on.
pub(crate) fn suspected_contact(chair: &Chair, track: &[Moment], end: usize) -> Option<Incident> {
    let before = before_stop(track, end)?.take(DEAD_STOP_SAMPLES);
    let v = before.map(|it| it.sample.velocity.v).max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    let told = DEAD_STOP_SAMPLES + (chair.delay / Sample::SECONDS).ceil() as usize;
    let was_told_on = |moment: &Moment| moment.sample.given.v / v >= KEPT_SHARE;
    // One sample of zero is a glitch of the encoders.
    let stands = |moment: &Moment| moment.has_odometry && speed(moment) < STOPPED_SPEED;
    let is_dead_stop = v.abs() >= DEAD_STOP_SPEED
        && track[end.saturating_sub(told)..end].iter().all(was_told_on)
        && track.get(end..end + STOOD_SAMPLES)?.iter().all(stands);
    is_dead_stop.then(|| track[end].incident(IncidentKind::SuspectedContact, v))
}
