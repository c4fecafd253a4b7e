//! What is measured in one attempt, and the score that it earns.

use handrail_assessment::is_noticeable;
use handrail_common::output::rounded;
use handrail_common::stick_movements::StickMovements;
use handrail_core::messages::{Command, Reason, Stick};
use handrail_core::{Chair, Placement, wrap_angle};
use serde::Serialize;

use crate::room::{Place, Pose};
use crate::task::Task;

pub const BEST_SCORE: u32 = 3;
/// An attempt with at most this many contacts, each slower than these m/s, loses only one point.
pub const FEW_CONTACTS: usize = 2;
pub const GENTLE_SPEED: f64 = 0.2;
/// An attempt ends after this many seconds.
pub const TIME_LIMIT: f64 = 300.0;
/// The path has a pose for every so many metres or radians.
const PATH_SPACING: f64 = 0.05;

/// How an attempt ended.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Finished,
    GivenUp,
    OutOfTime,
    /// It was cut off for no fault of the client's, and has no score.
    Interrupted,
}

impl Outcome {
    pub fn words(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::GivenUp => "given up",
            Self::OutOfTime => "out of time",
            Self::Interrupted => "interrupted",
        }
    }
}

/// The measures of one attempt, as its row of the CSV has them.
#[derive(Clone, Serialize)]
pub struct Figures {
    pub task: Task,
    pub aided: bool,
    pub outcome: Outcome,
    pub score: Option<u32>,
    pub seconds: f64,
    pub contacts: usize,
    /// In m/s.
    pub fastest_contact: Option<f64>,
    pub stick_movements: u64,
    /// Of the time for which the stick was pushed, the share in which Handrail slowed or steered the chair.
    pub helped_share: f64,
    pub overrides: u32,
}

/// Where the chair touched something, in metres, and the m/s of the point that touched.
#[derive(Clone, Copy, Serialize)]
pub struct Touch {
    pub at: Place,
    pub speed: f64,
}

/// All that is kept of one attempt.
#[derive(Clone, Serialize)]
pub struct Record {
    #[serde(flatten)]
    pub figures: Figures,
    pub touches: Vec<Touch>,
    /// The x, y and heading of the point between the drive wheels.
    pub path: Vec<[f64; 3]>,
}

/// The measures of an attempt that is under way.
#[derive(Default)]
pub struct Measures {
    pub seconds: f64,
    pub touches: Vec<Touch>,
    pub path: Vec<Pose>,
    movements: StickMovements,
    pushed_seconds: f64,
    helped_seconds: f64,
    overrides: u32,
    is_overridden: bool,
}

fn score(outcome: Outcome, touches: &[Touch]) -> Option<u32> {
    let is_gentle = |touch: &Touch| touch.speed < GENTLE_SPEED;
    match outcome {
        Outcome::Interrupted => None,
        Outcome::GivenUp | Outcome::OutOfTime => Some(0),
        Outcome::Finished if touches.is_empty() => Some(BEST_SCORE),
        Outcome::Finished if touches.len() <= FEW_CONTACTS && touches.iter().all(is_gentle) => {
            Some(2)
        }
        Outcome::Finished => Some(1),
    }
}

impl Measures {
    pub fn take_stick(&mut self, stick: &Stick) {
        self.movements.take(stick.stamp, stick.forward, stick.turn);
    }

    /// The clock runs on by `seconds`, with `command` in force.
    pub fn advance(&mut self, seconds: f64, command: &Command, chair: &Chair) {
        self.seconds += seconds;
        if !command.wish.is_zero() {
            self.pushed_seconds += seconds;
            if command.reason.is_some_and(|reason| reason != Reason::TremorFilter)
                && is_noticeable(chair, command.wish, command.velocity)
            {
                self.helped_seconds += seconds;
            }
        }
        let is_overridden = command.notice.is_some_and(Reason::is_override);
        self.overrides += u32::from(is_overridden && !self.is_overridden);
        self.is_overridden = is_overridden;
    }

    pub fn take_pose(&mut self, pose: Pose) {
        let has_moved = |last: &Pose| {
            let turned = wrap_angle(pose.heading() - last.heading());
            last.position().distance_to(pose.position()).max(turned.abs()) >= PATH_SPACING
        };
        if self.path.last().is_none_or(has_moved) {
            self.path.push(pose);
        }
    }

    /// The chair ended at `end`.
    pub fn record(&self, task: Task, aided: bool, outcome: Outcome, end: Pose) -> Record {
        let figures = Figures {
            task,
            aided,
            outcome,
            score: score(outcome, &self.touches),
            seconds: rounded(self.seconds),
            contacts: self.touches.len(),
            fastest_contact: self.touches.iter().map(|touch| touch.speed).reduce(f64::max),
            stick_movements: self.movements.count(),
            helped_share: rounded(self.helped_seconds / self.pushed_seconds.max(f64::EPSILON)),
            overrides: self.overrides,
        };
        let poses = self.path.iter().chain([&end]).map(|&pose| Placement::from(pose));
        let path = poses.map(|Placement { x, y, yaw }| [x, y, yaw].map(rounded)).collect();
        Record { figures, touches: self.touches.clone(), path }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_score_follows_the_rule_on_the_sheet() {
        let scored = |outcome, speeds: &[f64]| {
            let touch = |&speed| Touch { at: Place::ORIGIN, speed };
            score(outcome, &speeds.iter().map(touch).collect::<Vec<_>>())
        };
        let finished = [&[][..], &[0.1, 0.19], &[0.1, 0.1, 0.1], &[0.2]];
        assert_eq!(
            finished.map(|speeds| scored(Outcome::Finished, speeds)),
            [3, 2, 1, 1].map(Some)
        );
        assert_eq!(
            [Outcome::GivenUp, Outcome::Interrupted].map(|it| scored(it, &[])),
            [Some(0), None]
        );
    }
}
