//! A simulated rider's settings, and fitting them to recordings.

use std::f64::consts::TAU;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::{Folder, data, edited, words};

const COURSE: &str = include_str!("../docs/examples/fitting-course.yaml");
const UNSTEADY: &str = include_str!("../docs/examples/unsteady.yaml");
const BEND: &str =
    "scenarios: [{name: bend, route: [[2, 0], [2, -2]], pace: 0.7, riders: [steady]}]";

/// The files that `trial --record` has left in `rides`, as words of a command.
fn recordings(folder: &Folder) -> String {
    let names = fs::read_dir(folder.path("rides")).unwrap().map(|it| it.unwrap().file_name());
    let mut paths: Vec<_> = names.map(|name| format!("rides/{}", name.display())).collect();
    paths.sort();
    paths.join(" ")
}

fn fit(folder: &Folder, inputs: &str) -> Value {
    folder.json(&words(&format!("trial --fit-rider {inputs}")))["rider_fit"]["settings"].clone()
}

/// The fit of a rider who does these `scenarios` unassisted, on open floor.
fn fit_of(scenarios: &str) -> Value {
    let folder = Folder::with(&[(
        "course.yaml",
        &format!("{{defaults: {{riders: [steady]}}, scenarios: {scenarios}}}"),
    )]);
    folder.json(&words("trial course.yaml --seeds 1 --assist off --record rides"));
    fit(&folder, &recordings(&folder))
}

#[track_caller]
fn assert_near(fit: &Value, key: &str, truth: f64) {
    let value = fit[key]["value"].as_f64().unwrap_or(f64::NAN);
    assert!((value - truth).abs() <= 0.2 * truth.abs(), "{key} is {truth}, not {}", fit[key]);
}

#[track_caller]
fn assert_unknown(fit: &Value, key: &str, cause: &str) {
    assert!(
        fit[key]["unknown"].as_str().is_some_and(|it| it.contains(cause)),
        "{key}: {}",
        fit[key]
    );
}

#[test]
fn one_command_recovers_a_rider_saves_them_and_tries_a_profile() {
    let files = [
        ("course.yaml", COURSE),
        ("unsteady.yaml", UNSTEADY),
        ("bend.yaml", BEND),
        ("slow.yaml", "top_speed: 0.3"),
    ];
    let folder = Folder::with(&files);
    folder.json(&words("trial course.yaml --seeds 2 --record rides"));
    let (trial, inputs) = ("trial bend.yaml --seeds 1", recordings(&folder));
    let refusal = folder.refusal(&["replay", words(&inputs)[0], "--verify"]);
    assert!(refusal.contains("a trial leaves out"), "{refusal}");
    let fitted = folder.json(&words(&format!(
        "{trial} --profile slow.yaml --fit-rider {inputs} --save-rider her.yaml"
    )));
    let settings = &fitted["rider_fit"]["settings"];
    for (key, truth) in [
        ("reaction_time", 0.45),
        ("tremor_size", 0.15),
        ("tremor_frequency", 6.5),
        ("wander", 0.0),
        ("bias", -0.2),
        ("weakness_left", 0.0),
        ("weakness_right", 0.6),
    ] {
        assert_near(settings, key, truth);
    }
    let again =
        |options: &str| folder.json(&words(&format!("{trial} {options}")))["details"].clone();
    assert_eq!(fitted["details"][0]["rider"], "her");
    assert_eq!(fitted["details"], again("--profile slow.yaml --rider her.yaml"));
    assert!(fitted["details"][0]["time"].as_f64() > again("--rider her.yaml")[0]["time"].as_f64());
}

#[test]
fn settings_drive_as_the_kind_that_has_them() {
    let runs = |riders: &str| {
        let scenario = edited(BEND, "riders: [steady]", riders);
        let folder =
            Folder::with(&[("a.yaml", &scenario), ("b.yaml", "settings: {weakness_right: 0.9}")]);
        let run = &folder.json(&words("trial a.yaml --seeds 1 --assist off"))["details"][0];
        ["time", "turn_jerk"].map(|key| (run[key].as_f64().unwrap() * 1e6).round())
    };
    for (kind, settings) in [
        ("slow", "riders: [steady], rider_settings: {reaction_time: 0.6}"),
        ("tremor", "riders: [steady], rider_settings: {tremor_size: 0.25, wander: 0.3}"),
        ("weak", "riders: [b.yaml]"),
    ] {
        assert_eq!(runs(&format!("riders: [{kind}]")), runs(settings), "{kind}");
        assert_ne!(runs("riders: [steady]"), runs(settings), "{kind}");
    }
}

#[test]
fn gentle_turns_are_no_weakness_and_open_floor_shows_no_bias() {
    let fit = fit_of(
        "[{name: bends, route: [[5, 0], [9, 2], [14, 2], [18, 0], [23, 0]], pace: 0.6},
          {name: spins, manoeuvres: [{go: turn, to: {yaw: 2.5}}, {go: turn, to: {yaw: 0}}, {go: turn, to: {yaw: 2.5}}, {go: turn, to: {yaw: 0}}]}]",
    );
    assert_unknown(&fit, "weakness_left", "nothing shows that they tried for more");
    assert_unknown(&fit, "weakness_right", "nothing shows that they tried for more");
    assert_unknown(&fit, "bias", "straight along a corridor");
    assert_unknown(&fit, "tremor_frequency", "no tremor");
    assert_near(&fit, "tremor_size", 0.0);
}

#[test]
fn a_stick_that_answers_nothing_has_no_reaction_time() {
    let fit = fit_of("[{name: a, practice: 110, rider_settings: {wander: 0.1}}]");
    assert!(fit["reaction_time"]["unknown"].is_string(), "{fit}");
}

/// This rider is not the simulator's: they make for far places, and their hand is smooth and is read in hundredths.
/// They see 0.5 s late, and the hand lags by 0.08 s more.
#[test]
fn the_reaction_time_of_another_kind_of_rider_is_found_too() {
    const STEP: f64 = 0.02;
    let (mut random, mut log) =
        (ChaCha8Rng::seed_from_u64(1), String::from("t,forward,turn,v,omega\n"));
    let (mut poses, mut sticks, mut place) = (vec![[0.0_f64; 3]; 26], vec![0.0; 10], [10.0, 0.0]);
    let (mut side, mut noise, mut hand) = (1.0, 0.0, [0.0_f64; 2]);
    for step in 0..12_000 {
        let ([x, y, heading], seen) = (poses[step + 25], poses[step]);
        if (place[0] - seen[0]).hypot(place[1] - seen[1]) < 1.5 {
            side = -side;
            place = [place[0] + 8.0, place[1] + side * random.random_range(2.5..6.0)];
        }
        noise = 0.975 * noise + random.random_range(-0.04..0.04);
        let meant = 1.1 * ((place[1] - seen[1]).atan2(place[0] - seen[0]) - seen[2]) + noise;
        hand[0] += (meant - hand[0]) / 3.0;
        hand[1] += (hand[0] - hand[1]) / 3.0;
        sticks.push((100.0 * hand[1].clamp(-1.0, 1.0)).round() / 100.0);
        let (omega, (sin, cos)) = (sticks[step], heading.sin_cos());
        poses.push([x + 0.7 * STEP * cos, y + 0.7 * STEP * sin, heading + omega * STEP]);
        log += &format!("{:.2},0.7,{},0.7,{omega}\n", step as f64 * STEP, sticks[step + 10]);
    }
    assert_near(&fit(&Folder::with(&[("a.csv", &log)]), "a.csv"), "reaction_time", 0.58);
}

#[test]
fn a_tremor_is_not_guessed_from_a_stick_that_is_read_too_seldom() {
    // Rows at `sent` Hz, of a 7 Hz tremor that is read at `read` Hz.
    let tremor = |sent: u32, read: u32| {
        let rows = (0..30 * sent).map(|row| {
            let (t, taken) =
                (f64::from(row) / f64::from(sent), f64::from(row * read / sent) / f64::from(read));
            format!(
                "{t},0.5,{},0.5,0\n",
                if t < 1.0 { 1.0 } else { 0.2 * (TAU * 7.0 * taken).sin() }
            )
        });
        let log = format!("t,forward,turn,v,omega\n{}", rows.collect::<String>());
        Folder::with(&[("a.csv", &log)])
    };
    let fit = fit(&tremor(50, 50), "a.csv");
    assert_near(&fit, "tremor_frequency", 7.0);
    assert_near(&fit, "tremor_size", 0.2);
    assert_unknown(&fit, "bias", "scans");
    for sent in [10, 50] {
        let refusal = tremor(sent, 10).refusal(&words("trial --fit-rider a.csv"));
        assert!(refusal.contains("too seldom to show a tremor"), "{refusal}");
    }
}

#[test]
fn what_cannot_be_fitted_or_driven_is_refused_with_its_cause() {
    let folder = Folder::with(&[
        ("bend.yaml", BEND),
        (
            "scans.clf",
            &(0..9)
                .map(|t| format!("FLASER 3 1 1 1 0 0 0 0 0 0 {t} host {t}\n"))
                .collect::<String>(),
        ),
        (
            "short.csv",
            "t,forward,turn,v,omega\n0,0.5,0,0,0\n0.05,0.5,0,0,0\n0.1,0.5,0,0,0\n0.15,0.5,0,0,0\n",
        ),
        ("late.yaml", "settings:\n  reaction_time: 450"),
        ("newer.yaml", "version: 2"),
        ("hertz.yaml", "settings: {tremor_frequency: 5}"),
        ("head.yaml", "{kind: head_array, settings: {bias: 0.1}}"),
    ]);
    folder.json(&words("trial bend.yaml --seeds 1 --rider four_switches --record rides"));
    for (line, cause) in [
        (format!("--fit-rider {}", recordings(&folder)).as_str(), "driven by switches"),
        ("--fit-rider scans.clf", "has no stick"),
        ("--fit-rider short.csv", "shows none of their settings"),
        ("--fit-rider short.csv --profile bend.yaml", "name its suite"),
        ("--fit-rider short.csv bend.yaml", "bend.yaml"),
        ("bend.yaml --fit-rider short.csv --save-rider bend.yaml", "is also an input"),
        ("bend.yaml --rider late.yaml", "line 2: `settings.reaction_time`"),
        ("bend.yaml --rider newer.yaml", "version"),
        ("bend.yaml --rider hertz.yaml", "without `tremor_size`"),
        ("bend.yaml --rider head.yaml", "only `reaction_time`"),
    ] {
        let refusal = folder.refusal(&words(&format!("trial {line}")));
        assert!(refusal.contains(cause), "{line}: {refusal}");
    }
}

#[test]
fn the_real_riders_have_no_tremor_and_no_weakness() {
    let Some(drives) = data("wheelchair-drives") else { return };
    for rider in 1..=4 {
        let logs = ["move_stop", "rotation"]
            .map(|task| drives.join(format!("s3_user{rider}_{task}.csv")).display().to_string());
        let columns = "forward=joy_axis1,turn=joy_axis0,v=odom_v,omega=odom_w";
        let arguments = ["trial", "--columns", columns, "--fit-rider", &logs[0], &logs[1]];
        let fit = &Folder::with(&[]).json(&arguments)["rider_fit"]["settings"];
        for key in ["tremor_size", "weakness_left", "weakness_right"] {
            assert!(fit[key]["value"].as_f64().is_none_or(|it| it == 0.0), "{rider}: {fit}");
        }
    }
}
