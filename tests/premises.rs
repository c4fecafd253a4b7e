//! Seeded corridors and rooms for a camera to look at, and a chair that glides through them.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use handrail_core::files::Document;
use handrail_core::messages::Odometry;
use handrail_core::node::{Node, Packet, Ports};
use handrail_core::{
    ChairFrame, OdometryFrame, Point, Time, Transform, Velocity, WorldFrame, wrap_angle,
};
use handrail_simulator::World;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub type Place = Point<WorldFrame>;
pub type Pose = Transform<WorldFrame, ChairFrame>;

/// Seconds from one moment of a drive to the next.
pub const PERIOD: f64 = 0.1;
const HALF_WALL: f64 = 0.05;

pub struct Premises {
    random: ChaCha8Rng,
    /// The world file's lists, item by item.
    items: Vec<(&'static str, String)>,
    /// In the middle of the wall's thickness.
    pub doorposts: Vec<Place>,
    /// The outer corners of walls and furniture.
    pub corners: Vec<Place>,
    pub route: Vec<Place>,
    /// Metres from the corridor's middle, which is the x axis, to its walls.
    pub half_width: Option<f64>,
}

impl Premises {
    /// Of each seven seeds, one is the default graph's world, four are corridors and two are rooms.
    /// Seven shares no factor with the numbers of floors, paints and woodwork.
    pub fn new(seed: u64) -> Self {
        let mut premises = Self {
            random: ChaCha8Rng::seed_from_u64(seed),
            items: Vec::new(),
            doorposts: Vec::new(),
            corners: Vec::new(),
            route: Vec::new(),
            half_width: None,
        };
        match seed % 7 {
            0 => premises.as_the_default_graph(),
            3 | 6 => premises.room(),
            _ => premises.corridor(),
        }
        premises
    }

    pub fn world(&self) -> Arc<World> {
        let list = |key: &str| {
            let items = self.items.iter().filter(|item| item.0 == key);
            format!(
                "{key}: [{}]\n",
                items.map(|item| format!("{{{}}},", item.1)).collect::<String>()
            )
        };
        let text = ["walls", "doors", "boxes", "tables", "patches", "ramps"].map(list).concat();
        World::build(&Document::parse("world", &text).unwrap().read().unwrap(), Path::new(""))
            .unwrap()
            .into()
    }

    pub fn add(&mut self, key: &'static str, item: String) {
        self.items.push((key, item));
    }

    fn any(&mut self, range: Range<f64>) -> f64 {
        self.random.random_range(range)
    }

    fn wall(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.add("walls", format!("from: {from:?}, to: {to:?}"));
    }

    fn door(&mut self, from: [f64; 2], to: [f64; 2], shut: bool) {
        self.add("doors", format!("from: {from:?}, to: {to:?}, shut: {shut}"));
        self.doorposts.extend([from, to].map(|[x, y]| Point::new(x, y)));
    }

    /// A wall across the x axis, with a door between `sides`.
    fn cross_wall(&mut self, x: f64, half_width: f64, sides: [f64; 2], shut: bool) {
        self.wall([x, -half_width], [x, sides[0]]);
        self.wall([x, sides[1]], [x, half_width]);
        self.door([x, sides[0]], [x, sides[1]], shut);
    }

    fn block(&mut self, [x, y, yaw]: [f64; 3], size: [f64; 2], height: Option<f64>) {
        let height = height.map(|height| format!(", height: {height}")).unwrap_or_default();
        self.add("boxes", format!("at: [{x}, {y}], yaw: {yaw}, size: {size:?}{height}"));
        let corner = |[along, across]: [f64; 2]| {
            Pose::new(x, y, yaw) * Point::new(along * size[0], across * size[1])
        };
        self.corners.extend([[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]].map(corner));
    }

    fn as_the_default_graph(&mut self) {
        self.wall([1.0, 0.95], [7.0, 0.95]);
        self.wall([7.914, 0.95], [10.0, 0.95]);
        self.wall([1.0, -0.95], [10.0, -0.95]);
        self.cross_wall(4.0, 0.95, [-0.4065, 0.4065], false);
        self.door([7.0, 0.95], [7.914, 0.95], false);
        self.block([7.457, 4.2, 0.0], [3.0, 0.5], None);
        self.add("patches", "at: [9.2, 0.35], size: [0.8, 0.7]".into());
        self.corners
            .extend([1.0, 10.0].iter().flat_map(|&x| [0.95, -0.95].map(|y| Point::new(x, y))));
        self.route = vec![Point::new(7.457, 0.0), Point::new(7.457, 2.6)];
        self.half_width = Some(0.9);
    }

    /// A door ahead, then doors, side corridors and furniture on each side, and a turn into the last door.
    fn corridor(&mut self) {
        let half = self.any(0.7..1.2);
        let (y, back, turn) =
            (half + HALF_WALL, half + 3.5, [1.0, -1.0][self.random.random_range(0..2)]);
        let (ahead, half_door) = (self.any(4.2..5.0), self.any(0.4..0.5));
        self.cross_wall(ahead, y, [-half_door, half_door], false);
        self.cross_wall(15.0, back, [-0.45, 0.45], true);
        self.wall([-2.0, -back], [-2.0, back]);
        for side in [1.0, -1.0] {
            let mut from = -2.0;
            self.wall([from, side * back], [15.0, side * back]);
            for bay in [1.6, 6.4, 9.2, 12.0] {
                let (x, mut width) = (bay + self.any(0.0..0.5), self.any(0.8..1.0));
                let is_taken = bay == 12.0 && side == turn;
                match if is_taken { 0 } else { self.random.random_range(0..7) } {
                    kind @ 0..4 => self.door([x, side * y], [x + width, side * y], kind >= 2),
                    4 => {
                        width += 0.8;
                        for end in [x - HALF_WALL, x + width + HALF_WALL] {
                            self.wall([end, side * y], [end, side * back]);
                        }
                        self.corners.extend([x, x + width].map(|x| Point::new(x, side * half)));
                    }
                    5 if half > 0.9 => {
                        let height = self.any(0.5..2.0);
                        self.block([x, side * (half - 0.18), 0.0], [width, 0.36], Some(height));
                        continue;
                    }
                    _ => {
                        let y = side * self.any(0.1..half - 0.45);
                        self.add(
                            "patches",
                            format!("at: [{x}, {y}], size: [{}, 0.6]", width + 0.3),
                        );
                        continue;
                    }
                }
                self.wall([from, side * y], [x, side * y]);
                from = x + width;
                if is_taken {
                    self.route = [0.0, side * 2.4].map(|y| Point::new(x + width / 2.0, y)).into();
                }
            }
            self.wall([from, side * y], [15.0, side * y]);
        }
        self.half_width = Some(half);
    }

    /// A furnished room, left by a door that is first seen at an angle.
    fn room(&mut self) {
        let (end, half, middle) = (self.any(5.0..6.0), self.any(2.6..3.2), self.any(-1.4..1.4));
        let (half_door, shut_at) = (self.any(0.4..0.5), self.any(2.8..3.6));
        let side = middle.signum();
        self.cross_wall(end, half, [middle - half_door, middle + half_door], false);
        [-2.0, end + 3.0].into_iter().for_each(|x| self.wall([x, -half], [x, half]));
        self.wall([-2.0, -side * half], [end + 3.0, -side * half]);
        self.wall([-2.0, side * half], [shut_at, side * half]);
        self.door([shut_at, side * half], [shut_at + 0.9, side * half], true);
        self.wall([shut_at + 0.9, side * half], [end + 3.0, side * half]);
        // A wardrobe as wide and as tall as a door, and a cabinet that is square to nothing.
        self.block([end - 0.3, middle - side * 1.8, FRAC_PI_2], [0.9, 0.5], Some(2.0));
        let (yaw, height) = (self.any(0.0..PI), self.any(0.8..1.9));
        self.block([2.6, -side * 1.7, yaw], [1.2, 0.5], Some(height));
        self.add("tables", format!("at: [1.2, {}], size: [1.2, 0.8], yaw: {yaw}", side * 1.9));
        self.add("patches", format!("at: [2.2, 0], size: [1.6, 1.1], yaw: {}", 0.5 * yaw));
        self.route = [end - 1.3, end + 1.2].map(|x| Point::new(x, middle)).into();
    }
}

/// Where the chair truly is, and what its wheels say.
#[derive(Clone, Copy)]
pub struct Moment {
    pub pose: Pose,
    pub odometry: Odometry,
}

/// A drive from the origin. Its wheels are up to 2% out in distance and 3% in turn, and they veer and slip.
pub struct Glide {
    random: ChaCha8Rng,
    /// In distance and in turn as shares, and the veer in radians a metre.
    errors: [f64; 3],
    pose: Pose,
    told: Transform<OdometryFrame, ChairFrame>,
    pub moments: Vec<Moment>,
}

impl Glide {
    pub fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let errors = [0.02, 0.03, 0.01].map(|most| random.random_range(-most..most));
        let (pose, told) = (Transform::identity(), Transform::identity());
        Self { random, errors, pose, told, moments: Vec::new() }
    }

    pub fn seconds(&self) -> f64 {
        self.moments.len() as f64 * PERIOD
    }

    pub fn hold(&mut self, v: f64, omega: f64, seconds: f64) {
        for _ in 0..(seconds / PERIOD).round() as usize {
            let ([distance, turn, veer], slip) =
                (self.errors, self.random.random_range(-0.03..0.03));
            let told = Velocity::new(v * (1.0 + distance + slip), omega * (1.0 + turn) + veer * v);
            self.pose = self.pose * Transform::arc(Velocity::new(v, omega), PERIOD);
            self.told = self.told * Transform::arc(told, PERIOD);
            let odometry = Odometry::new(Time::from_seconds(self.seconds()), self.told, told);
            self.moments.push(Moment { pose: self.pose, odometry });
        }
    }

    /// Weaves along `route`, at 0.5 to 1 m/s.
    pub fn follow(&mut self, route: &[Place]) {
        let (speed, sway) =
            (self.random.random_range(0.5..1.0), self.random.random_range(0.0..0.2));
        for &goal in route {
            while goal.distance_to(self.pose.position()) > 0.25 {
                let aim = (self.pose.inverse() * goal).bearing();
                let off = wrap_angle(aim + sway * (2.0 * self.seconds()).cos());
                self.hold(speed * aim.cos().max(0.0).powi(4), (2.5 * off).clamp(-0.9, 0.9), PERIOD);
            }
        }
    }

    /// Turns any way, drives up to whatever is there, stands before it, and backs off.
    pub fn wander(&mut self, world: &World) {
        let (turn, gap) =
            (self.random.random_range(-0.9..0.9), self.random.random_range(0.65..1.4));
        self.hold(0.0, turn, 3.0);
        let mut driven = 0.0;
        let is_free = |pose: Pose| {
            [-0.3, 0.0, 0.3]
                .iter()
                .all(|&y| is_in_sight(world, pose.position(), pose * Point::new(gap, y)))
        };
        while driven < 6.0 && is_free(self.pose) {
            self.hold(0.6, 0.0, PERIOD);
            driven += PERIOD;
        }
        let stay = self.random.random_range(1.0..6.0);
        self.hold(0.0, 0.0, stay);
        self.hold(-0.3, 0.0, f64::min(driven, 1.5));
    }
}

/// Whether no wall or furniture stands between two places.
pub fn is_in_sight(world: &World, from: Place, to: Place) -> bool {
    let parts = |[a, b]: [Place; 2], [c, d]: [Place; 2]| {
        (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < 0.0
    };
    !world.faces_near(from, from.distance_to(to)).any(|face| {
        parts([from, to], [face.from, face.to]) && parts([face.from, face.to], [from, to])
    })
}

/// Hands `message` to a node's input, and gives the last `Reply` that it sends.
pub fn feed<Reply: Clone + 'static>(
    node: &mut impl Node,
    now: Time,
    (port, message): (&str, Packet),
) -> Option<Reply> {
    let mut outputs = Vec::new();
    node.handle(now, Ports::from_packet(port, message).unwrap(), &mut outputs);
    outputs.into_iter().rev().find_map(|output| output.into_packet().1.downcast_ref().cloned())
}
