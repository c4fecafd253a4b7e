//! What steering knows of the space round the chair. It is built once for each scan, and not for each sample of
//! the stick.

use handrail_core::messages::Obstacle;
use handrail_core::{Chair, ChairFrame, Gap, Point, Time, Transform};
use handrail_safety::{GovernorConfig, Situation, is_in_slot};

use super::gaps::find_gaps;
use super::obstacle_index::{BoundingBox, ObstacleIndex, ObstaclePoint, PathPose};

/// What is out of view will need the margin of this many more metres by the time it is passed.
const FORESEEN_METRES: f64 = 0.2;
/// Grown margins can close a door behind the chair. It is still to be lined up with it, so they count only for
/// this many metres. The governor keeps them whole.
const MOST_DRIVEN_BEHIND: f64 = 1.2;
/// In a turn, its margin may grow by this share of what it has grown, and by that of at most this many metres.
const GROWTH_SHARE: f64 = 0.8;
const MOST_GROWTH_METRES: f64 = 3.0;
/// Obstacles this many metres beyond the chair's reach are kept, since it moves on before the next scene.
const SPARE_METRES: f64 = 0.3;
/// Gaps are sought this many metres ahead, or as far as the rider aims.
pub(super) const GAP_METRES: f64 = 2.5;

/// Everything is in the chair's frame at `stamp`.
pub(super) struct Scene {
    pub stamp: Time,
    /// 1 for forward travel, and -1 for reverse.
    pub direction: f64,
    pub obstacles: ObstacleIndex,
    pub gaps: Vec<Gap>,
    pub is_in_slot: bool,
}

impl Scene {
    /// For paths of up to `length` metres in `direction`.
    pub fn new(
        (chair, margins): (&Chair, &GovernorConfig),
        situation: &Situation,
        direction: f64,
        length: f64,
    ) -> Self {
        let footprint = &chair.footprint;
        let (rear_right, front_left) = footprint.bounds();
        let (centre, half) = (rear_right.toward(front_left, 0.5), (front_left - rear_right) / 2.0);
        let bounding_box = BoundingBox {
            centre: ((centre.x() * direction) as f32, (centre.y() * direction) as f32),
            half_length: half.x as f32,
            half_width: half.y as f32,
        };
        let (length, around) =
            (length.max(GAP_METRES), footprint.radius() + margins.margin + SPARE_METRES);
        let near = situation.obstacles().filter(|Obstacle { position, .. }| {
            (*position - Point::ORIGIN).norm_squared() < (length + around).powi(2)
                && position.x() * direction > -around
        });
        let most_driven = if direction > 0.0 { f64::INFINITY } else { MOST_DRIVEN_BEHIND };
        let (mut points, mut seen, mut close) = (Vec::new(), Vec::new(), Vec::new());
        for obstacle in near {
            let Obstacle { position, driven_since_seen: driven, .. } = obstacle;
            let driven_since_seen = (driven + driven.min(FORESEEN_METRES)).min(most_driven);
            let margin = margins.resting_margin(&Obstacle { driven_since_seen, ..obstacle });
            // A margin that has grown over the chair must not bar every way out.
            let room_now = footprint.clearance_up_to(position, margin);
            let margin = margin.min(room_now.max(margins.margin)) as f32;
            points.push(ObstaclePoint {
                x: position.x() as f32,
                y: position.y() as f32,
                margin,
                growth: (margins.margin_per_metre * (GROWTH_SHARE * driven).min(MOST_GROWTH_METRES))
                    as f32,
            });
            seen.extend((!obstacle.presumed).then_some(position));
            close.extend((room_now < margins.margin).then_some(position));
        }
        Self {
            stamp: situation.now,
            direction,
            obstacles: ObstacleIndex::new(bounding_box, points),
            gaps: find_gaps(&seen, 2.0 * half.y),
            is_in_slot: is_in_slot(chair, margins.margin, close.into_iter()),
        }
    }

    /// A pose of the chair, turned about when reversing so that travel is always forward.
    pub fn facing_travel(&self, pose: Transform<ChairFrame, ChairFrame>) -> PathPose {
        let about = if self.direction < 0.0 { std::f64::consts::PI } else { 0.0 };
        PathPose::new(pose.position().x(), pose.position().y(), pose.heading() + about)
    }
}
