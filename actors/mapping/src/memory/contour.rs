//! The surfaces in one sweep: which neighbouring returns belong together, and where each surface ends.

use handrail_core::messages::Reading;
use handrail_core::{Point, SensorFrame};

use crate::RangeNoise;
use crate::sweep::{MAX_DROPOUT_BEAMS, Sweep};

/// A surface this steep to the beams, as a tangent, still counts as one.
const STEEPEST_SLANT: f64 = 6.0;
/// Returns further apart are never joined. No chair fits through such a gap, so joining closes no way.
pub(super) const LONGEST_JOIN_METRES: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub beam: usize,
    pub range: f64,
    pub point: Point<SensorFrame>,
}

impl Hit {
    /// How far the fractional `beam` is on the way from `before` to `after`.
    pub fn share(before: Self, after: Self, beam: f64) -> f64 {
        (beam - before.beam as f64) / (after.beam - before.beam).max(1) as f64
    }
}

/// Runs of returns that lie on one surface each, in beam order.
pub(super) struct Contour {
    pub surfaces: Vec<Vec<Hit>>,
    /// For each beam, the last return at or before it: its surface, and its place on that.
    latest: Vec<Option<(usize, usize)>>,
}

impl Contour {
    pub fn new(sweep: &Sweep, noise: RangeNoise, max_range: f64) -> Self {
        let mut surfaces: Vec<Vec<Hit>> = Vec::new();
        let mut open = false;
        for (beam, reading) in sweep.readings.iter().enumerate() {
            let range = match *reading {
                Reading::Return(range) if range <= max_range => range,
                Reading::Unknown => continue,
                _ => {
                    open = false;
                    continue;
                }
            };
            let hit = Hit { beam, range, point: Point::from_polar(range, sweep.bearing(beam)) };
            let continues = |last: &Hit| {
                let nearer = range.min(last.range);
                let across = nearer * sweep.view.bearing_step * (beam - last.beam) as f64;
                beam - last.beam <= MAX_DROPOUT_BEAMS + 1
                    && (range - last.range).abs()
                        <= noise.tolerance_at(nearer) + STEEPEST_SLANT * across
                    && hit.point.distance_to(last.point) <= LONGEST_JOIN_METRES
            };
            match surfaces.last_mut() {
                Some(surface) if open && surface.last().is_some_and(continues) => surface.push(hit),
                _ => surfaces.push(vec![hit]),
            }
            open = true;
        }
        let mut latest = Vec::with_capacity(sweep.readings.len());
        let mut last = None;
        for (surface, hits) in surfaces.iter().enumerate() {
            for (place, hit) in hits.iter().enumerate() {
                latest.resize(hit.beam, last.replace((surface, place)));
            }
        }
        latest.push(last);
        Self { surfaces, latest }
    }

    /// The returns on either side of the fractional `beam`, if one surface spans it. A surface
    /// reaches `slack` beams past its ends, where both returns are the end.
    #[inline]
    pub fn around(&self, beam: f64, slack: f64) -> Option<(Hit, Hit)> {
        let latest = |beam: f64| *self.latest.get(beam as usize).or(self.latest.last())?;
        let (index, _) = latest(beam + slack)?;
        let surface = self.surfaces.get(index)?;
        let next = latest(beam).filter(|(on, _)| *on == index).map_or(0, |(_, place)| place + 1);
        let before = *surface.get(next.saturating_sub(1))?;
        match surface.get(next) {
            Some(after) => Some((before, *after)),
            None => (beam <= before.beam as f64 + slack).then_some((before, before)),
        }
    }
}

/// The straight distance between the ends of a surface.
pub(super) fn width(surface: &[Hit]) -> f64 {
    surface
        .first()
        .zip(surface.last())
        .map_or(0.0, |(first, last)| first.point.distance_to(last.point))
}
