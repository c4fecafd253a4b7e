use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use handrail_core::Point;

use super::*;

/// The file after `change`.
fn after(bytes: &[u8], change: impl Fn(&mut PlacesFile) -> Result<(), Refused>) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let changed = change(&mut PlacesFile::new(file.path().into()));
    changed.map_err(|Refused(cause)| (cause, String::from_utf8_lossy(bytes))).unwrap();
    fs::read(file).unwrap()
}

fn text_after(text: &str, change: impl Fn(&mut PlacesFile) -> Result<(), Refused>) -> String {
    String::from_utf8(after(text.as_bytes(), change)).unwrap()
}

fn place(name: &str) -> NamedPlace {
    NamedPlace { name: name.into(), at: Point::new(1.5, -2.0), yaw: None }
}

/// Each holds the places `a` and `b`, and any comment but theirs says `kept`.
const LAYOUTS: [&str; 12] = [
    "# kept\nplaces:\n  - {name: a, at: [0, 0]}  # of a\n  - {name: b, at: [1, 1]}  # of b\n# kept\n",
    "places:  # kept\n- name: a\n  at:\n  - 0\n  - 0\n\n# kept\n- at: [1, 1]\n  Name: 'b'\n  yaw:\nversion: 1",
    "---\n  Places:\n    -\n      # of a\n      name: a\n      at: [0, 0]\n    -   name: >\n          b\n        at: [1, 1]\n...\n",
    "places:\n- at: [0, 0]\n  name: |-\n    a\n- at: [1, 1]\n  name: >\n    b\n\nversion: 1\n",
    "places: [{name: a, at: [0, 0]}, {name: b, at: [1, 1]}]  # kept, é",
    "places: [  # kept\n  {name: a, at: [0, 0]},  # of a\n  {name: b, at: [1, 1]}  # of b\n]\n",
    "places: [\n  {name: a, at: [0, 0]},\n  {name: b, at: [1, 1]},\n]\n",
    "places:\n  [ {name: a, at: [0, 0] }  # kept\n  , {name: b, at: [1, 1] }\n  ]\n",
    "{\"places\":[{\"name\":\"a\",\"at\":[0,0]},{\"name\":\"b\",\"at\":[1,1]}]}",
    "{\n\t\"places\": [\n\t\t{\n\t\t\t\"name\": \"a\",\n\t\t\t\"at\": [0, 0]\n\t\t},\n\t\t{\"name\": \"b\", \"at\": [1, 1]}\n\t]\n}\n",
    "places:\n  - {name: a, at: &door [0, 0]}\n  - name: b\n    at: *door\n",
    "places: [&a {name: a, at: [0, 0]}, {<<: *a, name: b}]\n",
];

#[test]
fn every_layout_can_be_added_to_renamed_emptied_and_filled_again() {
    for (text, [first, second]) in
        LAYOUTS.iter().flat_map(|text| [(text, ["a", "b"]), (text, ["b", "a"])])
    {
        let changed = text_after(text, |file| {
            file.add(&place("Zoë's #1, \"x\": y"))?;
            file.rename(first, "1.50")?;
            ["1.50", "zoë's #1, \"x\": y", second].iter().try_for_each(|name| file.remove(name))?;
            file.add(&place("null"))
        });
        let read: Places = Document::parse("", &changed).unwrap().read().unwrap();
        assert_eq!(read.places, [place("null")], "{changed}");
        assert_eq!(changed.matches("kept").count(), text.matches("kept").count(), "{changed}");
        let is_json = |text: &str| serde_json::from_str::<serde_json::Value>(text).is_ok();
        assert_eq!(is_json(&changed), is_json(text), "{changed}");
        let undone = text_after(text, |file| {
            file.remove(first).and(file.remove(second))?;
            file.undo_removal().and(file.undo_removal())
        });
        assert_eq!(undone, *text);
    }
}

#[test]
fn a_new_place_is_written_as_the_last_one_is() {
    for (before, expected) in [
        ("version: 1 # a", "version: 1 # a\nplaces:\n  - {name: c, at: [1.5, -2]}"),
        ("places: []  # a\n", "places:  # a\n  - {name: c, at: [1.5, -2]}\n"),
        ("places:\nversion: 1\n", "places:\n  - {name: c, at: [1.5, -2]}\nversion: 1\n"),
        ("places: ~\n", "places:\n  - {name: c, at: [1.5, -2]}\n"),
        ("{}", "{\"places\": [{\"name\": \"c\", \"at\": [1.5, -2]}]}"),
        (
            "places:\n- name: a\n  at: [0, 0] # a\n# b\n",
            "places:\n- name: a\n  at: [0, 0] # a\n- name: c\n  at: [1.5, -2]\n# b\n",
        ),
    ] {
        assert_eq!(text_after(before, |file| file.add(&place("c"))), expected);
    }
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let before = "# 9\u{a0}m²\nplaces:\n  - {name: é, at: [0, 0]}\n  - {name: b, at: [1, 1]}\n";
    let expected =
        "# 9\u{a0}m²\nplaces:\n  - {name: ü, at: [1, 1]}\n  - {name: ß, at: [1.5, -2]}\n";
    for save in savers {
        let changed = after(&save(before), |file| {
            file.add(&place("ß")).and(file.rename("b", "ü")).and(file.remove("é"))
        });
        assert_eq!(changed, save(expected));
    }
    let lacking = after(&savers[2](before), |file| file.rename("b", "台"));
    assert_eq!(lacking, savers[2](&before.replace("name: b", "name: \"\\u53f0\"")));
}

#[test]
fn a_linked_file_is_changed_where_it_is_and_a_read_only_one_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let [real, link] = ["real.yaml", "link.yaml"].map(|name| folder.path().join(name));
    fs::write(&real, "places: []\n").unwrap();
    symlink(&real, &link).unwrap();
    let mut file = PlacesFile::new(link.clone());
    for (mode, is_changed, after) in [(0o400, false, 0o400), (0o640, true, 0o600)] {
        fs::set_permissions(&real, fs::Permissions::from_mode(mode)).unwrap();
        assert_eq!(file.add(&place("c")).is_ok(), is_changed);
        assert_eq!(Places::load(&real).unwrap().find("c").is_some(), is_changed);
        assert!(link.is_symlink() && real.metadata().unwrap().mode() & 0o777 == after);
    }
}
