//! Obstacles arranged so that the room around thousands of poses can be found in a cycle.

use handrail_core::{ChairFrame, Transform};

/// Points are gathered by squares of this size, in metres, into batches that are tested at once.
const SQUARE_METRES: f32 = 0.25;
const BATCH_SIZE: usize = 8;

/// A pose in single precision, with its heading as a unit vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct PathPose {
    pub x: f32,
    pub y: f32,
    pub cos: f32,
    pub sin: f32,
}

impl PathPose {
    pub fn new(x: f64, y: f64, heading: f64) -> Self {
        let (sin, cos) = heading.sin_cos();
        Self { x: x as f32, y: y as f32, cos: cos as f32, sin: sin as f32 }
    }

    pub fn transform(self) -> Transform<ChairFrame, ChairFrame> {
        Transform::new(self.x.into(), self.y.into(), self.sin.atan2(self.cos).into())
    }

    /// After going `distance` forward while turning by the small angle `turn`.
    pub fn advanced(self, distance: f32, turn: f32) -> Self {
        let (cos, sin) = (1.0 - turn * turn / 2.0, turn - turn * turn * turn / 6.0);
        let (cos, sin) = (self.cos * cos - self.sin * sin, self.sin * cos + self.cos * sin);
        Self {
            x: self.x + distance * (self.cos + cos) / 2.0,
            y: self.y + distance * (self.sin + sin) / 2.0,
            cos,
            sin,
        }
    }

    /// A point, as seen from this pose.
    pub fn to_local(self, x: f32, y: f32) -> (f32, f32) {
        let (x, y) = (x - self.x, y - self.y);
        (x * self.cos + y * self.sin, y * self.cos - x * self.sin)
    }

    pub fn ahead(self, distance: f32) -> (f32, f32) {
        (self.x + distance * self.cos, self.y + distance * self.sin)
    }
}

/// The box around the footprint. Steering only advises, so it can afford to be this coarse.
#[derive(Clone, Copy, Debug)]
pub(super) struct BoundingBox {
    pub centre: (f32, f32),
    pub half_length: f32,
    pub half_width: f32,
}

/// Unlike `f32::max` it ignores NaN's rules, and so compiles to one vector instruction.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl BoundingBox {
    pub fn nose(self) -> f32 {
        self.centre.0 + self.half_length
    }

    /// Negative inside, by the depth below the nearest side.
    fn distance(self, (x, y): (f32, f32)) -> f32 {
        let along = (x - self.centre.0).abs() - self.half_length;
        let across = (y - self.centre.1).abs() - self.half_width;
        let (ahead, aside) = (larger(along, 0.0), larger(across, 0.0));
        (ahead * ahead + aside * aside).sqrt() - larger(-larger(along, across), 0.0)
    }

    /// The direction in which a point's distance grows.
    fn outward(self, (x, y): (f32, f32)) -> (f32, f32) {
        let (x, y) = (x - self.centre.0, y - self.centre.1);
        let (along, across) = (x.abs() - self.half_length, y.abs() - self.half_width);
        let (along, across) = match (along, across) {
            (0.0.., 0.0..) => {
                let distance = (along * along + across * across).sqrt().max(f32::EPSILON);
                (along / distance, across / distance)
            }
            _ if along > across => (1.0, 0.0),
            _ => (0.0, 1.0),
        };
        (along.copysign(x), across.copysign(y))
    }
}

/// The obstacle that is nearest on one side of a pose.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    /// Metres from the box to its margin.
    pub slack: f32,
    /// Metres by which that margin may yet grow.
    pub growth: f32,
    /// How the slack changes with the pose's x, y and heading.
    pub slope: [f32; 3],
}

#[derive(Clone, Copy)]
pub(super) struct ObstaclePoint {
    pub x: f32,
    pub y: f32,
    pub margin: f32,
    /// Metres by which the margin may grow before the chair has passed it.
    pub growth: f32,
}

struct PointBatch {
    x: [f32; BATCH_SIZE],
    y: [f32; BATCH_SIZE],
    margin: [f32; BATCH_SIZE],
    growth: [f32; BATCH_SIZE],
}

pub(super) struct ObstacleIndex {
    pub bounding_box: BoundingBox,
    batches: Vec<PointBatch>,
    /// For each group of batches, their centres, with margins that cover their points.
    summaries: Vec<PointBatch>,
}

impl PointBatch {
    /// A short batch repeats its last point.
    fn of(points: &[ObstaclePoint]) -> Self {
        let each = |value: fn(&ObstaclePoint) -> f32| {
            std::array::from_fn(|index| points.get(index).or(points.last()).map_or(0.0, value))
        };
        Self {
            x: each(|point| point.x),
            y: each(|point| point.y),
            margin: each(|point| point.margin),
            growth: each(|point| point.growth),
        }
    }

    fn summary(&self) -> ObstaclePoint {
        let [x, y] = [self.x, self.y].map(|values| values.iter().sum::<f32>() / BATCH_SIZE as f32);
        let reach = |index: usize| {
            ((self.x[index] - x).powi(2) + (self.y[index] - y).powi(2)).sqrt() + self.margin[index]
        };
        ObstaclePoint { x, y, margin: (0..BATCH_SIZE).map(reach).fold(0.0, larger), growth: 0.0 }
    }

    #[inline(always)]
    fn slacks(&self, bounding_box: BoundingBox, pose: PathPose) -> [f32; BATCH_SIZE] {
        let mut slacks = [0.0; BATCH_SIZE];
        for (index, slack) in slacks.iter_mut().enumerate() {
            *slack = bounding_box.distance(pose.to_local(self.x[index], self.y[index]))
                - self.margin[index];
        }
        slacks
    }
}

impl ObstacleIndex {
    pub fn new(bounding_box: BoundingBox, mut points: Vec<ObstaclePoint>) -> Self {
        let square = |point: &ObstaclePoint| {
            [point.x, point.y].map(|metres| (metres / SQUARE_METRES + 1000.0) as u16)
        };
        points.sort_by_cached_key(square);
        let squares = points.chunk_by(|a, b| square(a) == square(b));
        let batches: Vec<PointBatch> =
            squares.flat_map(|square| square.chunks(BATCH_SIZE)).map(PointBatch::of).collect();
        let summaries: Vec<ObstaclePoint> = batches.iter().map(PointBatch::summary).collect();
        Self {
            bounding_box,
            batches,
            summaries: summaries.chunks(BATCH_SIZE).map(PointBatch::of).collect(),
        }
    }

    /// The least distance from the bounding box at `pose` to any obstacle's margin, up to `enough`.
    pub fn slack(&self, pose: PathPose, enough: f32) -> f32 {
        let mut least = [enough; BATCH_SIZE];
        for (summary, batches) in self.summaries.iter().zip(self.batches.chunks(BATCH_SIZE)) {
            for (bound, batch) in summary.slacks(self.bounding_box, pose).into_iter().zip(batches) {
                if bound < enough {
                    let slacks = batch.slacks(self.bounding_box, pose);
                    least = std::array::from_fn(|index| -larger(-least[index], -slacks[index]));
                }
            }
        }
        least.into_iter().fold(enough, f32::min)
    }

    /// The nearest obstacle on the right and on the left of `pose`, if its slack is less than `enough`.
    ///
    /// A corner can clip a post between two poses, so it is followed for half of a `step` of distance and turn each way.
    pub fn nearest(
        &self,
        pose: PathPose,
        (distance, turn): (f32, f32),
        enough: f32,
    ) -> [Option<Nearest>; 2] {
        let mut least = [(enough, None); 2];
        for (summary, batches) in self.summaries.iter().zip(self.batches.chunks(BATCH_SIZE)) {
            for (bound, batch) in summary.slacks(self.bounding_box, pose).into_iter().zip(batches) {
                if bound >= enough {
                    continue;
                }
                for (index, slack) in batch.slacks(self.bounding_box, pose).into_iter().enumerate()
                {
                    if slack < larger(least[0].0, least[1].0) {
                        let seen = pose.to_local(batch.x[index], batch.y[index]);
                        let side = &mut least[usize::from(seen.1 > self.bounding_box.centre.1)];
                        if slack < side.0 {
                            *side = (slack, Some((seen, batch.margin[index], batch.growth[index])));
                        }
                    }
                }
            }
        }
        least.map(|(_, seen)| {
            let ((x, y), margin, growth) = seen?;
            let passing = |index: usize| {
                let share = index as f32 / BATCH_SIZE as f32 - 0.5;
                (x + share * (turn * y - distance), y - share * turn * x)
            };
            let distances: [f32; BATCH_SIZE] =
                std::array::from_fn(|index| self.bounding_box.distance(passing(index)));
            let closest = (0..BATCH_SIZE).min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
            let ((x, y), slack) = (passing(closest), distances[closest] - margin);
            let (ahead, left) = self.bounding_box.outward((x, y));
            let slope = [
                left * pose.sin - ahead * pose.cos,
                -ahead * pose.sin - left * pose.cos,
                ahead * y - left * x,
            ];
            Some(Nearest { slack, growth, slope })
        })
    }

    pub fn points(&self) -> impl Iterator<Item = (f32, f32)> {
        self.batches.iter().flat_map(|batch| batch.x.into_iter().zip(batch.y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bunching_gives_the_same_slack_as_trying_every_point() {
        let bounding_box = BoundingBox { centre: (0.1, 0.0), half_length: 0.5, half_width: 0.3 };
        let point = |index: u16| ObstaclePoint {
            x: 2.0 * f32::from(index).sin(),
            y: 0.5 + f32::from(index) / 200.0,
            margin: f32::from(index % 7) / 100.0,
            growth: 0.0,
        };
        let points: Vec<ObstaclePoint> = (0..300).map(point).collect();
        let obstacle_index = ObstacleIndex::new(bounding_box, points.clone());
        let mut pose = PathPose::new(0.0, 0.0, 0.0);
        for _ in 0..60 {
            pose = pose.advanced(0.02, 0.03);
            let each = points
                .iter()
                .map(|point| bounding_box.distance(pose.to_local(point.x, point.y)) - point.margin);
            assert_eq!(obstacle_index.slack(pose, 0.1), each.fold(0.1, f32::min));
        }
    }

    fn post_at(x: f32, y: f32) -> ObstacleIndex {
        let bounding_box = BoundingBox { centre: (0.1, 0.0), half_length: 0.5, half_width: 0.3 };
        ObstacleIndex::new(bounding_box, vec![ObstaclePoint { x, y, margin: 0.03, growth: 0.0 }])
    }

    #[test]
    fn the_slope_of_the_slack_agrees_with_finite_differences() {
        for (x, y) in [(0.7, 0.2), (0.0, 0.45), (0.6, 0.6), (-0.5, -0.5), (0.3, -0.15)] {
            let nearest = |[x_of, y_of, heading]: [f64; 3]| {
                let sides = post_at(x, y).nearest(
                    PathPose::new(x_of, y_of, 0.2 + heading),
                    (0.0, 0.0),
                    1.0,
                );
                sides.into_iter().flatten().next().unwrap()
            };
            for axis in 0..3 {
                let [less, more] = [-0.002, 0.002].map(|change| {
                    nearest(std::array::from_fn(|each| if each == axis { change } else { 0.0 }))
                        .slack
                });
                assert!(
                    ((more - less) / 0.004 - nearest([0.0; 3]).slope[axis]).abs() < 0.01,
                    "{x} {y} {axis}"
                );
            }
        }
    }

    #[test]
    fn a_post_that_a_corner_clips_between_two_poses_is_found() {
        let slack = |step| {
            post_at(0.625, 0.29).nearest(PathPose::new(0.0, 0.0, 0.0), step, 0.1)[1].unwrap().slack
        };
        assert!(slack((0.0, 0.0)) > -0.01 && slack((0.1, 0.0)) < -0.03);
    }
}
