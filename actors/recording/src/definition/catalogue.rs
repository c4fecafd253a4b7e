//! The definition of each type that Handrail writes: a standard one, or one derived from a message's Rust type.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use handrail_nodes::message_type::MessageType;

use super::derive;
use super::layout::{Layout, OWN_PACKAGE, sections, short_name};

const FIXED: &str = concat!(
    include_str!("../../msg/standard.msg"),
    include_str!("../../msg/version-1.msg"),
    include_str!("../../msg/driving-log-1.msg"),
    "MSG: handrail_msgs/Cbor\n# A value that a .msg cannot describe.\nuint8[] cbor\n",
);

static SECTIONS: LazyLock<BTreeMap<String, &str>> = LazyLock::new(|| sections("", FIXED));

fn fixed_layout(type_name: &str) -> Option<Layout> {
    Layout::among(type_name, &SECTIONS, false).ok().filter(|_| !type_name.is_empty())
}

/// The sections of a message that the fixed ones do not describe.
fn derived(type_name: &str) -> Option<String> {
    let message = MessageType::named(short_name(type_name).strip_prefix(OWN_PACKAGE)?)?;
    let text = derive::definition(message.name, (message.schema)());
    let layout = Layout::among(type_name, &with_fixed(&text), false).ok();
    let is_fixed =
        fixed_layout(type_name).zip(layout).is_some_and(|(fixed, own)| fixed.is_like(&own));
    (!is_fixed).then_some(text)
}

fn with_fixed(derived: &str) -> BTreeMap<String, &str> {
    SECTIONS.clone().into_iter().chain(sections("", derived)).collect()
}

pub(crate) fn layout_of(type_name: &str) -> Option<Layout> {
    match derived(type_name) {
        Some(text) => Layout::among(type_name, &with_fixed(&text), false).ok(),
        None => fixed_layout(type_name),
    }
}

/// The type and its parts, as MCAP's `ros2msg` schemas have them.
pub(crate) fn definition_of(type_name: &str) -> Option<String> {
    let derived = derived(type_name).unwrap_or_default();
    let (sections, mut text) = (with_fixed(&derived), String::new());
    for (place, part) in layout_of(type_name)?.types.iter().rev().enumerate() {
        if place > 0 {
            text += &format!("{}\nMSG: {}\n", "=".repeat(80), part.name);
        }
        let lines = sections.get(&part.name)?.lines();
        let last_field = lines
            .clone()
            .enumerate()
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
            .last();
        lines
            .take(last_field.map_or(0, |(place, _)| place + 1))
            .for_each(|line| text += &format!("{line}\n"));
    }
    // Some readers take an empty schema for none.
    Some(if text.is_empty() { "# No fields.\n".into() } else { text })
}

#[cfg(test)]
mod tests {
    use handrail_core::with_every_message;

    use super::*;

    #[test]
    fn the_definitions_derived_from_the_first_messages_are_those_that_were_first_stored() {
        macro_rules! names {
            ($($message:ident),+) => { [$(stringify!($message)),+] };
        }
        let names = with_every_message!(names).map(|name| format!("{OWN_PACKAGE}{name}"));
        let has_gained_fields =
            |name: &str| ["/Settings", "/MotionCheck"].iter().any(|end| name.ends_with(end));
        let first =
            names.iter().filter(|name| fixed_layout(name).is_some() && !has_gained_fields(name));
        assert_eq!(first.filter_map(|name| derived(name)).collect::<Vec<_>>(), [""; 0]);
        assert!(names.iter().all(|name| layout_of(name).is_some()));
    }
}
