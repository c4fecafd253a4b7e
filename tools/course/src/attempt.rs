//! One go at one task. It runs on the stepped executor, whoever drives, so a slow computer costs the client no time.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use handrail_common::output::rounded;
use handrail_console::Watcher;
use handrail_core::messages::{Command, Finished, Reason, Stick, Truth};
use handrail_core::node::{Message, Node, Packet};
use handrail_core::trace::Topic;
use handrail_core::{Assist, Placement, Point, Time};
use handrail_runtime::Stepped;
use handrail_simulator::{
    ChairConfig, Contact, RiderConfig, RiderKind, ScannerConfig, SimulatedChair, SimulatedRider,
};
use handrail_threads::lock;

use crate::course::{Course, Turn};
use crate::judge::Judge;
use crate::measures::{Measures, Outcome, Record, TIME_LIMIT, Touch};
use crate::room::{Pose, Room};

pub const STEP_SECONDS: f64 = 0.025;
const RIDER: &str = "rider";
/// A simulated rider who has let go for good is given this many seconds to be passed.
const LAST_SECONDS: f64 = 2.0;

/// How an attempt stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// The stick has yet to be moved.
    Ready,
    Driving,
    Ended(Outcome),
}

pub struct Attempt {
    course: Arc<Course>,
    pub turn: Turn,
    pub assist: Assist,
    pub phase: Phase,
    pub now: Time,
    pub pose: Pose,
    pub judge: Judge,
    pub measures: Measures,
    stepped: Stepped,
    topics: Vec<Topic>,
    /// What the nodes have sent since the last step.
    sent: Arc<Mutex<Vec<Packet>>>,
}

fn scanner(fov: f64) -> ScannerConfig {
    let mut scanner = ScannerConfig::default();
    (scanner.fov_degrees, scanner.resolution_degrees) = (fov, 0.75);
    (scanner.range_min, scanner.range_max, scanner.noise_quadratic) = (0.05, 8.0, 0.0005);
    scanner
}

impl Attempt {
    /// With no `simulated` rider, it is driven through [`Attempt::send`].
    pub fn new(
        course: Arc<Course>,
        turn: Turn,
        simulated: Option<RiderKind>,
        seed: u64,
    ) -> Result<Self> {
        let (room, mut graph) = (&course.rooms[turn.room], course.graph.clone());
        graph.assist = if turn.is_aided { graph.assist } else { Assist::Off };
        // Both attempts at a task draw the same numbers.
        let seed = seed.wrapping_mul(100).wrapping_add(room.task as u64);
        let (start, middle) = (room.layout.start, course.size.middle);
        let start = Placement { x: start.x() - middle.x(), y: start.y() - middle.y(), yaw: 0.0 };
        let (mut chair, world) = (ChairConfig::default(), room.world.clone());
        (chair.start, chair.scanners, chair.seed) = (start, vec![scanner(course.fov)], seed);
        graph.build_with(move |setup| {
            SimulatedChair::in_world((world.clone(), None), &chair, setup)
        });
        if let Some(kind) = simulated {
            let mut rider = RiderConfig::default();
            (rider.kind, rider.manoeuvres, rider.seed) = (kind, room.manoeuvres.clone(), seed);
            graph.build_with(move |setup| SimulatedRider::new(rider.clone(), setup));
        } else {
            let others = course.graph.nodes().map(|(id, _)| id).filter(|id| *id != RIDER);
            graph = graph.running_only(&others.collect::<Vec<_>>());
        }
        let (mut stepped, sent) = (Stepped::new(&graph)?, Arc::new(Mutex::new(Vec::new())));
        stepped.trace(Arc::new({
            let sent = sent.clone();
            move |step| lock(&sent).extend(step.sent.into_iter().map(|sent| sent.packet))
        }));
        Ok(Self {
            judge: Judge::new(&room.layout, &graph.chair.footprint, middle),
            turn,
            assist: graph.assist,
            phase: Phase::Ready,
            now: Time::ZERO,
            pose: start.transform(),
            measures: Measures::default(),
            stepped,
            topics: graph.wiring().topics,
            sent,
            course,
        })
    }

    /// The whole of an attempt by a simulated rider.
    pub fn simulate(course: Arc<Course>, turn: Turn, kind: RiderKind, seed: u64) -> Result<Record> {
        let (mut attempt, mut let_go) = (Self::new(course, turn, Some(kind), seed)?, None);
        loop {
            if let Some(record) = attempt.step(false, None)? {
                return Ok(record);
            }
            let_go = let_go.or(attempt.stepped.latest::<Finished>().map(|_| attempt.now));
            // A rider whose pushes all fall in the dead zone never starts the clock.
            let is_idle = attempt.phase == Phase::Ready && attempt.now.seconds() > TIME_LIMIT;
            if is_idle || let_go.is_some_and(|then| attempt.now.since(then) > LAST_SECONDS) {
                return Ok(attempt.end(Outcome::GivenUp));
            }
        }
    }

    pub fn room(&self) -> &Room {
        &self.course.rooms[self.turn.room]
    }

    /// Speaks for the rider: their stick, their switches or a button.
    pub fn send<M: Message>(&mut self, message: M) -> Result<()> {
        let is_it = |topic: &Topic| topic.node == RIDER && topic.message_type == M::TYPE;
        let topic = self.topics.iter().position(is_it).context("the rider has no such output")?;
        Ok(self.stepped.publish(self.now, topic, &(Arc::new(message) as Packet))?)
    }

    /// Whether the emergency stop holds the chair, and with it the clock.
    pub fn is_stopped(&self) -> bool {
        self.stepped.latest::<Command>().is_some_and(|it| it.notice == Some(Reason::EmergencyStop))
    }

    /// Runs on by [`STEP_SECONDS`], and gives the record if that ends the attempt.
    pub fn step(
        &mut self,
        is_paused: bool,
        mut watcher: Option<&mut Watcher>,
    ) -> Result<Option<Record>> {
        self.now = self.now.plus(STEP_SECONDS);
        self.stepped.run_until(self.now)?;
        let packets = std::mem::take(&mut *lock(&self.sent));
        for packet in &packets {
            watcher.iter_mut().for_each(|watcher| drop(watcher.take(packet)));
        }
        let Some((&truth, &command)) =
            self.stepped.latest::<Truth>().zip(self.stepped.latest::<Command>())
        else {
            return Ok(None);
        };
        self.pose = truth.pose;
        match self.phase {
            Phase::Ended(_) => return Ok(None),
            Phase::Ready if command.wish.is_zero() => {}
            Phase::Ready | Phase::Driving => self.phase = Phase::Driving,
        }
        for packet in &packets {
            if let Some(stick) = packet.downcast_ref::<Stick>() {
                self.measures.take_stick(stick);
            } else if let Some(contact) = packet.downcast_ref::<Contact>() {
                let at = truth.nearest.unwrap_or(truth.pose.position());
                let at = Point::new(rounded(at.x()), rounded(at.y()));
                self.measures.touches.push(Touch { at, speed: rounded(contact.speed) });
            }
        }
        self.measures.take_pose(truth.pose);
        if self.phase == Phase::Driving && !is_paused && !self.is_stopped() {
            self.measures.advance(STEP_SECONDS, &command, &self.course.graph.chair);
        }
        let (layout, seconds) = (&self.course.rooms[self.turn.room].layout, self.measures.seconds);
        Ok(match self.judge.watch(layout, seconds, truth.pose, truth.velocity) {
            Some(came_to_rest) => {
                self.measures.seconds = came_to_rest;
                Some(self.end(Outcome::Finished))
            }
            None => (seconds >= TIME_LIMIT).then(|| self.end(Outcome::OutOfTime)),
        })
    }

    pub fn end(&mut self, outcome: Outcome) -> Record {
        self.phase = Phase::Ended(outcome);
        self.measures.record(self.room().task, self.turn.is_aided, outcome, self.pose)
    }
}
