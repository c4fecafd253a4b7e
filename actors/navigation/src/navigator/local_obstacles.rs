//! What the chair's outline must keep clear of: all that it has seen, and the plan's walls where it has not looked.

use std::cell::{RefCell, RefMut};
use std::f64::consts::TAU;
use std::ops::Range;

use handrail_core::messages::Obstacle;
use handrail_core::{Point, Vector};
use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::Snapshot;
use crate::Site;
use crate::geometry::{ChairPoint, Place, Step};

/// Slack is measured up to this many metres.
pub(super) const COMFORT_METRES: f64 = 0.25;
/// A planned move may have this little slack, in metres, since the band will centre it.
pub(super) const DEEPEST_GRAZE: f64 = -0.03;
/// How many ways of facing are tried at a goal that has no heading.
const HEADINGS: u32 = 64;
const RANGE_METRES: f64 = 5.0;
const GRAIN_METRES: f64 = 0.02;
const BUCKET_METRES: f64 = 0.25;
/// Points in a square of this side, in metres, are passed over together.
const CLUSTER_METRES: f64 = 0.16;
/// Further off than this many metres, a doubtful obstacle will be looked at again before it is reached.
const AT_HAND_METRES: f64 = 0.9;
/// After this much driving, a fresh look would shrink a margin enough to matter.
const STALE_METRES: f64 = 1.6;
const OUTDATED_METRES: f64 = 3.0;
/// The plan's walls are placed by the belief, so one gives way to a surface that is seen within this many metres.
const GIVE_METRES: f64 = 0.16;

#[derive(Clone, Copy)]
pub(super) struct ObstaclePoint {
    pub at: ChairPoint,
    pub margin: f64,
    /// It is only presumed, and a look may yet clear it.
    pub is_soft: bool,
    pub is_stale: bool,
}

/// Some points that lie together, all certain or all presumed.
#[derive(Clone)]
struct Cluster {
    middle: ChairPoint,
    /// No point's margin reaches further from the middle.
    radius: f64,
    is_soft: bool,
    points: Range<usize>,
}

pub(super) struct LocalObstacles {
    /// Of the box around the footprint.
    centre: ChairPoint,
    half: Vector,
    points: Vec<ObstaclePoint>,
    /// What was seen, and the plan's walls where nothing was.
    pub surfaces: Vec<ChairPoint>,
    clusters: Vec<Cluster>,
    /// The clusters near each square in which the chair's centre may be, nearest first.
    buckets: RefCell<FxHashMap<[i32; 2], Vec<Cluster>>>,
}

impl LocalObstacles {
    /// The chair may turn round at `start`, though its tail be over unmapped floor.
    pub fn new(snapshot: &Snapshot, site: &Site, start: Place) -> Self {
        let (rear_right, front_left) = snapshot.footprint.bounds();
        let (centre, half) = (rear_right.toward(front_left, 0.5), (front_left - rear_right) / 2.0);
        let mut nearby = Self {
            centre,
            half,
            points: Vec::new(),
            surfaces: Vec::new(),
            clusters: Vec::new(),
            buckets: RefCell::default(),
        };
        let (mut taken, mut seen) =
            (FxHashSet::default(), FxHashMap::<_, Vec<ChairPoint>>::default());
        for obstacle in
            snapshot.obstacles.iter().filter(|obstacle| obstacle.position.range() < RANGE_METRES)
        {
            let (at, is_soft, mut driven) =
                (obstacle.position, obstacle.presumed, obstacle.driven_since_seen);
            if nearby.gap(at).0 > AT_HAND_METRES {
                if driven > OUTDATED_METRES && obstacle.extra_margin() == 0.0 {
                    continue;
                }
                driven = driven.min(1.0);
            }
            if taken.insert((at.square(if is_soft { 2.0 } else { 1.0 } * GRAIN_METRES), is_soft)) {
                let margin = snapshot
                    .margins
                    .resting_margin(&Obstacle { driven_since_seen: driven, ..*obstacle });
                nearby.points.push(ObstaclePoint {
                    at,
                    margin,
                    is_soft,
                    is_stale: driven > STALE_METRES && !obstacle.painted,
                });
                nearby.surfaces.extend((!is_soft).then_some(at));
                seen.entry(at.square(GIVE_METRES)).or_default().extend((!is_soft).then_some(at));
            }
        }
        let chair_from_plan = snapshot.belief.pose.inverse();
        for (place, face) in site.walls_near(snapshot.belief.pose.position(), RANGE_METRES) {
            let at = chair_from_plan * place;
            let [x, y] = at.square(GIVE_METRES);
            let around =
                (0..9).filter_map(|near| seen.get(&[x + near % 3 - 1, y + near / 3 - 1])).flatten();
            let apart =
                around.map(|seen| (*seen - at).norm_squared()).fold(f64::INFINITY, f64::min).sqrt();
            let margin = snapshot.margins.margin + if apart < GIVE_METRES { -apart } else { face };
            nearby.points.push(ObstaclePoint { at, margin, is_soft: false, is_stale: false });
            nearby.surfaces.extend((apart >= GIVE_METRES).then_some(at));
        }
        let floor_edges = site.floor_edges_near(snapshot.belief.pose.position(), RANGE_METRES);
        for place in
            floor_edges.filter(|place| place.distance_to(start) > snapshot.footprint.radius() + 0.1)
        {
            nearby.points.push(ObstaclePoint {
                at: chair_from_plan * place,
                margin: 0.0,
                is_soft: false,
                is_stale: false,
            });
        }
        // A margin that has grown over the chair must not bar every way out.
        for index in 0..nearby.points.len() {
            nearby.points[index].margin =
                nearby.points[index].margin.min(nearby.gap(nearby.points[index].at).0 + 0.005);
        }
        nearby.gather_clusters();
        nearby
    }

    fn gather_clusters(&mut self) {
        let key = |obstacle_point: &ObstaclePoint| {
            (obstacle_point.at.square(CLUSTER_METRES), obstacle_point.is_soft)
        };
        self.points.sort_by_cached_key(key);
        for points in self.points.chunk_by(|a, b| key(a) == key(b)) {
            let sum: Vector =
                points.iter().map(|obstacle_point| obstacle_point.at - Point::ORIGIN).sum();
            let middle = Point::ORIGIN + sum / points.len() as f64;
            let reaches = points.iter().map(|obstacle_point| {
                obstacle_point.at.distance_to(middle) + obstacle_point.margin
            });
            let first = self.clusters.last().map_or(0, |last| last.points.end);
            self.clusters.push(Cluster {
                middle,
                radius: reaches.fold(f64::NEG_INFINITY, f64::max),
                is_soft: points[0].is_soft,
                points: first..first + points.len(),
            });
        }
    }

    /// From the box to a point in its own frame: the distance, negative inside, and the way out from the box.
    #[inline]
    pub fn gap(&self, point: ChairPoint) -> (f64, Vector) {
        let offset = point - self.centre;
        let (x, y) = (offset.x.abs() - self.half.x, offset.y.abs() - self.half.y);
        let (gap, way) = match (x > 0.0 && y > 0.0, x > y) {
            (true, _) => ((x * x + y * y).sqrt(), Vector::new(x, y)),
            (false, true) => (x, Vector::x()),
            (false, false) => (y, Vector::y()),
        };
        (gap, Vector::new(way.x.copysign(offset.x), way.y.copysign(offset.y)))
    }

    /// The clusters that may be uncomfortably near a chair at `pose`.
    fn clusters_near(&self, pose: Step) -> RefMut<'_, Vec<Cluster>> {
        let key = (pose * self.centre).square(BUCKET_METRES);
        let gather = || {
            let [x, y] = key.map(|squares| (f64::from(squares) + 0.5) * BUCKET_METRES);
            let gap =
                |cluster: &Cluster| cluster.middle.distance_to(Point::new(x, y)) - cluster.radius;
            let reach = self.half.norm() + COMFORT_METRES + 0.71 * BUCKET_METRES;
            let mut near: Vec<_> =
                self.clusters.iter().filter(|cluster| gap(cluster) < reach).cloned().collect();
            near.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            near
        };
        RefMut::map(self.buckets.borrow_mut(), |buckets| buckets.entry(key).or_insert_with(gather))
    }

    /// Calls `visit` with each point that is uncomfortably near a chair at `pose`, in that chair's frame, and its slack.
    #[inline]
    pub fn each_near(&self, pose: Step, mut visit: impl FnMut(ObstaclePoint, f64)) {
        let there_from_here = pose.inverse();
        for cluster in self.clusters_near(pose).iter() {
            if self.gap(there_from_here * cluster.middle).0 - cluster.radius >= COMFORT_METRES {
                continue;
            }
            for obstacle_point in &self.points[cluster.points.clone()] {
                let at = there_from_here * obstacle_point.at;
                let slack = self.gap(at).0 - obstacle_point.margin;
                if slack < COMFORT_METRES {
                    visit(ObstaclePoint { at, ..*obstacle_point }, slack);
                }
            }
        }
    }

    /// The nearest thing to `point`, within `metres`, that has been out of view for long.
    pub fn stale_near(&self, point: ChairPoint, metres: f64) -> Option<ChairPoint> {
        let stale = self.points.iter().filter(|obstacle_point| obstacle_point.is_stale).map(
            |obstacle_point| {
                (obstacle_point.at.distance_to(point) - obstacle_point.margin, obstacle_point.at)
            },
        );
        stale.filter(|(gap, _)| *gap < metres).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, at)| at)
    }

    /// Whether the chair could stand at `point`, facing `heading` or else any way.
    pub fn has_room_at(&self, point: ChairPoint, heading: Option<f64>) -> bool {
        let fits =
            |heading: f64| self.slack(Step::new(point.x(), point.y(), heading))[0] >= DEEPEST_GRAZE;
        let any_way =
            || (0..HEADINGS).any(|turn| fits(TAU * f64::from(turn) / f64::from(HEADINGS)));
        heading.map_or_else(any_way, fits)
    }

    /// Metres beyond the margins, of what is certain and of what is presumed.
    pub fn slack(&self, pose: Step) -> [f64; 2] {
        let (there_from_here, mut least) = (pose.inverse(), [COMFORT_METRES; 2]);
        for cluster in self.clusters_near(pose).iter() {
            let least = &mut least[usize::from(cluster.is_soft)];
            if self.gap(there_from_here * cluster.middle).0 - cluster.radius < *least {
                for obstacle_point in &self.points[cluster.points.clone()] {
                    let slack =
                        self.gap(there_from_here * obstacle_point.at).0 - obstacle_point.margin;
                    *least = if slack < *least { slack } else { *least };
                }
            }
        }
        least
    }
}
