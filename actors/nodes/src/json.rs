//! Messages as JSON, for programs in other languages. `docs/wire.md` describes it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ciborium::Value;
use handrail_core::node::Packet;
use serde::{Serialize, Serializer};

use crate::message_type::MessageType;

/// A message as JSON, with any bytes in Base64. JSON has no NaN or infinity, so they are `null`, `"inf"` and `"-inf"`,
/// as in lockstep.
pub struct Json<'a>(pub &'a Value);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Map(entries) => {
                serializer.collect_map(entries.iter().map(|(name, inner)| (name, Json(inner))))
            }
            Value::Array(items) => serializer.collect_seq(items.iter().map(Json)),
            Value::Float(number) if number.is_infinite() => serializer.collect_str(number),
            Value::Bytes(bytes) => serializer.serialize_str(&BASE64_STANDARD.encode(bytes)),
            plain => plain.serialize(serializer),
        }
    }
}

/// A line of JSON, and the raw bytes that follow it. Pixels would take milliseconds to write as text.
pub struct Envelope {
    /// With its newline.
    pub line: Vec<u8>,
    pub attached: Vec<u8>,
}

#[derive(Serialize)]
struct Line<'a, Header> {
    #[serde(flatten)]
    header: Header,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<Json<'a>>,
}

/// Moves each run of bytes in `value` to the end of `attached`, and leaves where it lies there.
fn detach(value: &mut Value, attached: &mut Vec<u8>) {
    match value {
        Value::Map(entries) => entries.iter_mut().for_each(|(_, inner)| detach(inner, attached)),
        Value::Array(items) => items.iter_mut().for_each(|inner| detach(inner, attached)),
        Value::Bytes(bytes) => {
            let from = attached.len();
            if from == 0 {
                std::mem::swap(attached, bytes)
            } else {
                attached.append(bytes)
            }
            let place = |name: &str, place: usize| (name.into(), (place as u64).into());
            *value = Value::Map(vec![place("from", from), place("to", attached.len())]);
        }
        _ => {}
    }
}

impl Envelope {
    /// A line of the fields of `header`.
    pub fn new(header: impl Serialize, attached: Vec<u8>) -> Option<Self> {
        Self::with(header, None, attached)
    }

    /// The same, with `packet` as its `message`. `None` if that is not of this type.
    pub fn of_message(header: impl Serialize, of: &MessageType, packet: &Packet) -> Option<Self> {
        let (mut message, mut attached) = ((of.to_value)(packet)?, Vec::new());
        detach(&mut message, &mut attached);
        Self::with(header, Some(Json(&message)), attached)
    }

    fn with(header: impl Serialize, message: Option<Json>, attached: Vec<u8>) -> Option<Self> {
        let bytes = Some(attached.len()).filter(|bytes| *bytes > 0);
        let mut line = serde_json::to_vec(&Line { header, bytes, message }).ok()?;
        line.push(b'\n');
        Some(Self { line, attached })
    }
}
