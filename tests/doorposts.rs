//! Doorposts and floor lines against the simulator's truth, and the work that the vision nodes spare themselves.

use std::sync::Arc;

use handrail_core::messages::{Corridor, Odometry, Patches, Scan, Way};
use handrail_core::node::{NoConfig, Node, Ports, Setup};
use handrail_core::{Assist, Chair, Time, Transform, Velocity};
use handrail_simulator::{CameraConfig, Scanner, ScannerConfig, SimulatedCamera};
use handrail_vision::painted::{PaintedConfig, PaintedNode};
use handrail_vision::{CorridorFinder, CorridorNode};

use crate::post_score::{Score, Sensed};
use crate::premises::{Glide, Moment, Pose, Premises};

fn setup() -> Setup {
    Setup::new(Chair::built_in().unwrap(), Assist::Steer)
}

fn camera(premises: &Premises, seed: u64) -> SimulatedCamera {
    let mut config = CameraConfig::default();
    config.seed = seed;
    SimulatedCamera::in_world(premises.world(), &config, &setup())
}

/// The default camera and the 58° scanner, along the route.
fn drive(premises: &Premises, seed: u64) -> Vec<(Moment, Sensed)> {
    let (world, mut camera, mut glide) =
        (premises.world(), camera(premises, seed), Glide::new(seed));
    let (mut config, mut finder) = (ScannerConfig::default(), CorridorFinder::default());
    // A scan is then due at every moment.
    config.rate = 20.0;
    let mut scanner = Scanner::seeded(&config, &setup().chair, seed);
    glide.follow(&premises.route);
    let mut last = glide.moments[0].odometry.pose;
    let sense = |moment: Moment| {
        let Odometry { stamp, pose, velocity, .. } = moment.odometry;
        let step = std::mem::replace(&mut last, pose).inverse() * pose;
        let found = finder.look(&camera.frame(stamp, moment.pose, velocity.omega), Some(step));
        (
            moment,
            (
                found.ok().map(|found| found.sketch),
                scanner.scan(stamp, &world, moment.pose, |_| ()),
            ),
        )
    };
    glide.moments.into_iter().map(sense).collect()
}

/// With the camera alone, and with a scanner too.
fn scores(seeds: impl IntoIterator<Item = u64>) -> [Score; 2] {
    let mut scores = <[Score; 2]>::default();
    for seed in seeds {
        let premises = Premises::new(seed);
        let drive = drive(&premises, seed);
        for (score, has_scanner) in scores.iter_mut().zip([false, true]) {
            score.take(&premises, &setup(), &drive, has_scanner);
        }
    }
    println!("camera: {}\ncamera and scanner: {}", scores[0], scores[1]);
    scores
}

#[test]
fn doorposts_are_found_and_plain_walls_furniture_and_inner_corners_have_none() {
    for score in scores([0, 1, 3, 14]) {
        assert!(score.precision.value() >= 0.95 && score.recall.value() >= 0.9, "{score}");
        assert!(score.precision_with_corners.value() >= 0.9, "{score}");
    }
}

/// Sixty seeds running give every floor with every paint and woodwork.
#[test]
#[ignore = "a benchmark"]
fn in_every_decor() {
    scores(1020..1080);
}

#[test]
fn the_edge_of_a_mat_is_no_wall() {
    let mut premises = Premises::new(0);
    premises.add("patches", "at: [5.9, 0.3], size: [1.2, 0.6], colour: [240, 200, 90]".into());
    let finds_walls = |seed: &u64| {
        let frame = camera(&premises, *seed).frame(Time::ZERO, Pose::new(4.3, -0.1, 0.0), 0.0);
        let Way { left, right, .. } =
            CorridorFinder::default().look(&frame, None).unwrap().corridor.unwrap();
        (left - 1.0).abs() < 0.05 && (right + 0.8).abs() < 0.05
    };
    // On planks, an edge may run on into a joint, and show no corner.
    let right = (0..10).filter(finds_walls).count();
    assert!(right >= 8, "{right}");
}

/// How many `Message` a node sends for a second of 30 frames, on a chair at `speed`.
fn sent<Message: 'static>(mut node: impl Node, speed: f64) -> usize {
    let (mut camera, mut outputs) = (camera(&Premises::new(0), 0), Vec::new());
    for now in (0..30).map(|frame| Time::from_seconds(f64::from(frame) / 30.0)) {
        let along = speed * now.seconds();
        let odometry =
            Odometry::new(now, Transform::new(along, 0.0, 0.0), Velocity::new(speed, 0.0));
        let frame = camera.frame(now, Pose::new(along, 0.0, 0.0), 0.0);
        node.handle(now, Ports::from_packet("odometry", Arc::new(odometry)).unwrap(), &mut outputs);
        node.handle(now, Ports::from_packet("frame", Arc::new(frame)).unwrap(), &mut outputs);
    }
    outputs
        .into_iter()
        .map(|output| output.into_packet().1)
        .filter(|packet| packet.is::<Message>())
        .count()
}

#[test]
fn every_frame_is_looked_at_only_if_the_walls_guard_the_chair() {
    let corridor = |read: &'static str| {
        let mut setup = setup();
        setup.sources.insert("frame", 1);
        setup.read_outputs.insert(read);
        CorridorNode::new(NoConfig {}, &setup).unwrap()
    };
    assert_eq!(sent::<Scan>(corridor("walls"), 0.0), 30);
    assert_eq!(sent::<Scan>(corridor("sketch"), 0.5), 1);
    assert_eq!([0.5, 0.0].map(|speed| sent::<Corridor>(corridor("sketch"), speed)), [10, 5]);
    assert_eq!(
        sent::<Patches>(PaintedNode::new(PaintedConfig::default(), &setup()).unwrap(), 0.5),
        1
    );
}
