//! Finding people and their groups in real data, and `handrail people`.

use std::collections::BTreeMap;
use std::path::Path;

use handrail_core::messages::Person;
use handrail_core::{Chair, ChairFrame, Point};
use handrail_people::Grouper;
use serde_json::Value;

use crate::support::{DEFAULT_CHAIR, Folder, data, edited, python};

type Near = Point<ChairFrame>;

/// What `handrail people` finds with a scanner at the chair's origin.
fn found(bag: &Path, topic: &str) -> Value {
    let chair = edited(DEFAULT_CHAIR, "scanner: {x: 0.1,", "scanner: {x: 0.0,");
    let arguments = ["people", bag.to_str().unwrap(), "--scan", topic, "--chair", "chair.yaml"];
    Folder::with(&[("chair.yaml", &chair)]).json(&arguments)
}

fn places(list: &Value) -> Vec<Near> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn nine_in_ten_labelled_legs_are_found_within_a_tenth_of_a_metre() {
    let Some(folder) = data("legs") else { return };
    for number in [1, 2, 3, 6] {
        let bag = folder.join(format!("positive_{number}_extracted.bag"));
        let (frames, labels) =
            (&found(&bag, "/training_scan")["frames"], &python("poses", &[bag])[0]);
        let (frames, labels) = (frames.as_array().unwrap(), labels.as_array().unwrap());
        assert_eq!(frames.len(), labels.len());
        let hits: Vec<bool> = frames
            .iter()
            .zip(labels)
            .flat_map(|(frame, labels)| {
                let legs = places(&frame["legs"]);
                places(labels)
                    .into_iter()
                    .map(move |label| legs.iter().any(|leg| leg.distance_to(label) <= 0.1))
            })
            .collect();
        let count = hits.iter().filter(|hit| **hit).count();
        println!("positive_{number}: {count} of {} legs", hits.len());
        assert!(count as f64 > 0.9 * hits.len() as f64);
    }
}

#[test]
fn few_people_are_found_in_an_empty_building() {
    let Some(bag) = data("legs/negative_2.bag") else { return };
    let rates = ["/left_scan", "/rear_scan", "/right_scan"]
        .map(|topic| found(&bag, topic)["mean_people"].as_f64().unwrap());
    println!("false people in a scan: {rates:.3?}");
    assert!(rates.iter().sum::<f64>() / 3.0 < 0.1);
}

/// The rows after the heading, by their first cell.
fn by_frame(file: &Path) -> BTreeMap<u64, Vec<Vec<f64>>> {
    let mut frames: BTreeMap<u64, Vec<Vec<f64>>> = BTreeMap::new();
    for row in std::fs::read_to_string(file).unwrap().lines().skip(1) {
        let cells: Vec<f64> = row.split([',', ' ']).map(|cell| cell.parse().unwrap()).collect();
        frames.entry(cells[0] as u64).or_default().push(cells[1..].to_vec());
    }
    frames
}

#[test]
fn the_groups_at_a_real_party_are_found() {
    let Some(folder) = data("groups") else { return };
    let [people, labels] = ["people", "groups"]
        .map(|what| by_frame(&folder.join(format!("CocktailParty_{what}.csv"))));
    let footprint = Chair::built_in().unwrap().footprint;
    // Right, found and labelled, in the half that tuned the costs and in the other.
    let mut counts = [[0.0; 3]; 2];
    for (index, (frame, rows)) in people.iter().enumerate() {
        let person = |row: &Vec<f64>| {
            Person::standing(row[0] as u32, Near::new(row[1] / 100.0, row[2] / 100.0), Some(row[3]))
        };
        // The frames are seconds apart, so each is taken afresh.
        let groups =
            Grouper::default().groups(&rows.iter().map(person).collect::<Vec<_>>(), &footprint);
        let labelled: Vec<_> =
            labels.get(frame).into_iter().flatten().filter(|ids| ids.len() > 1).collect();
        let is_found = |ids: &&&Vec<f64>| {
            groups.iter().any(|group| {
                let shared =
                    group.members.iter().filter(|id| ids.contains(&f64::from(**id))).count();
                3 * shared >= 2 * ids.len().max(group.members.len())
            })
        };
        let more = [labelled.iter().filter(is_found).count(), groups.len(), labelled.len()];
        counts[2 * index / people.len()]
            .iter_mut()
            .zip(more)
            .for_each(|(sum, more)| *sum += more as f64);
    }
    let scores = counts.map(|[right, found, labelled]| {
        [right / found, right / labelled, 2.0 * right / (found + labelled)]
    });
    println!("precision, recall and F1 in each half: {scores:.3?}");
    assert!(scores[1][2] >= 0.8);
}

#[test]
fn a_recorded_party_is_reported_with_its_groups_and_a_recording_with_no_scans_is_refused() {
    let folder = Folder::with(&[("party.yaml", include_str!("../docs/examples/party.yaml"))]);
    folder.json(&[
        "run",
        "party.yaml",
        "--for",
        "4",
        "--console",
        "off",
        "--record",
        "<party>.mcap",
    ]);
    let summary = folder.json(&["people", "<party>.mcap", "--report", "party.html"]);
    assert!(
        summary["most_people"].as_u64() >= Some(3)
            && summary["formations"].to_string().contains("\"l\""),
        "{}",
        summary["formations"]
    );
    let page = folder.read("party.html");
    assert!(page.contains("&lt;party&gt;") && page.contains("<svg"));
    folder.json(&["replay", "<party>.mcap", "--topics", "command", "--out", "bare.mcap"]);
    assert!(folder.refusal(&["people", "bare.mcap"]).contains("has no scans"));
}
