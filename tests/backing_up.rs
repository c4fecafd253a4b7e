//! Advice to back up, for a rider who drives by the stick, in closed loop.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use handrail_core::messages::{Command, Haptic, Reason, RiskDisc, Truth, VisitorStick, WayBack};
use handrail_core::node::{Node, Packet};
use handrail_core::{Assist, Chair, Placement, Point, Time, WorldFrame};
use handrail_runtime::Stepped;
use handrail_simulator::{Block, Post, RiderConfig, SimulatedChair, SimulatedRider};
use rayon::prelude::*;

use crate::browser::visit;
use crate::closed_loop::{Scene, spread};
use crate::launched::Launched;
use crate::review::Viewed;
use crate::support::Folder;

const RATE: f64 = 20.0;
/// The rider takes this many ticks to act on new words.
const REACTION_TICKS: usize = 10;
/// A door's near post, in a wall whose face is the x axis.
const NEAR_POST: f64 = 2.3;
const CHAIRS: [&str; 3] = ["rear-wheel-drive", "chair", "front-wheel-drive"];

/// The chair, with the test's hand on its stick.
struct Ride {
    stepped: Stepped,
    topic: usize,
    /// The truth and the command at each tick.
    log: Vec<(Truth, Command)>,
}

impl Ride {
    fn new(scene: Scene, chair: &str) -> Self {
        let Scene { mut graph, chair: simulated, .. } = scene;
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("calibration/{chair}.yaml"));
        (graph.chair, graph.assist) = (Chair::load(&file).unwrap(), Assist::Steer);
        graph.profile.haptics = 1.0;
        graph.build_with(move |setup| SimulatedChair::new(simulated.clone(), setup));
        graph.build_with(|setup| SimulatedRider::new(RiderConfig::default(), setup));
        let graph = graph.without_inputs_of::<RiskDisc>();
        let graph =
            graph.running_only(&["rider", "chair", "memory", "control", "governor", "haptics"]);
        let topic = graph.wiring().topics.iter().position(|it| it.name() == "console/visitor");
        let mut ride =
            Self { stepped: Stepped::new(&graph).unwrap(), topic: topic.unwrap(), log: Vec::new() };
        (0..10).for_each(|_| ride.push([0.0; 2]));
        ride
    }

    fn push(&mut self, [forward, turn]: [f64; 2]) {
        let stamp = Time::from_seconds(self.seconds());
        let stick: Packet = Arc::new(VisitorStick { stamp, forward, turn });
        self.stepped.publish(stamp, self.topic, &stick).unwrap();
        self.stepped.run_until(stamp.plus(0.999 / RATE)).unwrap();
        let (truth, command): (Truth, Command) =
            (*self.stepped.latest().unwrap(), *self.stepped.latest().unwrap());
        assert!(command.velocity.v * command.wish.v >= 0.0 && truth.seen_contacts == 0);
        self.log.push((truth, command));
    }

    fn seconds(&self) -> f64 {
        self.log.len() as f64 / RATE
    }

    fn truth(&self) -> Truth {
        self.log.last().unwrap().0
    }

    fn words(&self) -> Option<Reason> {
        words(&self.log.last().unwrap().1)
    }

    /// When there were first any words.
    fn told(&self) -> Option<f64> {
        self.log
            .iter()
            .position(|(_, command)| words(command).is_some())
            .map(|tick| tick as f64 / RATE)
    }

    /// Since when the chair has been within 2 cm and a degree of where it is.
    fn standing_since(&self) -> f64 {
        let end = self.truth().pose.inverse();
        let has_moved = |(truth, _): &(Truth, Command)| {
            (end * truth.pose).position().range() > 0.02
                || (end * truth.pose).heading().abs() > 0.02
        };
        self.log.iter().rposition(has_moved).map_or(0.0, |tick| tick as f64 / RATE)
    }

    /// The stick of a rider who makes for `target`.
    fn toward(&self, target: Point<WorldFrame>) -> [f64; 2] {
        let bearing = (self.truth().pose.inverse() * target).bearing();
        [0.4 * (1.0 - (bearing / 1.2).powi(2)).max(0.0), (1.6 * bearing).clamp(-1.0, 1.0)]
    }
}

fn words(command: &Command) -> Option<Reason> {
    command.notice.filter(|notice| notice.is_of_the_way_back())
}

/// A rider who drives close along a wall, and turns for a door in it too soon or too late.
struct SideDoor {
    ride: Ride,
    /// 1 for a door on the left, and −1 for one on the right.
    side: f64,
    middle: f64,
    from_wall: f64,
    turns_at: f64,
}

impl SideDoor {
    fn new(seed: u64) -> Self {
        Self::with_reverse_gain(seed, 1.0)
    }

    fn with_reverse_gain(seed: u64, gain: f64) -> Self {
        let side = if (seed / 6).is_multiple_of(2) { 1.0 } else { -1.0 };
        let (width, from_wall) = (0.864 + 0.05 * spread(seed, 0), 0.68 + 0.2 * spread(seed, 1));
        let mut scene = Scene::new(seed, &[])
            .wall((0.0, 0.05 * side), (NEAR_POST, 0.05 * side))
            .wall((NEAR_POST + width, 0.05 * side), (6.0, 0.05 * side))
            .wall((0.0, 3.0 * side), (6.0, 3.0 * side))
            .wall((1.0, -2.05 * side), (6.0, -2.05 * side));
        scene.graph.profile.gain.reverse = gain;
        scene.chair.start = Placement { x: -0.8, y: -from_wall * side, yaw: 0.0 };
        if !(seed / 3).is_multiple_of(2) {
            let scanner = &mut scene.chair.scanners[0];
            (scanner.fov_degrees, scanner.range_min) = (240.0, 0.06);
        }
        let (ride, middle) = (Ride::new(scene, CHAIRS[seed as usize % 3]), NEAR_POST + width / 2.0);
        Self { ride, side, middle, from_wall, turns_at: middle - 0.55 + 0.4 * spread(seed, 2) }
    }

    fn is_through(&self) -> bool {
        self.ride.truth().pose.position().y() * self.side > 0.7
    }

    fn toward_the_door(&self) -> [f64; 2] {
        let depth = self.ride.truth().pose.position().y() * self.side + 0.9;
        self.ride.toward(Point::new(self.middle, depth.max(0.05) * self.side))
    }

    fn approach(&mut self) {
        while self.ride.truth().pose.position().x() < self.turns_at && self.ride.seconds() < 20.0 {
            let ahead = self.ride.truth().pose.position().x() + 1.0;
            self.ride.push(self.ride.toward(Point::new(ahead, -self.from_wall * self.side)));
        }
    }

    /// They never back up, and give in when the chair has stood for some seconds.
    fn heedless(mut self) -> Self {
        self.approach();
        while !self.is_through()
            && self.ride.seconds() < (self.ride.standing_since() + 4.0).min(40.0)
        {
            self.ride.push(self.toward_the_door());
        }
        self
    }

    /// They hold the stick as the words say, and go by a spot before the door if the drawn way does.
    fn heeding(mut self) -> Self {
        self.approach();
        let (mut heard, mut by) = (VecDeque::from([None; REACTION_TICKS]), None);
        while !self.is_through() && self.ride.seconds() < 70.0 {
            let pose = self.ride.truth().pose;
            heard.push_back(self.ride.words());
            let words = heard.pop_front().flatten();
            if let Some(way) = self
                .ride
                .stepped
                .latest::<WayBack>()
                .filter(|_| words.is_some_and(|it| it != Reason::RoomToEnter))
            {
                by = (way.onward.len() > 2).then(|| pose * way.onward[1].position());
            }
            by.take_if(|spot| words.is_none() && spot.distance_to(pose.position()) < 0.15);
            self.ride.push(match words {
                Some(Reason::BackUpStraight) => [-0.6, 0.0],
                Some(Reason::BackUpLeft) => [-0.6, 0.5],
                Some(Reason::BackUpRight) => [-0.6, -0.5],
                _ => by.map_or(self.toward_the_door(), |spot| self.ride.toward(spot)),
            });
        }
        self
    }
}

/// The fewest seconds for which any words stood.
fn briefest_words(ride: &Ride) -> f64 {
    let spells: Vec<_> = ride.log.chunk_by(|a, b| words(&a.1) == words(&b.1)).collect();
    let ended = spells[..spells.len() - 1].iter().filter(|spell| words(&spell[0].1).is_some());
    ended.map(|spell| spell.len() as f64 / RATE).fold(f64::INFINITY, f64::min)
}

/// `make bench` runs more seeds, and reads the figures.
#[test]
fn a_rider_who_would_be_wedged_in_a_side_door_is_told_to_back_up_and_gets_through() {
    let seeds = std::env::var("HANDRAIL_SEEDS").map_or(18, |seeds| seeds.parse().unwrap());
    let runs: Vec<_> = (0..seeds)
        .into_par_iter()
        .map(|seed| {
            let heedless = SideDoor::new(seed).heedless();
            let (told, stood) = (heedless.ride.told(), heedless.ride.standing_since());
            let heeding = told.map(|_| SideDoor::new(seed).heeding());
            let heeded = heeding.map(|it| (it.is_through(), briefest_words(&it.ride)));
            (heedless.is_through(), told.map(|told| told - stood), heeded)
        })
        .collect();
    let (passed, wedged): (Vec<_>, Vec<_>) =
        runs.into_iter().partition(|(is_through, ..)| *is_through);
    let needless = passed.iter().filter(|(_, told, _)| told.is_some()).count();
    let mut delays: Vec<f64> = wedged.iter().filter_map(|(_, delay, _)| *delay).collect();
    delays.sort_by(f64::total_cmp);
    let early = delays.iter().filter(|delay| **delay <= 0.0).count();
    let heeded: Vec<_> = wedged.iter().filter_map(|(.., heeded)| *heeded).collect();
    let freed = heeded.iter().filter(|(is_through, _)| *is_through).count();
    println!(
        "side door: {needless} of {} who got through unaided were told to back up; {} of {} who did not were told, \
         {early} before the chair stood, at a median of {:+.1} s; {freed} got through by doing as told",
        passed.len(),
        delays.len(),
        wedged.len(),
        delays.get(delays.len() / 2).unwrap_or(&f64::NAN),
    );
    assert!(heeded.iter().all(|(_, briefest)| *briefest >= 0.9), "{heeded:?}");
    assert!(needless * 10 <= passed.len() && freed >= 2 && freed * 10 >= wedged.len() * 7);
}

/// Whether the rider is told anything while they push on for 10 s, and turn from side to side for the last of it.
fn is_told(scene: Scene, chair: &str) -> bool {
    let mut ride = Ride::new(scene, chair);
    for (ticks, turn) in [(110, 0.0), (40, 0.5), (50, -0.5)] {
        (0..ticks).for_each(|_| ride.push([0.7, turn]));
    }
    assert!(ride.log.iter().any(|(_, command)| command.velocity.v < 0.1 && command.wish.v > 0.5));
    ride.told().is_some()
}

#[test]
fn nothing_is_said_at_a_wall_a_desk_a_table_a_shut_door_or_a_slit() {
    let door = |seed, width: f64| {
        Scene::new(seed, &[])
            .wall((2.5, 0.2 + width / 2.0), (2.5, 3.0))
            .wall((2.5, 0.2 - width / 2.0), (2.5, -3.0))
    };
    (0..15).into_par_iter().for_each(|seed| {
        let mut scene = match seed % 5 {
            0 => door(seed, 0.0),
            1 => door(seed, 0.62),
            2 => door(seed, 0.85).wall((2.65, -0.3), (2.65, 0.7)),
            3 => Scene::new(seed, &[]).wall((3.1, -3.0), (3.1, 3.0)),
            _ => Scene::new(seed, &[]).wall((4.0, -3.0), (4.0, 3.0)),
        };
        let world = &mut scene.chair.world;
        for y in [-0.35, 0.85] {
            let pedestal =
                Block { height: None, at: Point::new(2.7, y), size: [0.7, 0.4], yaw: 0.0 };
            world.boxes.extend((seed % 5 == 3).then_some(pedestal));
            let legs = [2.3, 3.1].map(|x| Post { at: Point::new(x, 0.7 * y), diameter: 0.05 });
            world.posts.extend(legs.into_iter().filter(|_| seed % 5 == 4));
        }
        scene.chair.start.yaw = 0.08 * spread(seed, 0);
        assert!(!is_told(scene, CHAIRS[seed as usize % 3]), "seed {seed}");
    });
}

#[test]
fn a_rider_who_cannot_reverse_is_not_told_to() {
    let is_told =
        |seed, gain| SideDoor::with_reverse_gain(seed, gain).heedless().ride.told().is_some();
    let seed = (0..36).step_by(3).find(|&seed| is_told(seed, 1.0)).unwrap();
    assert!(!is_told(seed, 0.0));
}

#[test]
fn the_stick_pulses_and_the_way_is_drawn_until_the_rider_leaves_it_alone() {
    let mut wedged = (0..).step_by(3).take(12).map(|seed| SideDoor::new(seed).heedless());
    let mut door = wedged.find(|door| door.ride.words().is_some()).unwrap();
    let forces: Vec<f64> = (0..20)
        .map(|_| {
            door.ride.push([0.4, 0.3 * door.side]);
            door.ride.stepped.latest::<Haptic>().unwrap().forward
        })
        .collect();
    assert!(forces.contains(&0.0) && forces.iter().any(|force| *force < -0.2), "{forces:?}");
    let way: &WayBack = door.ride.stepped.latest().unwrap();
    let end = door.ride.truth().pose * way.onward.last().unwrap().position();
    assert!(
        way.back[1].position().x() < 0.0
            && end.distance_to(Point::new(door.middle, 0.3 * door.side)) < 0.25,
        "{way:?}"
    );

    (0..16 * 20).for_each(|_| door.ride.push([0.0; 2]));
    assert!(door.ride.log.last().unwrap().1.velocity.is_zero());
    assert_eq!(
        (door.ride.words(), door.ride.stepped.latest::<WayBack>().unwrap().onward.len()),
        (None, 0)
    );
}

#[test]
fn the_console_and_the_viewer_show_the_words_and_the_way() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/tight-turn.yaml");
    let folder = Folder::with(&[]);
    let run = Launched::run(&folder, &[example, "--record", "turn.mcap"]);
    visit("way-back.js", &run, &folder);
    assert_eq!(run.finish()["simulated"]["contacts"], 0);
    visit("way-back.js", &Viewed::open(&folder, "turn.mcap").run, &folder);
}
