//! Lining up square before a narrow gap, for a chair whose sensors cannot watch the posts as it passes them.
//!
//! The governor's margin round a post grows while the chair turns with the post out of view. So the chair does its
//! turning first, at a spot from which it sees both posts, and then goes straight through.

use std::f64::consts::FRAC_PI_2;

use handrail_core::{Gap, Point};

use super::band::Knot;
use super::local_obstacles::{DEEPEST_GRAZE, LocalObstacles};
use super::snapshot::Snapshot;
use crate::geometry::{ChairPoint, Step};

/// A gap is narrow if it leaves these metres on each side, beyond the margin.
const SPARE_METRES: std::ops::Range<f64> = -0.02..0.125;
/// Spots are tried this far apart, from this far before the nose would be in the gap, and so many of them.
const SPOT_SPACING_METRES: f64 = 0.03;
const NEAREST_SPOT_METRES: f64 = 0.1;
const SPOTS: u32 = 40;
/// The slack, in metres, that covers what the margins grow by during the turn.
const TURNING_SLACK_METRES: f64 = 0.04;
/// A metre of that slack is worth so many metres of distance from the best view.
const SLACK_WORTH: f64 = 8.0;
const TURN_SAMPLES: u32 = 8;
/// A post is seen, with the wall just beside it, when it is this many radians inside the view.
const IN_VIEW_RADIANS: f64 = 0.1;
/// Nearer to the spot than this many metres, the chair has begun its turn, and the spot stays where it is.
const SETTLED_METRES: f64 = 0.15;
/// The straight run ends with the axle this far through the gap, or this far before the guide's end, in metres.
const THROUGH_METRES: f64 = 0.2;
const BEFORE_THE_END_METRES: f64 = 0.4;
const KNOT_METRES: f64 = 0.07;
const KNOT_RADIANS: f64 = 0.1;
/// A chair that is this many metres to the side of the gap's line, and radians askew, is making for the gap.
const IN_LANE_METRES: f64 = 0.3;
const IN_LANE_RADIANS: f64 = 0.7;
/// Where no spot shows both posts, the chair turns on past square by these radians, so many times at most.
const GLANCE_STEP_RADIANS: f64 = 0.03;
const GLANCE_STEPS: u32 = 15;

#[derive(Clone, Copy)]
pub(super) struct LineUp {
    pub gap: Gap,
    /// Where the chair is to stand square.
    pub spot: Step,
    /// The radians by which it turns on past square, to see the post that it turns toward.
    glance: f64,
    /// The heading from which it turns there, in the gap's frame.
    approach: f64,
    /// How far past the gap the straight run goes.
    through: f64,
}

fn gap_at(probe: Step, snapshot: &Snapshot, nearby: &LocalObstacles) -> Option<Gap> {
    let (rear_right, front_left) = snapshot.footprint.bounds();
    let needed = front_left.y() - rear_right.y() + 2.0 * snapshot.margins.margin;
    let widths = needed + 2.0 * SPARE_METRES.start..needed + 2.0 * SPARE_METRES.end;
    Gap::at(probe, &nearby.surfaces, widths)
}

/// The pose `along` metres past the gap, with the middle of the chair's width on the gap's line.
fn on_line(gap: &Gap, snapshot: &Snapshot, along: f64) -> Step {
    let (rear_right, front_left) = snapshot.footprint.bounds();
    gap.pose * Step::new(along, -f64::midpoint(rear_right.y(), front_left.y()), 0.0)
}

fn sees(snapshot: &Snapshot, from: Step, post: ChairPoint) -> bool {
    snapshot.views.iter().any(|view| {
        let bearing = (view.sensor_from_frame * (from.inverse() * post)).bearing();
        let is_in_view = |off: f64| view.beam_at(bearing + off) < view.reach.len() as f64;
        is_in_view(-IN_VIEW_RADIANS) && is_in_view(IN_VIEW_RADIANS)
    })
}

fn sees_both_posts(gap: &Gap, snapshot: &Snapshot, from: Step) -> bool {
    gap.posts().into_iter().all(|post| sees(snapshot, from, post))
}

impl LineUp {
    /// For the first narrow gap that `guide` leads through, unless the sensors see its posts all the way in.
    pub fn along(
        guide: &[ChairPoint],
        snapshot: &Snapshot,
        nearby: &LocalObstacles,
    ) -> Option<Self> {
        let end = *guide.last()?;
        let probes = guide.windows(2).map(|pair| {
            let way = pair[1] - pair[0];
            Step::new(pair[0].x(), pair[0].y(), way.y.atan2(way.x))
        });
        let is_on_the_way = |gap: &Gap| {
            let [start, end] = [Point::ORIGIN, end].map(|point| gap.pose.inverse() * point);
            start.x() < 0.0 && end.x() > 0.0
        };
        let gap = probes.filter_map(|probe| gap_at(probe, snapshot, nearby)).find(is_on_the_way)?;
        let nose = snapshot.footprint.bounds().1.x();
        if sees_both_posts(&gap, snapshot, on_line(&gap, snapshot, -nose)) {
            return None;
        }
        let chair = gap.pose.inverse();
        let to_spot = Point::new(-nose - NEAREST_SPOT_METRES, 0.0) - chair.position();
        let approach = if to_spot.y.abs() < IN_LANE_METRES {
            chair.heading()
        } else {
            to_spot.y.atan2(to_spot.x)
        };
        let mut line_up = Self {
            gap,
            spot: gap.pose,
            glance: 0.0,
            approach: approach.clamp(-FRAC_PI_2, FRAC_PI_2),
            through: ((chair * end).x() - BEFORE_THE_END_METRES).min(THROUGH_METRES),
        };
        line_up.spot = line_up.best_spot(snapshot, nearby)?;
        line_up.glance = line_up.needed_glance(snapshot).unwrap_or(0.0);
        Some(line_up)
    }

    fn needed_glance(&self, snapshot: &Snapshot) -> Option<f64> {
        let [left, right] = self.gap.posts();
        let (post, side) = if self.approach > 0.0 { (right, -1.0) } else { (left, 1.0) };
        let mut glances =
            (0..GLANCE_STEPS).map(|step| side * GLANCE_STEP_RADIANS * f64::from(step));
        glances.find(|glance| sees(snapshot, self.spot * Step::new(0.0, 0.0, *glance), post))
    }

    /// The pose at which the chair is to reach the spot. With no room to see both posts, it does all its turning there.
    pub fn arrival(&self) -> Step {
        self.spot * Step::new(0.0, 0.0, if self.glance == 0.0 { 0.0 } else { self.approach })
    }

    /// The pose at which the chair has lined up.
    pub fn end(&self) -> Step {
        self.spot * Step::new(0.0, 0.0, self.glance)
    }

    /// The nearest spot that shows both posts, or as near to that as leaves room to turn.
    fn best_spot(&self, snapshot: &Snapshot, nearby: &LocalObstacles) -> Option<Step> {
        let nearest = snapshot.footprint.bounds().1.x() + NEAREST_SPOT_METRES;
        let spot = |index: u32| {
            on_line(&self.gap, snapshot, -nearest - SPOT_SPACING_METRES * f64::from(index))
        };
        let in_view = (0..SPOTS).find(|&index| sees_both_posts(&self.gap, snapshot, spot(index)));
        let last = in_view.map_or(SPOTS, |index| index + SPOTS / 4);
        let reachable =
            (0..last).take_while(|&index| nearby.slack(spot(index))[0] >= DEEPEST_GRAZE);
        let merits = reachable.map(|index| {
            let turned = (0..=TURN_SAMPLES).map(|sample| {
                let share = f64::from(sample) / f64::from(TURN_SAMPLES);
                let heading = self.glance + share * (self.approach - self.glance);
                nearby.slack(spot(index) * Step::new(0.0, 0.0, heading))[0]
            });
            let from_view = SPOT_SPACING_METRES * f64::from(index.abs_diff(in_view.unwrap_or(0)));
            (SLACK_WORTH * turned.fold(TURNING_SLACK_METRES, f64::min) - from_view, index)
        });
        merits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| spot(index))
    }

    /// Follows the chair, which has made `step`.
    pub fn follow(&mut self, step: Step) {
        (self.gap.pose, self.spot) = (step.inverse() * self.gap.pose, step.inverse() * self.spot);
    }

    /// Measures the gap again, since each scan shows it better.
    pub fn revise(&mut self, snapshot: &Snapshot, nearby: &LocalObstacles) {
        self.gap = gap_at(self.gap.pose, snapshot, nearby).unwrap_or(self.gap);
        if self.spot.position().range() > SETTLED_METRES {
            self.spot = self.best_spot(snapshot, nearby).unwrap_or(self.spot);
        }
    }

    /// Whether the chair is at the spot or past it, and is making for the gap.
    pub fn is_passed(&self) -> bool {
        let chair = self.spot.inverse();
        chair.position().x() > -SETTLED_METRES
            && chair.position().y().abs() < IN_LANE_METRES
            && chair.heading().abs() < IN_LANE_RADIANS
    }

    /// Whether a chair at `point` would have yet to come to the gap's line or to its spot.
    pub fn is_before(&self, point: ChairPoint) -> bool {
        let point = self.spot.inverse() * point;
        point.x() < 0.0 || point.y().abs() > IN_LANE_METRES
    }

    /// From the arrival: the turn on the spot, or else the straight run for as far as that is clear.
    pub fn knots(&self, nearby: &LocalObstacles, is_reversing: bool) -> Vec<Knot> {
        let arrival = Knot::pinned(self.arrival(), is_reversing);
        if self.glance != 0.0 {
            let turn = self.glance - self.approach;
            let steps = (turn.abs() / KNOT_RADIANS).ceil();
            let turned =
                |step: u32| self.arrival() * Step::new(0.0, 0.0, turn * f64::from(step) / steps);
            let turning = (1..=steps as u32).map(|step| Knot::pinned(turned(step), false));
            return std::iter::once(arrival).chain(turning).collect();
        }
        let length = self.through - (self.gap.pose.inverse() * self.spot.position()).x();
        let run = (1..=(length / KNOT_METRES) as u32)
            .map(|index| self.spot * Step::new(KNOT_METRES * f64::from(index), 0.0, 0.0))
            .take_while(|pose| nearby.slack(*pose)[0] >= 2.0 * DEEPEST_GRAZE);
        std::iter::once(arrival).chain(run.map(|pose| Knot::new(pose, false))).collect()
    }
}
