//! `handrail trial`.

use serde_json::Value;

use crate::support::{Folder, data, edited, words};

const WARD: &str = include_str!("../docs/examples/ward.yaml");

fn doorways(arguments: &[&str]) -> Value {
    Folder::with(&[]).json(&[&["trial", "doorways", "--plans", "."], arguments].concat())
}

/// Some of the suite's scenarios: those of doors and rooms, or else those of the fast chair and the four tasks.
fn part_of_doorways(is_first: bool, arguments: &[&str]) -> Value {
    let suite = include_str!("../tools/trials/doorways.yaml");
    let (head, scenarios) = suite.split_once("\nscenarios:\n").unwrap();
    let (first, second) = scenarios.split_at(scenarios.find("  - name: fast chair").unwrap());
    let part = format!("{head}\nscenarios:\n{}", if is_first { first } else { second });
    Folder::with(&[("part.yaml", &part)]).json(&[&["trial", "part.yaml"], arguments].concat())
}

fn share(totals: &Value, key: &str) -> f64 {
    totals[key].as_f64().unwrap() / totals["runs"].as_f64().unwrap()
}

#[test]
fn in_one_round_of_seeds_steering_touches_nothing_seen_and_gets_more_through_than_the_baselines() {
    let all = part_of_doorways(true, &[]);
    assert!(
        all["runs"] == 7 * 42 && all["contacts"] == 0 && share(&all, "arrived") > 0.95,
        "{}",
        all["modes"]
    );
    // Each rider once. The baselines' runs are long, since they often run out of time.
    let results = part_of_doorways(true, &["--compare", "--seeds", "7"]);
    let modes = results["modes"].as_array().unwrap();
    let names: Vec<&str> = modes.iter().map(|mode| mode["assist"].as_str().unwrap()).collect();
    assert_eq!(names[..4], ["steer", "off", "assisted-teleop", "collision-monitor"]);
    assert_eq!(names[4..6], ["assisted-teleop+1cm", "collision-monitor+1cm"]);
    let [_, rivals @ .., guard] = &modes[..] else { panic!("{names:?}") };
    assert!(guard["assist"] == "guard" && guard["contacts"] == 0, "{guard}");
    for rival in rivals {
        assert!(
            share(rival, "contacts") > 0.0 && share(rival, "arrived") < share(&results, "arrived"),
            "{rival}"
        );
    }
}

#[test]
fn steering_touches_nothing_seen_with_the_fast_chair_or_in_the_four_tasks() {
    let all = part_of_doorways(false, &["--seeds", "3"]);
    assert!(all["runs"] == 7 * 3 && all["contacts"] == 0, "{}", all["modes"]);
    assert!(share(&all, "arrived") > 0.7, "{}", all["modes"]);
}

#[test]
fn a_chair_that_is_worse_than_the_allowances_is_found_out_at_its_first_stop_and_then_stops_short() {
    let scenario = "scenarios: [{name: wall, riders: [steady], chairs: [mid_wheel, front_wheel, rear_wheel], \
        world: {walls: [{from: [7, -5], to: [7, 5]}]}, \
        script: [{seconds: 2, forward: 1}, {seconds: STOP}, {seconds: 14, forward: 1}]}]";
    let contacts = |stop: &str, [share, delay]: [&str; 2]| {
        let folder = Folder::with(&[("wall.yaml", &scenario.replace("STOP", stop))]);
        let flaws = ["--braking-share", share, "--extra-delay", delay];
        let results = folder.json(
            &[&["trial", "wall.yaml", "--seeds", "3", "--assist", "guard"], &flaws[..]].concat(),
        );
        results["contacts"].as_u64().unwrap()
    };
    for flaws in [["0.5", "0"], ["1", "0.3"], ["0.7", "0.1"], ["0.4", "0.3"]] {
        assert_eq!(contacts("4", flaws), 0, "{flaws:?}");
    }
    // With no stop before it, the wall is the first test of the brakes, and only the allowances help.
    assert_eq!([contacts("0", ["0.76", "0.06"]), contacts("0", ["0.3", "0"])], [0, 3]);
}

#[test]
fn a_chair_that_runs_wide_in_a_bend_on_weak_and_late_brakes_still_clears_a_side_door() {
    let flaws = ["--braking-share", "0.7", "--extra-delay", "0.08"];
    let results = doorways(&[&flaws[..], &["--scenario", "side door, fast, early"]].concat());
    assert_eq!(results["contacts"], 0, "{}", results["modes"]);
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
    let output = folder.run(&words(
        "trial ward.yaml --seeds 3 --assist steer,off,guard,assisted-teleop --report ward.html",
    ));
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
fn a_sample_of_36_routes_through_the_real_plans_touches_nothing_seen() {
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
