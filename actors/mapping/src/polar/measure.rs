//! The polar map's measurement update.

use handrail_core::messages::{Reading, probability};
use handrail_core::{GridFrame, Point, SensorFrame, Transform};

use super::{PolarMap, log_odds};
use crate::sweep::Sweep;

/// Log-odds that one scan adds to a cell that certainly holds a return, and to one that a beam crosses.
const HIT_EVIDENCE: f32 = 3.5;
const PASS_EVIDENCE: f32 = -1.2;
const MAX_LOG_ODDS: f32 = 10.0;
/// A smaller share of a return is too little to shield a cell from the beams that cross it.
const LEAST_SHARE: f32 = 0.05;
const PERSISTENCE_SECONDS: f64 = 0.1;

impl PolarMap {
    pub(super) fn measure(&mut self, sweep: &Sweep, seconds: f64) {
        let grid_from_sensor = self.grid_from_chair * sweep.chair_from_sensor;
        let sensor_from_grid = grid_from_sensor.inverse();
        let shares = self.shares_of_returns(sweep, grid_from_sensor);
        let seconds = seconds.clamp(0.0, 1.0);
        let kept_in_view =
            (2.0 * self.config.persistence - 1.0).powf(seconds / PERSISTENCE_SECONDS);
        let kept_hidden = 0.5f64.powf(seconds / self.config.hidden_half_life) as f32;
        let (prior, prior_log_odds) = (self.config.prior, self.prior);
        // A two-state Markov chain that settles at the prior.
        let predict =
            |cell: f32| log_odds(prior + (probability(cell.into()) - prior) * kept_in_view);

        for ((cell, &centre), &share) in self.cells.iter_mut().zip(&self.centres).zip(&shares) {
            let evidence = if share > LEAST_SHARE {
                HIT_EVIDENCE * share
            } else {
                let seen = sensor_from_grid * centre;
                let range = seen.range();
                if range < sweep.range_min
                    || !sweep.faces(seen)
                    || range < f64::from(sweep.beam_to(seen).floor_from)
                {
                    continue;
                }
                let beam = sweep.view.beam_at(seen.bearing()).round() as usize;
                match sweep.reading(beam) {
                    Reading::Return(reach) | Reading::Clear(reach) if range < reach => {
                        PASS_EVIDENCE
                    }
                    Reading::Return(_) => {
                        // Something moving could hide anything behind it.
                        *cell = prior_log_odds + (*cell - prior_log_odds) * kept_hidden;
                        continue;
                    }
                    _ => continue,
                }
            };
            *cell = (predict(*cell) + evidence).clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS);
        }
    }

    /// For each cell, the greatest chance that one of the returns truly lies in it.
    fn shares_of_returns(
        &self,
        sweep: &Sweep,
        grid_from_sensor: Transform<GridFrame, SensorFrame>,
    ) -> Vec<f32> {
        let grid = self.grid;
        let mut shares = vec![0f32; self.cells.len()];
        for (beam, reading) in sweep.readings.iter().enumerate() {
            let Reading::Return(range) = *reading else { continue };
            let point = grid_from_sensor * Point::from_polar(range, sweep.bearing(beam));
            let (radius, deviation) = (point.range(), self.config.range_noise.deviation_at(range));
            let sector = grid.sector_at(point.bearing()) as usize % grid.sectors;
            let below = |ring: usize| {
                libm::erf(
                    (grid.radius_at(ring as f64) - radius) / (deviation * std::f64::consts::SQRT_2),
                ) / 2.0
            };
            let first = grid.ring_at(radius - 2.0 * deviation) as usize;
            let last = (grid.ring_at(radius + 2.0 * deviation) as usize).min(grid.rings - 1);
            for ring in first..=last {
                let share = &mut shares[ring * grid.sectors + sector];
                *share = share.max((below(ring + 1) - below(ring)) as f32);
            }
        }
        shares
    }
}
