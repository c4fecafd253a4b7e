//! `handrail trial`.

use serde_json::Value;

use crate::support::{Folder, data, edited};

const WARD: &str = include_str!("../docs/examples/ward.yaml");

fn doorways(arguments: &[&str]) -> Value {
    Folder::with(&[]).json(&[&["trial", "doorways", "--plans", "."], arguments].concat())
}

fn share(totals: &Value, key: &str) -> f64 {
    totals[key].as_f64().unwrap() / totals["runs"].as_f64().unwrap()
}

#[test]
fn steering_gets_more_riders_through_the_doors_than_the_baselines_and_touches_nothing_seen() {
    let results = doorways(&["--compare"]);
    assert!(
        results["runs"] == 7 * 42 && results["contacts"] == 0 && share(&results, "arrived") > 0.95,
        "{}",
        results["modes"]
    );
    let modes = results["modes"].as_array().unwrap();
    assert_eq!(
        modes.iter().map(|mode| &mode["assist"]).collect::<Vec<_>>(),
        ["steer", "off", "assisted-teleop", "collision-monitor"]
    );
    for rival in &modes[1..] {
        assert!(
            share(rival, "contacts") > 0.0 && share(rival, "arrived") < share(&results, "arrived"),
            "{rival}"
        );
    }
}

#[test]
fn a_chair_that_brakes_less_or_later_than_its_file_says_touches_nothing_seen() {
    for flaw in [["--braking-share", "0.8"], ["--extra-delay", "0.05"]] {
        assert_eq!(
            doorways(&[&flaw[..], &["--rider", "crasher", "--seeds", "6"]].concat())["contacts"],
            0,
            "{flaw:?}"
        );
    }
    // Weak brakes with normal turning make a chair run wide in a bend.
    assert_eq!(
        doorways(&["--braking-share", "0.8", "--scenario", "side door, fast, early"])["contacts"],
        0
    );
    let folder = Folder::with(&[("ward.yaml", WARD)]);
    assert_eq!(
        folder.json(&[
            "trial",
            "ward.yaml",
            "--scenario",
            "wall",
            "--seeds",
            "3",
            "--braking-share",
            "0.3"
        ])["contacts"],
        3
    );
}

#[test]
fn up_to_the_door_risk_tells_every_early_turn_from_every_safe_one() {
    let folder = Folder::with(&[("turns.yaml", include_str!("../docs/examples/early-turn.yaml"))]);
    let results =
        folder.json(&["trial", "turns.yaml", "--assist", "off", "--risk", "--seeds", "6"]);
    let runs = |scenario: &'static str| {
        results["details"].as_array().unwrap().iter().filter(move |run| run["scenario"] == scenario)
    };
    assert!(runs("early, all the way").all(|run| run["ending"] == "contact"));
    assert!(runs("safe, all the way").all(|run| run["ending"] == "arrived"));
    let peaks = |scenario| runs(scenario).map(|run| run["peak_risk"].as_f64().unwrap());
    assert!(
        peaks("safe, up to the door").reduce(f64::max).unwrap()
            < peaks("early, up to the door").reduce(f64::min).unwrap()
    );
}

#[test]
fn a_run_repeats_exactly_from_its_seed() {
    let many = doorways(&["--scenario", "door ahead", "--seeds", "9"]);
    let one = doorways(&["--scenario", "Door Ahead", "--seeds", "1", "--first-seed", "8"]);
    assert_eq!(one["details"][0], many["details"][8]);
    assert_ne!(many["details"][1]["time"], many["details"][8]["time"]);
}

#[test]
fn a_stuck_rider_backs_up_and_gets_through_on_a_later_try() {
    let arguments = [
        "--scenario",
        "door ahead",
        "--rider",
        "misjudges",
        "--chair",
        "mid_wheel",
        "--seeds",
        "8",
        "--assist",
        "guard,off",
    ];
    let results = doorways(&arguments);
    assert!(
        share(&results, "arrived") > 0.7 && results["median_time"].as_f64() > Some(12.0),
        "{}",
        results["modes"]
    );
    assert!(share(&results["modes"][1], "arrived") < 0.3);
}

#[test]
fn a_scenario_file_gives_a_table_and_a_page_in_which_names_stay_text() {
    let folder = Folder::with(&[("ward.yaml", &edited(WARD, "between two beds", "<b>beds</b>"))]);
    let output =
        folder.run(&["trial", "ward.yaml", "--seeds", "3", "--compare", "--report", "ward.html"]);
    let (table, page) = (String::from_utf8(output.stdout).unwrap(), folder.read("ward.html"));
    assert!(
        table.contains("<b>beds</b>")
            && table.contains("assisted-teleop")
            && table.contains("simulated"),
        "{table}"
    );
    assert!(
        page.contains("&lt;b&gt;beds")
            && !page.contains("<b>beds")
            && page.matches("<svg").count() == 8
    );
}

#[test]
fn mistakes_in_a_scenario_file_are_named() {
    for (from, to, expected) in [
        ("tremor", "tremmor", "line 5: `riders` cannot be `tremmor`; did you mean `tremor`?"),
        ("[mid_wheel]", "[mid_weel]", "did you mean `mid_wheel`?"),
        ("[mid_wheel]", "[]", "line 6: `defaults.chairs` is an empty list"),
        ("pace: 0.7", "pace: 7", "line 20: `scenarios.0.pace` is 7"),
        (
            "{x: 0, y: 0}",
            "{x: 3, y: 1}",
            "scenario `between two beds`, seed 0: the chair starts at",
        ),
        ("route: [[1.2, 0], [6.5, 0]]", "", "`scenarios.0.route` is missing"),
        ("route: [[1.2, 0], [6.5, 0]]", "random_route: 8", "needs a floor plan"),
        ("full stick at a wall", "between two beds", "is used twice"),
    ] {
        let error = Folder::with(&[("ward.yaml", &edited(WARD, from, to))]).refusal(&[
            "trial",
            "ward.yaml",
            "--seeds",
            "1",
        ]);
        assert!(error.contains(expected), "{error}");
    }
    assert!(Folder::with(&[]).refusal(&["trial", "doorway"]).contains("did you mean `doorways`?"));
}

#[test]
fn routes_through_the_real_plans_touch_nothing_seen() {
    let Some(plans) = data("floor-plans") else { return };
    let results = Folder::with(&[]).json(&[
        "trial",
        "doorways",
        "--plans",
        plans.to_str().unwrap(),
        "--scenario",
        "plan:",
        "--seeds",
        "6",
    ]);
    assert!(
        results["runs"] == 36 && results["contacts"] == 0 && share(&results, "arrived") > 0.9,
        "{}",
        results["modes"]
    );
}
