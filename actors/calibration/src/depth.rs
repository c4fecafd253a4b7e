//! A depth camera's height, pitch and roll from the floor that it sees.

use handrail_core::Placement;
use handrail_core::camera::{Lens, Mount};
use handrail_core::messages::Image;

use crate::placed::Doubt;
use crate::{DEVIATIONS, Placed, Refusal, median, refuse};

/// What a depth camera's own calibration leaves, which no number of frames removes.
const DEPTH_SCALE_UNCERTAINTY: f64 = 0.025;
const WARP_DEGREES: f64 = 1.5;
/// From a median absolute deviation to a standard one.
const NORMAL_SPREAD: f64 = 1.48;

/// The height, pitch and roll that one frame shows.
pub fn find_floor(frame: &Image, lens: &Lens) -> Result<Mount, Refusal> {
    if !frame.encoding.is_depth() {
        return refuse(
            "it is not depth, which alone shows the floor's plane; for a colour camera use a board",
        );
    } else if lens.resized(frame.width, frame.height).is_none() {
        return refuse(format!(
            "it is {} by {}, and the camera file is for {} by {}",
            frame.width, frame.height, lens.width, lens.height
        ));
    }
    let floor = frame.check().ok().and_then(|()| handrail_vision::fit_floor(lens, frame));
    floor.map_or_else(|| refuse("it shows no floor; face two metres of clear, level floor, tilt the camera down, and check the depth scale"), Ok)
}

/// From the `floors` of [`find_floor`]. They say nothing of x, y and yaw, which are taken from `at`.
pub fn mount_from_depth(floors: &[Mount], at: Placement) -> Result<Placed, Refusal> {
    let floors: Vec<[f64; 3]> =
        floors.iter().map(|floor| [floor.z, floor.roll, floor.pitch]).collect();
    let middle = [0, 1, 2].map(|value| median(floors.iter().map(|floor| floor[value])));
    let spread = |value: usize| {
        DEVIATIONS
            * NORMAL_SPREAD
            * median(floors.iter().map(|floor| (floor[value] - middle[value]).abs()))
    };
    let mount =
        Mount { x: at.x, y: at.y, z: middle[0], roll: middle[1], pitch: middle[2], yaw: at.yaw };
    let doubt = Doubt::new(|index| match index {
        2 => spread(0).hypot((DEPTH_SCALE_UNCERTAINTY * mount.z).min(0.05)),
        3 | 4 => spread(index - 2).hypot(WARP_DEGREES.to_radians()),
        _ => 0.0,
    });
    let uncertainty = doubt.settle(mount, "the floor differs from frame to frame, so fix the camera firmly and stand the chair on clear, level floor")?;
    Ok(Placed { mount, uncertainty, rms: None, views: floors.len(), rejected: Vec::new() })
}
