//! The floor that a sensor has seen to be free, or that the chair has stood on.

use std::f64::consts::TAU;

use handrail_core::math::unit_vector;
use handrail_core::messages::View;
use handrail_core::{ChairFrame, Footprint, OdometryFrame, Point, Transform, Vector};

use super::odometer::Pose;

const CELL_METRES: f64 = 0.04;
/// Cells along each side of the grid, which so reaches about 6 m from the chair.
const SIDE: usize = 320;
/// The grid is moved when the chair is this many cells from its middle.
const MOST_OFF_CENTRE: f64 = 16.0;
/// Further off, in metres, a thin thing may lie between two beams.
const MARKED_METRES: f64 = 4.0;
/// After this many metres of driving, odometry no longer tells where the floor was.
const KEPT_METRES: f32 = 12.0;
/// The view has this many beams, and reaches this many metres past the footprint.
const BEAMS: usize = 180;
const REACH_METRES: f64 = 1.2;

/// A grid around the chair, fixed in the odometry frame.
pub(super) struct SeenFloor {
    footprint: Footprint,
    /// Row by row: what `driven` was when the middle of each cell was last known to be free.
    cells: Vec<f32>,
    /// The corner of the grid, in whole cells from the origin.
    corner: Vector,
    pose: Pose,
    /// Metres, with turns left out.
    driven: f64,
}

impl SeenFloor {
    pub fn new(footprint: Footprint) -> Self {
        let (cells, corner) = (blank(), Vector::repeat(-((SIDE / 2) as f64)));
        Self { footprint, cells, corner, pose: Pose::identity(), driven: 0.0 }
    }

    /// Moves the chair to `pose`, and marks the floor under it.
    pub fn move_to(&mut self, pose: Pose) {
        // A step over the whole grid leaves nothing, and a longer one must not use up the count's precision.
        self.driven += pose.position().distance_to(self.pose.position()).min(KEPT_METRES.into());
        self.pose = pose;
        let off_centre = self.in_cells(pose.position()).add_scalar(-((SIDE / 2) as f64));
        if off_centre.amax() > MOST_OFF_CENTRE {
            self.shift(off_centre.map(f64::round));
        }
        let corners = self.footprint.vertices().iter();
        self.fill(&corners.map(|&corner| self.in_cells(pose * corner)).collect::<Vec<_>>());
    }

    /// Marks what `view` shows to be free.
    pub fn take(&mut self, view: &View<OdometryFrame>) {
        let odometry_from_sensor = view.sensor_from_frame.inverse();
        let sensor = self.in_cells(odometry_from_sensor.position());
        let first = odometry_from_sensor.rotate(unit_vector(view.first_bearing));
        let ends = fan(first, view.bearing_step).zip(view.reach.iter()).map(|(along, &reach)| {
            sensor + along * (f64::from(reach).clamp(0.0, MARKED_METRES) / CELL_METRES)
        });
        self.fill(&ends.chain([sensor]).collect::<Vec<_>>());
    }

    /// How far the marked floor reaches from the chair in each direction, as a scanner that looked all round would show it.
    pub fn view(&self) -> View<ChairFrame> {
        let (chair, bearing_step) = (self.in_cells(self.pose.position()), TAU / BEAMS as f64);
        // No beam may leave the grid, or it would come in again at the other side.
        let steps = ((self.footprint.radius() + REACH_METRES) / CELL_METRES)
            .min((SIDE / 2) as f64 - MOST_OFF_CENTRE) as i32;
        let under_chair = (-self.footprint.clearance(Point::ORIGIN) / CELL_METRES) as i32;
        let oldest = self.driven as f32 - KEPT_METRES;
        // A beam is walked in whole numbers with 32 binary places, since turning each step into a cell is slow.
        let fixed = |cells: Vector| [cells.x, cells.y].map(|cells| (cells * 2_f64.powi(32)) as i64);
        let is_marked = |[x, y]: [i64; 2]| {
            let index = usize::from((y >> 32) as u16) * SIDE + usize::from((x >> 32) as u16);
            self.cells.get(index).is_some_and(|marked| *marked > oldest)
        };
        let [x, y] = fixed(chair);
        let reach = |along: Vector| {
            let [by_x, by_y] = fixed(along);
            let end = (under_chair.max(1)..steps)
                .find(|&step| !is_marked([x + by_x * i64::from(step), y + by_y * i64::from(step)]));
            ((f64::from(end.unwrap_or(steps)) - 0.5) * CELL_METRES) as f32
        };
        View {
            sensor_from_frame: Transform::identity(),
            first_bearing: 0.0,
            bearing_step,
            reach: fan(self.pose.rotate(Vector::x()), bearing_step)
                .take(BEAMS)
                .map(reach)
                .collect(),
        }
    }

    fn in_cells(&self, place: Point<OdometryFrame>) -> Vector {
        (place - Point::ORIGIN) / CELL_METRES - self.corner
    }

    /// Moves the grid by whole cells.
    fn shift(&mut self, by: Vector) {
        let old = std::mem::replace(&mut self.cells, blank());
        self.corner += by;
        // Along one axis: where the part that both grids share begins in the old and the new, and its length.
        let shared = |by: f64| (by as usize, -by as usize, SIDE.saturating_sub(by.abs() as usize));
        let ((from_column, to_column, width), (from_row, to_row, rows)) =
            (shared(by.x), shared(by.y));
        for row in (0..rows).filter(|_| width > 0) {
            self.cells[(to_row + row) * SIDE + to_column..][..width]
                .copy_from_slice(&old[(from_row + row) * SIDE + from_column..][..width]);
        }
    }

    /// Marks each cell whose middle is in `polygon`, which is given in cells.
    fn fill(&mut self, polygon: &[Vector]) {
        let first_past = |place: f64| ((place + 0.5) as usize).min(SIDE);
        let mut crossings = Vec::with_capacity(512);
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            for row in first_past(from.y.min(to.y))..first_past(from.y.max(to.y)) {
                let share = (row as f64 + 0.5 - from.y) / (to.y - from.y);
                crossings.push(row * SIDE + first_past(from.x + share * (to.x - from.x)));
            }
        }
        crossings.sort_unstable();
        for &[enters, leaves] in crossings.as_chunks::<2>().0 {
            self.cells[enters..leaves].fill(self.driven as f32);
        }
    }
}

fn blank() -> Vec<f32> {
    vec![f32::NEG_INFINITY; SIDE * SIDE]
}

/// Unit vectors from `first` on, `step` radians apart.
fn fan(first: Vector, step: f64) -> impl Iterator<Item = Vector> {
    let turn = Pose::new(0.0, 0.0, step);
    std::iter::successors(Some(first), move |&along| Some(turn.rotate(along)))
}

#[cfg(test)]
mod tests {
    use handrail_core::Chair;

    use super::*;

    fn floor() -> SeenFloor {
        SeenFloor::new(Chair::built_in().unwrap().footprint)
    }

    fn is_known(floor: &SeenFloor, x: f64, y: f64) -> bool {
        floor.view().free_beyond(Point::new(x, y)).unwrap() > 0.0
    }

    /// From `from` to `to` metres along a slanting line, far from the origin.
    fn drive(floor: &mut SeenFloor, from: f64, to: f64) {
        for step in 0..=100 {
            let metres = from + (to - from) * f64::from(step) / 100.0;
            floor.move_to(Pose::new(-70.0, 30.0, 2.0) * Transform::new(metres, 0.0, 0.0));
        }
    }

    #[test]
    fn the_floor_that_was_driven_over_is_known_and_that_beside_and_behind_it_is_not() {
        let mut floor = floor();
        drive(&mut floor, 0.0, 5.0);
        drive(&mut floor, 5.0, 0.5);
        for (x, y, known) in [
            (-0.85, 0.25, true),
            (-0.85, -0.25, true),
            (1.5, 0.0, true),
            (-1.02, 0.0, false),
            (0.0, 0.39, false),
        ] {
            assert_eq!(is_known(&floor, x, y), known, "{x} {y}");
        }
    }

    #[test]
    fn a_view_is_known_as_far_as_its_beams_reach_until_the_chair_has_driven_far() {
        let mut floor = floor();
        drive(&mut floor, 0.0, 0.0);
        let reach = [[1.0; 50], [1.5; 50], [0.0; 50], [View::<ChairFrame>::HIDDEN; 50]].concat();
        floor.take(&View {
            sensor_from_frame: Transform::new(-70.0, 30.0, 2.0).inverse(),
            first_bearing: 0.5,
            bearing_step: 0.01,
            reach: reach.into(),
        });
        let sees = |floor: &SeenFloor, range, bearing| {
            let place = Point::<ChairFrame>::from_polar(range, bearing);
            is_known(floor, place.x(), place.y())
        };
        assert!(sees(&floor, 0.93, 0.75) && sees(&floor, 1.43, 1.25));
        for (range, bearing) in [(1.07, 0.75), (1.57, 1.25), (0.7, 1.75), (0.7, 2.25), (0.9, 0.3)] {
            assert!(!sees(&floor, range, bearing), "{range} {bearing}");
        }
        for known in [true, false] {
            drive(&mut floor, 0.0, -4.0);
            drive(&mut floor, -4.0, 0.0);
            assert_eq!(sees(&floor, 1.43, 1.25), known);
        }
    }
}
