//! JSON Schemas, so that an editor can complete and check Handrail's files.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::load::Header;
use crate::registry::Registry;
use handrail_nodes::kind::Kind;

/// Handrail refuses unknown keys, and so should the editor.
fn generator() -> SchemaGenerator {
    let close = |schema: &mut Schema| {
        if schema.get("properties").is_some() {
            schema.ensure_object().entry("additionalProperties").or_insert(false.into());
        }
    };
    SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true)
        .with_transform(RecursiveTransform(close))
        .into_generator()
}

fn for_kind(kind: &Kind) -> Value {
    let mut generator = generator();
    let mut config = (kind.config_schema)(&mut generator);
    generator.transforms_mut().for_each(|transform| transform.transform(&mut config));
    let input = |port: &handrail_nodes::kind::Port| {
        (
            port.name.into(),
            json!({"description": format!("A source of {}", port.message_type), "allOf": [{"$ref": "#/definitions/input"}]}),
        )
    };
    let required: Vec<_> =
        kind.inputs.iter().filter(|port| !port.optional).map(|port| port.name).collect();
    let outputs: Vec<_> = kind.outputs.iter().map(|port| port.name).collect();
    let mut schema = json!({
        "if": {"properties": {"kind": {"const": kind.name}}, "required": ["kind"]},
        "then": {"properties": {
            "config": config,
            "inputs": {"type": "object", "properties": kind.inputs.iter().map(input).collect::<Map<_, _>>(), "required": required, "additionalProperties": false},
            "outputs": {"type": "array", "items": if outputs.is_empty() { json!(false) } else { json!({"enum": outputs}) }},
        }},
    });
    // Its config names its ports.
    if kind.declare.is_some() {
        let keys = &mut schema["then"]["properties"];
        keys["inputs"]["additionalProperties"] = json!({"$ref": "#/definitions/input"});
        keys["outputs"]["items"] = json!({"type": "string"});
    }
    schema
}

impl Registry {
    /// The schema of a file that is read as `T`, such as a chair.
    pub fn schema_of<T: JsonSchema>() -> Value {
        generator().into_root_schema_for::<T>().into()
    }

    /// The schema of a graph of these kinds of node.
    pub fn schema(&self) -> Value {
        let mut schema = Self::schema_of::<Header>();
        let sources = json!({"type": ["string", "array"], "items": {"type": "string"}, "description": "node/output, or timer/millis/N"});
        let queued = json!({
            "type": "object",
            "properties": {"source": sources, "queue_size": {"type": "integer", "minimum": 1, "maximum": 10_000}},
            "required": ["source"],
            "additionalProperties": false,
        });
        let node = json!({
            "type": "object",
            "properties": {
                "id": {"type": "string"},
                "kind": {"enum": self.kinds().iter().map(|kind| kind.name).collect::<Vec<_>>()},
                "machine": {"type": "string", "default": "chair"},
                "process": {"type": "string", "examples": ["vision", "advice"]},
                "inputs": true, "outputs": true, "config": true,
            },
            "required": ["id", "kind"],
            "additionalProperties": false,
            "allOf": self.kinds().iter().map(|kind| for_kind(kind)).collect::<Vec<_>>(),
        });
        schema["title"] = "Handrail graph".into();
        schema["required"] = json!(["nodes"]);
        schema["definitions"] = json!({"input": {"anyOf": [sources, queued]}});
        schema["properties"]["nodes"] = json!({"type": "array", "minItems": 1, "items": node});
        schema
    }
}
