//! Turns a depth frame into a scan of what the chair and its rider could hit, or fall from.

mod config;
mod floor;
mod node;
mod slice;
#[cfg(test)]
mod tests;

pub use config::DepthConfig;
pub use floor::fit_floor;
use handrail_core::camera::Camera;
use handrail_core::messages::{Beam, BeamEnd, Encoding, Frame, FrameFault, Image, Scan};
use handrail_core::{Point, SensorFrame};
pub use node::DepthNode;
use slice::{End, Slice};

use crate::fan::Fan;
use crate::watch::Watch;

/// The finest steps, in radians, between beams and between the pixels that are read along one.
const FINEST_STEPS: [f64; 2] = [0.0044, 0.003];
/// A drop-off is at least this wide, in metres. A stereo camera's shadows and a floor's glints are narrower.
const LEAST_DROP_WIDTH: f64 = 0.2;
/// A frame with readings on a smaller share of its beams has none.
const LEAST_VALID_SHARE: f64 = 0.05;

/// The depth at pixel `index`, in metres, or zero.
fn depth_at(image: &Image, index: usize) -> f32 {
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
    depth.filter(|depth| *depth > 0.0 && depth.is_finite()).unwrap_or(0.0)
}

/// It takes the frames of one camera, in order.
#[derive(Default)]
pub struct DepthScanner {
    config: DepthConfig,
    watch: Watch,
    /// Which pixels to read is worked out once for a camera.
    plan: Option<(Camera, Fan, Vec<Slice>)>,
}

impl DepthScanner {
    pub fn new(config: DepthConfig) -> Self {
        Self { config, ..Self::default() }
    }

    pub fn scan(&mut self, frame: &Frame) -> Result<Scan, FrameFault> {
        let camera = Camera { lens: Watch::lens_of(frame)?, ..frame.camera };
        if !frame.image.encoding.is_depth() {
            return Err(FrameFault::NotDepth);
        }
        self.plan.take_if(|(planned, ..)| *planned != camera);
        let config = &self.config;
        let (_, fan, slices) = self.plan.get_or_insert_with(|| {
            let fan =
                Fan::new(&camera, FINEST_STEPS.map(|finest| finest.max(1.0 / camera.lens.fx)), 2.0);
            let slices =
                fan.slices.iter().map(|spots| Slice::new(&camera, spots, config)).collect();
            (camera, fan, slices)
        });
        let mut hits = Vec::new();
        let mut ends: Vec<End> =
            slices.iter().map(|slice| slice.follow(&frame.image, config, &mut hits)).collect();
        if (ends.iter().filter(|end| !matches!(end, End::Unread)).count() as f64)
            < LEAST_VALID_SHARE * ends.len().max(1) as f64
        {
            return Err(FrameFault::NoDepth);
        }
        self.watch.check_alive(frame)?;
        settle_drops(&mut ends, slices, fan.bearing_step);
        let beam = |(end, slice): (End, &Slice)| {
            let (range, end, lost) = match end {
                End::Unread => (f32::NAN, BeamEnd::Surface, 0.0),
                End::Surface { range, lost } => (range, BeamEnd::Surface, lost),
                End::Drop(range) => (range, BeamEnd::DropOff, 1.1 * slice.floor_from),
                End::Free(range) => (range, BeamEnd::EndOfSight, 0.0),
            };
            (range, Beam { end, floor_from: slice.floor_from, lost_at: lost / slice.floor_from })
        };
        Ok(fan.scan(
            frame,
            [config.range_min, config.range_max],
            true,
            ends.into_iter().zip(slices.iter()).map(beam).collect(),
        ))
    }
}

/// Keeps the drop-offs that are wide enough to be real.
fn settle_drops(ends: &mut [End], slices: &[Slice], bearing_step: f64) {
    // Most cameras read nothing in a band at one side. Anywhere else, a beam with no reading has no floor.
    let is_read = |end: &End| !matches!(end, End::Unread);
    let inner =
        ends.iter().position(is_read).unwrap_or(0)..ends.iter().rposition(is_read).unwrap_or(0);
    for (end, slice) in ends[inner.clone()]
        .iter_mut()
        .zip(&slices[inner])
        .filter(|(end, slice)| !is_read(end) && slice.sees_floor)
    {
        *end = End::Drop(slice.floor_from);
    }
    for run in ends.chunk_by_mut(|a, b| matches!((a, b), (End::Drop(_), End::Drop(_)))) {
        let mut ranges: Vec<f32> = run
            .iter()
            .filter_map(|end| if let End::Drop(range) = end { Some(*range) } else { None })
            .collect();
        let (Some(&first), Some(&last)) = (ranges.first(), ranges.last()) else { continue };
        let (span, middle) = (bearing_step * ranges.len() as f64, ranges.len() / 2);
        let across = f64::from(*ranges.select_nth_unstable_by(middle, f32::total_cmp).1) * span;
        // An edge that runs away from the chair is long, though it spans few beams.
        let chord = Point::<SensorFrame>::new(first.into(), 0.0)
            .distance_to(Point::from_polar(last.into(), span));
        if across < LEAST_DROP_WIDTH
            && (across < LEAST_DROP_WIDTH / 2.0 || chord < 2.0 * LEAST_DROP_WIDTH)
        {
            run.iter_mut().for_each(|end| {
                if let End::Drop(range) = *end {
                    *end = End::Free(range)
                }
            });
        }
    }
}
