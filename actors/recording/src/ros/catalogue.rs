//! The definitions that Handrail carries.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::layout::{Layout, sections};

const TEXT: &str =
    concat!(include_str!("../../msg/standard.msg"), include_str!("../../msg/handrail.msg"));

static SECTIONS: LazyLock<BTreeMap<String, &str>> = LazyLock::new(|| sections("", TEXT));

pub(crate) fn layout_of(type_name: &str) -> Option<Layout> {
    Layout::among(type_name, &SECTIONS, false).ok().filter(|_| !type_name.is_empty())
}

/// The type and its parts, as MCAP's `ros2msg` schemas have them.
pub(crate) fn definition_of(type_name: &str) -> Option<String> {
    let mut text = String::new();
    for (place, part) in layout_of(type_name)?.types.iter().rev().enumerate() {
        if place > 0 {
            text += &format!("{}\nMSG: {}\n", "=".repeat(80), part.name);
        }
        let lines = SECTIONS.get(&part.name)?.lines();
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
