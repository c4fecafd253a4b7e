//! The chance of touching the obstacle memory's exact points, for a chair whose path is uncertain.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use handrail_core::messages::{Future, Obstacle, Surroundings};
use handrail_core::{ChairFrame, Footprint, Point, Transform, Vector};

use crate::metric::deviations;

/// The risk of space that no sensor has seen.
pub(crate) const UNSEEN: f64 = 0.2;
/// How likely an obstacle that is only presumed is to be there.
const PRESUMED: f64 = 0.75;
/// The standard deviation of a remembered point, in metres, and what each metre driven since it was seen adds.
const POINT_DEVIATION: f64 = 0.007;
const DEVIATION_PER_METRE: f64 = 0.005;
/// Beyond this many standard deviations, a contact is taken to be certain or impossible.
const DECISIVE: f64 = 3.0;
/// A point counts only once the chair is this many metres nearer to it than it is now.
const APPROACH: f64 = 0.002;
/// Points are passed over together in squares of this many metres.
const CLUSTER_METRES: f64 = 0.25;
/// A path is checked for unseen space at this many of its poses.
const UNSEEN_CHECKS: usize = 3;
const MOST_PIECES: f64 = 64.0;

type Pose = Transform<ChairFrame, ChairFrame>;

/// A pose that is cheap to interpolate.
#[derive(Clone, Copy)]
struct Stance {
    position: Point<ChairFrame>,
    facing: Vector,
}

impl Stance {
    fn of(pose: &Pose) -> Self {
        Self { position: pose.position(), facing: pose.rotate(Vector::x()) }
    }

    fn toward(self, other: Self, share: f64) -> Self {
        let facing = self.facing.lerp(&other.facing, share).try_normalize(1e-9);
        Self {
            position: self.position.toward(other.position, share),
            facing: facing.unwrap_or(other.facing),
        }
    }

    /// The furthest that anything within `radius` of the chair's origin moves on the way to `other`.
    fn travel(self, other: Self, radius: f64) -> f64 {
        self.position.distance_to(other.position) + (other.facing - self.facing).norm() * radius
    }

    /// `point`, as the chair sees it from here.
    fn sees(self, point: Point<ChairFrame>) -> Point<ChairFrame> {
        let offset = point - self.position;
        Point::new(self.facing.dot(&offset), self.facing.perp(&offset))
    }
}

/// Each pose of `future`, with the one before it.
fn steps(future: &Future) -> impl Iterator<Item = [Stance; 2]> {
    let mut last = Stance::of(&Pose::identity());
    future.poses.iter().map(Stance::of).map(move |next| [std::mem::replace(&mut last, next), next])
}

struct Near {
    position: Point<ChairFrame>,
    /// Its gap to the chair as that stands.
    clearance: f64,
    deviation: f64,
    /// Whether it is presumed, and its square.
    cluster: (bool, [i32; 2]),
}

struct Cluster {
    points: Range<usize>,
    is_presumed: bool,
    centre: Point<ChairFrame>,
    radius: f64,
    /// The greatest of its points'.
    deviation: f64,
}

impl Cluster {
    /// The greatest standard deviation of the gap from any of its points to a chair of this `radius`.
    fn widest(&self, (shift, turn): (f64, f64), radius: f64) -> f64 {
        (shift * shift + (turn * radius).powi(2) + self.deviation.powi(2)).sqrt()
    }
}

/// What some futures could meet, in the frame that they start from.
pub(crate) struct NearObstacles<'a> {
    footprint: &'a Footprint,
    surroundings: &'a Surroundings,
    start: Pose,
    points: Vec<Near>,
    clusters: Vec<Cluster>,
    /// Metres that any part of the chair moves between two of the poses that are tried.
    spacing: f64,
}

impl<'a> NearObstacles<'a> {
    /// `futures` begin at `start` in the frame of `surroundings`.
    pub fn new(
        (surroundings, start): (&'a Surroundings, Pose),
        footprint: &'a Footprint,
        futures: &[Future],
        spacing: f64,
    ) -> Self {
        let radius = footprint.radius();
        let reach = |future: &Future| {
            let (shift, turn) = deviations(future.intervals.last().copied().unwrap_or_default());
            steps(future).map(|[from, to]| from.travel(to, radius)).sum::<f64>()
                + DECISIVE * (shift + turn * radius)
        };
        let (reach, origin) = (futures.iter().map(reach).fold(0.0, f64::max), Stance::of(&start));
        let near = |obstacle: &Obstacle| {
            let position = origin.sees(obstacle.position);
            let deviation = POINT_DEVIATION + DEVIATION_PER_METRE * obstacle.driven_since_seen;
            let enough = reach + DECISIVE * deviation;
            let clearance = footprint.clearance_up_to(position, enough);
            (clearance < enough).then(|| {
                let cluster = (obstacle.presumed, position.square(CLUSTER_METRES));
                Near { position, clearance, deviation, cluster }
            })
        };
        let mut points: Vec<Near> = surroundings.obstacles.iter().filter_map(near).collect();
        points.sort_unstable_by_key(|point| point.cluster);
        let mut end = 0;
        let cluster = |members: &[Near]| {
            end += members.len();
            let sum: Vector = members.iter().map(|point| point.position - Point::ORIGIN).sum();
            let centre = Point::ORIGIN + sum / members.len() as f64;
            let offsets = members.iter().map(|point| (point.position - centre).norm_squared());
            Cluster {
                points: end - members.len()..end,
                is_presumed: members[0].cluster.0,
                centre,
                radius: offsets.fold(0.0, f64::max).sqrt(),
                deviation: members.iter().map(|point| point.deviation).fold(0.0, f64::max),
            }
        };
        let clusters = points.chunk_by(|a, b| a.cluster == b.cluster).map(cluster).collect();
        Self { footprint, surroundings, start, points, clusters, spacing }
    }

    /// For each pose of `future`, the greatest chance so far of touching something.
    pub fn chances(&self, future: &Future) -> Vec<f64> {
        let radius = self.footprint.radius();
        let (last_shift, last_turn) =
            deviations(future.intervals.last().copied().unwrap_or_default());
        // How far the chair must have travelled before each cluster can matter.
        let (mut due, mut travelled) = (vec![0.0_f64; self.clusters.len()], 0.0_f64);
        // The least gap so far, in standard deviations, to what was seen and to what is presumed.
        let (mut least, mut chance) = ([DECISIVE; 2], 0.0_f64);
        let count = future.poses.len();
        let at_pose = |(index, [from, to]): (usize, [Stance; 2])| {
            let (shift, turn) =
                deviations(future.intervals.get(index).copied().unwrap_or_default());
            let (travel, before) = (from.travel(to, radius), least);
            let is_certain = least[0] <= -DECISIVE;
            let pieces =
                if is_certain { 0.0 } else { (travel / self.spacing).ceil().min(MOST_PIECES) };
            for piece in 1..=pieces as u32 {
                let stance = from.toward(to, f64::from(piece) / pieces);
                travelled += travel / pieces;
                for (cluster, due) in self.clusters.iter().zip(&mut due) {
                    if *due <= travelled {
                        let least = &mut least[usize::from(cluster.is_presumed)];
                        let gap = self.try_cluster(cluster, stance, (shift, turn), least);
                        let widest = cluster.widest((last_shift, last_turn), radius);
                        *due = travelled + gap - f64::max(*least, 0.0) * widest;
                    }
                }
            }
            if least != before {
                chance = chance.max(chance_at(least[0])).max(PRESUMED * chance_at(least[1]));
            }
            let is_checked = (index + 1) * UNSEEN_CHECKS / count > index * UNSEEN_CHECKS / count;
            if is_checked && chance < UNSEEN && self.enters_unseen([from, to], future.poses[index])
            {
                chance = UNSEEN;
            }
            chance
        };
        steps(future).enumerate().map(at_pose).collect()
    }

    /// Lowers `least` to the least gap from `cluster`, in standard deviations. Gives metres that all of it is clear by.
    fn try_cluster(
        &self,
        cluster: &Cluster,
        stance: Stance,
        (shift, turn): (f64, f64),
        least: &mut f64,
    ) -> f64 {
        let radius = self.footprint.radius();
        let enough = f64::max(*least, 0.0) * cluster.widest((shift, turn), radius);
        let centre = stance.sees(cluster.centre);
        let gap = self.footprint.clearance_up_to(centre, enough + cluster.radius) - cluster.radius;
        for point in self.points[cluster.points.clone()].iter().take_while(|_| gap < enough) {
            let place = stance.sees(point.position);
            let clearance = self.footprint.clearance_up_to(place, enough);
            if clearance < enough.min(point.clearance - APPROACH) {
                let lever_squared = (place - Point::ORIGIN).norm_squared().min(radius * radius);
                let variance =
                    shift * shift + turn * turn * lever_squared + point.deviation.powi(2);
                *least = f64::min(*least, clearance / variance.sqrt());
            }
        }
        gap
    }

    /// Whether the end of the chair that leads in this step is then over floor that no view shows to be free.
    fn enters_unseen(&self, [from, to]: [Stance; 2], pose: Pose) -> bool {
        let (rear, front) = self.footprint.bounds();
        let is_reversing = from.sees(to.position).x() < 0.0;
        let end = pose * Point::new(if is_reversing { rear.x() } else { front.x() }, 0.0);
        let Surroundings { views, past_views, .. } = self.surroundings;
        self.footprint.clearance_up_to(end, self.spacing) > self.spacing
            && !(views.iter().chain(past_views.iter().rev()))
                .any(|view| view.free_beyond(self.start * end).is_some_and(|beyond| beyond > 0.0))
    }
}

/// The chance that a gap of this many standard deviations closes.
fn chance_at(gap: f64) -> f64 {
    match gap {
        DECISIVE.. => 0.0,
        _ if gap <= -DECISIVE => 1.0,
        _ => libm::erfc(gap / SQRT_2) / 2.0,
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::messages::{Interval, Sensing, View};
    use handrail_core::{Chair, Time, Velocity};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn arc(v: f64, omega: f64) -> Future {
        let seconds = || (1..=7).map(|step| 0.2 * f64::from(step));
        Future {
            forward: v,
            turn: omega,
            poses: seconds().map(|t| Pose::arc(Velocity::new(v, omega), t)).collect(),
            intervals: seconds()
                .map(|t| Interval { position: 0.03 * t, heading: 0.02 * t })
                .collect(),
            learned: false,
        }
    }

    /// Among these points, with everything seen out to `free` metres.
    fn chances(points: &[(f64, f64)], free: f32, future: Future) -> Vec<f64> {
        let view = View {
            sensor_from_frame: Transform::identity(),
            first_bearing: 0.0,
            bearing_step: std::f64::consts::TAU / 4.0,
            reach: [free; 4].into(),
        };
        let surroundings = Surroundings {
            stamp: Time::ZERO,
            sensing: Sensing::Since(Time::ZERO),
            obstacles: points.iter().map(|&(x, y)| Obstacle::at(Point::new(x, y))).collect(),
            views: vec![view],
            past_views: Vec::new(),
        };
        let futures = [future];
        let footprint = Chair::built_in().unwrap().footprint;
        NearObstacles::new((&surroundings, Pose::identity()), &footprint, &futures, 0.03)
            .chances(&futures[0])
    }

    #[test]
    fn a_post_is_a_risk_if_it_is_in_the_way_and_none_if_it_is_beside_it() {
        let passing = |aside| chances(&[(1.2, 0.3275 + aside)], 9.0, arc(1.0, 0.0))[6];
        assert!(passing(0.07) < 0.02 && passing(-0.07) > 0.98);
        assert!((passing(0.0) - 0.5).abs() < 0.01);
    }

    #[test]
    fn resting_by_a_wall_or_backing_off_it_is_no_risk() {
        let moving = |v| chances(&[(0.625, 0.0)], 9.0, arc(v, 0.0))[6];
        assert_eq!([0.0, -0.3, 0.3].map(moving), [0.0, 0.0, 1.0]);
    }

    #[test]
    fn unseen_floor_counts_from_where_it_is_reached() {
        let chances = chances(&[], 1.4, arc(1.0, 0.0));
        assert_eq!((chances[2], chances[6]), (0.0, UNSEEN));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 100, ..Default::default() })]

        /// So no point is ever skipped that matters, and one more never lowers the risk.
        #[test]
        fn many_points_are_as_risky_as_the_worst_of_them_alone(
            points in prop::collection::vec((0.7..1.6, 0.2..0.9), 1..25),
            v in -0.4..1.0,
            omega in -1.0..1.0,
        ) {
            let together = chances(&points, 9.0, arc(v, omega));
            let alone: Vec<_> = points.iter().map(|&point| chances(&[point], 9.0, arc(v, omega))).collect();
            for (pose, chance) in together.iter().enumerate() {
                let worst = alone.iter().map(|chances| chances[pose]).fold(0.0, f64::max);
                prop_assert!((chance - worst).abs() < 1e-9, "{together:?} {worst}");
            }
        }
    }
}
