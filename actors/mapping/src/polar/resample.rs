//! The polar map's motion update: move the grid to the chair, then spread the odometry's error.

use std::f64::consts::TAU;

use handrail_core::{GridFrame, Point, Transform};

use super::PolarMap;

/// The most of a cell that one pass of the blur hands to each neighbour.
const MAX_SPREAD: f64 = 1.0 / 3.0;

impl PolarMap {
    pub(super) fn recentre(&mut self) {
        // The grid keeps its own heading, so that turning never costs a resampling.
        let offset = self.grid_from_chair.position() - Point::ORIGIN;
        if offset.norm() > super::RECENTRE_METRES {
            self.cells =
                self.centres.iter().map(|&centre| self.interpolate(centre + offset)).collect();
            self.grid_from_chair = Transform::new(0.0, 0.0, self.grid_from_chair.heading());
        }
        let [turn_per_turn, turn_per_metre, shift_per_metre, shift_per_turn] =
            self.config.odometry_noise;
        self.blur(
            turn_per_turn * self.turned + turn_per_metre * self.driven,
            shift_per_metre * self.driven + shift_per_turn * self.turned,
        );
        (self.driven, self.turned) = (0.0, 0.0);
    }

    /// The cell at a ring and a sector that may lie off the grid. Beyond the rim nothing is known.
    fn cell(&self, ring: isize, sector: isize) -> f32 {
        let sectors = self.grid.sectors as isize;
        let sector =
            if (0..sectors).contains(&sector) { sector } else { sector.rem_euclid(sectors) };
        self.cells.get((ring.max(0) * sectors + sector) as usize).copied().unwrap_or(self.prior)
    }

    /// Bicubic, since linear interpolation wears obstacles away within a few moves.
    fn interpolate(&self, point: Point<GridFrame>) -> f32 {
        let radius = point.range();
        if radius < self.grid.inner_radius {
            return self.prior.min(super::log_odds(0.02));
        }
        if radius > self.grid.outer_radius {
            return self.prior;
        }
        let split = |coordinate: f64| {
            (coordinate.floor() as isize, (coordinate - coordinate.floor()) as f32)
        };
        let (ring, ring_share) = split(self.grid.ring_at(radius) - 0.5);
        let (sector, sector_share) = split(self.grid.sector_at(point.bearing()) - 0.5);
        let along_ring =
            |ring| cubic([-1, 0, 1, 2].map(|step| self.cell(ring, sector + step)), sector_share);
        cubic([-1, 0, 1, 2].map(|step| along_ring(ring + step)), ring_share)
    }

    /// To second order this is the mean of the maps that sampled odometries would give.
    fn blur(&mut self, turn_variance: f64, shift_variance: f64) {
        let grid = self.grid;
        let sector_width = TAU / grid.sectors as f64;
        let mut blurred = Vec::with_capacity(self.cells.len());
        for ring in 0..grid.rings as isize {
            let radius = grid.radius_at(ring as f64 + 0.5);
            let ring_width = grid.radius_at(ring as f64 + 1.0) - grid.radius_at(ring as f64);
            let spread = |variance: f64, width: f64| {
                (variance / (2.0 * width * width)).min(MAX_SPREAD / 2.0) as f32
            };
            let around = spread(turn_variance + shift_variance / (radius * radius), sector_width);
            let outward = spread(shift_variance, ring_width);
            blurred.extend((0..grid.sectors as isize).map(|sector| {
                let here = self.cell(ring, sector);
                here + around
                    * (self.cell(ring, sector - 1) + self.cell(ring, sector + 1) - 2.0 * here)
                    + outward
                        * (self.cell(ring - 1, sector) + self.cell(ring + 1, sector) - 2.0 * here)
            }));
        }
        self.cells = blurred;
    }
}

/// Catmull–Rom between the middle two values, held within the four so that it cannot ring.
fn cubic([a, b, c, d]: [f32; 4], share: f32) -> f32 {
    let curve =
        (c - a) + share * ((2.0 * a - 5.0 * b + 4.0 * c - d) + share * (3.0 * (b - c) + d - a));
    (b + 0.5 * share * curve).min(a.max(b).max(c).max(d)).max(a.min(b).min(c).min(d))
}
