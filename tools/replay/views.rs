//! What the camera saw at each intervention, with what Handrail believed drawn over it.

use std::collections::BTreeMap;
use std::sync::Arc;

use base64::Engine;
use handrail_core::messages::{
    Command, Corridor, Doorposts, Encoding, Frame, Image, Odometry, Reason, Surroundings,
};
use handrail_core::trace::{Sent, Step};
use handrail_core::{Chair, ChairFrame, Point, Time, Trail, Transform, Vector, Velocity};
use handrail_recording::encode_jpeg;
use image::{RgbImage, imageops};
use maud::{Markup, html};

use crate::page;

const WIDTH: u32 = 480;
const JPEG_QUALITY: u8 = 75;
/// An older frame, in seconds, does not show the moment.
const MAX_AGE: f64 = 1.0;
const PATH_SECONDS: f64 = 2.0;
const DRAWN_RANGE: f64 = 4.0;
/// Metres of each obstacle and post that are drawn.
const OBSTACLE_HEIGHT: f64 = 0.08;
const POST_HEIGHT: f64 = 1.0;
pub const STYLES: [(&str, &str); 6] = [
    ("asked", "#f0a500"),
    ("allowed", "#19b84a"),
    ("obstacle", "#ff2828"),
    ("drop-off", "#ff28ff"),
    ("corridor", "#28a0ff"),
    ("doorpost", "#00d5d5"),
];

type Move = Transform<ChairFrame, ChairFrame>;

/// Each part comes with what carries it into the chair's frame as it was at the picture.
struct Scene {
    frame: Arc<Frame>,
    command: (Command, Move),
    surroundings: Option<(Arc<Surroundings>, Move)>,
    corridor: Option<(Arc<Corridor>, Move)>,
    doorposts: Option<(Arc<Doorposts>, Move)>,
}

pub struct Views {
    /// The chair's front corners.
    corners: [Point<ChairFrame>; 2],
    trail: Trail,
    /// The newest of each camera.
    frames: BTreeMap<String, Arc<Frame>>,
    surroundings: Option<Arc<Surroundings>>,
    corridor: Option<Arc<Corridor>>,
    doorposts: Option<Arc<Doorposts>>,
    marked: BTreeMap<Reason, Scene>,
}

impl Views {
    pub fn new(chair: &Chair) -> Self {
        let (rear_right, front_left) = chair.footprint.bounds();
        Self {
            corners: [front_left, Point::new(front_left.x(), rear_right.y())],
            trail: Trail::new(chair),
            frames: BTreeMap::new(),
            surroundings: None,
            corridor: None,
            doorposts: None,
            marked: BTreeMap::new(),
        }
    }

    pub fn take(&mut self, step: &Step) {
        step.messages::<Odometry>().for_each(|odometry| self.trail.push(odometry));
        for Sent { packet, .. } in &step.sent {
            self.frames.extend(
                packet.clone().downcast::<Frame>().map(|frame| (frame.sensor.clone(), frame)),
            );
            self.surroundings = packet.clone().downcast().ok().or(self.surroundings.take());
            self.corridor = packet.clone().downcast().ok().or(self.corridor.take());
            self.doorposts = packet.clone().downcast().ok().or(self.doorposts.take());
        }
        self.frames.retain(|_, frame| step.now.since(frame.stamp) <= MAX_AGE);
    }

    /// Holds on to this moment as the one to show for the command's reason.
    pub fn mark(&mut self, command: &Command) {
        let Some(reason) = command.reason else { return };
        // Colour is the easier to read, and then the camera that looks most nearly ahead.
        let frames = self.frames.values().filter(|frame| frame.image.check().is_ok());
        let best = frames.min_by_key(|frame| {
            (frame.image.encoding.is_depth(), (-1e3 * frame.camera.mount.yaw.cos()) as i64)
        });
        let Some(frame) = best.cloned() else { return drop(self.marked.remove(&reason)) };
        let from = |stamp: Time| {
            let poses = self.trail.pose_at(frame.stamp).zip(self.trail.pose_at(stamp));
            poses.map_or(Move::identity(), |(at_frame, then)| at_frame.inverse() * then)
        };
        let scene = Scene {
            command: (*command, from(command.stamp)),
            surroundings: self.surroundings.as_ref().map(|seen| (seen.clone(), from(seen.stamp))),
            corridor: self.corridor.as_ref().map(|seen| (seen.clone(), from(seen.stamp))),
            doorposts: self.doorposts.as_ref().map(|seen| (seen.clone(), from(seen.stamp))),
            frame,
        };
        self.marked.insert(reason, scene);
    }

    /// The picture of the moment that was marked for `reason`.
    pub fn draw(&mut self, reason: Reason) -> Option<Markup> {
        let scene = self.marked.remove(&reason)?;
        let Frame { camera, image, .. } = &*scene.frame;
        let (width, height) =
            (WIDTH.min(image.width), (image.height * WIDTH.min(image.width) / image.width).max(1));
        let small = imageops::thumbnail(
            &RgbImage::from_raw(image.width, image.height, image.to_rgb())?,
            width,
            height,
        );
        let jpeg = encode_jpeg(
            &Image { width, height, encoding: Encoding::Rgb, data: small.into_raw() },
            JPEG_QUALITY,
        )?;
        let (scale, camera_from_chair) = (
            f64::from(width) / f64::from(camera.lens.width),
            camera.mount.chair_from_camera().inverse(),
        );
        let pixel = |(place, up): (Point<ChairFrame>, f64)| {
            let mut ray = camera.mount.ray_to(place);
            ray.z += up;
            let [column, row] = camera
                .lens
                .pixel(&(camera_from_chair * ray))
                .filter(|pixel| camera.lens.holds(*pixel, -2.0 * f64::from(camera.lens.width)))?;
            Some([scale * column, -scale * row])
        };
        let drawn = |lines: &Vec<Line>| {
            lines
                .iter()
                .map(|line| page::path(line.iter().copied().filter_map(pixel)))
                .collect::<String>()
        };
        Some(html! {
            svg.view role="img" aria-label="The camera's frame" viewBox=(format!("0 0 {width} {height}")) {
                image href={ "data:image/jpeg;base64," (base64::prelude::BASE64_STANDARD.encode(jpeg)) } width=(width) height=(height) {}
                @for (lines, (_, colour)) in scene.lines(self.corners).iter().zip(STYLES).rev() {
                    path.line d=(drawn(lines)) stroke=(colour) stroke-width="2" {}
                }
            }
        })
    }
}

/// Places on the floor, each with a height above it.
type Line = Vec<(Point<ChairFrame>, f64)>;

impl Scene {
    /// In the order of [`STYLES`].
    fn lines(&self, corners: [Point<ChairFrame>; 2]) -> [Vec<Line>; 6] {
        let (command, moved) = self.command;
        // Where the chair's front would sweep, closed by where it would end.
        let sweep = |velocity: Velocity| {
            let at = |step: i32, corner| {
                (
                    moved
                        * Transform::arc(velocity, PATH_SECONDS * f64::from(step) / 16.0)
                        * corner,
                    0.0,
                )
            };
            let across =
                (1..8).map(|step| at(16, corners[0].toward(corners[1], f64::from(step) / 8.0)));
            vec![
                (0..=16)
                    .map(|step| at(step, corners[0]))
                    .chain(across)
                    .chain((0..=16).rev().map(|step| at(step, corners[1])))
                    .collect(),
            ]
        };
        let upright = |place, height| vec![(place, 0.0), (place, height)];
        let obstacles = |drop_off: bool| {
            let all = self.surroundings.iter().flat_map(|(seen, moved)| {
                seen.obstacles.iter().map(move |obstacle| (obstacle, *moved))
            });
            let near = all.filter(|(obstacle, _)| {
                !obstacle.presumed
                    && obstacle.drop_off == drop_off
                    && obstacle.position.range() < DRAWN_RANGE
            });
            near.map(|(obstacle, moved)| {
                upright(moved * obstacle.position, if drop_off { 0.01 } else { OBSTACLE_HEIGHT })
            })
            .collect()
        };
        let walls =
            self.corridor.iter().filter_map(|(seen, moved)| Some((seen.way?, *moved))).flat_map(
                |(way, moved)| {
                    let along = Vector::new(way.heading.cos(), way.heading.sin());
                    [way.left, way.right].map(|aside| {
                        (0..24)
                            .map(|step| {
                                (
                                    moved
                                        * (Point::ORIGIN
                                            + way.across() * aside
                                            + along * (0.2 * 1.2f64.powi(step))),
                                    0.0,
                                )
                            })
                            .collect()
                    })
                },
            );
        let posts = self.doorposts.iter().flat_map(|(seen, moved)| {
            seen.posts
                .iter()
                .filter(|post| post.in_view)
                .map(|post| upright(*moved * post.position, POST_HEIGHT))
        });
        [
            sweep(command.wish),
            sweep(command.velocity),
            obstacles(false),
            obstacles(true),
            walls.collect(),
            posts.collect(),
        ]
    }
}
