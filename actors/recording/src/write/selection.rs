//! Which of a graph's topics to record.

use handrail_core::files::suggest;
use handrail_core::messages::{Frame, Sketch};
use handrail_core::node::Message;
use handrail_core::trace::{Topic, Wiring};

const DEVICES: &str = "devices";

/// Names are `node/output`, a node, an output, or `devices` for all that the devices send.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    only: Vec<String>,
    except: Vec<String>,
}

fn names(topic: &Topic, name: &str) -> bool {
    name == topic.node
        || name == topic.output
        || name == topic.name()
        || name == DEVICES && topic.of_device
}

impl Selection {
    /// With no `only`, every topic but `except`. The error names one that the graph does not have.
    pub fn new(only: &[String], except: &[String], wiring: &Wiring) -> Result<Self, String> {
        let checked = |written: &String| {
            let name = written.trim().trim_matches('/').to_lowercase();
            if wiring.topics.iter().any(|topic| names(topic, &name)) {
                return Ok(name);
            }
            let known: Vec<String> =
                wiring.topics.iter().map(Topic::name).chain([DEVICES.into()]).collect();
            Err(format!(
                "has no topic `{written}`; {}",
                suggest(&name, known.iter().map(String::as_str))
            ))
        };
        let all = |list: &[String]| list.iter().map(checked).collect::<Result<_, _>>();
        let mut selection = Self { only: all(only)?, except: all(except)? };
        // The lines that were found in a frame are a drawing of whoever is in it.
        let of_type = |kind| wiring.topics.iter().filter(move |topic| topic.message_type == kind);
        if of_type(Frame::TYPE).any(|topic| selection.skips(topic)) {
            selection.except.extend(of_type(Sketch::TYPE).map(Topic::name));
        }
        Ok(selection)
    }

    /// Whether `topic` is to be recorded.
    pub fn has(&self, topic: &Topic) -> bool {
        (self.only.is_empty() || self.only.iter().any(|name| names(topic, name)))
            && !self.skips(topic)
    }

    /// Whether `topic` was named as one to leave out.
    pub(super) fn skips(&self, topic: &Topic) -> bool {
        self.except.iter().any(|name| names(topic, name))
    }
}
