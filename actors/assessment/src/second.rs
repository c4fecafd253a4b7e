//! One second of a drive.

use std::sync::Arc;

use handrail_core::messages::{Obstacle, Reason, Settings, Stick};
use handrail_core::{Chair, ChairFrame, OdometryFrame, PlanFrame, Time, Transform, Velocity};

use crate::{Incident, Place};

/// As a share of the stick's travel.
const NOTICEABLE: f64 = 0.05;

/// Where the chair is, by its measured velocity alone. So it never jumps, as odometry may.
pub type Pose = Transform<OdometryFrame, ChairFrame>;

/// Who has the chair at one moment, and what Handrail does about it. Driving logs store these numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::FromRepr)]
#[repr(u8)]
pub enum Driving {
    /// The stick is at rest.
    #[default]
    Resting = 0,
    /// The rider drives a guarded chair, and Handrail cancels a tremor or changes too little to matter.
    Unhelped = 1,
    /// Handrail changes a command that would have touched nothing.
    Comfort = 2,
    /// Handrail changes a command that would have made contact.
    Prevention = 3,
    /// The rider drives in a mode that does not guard.
    Unguarded = 4,
    /// The override is on.
    Override = 5,
    /// The chair is stopped or slowed by a fault, or by the emergency stop.
    Fault = 6,
    /// Handrail drives to a place, and the stick only says "go on".
    Journey = 7,
    /// An attendant's stick drives.
    Attendant = 8,
}

impl Driving {
    /// Whether Handrail changes the rider's command.
    pub fn is_helped(self) -> bool {
        matches!(self, Self::Comfort | Self::Prevention)
    }

    /// Whether the rider drives, with Handrail ready to help.
    pub fn is_guarded(self) -> bool {
        self == Self::Unhelped || self.is_helped()
    }

    /// Whether the stick shows where the rider wants to go.
    pub fn is_riders(self) -> bool {
        self.is_guarded() || matches!(self, Self::Unguarded | Self::Override)
    }
}

/// One moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// Who has the chair.
    pub driving: Driving,
    /// What kind of place it is in.
    pub place: Place,
    /// How it is measured to move.
    pub velocity: Velocity,
    /// What the stick asks for.
    pub wish: Velocity,
    /// What the drive is told.
    pub given: Velocity,
    /// Why that is not the wish.
    pub reason: Option<Reason>,
    /// What else the rider is shown.
    pub notice: Option<Reason>,
    /// From 0 to 1, in a graph that has a `risk` node.
    pub risk: Option<f64>,
}

impl Sample {
    /// The seconds from each sample to the next.
    pub const SECONDS: f64 = 0.05;
    pub(crate) const PER_SECOND: usize = 20;

    /// Whether Handrail slows or steers a rider's own guarded driving, however little.
    pub fn is_changed(&self) -> bool {
        let has_cause = self.reason.is_some_and(|reason| reason != Reason::TremorFilter);
        self.driving.is_guarded() && has_cause && self.given != self.wish
    }
}

/// Whether `given` is far enough from `wish` to count as help. Steering trims even a good rider's line indoors.
pub fn is_noticeable(chair: &Chair, wish: Velocity, given: Velocity) -> bool {
    let ([forward, turn], [its_forward, its_turn]) =
        (chair.stick_for(wish), chair.stick_for(given));
    (forward - its_forward).hypot(turn - its_turn) >= NOTICEABLE
}

/// The time of day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WallClock {
    /// Seconds since 1970, in UTC.
    pub unix: f64,
    /// Seconds by which the local time is ahead of that.
    pub utc_offset: i32,
}

/// One second of a drive. The last of a run may be shorter.
#[derive(Clone, Debug, PartialEq)]
pub struct Second {
    /// When it starts, on the graph's clock.
    pub start: Time,
    /// The same by the wall clock, if that is known. A monitor leaves it for its caller to fill in.
    pub clock: Option<WallClock>,
    /// The mode and the profile in force.
    pub settings: Arc<Settings>,
    /// Where the chair is at the start.
    pub pose: Pose,
    /// The same on the floor plan, if the chair has been found on one.
    pub on_plan: Option<Transform<PlanFrame, ChairFrame>>,
    /// Whether the obstacles were known, so that a near miss would have been found.
    pub knows_obstacles: bool,
    /// From the start, at even steps.
    pub samples: Vec<Sample>,
    /// The stick that drove, at most 50 times.
    pub sticks: Vec<Stick>,
    /// Those that were concluded in this second. They may have happened earlier.
    pub incidents: Vec<Incident>,
    /// The nearest obstacles at some of the samples, each list after the place of its sample.
    pub obstacles: Vec<(usize, Vec<Obstacle>)>,
}

impl Second {
    /// Whether the chair moves, anyone asks it to, or anything happens to it.
    pub fn is_active(&self) -> bool {
        let is_active = |it: &Sample| it.driving != Driving::Resting || !it.velocity.is_zero();
        !self.incidents.is_empty() || self.samples.iter().any(is_active)
    }

    /// Each sample, with its time and the chair's pose.
    pub fn moments(&self) -> impl Iterator<Item = (Time, Pose, &Sample)> {
        self.samples.iter().scan((self.start, self.pose), |next, sample| {
            let (at, pose) = *next;
            *next =
                (at.plus(Sample::SECONDS), pose * Transform::arc(sample.velocity, Sample::SECONDS));
            Some((at, pose, sample))
        })
    }
}
