//! Writes docs/nodes.md.

use handrail_core::node::Role;
use handrail_nodes::kind::{Kind, Port};
use handrail_runtime::Registry;
use schemars::generate::SchemaSettings;
use serde_json::Value;

pub const UNEXPLAINED: &str = "UNEXPLAINED";

const OPENING: &str = "# Nodes

This page lists every kind of node that a [graph](graphs.md) can name, with its inputs, its outputs and the keys of its `config`.
Each input and output is followed by the type of message that it carries. An output can be wired only to an input of the same type.

The page is generated from the code by `make generated`. To have an editor offer the same keys as you type, use `handrail schema`.
";

fn one_line(schema: &Value) -> Option<String> {
    let text = schema["description"].as_str()?;
    Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn description(kind: &Kind, config: &Value) -> String {
    let own = kind.description.map(String::from);
    // A config with no keys is shared, and says nothing of the node.
    own.or(one_line(config).filter(|_| !keys(config).is_empty()))
        .unwrap_or(format!("{} is {UNEXPLAINED}", kind.name))
}

fn config(kind: &Kind) -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    (kind.config_schema)(&mut settings.into_generator()).into()
}

fn ports(ports: &[Port]) -> String {
    let port = |port: &Port| {
        format!(
            "`{}` ({}{})",
            port.name,
            port.message_type,
            if port.optional { ", optional" } else { "" }
        )
    };
    if ports.is_empty() {
        "none".into()
    } else {
        ports.iter().map(port).collect::<Vec<_>>().join(", ")
    }
}

fn alternatives(schema: &Value) -> impl Iterator<Item = &Value> {
    ["oneOf", "anyOf", "allOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten()
}

/// The words that a key accepts, if it takes only words.
fn words(schema: &Value) -> Vec<String> {
    let own = schema["enum"].as_array().into_iter().flatten().chain([&schema["const"]]);
    let own = own.filter_map(|word| Some(format!("`{}`", word.as_str()?)));
    own.chain(alternatives(schema).flat_map(words)).collect()
}

/// The keys of a mapping, or of each mapping in a list.
fn keys(schema: &Value) -> Vec<(&String, &Value)> {
    let mut found: Vec<_> = schema["properties"].as_object().into_iter().flatten().collect();
    found.extend(
        alternatives(schema)
            .chain(schema.get("items").filter(|items| items.is_object()))
            .flat_map(keys),
    );
    found
}

fn row(name: &str, key: &Value, is_required: bool) -> String {
    let default = match &key["default"] {
        _ if is_required => "required".into(),
        Value::Null => String::new(),
        Value::Object(_) => String::new(),
        Value::Array(items) if items.is_empty() => String::new(),
        Value::String(word) if word.is_empty() => String::new(),
        Value::String(word) => format!("`{word}`"),
        value => format!("`{}`", value.to_string().replace(',', ", ")),
    };
    let mut meaning = one_line(key).unwrap_or(UNEXPLAINED.into());
    let (words, inner) = (words(key), keys(key));
    if !words.is_empty() {
        meaning += &format!(" It is one of {}.", words.join(", "));
    } else if !inner.is_empty() {
        let names: Vec<_> = inner.iter().map(|(name, _)| format!("`{name}`")).collect();
        meaning += &format!(" Its keys are {}.", names.join(", "));
    }
    format!("| `{name}` | {default} | {} |\n", meaning.replace('|', "\\|"))
}

fn section(kind: &Kind) -> String {
    let config = config(kind);
    let role = match kind.role {
        Role::Governor => " It is a governor, so a drive accepts its commands.",
        Role::Drive => " It is a drive, so it accepts commands only from a governor.",
        _ => "",
    };
    let ports = |own| if kind.declare.is_some() { "as its config says".into() } else { ports(own) };
    let process = match kind.runs_program {
        true => "one of its own".into(),
        false => format!("`{}`", kind.process.name()),
    };
    let mut text = format!(
        "\n## {}\n\n{}{role}\n\n- Inputs: {}\n- Outputs: {}\n- Usual process: {process}\n",
        kind.name,
        description(kind, &config),
        ports(&kind.inputs),
        ports(&kind.outputs),
    );
    let is_required =
        |name: &str| config["required"].as_array().is_some_and(|all| all.contains(&name.into()));
    let rows: String =
        keys(&config).into_iter().map(|(name, key)| row(name, key, is_required(name))).collect();
    if !rows.is_empty() {
        text += &format!("\n| Key | Default | Meaning |\n|---|---|---|\n{rows}");
    }
    text
}

pub fn page(registry: &Registry) -> String {
    let mut kinds = registry.kinds().to_vec();
    kinds.sort_by_key(|kind| kind.name);
    let links: Vec<_> = kinds.iter().map(|kind| format!("[`{0}`](#{0})", kind.name)).collect();
    let sections: String = kinds.iter().map(|kind| section(kind)).collect();
    format!("{OPENING}\n{}\n{sections}", links.join(", "))
}
