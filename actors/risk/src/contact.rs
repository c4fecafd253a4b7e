//! The `contact` metric, which allows for what a rider can still do: end a turn, or let go in time.

use handrail_core::messages::Future;
use handrail_core::{ChairFrame, MotionBounds, Placement, Transform};

use crate::scene::Scene;

/// The share of the risk that comes from holding the stick, however well the turn could be ended.
const HELD_SHARE: f64 = 0.5;
/// Seconds beyond the chair's dead time before a turn can have ended, and between the ends that are tried.
const TURN_END_SECONDS: f64 = 0.1;
/// A path that turns by fewer radians is straight.
const LEAST_TURN: f64 = 0.02;
/// A lower risk is not worth a search for a better path.
const NEGLIGIBLE: f64 = 0.01;

type Pose = Transform<ChairFrame, ChairFrame>;

/// Judges futures whose poses are `step` seconds apart.
pub(crate) struct Contact {
    pub bounds: MotionBounds,
    pub step: f64,
    /// What a collision counts for with one second more to spare.
    pub discount: f64,
}

/// The motion in each step of `future`.
fn motions(future: &Future) -> impl Iterator<Item = Pose> {
    let before = std::iter::once(Pose::identity()).chain(future.poses.iter().copied());
    before.zip(&future.poses).map(|(before, after)| before.inverse() * *after)
}

/// `future` at the same speeds, with its turn ended after a fractional number of `steps`. It then runs on for as long
/// again, since a way that only leads to the next wall is no escape.
fn straightened(future: &Future, motions: &[Placement], steps: f64) -> Future {
    let mut pose = Pose::identity();
    let run_on = motions.last().into_iter().cycle().take(motions.len());
    let poses = motions.iter().chain(run_on).enumerate().map(|(index, motion)| {
        let share = (steps - index as f64).clamp(0.0, 1.0);
        // The sideways part of an arc grows with the square of its turn, and the straight rest keeps its last heading.
        pose = pose * Pose::new(motion.x, motion.y * share * (2.0 - share), motion.yaw * share);
        pose
    });
    let (poses, mut intervals): (Vec<_>, _) = (poses.collect(), future.intervals.clone());
    intervals.resize(poses.len(), intervals.last().copied().unwrap_or_default());
    Future { poses, intervals, ..*future }
}

impl Contact {
    /// The greatest of `chances`, each discounted by the seconds that are left to let go before its pose.
    fn pressing(&self, future: &Future, chances: &[f64]) -> f64 {
        let MotionBounds { delay, braking, .. } = self.bounds;
        let at_each_pose =
            motions(future).zip(chances).enumerate().map(|(index, (motion, chance))| {
                let speed = motion.position().range() / self.step;
                let spare = index as f64 * self.step - delay - speed / (2.0 * braking);
                if *chance > 0.0 { chance * self.discount.powf(spare.max(0.0)) } else { 0.0 }
            });
        at_each_pose.fold(0.0, f64::max)
    }

    /// The paths on which the turn of `held` is ended, at each moment that it could be.
    fn escapes(&self, held: &Future) -> Vec<Future> {
        let motions: Vec<Placement> = motions(held).map(Placement::from).collect();
        let turns = motions.iter().map(|motion| motion.yaw.abs()).sum::<f64>() > LEAST_TURN;
        (1..)
            .map(|end| (self.bounds.delay + f64::from(end) * TURN_END_SECONDS) / self.step)
            .take_while(|steps| turns && *steps < motions.len() as f64)
            .map(|steps| straightened(held, &motions, steps))
            .collect()
    }

    /// The risk of `held`, whose `chances` are known. `scene_for` gives what to judge other paths by.
    pub fn risk<'a>(
        &self,
        (held, chances): (&Future, &[f64]),
        scene_for: impl Fn(&[Future]) -> Option<Scene<'a>>,
    ) -> f64 {
        let if_held = self.pressing(held, chances);
        let escapes = if if_held < NEGLIGIBLE { Vec::new() } else { self.escapes(held) };
        let mut least = if_held;
        if let Some(scene) = escapes.first().and_then(|_| scene_for(&escapes)) {
            for escape in &escapes {
                if least >= NEGLIGIBLE {
                    least = least.min(self.pressing(escape, &scene.chances(escape)));
                }
            }
        }
        HELD_SHARE * if_held + (1.0 - HELD_SHARE) * least
    }
}
