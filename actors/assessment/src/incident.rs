//! The moments of a drive that someone may want to look at again.

use handrail_core::{ChairFrame, Footprint, Point, Time, Transform, Vector};
use serde::Serialize;

use crate::Place;

/// A chair at speed comes these metres between two samples.
const TOUCHING_METRES: f64 = 0.05;

/// What happened. Driving logs store these numbers.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display, strum::FromRepr,
)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub enum IncidentKind {
    /// Handrail braked hard to a stop, against the rider's stick.
    #[strum(to_string = "hard stop")]
    HardStop = 0,
    /// The rider's own command would have made contact.
    #[strum(to_string = "near miss")]
    NearMiss = 1,
    /// A real chair stopped dead while it was told to drive on.
    #[strum(to_string = "suspected contact")]
    SuspectedContact = 2,
    /// A simulated chair hit something.
    #[strum(to_string = "contact")]
    Contact = 3,
}

impl IncidentKind {
    /// Whether the chair hit something, or seems to have.
    pub fn is_contact(self) -> bool {
        matches!(self, Self::Contact | Self::SuspectedContact)
    }
}

/// A side of the chair. Driving logs store these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::FromRepr)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub enum Side {
    /// The middle of its front.
    Front = 0,
    /// The rider's left, corners included.
    Left = 1,
    /// The rider's right, corners included.
    Right = 2,
    /// The middle of its back.
    Back = 3,
}

impl Side {
    /// The side on which `point` touches `footprint`.
    pub(crate) fn of(point: Point<ChairFrame>, footprint: &Footprint) -> Self {
        match footprint.bounds() {
            (_, front_left) if point.y() > front_left.y() / 2.0 => Self::Left,
            (rear_right, _) if point.y() < rear_right.y() / 2.0 => Self::Right,
            _ => Self::facing(point.x()),
        }
    }

    /// The side of those `points` that `footprint` is up against, taken together. So a flat wall ahead is at the front.
    pub(crate) fn against(
        points: impl Iterator<Item = Point<ChairFrame>>,
        footprint: &Footprint,
    ) -> Option<Self> {
        let near = points.filter(|point| footprint.clearance(*point) < TOUCHING_METRES);
        let offsets: Vec<_> = near.map(|point| point - Point::ORIGIN).collect();
        let mean = || Point::ORIGIN + offsets.iter().sum::<Vector>() / offsets.len() as f64;
        (!offsets.is_empty()).then(|| Self::of(mean(), footprint))
    }

    /// The end that leads at `speed`.
    pub fn facing(speed: f64) -> Self {
        if speed < 0.0 { Self::Back } else { Self::Front }
    }
}

/// A near miss, a hard stop or a contact.
#[derive(Clone, Debug, PartialEq)]
pub struct Incident {
    /// Which of those.
    pub kind: IncidentKind,
    /// Its worst moment.
    pub at: Time,
    /// Its first and last moments.
    pub span: [Time; 2],
    /// In m/s. For a near miss it is the fastest at which that part of the chair would have touched.
    pub speed: f64,
    /// Where the chair touched, or would have.
    pub side: Side,
    /// What kind of place it was.
    pub place: Place,
    /// Where the chair would have made contact, in its frame at the worst moment.
    pub would_touch_at: Transform<ChairFrame, ChairFrame>,
    /// Some of the obstacles around, in the same frame, for a drawing.
    pub obstacles: Vec<Point<ChairFrame>>,
}
