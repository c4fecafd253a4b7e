//! A picture of everything that the scanner hit, to draw the route on.

use anyhow::Result;
use handrail_core::messages::Scan;
use handrail_core::{ChairFrame, OdometryFrame, Transform};
use image::{GrayImage, Luma};
use rustc_hash::FxHashMap;

use handrail_reports::page::Area;

const FINEST_CELL_METRES: f64 = 0.05;
/// Odometry's heading error smears far returns too much to draw.
const DRAWN_RANGE_METRES: f64 = 3.0;
/// Past this the cells double in size, so that a long log takes no more memory.
const MAX_CELLS: usize = 500_000;
const MAX_SIDE_PIXELS: f64 = 1600.0;
const DARKEST: u8 = 70;

pub struct FloorImage {
    cell_size: f64,
    hits: FxHashMap<(i32, i32), u32>,
}

impl Default for FloorImage {
    fn default() -> Self {
        Self { cell_size: FINEST_CELL_METRES, hits: FxHashMap::default() }
    }
}

impl FloorImage {
    pub fn add(&mut self, pose: Transform<OdometryFrame, ChairFrame>, scan: &Scan) {
        for place in scan
            .returns()
            .filter(|point| point.range() < DRAWN_RANGE_METRES)
            .map(|point| pose * point)
        {
            let hits = self.hits.entry(place.square(self.cell_size).into()).or_default();
            *hits = hits.saturating_add(1);
        }
        if self.hits.len() > MAX_CELLS {
            self.cell_size *= 2.0;
            for ((column, row), hits) in std::mem::take(&mut self.hits) {
                let merged = self.hits.entry((column >> 1, row >> 1)).or_default();
                *merged = hits.max(*merged);
            }
        }
    }

    /// The centre of each cell that was hit, and how often.
    pub fn cells(&self) -> impl Iterator<Item = ([f64; 2], u32)> {
        self.hits.iter().map(|(&(column, row), &hits)| {
            ([column, row].map(|index| (f64::from(index) + 0.5) * self.cell_size), hits)
        })
    }

    /// A PNG of `area` as a data URL.
    pub fn picture(&self, area: &Area) -> Result<String> {
        let pixel = (area.width().max(area.height()) / MAX_SIDE_PIXELS).max(self.cell_size);
        let side = |metres: f64| (metres / pixel).ceil().max(1.0) as u32;
        let mut picture =
            GrayImage::from_pixel(side(area.width()), side(area.height()), Luma([255]));
        for ([x, y], hits) in self.cells() {
            let (column, row) = ((x - area.left) / pixel, (area.top - y) / pixel);
            if let Some(Luma([shade])) = picture.get_pixel_mut_checked(column as u32, row as u32) {
                let by_hits = 255u32.saturating_sub(hits.saturating_mul(22)).max(DARKEST.into());
                *shade = (by_hits as u8).min(*shade);
            }
        }
        Ok(handrail_reports::png::address(picture)?)
    }
}
