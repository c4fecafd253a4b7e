//! Where the rider is aiming, and what the chair would meet there with no help.

use handrail_core::{Chair, Velocity};

use super::obstacle_index::{BoundingBox, ObstacleIndex, PathPose};
use super::plan::rim_speed;
use super::stopping::stopping_distance;
use crate::ramp::Ramp;

/// The aim reaches this many metres ahead, and as far again as the chair goes in this many seconds.
const LEAST_METRES: f64 = 1.2;
const LOOKAHEAD_SECONDS: f64 = 0.55;
/// A fast chair looks this many metres past where it could stop.
const PAST_STOPPING_METRES: f64 = 1.0;
const MAX_METRES: f64 = 7.0;
/// Riders turn toward where they want to go and then straighten. The stick's turn is taken to be
/// held for one of these times in seconds, and then to fade.
pub(super) const LIKELIEST_SECONDS: f64 = 0.35;
pub(super) const KEPT_UP_SECONDS: f64 = 1.5;
const FADE_SECONDS: f64 = 0.55;
/// So the rider most likely means the heading that their turn reaches in this many seconds.
pub(super) const TURN_SECONDS: f64 = LIKELIEST_SECONDS + FADE_SECONDS;
/// Each step along the aim moves the chair's rim by about this much.
const STEP_METRES: f64 = 0.08;
const MAX_STEPS: usize = 120;
/// A path may come this far inside the margin, in metres, before it counts as blocked.
pub(super) const GRAZE_METRES: f32 = 0.01;
/// The danger grows with the share of the comfort that is left, and with the share of the aim that leads there.
const CLOSENESS: Ramp = Ramp { none_at: 1.0, full_at: 0.33 };
const SOONNESS: Ramp = Ramp { none_at: 1.0, full_at: 0.67 };
/// A rider turning faster than this, in rad/s, is not docking.
const DOCKING_TURN_RATE: f64 = 0.45;
const DOCKING_REACH_METRES: f32 = 0.25;
/// The tangent of about 15°.
const DOCKING_SLANT: f32 = 0.27;

#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// Where the chair will be when a command now reaches it, facing the way of travel.
    pub start: PathPose,
    /// Its speed is positive.
    pub velocity: Velocity,
    /// Metres.
    pub length: f64,
}

/// What the chair would meet along the aim.
pub(super) struct Encounter {
    /// From 0 to 1: how soon and how deeply it comes closer to something than is comfortable.
    pub danger: f64,
    /// Metres to where it is blocked. It is infinite if it is not.
    pub free: f64,
    /// It is blocked by a surface that lies square across the middle of the chair's nose.
    pub is_docking: bool,
}

/// The metres that the aim reaches at `speed`.
pub(super) fn length_of_aim(chair: &Chair, speed: f64) -> f64 {
    let past_stopping = stopping_distance(chair, speed).amount + PAST_STOPPING_METRES;
    (LEAST_METRES + LOOKAHEAD_SECONDS * speed).max(past_stopping).min(MAX_METRES)
}

impl Aim {
    /// The turn rate after `time`, if the stick's turn is `held` for so many seconds.
    pub fn turn_rate(&self, time: f64, held: f64) -> f64 {
        self.velocity.omega * (-(time - held).max(0.0) / FADE_SECONDS).exp()
    }

    /// The radians turned by then.
    pub fn turned(&self, time: f64, held: f64) -> f64 {
        self.velocity.omega * (time.min(held) + FADE_SECONDS)
            - FADE_SECONDS * self.turn_rate(time, held)
    }

    /// Each pose along the aim, with the metres driven to it.
    pub fn poses(self, held: f64) -> impl Iterator<Item = (f64, PathPose)> {
        let (mut time, mut pose) = (0.0, self.start);
        let next = move |_| {
            let speed = self.velocity.v;
            if speed * time >= self.length {
                return None;
            }
            let pace = rim_speed(Velocity::new(speed, self.turn_rate(time, held)));
            let seconds = STEP_METRES / pace.max(1e-3);
            let turn = self.turned(time + seconds, held) - self.turned(time, held);
            (time, pose) = (time + seconds, pose.advanced((speed * seconds) as f32, turn as f32));
            Some((speed * time, pose))
        };
        (0..MAX_STEPS).map_while(next)
    }

    /// Slack below `comfort`, in metres, is a danger.
    pub fn encounter(&self, obstacles: &ObstacleIndex, comfort: f64) -> Encounter {
        // A chair that is inside the margin already may go on, so long as it gets no deeper.
        let blocked_below =
            (obstacles.slack(self.start, 0.0) - GRAZE_METRES / 4.0).min(-GRAZE_METRES);
        let (mut danger, mut last, comfort) = (0.0f64, self.start, comfort as f32);
        for (driven, pose) in self.poses(LIKELIEST_SECONDS) {
            let slack = obstacles.slack(pose, comfort);
            let (closeness, soonness) =
                (CLOSENESS.share((slack / comfort).into()), SOONNESS.share(driven / self.length));
            danger = danger.max(ease(closeness) * ease(soonness));
            if slack < blocked_below {
                return Encounter { danger, free: driven, is_docking: self.docks(obstacles, last) };
            }
            last = pose;
        }
        Encounter { danger, free: f64::INFINITY, is_docking: false }
    }

    fn docks(&self, obstacles: &ObstacleIndex, pose: PathPose) -> bool {
        let BoundingBox { centre, half_width, .. } = obstacles.bounding_box;
        let gap_between = |right: f32, left: f32| {
            let points = obstacles.points().map(|(x, y)| pose.to_local(x, y));
            let ahead = points
                .map(|(x, y)| (x - obstacles.bounding_box.nose(), (y - centre.1) / half_width));
            let near = ahead.filter(|(gap, side)| {
                (0.0..DOCKING_REACH_METRES).contains(gap) && (right..left).contains(side)
            });
            near.map(|(gap, _)| gap).reduce(f32::min)
        };
        self.velocity.omega.abs() < DOCKING_TURN_RATE
            && gap_between(-0.6, -0.3).zip(gap_between(0.3, 0.6)).is_some_and(|(right, left)| {
                (right - left).abs() <= DOCKING_SLANT * 0.9 * half_width
            })
    }
}

/// Rises smoothly from 0 to 1 as `share` does: within 1% of a raised cosine, and quicker.
fn ease(share: f64) -> f64 {
    share * share * (3.0 - 2.0 * share)
}
