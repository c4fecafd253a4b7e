//! What every Zenoh session has in common.

use std::path::Path;

use handrail_core::messages::{Button, Command, Frame, Request, Settings, Stick};
use handrail_core::node::Message;
use serde_json::{Value, json};
use zenoh::qos::Priority;
use zenoh::{Session, Wait};

/// Opens a session that finds no one by itself, and listens only where `settings` say.
pub(crate) fn open(mode: &str, settings: &[(&str, Value)]) -> zenoh::Result<Session> {
    let mut config = zenoh::Config::default();
    let closed = [
        ("mode", json!(mode)),
        ("listen/endpoints", json!([])),
        ("scouting/multicast/enabled", json!(false)),
        ("scouting/gossip/enabled", json!(false)),
        ("transport/shared_memory/enabled", json!(false)),
    ];
    closed
        .iter()
        .chain(settings)
        .try_for_each(|(key, value)| config.insert_json5(key, &value.to_string()))?;
    zenoh::open(config).wait()
}

/// The runtime's own topics start with `=`, as no node's id can.
pub(crate) fn key(chair: &str, topic: &str) -> String {
    format!("handrail/{chair}/{topic}")
}

pub(crate) fn socket(path: &Path) -> String {
    format!("unixsock-stream/{}", path.display())
}

pub(crate) fn priority(message_type: &str) -> Priority {
    match message_type {
        Stick::TYPE | Button::TYPE | Settings::TYPE | Request::TYPE | Command::TYPE => {
            Priority::RealTime
        }
        Frame::TYPE => Priority::DataLow,
        _ => Priority::Data,
    }
}

/// A subject, its messages, their flow and their keys.
type Rule<'a> = (&'a Value, &'a [&'a str], &'a [&'a str], Vec<String>);

/// Access control that denies all but `rules`.
pub(crate) fn allow_only(rules: &[Rule]) -> (&'static str, Value) {
    let (mut listed, mut subjects, mut policies) = (Vec::new(), Vec::<Value>::new(), Vec::new());
    for (place, (subject, messages, flows, keys)) in rules.iter().enumerate() {
        let id = format!("rule{place}");
        listed.push(json!({"id": id, "messages": messages, "flows": flows, "permission": "allow", "key_exprs": keys}));
        policies.push(json!({"rules": [id], "subjects": [subject["id"]]}));
        subjects.extend((!subjects.contains(subject)).then(|| (*subject).clone()));
    }
    (
        "access_control",
        json!({"enabled": true, "default_permission": "deny", "rules": listed, "subjects": subjects, "policies": policies}),
    )
}

/// Zenoh's errors end with a place in its source, and nest each other.
pub(crate) fn plain(error: &zenoh::Error) -> String {
    let text = error.to_string();
    let words: Vec<&str> = text.split_whitespace().collect();
    let is_place = |word: Option<&&str>| word.is_some_and(|word| word.contains(".rs:"));
    let kept =
        (0..words.len()).filter(|&at| !is_place(words.get(at)) && !is_place(words.get(at + 1)));
    kept.map(|at| words[at]).collect::<Vec<_>>().join(" ").trim_end_matches(['.', '!']).into()
}
