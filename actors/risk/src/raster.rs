//! The polar map on a square grid. A fan reads it some 100,000 times, too often for an arctangent each.

use handrail_core::messages::{OccupancyMap, PolarGrid};
use handrail_core::{ChairFrame, Footprint, GridFrame, Point, Transform};

const SIDE: usize = 256;
const CELL_METRES: f64 = 0.025;
const HALF_METRES: f64 = SIDE as f64 * CELL_METRES / 2.0;
/// Points are looked up this many at a time, which the compiler turns into vector instructions.
const LANES: usize = 8;

/// Points of the chair in squares: how far ahead each is, and how far left.
pub(crate) struct Stencil(Vec<[[f32; LANES]; 2]>);

impl Stencil {
    pub fn new(points: &[Point<ChairFrame>]) -> Self {
        let lanes = |points: &[Point<ChairFrame>]| {
            [Point::x, Point::y].map(|axis| {
                std::array::from_fn(|lane| (axis(points[lane % points.len()]) / CELL_METRES) as f32)
            })
        };
        Self(points.chunks(LANES).map(lanes).collect())
    }
}

/// The square that holds a fractional column or row. Past 2²³ a float's last bits are a whole number, and
/// unlike a cast this needs no branch.
fn square(index: f32) -> u32 {
    (index - 0.5 + 12_582_912.0).to_bits() % SIDE as u32
}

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
fn place(point: Point<GridFrame>) -> [f64; 2] {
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

    /// The greatest log-odds under `stencil`, at a `pose` where the raster covers it.
    pub fn greatest(&self, stencil: &Stencil, pose: Transform<GridFrame, ChairFrame>) -> f32 {
        let Some(log_odds) = self.log_odds.first_chunk::<{ SIDE * SIDE }>() else {
            return f32::NEG_INFINITY;
        };
        let facing = pose * Point::new(1.0, 0.0) - pose.position();
        let ([x, y], cos, sin) =
            (place(pose.position()).map(|index| index as f32), facing.x as f32, facing.y as f32);
        let (greater, mut greatest) =
            (|a: f32, b: f32| if b > a { b } else { a }, [f32::NEG_INFINITY; LANES]);
        for [ahead, left] in &stencil.0 {
            let squares: [u32; LANES] = std::array::from_fn(|lane| {
                square(y + sin * ahead[lane] + cos * left[lane]) * SIDE as u32
                    + square(x + cos * ahead[lane] - sin * left[lane])
            });
            greatest = std::array::from_fn(|lane| {
                greater(greatest[lane], log_odds[usize::from(squares[lane] as u16)])
            });
        }
        greatest.into_iter().fold(f32::NEG_INFINITY, greater)
    }
}
