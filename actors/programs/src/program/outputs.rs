//! The messages that a program may send, and the checks on each before any node is given it.

use std::sync::Arc;

use handrail_core::files::Checked;
use handrail_core::messages::{
    Corridor, Doorposts, Frame, Gyro, LawAdvice, Odometry, Patches, People, PoseHint, Scan,
    Sightings,
};
use handrail_core::node::{Message, Packet};
use handrail_core::{Time, Velocity};
use handrail_nodes::kind::Port;
use serde::Deserialize;
use serde_json::Value;

use crate::Data;

/// Nothing in a message about a chair's surroundings is larger, but for its stamp.
const LARGEST_NUMBER: f64 = 1e6;
const MAX_LIST_LENGTH: usize = Scan::MAX_BEAMS;
/// The governor checks each of them at every sample of the stick.
const MAX_OUTLINE_POINTS: usize = 2000;
/// Stamps of other machines are good to far less than this many seconds.
const MOST_AHEAD_SECONDS: f64 = 0.5;

/// What came with a message.
pub struct Context {
    pub now: Time,
    /// The seconds before `now` that a stamp may be.
    pub oldest: f64,
    /// The topic. A program cannot pass for another sensor.
    pub sensor: String,
    pub attached: Arc<Vec<u8>>,
}

type Reader = fn(Value, Context) -> Result<Packet, String>;

/// Whatever stands for the rider's hand, or for the governor's own knowledge, is not among them.
pub const SENDABLE: [(&str, Reader); 11] = [
    (Corridor::TYPE, plain::<Corridor>),
    (Data::TYPE, data),
    (Doorposts::TYPE, plain::<Doorposts>),
    (Frame::TYPE, frame),
    (Gyro::TYPE, plain::<Gyro>),
    (LawAdvice::TYPE, law_advice),
    (Odometry::TYPE, plain::<Odometry>),
    (Patches::TYPE, patches),
    (PoseHint::TYPE, plain::<PoseHint>),
    (Scan::TYPE, scan),
    (Sightings::TYPE, sightings),
];

/// `None` for a port that no program may have as an output.
pub fn reader(port: &Port) -> Option<Reader> {
    SENDABLE.iter().find(|(name, _)| *name == port.message_type).map(|(_, reader)| *reader)
}

/// The first key in `given` that `understood` lacks. It is most likely misspelt.
fn unknown_key<'a>(given: &'a Value, understood: &Value) -> Option<&'a str> {
    match given {
        Value::Object(keys) => keys.iter().find_map(|(key, inner)| match understood.get(key) {
            Some(known) => unknown_key(inner, known),
            None => Some(key.as_str()),
        }),
        Value::Array(items) => {
            items.iter().enumerate().find_map(|(at, it)| unknown_key(it, &understood[at]))
        }
        _ => None,
    }
}

fn parse<M: Message>(json: &Value, context: &Context) -> Result<M, String> {
    if let Some(stamp) = json.get("stamp") {
        let age = stamp.as_i64().map(|stamp| context.now.since(Time::from_nanoseconds(stamp)));
        if !age.is_some_and(|age| (-MOST_AHEAD_SECONDS..=context.oldest).contains(&age)) {
            return Err(format!(
                "its `stamp` is {stamp}, and the graph's clock reads {}; give whole nanoseconds on that clock, such as the stamp of the input",
                context.now.nanoseconds()
            ));
        }
    }
    let message: M = serde_path_to_error::deserialize(json).map_err(|error| error.to_string())?;
    match unknown_key(json, &serde_json::to_value(&message).unwrap_or_default()) {
        Some(key) => Err(format!("it has no field `{key}`")),
        None => Ok(message),
    }
}

/// Refuses what no sensor on a chair could have measured.
fn check_sizes(key: &str, json: &Value) -> Result<(), String> {
    let number = |at: usize| json[at].as_f64().unwrap_or_default();
    match json {
        Value::Object(keys) => keys.iter().try_for_each(|(key, inner)| check_sizes(key, inner)),
        Value::Array(items) if items.len() > MAX_LIST_LENGTH => {
            Err(format!("its `{key}` lists over {MAX_LIST_LENGTH}"))
        }
        Value::Array(_) if key == "rotation" && (number(0).hypot(number(1)) - 1.0).abs() > 1e-3 => {
            Err(format!("its `rotation` is {json}; give the cosine and the sine of the angle"))
        }
        Value::Array(items) => items.iter().try_for_each(|item| check_sizes(key, item)),
        _ if key != "stamp" && json.as_f64().is_some_and(|it| it.abs() > LARGEST_NUMBER) => {
            Err(format!("its `{key}` is {json}; give metres, seconds and radians"))
        }
        _ => Ok(()),
    }
}

fn checked<M: Message>(json: &Value, context: &Context) -> Result<M, String> {
    let message = parse(json, context)?;
    check_sizes("", json).map(|()| message)
}

fn plain<M: Message>(json: Value, context: Context) -> Result<Packet, String> {
    Ok(Arc::new(checked::<M>(&json, &context)?))
}

fn of_its_sensor(mut json: Value, context: &Context) -> Value {
    json.as_object_mut().map(|keys| keys.insert("sensor".into(), context.sensor.as_str().into()));
    json
}

/// Takes a list out of `json`, and leaves an empty one.
fn take(json: &mut Value, path: &str) -> Value {
    let field = json.pointer_mut(path);
    field.map(|field| std::mem::replace(field, Value::Array(Vec::new()))).unwrap_or_default()
}

fn sightings(json: Value, context: Context) -> Result<Packet, String> {
    match checked::<Sightings>(&json, &context)? {
        seen if seen.people.len() > People::MAX => {
            Err(format!("it has over {} people", People::MAX))
        }
        seen => Ok(Arc::new(seen)),
    }
}

fn patches(json: Value, context: Context) -> Result<Packet, String> {
    match checked::<Patches>(&of_its_sensor(json, &context), &context)? {
        patches if patches.outline.len() > MAX_OUTLINE_POINTS => Err(format!(
            "its `outline` has over {MAX_OUTLINE_POINTS} points; give the edge of each patch, about 5 cm apart, and not its inside"
        )),
        patches => Ok(Arc::new(patches)),
    }
}

/// A number, or what stands for NaN or an infinity.
fn any_number(json: &Value) -> Option<f64> {
    match json.as_str() {
        Some("inf") => Some(f64::INFINITY),
        Some("-inf") => Some(f64::NEG_INFINITY),
        _ => json.as_f64().or(json.is_null().then_some(f64::NAN)),
    }
}

fn any_numbers(key: &str, json: &Value) -> Result<Vec<f64>, String> {
    let items = json.as_array().filter(|items| items.len() <= MAX_LIST_LENGTH);
    items.and_then(|items| items.iter().map(any_number).collect()).ok_or_else(|| {
        format!(r#"its `{key}` should list up to {MAX_LIST_LENGTH} numbers, "inf", "-inf" or null"#)
    })
}

fn data(mut json: Value, context: Context) -> Result<Packet, String> {
    let given = Some(take(&mut json, "/numbers")).filter(|numbers| !numbers.is_null());
    let numbers = given.map_or(Ok(Vec::new()), |numbers| any_numbers("numbers", &numbers))?;
    Ok(Arc::new(Data { numbers, ..parse(&json, &context)? }))
}

/// Shared control has its own answer to advice that is no number, or is too great.
fn law_advice(mut json: Value, context: Context) -> Result<Packet, String> {
    let axes = ["/velocity/v", "/velocity/omega"]
        .map(|axis| any_number(&std::mem::replace(json.pointer_mut(axis)?, 0.into())));
    let stamp = parse::<LawAdvice>(&json, &context)?.stamp;
    let [Some(v), Some(omega)] = axes else {
        return Err("its `velocity` is not two numbers".into());
    };
    Ok(Arc::new(LawAdvice::new(stamp, Velocity::new(v, omega))))
}

fn scan(mut json: Value, context: Context) -> Result<Packet, String> {
    let ranges = any_numbers("ranges", &take(&mut json, "/ranges"))?;
    let scan: Scan = checked(&of_its_sensor(json, &context), &context)?;
    Ok(Arc::new(Scan { ranges: ranges.into_iter().map(|range| range as f32).collect(), ..scan }))
}

fn frame(mut json: Value, context: Context) -> Result<Packet, String> {
    #[derive(Deserialize)]
    struct Span {
        from: usize,
        to: usize,
    }
    let span = Span::deserialize(take(&mut json, "/image/data"));
    let mut frame: Frame = checked(&of_its_sensor(json, &context), &context)?;
    frame.image.data = match span {
        Ok(Span { from: 0, to }) if to == context.attached.len() => {
            Arc::unwrap_or_clone(context.attached)
        }
        span => (span.ok().and_then(|Span { from, to }| context.attached.get(from..to)))
            .ok_or("its `image.data` should be `{from, to}`, within the bytes that are attached")?
            .into(),
    };
    frame
        .image
        .check()
        .map_err(|fault| format!("its size and its bytes are of no use ({fault})"))?;
    let camera = &frame.camera;
    camera
        .lens
        .check()
        .and(camera.mount.check())
        .map_err(|invalid| format!("its camera's {invalid}"))?;
    Ok(Arc::new(frame))
}
