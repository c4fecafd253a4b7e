//! Brings the newest surroundings up to the present, by odometry or failing that by the commands sent.

use std::sync::Arc;

use handrail_core::messages::{Obstacle, Odometry, Reason, Sensing, Surroundings};
use handrail_core::{
    Chair, ChairFrame, InFlight, OdometryFrame, Point, Time, Trail, Transform, Velocity,
};

/// A scan that odometry could not place is of no use after this many seconds.
const GLANCE_LIFETIME: f64 = 1.0;

/// Casters have swung round after this much travel in one direction, in metres.
const SWIVEL_METRES: f64 = 0.15;

type Pose = Transform<OdometryFrame, ChairFrame>;
type Step = Transform<ChairFrame, ChairFrame>;

/// What a controller knows of the chair and the space around it.
pub(crate) struct Whereabouts {
    trail: Trail,
    pub in_flight: InFlight,
    sensing: Sensing,
    /// The newest surroundings that odometry could place, and where the chair then was.
    placed: Option<(Arc<Surroundings>, Pose)>,
    /// Newer ones that it could not.
    glance: Option<Arc<Surroundings>>,
    reckoned: Option<(Time, Pose)>,
    delay: f64,
    /// Metres rolled since the chair last changed direction, negative backward.
    rolled: f64,
}

/// The present, in the chair's frame.
pub(crate) struct Situation<'a> {
    pub now: Time,
    pub velocity: Velocity,
    pub in_flight: &'a InFlight,
    rolled: f64,
    /// Surroundings, newest last, each with the chair's present pose in their frame.
    sources: Vec<(&'a Surroundings, Step)>,
}

impl Whereabouts {
    pub fn new(chair: &Chair) -> Self {
        Self {
            trail: Trail::new(chair),
            in_flight: InFlight::default(),
            sensing: Sensing::Waiting,
            placed: None,
            glance: None,
            reckoned: None,
            delay: chair.delay,
            rolled: 0.0,
        }
    }

    pub fn take_odometry(&mut self, odometry: &Odometry) {
        self.trail.push(odometry);
    }

    pub fn take_surroundings(&mut self, surroundings: Arc<Surroundings>) {
        self.sensing = surroundings.sensing;
        match self.trail.pose_at(surroundings.stamp) {
            Some(pose) => (self.placed, self.glance) = (Some((surroundings, pose)), None),
            None => self.glance = Some(surroundings),
        }
    }

    /// What is wrong with the sensors, if anything. A stamp from the future is no fresher than an old one.
    pub fn fault(&self, now: Time, timeout: f64) -> Option<Reason> {
        let is_fresh = |stamp: Time| now.since(stamp).abs() <= timeout;
        match self.sensing {
            _ if self.trail.newest_is_invalid() => Some(Reason::OdometryInvalid),
            Sensing::Blind => Some(Reason::RangeBlind),
            Sensing::Since(stamp) if is_fresh(stamp) => {
                (!self.trail.newest_stamp().is_some_and(is_fresh)).then_some(Reason::OdometryStale)
            }
            _ => Some(Reason::RangeStale),
        }
    }

    pub fn situation(&mut self, now: Time) -> Situation<'_> {
        let commanded = self.in_flight.at(now.plus(-self.delay)).unwrap_or_default();
        let measured = self.trail.pose_at(now).zip(self.trail.velocity());
        let velocity = measured.map_or(commanded, |(_, velocity)| velocity);
        let by_commands =
            |(then, pose): (Time, Pose)| pose * Transform::arc(commanded, now.since(then));
        let pose = measured.map(|(pose, _)| pose).or(self.reckoned.map(by_commands));
        if let Some(((_, before), pose)) = self.reckoned.zip(pose) {
            let step = (before.inverse() * pose).position().x();
            self.rolled = if step * self.rolled < 0.0 && step.abs() > 1e-4 {
                step
            } else {
                self.rolled + step
            };
        }
        self.reckoned = pose.map(|pose| (now, pose));

        let placed = self
            .placed
            .as_ref()
            .zip(pose)
            .map(|((surroundings, then), pose)| (&**surroundings, then.inverse() * pose));
        let glance =
            self.glance.as_deref().filter(|glance| now.since(glance.stamp) <= GLANCE_LIFETIME);
        let glance =
            glance.map(|glance| (glance, Transform::arc(velocity, now.since(glance.stamp))));
        Situation {
            now,
            velocity,
            in_flight: &self.in_flight,
            rolled: self.rolled,
            sources: placed.into_iter().chain(glance).collect(),
        }
    }
}

impl Situation<'_> {
    pub fn obstacles(&self) -> impl Iterator<Item = Obstacle> {
        self.sources.iter().flat_map(|(surroundings, moved)| {
            let (now_from_then, driven) = (moved.inverse(), moved.position().range());
            surroundings.obstacles.iter().map(move |obstacle| Obstacle {
                position: now_from_then * obstacle.position,
                driven_since_seen: obstacle.driven_since_seen + driven,
                presumed: obstacle.presumed,
            })
        })
    }

    /// Whether the casters already trail for travel in the direction of `speed`.
    pub fn casters_trail(&self, speed: f64) -> bool {
        self.rolled * speed.signum() >= SWIVEL_METRES
    }

    /// Whether a sensor has lately seen that `point` is free.
    pub fn was_seen_free(&self, point: Point<ChairFrame>) -> bool {
        self.sources.iter().any(|(surroundings, moved)| {
            surroundings
                .past_views
                .iter()
                .any(|view| view.free_beyond(*moved * point).is_some_and(|beyond| beyond > 0.0))
        })
    }

    /// Whether a sensor now sees that `point` is free; `None` if none faces it.
    pub fn is_seen_free(&self, point: Point<ChairFrame>) -> Option<bool> {
        let (surroundings, moved) = self.sources.last()?;
        surroundings
            .views
            .iter()
            .filter_map(|view| view.free_beyond(*moved * point))
            .map(|beyond| beyond > 0.0)
            .max()
    }
}
