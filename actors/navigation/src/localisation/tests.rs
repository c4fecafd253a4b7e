use std::sync::Arc;

use handrail_core::messages::{Belief, Course, Fix, Odometry, PoseHint, Progress};
use handrail_core::node::{Node, Setup};
use handrail_core::plan::FloorPlan;
use handrail_core::{Assist, Chair, Time, Transform, Velocity};

use super::localiser::Localiser;
use super::node::{Input, Output};
use super::{LocaliserConfig, LocaliserNode, ParticleFilter, SensorModel};
use crate::geometry::Pose;
use crate::{Site, testing};

fn localiser(plan: &FloorPlan) -> Localiser {
    let site = Arc::new(Site::new(plan).unwrap());
    Localiser::new(site.clone(), ParticleFilter::new(site, 300..=4000, 1))
}

/// The belief at every other pose, with its error. The wheels miss any jump between two poses.
fn follow(localiser: &mut Localiser, world: &FloorPlan, poses: &[Pose]) -> Vec<(Belief, f64)> {
    let (mut odometry, mut beliefs) = (Transform::identity(), Vec::new());
    for (index, pair) in poses.windows(2).enumerate() {
        if index % 2 == 0 {
            localiser.observe(odometry, &testing::scan(world, pair[0]), false);
            let belief = localiser.belief(Time::ZERO, odometry);
            let error = belief.pose.position().distance_to(pair[0].position());
            beliefs.push((belief, error));
        }
        let step = pair[0].inverse() * pair[1];
        odometry = odometry
            * if step.position().range() < 0.1 {
                testing::miscounted(step)
            } else {
                Transform::identity()
            };
    }
    beliefs
}

fn is_right((belief, error): &(Belief, f64)) -> bool {
    belief.fix == Fix::Found && *error < 0.15
}

#[test]
fn with_no_start_it_finds_the_chair_and_never_claims_a_wrong_place() {
    let world = testing::ring();
    for first in [0, 200, 450] {
        let beliefs = follow(&mut localiser(&world), &world, &testing::laps(1)[first..first + 300]);
        assert!(beliefs[100..].iter().all(is_right), "from {first}");
        assert!(
            beliefs.iter().all(|belief| belief.0.fix == Fix::Searching || belief.1 < 0.3),
            "from {first}"
        );
    }
}

#[test]
fn a_chair_that_is_carried_elsewhere_is_found_again() {
    let (world, lap) = (testing::ring(), testing::laps(1));
    let mut localiser = localiser(&world);
    localiser.take_hint(PoseHint { position: lap[0].position(), heading: Some(0.1) }, None);
    let beliefs = follow(&mut localiser, &world, &[&lap[..100], &lap[330..]].concat());
    assert!(beliefs[10..50].iter().all(is_right));
    assert!(beliefs[200..].iter().all(is_right));
}

#[test]
fn furniture_that_is_not_on_the_plan_does_not_lose_it() {
    let (plan, lap) = (testing::ring(), testing::laps(1));
    let world =
        FloorPlan::new(plan.size(), 0.05, plan.plan_from_grid, |column, row| match (column, row) {
            (100..200, 1..9) => handrail_core::plan::Cell::Occupied,
            _ => plan.cell(column as isize, row as isize),
        });
    let mut localiser = localiser(&plan);
    localiser.take_hint(PoseHint { position: lap[0].position(), heading: Some(0.0) }, None);
    assert!(follow(&mut localiser, &world, &lap[..300])[10..].iter().all(is_right));
}

#[test]
fn the_count_of_particles_falls_as_they_gather() {
    let (world, pose) = (testing::ring(), Pose::new(11.5, 1.0, 0.3));
    let mut filter = ParticleFilter::new(Site::new(&world).unwrap().into(), 100..=5000, 1);
    filter.scatter(&[pose], 0.3, 0.2);
    let mut counts = Vec::new();
    for _ in 0..10 {
        filter.advance(Transform::identity());
        filter.observe(&testing::scan(&world, pose), SensorModel::USUAL);
        counts.push(filter.particles().len());
    }
    assert!(counts[0] > 2000 && counts[9] < 700, "{counts:?}");
    assert!(filter.estimate().unwrap().pose.position().distance_to(pose.position()) < 0.08);
}

#[test]
fn with_no_plan_scans_correct_the_odometry_only_during_a_journey_and_the_pose_never_jumps() {
    let mut setup = Setup::new(Chair::built_in().unwrap(), Assist::Steer);
    setup.sources.insert("course", 1);
    let mut node = LocaliserNode::new(LocaliserConfig::default(), &setup).unwrap();
    let (world, mut odometry, mut corrections) =
        (testing::ring(), Transform::identity(), Vec::new());
    for (index, pair) in testing::laps(1).windows(2).take(240).enumerate() {
        let (now, mut outputs) = (Time::from_seconds(0.1 * index as f64), Vec::new());
        let step = testing::miscounted(pair[0].inverse() * pair[1]);
        let velocity = Velocity::new(10.0 * step.position().x(), 10.0 * step.heading());
        let (mut course, mut scan) = (Course::default(), testing::scan(&world, pair[0]));
        (course.stamp, scan.stamp) = (now, now);
        course.progress = if index / 80 == 1 { Progress::Driving } else { Progress::Idle };
        let wheels = Odometry::new(now, odometry, velocity);
        for input in
            [Input::Odometry(wheels.into()), Input::Course(course.into()), Input::Scan(scan.into())]
        {
            node.handle(now, input, &mut outputs);
        }
        let Output::Belief(belief) = &outputs[0];
        corrections.push((belief.pose * odometry.inverse()).position());
        odometry = odometry * step;
    }
    assert!(corrections[79].range() < 1e-6 && corrections[160].range() > 0.02, "{corrections:?}");
    assert!(corrections[239].distance_to(corrections[160]) < 1e-6, "{corrections:?}");
}
