//! What a law is told with each sample of the stick.

use handrail_core::messages::{Obstacle, Odometry, Stick};
use handrail_core::{Chair, ChairFrame, Point, Velocity};
use handrail_safety::Situation;
use serde::Serialize;

/// `host.py` makes the law's `state` of this, and of the points that follow it.
#[derive(Serialize)]
pub struct State {
    t: f64,
    dt: f64,
    wish: [f64; 2],
    velocity: [f64; 2],
    stick: [f64; 2],
    pose: Option<[f64; 3]>,
    margin: f64,
    strength: f64,
    /// How many of the points are the footprint's, and how many after those were seen. The rest are presumed.
    corners: usize,
    seen: usize,
}

/// One sample of the stick, and what the rider's profile makes of it.
pub struct Sample {
    pub stick: Stick,
    /// Since the sample before.
    pub seconds: f64,
    pub wish: Velocity,
    pub margin: f64,
    pub strength: f64,
}

/// The state, and its points as pairs of 64-bit floats.
pub fn of(
    chair: &Chair,
    sample: &Sample,
    situation: &Situation,
    odometry: Option<&Odometry>,
) -> (State, Vec<u8>) {
    let (presumed, seen): (Vec<Obstacle>, Vec<_>) =
        situation.obstacles().partition(|obstacle| obstacle.presumed);
    let corners = chair.footprint.vertices();
    let mut bytes = Vec::with_capacity(16 * (corners.len() + seen.len() + presumed.len()));
    let mut add = |point: &Point<ChairFrame>| {
        bytes.extend(point.x().to_ne_bytes());
        bytes.extend(point.y().to_ne_bytes());
    };
    corners.iter().for_each(&mut add);
    seen.iter().chain(&presumed).for_each(|obstacle| add(&obstacle.position));
    let Sample { stick, seconds, wish, margin, strength } = *sample;
    // A faulty sample is the governor's to report, and JSON could not carry its NaN.
    let pair = |pair: [f64; 2]| pair.map(|number| if number.is_finite() { number } else { 0.0 });
    let pose = odometry.map(|odometry| odometry.pose).filter(|pose| pose.is_finite());
    let state = State {
        t: situation.now.seconds(),
        dt: seconds,
        wish: [wish.v, wish.omega],
        velocity: pair([situation.velocity.v, situation.velocity.omega]),
        stick: pair([stick.forward, stick.turn]),
        pose: pose.map(|pose| [pose.position().x(), pose.position().y(), pose.heading()]),
        margin,
        strength,
        corners: corners.len(),
        seen: seen.len(),
    };
    (state, bytes)
}
