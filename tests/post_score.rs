//! Scores the `doorposts` node against the simulator's truth. docs/results.md gives the rules.

use std::fmt;
use std::sync::Arc;

use handrail_core::camera::Camera;
use handrail_core::messages::{Doorposts, PostKind, Scan, Sketch};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_simulator::World;
use handrail_vision::DoorpostNode;

use crate::premises::{Moment, Place, Pose, Premises, feed, is_in_sight};

/// A published post is right within this many metres of a true one that no other has taken.
const RIGHT_METRES: f64 = 0.25;
/// A true post must be found once it has been in view, within these metres, for these moments running.
const VIEW_METRES: f64 = 4.0;
const VIEW_MOMENTS: u32 = 5;

/// What the sensors gave at one moment.
pub type Sensed = (Option<Sketch>, Option<Scan>);

#[derive(Clone, Copy, Default)]
pub struct Share {
    pub right: u32,
    pub all: u32,
}

impl Share {
    pub fn count(&mut self, is_right: bool) {
        self.right += u32::from(is_right);
        self.all += 1;
    }

    pub fn value(self) -> f64 {
        f64::from(self.right) / f64::from(self.all)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:.3} of {}", self.value(), self.all)
    }
}

/// Each post counts once at each moment.
#[derive(Default)]
pub struct Score {
    /// Of those published as doorposts, in view or remembered.
    pub precision: Share,
    /// Of all that are published, against doorposts and outer corners.
    pub precision_with_corners: Share,
    pub recall: Share,
}

impl fmt::Display for Score {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { precision, recall, precision_with_corners: corners } = self;
        write!(
            formatter,
            "precision {precision}, recall {recall}; with corners, precision {corners}"
        )
    }
}

/// For each of `truths`, whether one of `found` has a `gap` of under 1 to it. The nearest pairs go first.
pub fn matched<T>(found: &[T], truths: &[T], gap: impl Fn(&T, &T) -> f64) -> Vec<bool> {
    let mut pairs = Vec::new();
    for (one, place) in found.iter().enumerate() {
        let gaps = truths.iter().map(|truth| gap(place, truth)).zip(0..);
        pairs.extend(gaps.filter(|(gap, _)| *gap < 1.0).map(|(gap, truth)| (gap, one, truth)));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut is_used, mut is_found) = (vec![false; found.len()], vec![false; truths.len()]);
    for (_, one, truth) in pairs {
        if !is_used[one] && !is_found[truth] {
            (is_used[one], is_found[truth]) = (true, true);
        }
    }
    is_found
}

/// Its foot is in the picture, and so is the floor 10 cm from it on some side, with nothing in between.
fn is_in_view(world: &World, camera: &Camera, pose: Pose, post: Place) -> bool {
    let (Camera { lens, mount }, place) = (camera, pose.inverse() * post);
    let ray = mount.chair_from_camera().inverse() * mount.ray_to(place);
    let shows = |[x, y]: [f64; 2]| {
        is_in_sight(world, pose * mount.foot(), Place::new(post.x() + x, post.y() + y))
    };
    place.distance_to(mount.foot()) <= VIEW_METRES
        && lens.pixel(&ray).is_some_and(|pixel| lens.holds(pixel, 0.0))
        && [[0.1, 0.0], [-0.1, 0.0], [0.0, 0.1], [0.0, -0.1]].into_iter().any(shows)
}

impl Score {
    /// Adds one drive.
    pub fn take(
        &mut self,
        premises: &Premises,
        setup: &Setup,
        drive: &[(Moment, Sensed)],
        has_scanner: bool,
    ) {
        let (world, mut node) = (premises.world(), DoorpostNode::new(NoConfig {}, setup).unwrap());
        let camera = drive.iter().find_map(|(_, (sketch, _))| sketch.as_ref()).unwrap().camera;
        let with_corners = [&premises.doorposts[..], &premises.corners].concat();
        let matched = |found: &[Place], truths: &[Place]| {
            matched(found, truths, |one, other| one.distance_to(*other) / RIGHT_METRES)
        };
        let mut moments_in_view = vec![0; premises.doorposts.len()];
        for (Moment { pose, odometry }, (sketch, scan)) in drive {
            let inputs = [
                Some(("odometry", Arc::new(*odometry) as _)),
                sketch.clone().map(|sketch| ("sketch", Arc::new(sketch) as _)),
                scan.clone().filter(|_| has_scanner).map(|scan| ("scan", Arc::new(scan) as _)),
            ];
            let replies = inputs
                .into_iter()
                .flatten()
                .map(|input| feed::<Doorposts>(&mut node, odometry.stamp, input));
            let posts = replies.flatten().last().map(|seen| seen.posts).unwrap_or_default();
            let doorposts = posts.iter().filter(|post| post.kind == PostKind::Doorpost);
            let doorposts: Vec<Place> = doorposts.map(|post| *pose * post.position).collect();
            let all: Vec<Place> = posts.iter().map(|post| *pose * post.position).collect();
            matched(&premises.doorposts, &doorposts)
                .into_iter()
                .for_each(|is_right| self.precision.count(is_right));
            matched(&with_corners, &all)
                .into_iter()
                .for_each(|is_right| self.precision_with_corners.count(is_right));
            let found = matched(&doorposts, &premises.doorposts);
            for ((post, moments), is_found) in
                premises.doorposts.iter().zip(&mut moments_in_view).zip(found)
            {
                *moments = if is_in_view(&world, &camera, *pose, *post) { *moments + 1 } else { 0 };
                if *moments >= VIEW_MOMENTS {
                    self.recall.count(is_found);
                }
            }
        }
    }
}
