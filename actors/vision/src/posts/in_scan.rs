//! Posts in a scan: where a straight surface ends in front of open space, or turns away from the sensor.

use handrail_core::math::direction;
use handrail_core::messages::{BeamEnd, PostKind, Reading, Scan};
use handrail_core::{ChairFrame, Point, wrap_angle};

use super::tracks::Absence;
use super::{PostSighting, Surround, pair_up};

type ChairPoint = Point<ChairFrame>;

const FURTHEST_METRES: f64 = 4.0;
/// A wall runs straight for this many metres, as no leg or person does.
const LEAST_WALL: f64 = 0.45;
/// Beside a door at the end of a hall, a wall may be as short as this, in metres.
const LEAST_STUB: f64 = 0.2;
/// The cosine of the least turn that makes a corner.
const CORNER: f64 = 0.6;
/// A depth camera loses sight of a wall only this near, as a share of where it loses the floor. Furniture is lower.
const TALL: f32 = 0.25;
/// A jamb is no deeper, in metres. Its far edge is no second post.
const JAMB: f64 = 0.25;

/// A step in range of this many metres parts two surfaces.
struct RangeStep {
    /// At no range.
    base: f64,
    /// More for each metre of range.
    per_metre: f64,
}
const RANGE_STEP: RangeStep = RangeStep { base: 0.15, per_metre: 0.1 };

/// The corners of `surface` after its first point, by splitting at the furthest from the chord.
fn corners(surface: &[ChairPoint], tolerance: f64) -> Vec<ChairPoint> {
    let (mut found, mut pending) = (Vec::new(), vec![surface]);
    while let Some(part) = pending.pop() {
        let [first, .., last] = part else { continue };
        let chord = (*last - *first).try_normalize(1e-9).unwrap_or_default();
        let furthest = part
            .iter()
            .map(|place| chord.perp(&(*place - *first)).abs())
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match furthest.filter(|(_, off)| *off > tolerance) {
            Some((index, _)) => pending.extend([&part[index..], &part[..=index]]),
            None => found.push(*last),
        }
    }
    found
}

/// `is_open` says, for each end of `surface`, whether the sensor sees past it.
fn posts_on(
    surface: &[ChairPoint],
    is_open: [bool; 2],
    sensor: ChairPoint,
) -> Vec<(ChairPoint, Surround)> {
    let Some(&first) = surface.first() else { return Vec::new() };
    let range = surface.iter().map(|place| place.distance_to(sensor)).fold(0.0, f64::max);
    let outline: Vec<ChairPoint> =
        [first].into_iter().chain(corners(surface, 0.045 + 0.005 * range * range)).collect();
    let mut posts = Vec::new();
    let post = |place: ChairPoint, others: [Option<ChairPoint>; 2]| {
        let walls = others.map(|other| (other? - place).try_normalize(LEAST_STUB));
        (place, Surround { walls, ..Surround::default() })
    };
    for &[before, corner, after] in outline.array_windows() {
        let (into, out) = (corner - before, after - corner);
        let juts = into.perp(&out) * into.perp(&(sensor - corner)) < 0.0;
        if juts
            && into.norm().max(out.norm()) >= LEAST_WALL
            && into.dot(&out) < CORNER * into.norm() * out.norm()
        {
            posts.push(post(corner, [Some(before), Some(after)]));
        }
    }
    let ends =
        [outline.first_chunk().copied(), outline.last_chunk().map(|&[inner, end]| [end, inner])];
    let has_wall = outline.array_windows().any(|[from, to]| from.distance_to(*to) >= LEAST_WALL);
    for [end, inner] in
        ends.into_iter().zip(is_open).filter_map(|(end, is_open)| end.filter(|_| is_open))
    {
        if has_wall
            && end.distance_to(inner) >= LEAST_STUB
            && posts.iter().all(|(post, _)| post.distance_to(end) > JAMB)
        {
            posts.push(post(end, [Some(inner), None]));
        }
    }
    posts
}

/// The posts that one scan shows.
pub fn scan_posts(scan: &Scan) -> Vec<PostSighting> {
    if scan.is_blind() {
        return Vec::new();
    }
    let from = scan.chair_from_sensor.position();
    let beam = |index: usize| {
        let is_surface = matches!(scan.reading(index), Reading::Return(_))
            && scan.beam(index).end == BeamEnd::Surface;
        let range = scan.reading(index).reach()?;
        let place = is_surface
            .then(|| scan.chair_from_sensor * Point::from_polar(range, scan.bearing(index)));
        Some((range, place, scan.beam(index).lost_at < TALL))
    };
    let beams: Vec<(f64, Option<ChairPoint>, bool)> =
        (0..scan.ranges.len()).filter_map(beam).collect();
    let step = |range: f64| RANGE_STEP.base + RANGE_STEP.per_metre * range;
    let (mut posts, mut start) = (Vec::new(), 0usize);
    for run in beams
        .chunk_by(|a, b| a.1.is_some() && b.1.is_some() && (a.0 - b.0).abs() < step(a.0.min(b.0)))
    {
        let sides = [(start.checked_sub(1), run.first()), (Some(start + run.len()), run.last())];
        let is_open = sides.map(|(next, end)| {
            next.and_then(|next| beams.get(next))
                .zip(end)
                .is_some_and(|(next, end)| next.0 > end.0 + 1.5 * step(end.0))
        });
        if 3 * run.iter().filter(|beam| beam.2).count() >= run.len() {
            posts.extend(posts_on(
                &run.iter().filter_map(|beam| beam.1).collect::<Vec<_>>(),
                is_open,
                from,
            ));
        }
        start += run.len();
    }
    let sighting = |(post, surround): (ChairPoint, Surround)| {
        let (offset, range) = (post - from, post.distance_to(from));
        let bearing = direction(offset);
        (range <= FURTHEST_METRES).then_some(PostSighting {
            from,
            bearing,
            range: Some(range),
            range_error: 0.03 + 0.02 * range,
            kind: PostKind::Corner,
            confidence: 1.0,
            rises: None,
            surround,
        })
    };
    pair_up(posts.into_iter().filter_map(sighting).collect())
}

/// What `scan` says of a post at `place` that it did not sight.
pub(super) fn absence(scan: &Scan, place: ChairPoint) -> Absence {
    let seen = scan.chair_from_sensor.inverse() * place;
    let (range, half) = (seen.range(), scan.angle_increment * scan.ranges.len() as f64 / 2.0);
    // A post shows only with some of its wall, so the edges of the view do not count.
    let is_in_view = !scan.is_blind()
        && (scan.range_min..scan.range_max.min(FURTHEST_METRES)).contains(&range)
        && wrap_angle(seen.bearing() - scan.angle_min - half).abs() < half.abs() - 0.4 / range;
    if !is_in_view {
        return Absence::Unseen;
    }
    let beside = (0..scan.ranges.len())
        .filter(|beam| wrap_angle(scan.bearing(*beam) - seen.bearing()).abs() * range < JAMB);
    let reaches = || beside.clone().filter_map(|beam| scan.reading(beam).reach());
    match (reaches().reduce(f64::min), reaches().reduce(f64::max)) {
        (Some(nearest), _) if nearest > range + JAMB => Absence::Empty,
        (_, Some(furthest)) if furthest > range - JAMB => Absence::Missed,
        _ => Absence::Unseen,
    }
}
