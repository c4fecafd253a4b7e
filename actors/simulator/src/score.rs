//! Contacts, and whether a sensor could have known of them.

use std::sync::Arc;

use handrail_core::messages::Truth;
use handrail_core::node::Message;
use handrail_core::{ChairFrame, Footprint, Point, Time, Transform, Velocity, WorldFrame};
use serde::{Deserialize, Serialize};

use crate::World;
use crate::seen::Hits;

const REPORTED_CLEARANCE_METRES: f64 = 1.0;
/// The chair must back off this far before touching again is another contact.
const PARTED_METRES: f64 = 0.02;

/// The simulated chair or walker has run into something that stands still.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// The simulated time.
    pub stamp: Time,
    /// The speed of the point of the chair that touched, just before it did, in m/s.
    pub speed: f64,
}

impl Message for Contact {
    const TYPE: &'static str = "Contact";
}

/// The simulated chair has rolled onto a patch of floor, such as a mat. That is no contact.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PatchCount {
    /// The simulated time.
    pub stamp: Time,
    /// How often it has done so.
    pub crossed: u32,
}

impl Message for PatchCount {
    const TYPE: &'static str = "PatchCount";
}

pub(crate) struct ContactScore {
    pub world: Arc<World>,
    footprint: Footprint,
    /// What a camera saw is not kept, so with no scanner no contact is excused as unseen.
    all_is_seen: bool,
    hits: Hits,
    last_contact_seen_at: Option<Time>,
    /// The chair can move this far, in metres, before it needs another contact test.
    free_travel: f64,
    touching: bool,
    /// At a new contact, the metres that the touching point would have moved in that step.
    impact: Option<f64>,
    is_on_patch: bool,
    pub patches_crossed: u32,
    seen_contacts: u32,
    unseen_contacts: u32,
}

impl ContactScore {
    pub fn new(world: Arc<World>, footprint: Footprint, all_is_seen: bool) -> Self {
        Self {
            all_is_seen,
            world,
            footprint,
            hits: Hits::default(),
            last_contact_seen_at: None,
            free_travel: 0.0,
            touching: false,
            impact: None,
            is_on_patch: false,
            patches_crossed: 0,
            seen_contacts: 0,
            unseen_contacts: 0,
        }
    }

    pub fn count_on_from(&mut self, truth: &Truth) {
        (self.seen_contacts, self.unseen_contacts) = (truth.seen_contacts, truth.unseen_contacts);
    }

    pub fn has_room_at(&self, pose: Transform<WorldFrame, ChairFrame>) -> bool {
        self.gap(pose).0 > 0.0 && self.world.is_floor(pose.position())
    }

    /// Notes that a beam hit `place`.
    pub fn saw(&mut self, now: Time, place: Point<WorldFrame>) {
        self.hits.add(now, place);
    }

    pub fn truth(
        &mut self,
        stamp: Time,
        pose: Transform<WorldFrame, ChairFrame>,
        velocity: Velocity,
    ) -> Truth {
        let (clearance, place) = self.gap(pose);
        let mut nearest = (clearance < REPORTED_CLEARANCE_METRES).then_some(place);
        if let Some((gap, place)) = self.world.gap_to_patches(&self.corners(pose)) {
            self.patches_crossed += u32::from(gap <= 0.0 && !self.is_on_patch);
            self.is_on_patch = gap <= 0.0 || self.is_on_patch && gap < PARTED_METRES;
            // Riders see a patch, and back away from it or aim at it, though it takes none of the clearance.
            if gap < clearance && !self.touching {
                nearest = Some(place);
            }
        }
        let Self { seen_contacts, unseen_contacts, last_contact_seen_at, .. } = *self;
        Truth {
            stamp,
            pose,
            velocity,
            clearance,
            nearest,
            seen_contacts,
            unseen_contacts,
            last_contact_seen_at,
        }
    }

    fn corners(&self, pose: Transform<WorldFrame, ChairFrame>) -> Vec<Point<WorldFrame>> {
        self.footprint.vertices().iter().map(|&corner| pose * corner).collect()
    }

    fn gap(&self, pose: Transform<WorldFrame, ChairFrame>) -> (f64, Point<WorldFrame>) {
        self.world
            .gap(&self.corners(pose), REPORTED_CLEARANCE_METRES)
            .unwrap_or((REPORTED_CLEARANCE_METRES, pose.position()))
    }

    /// The new contact, if there was one in the step of `seconds` that ended at `stamp`.
    pub fn take_contact(&mut self, stamp: Time, seconds: f64) -> Option<Contact> {
        self.impact.take().map(|metres| Contact { stamp, speed: metres / seconds })
    }

    /// Whether the move ends in contact. Each new contact is counted.
    pub fn blocks(
        &mut self,
        from: Transform<WorldFrame, ChairFrame>,
        to: Transform<WorldFrame, ChairFrame>,
    ) -> bool {
        let step = from.inverse() * to;
        self.free_travel -=
            step.position().range() + step.heading().abs() * self.footprint.radius();
        if self.free_travel > 0.0 {
            return false;
        }
        let (gap, place) = self.gap(to);
        if gap <= 0.0 && !self.touching {
            self.impact = Some(place.distance_to(from * (to.inverse() * place)));
            self.last_contact_seen_at = self.hits.first_seen(&self.world, place);
            *(if self.all_is_seen || self.last_contact_seen_at.is_some() {
                &mut self.seen_contacts
            } else {
                &mut self.unseen_contacts
            }) += 1;
        }
        self.touching = gap <= 0.0 || self.touching && gap < PARTED_METRES;
        self.free_travel = gap;
        gap <= 0.0
    }
}
