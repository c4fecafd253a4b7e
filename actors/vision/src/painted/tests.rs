use handrail_core::camera::{Camera, Lens, Mount};
use handrail_core::messages::{Encoding, FloorRule, Fork, Frame, Image, Obstacle, Odometry};
use handrail_core::node::{Node, Setup};
use handrail_core::{Assist, Chair, ChairFrame, OdometryFrame, Point, Time, Transform, Velocity};
use rand::{RngExt, SeedableRng};

use super::node::{Input, Output};
use super::*;

type Pose = Transform<OdometryFrame, ChairFrame>;

/// A grey floor with an orange mat from 2 to 2.6 m ahead of the origin, 0.8 m wide.
fn frame(width: u32, pose: Pose, light: f64, seed: u64) -> Frame {
    let camera = Camera {
        lens: Lens::ideal(width, width * 3 / 4, 1.5),
        mount: Mount { z: 1.0, pitch: 0.4, ..Mount::default() },
    };
    let (mut random, turn) =
        (rand_chacha::ChaCha8Rng::seed_from_u64(seed), camera.mount.chair_from_camera());
    let mut data = Vec::new();
    for index in 0..width * camera.lens.height {
        let ray = camera.lens.ray([(index % width).into(), (index / width).into()]).unwrap();
        let place = camera.mount.floor_at(&(turn * ray)).map(|place| pose * place);
        let is_mat =
            place.is_some_and(|place| (2.0..2.6).contains(&place.x()) && place.y().abs() < 0.4);
        let colour = if is_mat { [200.0, 120.0, 40.0] } else { [140.0, 140.0, 135.0] };
        data.extend(
            colour.map(|level: f64| (light * level + random.random_range(-6.0..6.0)) as u8),
        );
    }
    let image = Image { width, height: camera.lens.height, encoding: Encoding::Rgb, data };
    Frame { stamp: Time::from_seconds(seed as f64 / 10.0), sensor: "front".into(), camera, image }
}

fn pixel(frame: &Frame, x: f64, y: f64) -> [f64; 2] {
    let Camera { lens, mount } = frame.camera;
    lens.pixel(&(mount.chair_from_camera().inverse() * mount.ray_to(Point::new(x, y)))).unwrap()
}

fn painting() -> Painting {
    let frame = frame(320, Pose::identity(), 1.0, 0);
    let (canvas, mut painting) = (Canvas::new(&frame.image).unwrap(), Painting::default());
    for (x, is_unsafe) in [(2.3, true), (1.3, false)] {
        assert!(painting.rule().forks.is_empty());
        let points = canvas.under_brush(&[pixel(&frame, x, -0.25), pixel(&frame, x, 0.25)], 0.01);
        painting.paint(&canvas, &points, is_unsafe).unwrap();
    }
    painting
}

#[test]
fn two_strokes_teach_a_rule_that_holds_for_another_camera_place_and_light() {
    let (painting, frame) = (painting(), frame(808, Pose::new(0.8, 0.0, 0.0), 0.6, 1));
    let canvas = Canvas::new(&frame.image).unwrap();
    let points = [(1.3, 0.3), (1.7, -0.3), (1.1, 0.0), (1.5, 0.5), (2.5, 0.0)]
        .map(|(x, y)| canvas.point(pixel(&frame, x, y)).unwrap());
    assert_eq!(canvas.classify(painting.rule(), &points), [true, true, false, false, false]);
    assert_eq!(painting.features_used(), [1, 202]);
}

#[test]
fn undo_takes_the_rule_back_and_a_saved_painting_gives_the_same_one() {
    let (mut painting, folder) = (painting(), tempfile::tempdir().unwrap());
    let (path, text) = (folder.path().join("floor.json"), painting.to_json());
    std::fs::write(&path, &text).unwrap();
    assert_eq!(Painting::load(&path).unwrap().rule(), painting.rule());
    assert!(
        painting.undo() && painting.rule().forks.is_empty() && painting.undo() && !painting.undo()
    );
    for (from, to, cause) in [
        ("\"version\": 1", "\"version\": 2", "upgrade"),
        ("\"features\": \"", "\"features\": \"AAAA", "stroke 1 is damaged"),
    ] {
        std::fs::write(&path, text.replacen(from, to, 1)).unwrap();
        assert!(Painting::load(&path).err().unwrap().cause.contains(cause));
    }
}

#[test]
fn a_rule_that_loops_or_names_no_feature_calls_nothing_unsafe() {
    let canvas = Canvas::new(&frame(64, Pose::identity(), 1.0, 0).image).unwrap();
    for fork in [
        Fork { feature: 0, threshold: 9, next: [0, 0] },
        Fork { feature: 999, threshold: 9, next: [Fork::UNSAFE; 2] },
    ] {
        assert!(
            !canvas.classify(&FloorRule { forks: vec![fork] }, &canvas.points()).contains(&true)
        );
    }
}

#[test]
fn a_mat_is_placed_on_the_floor_and_remembered_out_of_view_and_in_the_dark() {
    let setup = Setup::new(Chair::built_in().unwrap(), Assist::Steer);
    let mut node =
        PaintedNode::with_rule(painting().rule().clone(), &PaintedConfig::default(), &setup);
    let mut tick = 0;
    let mut look = |node: &mut PaintedNode, heading: f64, light: f64| -> Vec<Obstacle> {
        tick += 1;
        let (frame, mut outputs) =
            (frame(160, Pose::new(0.0, 0.0, heading), light, tick), Vec::new());
        node.handle(
            frame.stamp,
            Input::Odometry(
                Odometry::new(frame.stamp, Pose::new(0.0, 0.0, heading), Velocity::ZERO).into(),
            ),
            &mut outputs,
        );
        node.handle(frame.stamp, Input::Frame(frame.into()), &mut outputs);
        let Some(Output::Patches(patches)) = outputs.pop() else { panic!("no patches") };
        patches.outline.clone()
    };
    (0..18).for_each(|_| drop(look(&mut node, 0.0, 1.0)));
    (0..8).for_each(|_| drop(look(&mut node, 0.0, 0.0)));
    let outline = (1..=20).map(|step| look(&mut node, 0.1 * f64::from(step), 1.0)).last().unwrap();
    let places: Vec<_> =
        outline.iter().map(|edge| Pose::new(0.0, 0.0, 2.0) * edge.position).collect();
    assert!(places.iter().all(|place| (place.x() - 2.3).abs() < 0.4 && place.y().abs() < 0.47));
    for (x, y) in [(2.0, -0.4), (2.0, 0.4), (2.6, -0.4), (2.6, 0.4)] {
        assert!(places.iter().any(|place| place.distance_to(Point::new(x, y)) < 0.1));
    }
    node.handle(Time::ZERO, Input::Rule(FloorRule::default().into()), &mut Vec::new());
    assert!(look(&mut node, 2.0, 1.0).is_empty());
}
