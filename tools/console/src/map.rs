//! The map around the chair, as SVG path data in centimetres, with the chair at the origin and facing up.

use std::collections::BTreeSet;

use crate::state::Layers;
use handrail_core::messages::{Command, Obstacle, PostKind, Scan, View};
use handrail_core::{Chair, ChairFrame, Point, Time, Transform, Velocity};

use handrail_reports::scene::{PATH_SECONDS, Scene};

const RANGE: f64 = 6.0;
const MAX_BEAMS: usize = 180;
/// Dots nearer together than this many centimetres are one.
const GRAIN: i32 = 3;
const BARB_METRES: f64 = 0.14;

type Place = Point<ChairFrame>;

fn on_page(place: Place) -> [i32; 2] {
    [-place.y(), -place.x()].map(|metres| (100.0 * metres.clamp(-100.0, 100.0)).round() as i32)
}

/// A line through `places`, as a layer of the map around the chair.
pub fn line(places: impl IntoIterator<Item = Place>) -> String {
    places
        .into_iter()
        .map(on_page)
        .enumerate()
        .map(|(index, [x, y])| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' }))
        .collect()
}

/// A line through the positions of `poses`, with a head at the last.
fn arrow(poses: &[Transform<ChairFrame, ChairFrame>]) -> String {
    let [.., before, tip] = poses else { return String::new() };
    let (tip, way) = (tip.position(), tip.position() - before.position());
    let at_tip = Transform::<ChairFrame, ChairFrame>::new(tip.x(), tip.y(), way.y.atan2(way.x));
    let barb = |aside: f64| at_tip * Point::new(-BARB_METRES, aside * BARB_METRES);
    line(poses.iter().map(Transform::position)) + &line([barb(0.7), tip, barb(-0.7)])
}

/// A flag of this height, whose foot is where the pen is.
pub fn flag(height: f64) -> String {
    format!(
        "v{:.1}l{:.1} {drop:.1}l{:.1} {drop:.1}",
        -height,
        0.6 * height,
        -0.6 * height,
        drop = 0.22 * height
    )
}

/// `shape` is drawn at each place.
pub fn marks(places: impl Iterator<Item = Place>, shape: &str) -> String {
    let cells: BTreeSet<[i32; 2]> = places
        .filter(|place| place.range() < RANGE)
        .map(|place| on_page(place).map(|along| along.div_euclid(GRAIN) * GRAIN + 1))
        .collect();
    cells.iter().map(|[x, y]| format!("M{x} {y}{shape}")).collect()
}

fn free_space(view: &View<ChairFrame>, moved: Transform<ChairFrame, ChairFrame>) -> String {
    let chair_from_sensor = moved * view.sensor_from_frame.inverse();
    let end = |(beam, reach): (usize, &f32)| {
        Point::from_polar(
            f64::from(*reach).clamp(0.0, RANGE),
            view.first_bearing + beam as f64 * view.bearing_step,
        )
    };
    let beams = view.reach.iter().enumerate().step_by(view.reach.len() / MAX_BEAMS + 1);
    // An unconfirmed return is no shadow.
    let ends =
        beams.filter(|(_, reach)| **reach >= 0.0 || **reach == View::<ChairFrame>::HIDDEN).map(end);
    line(
        [Point::ORIGIN]
            .into_iter()
            .chain(ends)
            .map(|place| chair_from_sensor * place)
            .chain([chair_from_sensor.position()]),
    )
}

/// `scan` stands in where there is no obstacle memory to draw, as in a recording with no odometry.
pub fn layers(
    scene: &Scene,
    chair: &Chair,
    command: Option<&Command>,
    scan: Option<&Scan>,
    now: Time,
) -> Layers {
    let (remembered, outline) = (scene.surroundings.as_deref(), chair.footprint.vertices());
    let moved = scene.motion(remembered.map_or(now, |seen| seen.stamp), now);
    let obstacles = |is_wanted: fn(&&Obstacle) -> bool| {
        remembered
            .iter()
            .flat_map(|seen| &seen.obstacles)
            .filter(is_wanted)
            .map(|obstacle| moved * obstacle.position)
    };
    let scanned = scan.filter(|_| remembered.is_none()).into_iter().flat_map(|scan| {
        let moved = scene.motion(scan.stamp, now);
        scan.returns().map(move |place| moved * place)
    });
    let footprint = |at: Transform<ChairFrame, ChairFrame>| {
        line(outline.iter().chain(outline.first()).map(|vertex| at * *vertex))
    };
    let path =
        |velocity: Velocity, seconds: f64| match velocity.is_zero() {
            true => String::new(),
            false => {
                line((0..=16).map(|step| {
                    Transform::arc(velocity, seconds * f64::from(step) / 16.0).position()
                })) + &footprint(Transform::arc(velocity, seconds))
            }
        };
    let posts = scene.doorposts.iter().flat_map(|seen| {
        let doorposts = seen.posts.iter().filter(|post| post.kind == PostKind::Doorpost);
        doorposts.map(|post| scene.motion(seen.stamp, now) * post.position)
    });
    let journey = scene.journey(now);
    let [back, onward] = scene.way_back.as_ref().map_or_else(Default::default, |way| {
        let moved = scene.motion(way.stamp, now);
        [&way.back, &way.onward]
            .map(|poses| poses.iter().map(|pose| moved * *pose).collect::<Vec<_>>())
    });
    Layers::from_iter([
        (
            "view",
            remembered
                .iter()
                .flat_map(|seen| &seen.views)
                .map(|view| free_space(view, moved))
                .collect(),
        ),
        (
            "corridor",
            scene
                .walls(now)
                .into_iter()
                .map(|wall| line(wall.into_iter().map(|(place, _)| place)))
                .collect(),
        ),
        (
            "obstacle",
            marks(
                obstacles(|obstacle| {
                    !obstacle.presumed
                        && !obstacle.drop_off
                        && !obstacle.painted
                        && !obstacle.person
                })
                .chain(scanned),
                "h0",
            ),
        ),
        ("drop-off", marks(obstacles(|obstacle| obstacle.drop_off), "m-4 -4l8 8m0 -8l-8 8")),
        ("painted", marks(obstacles(|obstacle| obstacle.painted), "m-2 2l4 -4")),
        ("route", journey.as_ref().map(|(path, _)| line(path.iter().copied())).unwrap_or_default()),
        ("goal", journey.map(|(_, goal)| line([goal]) + &flag(45.0)).unwrap_or_default()),
        ("way-back", arrow(&back) + &back.last().map(|end| footprint(*end)).unwrap_or_default()),
        ("way-in", arrow(&onward)),
        ("doorpost", marks(posts, "m0 -10l10 10l-10 10l-10 -10z")),
        ("footprint", footprint(Transform::identity())),
        ("asked", command.map(|command| path(command.wish, PATH_SECONDS)).unwrap_or_default()),
        (
            "allowed",
            command
                .and_then(|command| Some(path(command.velocity, scene.allowed_seconds(command)?)))
                .unwrap_or_default(),
        ),
    ])
}
