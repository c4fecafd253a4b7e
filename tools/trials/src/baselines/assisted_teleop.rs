//! Nav2's AssistedTeleop: one second ahead, on a costmap that remembers.

use handrail_core::messages::{Reading, Scan};
use handrail_core::{ChairFrame, Footprint, OdometryFrame, Point, Velocity};
use rustc_hash::FxHashSet;

use super::guard::{Guard, Pose, projected};

const STEPS: usize = 10;
const CELL_METRES: f64 = 0.05;
const MARKING_METRES: f64 = 2.5;
/// As in Nav2, beams also clear the cells that they cross. Without that, range noise would thicken every wall.
const CLEARING_METRES: f64 = 3.0;
/// A square of this many cells a side, round the sensor, holds all that one scan clears.
const WINDOW_CELLS: usize = 2 * (CLEARING_METRES / CELL_METRES) as usize + 4;

pub struct AssistedTeleop {
    /// Nav2 lays the footprint's outline on the costmap, not its inside.
    outline: Vec<Point<ChairFrame>>,
    marked: FxHashSet<[i32; 2]>,
}

fn cell(point: Point<OdometryFrame>) -> [i32; 2] {
    point.square(CELL_METRES)
}

impl Guard for AssistedTeleop {
    fn new(footprint: &Footprint) -> Self {
        Self { outline: footprint.outline(CELL_METRES / 2.0), marked: FxHashSet::default() }
    }

    fn observe(&mut self, pose: Pose, scan: &Scan) {
        let odometry_from_sensor = pose * scan.chair_from_sensor;
        let origin = odometry_from_sensor.position();
        // Beams cross the same cells many times, so those are gathered first and cleared once.
        let corner = cell(origin).map(|index| index.wrapping_sub(WINDOW_CELLS as i32 / 2));
        let in_window = |cell: [i32; 2]| {
            let [column, row] = [0, 1].map(|axis| cell[axis].wrapping_sub(corner[axis]) as usize);
            (column.max(row) < WINDOW_CELLS).then(|| row * WINDOW_CELLS + column)
        };
        let (mut crossed, mut hits) = (vec![false; WINDOW_CELLS * WINDOW_CELLS], Vec::new());
        for beam in 0..scan.ranges.len() {
            let Some(reach) = scan.reading(beam).reach() else { continue };
            let direction =
                odometry_from_sensor * Point::from_polar(1.0, scan.bearing(beam)) - origin;
            for step in 0..(reach.min(CLEARING_METRES) / CELL_METRES).ceil() as u32 {
                let point = origin + direction * (f64::from(step) * CELL_METRES);
                if let Some(place) = in_window(cell(point)) {
                    crossed[place] = true;
                }
            }
            if matches!(scan.reading(beam), Reading::Return(range) if range <= MARKING_METRES) {
                hits.push(cell(origin + direction * reach));
            }
        }
        self.marked.retain(|&cell| in_window(cell).is_none_or(|place| !crossed[place]));
        self.marked.extend(hits);
    }

    fn scale(&self, pose: Pose, wish: Velocity) -> f64 {
        let collides = |pose: Pose| {
            self.outline.iter().any(|&point| self.marked.contains(&cell(pose * point)))
        };
        match projected(pose, wish).take(STEPS).position(collides) {
            Some(0) => 0.0,
            Some(clear) => (clear + 1) as f64 / STEPS as f64,
            None => 1.0,
        }
    }
}
