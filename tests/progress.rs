//! `handrail progress`, on simulated drives.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, mpsc};

use handrail_assessment::{Second, WallClock};
use handrail_common::record::provenance;
use handrail_core::messages::Settings;
use handrail_core::trace::Step;
use handrail_core::{Assist, Profile, Time};
use handrail_recording::{LogWriter, Origin};
use handrail_runtime::{Graph, Stepped};
use serde_json::Value;

use crate::review::look_at_reports;
use crate::sample::SAMPLE;
use crate::support::{Folder, edited, json_of, words};

const FLAT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/flat");
/// 4 January 2027, at midnight in UTC.
const FIRST_DAY: f64 = 1_799_020_800.0;
const PLACE: &str = "=cmd|<i>sofa</i>";

/// The example flat, whose chair is located on its plan. The rider has these `settings`, and tours it.
fn flat(settings: &str) -> (Folder, Graph) {
    let folder = Folder::with(&[]);
    for name in ["dataflow.yaml", "places.yaml", "plan.png", "plan.yaml", "tour.yaml", "world.yaml"]
    {
        fs::copy(Path::new(FLAT).join(name), folder.path(name)).unwrap();
    }
    let rider = format!("pace: 0.7\n      settings: {settings}");
    let graph = edited(&folder.read("tour.yaml"), "pace: 0.6", &rider)
        + "  - {id: localiser, kind: localiser, inputs: {odometry: chair/odometry, scan: chair/scan}, config: {plan: plan.yaml, start: {x: 0, y: 0, yaw: 0}}}\n";
    fs::write(folder.path("graph.yaml"), graph).unwrap();
    let places = format!("places: [{{name: '{PLACE}', at: [5, 2]}}]");
    fs::write(folder.path("places.yaml"), places).unwrap();
    let graph = Graph::load(&folder.path("graph.yaml"), &handrail::registry()).unwrap();
    (folder, graph)
}

/// The seconds of its first minute and a half in which it is driven.
fn toured(graph: &Graph) -> Vec<Second> {
    let (mut stepped, (sender, steps)) = (Stepped::new(graph).unwrap(), mpsc::channel::<Step>());
    stepped.trace(Arc::new(move |step| drop(sender.send(step))));
    stepped.run_until(Time::from_seconds(90.0)).unwrap();
    let (mut monitor, mut seconds) = (provenance(graph, Origin::Run).monitor(), Vec::new());
    for step in steps.try_iter() {
        seconds
            .extend(step.sent.iter().flat_map(|it| monitor.take(step.now, it.topic, &it.packet)));
    }
    seconds.into_iter().filter(Second::is_active).collect()
}

/// Logs one run that starts at this hour after the first day's midnight.
fn log<'a>(folder: &Folder, graph: &Graph, hour: i32, seconds: impl Iterator<Item = &'a Second>) {
    let run = provenance(graph, Origin::Run).identified();
    let mut log = LogWriter::new(&folder.path("log"), 1 << 40, run, graph.folder());
    for (count, second) in (0..).zip(seconds) {
        let mut second = second.clone();
        let shift = f64::from(count) - second.start.seconds();
        second.sticks.iter_mut().for_each(|stick| stick.stamp = stick.stamp.plus(shift));
        second.incidents.iter_mut().for_each(|incident| incident.at = incident.at.plus(shift));
        second.start = Time::from_seconds(count.into());
        let unix = FIRST_DAY + f64::from(3600 * hour + count);
        log.write(Second { clock: Some(WallClock { unix, utc_offset: 0 }), ..second }).unwrap();
    }
    log.close().unwrap();
}

fn says(result: &Value, key: &str, words: &str) -> bool {
    result[key].as_array().unwrap().iter().any(|it| it.to_string().contains(words))
}

#[test]
fn a_week_of_logs_shows_tiring_a_new_profile_and_the_plan_and_names_stay_text() {
    let ((folder, graph), (_tired_folder, tired)) =
        (flat("{}"), flat("{wander: 0.3, reaction_time: 0.5}"));
    let (mut fresh, mut tired) = (toured(&graph), toured(&tired));
    for day in 0..6 {
        if day == 3 {
            let mut profile = Profile::default();
            profile.clearance = 0.1;
            let settings = Arc::new(Settings::new(Assist::Steer, profile));
            fresh.iter_mut().chain(&mut tired).for_each(|it| it.settings = settings.clone());
        }
        log(&folder, &graph, 24 * day + 9, fresh.iter().chain(&fresh));
        log(&folder, &graph, 24 * day + 15, tired.iter().chain(&tired));
    }
    let name = "=1+1 <b>Zoë</b>, \"Z\"";
    let line = "progress log --places places.yaml --report a.html --csv a.csv --rider";
    let result = folder.json(&[&words(line)[..], &[name]].concat());
    for words in
        ["no help: worse in the afternoon", "No measure shows a clear change over the days"]
    {
        assert!(says(&result, "findings", words), "{}", result["findings"]);
    }
    assert!(says(&result, "cautions", "This driving is simulated."));
    assert_eq!(result["changes"].as_array().unwrap().len(), 1);
    assert_eq!(result["changes"][0]["at"], "2027-01-07T09:00:00+00:00");
    assert_eq!(result["changes"][0]["differences"][0]["setting"], "clearance");
    assert_eq!(folder.column("a.csv", "rider"), vec![format!("'{name}"); 12]);
    assert_eq!(folder.column("a.csv", "hardest_place")[1], format!("'{PLACE}"));
    let page = folder.read("a.html");
    assert!(page.contains("Where help was needed on plan.yaml") && page.contains("&lt;i&gt;sofa"));
    assert!(page.contains("&lt;b&gt;Zoë") && !page.contains("<i>sofa") && !page.contains("<b>Zo"));
    look_at_reports(&folder);

    fs::remove_file(folder.path("plan.png")).unwrap();
    assert!(says(&folder.json(&["progress", "log"]), "cautions", "The floor plan is not drawn"));
}

#[test]
fn a_cut_an_empty_a_foreign_and_a_copied_file_are_each_named_and_the_rest_are_used() {
    let (folder, graph) = flat("{}");
    let seconds = toured(&graph);
    (0..2).for_each(|day| log(&folder, &graph, 24 * day, seconds.iter()));
    let whole = folder.json(&["progress", "log"]);
    let [first, second] =
        [0, 1].map(|at| folder.path(whole["drives"][at]["file"].as_str().unwrap()));
    let bytes = fs::read(&second).unwrap();
    fs::write(&second, &bytes[..bytes.len() / 2]).unwrap();
    fs::copy(first, folder.path("log/copy.mcap")).unwrap();
    fs::write(folder.path("log/empty.mcap"), "").unwrap();
    fs::write(folder.path("log/notes.txt"), "Tuesday").unwrap();
    fs::write(folder.path("log/head.mcap"), &bytes[..20]).unwrap();
    fs::copy(SAMPLE, folder.path("log/older.mcap")).unwrap();

    let result = folder.json(&words("progress log --report a.html"));
    let cut = second.file_name().unwrap().to_str().unwrap();
    for name in [cut, "copy.mcap", "empty.mcap", "notes.txt", "head.mcap"] {
        let mut remarks = result["files"].as_array().unwrap().iter();
        let remark = remarks.find(|it| it["file"] == format!("log/{name}")).expect(name);
        assert!(
            remark["used"] == (name == cut) && folder.read("a.html").contains(name),
            "{remark}"
        );
    }
    let drives = result["drives"].as_array().unwrap();
    let metres = |name: &Value| {
        drives.iter().find(|it| it["file"] == *name).unwrap()["distance"].as_f64().unwrap()
    };
    let [kept, half] = [0, 1].map(|at| metres(&whole["drives"][at]["file"]));
    assert!(drives.len() == 3 && kept == whole["drives"][0]["distance"], "{drives:?}");
    assert!((0.3..0.7).contains(&(half / kept)) && metres(&"log/older.mcap".into()) > 5.0);

    for (line, expected) in [
        ("progress log/notes.txt", "holds no drive that can be read"),
        ("progress log lgo", "lgo"),
        ("progress log --suggest places.yaml", "a suggestion replaces no profile"),
        ("progress log --report log/older.mcap", "older.mcap"),
    ] {
        assert!(folder.refusal(&words(line)).contains(expected), "{line}");
    }
}

#[test]
fn runs_with_an_unset_clock_are_each_counted_and_stay_in_their_order() {
    let (folder, graph) = flat("{}");
    let seconds = toured(&graph);
    let in_1970 = 1 - (FIRST_DAY / 3600.0) as i32;
    [0, in_1970, in_1970].into_iter().for_each(|hour| log(&folder, &graph, hour, seconds.iter()));
    let result = folder.json(&["progress", "log"]);
    let drives = result["drives"].as_array().unwrap();
    assert_eq!(
        drives.iter().map(|it| it["started"].is_null()).collect::<Vec<_>>(),
        [false, true, true]
    );
    assert!(drives.iter().all(|it| it["distance"] == drives[0]["distance"]), "{drives:?}");
    assert!(says(&result, "cautions", "The date of 2 drives is not known"));
}

#[test]
fn a_profile_from_unaided_drives_keeps_its_guard() {
    let suite = "scenarios: [{name: open, route: [[120, 0]], time_limit: 200, riders: [tremor]}]";
    let folder = Folder::with(&[("open.yaml", suite)]);
    folder.json(&words("trial open.yaml --assist off --seeds 1 --record drives"));
    folder.json(&words("progress drives --suggest a.yaml"));
    let profile = Profile::load(&folder.path("a.yaml")).unwrap();
    assert!(profile.tremor_filter > 0.0 && profile.assist == Assist::Steer, "{profile:?}");
}

#[test]
fn a_switch_riders_movements_are_counted_and_no_hand_is_judged() {
    let folder = Folder::with(&[]);
    rounds(&folder, "--rider head_array --seeds 1 --record drives");
    let result = folder.json(&words("progress drives"));
    let totals = &result["totals"];
    assert!(
        totals["stick_movements"].as_u64() > Some(5) && totals["tremor_percent"].is_null(),
        "{totals}"
    );
    assert!(result["stick"].as_array().unwrap().iter().all(|way| way["reach"].is_null()));
}

fn rounds(folder: &Folder, options: &str) -> Value {
    folder.json(&[&["trial", &format!("{FLAT}/rounds.yaml")], &words(options)[..]].concat())
}

#[test]
fn a_suggested_profile_helps_a_shaking_and_a_weak_hand_on_fresh_seeds_and_a_steady_one_gets_none() {
    for (rider, setting) in [("tremor", "tremor filter"), ("weak", "gain to the right")] {
        let folder = Folder::with(&[]);
        rounds(&folder, &format!("--rider {rider} --seeds 3 --record first"));
        let suggestion =
            folder.json(&words("progress first --suggest a.yaml"))["suggestion"].take();
        assert!(says(&suggestion, "changes", setting), "{suggestion}");
        assert!(
            suggestion["replay"]["present"] != suggestion["replay"]["suggested"],
            "{suggestion}"
        );
        let [before, after] = ["before", "after --profile a.yaml"].map(|options| {
            let line = format!("--rider {rider} --seeds 3 --first-seed 50 --record {options}");
            let (trial, result) =
                (rounds(&folder, &line), folder.json(&["progress", words(options)[0]]));
            // A weak rider's help falls by too little to show in so few runs, and their time by a fifth.
            if rider == "weak" { &trial["median_time"] } else { &result["totals"]["helped_share"] }
                .as_f64()
                .unwrap()
        });
        assert!(after < before, "{rider}: {after} against {before}");
    }
    let folder = Folder::with(&[]);
    rounds(&folder, "--seeds 3 --record first --started 2027-03-01T09:00:00+09:00");
    let result = folder.json(&words("progress first --suggest a.yaml"));
    assert!(result["totals"]["near_misses"].is_u64(), "{}", result["cautions"]);
    assert!(!folder.path("a.yaml").exists(), "{}", result["suggestion"]);
    assert!(!says(&result, "findings", "weak") && says(&result, "findings", "too little driving"));
}

#[test]
fn reruns_with_no_help_bear_out_the_near_misses() {
    let line = "trial doorways --scenario side --seeds 7 --near-misses";
    let score = Folder::with(&[]).json(&words(line))["near_misses"].take();
    let count = |key: &str| score[key].as_f64().unwrap();
    assert!(count("reported") > 15.0 && count("confirmed") > 0.8 * count("reported"), "{score}");
    assert!(count("found") > 0.8 * count("by_reruns"), "{score}");
}

#[test]
#[ignore = "a benchmark: it writes 100 hours of logs"]
fn a_hundred_hours() {
    let (folder, graph) = flat("{wander: 0.3, tremor_size: 0.2}");
    let seconds = toured(&graph);
    (0..100).for_each(|run| log(&folder, &graph, 6 * run, seconds.iter().cycle().take(3600)));
    let files = fs::read_dir(folder.path("log")).unwrap().flatten();
    let bytes: u64 = files.map(|file| file.metadata().unwrap().len()).sum();
    let measure = "import resource as r, subprocess, sys, time; t = time.time(); subprocess.run(sys.argv[1:], check=True); \
        u = r.getrusage(r.RUSAGE_CHILDREN); print(f'{time.time() - t:.1f} s, {u.ru_utime + u.ru_stime:.1f} s of processor, {u.ru_maxrss / 1e3:.0f} MB', file=sys.stderr)";
    let mut timed = Command::new("python3");
    timed.args(["-c", measure, env!("CARGO_BIN_EXE_handrail")]).current_dir(folder.path(""));
    let output =
        timed.args(words("progress log --report a.html --csv a.csv --json")).output().unwrap();
    println!("{:.1} MB an hour. {}", bytes as f64 / 1e8, String::from_utf8_lossy(&output.stderr));
    let drives = json_of(&output)["drives"].take();
    let seconds = drives.as_array().unwrap().iter().flat_map(|drive| drive["seconds"].as_f64());
    assert!(seconds.sum::<f64>() > 99.9 * 3600.0);
}
