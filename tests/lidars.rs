//! The lidar drivers, on the bytes of real units and against emulated ones.

use std::fs;

use handrail_core::files::Document;
use handrail_core::messages::Scan;
use handrail_core::node::{Node, Setup};
use handrail_core::{Assist, Chair};
use handrail_devices::{HokuyoNode, LdlidarNode, RplidarNode};

use crate::drivers::emulate;
use crate::support::{Folder, data};

pub fn lidar<N: Node>(keys: &str) -> N {
    let config =
        Document::parse("config", &format!("{{port: none, {keys}}}")).unwrap().read().unwrap();
    N::new(config, &Setup::new(Chair::built_in().unwrap(), Assist::Guard)).unwrap()
}

pub fn capture(name: &str) -> Option<Vec<u8>> {
    Some(fs::read(data(&format!("captures/{name}"))?).unwrap())
}

fn range_at(scan: &Scan, bearing: f64) -> f32 {
    let beam = (bearing - scan.angle_min).rem_euclid(std::f64::consts::TAU) / scan.angle_increment;
    scan.ranges[beam.round() as usize % scan.ranges.len()]
}

#[test]
fn a_real_ld06_gives_its_turns_and_a_mangled_capture_gives_none() {
    let Some((good, bad)) = capture("ld06/example2.0.bin").zip(capture("ld06/bad_data.bin")) else {
        return;
    };
    let node: LdlidarNode = lidar("");
    let scans = node.scans_in(&good);
    assert!((222..=226).contains(&scans.len()), "{}", scans.len());
    assert!(scans.iter().all(|scan| (440..=460).contains(&scan.ranges.len())));
    let returns: usize = scans.iter().map(|scan| scan.returns().count()).sum();
    assert!((95_000..=12 * 8441).contains(&returns), "{returns}");
    assert!((scans[100].stamp.since(scans[0].stamp) - 10.0).abs() < 0.05);
    // One of its packets has a right sum and a span of 170°.
    assert_eq!(node.scans_in(&bad.repeat(20)), []);
}

#[test]
fn real_rplidar_capsules_give_the_samples_that_they_should() {
    for (name, kind, size) in [("express", 0x82, 84), ("ultra", 0x84, 132)] {
        let [bytes, expected] =
            ["bin", "expected.csv"].map(|end| capture(&format!("rplidar/{name}.{end}")));
        let Some((bytes, expected)) = bytes.zip(expected) else { return };
        // They are only part of a turn, so capsules with no returns carry it on.
        let angle = |capsule: usize| {
            i32::from(
                u16::from_le_bytes([bytes[size * capsule + 2], bytes[size * capsule + 3]]) & 0x7fff,
            )
        };
        let span = (angle(4) - angle(3)).rem_euclid(360 * 64);
        let empty = |index: i32| {
            let [low, high] = ((angle(4) + index * span).rem_euclid(360 * 64) as u16).to_le_bytes();
            [
                vec![0xa0 | (low ^ high) & 0xf, 0x50 | (low ^ high) >> 4, low, high],
                vec![0; size - 4],
            ]
            .concat()
        };
        let stream = [
            vec![0xa5, 0x5a, size as u8, 0, 0, 0x40, kind],
            bytes.clone(),
            (1..40).flat_map(empty).collect(),
        ];
        // The turn is cut just before they start.
        let yaw = (180.0 + f64::from(angle(0)) / 64.0 - 15.0).rem_euclid(360.0).to_radians();
        let scan = lidar::<RplidarNode>(&format!("mount: {{yaw: {yaw}}}"))
            .scans_in(&stream.concat())
            .remove(0);
        let samples: Vec<(f64, f32)> =
            csv::Reader::from_reader(&expected[..]).deserialize().map(Result::unwrap).collect();
        let returns: Vec<_> =
            samples.iter().filter(|(_, millimetres)| *millimetres > 0.0).collect();
        // Two samples may share a bearing, and then the nearer is kept.
        let found = |&&&(degrees, millimetres): &&&(f64, f32)| {
            let range = range_at(&scan, -degrees.to_radians());
            (0.97 * millimetres - 3.0..1.01 * millimetres + 3.0).contains(&(1000.0 * range))
        };
        let count = returns.iter().filter(found).count();
        assert!(
            100 * count >= 95 * returns.len() && count > 80,
            "{name}: {count} of {}",
            returns.len()
        );
    }
}

#[test]
fn three_real_hokuyos_give_their_scans() {
    for (name, beams, first_degrees, ranges) in [
        ("urg_04lx", 682, -119.53, &[0.392, 0.392, 0.391, 0.385][..]),
        ("utm_30lx", 1081, -135.0, &[0.045, 0.048]),
        ("uxm_30lx_e", 761, -95.0, &[0.353, 0.353, 0.588, 1.311]),
    ] {
        let Some(bytes) = capture(&format!("hokuyo/{name}.from-sensor.txt")) else { return };
        let [scan] = &lidar::<HokuyoNode>("").scans_in(&bytes)[..] else { panic!("{name}") };
        assert_eq!((scan.ranges.len(), &scan.ranges[..ranges.len()]), (beams, ranges), "{name}");
        assert!((scan.angle_min.to_degrees() - first_degrees).abs() < 0.01, "{name}");
        assert!(
            name != "urg_04lx" || scan.ranges.iter().filter(|range| range.is_nan()).count() == 101
        );
    }
}

/// The script asserts the rest: unplugging, a slow spin, and that the lidar is stopped at the end.
fn drive_with(arguments: &[&str], identity: &str) {
    let seen = emulate("lidar_drive.py", "", arguments);
    let [sound, covered] = ["sound", "covered"].map(|key| seen[key].as_str().unwrap());
    assert!(
        sound.contains(identity) && !sound.contains("fault") && !sound.contains("warning"),
        "{sound}"
    );
    assert!(covered.contains("fault") && covered.contains("uncover"), "{covered}");
    assert!((0.01..0.3).contains(&seen["gap"].as_f64().unwrap()), "{seen}");
    assert!(
        seen["left"]
            .as_array()
            .unwrap()
            .iter()
            .all(|range| (range.as_f64().unwrap() - 1.5).abs() < 0.05),
        "{seen}"
    );
}

#[test]
fn a_fresh_starter_drives_guarded_with_an_ld06_or_either_sort_of_rplidar() {
    // Each is mostly waiting, so they go together.
    std::thread::scope(|scope| {
        scope.spawn(|| drive_with(&["ldlidar", "Ldlidar"], "turns a second"));
        scope.spawn(|| drive_with(&["rplidar", "Rplidar"], "model 0x18, firmware 1.29"));
        drive_with(&["rplidar", "DenseRplidar"], "model 0x71");
    });
}

#[test]
fn a_fresh_starter_drives_guarded_with_a_hokuyo_on_usb_or_the_network() {
    std::thread::scope(|scope| {
        scope.spawn(|| drive_with(&["hokuyo", "Hokuyo"], "URG-04LX"));
        drive_with(&["hokuyo", "Hokuyo", "tcp"], "URG-04LX");
    });
}

#[test]
fn every_drive_has_a_starter_with_every_lidar_on_a_port_of_its_own() {
    let folder = Folder::with(&[]);
    for (drive, kind) in ["whill", "serial", "ros2"]
        .iter()
        .flat_map(|drive| ["ldlidar", "rplidar", "hokuyo"].map(|kind| (drive, kind)))
    {
        let name = format!("{drive}-{kind}");
        folder.json(&["init", &name, "--drive", drive, "--scanner", kind]);
        folder.json(&["check", &format!("{name}/dataflow.yaml")]);
        let graph = folder.read(&format!("{name}/dataflow.yaml"));
        assert!(
            graph.contains(&format!("kind: {kind}"))
                && (*drive == "ros2" || !graph.contains("ROS") && !graph.contains("ros2")),
            "{graph}"
        );
        assert!(
            ["/dev/ttyUSB0", "/dev/ttyACM0"].iter().all(|port| graph.matches(port).count() <= 1),
            "{graph}"
        );
    }
    assert!(
        folder
            .refusal(&["init", "a", "--drive", "simulated", "--scanner", "hokuyo"])
            .contains("--scanner")
    );
}
