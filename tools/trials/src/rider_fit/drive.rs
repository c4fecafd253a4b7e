//! What a fit knows of one drive: the stick, the chair's path and the corridors on it.

use handrail_core::Chair;

/// A longer silence, in seconds, is a break in the stick or in the path.
pub const LONGEST_GAP: f64 = 0.3;
/// A stick within this share of its travel from the centre has been let go, and one this near its end is against it.
const PLAY: f64 = 0.015;

#[derive(Clone, Copy)]
pub struct StickSample {
    pub t: f64,
    pub forward: f64,
    pub turn: f64,
    /// These two are of the stick as it was read, and stay so when the shake is taken out.
    pub is_released: bool,
    pub is_at_end: bool,
}

impl StickSample {
    pub fn new(t: f64, [forward, turn]: [f64; 2]) -> Self {
        let is_released = forward.abs().max(turn.abs()) < PLAY;
        Self { t, forward, turn, is_released, is_at_end: turn.abs() > 1.0 - PLAY }
    }
}

#[derive(Clone, Copy, Default)]
pub struct PathPoint {
    pub t: f64,
    /// Radians, which go on past a full turn.
    pub heading: f64,
    /// Metres forward, less those in reverse.
    pub travelled: f64,
    /// The sum of the heading over `travelled`. On a straight way, it is how far the chair has moved aside.
    pub sidestep: f64,
}

impl PathPoint {
    /// The point at `t`, after a turn and a move.
    pub fn then(self, t: f64, turn: f64, metres: f64) -> Self {
        let sidestep = self.sidestep + (self.heading + turn / 2.0) * metres;
        Self { t, heading: self.heading + turn, travelled: self.travelled + metres, sidestep }
    }
}

/// A scan that showed a corridor.
#[derive(Clone, Copy)]
pub struct CorridorFix {
    pub t: f64,
    /// Metres that the chair was to the left of the middle.
    pub offset: f64,
}

/// Each list is in order of time.
pub struct Drive {
    pub chair: Chair,
    pub stick: Vec<StickSample>,
    pub path: Vec<PathPoint>,
    pub corridor: Vec<CorridorFix>,
    pub has_scans: bool,
}

impl Drive {
    /// `None` in a break of the path, or beyond its ends.
    pub fn path_at(&self, t: f64) -> Option<PathPoint> {
        let next = self.path.partition_point(|point| point.t < t);
        let (from, to) = (self.path.get(next.checked_sub(1)?)?, self.path.get(next)?);
        let between = |of: fn(&PathPoint) -> f64| {
            of(from) + (of(to) - of(from)) * (t - from.t) / (to.t - from.t)
        };
        (to.t - from.t <= LONGEST_GAP).then(|| PathPoint {
            t,
            heading: between(|point| point.heading),
            travelled: between(|point| point.travelled),
            sidestep: between(|point| point.sidestep),
        })
    }

    pub fn stick_between(&self, from: f64, to: f64) -> &[StickSample] {
        let place = |t: f64| self.stick.partition_point(|sample| sample.t < t);
        &self.stick[place(from)..place(to.max(from))]
    }

    /// Whether this is `other` again, or a replay of it.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&StickSample, &StickSample)| {
            (a.forward - b.forward).hypot(a.turn - b.turn) < 1e-6
        };
        let turned = |drive: &Self| drive.path.last().map_or(0.0, |point| point.heading);
        self.stick.len() == other.stick.len()
            && (turned(self) - turned(other)).abs() < 1e-6
            && self.stick.iter().zip(&other.stick).all(is_same)
            && self.holds().next().is_some()
    }

    /// The stretches in which the rider holds the stick, and it is read without a break.
    pub fn holds(&self) -> impl Iterator<Item = &[StickSample]> {
        let held = self
            .stick
            .chunk_by(|a, b| b.t - a.t <= LONGEST_GAP && !(a.is_released && b.is_released));
        held.filter(|hold| hold.len() > 2)
    }
}

/// From the first of `samples` to the last.
pub fn seconds(samples: &[StickSample]) -> f64 {
    samples.first().zip(samples.last()).map_or(0.0, |(first, last)| last.t - first.t)
}

/// Those of `samples` that are about `step` seconds or more after the one before.
pub fn thinned(samples: &[StickSample], step: f64) -> Vec<StickSample> {
    let mut kept = samples.to_vec();
    kept.dedup_by(|next, last| next.t - last.t < 0.85 * step);
    kept
}
