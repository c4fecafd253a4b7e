//! What an assist mode needs of a graph, and what runs in its place where that is missing.

use std::fmt;

use handrail_control::SharedControl;
use handrail_core::Assist;
use handrail_core::node::Node;
use handrail_runtime::Graph;

/// A mode that a graph cannot give.
pub struct Shortfall {
    mode: Assist,
    pub instead: Assist,
    remedy: &'static str,
}

impl Shortfall {
    /// `None` if `graph` has all that `mode` needs, or has a shared control that is not Handrail's.
    pub fn of(graph: &Graph, mode: Assist) -> Option<Self> {
        let (control, _) = graph.nodes().find(|(_, kind)| *kind == SharedControl::KIND)?;
        let inputs = graph.wiring().inputs;
        let has =
            |port: &str| inputs.iter().any(|input| input.node == control && input.port == port);
        let (instead, remedy) = match mode {
            _ if mode.steers() && !(has("surroundings") && has("odometry")) => {
                (Assist::Guard, "wire shared control's `surroundings` and `odometry`")
            }
            Assist::Social if !has("advice") => (
                Assist::Steer,
                "add a `people` node and a `social_planner`, and wire the planner to shared control's `advice`",
            ),
            Assist::Corridor | Assist::Follow if !has("corridor") => (
                Assist::Guard,
                "add a camera and a `corridor` node, and wire that to shared control's `corridor`",
            ),
            _ => return None,
        };
        Some(Self { mode, instead, remedy })
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { mode, instead, remedy } = self;
        write!(
            formatter,
            "This graph lacks what `{mode}` needs, so `{instead}` runs in its place; {remedy}"
        )
    }
}
