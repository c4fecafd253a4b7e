//! What the console sends into a graph.

use serde::{Deserialize, Serialize};

use crate::{Assist, Profile, Time};

/// A stick on a web page. It is not a [`Stick`](super::Stick), so only a simulated rider can take it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct VisitorStick {
    pub stamp: Time,
    pub forward: f64,
    pub turn: f64,
}

/// The mode and the profile from now on. It is repeated, for nodes that restart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    pub assist: Assist,
    pub profile: Profile,
}

impl Settings {
    pub fn new(assist: Assist, profile: Profile) -> Self {
        Self { assist, profile }
    }

    /// Whether they are valid, and differ from those in force.
    pub fn replace(&self, assist: Assist, profile: &Profile) -> bool {
        (self.assist, &self.profile) != (assist, profile)
            && crate::files::Checked::check(&self.profile).is_ok()
    }
}
