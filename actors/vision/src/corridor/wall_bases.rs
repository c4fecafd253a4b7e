//! The lines where walls meet the floor.
//!
//! Every line along a wall, taken to lie on the floor, seems further off than the wall's foot does. So the
//! foot is the innermost that is long and divides two different surfaces, as a tile's joint does not.

use std::f64::consts::FRAC_PI_2;

use handrail_core::camera::{Camera, Ray};
use handrail_core::math::unit_vector;
use handrail_core::messages::{Line, Way};
use handrail_core::{Point, Vector};

use super::mats::MatFinder;
use crate::geometry::{level_ray, ramp};
use crate::lines::GreatArc;

/// Lines within this angle about the vanishing point are one.
const SAME_RADIANS: f64 = 0.014;
const LEAST_SLANT: f64 = 0.05;
/// The innermost needs this share of the support of the best on its side.
const SHARE_OF_BEST: f64 = 0.3;
const WIDTHS_METRES: std::ops::RangeInclusive<f64> = 0.7..=5.0;

/// How much a line counts, by its contrast.
struct Contrast {
    /// It starts to count here.
    least: f64,
    /// It counts in full here.
    full: f64,
}
const CONTRAST: Contrast = Contrast { least: 0.06, full: 0.2 };

/// How far to the side a wall may be, in camera heights.
struct AsideHeights {
    /// A nearer line is on the floor.
    least: f64,
    /// A further one is too near the horizon to place.
    most: f64,
}
const ASIDE_HEIGHTS: AsideHeights = AsideHeights { least: 0.22, most: 25.0 };

/// The length of line along a wall's base, as a share of the picture's width.
struct Support {
    /// A base needs this much.
    least: f64,
    /// It is sure with this much.
    sure: f64,
}
const SUPPORT: Support = Support { least: 0.035, sure: 0.16 };

/// One frame's lines, with the camera as it was then tilted.
pub(super) struct FloorLines<'a> {
    pub camera: &'a Camera,
    pub lines: &'a [Line],
    /// Whether the camera's height is known.
    pub has_scale: bool,
}

#[derive(Clone, Copy)]
pub(super) struct WallBase {
    /// About the vanishing point, from straight down, positive to the left.
    angle: f64,
    /// Metres to the left of the chair's origin.
    pub aside: f64,
    /// Metres along the corridor to its far end.
    pub reach: f64,
    /// As a share of the picture's width.
    support: f64,
}

impl WallBase {
    pub fn strength(&self) -> f64 {
        ramp(self.support, 0.0, SUPPORT.sure)
    }
}

impl FloorLines<'_> {
    /// The picture's pixels from left to right in the room. They are its rows if the camera lies on its side.
    fn breadth(&self) -> f64 {
        let Camera { lens, mount } = self.camera;
        f64::from(if mount.roll.tan().abs() > 1.0 { lens.height } else { lens.width })
    }

    /// Every line along `heading` that could be a wall's foot.
    pub fn wall_bases(&self, heading: f64) -> Vec<WallBase> {
        let mount = &self.camera.mount;
        let (chair_from_camera, direction) = (mount.chair_from_camera(), level_ray(mount, heading));
        let (along, across) = (unit_vector(heading), Vector::new(-heading.sin(), heading.cos()));
        let crosswise = level_ray(mount, heading + FRAC_PI_2);
        let mats = MatFinder::new(self.camera, self.lines, heading);
        let piece = |line: &Line| {
            let support =
                line.length / self.breadth() * ramp(line.contrast, CONTRAST.least, CONTRAST.full);
            // Near the horizon, a line across the way points at the vanishing point too.
            let arc = GreatArc::of(line);
            if support == 0.0
                || arc.agreement(&direction) == 0.0
                || arc.normal.dot(&crosswise).abs() < LEAST_SLANT
                || mats.is_edge(line)
            {
                return None;
            }
            let ends: [Ray; 2] = line.ends.map(|end| chair_from_camera * end);
            let [from, to] = ends
                .map(|end| mount.floor_at(&end).map(|place| along.dot(&(place - Point::ORIGIN))));
            let middle = ends[0] + ends[1];
            Some(WallBase {
                angle: across.dot(&middle.xy()).atan2(-middle.z),
                aside: 0.0,
                reach: from?.max(to?),
                support,
            })
        };
        let mut wall_bases: Vec<WallBase> = Vec::new();
        for piece in self.lines.iter().filter_map(piece) {
            match wall_bases.iter_mut().find(|foot| (foot.angle - piece.angle).abs() < SAME_RADIANS)
            {
                Some(foot) => {
                    foot.support += piece.support;
                    foot.angle += (piece.angle - foot.angle) * piece.support / foot.support;
                    foot.reach = foot.reach.max(piece.reach);
                }
                None => wall_bases.push(piece),
            }
        }
        wall_bases.retain(|foot| {
            foot.support >= SUPPORT.least
                && (ASIDE_HEIGHTS.least..ASIDE_HEIGHTS.most).contains(&foot.angle.tan().abs())
        });
        let camera_aside = across.dot(&(mount.foot() - Point::ORIGIN));
        wall_bases
            .iter_mut()
            .for_each(|foot| foot.aside = camera_aside + mount.z * foot.angle.tan());
        wall_bases
    }

    /// Whether two walls run on for more than their width, and past where an end wall would fill half of the picture.
    pub fn runs_on(&self, left: &WallBase, right: &WallBase) -> bool {
        let lens = self.camera.lens;
        left.reach.max(right.reach)
            >= (left.aside - right.aside) * (2.0 * lens.fx / self.breadth()).max(1.2)
    }

    /// The corridor along `heading`, if this frame alone shows one.
    pub fn corridor(&self, heading: f64) -> Option<Way> {
        let wall_bases = self.wall_bases(heading);
        let wall = |side: f64| {
            let beside = wall_bases.iter().filter(|foot| foot.angle * side > 0.0);
            let best = beside.clone().map(|foot| foot.support).fold(0.0, f64::max);
            beside
                .filter(|foot| foot.support >= SHARE_OF_BEST * best)
                .min_by(|a, b| a.angle.abs().total_cmp(&b.angle.abs()))
        };
        let (left, right) = (wall(1.0)?, wall(-1.0)?);
        let way = Way {
            heading,
            left: left.aside,
            right: right.aside,
            confidence: (left.strength() * right.strength()).sqrt(),
        };
        let is_long = self.runs_on(left, right) && left.reach.min(right.reach) >= 0.6 * way.width();
        (is_long && (!self.has_scale || WIDTHS_METRES.contains(&way.width()))).then_some(way)
    }
}
