//! What a graph says of a `program` node.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, absolute};
use std::process::Command;
use std::sync::Mutex;

use handrail_core::files::{Checked, Document, FileError, Invalid, suggest, within};
use handrail_nodes::kind::Port;
use handrail_nodes::message_type::MessageType;
use handrail_threads::lock;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::outputs::{self, SENDABLE};
use crate::executable;

const MAX_PORTS: usize = 32;
const MAX_NAME_BYTES: usize = 64;

/// Runs a program of your own, in any language. It is handed each input as a line of JSON, and answers with the
/// messages to send. It can never send a stick, a button or a command. [Your own node](own-node.md) shows how.
#[derive(Clone, Deserialize, JsonSchema)]
pub struct ProgramConfig {
    /// The program and its arguments, as one line or as a list. It runs in the graph's folder, with no shell. A file
    /// that ends in `.py` is run by `$HANDRAIL_PYTHON`, or else by `python3`.
    #[serde(deserialize_with = "words")]
    #[schemars(extend("type" = ["string", "array"], "items" = {"type": ["string", "number"]}))]
    command: Vec<String>,
    /// The name of each input, with its type of message, as in `{frame: Frame}`.
    #[serde(rename = "inputs")]
    _inputs: BTreeMap<String, String>,
    /// The name of each output, with its type of message.
    #[serde(default, rename = "outputs")]
    _outputs: BTreeMap<String, String>,
    /// Keys of your own, which the program is given as it starts.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, Value>")]
    settings: BTreeMap<String, Value>,
    /// The seconds that it may take over one input. After that it is ended.
    #[serde(default = "seconds::<10>")]
    pub timeout: f64,
    /// The seconds that it may take to start, which may include loading a model.
    #[serde(default = "seconds::<120>")]
    pub start_timeout: f64,
}

fn seconds<const SECONDS: u8>() -> f64 {
    SECONDS.into()
}

/// The reader of YAML gives every number as a float, and a program that counts needs a whole one.
fn with_whole_numbers(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(with_whole_numbers).collect(),
        Value::Object(keys) => {
            keys.into_iter().map(|(key, it)| (key, with_whole_numbers(it))).collect()
        }
        _ => match value.as_f64().filter(|number| *number == *number as i64 as f64) {
            Some(whole) => (whole as i64).into(),
            None => value,
        },
    }
}

fn words<'a, D: serde::Deserializer<'a>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let word = |value: Value| match value {
        Value::String(word) => Some(word),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    };
    let words = match with_whole_numbers(Value::deserialize(deserializer)?) {
        Value::Array(items) => items.into_iter().map(word).collect(),
        line => word(line).and_then(|line| shlex::split(&line)),
    };
    words.filter(|words: &Vec<String>| !words.is_empty()).ok_or_else(|| {
        serde::de::Error::custom("should be a program and its arguments, with each quote closed, such as `detector.py --fast`")
    })
}

impl Checked for ProgramConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("timeout", self.timeout, 0.01..=3600.0, "seconds")?;
        within("start_timeout", self.start_timeout, 0.01..=3600.0, "seconds")
    }
}

impl ProgramConfig {
    pub fn settings(&self) -> Value {
        with_whole_numbers(self.settings.clone().into_iter().collect())
    }

    /// The error says why it cannot be run in `folder`.
    pub fn command(&self, folder: &Path) -> Result<Command, String> {
        let folder = absolute(Path::new(".").join(folder)).map_err(|error| error.to_string())?;
        let (name, arguments) = self.command.split_first().ok_or("has no `command`")?;
        let mut command = if name.to_lowercase().ends_with(".py") {
            let script = Some(folder.join(name)).filter(|script| script.is_file());
            let missing = || {
                format!("runs `{name}`, which is not in {}; check its `command`", folder.display())
            };
            let mut python = Command::new(executable::python()?);
            python.arg(script.ok_or_else(missing)?);
            python
        } else {
            Command::new(executable::find(name.as_ref(), &folder).ok_or_else(|| {
                format!(
                    "runs `{name}`, which is no program that can be run; install it, or give its path from the graph's folder, as in `./{}`, and make it executable",
                    name.trim_start_matches("./")
                )
            })?)
        };
        command.args(arguments).current_dir(folder);
        Ok(command)
    }
}

/// Ports are named for the life of the process, and a graph may be read many times.
fn lasting(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = lock(&NAMES);
    let name = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    names.insert(name);
    name
}

/// The ports that `listed` names, each with its type.
fn ports(listed: &Document) -> Result<Vec<(Port, Document)>, FileError> {
    let entries = listed.entries().filter(|entries| entries.len() <= MAX_PORTS);
    let entries = entries.ok_or_else(|| {
        listed.error(format!("list up to {MAX_PORTS} ports, each as `name: Type`"))
    })?;
    let mut ports: Vec<(Port, Document)> = Vec::new();
    for (name, at) in entries {
        let (name, written) = (name.to_lowercase(), at.read_unchecked::<String>()?);
        let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        if !is_name
            || name.len() > MAX_NAME_BYTES
            || ports.iter().any(|(port, _)| port.name == name)
        {
            return Err(at.error(format!(
                "`{}` cannot name a port; give each its own name, of up to {MAX_NAME_BYTES} letters, digits and `_`, with a letter first",
                name.escape_debug()
            )));
        }
        let all = MessageType::all();
        let message = all
            .iter()
            .find(|known| known.name.eq_ignore_ascii_case(&written))
            .ok_or_else(|| {
                let advice = suggest(&written, all.iter().map(|known| known.name));
                at.error(format!("`{}` is no type of message; {advice}", written.escape_debug()))
            })?;
        ports.push((Port::new(lasting(name), message, false), at));
    }
    Ok(ports)
}

/// The inputs and the outputs that a node's `config` declares.
pub fn declared_ports(config: &Document) -> Result<[Vec<Port>; 2], FileError> {
    let [inputs, outputs] = [ports(&config.get("inputs"))?, ports(&config.get("outputs"))?];
    if inputs.is_empty() {
        return Err(config.get("inputs").error(
            "a program acts only on an input; give its config `inputs`, such as `{tick: Tick}`, and wire them",
        ));
    }
    if let Some((port, at)) = outputs.iter().find(|(port, _)| outputs::reader(port).is_none()) {
        return Err(at.error(format!(
            "a program may only advise, so it cannot send {}; it may send {}",
            port.message_type,
            SENDABLE.map(|(name, _)| name).join(", ")
        )));
    }
    Ok([inputs, outputs].map(|ports| ports.into_iter().map(|(port, _)| port).collect()))
}
