//! The tasks, in the words that a client is given.

use handrail_core::messages::Stick;
use handrail_core::{Chair, Profile, Time};
use serde::Serialize;

/// One thing to do, in a room of its own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Task {
    Door,
    SideDoor,
    Left,
    Right,
    ReverseDoor,
    ReverseLeft,
    ReverseRight,
    Lift,
    Bed,
    Table,
}

impl Task {
    pub fn title(self) -> &'static str {
        match self {
            Self::Door => "Through a door",
            Self::SideDoor => "Through a side door",
            Self::Left => "Left turn",
            Self::Right => "Right turn",
            Self::ReverseDoor => "Through a door in reverse",
            Self::ReverseLeft => "Left turn in reverse",
            Self::ReverseRight => "Right turn in reverse",
            Self::Lift => "Turning in a lift",
            Self::Bed => "Beside a bed",
            Self::Table => "Under a table",
        }
    }

    pub fn instruction(self) -> String {
        let start = match self {
            Self::Door => "Drive forward through the door.",
            Self::SideDoor => "Drive along the corridor, and through the door on your left.",
            Self::Left => "Drive forward round the corner to your left.",
            Self::Right => "Drive forward round the corner to your right.",
            Self::ReverseDoor => "Reverse through the door behind you.",
            Self::ReverseLeft => "Reverse round the corner behind you, on your left.",
            Self::ReverseRight => "Reverse round the corner behind you, on your right.",
            Self::Lift => "Drive into the lift, turn round inside it, and drive out forward.",
            Self::Bed => "Pull up close beside the bed, with the bed on your left.",
            Self::Table => "Drive up to the table, until your knees are under it.",
        };
        format!("{start} Stop with the whole chair in the green box.")
    }

    pub fn is_in_reverse(self) -> bool {
        matches!(self, Self::ReverseDoor | Self::ReverseLeft | Self::ReverseRight)
    }

    /// Why this chair cannot do it with this profile, if it cannot. The rooms are made to fit any size.
    pub fn hindrance(self, chair: &Chair, profile: &Profile) -> Option<String> {
        let lacks = |forward, turn| {
            profile.wish(chair, &Stick { stamp: Time::ZERO, forward, turn }).is_zero()
        };
        let lack = if (self.is_in_reverse() || self == Self::Lift) && lacks(-1.0, 0.0) {
            "reverse"
        } else if !self.is_in_reverse() && lacks(1.0, 0.0) {
            "drive forward"
        } else if lacks(0.0, 1.0) {
            "turn left"
        } else if lacks(0.0, -1.0) {
            "turn right"
        } else {
            return None;
        };
        Some(format!("with this chair file and profile, the chair cannot {lack}"))
    }
}
