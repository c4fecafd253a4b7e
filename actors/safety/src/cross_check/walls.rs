//! The straight surfaces in one scan. Legs, posts and strays are left out, since they say little of the chair's motion.

use std::ops::Range;

use handrail_core::messages::{BeamEnd, Reading, Scan};
use handrail_core::{ChairFrame, Point, Vector};

/// Radians between the beams that are used. More would cost time and add little.
const FINEST_STEP_RADIANS: f64 = 0.008;
/// Beyond this many metres the beams are too sparse, and a tilt of the chair puts them on the floor.
const FURTHEST_METRES: f64 = 10.0;
/// Returns are of one surface if they are within these metres, and these more for each metre of range.
const JOINED_METRES: f64 = 0.12;
const JOINED_PER_METRE: f64 = 0.08;
/// A straight surface departs from its chord by no more than these metres, beyond its noise.
const STRAIGHT_METRES: f64 = 0.02;
/// Noise can put a return this many times the mean step between neighbours off the chord.
const NOISE_STEPS: f64 = 3.5;
/// No leg is as long, in metres.
const SHORTEST_METRES: f64 = 0.25;
/// With fewer returns, a line's noise cannot be judged.
const FEWEST_RETURNS: usize = 5;
/// A direction that is less sure than this, in radians, would make a plain corridor seem to show progress.
const MOST_SLANT_ERROR: f64 = 0.05;
/// The longest are kept, which bounds the work.
const MOST_WALLS: usize = 32;

type Place = Point<ChairFrame>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    pub middle: Place,
    /// A unit vector, from the first beam toward the last.
    pub along: Vector,
    /// Metres from the middle to each end.
    pub half: f64,
    /// The standard deviation of where it is at its middle, in metres.
    noise: f64,
}

impl Wall {
    pub fn normal(&self) -> Vector {
        Vector::new(-self.along.y, self.along.x)
    }

    /// The standard deviation of where it is, `metres` along from its middle.
    pub fn noise_at(&self, metres: f64) -> f64 {
        self.noise * (1.0 + 3.0 * (metres / self.half).powi(2)).sqrt()
    }

    /// The least-squares line through `returns`.
    fn through(returns: &[Place]) -> Option<Self> {
        let (&first, &last) = returns.first().zip(returns.last())?;
        let count = returns.len() as f64;
        let mean = first + returns.iter().map(|&place| place - first).sum::<Vector>() / count;
        let (mut spread, mut slant) = (0.0, 0.0);
        for offset in returns.iter().map(|&place| place - mean) {
            spread += offset.x * offset.x - offset.y * offset.y;
            slant += 2.0 * offset.x * offset.y;
        }
        let (sin, cos) = (slant.atan2(spread) / 2.0).sin_cos();
        let along = Vector::new(cos, sin) * Vector::new(cos, sin).dot(&(last - first)).signum();
        let squares: f64 = returns.iter().map(|&place| along.perp(&(place - mean)).powi(2)).sum();
        let wall = Self {
            middle: mean + along * along.dot(&(first.toward(last, 0.5) - mean)),
            along,
            half: along.dot(&(last - first)) / 2.0,
            noise: (squares / (count - 2.0) / count).sqrt(),
        };
        (2.0 * wall.half >= SHORTEST_METRES
            && 3f64.sqrt() * wall.noise <= MOST_SLANT_ERROR * wall.half)
            .then_some(wall)
    }
}

/// Longest first.
pub(super) fn walls(scan: &Scan) -> Vec<Wall> {
    let stride = ((FINEST_STEP_RADIANS / scan.angle_increment.abs()) as usize).max(1);
    let placed = |beam: usize| match scan.reading(beam) {
        // A return that is too close to measure has no range, and nor has the edge of a drop-off a face.
        Reading::Return(range)
            if range <= FURTHEST_METRES
                && scan.ranges[beam].is_finite()
                && scan.beam(beam).end == BeamEnd::Surface =>
        {
            let place = scan.chair_from_sensor * Point::from_polar(range, scan.bearing(beam));
            Some((place, JOINED_METRES + JOINED_PER_METRE * range))
        }
        _ => None,
    };
    let mut returns = (0..scan.ranges.len()).step_by(stride).filter_map(placed).peekable();
    let (mut walls, mut surface) = (Vec::new(), Vec::<Place>::new());
    while let Some(next) = returns.next() {
        let joins = |&(place, gap): &(Place, f64)| {
            surface.last().is_none_or(|last| last.distance_to(place) <= gap)
        };
        if !joins(&next) {
            // One stray does not end a surface.
            if returns.peek().is_some_and(joins) {
                continue;
            }
            split(&surface, &mut walls);
            surface.clear();
        }
        surface.push(next.0);
    }
    split(&surface, &mut walls);
    walls.sort_by(|a, b| b.half.total_cmp(&a.half));
    walls.truncate(MOST_WALLS);
    walls
}

/// Cuts `surface` at its corners, and adds the straight parts to `walls`.
fn split(surface: &[Place], walls: &mut Vec<Wall>) {
    let (mut parts, mut straight) =
        (Vec::from([Range { start: 0, end: surface.len() }]), Vec::<Range<usize>>::new());
    while let Some(part) = parts.pop() {
        match (corner(&surface[part.clone()]), straight.last_mut()) {
            (Some(corner), _) => {
                parts.extend([part.start + corner..part.end, part.start..part.start + corner + 1]);
            }
            // A wall that runs along a chord is cut wherever its noise is greatest.
            (None, Some(last)) if corner(&surface[last.start..part.end]).is_none() => {
                last.end = part.end;
            }
            (None, _) => straight.push(part),
        }
    }
    let inner = straight.into_iter().filter_map(|part| inner(&surface[part]));
    walls.extend(inner.filter_map(Wall::through));
}

/// Without the beam at each end, which may graze a corner. `None` if too few are left.
fn inner(part: &[Place]) -> Option<&[Place]> {
    let [_, inner @ .., _] = part else { return None };
    (inner.len() >= FEWEST_RETURNS).then_some(inner)
}

/// The index at which `part` bends most, unless it is straight.
fn corner(part: &[Place]) -> Option<usize> {
    let (&first, &last) = part.first().zip(part.last())?;
    let chord = (last - first).try_normalize(1e-9).unwrap_or(Vector::x());
    let steps: f64 = part.windows(2).map(|pair| chord.perp(&(pair[1] - pair[0])).abs()).sum();
    let off_chord = inner(part)?.iter().map(|&place| chord.perp(&(place - first)).abs());
    let (corner, off) = (1..).zip(off_chord).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (off > STRAIGHT_METRES + NOISE_STEPS * steps / part.len() as f64).then_some(corner)
}
