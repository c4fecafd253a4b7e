//! The Python package finds the same point of the floor in a pixel as Handrail does.

use std::fs;

use handrail_core::camera::{Camera, Distortion, Lens, Mount};
use serde_json::json;

use crate::support::{Folder, json_of, python_script};

#[test]
fn the_python_package_sees_the_floor_as_handrail_does_through_every_kind_of_lens() {
    let mount = Mount { x: 0.2, y: -0.1, z: 1.1, roll: 0.2, pitch: 0.3, yaw: -0.7 };
    let pixels: Vec<_> =
        (0..192).map(|at| [f64::from(at % 16 * 21), f64::from(at / 16 * 21)]).collect();
    let distortions = [
        Distortion::None,
        Distortion::Pinhole([-0.28, 0.09, 0.004, -0.002, 0.01, 0.02, 0.01, 0.003]),
        // It folds before the corners.
        Distortion::Pinhole([-0.4, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
        Distortion::Fisheye([0.05, -0.02, 0.004, -0.001]),
    ];
    let folder = Folder::with(&[]);
    for distortion in distortions {
        let lens = Lens { fy: 470.0, cx: 300.0, distortion, ..Lens::ideal(640, 480, 1.2) };
        let case = json!({"camera": Camera { lens, mount }, "pixels": pixels});
        fs::write(folder.path("case.json"), case.to_string()).unwrap();
        let mut script = python_script("floor_points.py");
        let theirs: Vec<[Option<f64>; 2]> = serde_json::from_value(json_of(
            &script.arg(folder.path("case.json")).output().unwrap(),
        ))
        .unwrap();

        let halved = Camera { lens: lens.resized(320, 240).unwrap(), mount };
        assert!(theirs.len() == pixels.len() && theirs.iter().flatten().flatten().count() > 100);
        for (pixel, [x, y]) in pixels.iter().zip(theirs) {
            let agrees = match (halved.floor_at(*pixel), x.zip(y)) {
                (Some(ours), Some((x, y))) => {
                    (ours.x() - x).hypot(ours.y() - y) < 1e-6 * ours.range().powi(2).max(1.0)
                }
                (ours, theirs) => ours.is_none() && theirs.is_none(),
            };
            assert!(agrees, "{distortion:?} at {pixel:?}: {x:?}, {y:?}");
        }
    }
}
