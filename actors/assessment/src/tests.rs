//! A scripted chair on a straight line, and what a monitor makes of it.

use std::collections::VecDeque;
use std::sync::Arc;

use handrail_core::messages::{
    Command, Obstacle, Odometry, Reason, Sensing, Settings, Stick, Surroundings,
};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Input, Topic, Wiring};
use handrail_core::{Assist, Chair, Point, Profile, Time, Transform, Velocity};

use crate::*;

/// Of the built-in chair, in metres ahead of its origin.
const NOSE: f64 = 0.62;

/// One moment of a script, which may change any of it.
struct Now {
    t: f64,
    x: f64,
    v: f64,
    stick: f64,
    given: f64,
    reason: Option<Reason>,
    notice: Option<Reason>,
    is_attendants: bool,
}

fn wiring() -> Wiring {
    let types = [Stick::TYPE, Stick::TYPE, Odometry::TYPE, Surroundings::TYPE, Command::TYPE];
    let topic = |(place, kind): (usize, &str)| Topic {
        node: format!("node{place}"),
        output: "out".into(),
        message_type: kind.into(),
        of_device: place < 3,
    };
    let drive = Input { node: "node2".into(), port: "in".into(), topic: Some(4), of_device: true };
    Wiring { topics: types.into_iter().enumerate().map(topic).collect(), inputs: vec![drive] }
}

/// Points across the way at `x`.
fn row(x: f64, from: f64, to: f64) -> Vec<Obstacle> {
    let across = (0..).map(|count| from + 0.02 * f64::from(count)).take_while(|y| *y <= to);
    across.map(|y| Obstacle::at(Point::new(x, y))).collect()
}

/// Eight seconds at full stick, unless the script says otherwise.
fn drive(assist: Assist, world: &[Obstacle], script: impl Fn(&mut Now)) -> Vec<Second> {
    let chair = Chair::built_in().unwrap();
    let mut monitor =
        Monitor::new(&chair, Settings::new(assist, Profile::default()), &wiring(), false);
    let (mut x, mut v, mut seconds) = (0.0, 0.0, Vec::new());
    let mut under_way = VecDeque::from([0.0; 4]);
    for t in (0..160).map(|tick| f64::from(tick) * 0.05) {
        let (reason, notice) = (None, None);
        let mut now = Now { t, x, v, stick: 1.0, given: 1.0, reason, notice, is_attendants: false };
        script(&mut now);
        let (stamp, straight) = (Time::from_seconds(t), |v| Velocity::new(v, 0.0));
        let moved = |it: &Obstacle| Obstacle {
            position: Point::new(it.position.x() - x, it.position.y()),
            ..*it
        };
        let mut command = Command::stop(stamp);
        (command.stick_stamp, command.reason, command.notice) =
            (Some(stamp), now.reason, now.notice);
        (command.wish, command.velocity) = (straight(now.stick), straight(now.given));
        let sticks = if now.is_attendants { [0.0, now.stick] } else { [now.stick, 0.0] };
        let packets: [Packet; 5] = [
            Arc::new(Stick { stamp, forward: sticks[0], turn: 0.0 }),
            Arc::new(Stick { stamp, forward: sticks[1], turn: 0.0 }),
            Arc::new(Odometry::new(stamp, Transform::new(x, 0.0, 0.0), straight(now.v))),
            Arc::new(Surroundings {
                stamp,
                sensing: Sensing::Since(stamp),
                obstacles: world.iter().map(moved).collect(),
                views: Vec::new(),
                past_views: Vec::new(),
            }),
            Arc::new(command),
        ];
        for (topic, packet) in packets.iter().enumerate() {
            seconds.extend(monitor.take(stamp, topic, packet));
        }
        under_way.push_back(now.given);
        x += now.v * 0.05;
        v = chair.ramp(straight(now.v), straight(under_way.pop_front().unwrap()), 0.05).v;
    }
    seconds.extend(monitor.finish());
    seconds
}

/// Stops the chair from full speed just short of `x`.
fn stop_before(x: f64) -> impl Fn(&mut Now) {
    move |now| {
        if now.x + NOSE > x - 0.85 {
            (now.given, now.reason) = (0.0, Some(Reason::ObstacleAhead));
        }
    }
}

fn incidents(seconds: &[Second], kind: IncidentKind) -> Vec<&Incident> {
    seconds.iter().flat_map(|second| &second.incidents).filter(|it| it.kind == kind).collect()
}

fn time(seconds: &[Second], driving: Driving) -> f64 {
    let samples = seconds.iter().flat_map(|second| &second.samples);
    samples.filter(|sample| sample.driving == driving).count() as f64 * Sample::SECONDS
}

#[test]
fn pushing_on_at_a_wall_is_one_near_miss_at_the_speed_of_the_contact_and_a_hard_stop() {
    let seconds = drive(Assist::Guard, &row(4.0, -1.0, 1.0), stop_before(4.0));
    let [near_miss] = incidents(&seconds, IncidentKind::NearMiss)[..] else { panic!() };
    assert!((near_miss.speed - 1.0).abs() < 0.05 && near_miss.side == Side::Front, "{near_miss:?}");
    let [stop] = incidents(&seconds, IncidentKind::HardStop)[..] else { panic!() };
    assert!((stop.speed - 1.0).abs() < 0.05, "{stop:?}");
    assert!(incidents(&seconds, IncidentKind::SuspectedContact).is_empty());
}

#[test]
fn a_near_miss_names_the_side_that_would_have_touched() {
    for ([from, to], side) in [([0.25, 1.0], Side::Left), ([-1.0, -0.25], Side::Right)] {
        let seconds = drive(Assist::Guard, &row(4.0, from, to), stop_before(4.0));
        assert_eq!(incidents(&seconds, IncidentKind::NearMiss)[0].side, side);
    }
}

#[test]
fn help_that_prevents_nothing_is_for_comfort() {
    let lets_go_in_time = |now: &mut Now| {
        stop_before(4.0)(now);
        now.stick = if now.x + NOSE > 3.2 { 0.0 } else { 1.0 };
    };
    let slows_beside = |now: &mut Now| (now.given, now.reason) = (0.5, Some(Reason::ObstacleLeft));
    let presumed = row(4.0, -1.0, 1.0).into_iter().map(|it| Obstacle { presumed: true, ..it });
    for seconds in [
        drive(Assist::Guard, &row(4.0, -1.0, 1.0), lets_go_in_time),
        drive(Assist::Guard, &row(3.0, 0.36, 1.0), slows_beside),
        drive(Assist::Guard, &presumed.collect::<Vec<_>>(), stop_before(4.0)),
        // The chair drives through this one, so it was not there.
        drive(Assist::Guard, &row(1.0, 0.0, 0.0), |now| {
            (now.given, now.reason) = (0.9, Some(Reason::ObstacleAhead))
        }),
    ] {
        assert!(time(&seconds, Driving::Comfort) > 0.0);
        assert!(incidents(&seconds, IncidentKind::NearMiss).is_empty());
    }
}

#[test]
fn a_slight_trim_and_the_tremor_filter_are_no_help() {
    for (given, reason) in [(0.97, Reason::ObstacleLeft), (0.5, Reason::TremorFilter)] {
        let seconds =
            drive(Assist::Steer, &[], |now| (now.given, now.reason) = (given, Some(reason)));
        assert!(time(&seconds, Driving::Unhelped) > 7.8, "{reason:?}");
    }
}

#[test]
fn what_is_not_the_riders_own_guarded_driving_has_no_near_miss() {
    type Change = fn(&mut Now);
    let cases: [(Assist, Change, Driving); 5] = [
        (Assist::Off, |_| {}, Driving::Unguarded),
        (Assist::Guard, |now| now.is_attendants = true, Driving::Attendant),
        (Assist::Guard, |now| now.notice = Some(Reason::Override), Driving::Override),
        (Assist::Guard, |now| now.notice = Some(Reason::RangeStale), Driving::Fault),
        (
            Assist::Guard,
            |now| (now.given, now.reason) = (0.5, Some(Reason::GoingToGoal)),
            Driving::Journey,
        ),
    ];
    for (assist, change, driving) in cases {
        let seconds = drive(assist, &row(4.0, -1.0, 1.0), |now| {
            stop_before(4.0)(now);
            change(now);
        });
        assert!(time(&seconds, driving) > 7.8, "{driving:?}");
        assert!(seconds.iter().all(|second| second.incidents.is_empty()), "{driving:?}");
    }
}

#[test]
fn a_dead_stop_is_a_suspected_contact_and_a_glitch_or_a_riders_own_stop_is_none() {
    let suspected = |script: fn(&mut Now)| {
        let seconds = drive(Assist::Guard, &[], script);
        assert!(incidents(&seconds, IncidentKind::HardStop).is_empty());
        let found = incidents(&seconds, IncidentKind::SuspectedContact);
        found.iter().map(|it| it.speed).collect::<Vec<_>>()
    };
    assert_eq!(suspected(|now| now.v *= f64::from(now.t < 3.0)), [1.0]);
    assert_eq!(suspected(|now| now.v = f64::from(!(2.99..3.01).contains(&now.t))), [0.0; 0]);
    assert_eq!(suspected(|now| [now.stick, now.given] = [f64::from(now.t < 3.0); 2]), [0.0; 0]);
}

#[test]
fn a_contact_with_a_flat_wall_is_at_the_front_and_one_with_a_post_at_its_side() {
    for (to, side) in [(1.0, Side::Front), (-0.25, Side::Right)] {
        let hits = |now: &mut Now| now.v *= f64::from(now.x + NOSE < 2.95);
        let seconds = drive(Assist::Off, &row(3.0, -1.0, to), hits);
        assert_eq!(incidents(&seconds, IncidentKind::SuspectedContact)[0].side, side);
    }
}

#[test]
fn each_kind_of_place_is_told_by_its_obstacles() {
    let footprint = Chair::built_in().unwrap().footprint;
    let along = |y: f64| (-50..50).map(move |x| Obstacle::at(Point::new(0.04 * f64::from(x), y)));
    let near = Obstacle::at(Point::new(1.0, 0.0));
    for (obstacles, place) in [
        (along(3.0).collect(), Place::Open),
        (along(0.6).collect(), Place::NearWall),
        (along(0.6).chain(row(1.0, -2.0, 0.6)).collect(), Place::NearWall),
        (along(0.7).chain(along(-0.9)).collect(), Place::Corridor),
        ([row(0.9, 0.42, 2.0), row(0.9, -2.0, -0.42)].concat(), Place::Doorway),
        (vec![Obstacle { person: true, ..near }], Place::People),
        (vec![Obstacle { drop_off: true, ..near }], Place::DropOff),
    ] {
        assert_eq!(Place::among(&obstacles, &footprint), place);
    }
}

#[test]
fn a_velocity_that_is_no_number_spoils_nothing_after_it() {
    let seconds = drive(Assist::Guard, &[], |now| now.v = if now.t < 7.0 { 1.0 } else { f64::NAN });
    let (_, pose, _) = seconds.last().unwrap().moments().last().unwrap();
    assert!((pose.position().x() - 7.0).abs() < 0.1, "{pose:?}");
}
