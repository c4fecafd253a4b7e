//! The mount that one frame shows. Nothing is carried over from earlier frames, which would hide a knock.

use handrail_core::camera::{Mount, Ray};
use handrail_core::messages::{Frame, Line, Way};

use crate::directions::{self, Axes, Prior};
use crate::frame_check::FrameCheck;
use crate::lines::GreatArc;
use crate::{CorridorFinder, fit_floor};

/// A building's three directions look alike, so a knock of 45° could not be told from its opposite.
const WIDEST_KNOCK: f64 = 0.72;
/// Pixels of line in each of two directions, as a share of the picture's width.
const LEAST_SUPPORT: f64 = 0.25;
/// The greatest standard deviation of a tilt that is of use, in radians.
const LOOSEST_TILT: f64 = 0.02;
/// Radians within which a camera may be as it was calibrated.
const UNMOVED: f64 = 0.04;
/// Radians of tilt beyond which few lines agree with both it and the calibration.
const DISTINCT: f64 = 0.12;
/// Such a tilt is no knock if the calibration explains this share of what the best tilt does.
const RIVAL_SHARE: f64 = 0.8;
/// Pixels of line along a ramp, as a share of the picture's width.
const LEAST_RAMP: f64 = 0.15;

pub(super) struct Look {
    pub mount: Mount,
    /// The standard deviation of its tilt, in radians.
    pub tilt_error: f64,
    pub way: Option<Way>,
    /// Lines on the floor are level with the calibrated mount, and not with the building.
    pub is_on_ramp: bool,
}

/// Pixels of line below the horizon that climb with the chair, along one of the building's directions.
fn ramp_support(lines: &[Line], Axes { square, .. }: &Axes, mounted: Ray) -> f64 {
    let arcs = lines.iter().map(GreatArc::of).filter(|arc| {
        arc.middle.dot(&mounted) > 0.0 && square.iter().all(|axis| arc.agreement(axis) == 0.0)
    });
    let along = |level: &Ray| {
        let uphill =
            (level - square[2] * (level.dot(&mounted) / square[2].dot(&mounted))).normalize();
        arcs.clone().map(|arc| arc.weight() * arc.agreement(&uphill)).sum::<f64>()
    };
    along(&square[0]).max(along(&square[1]))
}

impl Look {
    /// `None` if the frame does not fix the camera's tilt.
    pub fn at(frame: &Frame, finder: &mut CorridorFinder) -> Option<Self> {
        let (lens, mounted) = (FrameCheck::lens_of(frame).ok()?, frame.camera.mount);
        if frame.image.encoding.is_depth() {
            return Some(Self {
                mount: fit_floor(&lens, &frame.image)?,
                tilt_error: 0.0,
                way: None,
                is_on_ramp: false,
            });
        }
        finder.forget();
        let sketch = finder.survey(frame, None, false).ok()?.sketch;
        let expected = Prior {
            mounted: (mounted.down(), WIDEST_KNOCK),
            down: (mounted.down(), 1.0),
            along: None,
            lens_is_guessed: false,
        };
        let axes = directions::find(&sketch.lines, &expected)?;
        let width = f64::from(sketch.camera.lens.width);
        let supported = axes.support.iter().filter(|support| **support >= LEAST_SUPPORT * width);
        let (tilt_error, down) =
            (directions::tilt_error(&sketch.lines, &axes.square), axes.square[2]);
        // A wall's foot and its skirting are long, but lie so close together that they fix no vanishing point.
        if supported.count() < 2 || tilt_error > LOOSEST_TILT {
            return None;
        }
        let is_on_ramp = ramp_support(&sketch.lines, &axes, mounted.down()) >= LEAST_RAMP * width;
        // Furniture that stands at an angle to the floor's pattern fits a tilted frame by chance, and no better than the true one.
        let has_rival = || {
            let unmoved = Prior {
                mounted: (mounted.down(), UNMOVED),
                down: (mounted.down(), UNMOVED / 20.0),
                ..expected
            };
            let total = |axes: &Axes| axes.support.iter().sum::<f64>();
            directions::find(&sketch.lines, &unmoved)
                .is_some_and(|rival| total(&rival) >= RIVAL_SHARE * total(&axes))
        };
        (down.angle(&mounted.down()) <= DISTINCT || !has_rival()).then(|| Self {
            mount: mounted.tilted_to(down),
            tilt_error,
            way: sketch.way,
            is_on_ramp,
        })
    }
}
