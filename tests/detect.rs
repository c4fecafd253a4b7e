//! `handrail detect`, on real photos, video and depth, and on bad frames.

use std::fs;
use std::path::Path;

use image::{GrayImage, ImageBuffer, Luma};
use serde_json::Value;

use crate::post_score::matched;
use crate::support::{Folder, data};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn frames(input: &Path, options: &[&str]) -> Vec<Value> {
    let folder = Folder::with(&[
        ("tum.yaml", "{resolution: [640, 480], intrinsics: [535.4, 539.2, 320.1, 247.6]}"),
        ("chair.yaml", "{resolution: [1280, 720], intrinsics: [920, 920, 640, 360]}"),
        ("stairs.yaml", "{resolution: [512, 424], intrinsics: [365.3, 365.3, 254.7, 208.6]}"),
    ]);
    list(&folder.json(&[&["detect", input.to_str().unwrap()], options].concat())["frames"]).to_vec()
}

#[test]
fn the_forward_direction_of_real_photos_is_found() {
    let Some(photos) = data("vanishing-points") else { return };
    let found = frames(&photos, &["--camera", photos.join("camera.yaml").to_str().unwrap()]);
    let error = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        let frame = found
            .iter()
            .find(|frame| frame["source"].as_str().unwrap().ends_with(cells[0]))
            .unwrap();
        let cosine = |direction: &Value| {
            (0..3)
                .map(|axis| number(&direction[axis]) * cells[5 + axis].parse::<f64>().unwrap())
                .sum::<f64>()
                .abs()
        };
        list(&frame["directions"])
            .iter()
            .map(cosine)
            .fold(0.0, f64::max)
            .min(1.0)
            .acos()
            .to_degrees()
    };
    let mut errors: Vec<f64> = fs::read_to_string(photos.join("directions.csv"))
        .unwrap()
        .lines()
        .skip(1)
        .map(error)
        .collect();
    errors.sort_by(f64::total_cmp);
    println!("median {:.2}°, worst {:.2}°", errors[11], errors[22]);
    assert!(errors[11] <= 0.6 && errors[20] <= 2.0, "{errors:?}");
}

/// The sides of the door leaves in a file of YOLO boxes, as shares of the width. The picture's border is no side.
fn door_sides(boxes: &str) -> Vec<f64> {
    let rows = boxes.lines().filter_map(|row| row.strip_prefix("0 "));
    let sides = rows.flat_map(|row| {
        let cells: Vec<f64> = row.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
        [cells[0] - cells[2] / 2.0, cells[0] + cells[2] / 2.0]
    });
    sides.filter(|side| (0.019..0.981).contains(side)).collect()
}

#[test]
fn doorposts_in_real_photos_are_at_the_sides_of_their_doors() {
    let Some(photos) = data("doors") else { return };
    let (mut right, mut found, mut labelled) = (0.0, 0.0, 0.0);
    for frame in frames(&photos, &[]) {
        let source = Path::new(frame["source"].as_str().unwrap());
        let width = f64::from(image::image_dimensions(source).unwrap().0);
        let middle = |post: &Value| {
            f64::midpoint(number(&post["pixels"][0][0]), number(&post["pixels"][1][0])) / width
        };
        let posts: Vec<f64> = list(&frame["doorposts"]).iter().map(middle).collect();
        let sides = door_sides(&fs::read_to_string(source.with_extension("txt")).unwrap());
        let is_right = matched(&posts, &sides, |post, side| (post - side).abs() / 0.03);
        right += is_right.iter().filter(|is_right| **is_right).count() as f64;
        (found, labelled) = (found + posts.len() as f64, labelled + sides.len() as f64);
    }
    let (precision, recall) = (right / found, right / labelled);
    println!("precision {precision:.2} of {found}, recall {recall:.2} of {labelled}");
    assert!(precision >= 0.37 && recall >= 0.62);
}

#[test]
fn a_weaving_video_gives_a_steady_corridor_and_none_at_the_wall() {
    let Some(video) = data("corridors/weaving.avi") else { return };
    let found = frames(&video, &[]);
    let points: Vec<Option<[f64; 2]>> = found
        .iter()
        .map(|frame| serde_json::from_value(frame["corridor"]["vanishing_point"].clone()).unwrap())
        .collect();
    let jerk = |[before, here, after]: &[Option<[f64; 2]>; 3]| {
        let (before, here, after) = ((*before)?, (*here)?, (*after)?);
        let [across, down] =
            [0, 1].map(|axis| here[axis] - f64::midpoint(before[axis], after[axis]));
        Some(across.hypot(down))
    };
    let mut jerks: Vec<f64> = points.array_windows().filter_map(jerk).collect();
    jerks.sort_by(f64::total_cmp);
    let (claimed, median, high) = (
        points[..700].iter().flatten().count(),
        jerks[jerks.len() / 2],
        jerks[jerks.len() * 95 / 100],
    );
    println!(
        "claimed in {claimed} of the first 700; jitter {median:.1} px, and {high:.1} at the 95th percentile"
    );
    assert!(claimed > 450 && median < 2.0 && high < 8.0);
    assert!(points[735..1050].iter().all(Option::is_none));
}

/// How many of a frame's obstacles are within `x` ahead and `y` to the left.
fn marked(frame: &Value, x: std::ops::Range<f64>, y: std::ops::Range<f64>) -> usize {
    list(&frame["obstacles"])
        .iter()
        .filter(|place| x.contains(&number(&place[0])) && y.contains(&number(&place[1])))
        .count()
}

#[test]
fn on_real_depth_the_floor_is_free_and_what_stands_on_it_is_marked() {
    let Some(depth) = data("depth") else { return };
    for frame in
        frames(&depth.join("tum-cabinet/depth"), &["--camera", "tum.yaml", "--depth-scale", "5000"])
    {
        assert!(
            marked(&frame, 0.4..2.2, -0.8..0.8) > 50 && list(&frame["drop_offs"]).is_empty(),
            "{}",
            frame["source"]
        );
    }
    for name in ["sample1_depth_u16.png", "sample2_depth_u16.png"] {
        let frame = &frames(&depth.join("wheelchair").join(name), &["--camera", "chair.yaml"])[0];
        assert!(
            marked(frame, 0.0..2.2, -0.35..0.35) == 0 && marked(frame, 2.2..4.0, -0.35..0.0) >= 3,
            "{name}"
        );
    }
    let basement = frames(
        &depth.join("basement/depth"),
        &["--camera", depth.join("basement/camera_intrinsic_rgb_424.json").to_str().unwrap()],
    );
    assert!(
        basement[1..].iter().all(|frame| marked(frame, 0.0..1.2, -0.4..0.4) == 0
            && marked(frame, 1.2..2.2, -0.5..0.3) > 50)
    );
    assert!(
        frames(&depth.join("stairs"), &["--camera", "stairs.yaml"]).iter().all(|frame| marked(
            frame,
            0.0..1.5,
            -0.3..0.3
        ) > 50)
    );
}

fn stripes(width: u32, height: u32) -> GrayImage {
    GrayImage::from_fn(width, height, |column, _| {
        Luma([if column / 20 % 2 == 0 { 60 } else { 180 }])
    })
}

#[test]
fn each_bad_frame_is_named_and_the_rest_are_still_read() {
    let folder = Folder::with(&[("5.png", "not a picture"), ("notes.txt", "Tuesday")]);
    GrayImage::from_pixel(160, 120, Luma([2])).save(folder.path("1.png")).unwrap();
    GrayImage::from_pixel(160, 120, Luma([255])).save(folder.path("2.png")).unwrap();
    stripes(8, 8).save(folder.path("3.png")).unwrap();
    ImageBuffer::from_pixel(160, 120, Luma([0u16])).save(folder.path("4.png")).unwrap();
    stripes(160, 120).save(folder.path("6.png")).unwrap();
    let found = folder.json(&["detect", ".", "--draw", "drawn"]);
    let faults: Vec<&str> = list(&found["frames"])
        .iter()
        .map(|frame| frame["fault"].as_str().unwrap_or("none"))
        .collect();
    assert!(
        faults
            .iter()
            .zip(["black", "saturated", "tiny", "no readings", "damaged", "none"])
            .all(|(fault, word)| fault.contains(word)),
        "{faults:?}"
    );
    assert!(
        found["frames"][5]["corridor"].is_null()
            && found["guesses"][0].as_str().unwrap().contains("60°")
    );
    assert_eq!(image::open(folder.path("drawn/6.overlay.png")).unwrap().width(), 160);
    for (input, cause) in [
        ("5.png", "5.png: camera frame is damaged"),
        ("notes.txt", "is no image"),
        ("lost.jpg", "cannot be read"),
    ] {
        assert!(folder.refusal(&["detect", input]).contains(cause), "{input}");
    }
}

#[test]
fn real_camera_files_are_read_and_one_of_another_shape_is_refused() {
    let Some(files) = data("camera-files") else { return };
    let folder = Folder::with(&[]);
    stripes(100, 300).save(folder.path("tall.png")).unwrap();
    for file in fs::read_dir(files).unwrap() {
        let refusal = folder.refusal(&[
            "detect",
            "tall.png",
            "--camera",
            file.unwrap().path().to_str().unwrap(),
        ]);
        assert!(refusal.contains("it is 100 by 300, not"), "{refusal}");
    }
}

#[test]
fn no_chair_is_driven_on_a_guessed_camera() {
    let graph = |config: &str| {
        format!(
            "nodes: [{{id: front, kind: camera, inputs: {{tick: timer/millis/10}}, config: {{source: 0{config}}}}}]"
        )
    };
    let folder = Folder::with(&[
        ("guessed.yaml", &graph("")),
        ("unplaced.yaml", &graph(", calibration: camera.yaml")),
        ("whole.yaml", &graph(", calibration: camera.yaml, mount: {z: 1}")),
        ("camera.yaml", "{resolution: [640, 480], intrinsics: [500, 500, 320, 240]}"),
    ]);
    assert!(folder.refusal(&["check", "guessed.yaml"]).contains("`calibration` is missing"));
    assert!(folder.refusal(&["check", "unplaced.yaml"]).contains("add `mount"));
    assert_eq!(folder.json(&["check", "whole.yaml"])["nodes"], 1);
}
