//! Turns a depth frame into a scan of what the chair and its rider could hit, or fall from.

mod config;
mod drops;
mod floor;
mod node;
mod slice;
mod surface;
#[cfg(test)]
mod tests;

pub use config::DepthConfig;
pub use floor::fit_floor;
use handrail_core::camera::Camera;
use handrail_core::messages::{Beam, BeamEnd, Encoding, Frame, FrameFault, Image, Scan};
use handrail_core::{ChairFrame, Footprint, Point};
pub use node::DepthNode;
use slice::{End, Outcome, Slice};

use crate::fan::Fan;
use crate::watch::Watch;

/// The finest steps, in radians, between beams and between the pixels that are read along one.
const FINEST_STEPS: [f64; 2] = [0.0044, 0.003];
/// A frame with readings on a smaller share of its beams has none.
const LEAST_VALID_SHARE: f64 = 0.05;

/// The depth at pixel `index`, in metres, or zero.
fn depth_at(image: &Image, index: usize) -> f32 {
    reading_at(image, index).max(0.0)
}

/// The same, or −∞ for something that is too near to measure, as in REP 118.
fn reading_at(image: &Image, index: usize) -> f32 {
    let depth = match image.encoding {
        Encoding::Millimetres => image
            .data
            .as_chunks()
            .0
            .get(index)
            .filter(|bytes| **bytes != [0xff; 2])
            .map(|bytes| f32::from(u16::from_le_bytes(*bytes)) * 0.001),
        _ => image.data.as_chunks().0.get(index).map(|bytes| f32::from_le_bytes(*bytes)),
    };
    depth
        .filter(|depth| *depth > 0.0 && depth.is_finite() || *depth == f32::NEG_INFINITY)
        .unwrap_or(0.0)
}

/// It takes the frames of one camera, in order.
#[derive(Default)]
pub struct DepthScanner {
    config: DepthConfig,
    footprint: Option<Footprint>,
    watch: Watch,
    /// Which pixels to read is worked out once for a camera.
    plan: Option<(Camera, Fan, Vec<Slice>)>,
}

impl DepthScanner {
    pub fn new(config: DepthConfig) -> Self {
        Self { config, ..Self::default() }
    }

    /// What is well inside `footprint` is then the chair or its rider, and is looked past.
    pub fn on_chair(self, footprint: Footprint) -> Self {
        Self { footprint: Some(footprint), ..self }
    }

    pub fn scan(&mut self, frame: &Frame) -> Result<Scan, FrameFault> {
        let camera = Camera { lens: Watch::lens_of(frame)?, ..frame.camera };
        if !frame.image.encoding.is_depth() {
            return Err(FrameFault::NotDepth);
        }
        self.plan.take_if(|(planned, ..)| *planned != camera);
        let (config, footprint) = (&self.config, self.footprint.as_ref());
        let (_, fan, slices) = self.plan.get_or_insert_with(|| {
            let fan =
                Fan::new(&camera, FINEST_STEPS.map(|finest| finest.max(1.0 / camera.lens.fx)), 2.0);
            let body_range = |beam: usize| {
                let direction = Point::<ChairFrame>::from_polar(
                    1.0,
                    camera.mount.yaw + fan.first_bearing + beam as f64 * fan.bearing_step,
                ) - Point::ORIGIN;
                let is_own = |range: &f64| {
                    footprint.is_some_and(|footprint| {
                        footprint.clearance_up_to(camera.mount.foot() + direction * *range, 0.0)
                            < -config.own_body_depth
                    })
                };
                (1..=200)
                    .rev()
                    .map(|centimetres| f64::from(centimetres) / 100.0)
                    .find(is_own)
                    .unwrap_or(0.0)
            };
            let slices = fan
                .slices
                .iter()
                .enumerate()
                .map(|(beam, spots)| Slice::new(&camera, spots, body_range(beam), config))
                .collect();
            (camera, fan, slices)
        });
        let mut hits = Vec::new();
        let mut ends: Vec<Outcome> =
            slices.iter().map(|slice| slice.follow(&frame.image, config, &mut hits)).collect();
        if (ends.iter().filter(|outcome| !matches!(outcome.end, End::Unread)).count() as f64)
            < LEAST_VALID_SHARE * ends.len().max(1) as f64
        {
            return Err(FrameFault::NoDepth);
        }
        self.watch.check_alive(frame)?;
        drops::settle(&mut ends, slices, fan.bearing_step);
        let beam = |Outcome { end, floor_from, is_dark }| {
            let (range, end, lost) = match end {
                End::Unread => (f32::NAN, BeamEnd::Surface, 0.0),
                End::Surface { range, lost } => (range, BeamEnd::Surface, lost),
                End::Drop(range) => (range, BeamEnd::DropOff, 1.1 * floor_from),
                End::Free(range) => (range, BeamEnd::EndOfSight, 0.0),
            };
            (range, Beam { end, floor_from, is_dark, lost_at: lost / floor_from })
        };
        Ok(fan.scan(
            frame,
            [config.range_min, config.range_max],
            true,
            ends.into_iter().map(beam).collect(),
        ))
    }
}
