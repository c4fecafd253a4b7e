//! A message as named fields, and as JSON.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
pub use handrail_nodes::json::Json;
use handrail_recording::Value;
use serde::Serialize;

/// Calls `take` with each plain value in `value`, and its dotted path after `path`.
pub fn each<'a>(value: &'a Value, path: &mut String, take: &mut impl FnMut(&str, &'a Value)) {
    let mut part = |name: &str, inner: &'a Value| {
        let length = path.len();
        path.extend([if length > 0 { "." } else { "" }, name]);
        each(inner, path, take);
        path.truncate(length);
    };
    match value {
        Value::Map(entries) => {
            entries.iter().for_each(|(name, inner)| part(name.as_text().unwrap_or_default(), inner))
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(place, inner)| part(&place.to_string(), inner))
        }
        plain => take(if path.is_empty() { "data" } else { path }, plain),
    }
}

/// A plain value as text. Bytes are Base64, and an absent value is empty.
pub fn text(plain: &Value) -> String {
    match plain {
        Value::Integer(number) => i128::from(*number).to_string(),
        Value::Float(number) => number.to_string(),
        Value::Bool(flag) => flag.to_string(),
        Value::Text(text) => text.clone(),
        Value::Bytes(bytes) => BASE64_STANDARD.encode(bytes),
        _ => String::new(),
    }
}

/// A field in which two messages differ.
#[derive(Clone, Serialize)]
pub struct Difference {
    /// Its path in the message, such as `velocity.v`.
    pub field: String,
    /// In each message. `None` where it has no such field.
    pub values: [Option<String>; 2],
}

/// The fields in which two messages differ.
pub fn differences(messages: [&Value; 2]) -> Vec<Difference> {
    let (mut found, mut places) = (Vec::<Difference>::new(), std::collections::BTreeMap::new());
    for (side, message) in messages.into_iter().enumerate() {
        each(message, &mut String::new(), &mut |field, plain| {
            let place = *places.entry(field.to_string()).or_insert(found.len());
            found.extend(
                (place == found.len())
                    .then(|| Difference { field: field.into(), values: [None, None] }),
            );
            found[place].values[side] = (!plain.is_null()).then(|| text(plain));
        });
    }
    found.retain(|Difference { values: [a, b], .. }| a != b);
    found
}
