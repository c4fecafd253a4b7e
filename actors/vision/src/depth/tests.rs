use handrail_core::Time;
use handrail_core::camera::{Camera, Lens, Mount};
use handrail_core::messages::{BeamEnd, Encoding, Frame, FrameFault, Image, Reading, Scan};
use nalgebra::Vector3;

use super::{DepthScanner, fit_floor};

fn camera() -> Camera {
    Camera {
        lens: Lens::ideal(128, 96, 1.0),
        mount: Mount { z: 1.0, pitch: 25f64.to_radians(), ..Mount::default() },
    }
}

/// Marches each ray until it is inside something. A ray that meets nothing has no reading.
fn depths(is_solid: impl Fn(Vector3<f64>) -> bool) -> Vec<f32> {
    let Camera { lens, mount } = camera();
    let depth = |index: u32| {
        let ray = lens.ray([(index % lens.width).into(), (index / lens.width).into()]).unwrap();
        let step = mount.chair_from_camera() * (ray / ray.z);
        (100..1500)
            .map(|count| f64::from(count) * 0.004)
            .find(|depth| is_solid(Vector3::z() * mount.z + step * *depth))
            .unwrap_or(0.0) as f32
    };
    (0..lens.width * lens.height).map(depth).collect()
}

fn frame(depths: &[f32], encoding: Encoding) -> Frame {
    let data = match encoding {
        Encoding::Millimetres => depths
            .iter()
            .flat_map(|depth| ((depth * 1000.0).round() as u16).to_le_bytes())
            .collect(),
        Encoding::Metres => depths.iter().flat_map(|depth| depth.to_le_bytes()).collect(),
        _ => depths.iter().flat_map(|depth| [(depth * 40.0) as u8; 3]).collect(),
    };
    Frame {
        stamp: Time::ZERO,
        sensor: "depth".into(),
        camera: camera(),
        image: Image { width: 128, height: 96, encoding, data },
    }
}

fn scan(is_solid: impl Fn(Vector3<f64>) -> bool) -> Scan {
    DepthScanner::default().scan(&frame(&depths(is_solid), Encoding::Millimetres)).unwrap()
}

/// What the middle beam ends on, and where.
fn ahead(scan: &Scan) -> (BeamEnd, f64) {
    let beam = (-scan.angle_min / scan.angle_increment).round() as usize;
    (scan.beam(beam).end, scan.reading(beam).reach().unwrap())
}

fn assert_ends(scan: &Scan, end: BeamEnd, range: f64) {
    assert!(ahead(scan).0 == end && (ahead(scan).1 - range).abs() < 0.05, "{:?}", ahead(scan));
}

#[test]
fn a_wall_reads_the_same_in_millimetres_and_metres_and_colour_is_refused() {
    let wall = depths(|point| point.z < 0.0 || point.x > 2.0);
    let [whole, float, colour] = [Encoding::Millimetres, Encoding::Metres, Encoding::Rgb]
        .map(|encoding| DepthScanner::default().scan(&frame(&wall, encoding)));
    let (whole, float) = (whole.unwrap(), float.unwrap());
    assert_ends(&whole, BeamEnd::Surface, 2.0);
    assert!(
        whole.returns().count() > 100
            && whole
                .returns()
                .zip(float.returns())
                .all(|(one, other)| one.distance_to(other) < 0.005)
    );
    assert_eq!(colour, Err(FrameFault::NotDepth));
}

#[test]
fn the_floor_is_free_and_a_ten_centimetre_box_is_marked() {
    let scan = scan(|point| {
        point.z < 0.0 || point.z < 0.1 && (1.8..1.9).contains(&point.x) && point.y.abs() < 0.05
    });
    assert_ends(&scan, BeamEnd::Surface, 1.8);
    assert!(scan.returns().all(|point| (point.x() - 1.8).abs() < 0.06 && point.y().abs() < 0.07));
    assert_eq!(scan.reading(30), Reading::Clear(4.0));
}

#[test]
fn a_lip_counts_under_the_riders_head_and_not_over_it() {
    let shelf = |point: Vector3<f64>| {
        point.z < 0.0 || point.x > 1.5 && point.x < 2.3 && (0.69..0.72).contains(&point.z)
    };
    assert_ends(&scan(shelf), BeamEnd::Surface, 1.5);
    let low_rider = super::DepthConfig { head_height: 0.6, ..Default::default() };
    assert_eq!(
        DepthScanner::new(low_rider)
            .scan(&frame(&depths(shelf), Encoding::Metres))
            .unwrap()
            .returns()
            .count(),
        0
    );
}

#[test]
fn lower_or_missing_floor_is_a_drop_off() {
    assert_ends(
        &scan(|point| point.z < if point.x < 1.7 { 0.0 } else { -0.12 }),
        BeamEnd::DropOff,
        1.7,
    );
    assert_ends(&scan(|point| point.z < 0.0 && point.x < 1.7), BeamEnd::DropOff, 1.7);
}

#[test]
fn ramps_and_a_threshold_are_neither_obstacle_nor_drop_off() {
    for slope in [1.0 / 12.0, -1.0 / 12.0] {
        for start in [0.6, 1.6] {
            assert_eq!(
                scan(|point| point.z < (point.x - start).max(0.0) * slope).returns().count(),
                0,
                "{slope} from {start}"
            );
        }
    }
    assert_eq!(
        scan(|point| point.z < if (1.5..1.6).contains(&point.x) { 0.02 } else { 0.0 })
            .returns()
            .count(),
        0
    );
}

#[test]
fn speckle_and_a_narrow_shadow_mark_nothing() {
    let mut floor = depths(|point| point.z < 0.0);
    floor.iter_mut().step_by(53).for_each(|depth| *depth *= 0.6);
    floor.iter_mut().skip(70).step_by(128).for_each(|depth| *depth = f32::NAN);
    assert_eq!(
        DepthScanner::default().scan(&frame(&floor, Encoding::Metres)).unwrap().returns().count(),
        0
    );
}

#[test]
fn an_empty_or_frozen_frame_is_named() {
    assert_eq!(
        DepthScanner::default().scan(&frame(&[0.0; 128 * 96], Encoding::Millimetres)),
        Err(FrameFault::NoDepth)
    );
    let (mut scanner, same) =
        (DepthScanner::default(), frame(&depths(|point| point.z < 0.0), Encoding::Metres));
    let faults = [0.0, 0.1, 0.2, 0.3].map(|seconds| {
        scanner.scan(&Frame { stamp: Time::from_seconds(seconds), ..same.clone() }).err()
    });
    assert_eq!(faults, [None, None, None, Some(FrameFault::Frozen)]);
}

#[test]
fn the_floor_gives_the_mount_even_beside_a_wall() {
    let seen = frame(&depths(|point| point.z < 0.0 || point.x > 1.8), Encoding::Metres);
    let mount = fit_floor(&camera().lens, &seen.image).unwrap();
    assert!(
        (mount.z - 1.0).abs() < 0.02
            && (mount.pitch - camera().mount.pitch).abs() < 0.015
            && mount.roll.abs() < 0.01,
        "{mount:?}"
    );
}

fn drop_offs(scan: &Scan) -> usize {
    (0..scan.ranges.len()).filter(|&beam| scan.beam(beam).end == BeamEnd::DropOff).count()
}

#[test]
fn speckle_does_not_hide_a_missing_floor() {
    let mut void = depths(|point| point.z < 0.0 && point.x < 1.7);
    let clean = drop_offs(&DepthScanner::default().scan(&frame(&void, Encoding::Metres)).unwrap());
    void.iter_mut().step_by(53).for_each(|depth| *depth *= 0.6);
    assert!(
        clean > 80
            && drop_offs(&DepthScanner::default().scan(&frame(&void, Encoding::Metres)).unwrap())
                > clean * 9 / 10
    );
}

#[test]
fn the_riders_knees_are_looked_past() {
    let knees = |point: Vector3<f64>| point.x < 0.48 && point.y.abs() < 0.2 && point.z < 0.62;
    let on_chair = |is_solid: &dyn Fn(Vector3<f64>) -> bool| {
        let mut scanner =
            DepthScanner::default().on_chair(handrail_core::Chair::built_in().unwrap().footprint);
        scanner
            .scan(&frame(&depths(|point| knees(point) || is_solid(point)), Encoding::Metres))
            .unwrap()
    };
    assert_eq!(on_chair(&|point| point.z < 0.0).returns().count(), 0);
    assert_ends(
        &on_chair(&|point| point.z < if point.x < 1.7 { 0.0 } else { -0.2 }),
        BeamEnd::DropOff,
        1.7,
    );
}
