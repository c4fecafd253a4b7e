//! Between a floor plan's cells and a world's faces.

use handrail_core::plan::{Cell, FloorPlan};
use handrail_core::{Point, Transform, Vector};

use super::{Place, Segment, World};

const MAX_SEGMENTS: usize = 4_000_000;
const DRAWN_METRES: f64 = 0.05;
const MAX_DRAWN_SIDE: f64 = 200.0;

/// The point so many cells from the plan's corner. A world's frame is its plan's.
pub(super) fn place(plan: &FloorPlan, columns: f64, rows: f64) -> Place {
    let point = plan.place(columns, rows);
    Point::new(point.x(), point.y())
}

/// The borders between occupied cells and the rest, joined where they run straight.
pub(super) fn faces(plan: &FloorPlan) -> Result<Vec<Segment>, String> {
    let [width, height] = plan.size();
    let along = move |upright: bool, line: usize| {
        let at = move |along: isize, across: isize| {
            if upright { (across, along) } else { (along, across) }
        };
        let solid = move |(column, row)| plan.cell(column, row) == Cell::Occupied;
        let is_border =
            move |along| solid(at(along, line as isize)) != solid(at(along, line as isize - 1));
        let corner = move |along| {
            let (column, row) = at(along, line as isize);
            place(plan, column as f64, row as f64)
        };
        let length = if upright { height } else { width } as isize;
        let starts = (0..length).filter(move |&start| is_border(start) && !is_border(start - 1));
        starts.map(move |start| {
            let end = (start..length).find(|&end| !is_border(end)).unwrap_or(length);
            Segment { from: corner(start), to: corner(end) }
        })
    };
    let faces: Vec<Segment> = (0..=height)
        .flat_map(move |row| along(false, row))
        .chain((0..=width).flat_map(move |column| along(true, column)))
        .take(MAX_SEGMENTS + 1)
        .collect();
    if faces.len() > MAX_SEGMENTS {
        return Err(format!("the image has over {MAX_SEGMENTS} wall faces; is it a floor plan?"));
    }
    Ok(faces)
}

impl World {
    /// The plan that a surveyor would give: its own, or a blank one, with all that a scanner sees drawn in.
    /// `None` if there is nothing to draw, or it is over 200 m across.
    pub fn floor_plan(&self) -> Option<FloorPlan> {
        let sheet = match &self.plan {
            Some(plan) if self.solids.is_empty() => return Some(plan.clone()),
            Some(plan) => plan.clone(),
            None => {
                let corners = || self.solids.iter().flatten().map(|corner| *corner - Point::ORIGIN);
                // A quarter of a cell keeps round-numbered walls off the cells' borders.
                let least =
                    corners().reduce(|a, b| a.inf(&b))? - Vector::repeat(DRAWN_METRES * 2.25);
                let size = corners().reduce(|a, b| a.sup(&b))? - least;
                let size = (size.max() <= MAX_DRAWN_SIDE)
                    .then(|| [size.x, size.y].map(|side| (side / DRAWN_METRES) as usize + 3))?;
                let corner = Transform::new(least.x, least.y, 0.0);
                FloorPlan::new(size, DRAWN_METRES, corner, |_, _| Cell::Free)
            }
        };
        let half = sheet.resolution / 2.0;
        let cell = |column: usize, row: usize| {
            let centre = place(&sheet, column as f64 + 0.5, row as f64 + 0.5);
            let is_on = |face: Segment| face.nearest_to(centre).distance_to(centre) < half;
            match sheet.cell(column as isize, row as isize) {
                Cell::Free if self.standing_near(centre, half).any(is_on) => Cell::Occupied,
                Cell::Free if !self.is_floor(centre) => Cell::Unknown,
                cell => cell,
            }
        };
        Some(FloorPlan::new(sheet.size(), sheet.resolution, sheet.plan_from_grid, cell))
    }
}
