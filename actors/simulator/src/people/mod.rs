//! Simulated people: bystanders, groups, walkers who react, and real tracks that do not.

mod config;
mod manners;
mod tracker;
mod tracks;
mod walker;

use std::f64::consts::TAU;
use std::sync::Arc;

pub use config::PeopleConfig;
use config::Walker;
use handrail_core::messages::{Crowd, Figure};
use handrail_core::{
    ChairFrame, Footprint, Point, Time, Transform, Vector, WorldFrame, wrap_angle,
};
use manners::Manners;
use rand::RngExt;
pub use tracker::{SimulatedTracker, TrackerConfig};
pub use tracks::Tracks;
use walker::{Sight, Stroll};

use crate::{Segment, World, random_stream};

type Place = Point<WorldFrame>;
type Pose = Transform<WorldFrame, ChairFrame>;

/// These are metres. An O-space reaches to within the last of its members' middles.
const BODY_RADIUS: f64 = 0.22;
const SHIN_RADIUS: f64 = 0.06;
const HALF_STANCE: f64 = 0.11;
const STRIDE: f64 = 1.4;
const FROM_O_SPACE: f64 = 0.25;
const SHIN_SIDES: u32 = 10;
/// Above this many m/s, people turn to the way that they go, over this many seconds.
const WALKING_SPEED: f64 = 0.3;
const TURNING_SECONDS: f64 = 0.25;

struct Human {
    /// Tells them from everyone else in the run.
    number: usize,
    at: Place,
    facing: f64,
    velocity: Vector,
    /// Metres, which set the swing of the legs.
    walked: f64,
    /// Seconds since a beam last hit them.
    unseen: f64,
    group: Option<u32>,
    stroll: Option<Stroll>,
}

impl Human {
    fn new(number: usize, pose: Pose) -> Self {
        let (at, facing) = (pose.position(), pose.heading());
        Self {
            number,
            at,
            facing,
            velocity: Vector::zeros(),
            walked: number as f64,
            unseen: f64::INFINITY,
            group: None,
            stroll: None,
        }
    }

    fn advance(&mut self, seconds: f64) {
        let speed = self.velocity.norm();
        (self.at, self.walked) = (self.at + self.velocity * seconds, self.walked + speed * seconds);
        if speed > WALKING_SPEED {
            let turn = wrap_angle(self.velocity.y.atan2(self.velocity.x) - self.facing);
            self.facing += turn * (seconds / TURNING_SECONDS).min(1.0);
        }
    }

    fn figure(&self) -> Figure {
        let swing =
            STRIDE / 5.0 * self.velocity.norm().min(1.0) * (TAU * self.walked / STRIDE).sin();
        let pose = Pose::new(self.at.x(), self.at.y(), self.facing);
        let legs = [1.0, -1.0].map(|side| pose * Point::new(side * swing, side * HALF_STANCE));
        Figure { position: self.at, facing: self.facing, legs, group: self.group }
    }
}

pub(crate) struct Throng {
    /// Those of the config come first, and number `cast`.
    humans: Vec<Human>,
    cast: usize,
    /// Each one's centre, radius and velocity.
    o_spaces: Vec<(Place, f64, Vector)>,
    tracks: Option<(Arc<Tracks>, f64)>,
    elapsed: f64,
    last: Option<(Time, Pose)>,
    pub manners: Manners,
}

impl Throng {
    pub fn new(
        config: &PeopleConfig,
        tracks: Option<Arc<Tracks>>,
        footprint: Footprint,
        seed: u64,
    ) -> Self {
        let mut random = random_stream(seed, 300);
        let mut share = || random.random_range(-1.0..1.0f64);
        let (mut humans, mut o_spaces) = (Vec::new(), Vec::new());
        let mut scattered = |at: Place, yaw: f64| {
            let [x, y, turn, way] = [(); 4].map(|()| share());
            (at + Vector::new(x, y) * config.scatter, yaw + turn * config.scatter, way)
        };
        for bystander in &config.standing {
            let (at, yaw, _) = scattered(bystander.at, bystander.yaw);
            humans.push(Human::new(humans.len(), Pose::new(at.x(), at.y(), yaw)));
        }
        for (mut group, index) in config.groups.iter().copied().zip(0..) {
            let way;
            (group.at, group.yaw, way) = scattered(group.at, group.yaw);
            let velocity = Place::from_polar(group.drift, way * TAU / 2.0) - Point::ORIGIN;
            let members = group.members();
            let radius = members
                .first()
                .map_or(0.0, |member| member.position().distance_to(group.at) - FROM_O_SPACE);
            o_spaces.push((group.at, radius, velocity));
            for pose in members {
                humans.push(Human {
                    velocity,
                    group: Some(index),
                    ..Human::new(humans.len(), pose)
                });
            }
        }
        for walker in &config.walkers {
            let [from, to, ..] = walker.route[..] else { continue };
            let waits = walker.waits + 10.0 * config.scatter * scattered(from, 0.0).2.abs();
            let pose = Pose::new(from.x(), from.y(), (to - from).y.atan2((to - from).x));
            let stroll = Some(Stroll::new(Walker { waits, ..walker.clone() }));
            humans.push(Human { stroll, ..Human::new(humans.len(), pose) });
        }
        let tracks = tracks.map(|tracks| (tracks, config.tracks_from));
        Self {
            cast: humans.len(),
            humans,
            o_spaces,
            tracks,
            elapsed: 0.0,
            last: None,
            manners: Manners::new(footprint),
        }
    }

    /// Moves everyone on to `now`, when the chair is at `pose`.
    pub fn advance(&mut self, now: Time, world: &World, pose: Pose) {
        let (then, before) = self.last.replace((now, pose)).unwrap_or((now, pose));
        let seconds = now.since(then).clamp(0.0, 0.5);
        self.elapsed += seconds;
        let others: Vec<_> = self.humans.iter().map(|human| (human.at, human.velocity)).collect();
        let corners = self.manners.corners(pose);
        let sight = Sight {
            world,
            chair: (&corners, (pose.position() - before.position()) / seconds.max(1e-3)),
            others: &others,
        };
        for human in &mut self.humans {
            if let Some(stroll) = &mut human.stroll {
                human.velocity =
                    stroll.step((self.elapsed, seconds), (human.at, human.velocity), &sight);
            }
            human.advance(seconds);
        }
        self.play_tracks();
        self.humans.iter_mut().for_each(|human| human.unseen += seconds);
        self.o_spaces
            .iter_mut()
            .for_each(|(centre, _, velocity)| *centre = *centre + *velocity * seconds);
        let o_spaces: Vec<_> =
            self.o_spaces.iter().map(|&(centre, radius, _)| (centre, radius)).collect();
        self.manners.watch([before, pose], seconds, &self.humans, &o_spaces);
    }

    fn play_tracks(&mut self) {
        let Some((tracks, from)) = &self.tracks else { return };
        let earlier = self.humans.split_off(self.cast);
        for (number, at, velocity) in tracks.at(from + self.elapsed) {
            let mut human = Human::new(
                self.cast + number,
                Pose::new(at.x(), at.y(), velocity.y.atan2(velocity.x)),
            );
            if let Some(known) = earlier.iter().find(|known| known.number == human.number) {
                (human.facing, human.walked, human.unseen) =
                    (known.facing, known.walked, known.unseen);
            }
            self.humans.push(Human { velocity, ..human });
        }
    }

    /// Notes that a beam hit `place`, or with `None` that there is no telling what was seen.
    pub fn saw(&mut self, place: Option<Place>) {
        let is_hit = |human: &&mut Human| {
            place
                .is_none_or(|place| (place - human.at).norm_squared() < (2.0 * BODY_RADIUS).powi(2))
        };
        self.humans.iter_mut().filter(is_hit).for_each(|human| human.unseen = 0.0);
    }

    pub fn crowd(&self, stamp: Time, pose: Pose) -> Crowd {
        let Manners { intrusions, interruptions, walked_into, .. } = self.manners;
        Crowd {
            stamp,
            pose,
            figures: self.humans.iter().map(Human::figure).collect(),
            intrusions,
            interruptions,
            walked_into,
        }
    }
}

/// What a scanner sees of `figures`.
pub(crate) fn shins(figures: &[Figure]) -> Vec<Segment> {
    figures.iter().flat_map(|figure| figure.legs).flat_map(|leg| shin(leg, SHIN_RADIUS)).collect()
}

pub(crate) fn shin(leg: Place, radius: f64) -> Vec<Segment> {
    let corner = |side: u32| {
        leg + (Place::from_polar(radius, TAU * f64::from(side) / f64::from(SHIN_SIDES))
            - Point::ORIGIN)
    };
    Segment::around(&(0..SHIN_SIDES).map(corner).collect::<Vec<_>>()).collect()
}

#[cfg(test)]
mod tests {
    use handrail_core::Chair;
    use handrail_core::files::Document;

    use super::*;

    /// Contacts, times walked into, intrusions and interruptions, as the chair goes along x for 10 s.
    fn score(people: &str, speed: f64) -> [u32; 4] {
        let config: PeopleConfig = Document::parse("people", people).unwrap().read().unwrap();
        let world = World::build(&Default::default(), "".as_ref()).unwrap();
        let mut throng = Throng::new(&config, None, Chair::built_in().unwrap().footprint, 0);
        for t in (0..200).map(|tick| f64::from(tick) / 20.0) {
            throng.saw(None);
            throng.advance(Time::from_seconds(t), &world, Pose::new(speed * t, 0.0, 0.0));
        }
        let Manners { contacts, walked_into, intrusions, interruptions, .. } = throng.manners;
        [contacts, walked_into, intrusions, interruptions]
    }

    #[test]
    fn personal_space_is_longer_in_front_and_an_o_space_lies_between_two_who_talk() {
        assert_eq!(score("standing: [{at: [3, 1], yaw: 1.57}]", 0.5), [0, 0, 0, 0]);
        assert_eq!(score("standing: [{at: [3, 1], yaw: -1.57}]", 0.5), [0, 0, 1, 0]);
        assert_eq!(score("groups: [{at: [3, 0], formation: face_to_face}]", 0.5), [0, 0, 2, 1]);
        assert_eq!(score("standing: [{at: [3, 0.4]}]", 0.5), [1, 0, 1, 0]);
    }

    #[test]
    fn a_walker_steps_round_the_chair_unless_distracted() {
        assert_eq!(score("walkers: [{route: [[6, 0], [-4, 0]]}]", 0.5)[..2], [0, 0]);
        assert_eq!(
            score("walkers: [{route: [[6, 0], [-4, 0]], distracted: true}]", 0.0),
            [0, 1, 0, 0]
        );
    }
}
