//! The walls as a scan, for a chair that has no range sensor.
//!
//! A mat, a shadow or a patch of glare changes the floor's colour as a wall's foot does. So a beam ends on a
//! return only where a wall is known to stand: at a lasting change on a long straight line, or beside
//! a shorter one if no floor shows beyond it.

use std::f64::consts::FRAC_PI_2;

use handrail_core::math::unit_vector;
use handrail_core::messages::{Beam, BeamEnd, Frame, Line, Scan, Sketch};
use handrail_core::{ChairFrame, Point};

use super::colour_profile::{ColourProfile, LEAST_CONTRAST, WINDOW};
use crate::fan::{Fan, SlicePixel};
use crate::geometry::level_ray;
use crate::lines::GreatArc;
use crate::picture::{Colour, Picture};
use crate::posts::possible_posts;

type ChairPoint = Point<ChairFrame>;

const BEARING_STEP: f64 = 0.0087;
/// A jamb is within this many metres of a line.
const BESIDE_LINE: f64 = 0.15;
/// With no corridor, a change this near a doorpost, in metres, is its wall.
const BESIDE_POST: f64 = 0.5;
/// A wall spans so many beams, whose ranges differ by less than this share from one to the next.
const LEAST_BEAMS: usize = 5;
const SAME_WALL: f32 = 0.07;
/// Metres.
const BLURRED_FROM: f32 = 1.4;
/// Free floor ends at this share of the range of a doubtful change, so that a missed piece of wall is no gap in it.
const SHORT_OF: f64 = 0.92;

/// The limits of the scan.
struct RangeMetres {
    /// A beam that shows nothing is free to here.
    nearest: f64,
    /// Beyond this, one pixel is too much floor.
    furthest: f64,
}
const RANGE_METRES: RangeMetres = RangeMetres { nearest: 0.05, furthest: 3.5 };

/// The band about a wall's line within which a change of colour is its base, a jamb or a shut door.
struct BandMetres {
    /// On the corridor's side.
    before: f64,
    /// On the far side.
    behind: f64,
}
const BAND_METRES: BandMetres = BandMetres { before: 0.04, behind: 0.3 };

/// Lengths of lines, in pixels of a picture that is 400 wide.
struct LineSteps {
    /// A shorter line does not count.
    shortest: f64,
    /// No glare is as long as this.
    long: f64,
}
const LINE_STEPS: LineSteps = LineSteps { shortest: 14.0, long: 55.0 };

/// Where one frame allows a wall to be.
struct Evidence<'a> {
    sketch: &'a Sketch,
    walls_end: Option<f64>,
    posts: Vec<ChairPoint>,
    /// The lines that could be a wall's foot, laid on the floor, and whether each is long.
    edges: Vec<([ChairPoint; 2], bool)>,
}

impl<'a> Evidence<'a> {
    fn new(sketch: &'a Sketch, scale: f64, walls_end: Option<f64>) -> Self {
        let (mount, chair_from_camera) =
            (sketch.camera.mount, sketch.camera.mount.chair_from_camera());
        let axes = sketch
            .way
            .map(|way| [0.0, FRAC_PI_2].map(|turn| level_ray(&mount, way.heading + turn)));
        let is_edge = |line: &&Line| {
            line.length >= LINE_STEPS.shortest * scale
                && line.contrast >= LEAST_CONTRAST.into()
                && axes.is_none_or(|axes| {
                    axes.iter().any(|axis| GreatArc::of(line).agreement(axis) > 0.0)
                })
        };
        let on_floor = |line: &Line| {
            let [from, to] = line.ends.map(|end| mount.floor_at(&(chair_from_camera * end)));
            Some(([from?, to?], line.length >= LINE_STEPS.long * scale))
        };
        let posts = sketch
            .way
            .map_or_else(|| possible_posts(sketch), |_| Vec::new())
            .iter()
            .filter_map(|post| post.position())
            .collect();
        Self {
            sketch,
            walls_end,
            posts,
            edges: sketch.lines.iter().filter(is_edge).filter_map(on_floor).collect(),
        }
    }

    /// Metres outside the corridor.
    fn beyond_walls(&self, place: ChairPoint) -> Option<f64> {
        self.sketch.way.map(|way| (way.aside(place) - way.left).max(way.right - way.aside(place)))
    }

    fn allows_wall(&self, place: ChairPoint) -> bool {
        match self.sketch.way.zip(self.beyond_walls(place)) {
            Some((way, beyond)) if beyond < -BAND_METRES.before => {
                self.walls_end.is_some_and(|end| {
                    place.range() * (place.bearing() - way.heading).cos() > end - BESIDE_LINE
                })
            }
            Some((_, beyond)) => beyond <= BAND_METRES.behind,
            None => self.posts.iter().any(|post| post.distance_to(place) < BESIDE_POST),
        }
    }

    /// Whether `place` is on a long line; `None` if it is beside no line at all.
    fn is_on_long_line(&self, place: ChairPoint) -> Option<bool> {
        let judged = |&([from, to], is_long): &([ChairPoint; 2], bool)| {
            let share = (place - from).dot(&(to - from)) / (to - from).norm_squared();
            let distance = from.toward(to, share.clamp(0.0, 1.0)).distance_to(place);
            (distance < BESIDE_LINE).then_some(is_long && distance < BAND_METRES.before)
        };
        self.edges.iter().filter_map(judged).max()
    }
}

/// `walls_end` is how far along the corridor its walls were seen to run.
pub(super) fn scan(
    frame: &Frame,
    picture: &Picture,
    sketch: &Sketch,
    walls_end: Option<f64>,
) -> Scan {
    let (mount, evidence) =
        (sketch.camera.mount, Evidence::new(sketch, picture.scale(), walls_end));
    let spot_step = (picture.scale() / picture.lens.fy).max(0.002);
    let fan = Fan::new(
        &sketch.camera,
        [BEARING_STEP, spot_step],
        -mount.z / RANGE_METRES.furthest + (WINDOW + 2) as f64 * spot_step,
    );
    let direction =
        |beam: usize| unit_vector(mount.yaw + fan.first_bearing + beam as f64 * BEARING_STEP);
    // A beam that may start on a wall would take the top of its skirting for its foot.
    let floor_from = |beam: usize, slice: &[SlicePixel]| {
        let range = mount.z
            / -slice
                .get(WINDOW + 2)
                .filter(|spot| spot.rise < 0.0 && slice.len() > 2 * WINDOW + 1)?
                .rise;
        evidence
            .beyond_walls(mount.foot() + direction(beam) * range)
            .is_none_or(|beyond| beyond < -BAND_METRES.before)
            .then_some(range)
    };
    let starts: Vec<Option<f64>> =
        fan.slices.iter().enumerate().map(|(beam, slice)| floor_from(beam, slice)).collect();
    let mut floors: Vec<Colour> = fan
        .slices
        .iter()
        .zip(&starts)
        .filter(|(_, start)| start.is_some())
        .map(|(slice, _)| picture.colour(slice[WINDOW].pixel))
        .collect();
    floors.sort_by(|a, b| a.sum().total_cmp(&b.sum()));
    let floor = floors.get(floors.len() / 2).copied().unwrap_or_default();

    let ending = |range: f64, end, floor_from: f64| {
        (range as f32, Beam { end, floor_from: floor_from as f32, lost_at: 1.0, is_dark: false })
    };
    let beam = |(beam, slice): (usize, &Vec<SlicePixel>)| {
        let Some(floor_from) = starts[beam] else {
            return ending(RANGE_METRES.nearest, BeamEnd::EndOfSight, RANGE_METRES.furthest);
        };
        let (profile, direction) = (ColourProfile::new(picture, slice, mount.z), direction(beam));
        let is_wall = |&spot: &f64| {
            let place = mount.foot() + direction * profile.range_at(spot);
            evidence.allows_wall(place)
                && profile.is_lasting(spot)
                && evidence
                    .is_on_long_line(place)
                    .is_some_and(|is_sure| is_sure || !profile.gives_way_to(floor, spot))
        };
        match profile.changes().find(is_wall).map(|spot| profile.range_at(spot)) {
            Some(range) => ending(range, BeamEnd::Surface, floor_from),
            None => ending(
                SHORT_OF
                    * profile.range_at(
                        profile.changes().next().unwrap_or((slice.len() - WINDOW - 2) as f64),
                    ),
                BeamEnd::EndOfSight,
                floor_from,
            ),
        }
    };
    let mut beams: Vec<(f32, Beam)> = fan.slices.iter().enumerate().map(beam).collect();
    // A beam that runs along a joint sees a lasting change too, but its neighbours do not.
    for run in beams.chunk_by_mut(|a, b| a.1.end == b.1.end && (a.0 - b.0).abs() < SAME_WALL * a.0)
    {
        match run {
            [(_, Beam { end: BeamEnd::EndOfSight, .. }), ..] => {}
            // Blur widens a post by a beam, which far along a wall is much of a doorway's room.
            [(first, _), inner @ .., (last, _)] if inner.len() + 2 >= LEAST_BEAMS => {
                [first, last]
                    .into_iter()
                    .filter(|range| **range > BLURRED_FROM)
                    .for_each(|range| *range = f32::NAN);
            }
            _ => run.iter_mut().for_each(|(range, beam)| {
                (*range, beam.end) = (SHORT_OF as f32 * *range, BeamEnd::EndOfSight)
            }),
        }
    }
    fan.scan(frame, [RANGE_METRES.nearest, RANGE_METRES.furthest], false, beams)
}
