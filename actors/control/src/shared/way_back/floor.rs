//! The obstacles round a gap, in the gap's frame, and where among them the chair fits.

use handrail_core::messages::Obstacle;
use handrail_core::{ChairFrame, Footprint, Gap, Point, wrap_angle};

use super::{Outlook, Pose};

/// Obstacles within this many metres of the chair's axle count, and one of each square of this side.
const RANGE_METRES: f64 = 2.2;
const GRAIN_METRES: f64 = 0.025;
/// The governor lets a creeping chair use about this share of its basic margin.
const CREEPING_SHARE: f64 = 0.45;
/// These are shares of the basic margin: less than the governor ever keeps, and enough for a rider's aim.
const LEAST_SHARE: f64 = 0.3;
const EASY_SHARE: f64 = 1.4;
/// A margin that has grown over the chair leaves it this many metres to move in.
const LEEWAY_METRES: f64 = 0.004;
const TURN_STEP_RADIANS: f64 = 0.08;

/// How much room the chair is to keep.
#[derive(Clone, Copy)]
pub(super) enum Margins {
    /// A way that these shut is shut for certain.
    Least,
    /// Those that the governor has now, for a chair that creeps.
    Creeping,
    /// Those of a way that needs no skill.
    Easy,
}

pub(super) struct Floor<'a> {
    pub footprint: &'a Footprint,
    /// Each with its margin. Those nearest to the gap come first, since they are the likeliest to be hit.
    points: Vec<(Point<ChairFrame>, f64)>,
}

impl<'a> Floor<'a> {
    pub fn new(outlook: &Outlook<'a>, gap: &Gap, margins: Margins) -> Self {
        let (footprint, basic) = (&outlook.chair.footprint, outlook.margins.margin);
        let margin = |obstacle: &Obstacle| match margins {
            Margins::Creeping => {
                Some(outlook.margins.resting_margin(obstacle) - CREEPING_SHARE * basic)
            }
            // What is only presumed may be seen to be free on the way.
            _ if obstacle.presumed => None,
            Margins::Least => Some(LEAST_SHARE * basic + obstacle.extra_margin()),
            Margins::Easy => Some(EASY_SHARE * basic + obstacle.extra_margin()),
        };
        let gap_from_chair = gap.pose.inverse();
        let near = outlook
            .situation
            .obstacles()
            .filter(|obstacle| obstacle.position.range() < RANGE_METRES);
        let placed = near.filter_map(|obstacle| {
            let room = match margins {
                Margins::Easy => f64::INFINITY,
                _ => footprint.clearance(obstacle.position) - LEEWAY_METRES,
            };
            Some((gap_from_chair * obstacle.position, margin(&obstacle)?.min(room)))
        });
        let mut points: Vec<_> = placed.collect();
        let square = |(at, _): &(Point<ChairFrame>, f64)| at.square(GRAIN_METRES);
        points.sort_by_cached_key(|point| {
            let [x, y] = square(point);
            (x * x + y * y, x, y)
        });
        points.dedup_by_key(|point| square(point));
        Self { footprint, points }
    }

    pub fn fits(&self, pose: Pose) -> bool {
        let moved = pose.inverse();
        self.points
            .iter()
            .all(|&(at, margin)| self.footprint.clearance_up_to(moved * at, margin) >= margin)
    }

    /// Whether the box round the chair can go `metres` straight ahead from `pose`.
    pub fn has_run(&self, pose: Pose, metres: f64) -> bool {
        let ((rear_right, front_left), moved) = (self.footprint.bounds(), pose.inverse());
        self.points.iter().all(|&(at, margin)| {
            let at = moved * at;
            !(rear_right.x()..front_left.x() + metres + margin).contains(&at.x())
                || !(rear_right.y() - margin..front_left.y() + margin).contains(&at.y())
        })
    }

    /// Whether the chair can turn on the spot from `pose` to `heading`.
    pub fn has_turn(&self, pose: Pose, heading: f64) -> bool {
        let turn = wrap_angle(heading - pose.heading());
        let steps = (turn.abs() / TURN_STEP_RADIANS).ceil();
        (1..=steps as u32)
            .all(|step| self.fits(pose * Pose::new(0.0, 0.0, turn * f64::from(step) / steps)))
    }
}
