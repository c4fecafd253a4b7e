//! Turns the chair by one scan after another, just after they have been found late.
//!
//! Wheels that slip in a turn look the same as late scans until the chair rests. Either way, the scans show how far it turned.

use handrail_core::{Time, Trail};

use super::measures::between;
use super::scan_motion::ScanMotion;
use super::scanner::{ScannerCheck, WallScan};
use crate::{Pose, Step};

/// A slip began up to this many seconds before the scans first contradicted the wheels.
const UNNOTICED_SECONDS: f64 = 0.3;
/// The chair has stopped within these seconds. A longer chain would drift, and would follow whatever moves nearby.
const FOLLOWED_SECONDS: f64 = 4.0;

#[derive(Clone, Debug)]
pub(super) struct ScanChain {
    /// When its first scan was taken. The chair's places up to then stand.
    pub start: Time,
    /// Its last scan, when that is believed to have been taken, and where the chair then was.
    last: (WallScan, Time, Pose),
}

fn taken_at(look: &WallScan, scanner: &ScannerCheck) -> Time {
    look.stamp.plus(-scanner.hypothesis_at(look.stamp).0.age)
}

impl ScanChain {
    /// For a `scanner` that was sound until `since`.
    pub fn begin(
        scanner: &ScannerCheck,
        since: Time,
        pose_at: impl Fn(Time) -> Option<Pose>,
    ) -> Option<Self> {
        let sound = scanner.looks.iter().rfind(|it| since.since(it.stamp) >= UNNOTICED_SECONDS)?;
        let start = taken_at(sound, scanner);
        Some(Self { start, last: (sound.clone(), start, pose_at(start)?) })
    }

    /// Takes the next of the scanner's looks, and gives when and where the chair was at it.
    pub fn follow(&mut self, scanner: &ScannerCheck, wheels: &Trail) -> Option<(Time, Pose)> {
        let (earlier, then, pose) = &self.last;
        let later = scanner.looks.iter().find(|look| look.stamp > earlier.stamp)?;
        let now = taken_at(later, scanner);
        // The first guess stands wherever the walls leave the motion free.
        let if_late = between(wheels, [*then, now])?;
        let if_timely = between(wheels, [earlier.stamp, later.stamp]);
        let guesses = [Some(if_late), if_timely, Some(Step::identity())].into_iter().flatten();
        let motion = ScanMotion::between([&earlier.walls, &later.walls], guesses);
        // Only the turn is taken. A scanner that is in truth turned aside shows that rightly, and the way wrongly.
        let (way, turn) = (if_late.position(), motion.map_or(if_late, |it| it.fitted).heading());
        self.last = (later.clone(), now, *pose * Step::new(way.x(), way.y(), turn));
        Some((now, self.last.2))
    }

    /// A chain that a gap in the odometry has broken is over too, or it would keep another from beginning.
    pub fn is_over(&self, scanner: &ScannerCheck) -> bool {
        let last = self.last.0.stamp;
        last.since(self.start) > FOLLOWED_SECONDS
            || scanner.looks.front().is_some_and(|oldest| oldest.stamp > last)
    }
}
