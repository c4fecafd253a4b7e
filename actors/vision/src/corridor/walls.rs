//! The walls as a scan, for a chair that has no range sensor.
//!
//! Each beam is walked from the bottom of the picture to where the surface changes. A mat, a shadow or a
//! patch of glare is such a change too, so it is a return only where a wall is known to stand.

use handrail_core::messages::{Beam, BeamEnd, Frame, Scan, Sketch};
use handrail_core::{ChairFrame, Point};

use crate::fan::{Fan, Spot};
use crate::picture::{Colour, Picture, contrast};
use crate::sight_posts;

const BEARING_STEP: f64 = 0.0087;
/// Beyond the second, in metres, one pixel is too much floor. A beam that shows nothing is free to the first.
const RANGES: [f64; 2] = [0.05, 3.5];
const LEAST_CONTRAST: f32 = 0.1;
/// Surfaces are compared from this many spots before a change to as many after it.
const WINDOW: usize = 4;
/// A wall differs from the floor up to this height in metres, which is lower than any skirting.
const LEAST_HEIGHT: f64 = 0.06;
/// It spans so many beams, whose ranges differ by less than this share from one to the next.
const LEAST_BEAMS: usize = 5;
const SAME_WALL: f32 = 0.07;
/// Metres before and behind a wall's line within which a change is its foot, a jamb or a shut door.
const BAND: [f64; 2] = [0.04, 0.3];
/// With no corridor, a change this near a doorpost, in metres, is its wall.
const BESIDE_POST: f64 = 0.5;

/// The places along `colours` where one surface gives way to another.
fn changes(colours: &[Colour]) -> impl Iterator<Item = f64> {
    // A joint between tiles is too thin to differ from both of the spots on its other side.
    let strength = |around: &[Colour]| {
        let pairs = [(2, 6), (0, 8), (0, 6), (2, 8)].into_iter();
        pairs
            .map(|(before, after)| contrast(around[before], around[after]))
            .try_fold(f32::INFINITY, |least, next| {
                (next >= LEAST_CONTRAST).then_some(least.min(next))
            })
    };
    colours.windows(2 * WINDOW + 1).enumerate().filter_map(move |(start, around)| {
        strength(around)?;
        let (before, change) = (around[2], around[6] - around[2]);
        let share = |spot: usize| (around[spot] - before).dot(&change) / change.norm_squared();
        let (here, next) = (share(WINDOW), share(WINDOW + 1));
        (here < 0.5 && next >= 0.5)
            .then(|| (start + WINDOW) as f64 + f64::from((0.5 - here) / (next - here)))
    })
}

/// `walls_end` is how far along the corridor its walls were seen to run.
pub(super) fn scan(
    frame: &Frame,
    picture: &Picture,
    sketch: &Sketch,
    walls_end: Option<f64>,
) -> Scan {
    let mount = sketch.camera.mount;
    let spot_step = (picture.scale() / picture.lens.fy).max(0.002);
    let fan = Fan::new(
        &sketch.camera,
        [BEARING_STEP, spot_step],
        -mount.z / RANGES[1] + (WINDOW + 2) as f64 * spot_step,
    );
    let posts: Vec<_> = sketch
        .way
        .map_or_else(|| sight_posts(sketch), |_| Vec::new())
        .iter()
        .filter_map(|post| post.position())
        .collect();
    let beyond_walls = |place| {
        sketch.way.map(|way| (way.aside(place) - way.left).max(way.right - way.aside(place)))
    };
    let is_wall = |place: Point<ChairFrame>| match sketch.way.zip(beyond_walls(place)) {
        Some((way, beyond)) if beyond < -BAND[0] => walls_end
            .is_some_and(|end| place.range() * (place.bearing() - way.heading).cos() > end - 0.15),
        Some((_, beyond)) => beyond <= BAND[1],
        None => posts.iter().any(|post| post.distance_to(place) < BESIDE_POST),
    };
    let mut colours = Vec::new();
    let beam = |(index, slice): (usize, &Vec<Spot>)| {
        let direction = Point::<ChairFrame>::from_polar(
            1.0,
            mount.yaw + fan.first_bearing + index as f64 * BEARING_STEP,
        ) - Point::ORIGIN;
        let place = |range: f64| mount.foot() + direction * range;
        let range_at = |spot: f64| {
            let (low, high) = (slice[spot as usize].rise, slice[spot as usize + 1].rise);
            mount.z / (-low - (high - low) * spot.fract()).max(1e-3)
        };
        let ending = |range: f64, end, floor_from: f64| {
            (range as f32, Beam { end, floor_from: floor_from as f32, lost_at: 1.0 })
        };
        // A beam that may start on a wall would take the top of its skirting for its foot.
        let floor_from = (slice.len() > 2 * WINDOW + 1).then(|| range_at((WINDOW + 2) as f64));
        let Some(floor_from) = floor_from
            .filter(|range| beyond_walls(place(*range)).is_none_or(|beyond| beyond < -BAND[0]))
        else {
            return ending(RANGES[0], BeamEnd::EndOfSight, RANGES[1]);
        };
        colours.clear();
        colours.extend(slice.iter().map(|spot| picture.colour(spot.pixel)));
        let mut free = range_at((slice.len() - WINDOW - 2) as f64);
        let is_lasting = |spot: f64, range: f64| {
            let (floor, top) = (colours[spot as usize - 2], (LEAST_HEIGHT - mount.z) / range);
            let mut above = slice
                .iter()
                .zip(&colours)
                .skip(spot as usize + 2)
                .take_while(|(spot, _)| spot.rise < top);
            above.all(|(_, colour)| contrast(floor, *colour) >= LEAST_CONTRAST)
        };
        for (spot, range) in changes(&colours).map(|spot| (spot, range_at(spot))) {
            if is_wall(place(range)) && is_lasting(spot, range) {
                return ending(range, BeamEnd::Surface, floor_from);
            }
            free = free.min(range);
        }
        ending(free, BeamEnd::EndOfSight, floor_from)
    };
    let mut beams: Vec<(f32, Beam)> = fan.slices.iter().enumerate().map(beam).collect();
    // A beam that runs along a joint sees a lasting change too, but its neighbours do not.
    for run in beams.chunk_by_mut(|a, b| a.1.end == b.1.end && (a.0 - b.0).abs() < SAME_WALL * a.0)
    {
        if run.len() < LEAST_BEAMS {
            run.iter_mut().for_each(|(_, beam)| beam.end = BeamEnd::EndOfSight);
        }
    }
    fan.scan(frame, RANGES, false, beams)
}
