//! The shortest move backward after which a gap is easy to enter.

use handrail_core::messages::Reason;
use handrail_core::{Gap, Point, Velocity};

use super::entry::WayIn;
use super::floor::{Floor, Margins};
use super::{Outlook, Pose};

/// A move is made of steps of this many metres. It may end at every second one.
const STEP_METRES: f64 = 0.05;
const MOST_STEPS: usize = 26;
/// It goes straight for these numbers of steps, and then turns by these radians a metre, for so many steps at most.
const STRAIGHT_STEPS: [usize; 5] = [0, 2, 6, 10, 14];
const CURVATURE: f64 = 2.0;
const MOST_TURNING_STEPS: usize = 14;
/// Costs, in metres of backing: for having to turn, for other words than those that were said, for ending with the
/// tail on floor that was never seen, and for each way in.
const TURNING_COST: f64 = 0.2;
const OTHER_WORDS_COST: f64 = 0.3;
const UNSEEN_COST: f64 = 0.5;
const WAYS_IN: [(WayIn, f64); 3] =
    [(WayIn::Square, 0.0), (WayIn::LiningUp, 0.8), (WayIn::Slanting, 2.0)];

/// Its poses are in the chair's frame.
pub(super) struct Retreat {
    /// How the move begins.
    pub words: Reason,
    pub back: Vec<Pose>,
    pub onward: Vec<Pose>,
}

/// What the rider was last told, and what has come of it.
#[derive(Clone, Copy)]
pub(super) struct Said {
    pub words: Reason,
    pub has_backed: bool,
    /// The rider does as told, and the governor does not let the chair move.
    pub is_refused: bool,
}

/// As far as the chair can back in one way, in the gap's frame.
struct Track {
    poses: Vec<Pose>,
    straight_steps: usize,
    turn: Reason,
}

impl Track {
    fn new(floor: &Floor, mut poses: Vec<Pose>, turn: Reason) -> Self {
        let straight_steps = poses.len() - 1;
        let (curvature, steps) = match turn {
            Reason::BackUpLeft => (CURVATURE, MOST_TURNING_STEPS),
            Reason::BackUpRight => (-CURVATURE, MOST_TURNING_STEPS),
            _ => (0.0, MOST_STEPS),
        };
        let step = Pose::arc(Velocity::new(-1.0, curvature), STEP_METRES);
        let onward = std::iter::successors(poses.last().copied(), |pose| Some(*pose * step));
        poses.extend(onward.skip(1).take(steps).take_while(|pose| floor.fits(*pose)));
        Self { poses, straight_steps, turn }
    }

    fn words(&self, steps: usize) -> Reason {
        match steps {
            0 => Reason::RoomToEnter,
            _ if self.straight_steps > 0 => Reason::BackUpStraight,
            _ => self.turn,
        }
    }
}

impl Retreat {
    pub fn plan(outlook: &Outlook, gap: &Gap, said: Option<Said>) -> Option<Self> {
        let [tight, easy] =
            [Margins::Creeping, Margins::Easy].map(|margins| Floor::new(outlook, gap, margins));
        let straight = Track::new(&tight, vec![gap.pose.inverse()], Reason::BackUpStraight);
        let starts = STRAIGHT_STEPS.iter().filter_map(|&steps| straight.poses.get(..=steps));
        let turns = starts.filter(|_| outlook.may_turn).flat_map(|start| {
            [Reason::BackUpLeft, Reason::BackUpRight]
                .map(|turn| Track::new(&tight, start.to_vec(), turn))
        });
        let turns: Vec<_> = turns.collect();
        let ends = turns.iter().chain([&straight]).flat_map(|track| {
            (track.straight_steps + 2..track.poses.len())
                .step_by(2)
                .map(move |steps| (track, steps))
        });
        let here = said.filter(|said| said.has_backed).map(|_| (&straight, 0));
        let tail = Point::new(outlook.chair.footprint.bounds().0.x(), 0.0);
        let cost = |track: &Track, steps: usize| {
            let charge = |is_due: bool, cost: f64| if is_due && steps > 0 { cost } else { 0.0 };
            STEP_METRES * steps as f64
                + charge(track.turn != Reason::BackUpStraight, TURNING_COST)
                + charge(
                    said.is_some_and(|said| said.words != track.words(steps)),
                    OTHER_WORDS_COST,
                )
                + charge(
                    !outlook.situation.was_seen_free(gap.pose * track.poses[steps] * tail),
                    UNSEEN_COST,
                )
        };
        let is_refused = |track: &Track, steps| {
            said.is_some_and(|said| said.is_refused && said.words == track.words(steps))
        };
        let mut options: Vec<_> = (ends.chain(here))
            .filter(|&(track, steps)| !is_refused(track, steps))
            .flat_map(|(track, steps)| {
                let cost = cost(track, steps);
                WAYS_IN.map(|(way_in, more)| (cost + more, track, steps, way_in))
            })
            .collect();
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        options.into_iter().find_map(|(_, track, steps, way_in)| {
            let onward = way_in.from(&easy, track.poses[steps])?;
            let placed = |poses: &[Pose]| poses.iter().map(|pose| gap.pose * *pose).collect();
            let back = if steps == 0 { &[] } else { &track.poses[..=steps] };
            Some(Self { words: track.words(steps), back: placed(back), onward: placed(&onward) })
        })
    }

    /// Follows the chair, which has made `step`.
    pub fn follow(&mut self, step: Pose) {
        let moved = step.inverse();
        self.back.iter_mut().chain(&mut self.onward).for_each(|pose| *pose = moved * *pose);
    }
}
