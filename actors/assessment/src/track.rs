//! The last few seconds of a drive, as the rules for incidents look at them.

use std::collections::BTreeSet;
use std::sync::Arc;

use handrail_core::messages::{Obstacle, Surroundings};
use handrail_core::{ChairFrame, Footprint, Time, Transform};

use crate::{Incident, IncidentKind, Place, Pose, Sample, Side};

/// Obstacles are thinned to one in a square of this side, plus this share of their distance from the chair.
const FINEST_METRES: f64 = 0.03;
const COARSENING: f64 = 0.04;
const DRAWN_OBSTACLES: usize = 100;

/// What was around the chair at one time.
pub(crate) struct Outlook {
    pub surroundings: Arc<Surroundings>,
    /// The chair's, at that time.
    pub pose: Pose,
    pub place: Place,
}

/// Something that the chair could touch or fall from. What is only presumed or painted is not.
pub(crate) fn is_solid(obstacle: &Obstacle) -> bool {
    !obstacle.presumed && !obstacle.painted
}

/// A sample, with all that is known of its moment.
#[derive(Clone)]
pub(crate) struct Moment {
    pub at: Time,
    pub pose: Pose,
    pub sample: Sample,
    /// Whether the sample's velocity was measured lately.
    pub has_odometry: bool,
    pub outlook: Option<Arc<Outlook>>,
    pub footprint: Arc<Footprint>,
}

impl Moment {
    /// At most `count` of the obstacles, in the chair's frame. They are the nearest, and are closer together near the chair.
    pub fn nearest_obstacles(&self, count: usize, coarseness: f64) -> Vec<Obstacle> {
        let Some(outlook) = &self.outlook else { return Vec::new() };
        let now_from_then = self.pose.inverse() * outlook.pose;
        let moved = outlook.surroundings.obstacles.iter().map(|obstacle| {
            let position = now_from_then * obstacle.position;
            (self.footprint.clearance_up_to(position, 0.0), Obstacle { position, ..*obstacle })
        });
        let mut all: Vec<_> = moved.filter(|(clearance, _)| clearance.is_finite()).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut taken = BTreeSet::new();
        let thinned = all.into_iter().filter(|(clearance, obstacle)| {
            let side = coarseness * (FINEST_METRES + COARSENING * clearance.max(0.0).floor());
            taken.insert((obstacle.presumed, *clearance as u32, obstacle.position.square(side)))
        });
        thinned.map(|(_, obstacle)| obstacle).take(count).collect()
    }

    /// The side on which the chair is up against something.
    pub fn side_touched(&self) -> Option<Side> {
        let near = self.nearest_obstacles(DRAWN_OBSTACLES, 1.0).into_iter().filter(is_solid);
        Side::against(near.map(|it| it.position), &self.footprint)
    }

    /// An incident that happens at this moment, where the chair is.
    pub fn incident(&self, kind: IncidentKind, speed: f64) -> Incident {
        let drawn = self.nearest_obstacles(3 * DRAWN_OBSTACLES, 3.0).into_iter().filter(is_solid);
        Incident {
            kind,
            at: self.at,
            span: [self.at; 2],
            speed: speed.abs(),
            side: kind
                .is_contact()
                .then(|| self.side_touched())
                .flatten()
                .unwrap_or(Side::facing(speed)),
            place: self.sample.place,
            would_touch_at: Transform::<ChairFrame, ChairFrame>::identity(),
            obstacles: drawn.map(|it| it.position).take(DRAWN_OBSTACLES).collect(),
        }
    }
}
