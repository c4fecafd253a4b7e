//! The polar map on a square grid. A fan reads it some 100,000 times, too often for an arctangent each.

use handrail_core::messages::{OccupancyMap, PolarGrid};
use handrail_core::{Footprint, GridFrame, Point};

const SIDE: usize = 256;
pub(crate) const CELL_METRES: f64 = 0.025;
const HALF_METRES: f64 = SIDE as f64 * CELL_METRES / 2.0;

/// Where the cells of one polar grid lie.
struct Layout {
    grid: PolarGrid,
    /// The polar cell under each square's centre.
    under_squares: Vec<u32>,
    /// Each polar cell that is under no centre, and its square. Near the chair they are the finer ones.
    missed: Vec<(usize, usize)>,
    /// Each polar cell's centre and area.
    cells: Vec<(Point<GridFrame>, f64)>,
}

fn centre(square: usize) -> Point<GridFrame> {
    let metres = |index: usize| (index as f64 + 0.5) * CELL_METRES - HALF_METRES;
    Point::new(metres(square % SIDE), metres(square / SIDE))
}

/// A point as fractional column and row.
pub(crate) fn place(point: Point<GridFrame>) -> [f64; 2] {
    [point.x(), point.y()].map(|metres| (metres + HALF_METRES) / CELL_METRES)
}

impl Layout {
    fn new(grid: PolarGrid) -> Self {
        let under_squares: Vec<u32> = (0..SIDE * SIDE)
            .map(|square| grid.cell_at(centre(square)).map_or(u32::MAX, |cell| cell as u32))
            .collect();
        let cell = |index: usize| {
            let (ring, sector) = ((index / grid.sectors) as f64, (index % grid.sectors) as f64);
            let [inner, outer] = [ring, ring + 1.0].map(|ring| grid.radius_at(ring));
            let area = (outer * outer - inner * inner) * std::f64::consts::PI / grid.sectors as f64;
            (Point::from_polar(f64::midpoint(inner, outer), grid.bearing_at(sector + 0.5)), area)
        };
        let cells: Vec<_> = (0..grid.rings * grid.sectors).map(cell).collect();
        let mut is_missed = vec![true; cells.len()];
        under_squares.iter().for_each(|&cell| {
            is_missed.get_mut(cell as usize).into_iter().for_each(|missed| *missed = false)
        });
        let square_of = |cell: usize| {
            let [column, row] = place(cells[cell].0);
            [column, row]
                .iter()
                .all(|index| (0.0..SIDE as f64).contains(index))
                .then_some((cell, row as usize * SIDE + column as usize))
        };
        let missed =
            (0..cells.len()).filter(|&cell| is_missed[cell]).filter_map(square_of).collect();
        Self { grid, under_squares, missed, cells }
    }
}

#[derive(Default)]
pub(crate) struct Raster {
    layout: Option<Layout>,
    log_odds: Vec<f32>,
    /// The centre of each cell that is more likely occupied than not, with its index and area.
    pub occupied: Vec<(Point<GridFrame>, usize, f64)>,
}

impl Raster {
    /// Takes `map`, whose cells must fill its grid. The floor that the chair stands on is free.
    pub fn lay(&mut self, map: &OccupancyMap, footprint: &Footprint) {
        self.layout.take_if(|layout| layout.grid != map.grid);
        let layout = self.layout.get_or_insert_with(|| Layout::new(map.grid));
        self.log_odds.clear();
        self.log_odds.extend(
            layout
                .under_squares
                .iter()
                .map(|&cell| map.log_odds.get(cell as usize).copied().unwrap_or(map.prior)),
        );
        for &(cell, square) in &layout.missed {
            self.log_odds[square] = self.log_odds[square].max(map.log_odds[cell]);
        }

        let chair_from_grid = map.grid_from_chair.inverse();
        // Every square that the outline passes through has its centre within this of it.
        let is_under_chair = |point| {
            footprint.clearance_up_to(chair_from_grid * point, CELL_METRES) < 0.72 * CELL_METRES
        };
        let reach = footprint.radius() / CELL_METRES + 2.0;
        let [columns, rows] = place(map.grid_from_chair.position())
            .map(|middle| (middle - reach) as usize..SIDE.min((middle + reach) as usize));
        for square in rows.flat_map(|row| columns.clone().map(move |column| row * SIDE + column)) {
            if is_under_chair(centre(square)) {
                self.log_odds[square] = f32::NEG_INFINITY;
            }
        }
        self.occupied.clear();
        let cells = layout.cells.iter().zip(&map.log_odds).enumerate();
        self.occupied.extend(
            cells
                .filter(|(_, ((at, _), log_odds))| **log_odds > 0.0 && !is_under_chair(*at))
                .map(|(cell, (&(at, area), _))| (at, cell, area)),
        );
    }

    /// Whether all within `radius` of `point` is on the raster.
    pub fn covers(point: Point<GridFrame>, radius: f64) -> bool {
        point.x().abs().max(point.y().abs()) + radius < HALF_METRES - CELL_METRES
    }

    /// The log-odds at a [`place`] that it covers.
    #[inline]
    pub fn at(&self, [column, row]: [f32; 2]) -> f32 {
        self.log_odds
            .get(usize::from(row as u8) * SIDE + usize::from(column as u8))
            .copied()
            .unwrap_or(f32::NEG_INFINITY)
    }
}
