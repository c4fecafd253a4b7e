//! Frames are blurred or left out in every output alike, and a rider's files are their owner's alone.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use handrail_core::messages::Image;
use handrail_recording::{OpenOptions, OwnTopic, Recording, decode_picture};
use serde_json::Value;

use crate::launched::{Launched, eventually};
use crate::sample::SAMPLE;
use crate::support::{Folder, counts, handrail, json_of, python_script, signal, words};

fn with_sample() -> Folder {
    let folder = Folder::with(&[]);
    fs::copy(SAMPLE, folder.path("run.mcap")).unwrap();
    folder
}

fn with_bags(names: &str) -> Folder {
    let folder = Folder::with(&[]);
    let mut script = python_script("write_bags.py");
    assert!(script.args(words(names)).current_dir(folder.path("")).status().unwrap().success());
    folder
}

/// These frames blur to 10 by 6 flat cells or fewer, so their rows are of at most 6 kinds, each with at most 9 edges.
fn is_blurred(image: &Image) -> bool {
    let size = image.encoding.bytes_per_pixel();
    let rows: BTreeSet<&[u8]> = image.data.chunks(image.width as usize * size).collect();
    let edges =
        |row: &[u8]| row.chunks(size).zip(row.chunks(size).skip(1)).filter(|(a, b)| a != b).count();
    (1..=6).contains(&rows.len()) && rows.into_iter().all(|row| edges(row) <= 9)
}

fn picture(path: &Path) -> Image {
    decode_picture(&fs::read(path).unwrap()).unwrap()
}

/// The frames that one of Handrail's recordings really holds.
fn frames_in(path: &Path) -> Vec<Image> {
    let recording = Recording::open(path, OpenOptions::default()).unwrap();
    let mut topic = OwnTopic::new(&recording, recording.find("camera/frame").unwrap()).unwrap();
    let packets = recording.records(topic.channels()).filter_map(|it| topic.take(&it).unwrap());
    packets
        .map(|it| it.downcast_ref::<handrail_core::messages::Frame>().unwrap().image.clone())
        .collect()
}

fn pictures_in(page: &str) -> Vec<Image> {
    let encoded = page.split("data:image/jpeg;base64,").skip(1).flat_map(|it| it.split('"').next());
    encoded.map(|text| decode_picture(&BASE64_STANDARD.decode(text).unwrap()).unwrap()).collect()
}

/// Whether a page's JPEG has no more in it than flat cells, but for the ringing at their edges.
fn is_flat(image: &Image) -> bool {
    let (width, height, rgb) = (image.width as usize, image.height as usize, image.to_rgb());
    let green = |x: usize, y: usize| rgb[3 * (y * width + x) + 1];
    let middle = |at: usize, length: usize, cells: usize| {
        (2 * (((at + 1) * cells - 1) / length) + 1) * length / cells / 2
    };
    let is_astray = |at: &usize| {
        let (x, y) = (at % width, at / width);
        green(x, y).abs_diff(green(middle(x, width, 10), middle(y, height, 6))) > 24
    };
    (0..width * height).filter(is_astray).count() < width * height / 200
}

#[test]
fn a_report_shows_no_more_of_the_camera_than_its_recording_would_hold() {
    let folder = with_sample();
    let page = |options: &str| {
        folder.json(&words(format!("replay run.mcap --report a.html {options}").trim()));
        folder.read("a.html")
    };
    let (sharp, blurred) = (pictures_in(&page("")), pictures_in(&page("--frames blurred")));
    assert!(!sharp.is_empty() && !sharp.iter().any(is_flat));
    assert!(blurred.len() == sharp.len() && blurred.iter().all(is_flat));
    for options in ["--skip-topics camera", "--frames none", "--topics chair,rider,governor"] {
        let page = page(options);
        assert!(
            pictures_in(&page).is_empty() && page.contains("was asked: camera/frame"),
            "{options}"
        );
        assert!(page.contains("Route and risk") && page.contains("id=\"row1\""), "{options}");
    }
    page("--skip-topics camera --out b.mcap");
    assert!(counts(&folder.json(&words("info b.mcap")))["/corridor/sketch"].is_null());
    let no_route = page("--skip-topics odometry");
    assert!(!no_route.contains("Route and risk") && !no_route.contains("#mark"));
    assert!(!page("--skip-topics governor").contains("id=\"row1\""));
}

#[test]
fn what_was_blurred_says_so_and_stays_blurred_in_all_that_is_made_of_it() {
    let folder = with_sample();
    folder.json(&words("replay run.mcap --frames blurred --out replayed.mcap"));
    folder.json(&words("import run.mcap imported.mcap --frames blurred"));
    folder.json(&words("import imported.mcap again.mcap --frames lossless"));
    assert!(!frames_in(&folder.path("run.mcap")).iter().any(is_blurred));
    for name in ["replayed.mcap", "imported.mcap", "again.mcap"] {
        let (frames, info) = (frames_in(&folder.path(name)), folder.json(&["info", name]));
        assert!(frames.len() == 32 && frames.iter().all(is_blurred), "{name}");
        assert!(info["frames"] == "blurred" && counts(&info)["/corridor/sketch"].is_null());
    }
    let summary = folder.json(&words("replay replayed.mcap --report a.html --out b.mcap"));
    let pictures = pictures_in(&folder.read("a.html"));
    assert!(summary["frames"] == 0 && !pictures.is_empty() && pictures.iter().all(is_flat));
    assert_eq!(folder.json(&words("info b.mcap"))["frames"], "blurred");
    let verdict = folder.json(&words("replay replayed.mcap --verify"));
    assert_eq!(verdict["verify"]["unchecked"]["corridor"], "/camera/frame was blurred");
    assert!(verdict["verified"] == false && verdict["verify"]["first_difference"].is_null());
}

#[test]
fn an_export_is_blurred_as_images_and_as_raw_bytes_or_has_no_pictures() {
    let folder = with_sample();
    let export = |rest: &str| format!("export run.mcap --topic camera/frame --to {rest}");
    folder.json(&words(&export("set --frames blurred")));
    assert!(is_blurred(&picture(&folder.path("set/000031.png"))));
    folder.json(&words(&export("a.jsonl --frames blurred")));
    for line in folder.read("a.jsonl").lines() {
        let line: Value = serde_json::from_str(line).unwrap();
        let bytes = BASE64_STANDARD.decode(line["message"]["data"].as_str().unwrap()).unwrap();
        assert!(is_blurred(&decode_picture(&bytes).unwrap()));
    }
    folder.json(&words(&export("bare --frames none")));
    assert_eq!(fs::read_dir(folder.path("bare")).unwrap().count(), 2);
    assert_eq!(folder.column("bare/frames.csv", "t").len(), 32);
    folder.json(&words(&export("small --frames jpeg")));
    assert!(!is_blurred(&picture(&folder.path("small/000000.jpg"))));
    let sketch = "export run.mcap --topic corridor/sketch --to a.csv --frames blurred";
    for line in [&export("a.csv --frames none"), sketch] {
        assert!(folder.refusal(&words(line)).contains("is left out by --frames"), "{line}");
    }
    assert!(!folder.path("a.csv").exists());
}

#[cfg(feature = "vision")]
#[test]
fn exported_blurred_frames_are_never_measured_and_overlays_can_be_blurred() {
    let folder = with_sample();
    let export = |rest: &str| {
        folder.json(&words(&format!("export run.mcap --topic camera/frame --to {rest}")))
    };
    for name in ["set", "a.avi"] {
        export(&format!("{name} --frames blurred"));
        assert!(folder.refusal(&["detect", name]).contains("has blurred frames"), "{name}");
        assert!(folder.refusal(&["replay", name]).contains("--frames blurred"), "{name}");
    }
    assert!(folder.refusal(&["detect", "set/000000.png"]).contains("has blurred frames"));
    export("a.avi");
    assert!(folder.json(&["info", "a.avi"])["frames"].is_null());
    export("sharp");
    let share_of_coarse_levels = |frames: &str| {
        folder.json(&["detect", "sharp/000000.png", "--draw", frames, "--frames", frames]);
        let rgb = picture(&folder.path(frames).join("000000.overlay.png")).to_rgb();
        let is_level = |level: &&u8| **level % 16 == 8 || **level == 0;
        rgb.iter().filter(is_level).count() as f64 / rgb.len() as f64
    };
    let shares = ["lossless", "blurred", "none"].map(share_of_coarse_levels);
    assert!(shares[0] < 0.5 && shares[1] > 0.9 && shares[2] > 0.9, "{shares:?}");

    let halves = |x, _| image::Rgb(if x < 202 { [255, 0, 0] } else { [0, 0, 255] });
    image::RgbImage::from_fn(404, 240, halves).save(folder.path("mask.png")).unwrap();
    folder
        .json(&words("paint sharp/000000.png mask.png --out a.json --draw hatched --frames none"));
    let hatched = fs::read_dir(folder.path("hatched")).unwrap().next().unwrap().unwrap();
    assert!(is_blurred(&picture(&hatched.path())));
    let error = folder.refusal(&words("paint set/000000.png mask.png --out b.json"));
    assert!(error.contains("has blurred frames"), "{error}");
}

#[test]
fn ctrl_c_leaves_no_copy_of_the_frames() {
    let folder = with_sample();
    folder.json(&words("replay run.mcap --loop 10 --topics devices --out long.mcap"));
    let names = || fs::read_dir(folder.path("")).unwrap().flatten().map(|it| it.file_name());
    let has_draft = || names().any(|name| name.to_string_lossy().starts_with("unfinished-"));
    let line = words("export long.mcap --topic camera/frame --to set");
    let export = Launched::start(handrail(line), &folder, &[]);
    eventually(|| (has_draft() || folder.path("set").exists()).then_some(()).ok_or(export.log()));
    signal("INT", export.id());
    export.wait();
    assert!(!has_draft());
}

#[test]
fn a_depth_chair_is_replayed_by_the_scans_that_it_made_and_never_by_blurred_depth() {
    let folder = with_bags("depth");
    let sharp = folder.json(&words("replay depth --out sharp.mcap"));
    assert!(sharp["guarded"] == true && sharp["changed"].as_f64() > Some(0.0), "{sharp}");
    folder.json(&words("replay sharp.mcap --out baseline.mcap"));
    for frames in ["blurred", "none"] {
        folder.json(&words(&format!("replay depth --frames {frames} --out hidden.mcap")));
        let again = folder.json(&words("replay hidden.mcap --out again.mcap"));
        assert!(again["guarded"] == true && again["frames"] == 0, "{again}");
        assert!(again["notes"].to_string().contains("Node `depth` is not run"), "{again}");
        assert_eq!(folder.json(&words("compare baseline.mcap again.mcap"))["same"], true);
    }
    folder.json(&words("replay depth --frames blurred --topics devices --out devices.mcap"));
    folder.json(&words("import depth imported.mcap --frames blurred"));
    for name in ["devices.mcap", "imported.mcap"] {
        let summary = folder.json(&["replay", name]);
        let notes = summary["notes"].to_string();
        assert!(summary["guarded"] == false && notes.contains("--frames blurred"), "{summary}");
        assert!(folder.refusal(&["map", name, "--out", "a.yaml"]).contains("has blurred frames"));
    }
}

#[test]
fn what_cannot_be_blurred_is_left_out_and_named() {
    let folder = with_bags("cloud depth+cut depth+rvl");
    for (bag, topic) in [("cloud", "/cloud"), ("depth+cut", "/camera/image")] {
        let notes = &folder.json(&["import", bag, "a.mcap", "--frames", "blurred"])["notes"];
        let kept = counts(&folder.json(&["info", "a.mcap"]));
        assert!(notes.to_string().contains(topic), "{notes}");
        assert!(kept[topic].is_null() && kept["/odom"] == 121, "{kept}");
    }
    folder.json(&words("export depth+rvl --topic /camera/image --to set --frames blurred"));
    let depth = picture(&folder.path("set/000000.png"));
    assert!(depth.encoding.is_depth() && is_blurred(&depth));
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().mode() & 0o777
}

/// The binary, with a umask that hides nothing.
fn with_open_umask(folder: &Folder) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", "umask 0; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_handrail")]);
    shell.current_dir(folder.path(""));
    shell
}

fn leave_open(path: &Path, text: &str) {
    fs::write(path, text).unwrap();
    fs::set_permissions(path, Permissions::from_mode(0o666)).unwrap();
}

/// Gives how many files there are.
fn assert_private(path: &Path) -> usize {
    assert_eq!(mode(path), if path.is_dir() { 0o700 } else { 0o600 }, "{}", path.display());
    fs::read_dir(path).map_or(1, |all| all.map(|it| assert_private(&it.unwrap().path())).sum())
}

#[test]
fn a_run_and_its_black_box_are_private_and_blurred_in_every_part() {
    let folder = Folder::with(&[]);
    leave_open(&folder.path("run.mcap"), "");
    let line = "--record run.mcap --split 0.1 --black-box ward/box --frames blurred --console off";
    let run = Launched::by(with_open_umask(&folder), &folder, &words(line));
    run.hear("camera/frame", 3);
    let exists = |name: &str| folder.path(name).exists();
    run.until(|_| exists("run_1.mcap"));
    run.signal("USR1");
    run.until(|_| fs::read_dir(folder.path("ward/box")).unwrap().next().is_some());
    let summary = run.finish();
    let saved = summary["black_box"][0]["files"][0].as_str().unwrap();
    for name in ["run.mcap", "run_1.mcap", saved] {
        assert_private(&folder.path(name));
        assert_eq!(folder.json(&["info", name])["frames"], "blurred", "{name}");
    }
    for name in ["run.mcap", saved] {
        let frames = frames_in(&folder.path(name));
        assert!(!frames.is_empty() && frames.iter().all(is_blurred), "{name}");
    }
    assert_private(&folder.path("ward"));
}

#[test]
fn a_riders_files_are_private_whatever_the_umask_and_whatever_they_replace() {
    let folder = with_sample();
    let suite = "scenarios: [{name: a, route: [[0.6, 0]], time_limit: 2, riders: [steady]}]";
    fs::write(folder.path("short.yaml"), suite).unwrap();
    ["a.html", "a.csv"].into_iter().for_each(|name| leave_open(&folder.path(name), "old"));
    for (line, outputs) in [
        ("replay run.mcap --out a.mcap --report a.html", "a.mcap a.html"),
        ("import run.mcap b.mcap", "b.mcap"),
        ("export run.mcap --topic rider/joystick --to a.csv", "a.csv"),
        ("export run.mcap --topic camera/frame --to set", "set"),
        ("trial short.yaml --seeds 1 --logs logs --record runs --csv b.csv", "logs runs b.csv"),
        ("init ward", "ward/profile.yaml"),
    ] {
        json_of(&with_open_umask(&folder).args(words(line)).arg("--json").output().unwrap());
        assert!(words(outputs).iter().all(|name| assert_private(&folder.path(name)) > 0), "{line}");
    }
    assert_eq!([mode(&folder.path("ward")), mode(&folder.path("ward/chair.yaml"))], [0o700, 0o666]);
}

#[test]
fn a_disk_with_no_permissions_draws_a_warning() {
    let folder = Folder::with(&[]);
    leave_open(&folder.path("run.mcap"), "");
    let mut run = handrail(words("run --for 0 --console off --record run.mcap"));
    run.env("LD_PRELOAD", folder.shim("no_permissions")).current_dir(folder.path(""));
    let log = String::from_utf8(run.output().unwrap().stderr).unwrap();
    assert_eq!(log.matches("Other users can read run.mcap").count(), 1, "{log}");
}

#[test]
fn a_service_passes_the_choice_on_to_its_black_box() {
    let graph = concat!(env!("CARGO_MANIFEST_DIR"), "/dataflow.yaml");
    let made = Folder::with(&[]).json(&["service", graph, "--black-box", "a", "--frames", "none"]);
    assert!(made["unit"].as_str().unwrap().contains(" --frames none"), "{made}");
}
