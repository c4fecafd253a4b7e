//! What Handrail believes at one moment, and how that looks in a camera's picture.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_core::camera::{Camera, Pixel};
use handrail_core::messages::{
    Belief, Command, Corridor, Course, Doorposts, Frame, Odometry, People, PostKind, Reason,
    Sensing, Settings, SocialAdvice, Surroundings, WayBack,
};
use handrail_core::node::Packet;
use handrail_core::{
    Assist, Chair, ChairFrame, Footprint, OdometryFrame, Point, Time, Trail, Transform, Vector,
    Velocity,
};

const MAX_CAMERAS: usize = 16;
/// How many seconds ahead the chair's paths are drawn.
pub const PATH_SECONDS: f64 = 2.0;
/// Obstacles that were seen more seconds ago do not show that a path is clear.
const OLDEST_RANGES: f64 = 1.0;
const DRAWN_RANGE: f64 = 4.0;
/// Metres of each obstacle and post that are drawn.
const OBSTACLE_HEIGHT: f64 = 0.08;
const POST_HEIGHT: f64 = 1.0;
/// The names of an overlay's layers.
pub const LAYERS: [&str; 6] = ["asked", "allowed", "obstacle", "drop-off", "corridor", "doorpost"];

type Move = Transform<ChairFrame, ChairFrame>;
/// Places on the floor, each with a height above it.
pub type Line = Vec<(Point<ChairFrame>, f64)>;

/// The newest of each message that is drawn.
#[derive(Clone)]
pub struct Scene {
    footprint: Footprint,
    trail: Trail,
    /// The mode that was last chosen, if it is known.
    pub assist: Option<Assist>,
    /// The newest frame of each camera.
    pub frames: BTreeMap<String, Arc<Frame>>,
    /// The newest obstacles.
    pub surroundings: Option<Arc<Surroundings>>,
    /// The newest corridor.
    pub corridor: Option<Arc<Corridor>>,
    /// The newest doorposts.
    pub doorposts: Option<Arc<Doorposts>>,
    /// Where the localiser has the chair.
    pub belief: Option<Arc<Belief>>,
    /// The route of a journey.
    pub course: Option<Arc<Course>>,
    /// The people who are tracked.
    pub people: Option<Arc<People>>,
    /// The social planner's advice.
    pub advice: Option<Arc<SocialAdvice>>,
    /// The way to back up before a gap.
    pub way_back: Option<Arc<WayBack>>,
}

impl Scene {
    /// An empty scene around `chair`, which starts in the mode `assist`.
    pub fn new(chair: &Chair, assist: Assist) -> Self {
        Self {
            footprint: chair.footprint.clone(),
            trail: Trail::new(chair),
            assist: Some(assist),
            frames: BTreeMap::new(),
            surroundings: None,
            corridor: None,
            doorposts: None,
            belief: None,
            course: None,
            people: None,
            advice: None,
            way_back: None,
        }
    }

    /// Keeps `packet` if it is of a type that is drawn.
    pub fn take(&mut self, packet: &Packet) {
        if let Some(odometry) = packet.downcast_ref::<Odometry>() {
            self.trail.push(odometry);
        } else if let Some(settings) = packet.downcast_ref::<Settings>() {
            self.assist = Some(settings.assist);
        } else if let Ok(frame) = packet.clone().downcast::<Frame>() {
            self.frames.insert(frame.sensor.clone(), frame);
            (self.frames.len() > MAX_CAMERAS).then(|| self.frames.pop_last());
        }
        keep(&mut self.surroundings, packet);
        keep(&mut self.corridor, packet);
        keep(&mut self.doorposts, packet);
        keep(&mut self.belief, packet);
        keep(&mut self.course, packet);
        keep(&mut self.people, packet);
        keep(&mut self.advice, packet);
        keep(&mut self.way_back, packet);
    }

    /// The next few metres of a journey, and its goal, in the chair's frame at `now`.
    pub fn journey(&self, now: Time) -> Option<(Vec<Point<ChairFrame>>, Point<ChairFrame>)> {
        let course = self.course.as_ref()?;
        let path: Vec<_> = course
            .path
            .iter()
            .map(|waypoint| self.motion(course.stamp, now) * waypoint.pose.position())
            .collect();
        let goal = course.route.last().zip(self.belief.as_ref());
        // The way to a group has no route on a plan.
        let goal = goal
            .map(|(goal, belief)| self.motion(belief.stamp, now) * (belief.pose.inverse() * *goal))
            .or(path.last().copied())?;
        Some((path, goal))
    }

    /// Where the odometry had the chair, if `time` is recent.
    pub fn odometry_pose(&self, time: Time) -> Option<Transform<OdometryFrame, ChairFrame>> {
        self.trail.pose_at(time)
    }

    /// Carries points from the chair's frame as it was `then` to its frame `now`.
    pub fn motion(&self, then: Time, now: Time) -> Move {
        let poses = self.trail.pose_at(now).zip(self.trail.pose_at(then));
        poses.map_or(Move::identity(), |(now, then)| now.inverse() * then)
    }

    /// Colour is the easier to read, and then the camera that looks most nearly ahead.
    pub fn clearest<'a>(frames: impl Iterator<Item = &'a Arc<Frame>>) -> Option<&'a Arc<Frame>> {
        frames.min_by_key(|frame| {
            (
                frame.image.check().is_err(),
                frame.image.encoding.is_depth(),
                (-1e3 * frame.camera.mount.yaw.cos()) as i64,
            )
        })
    }

    /// How long the allowed path is drawn for. Held, a slowed command would seem to pass through what slowed it.
    /// There is none while nothing guards the chair, or with no fresh obstacles to check it against.
    pub fn allowed_seconds(&self, command: &Command) -> Option<f64> {
        let is_guarded = self.assist.is_some_and(Assist::guards)
            && !command.notice.is_some_and(Reason::is_override);
        let seen = self.surroundings.as_ref().filter(|seen| {
            matches!(seen.sensing, Sensing::Since(then) if command.stamp.since(then) <= OLDEST_RANGES)
        });
        let seen = seen.filter(|_| is_guarded)?;
        let moved = self.motion(seen.stamp, command.stamp);
        let reach = self.footprint.radius() + PATH_SECONDS * command.velocity.v.abs();
        let near: Vec<_> = seen
            .obstacles
            .iter()
            .filter(|obstacle| !obstacle.presumed)
            .map(|obstacle| moved * obstacle.position)
            .filter(|place| place.range() < reach)
            .collect();
        let is_clear = |seconds: &f64| {
            let back = Move::arc(command.velocity, *seconds).inverse();
            near.iter().all(|place| self.footprint.clearance_up_to(back * *place, 0.01) > 0.0)
        };
        (1..=40)
            .map(|step| PATH_SECONDS * f64::from(step) / 40.0)
            .take_while(is_clear)
            .last()
            .or(Some(0.0))
    }

    /// Where the chair's front would sweep, closed by where it would end.
    fn sweep(&self, velocity: Velocity, seconds: f64) -> Vec<Point<ChairFrame>> {
        let (rear_right, left) = self.footprint.bounds();
        let right = Point::new(left.x(), rear_right.y());
        let at =
            |step: i32, corner| Transform::arc(velocity, seconds * f64::from(step) / 16.0) * corner;
        let across = (1..8).map(|step| at(16, left.toward(right, f64::from(step) / 8.0)));
        (0..=16)
            .map(|step| at(step, left))
            .chain(across)
            .chain((0..=16).rev().map(|step| at(step, right)))
            .collect()
    }

    /// The corridor's two floor lines, in the chair's frame at `now`.
    pub fn walls(&self, now: Time) -> Vec<Line> {
        let Some((way, stamp)) =
            self.corridor.as_ref().and_then(|seen| Some((seen.way?, seen.stamp)))
        else {
            return Vec::new();
        };
        let (along, moved) =
            (Vector::new(way.heading.cos(), way.heading.sin()), self.motion(stamp, now));
        let wall = |aside: f64| {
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
        };
        vec![wall(way.left), wall(way.right)]
    }

    /// In the chair's frame at `now`, in the order of [`LAYERS`].
    pub fn lines(&self, command: Option<&Command>, now: Time) -> [Vec<Line>; 6] {
        let sweep = |command: &Command, velocity, seconds| {
            let moved = self.motion(command.stamp, now);
            vec![
                self.sweep(velocity, seconds)
                    .into_iter()
                    .map(|place| (moved * place, 0.0))
                    .collect(),
            ]
        };
        let upright = |place, height| vec![(place, 0.0), (place, height)];
        let obstacles = |drop_off: bool, height: f64| {
            let each = |seen: &Surroundings| {
                let moved = self.motion(seen.stamp, now);
                let near = seen.obstacles.iter().filter(|obstacle| {
                    !obstacle.presumed
                        && obstacle.drop_off == drop_off
                        && obstacle.position.range() < DRAWN_RANGE
                });
                near.map(|obstacle| upright(moved * obstacle.position, height)).collect()
            };
            self.surroundings.as_deref().map(each).unwrap_or_default()
        };
        let posts = self.doorposts.iter().flat_map(|seen| {
            seen.posts
                .iter()
                .filter(|post| post.in_view && post.kind == PostKind::Doorpost)
                .map(|post| upright(self.motion(seen.stamp, now) * post.position, POST_HEIGHT))
        });
        [
            command.map_or(Vec::new(), |command| sweep(command, command.wish, PATH_SECONDS)),
            command
                .and_then(|it| Some(sweep(it, it.velocity, self.allowed_seconds(it)?)))
                .unwrap_or_default(),
            obstacles(false, OBSTACLE_HEIGHT),
            obstacles(true, 0.01),
            self.walls(now),
            posts.collect(),
        ]
    }
}

/// Replaces `newest` if `packet` is of its type.
pub fn keep<M: Send + Sync + 'static>(newest: &mut Option<Arc<M>>, packet: &Packet) {
    if let Ok(message) = packet.clone().downcast() {
        *newest = Some(message);
    }
}

/// `line` in the camera's pixels. What is behind it or far outside its picture is left out.
pub fn project(camera: &Camera, line: &Line) -> Vec<Pixel> {
    let camera_from_chair = camera.mount.chair_from_camera().inverse();
    let pixel = |&(place, up): &(Point<ChairFrame>, f64)| {
        let mut ray = camera.mount.ray_to(place);
        ray.z += up;
        camera
            .lens
            .pixel(&(camera_from_chair * ray))
            .filter(|pixel| camera.lens.holds(*pixel, -2.0 * f64::from(camera.lens.width)))
    };
    line.iter().filter_map(pixel).collect()
}

/// SVG path data for `lines` of pixels, each multiplied by `scale`.
pub fn pixel_path(lines: impl IntoIterator<Item = Vec<Pixel>>, scale: f64) -> String {
    let path = |line: Vec<Pixel>| {
        let step = |(index, [x, y]): (usize, Pixel)| {
            format!(
                "{}{:.1} {:.1}",
                if index == 0 { 'M' } else { 'L' },
                (x + 0.5) * scale,
                (y + 0.5) * scale
            )
        };
        line.into_iter().enumerate().map(step).collect::<String>()
    };
    lines.into_iter().map(path).collect()
}
