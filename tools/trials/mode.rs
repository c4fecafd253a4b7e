//! What a trial compares: Handrail's assist modes, and the baselines.

use std::fmt;
use std::str::FromStr;

use anyhow::Result;
use handrail_core::Assist;
use handrail_core::files::suggest;
use handrail_runtime::Graph;
use serde::{Serialize, Serializer};

use super::baselines::{self, AssistedTeleop, CollisionMonitor};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Handrail(Assist),
    AssistedTeleop,
    CollisionMonitor,
}

impl Mode {
    const ALL: [Self; 8] = [
        Self::Handrail(Assist::Steer),
        Self::Handrail(Assist::Corridor),
        Self::Handrail(Assist::Follow),
        Self::Handrail(Assist::Guard),
        Self::Handrail(Assist::Warn),
        Self::Handrail(Assist::Off),
        Self::AssistedTeleop,
        Self::CollisionMonitor,
    ];
    /// What `--compare` adds.
    pub const RIVALS: [Self; 3] =
        [Self::Handrail(Assist::Off), Self::AssistedTeleop, Self::CollisionMonitor];

    /// The graph that drives in this mode, with the same rider profile as `handrail`.
    pub fn graph(self, handrail: &Graph) -> Result<Graph> {
        let mut graph = match self {
            Self::Handrail(_) => handrail.clone(),
            Self::AssistedTeleop => baselines::graph::<AssistedTeleop>()?,
            Self::CollisionMonitor => baselines::graph::<CollisionMonitor>()?,
        };
        graph.profile = handrail.profile.clone();
        if let Self::Handrail(assist) = self {
            graph.assist = assist;
        }
        Ok(graph)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Handrail(assist) => assist.fmt(formatter),
            Self::AssistedTeleop => formatter.pad("assisted-teleop"),
            Self::CollisionMonitor => formatter.pad("collision-monitor"),
        }
    }
}

impl Serialize for Mode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl FromStr for Mode {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let letters = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        let names = Self::ALL.map(|mode| mode.to_string());
        let found =
            Self::ALL.into_iter().find(|mode| letters(&mode.to_string()) == letters(written));
        found.ok_or_else(|| suggest(written, names.iter().map(String::as_str)))
    }
}
