//! People and their groups in a graph.

use std::f64::consts::TAU;

use handrail_core::files::FileError;
use handrail_core::math::unit_vector;
use handrail_core::messages::{Obstacle, Odometry, Patches, People, Person, Scan, Sightings};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Footprint, OwnBody, Point, Time, Trail, ports};

use super::Tracker;
use crate::Grouper;
use crate::geometry::Pose;

/// Bodies further off than this many metres are left to the scans.
const BODY_RANGE_METRES: f64 = 5.0;
const BODY_POINTS: u32 = 24;
/// An outline is kept this many metres outside the chair's, so that someone who leans on it cannot trap it.
const LEAST_GAP_METRES: f64 = 0.02;

ports! {
    /// It needs `scan`, `sightings` or both.
    pub enum Input {
        odometry: Odometry(Odometry),
        scan: Scan(Scan) [optional],
        sightings: Sightings(Sightings) [optional],
    }
}

ports! {
    /// `bodies` is for the obstacle memory's `patches`.
    pub enum Output {
        people: People(People),
        bodies: Bodies(Patches),
    }
}

/// The `people` node, which tracks people by their legs or by an outside tracker, and finds their groups.
pub struct PeopleNode {
    id: String,
    footprint: Footprint,
    own_body: OwnBody,
    trail: Trail,
    /// The newest raw odometry, which is the frame of some trackers.
    raw: Option<Odometry>,
    tracker: Tracker,
    grouper: Grouper,
}

impl PeopleNode {
    fn take_sightings(&mut self, sightings: &Sightings) -> Option<()> {
        let frame: Pose = if sightings.is_in_odometry {
            let raw = self.raw?;
            self.trail.pose_at(raw.stamp)? * (raw.pose.inverse() * Pose::identity())
        } else {
            self.trail.pose_at(sightings.stamp)?
        };
        let placed = sightings.people.iter().take(People::MAX).filter_map(|sighting| {
            let place = frame * Point::new(sighting.at[0], sighting.at[1]);
            let facing = sighting.facing.filter(|facing| facing.is_finite());
            (place.range() < 1e7).then(|| (place, facing.map(|facing| facing + frame.heading())))
        });
        self.tracker.take_sightings(sightings.stamp, &placed.collect::<Vec<_>>());
        Some(())
    }

    fn outline(&self, person: &Person) -> impl Iterator<Item = Obstacle> + use<> {
        let (centre, room) = (person.position, self.footprint.clearance(person.position));
        let radius = Person::RADIUS.min(room - LEAST_GAP_METRES);
        let points = if radius > 0.0 && room < BODY_RANGE_METRES { BODY_POINTS } else { 0 };
        (0..points).map(move |point| Obstacle {
            position: centre
                + unit_vector(TAU * f64::from(point) / f64::from(BODY_POINTS)) * radius,
            driven_since_seen: 0.0,
            presumed: false,
            drop_off: false,
            painted: false,
            person: true,
        })
    }

    fn publish(&mut self, outputs: &mut Vec<Output>) -> Option<()> {
        let stamp = self.tracker.stamp()?;
        let people = self.tracker.people(self.trail.pose_at(stamp)?);
        let outline = people.iter().flat_map(|person| self.outline(person)).collect();
        let groups = self.grouper.groups(&people, &self.footprint);
        outputs.push(Output::Bodies(
            Patches { stamp, sensor: self.id.clone(), outline, fault: None }.into(),
        ));
        outputs.push(Output::People(People { stamp, people, groups }.into()));
        Some(())
    }
}

impl Node for PeopleNode {
    const KIND: &'static str = "people";
    const DESCRIPTION: Option<&'static str> = Some(
        "Finds and follows people, from scans or from an outside tracker, and finds their groups.",
    );
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            id: setup.id.clone(),
            footprint: setup.chair.footprint.clone(),
            own_body: setup.chair.own_body.clone(),
            trail: Trail::new(&setup.chair),
            raw: None,
            tracker: Tracker::default(),
            grouper: Grouper::default(),
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry"
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        let taken = match input {
            Input::Odometry(odometry) => {
                self.trail.push(&odometry);
                self.raw = Some(*odometry).filter(|_| !self.trail.newest_is_invalid()).or(self.raw);
                None
            }
            Input::Scan(scan) => self.trail.pose_at(scan.stamp).map(|pose| {
                self.tracker.take_scan(
                    &self.own_body.removed_from(&scan).into_owned().into(),
                    pose,
                    &self.footprint,
                )
            }),
            Input::Sightings(sightings) => self.take_sightings(&sightings),
        };
        taken.and_then(|()| self.publish(outputs));
    }
}
