//! What a trial compares: Handrail's assist modes, and the baselines.

use std::fmt;
use std::str::FromStr;

use anyhow::{Result, bail};
use handrail_core::Assist;
use handrail_core::files::{FileError, suggest};
use handrail_core::messages::LawAdvice;
use handrail_core::node::Node;
use handrail_people::{Blend, SocialConfig, SocialNode};
use handrail_runtime::Graph;
use handrail_walker::Law;
use serde::{Serialize, Serializer};

use super::baselines::{self, Method, Variant};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Handrail(Assist),
    /// `steer`, with a law of the user's own in steering's place.
    OwnLaw,
    /// `social`, with the speed blended as much as the turn.
    SocialUniform,
    Nav2(Variant),
    /// A law that only a walker has.
    Braking(Law),
}

impl Mode {
    fn all() -> Vec<Self> {
        let baselines = Method::ALL.map(|method| Self::Nav2(method.unpadded()));
        let laws = [Law::OpenLoop, Law::ClosedLoop, Law::Coasting].map(Self::Braking);
        <Assist as strum::VariantArray>::VARIANTS
            .iter()
            .copied()
            .map(Self::Handrail)
            .chain([Self::OwnLaw, Self::SocialUniform])
            .chain(baselines)
            .chain(laws)
            .collect()
    }

    /// What `--compare` adds.
    pub fn rivals() -> impl Iterator<Item = Self> {
        let both = |padded: fn(Method) -> Variant| Method::ALL.map(padded).map(Self::Nav2);
        [Self::Handrail(Assist::Off)]
            .into_iter()
            .chain(both(Method::unpadded))
            .chain(both(Method::with_default_padding))
            .chain(both(Method::with_best_padding))
            .chain([Self::Handrail(Assist::Guard)])
    }

    /// The graph that drives in this mode, with the same rider profile as `handrail`. A baseline's text is first `edited`.
    pub fn graph(self, handrail: &Graph, edited: fn(&str) -> String) -> Result<Graph> {
        let mut graph = match self {
            Self::OwnLaw => handrail.clone(),
            Self::Handrail(_) | Self::SocialUniform => {
                handrail.clone().without_inputs_of::<LawAdvice>()
            }
            Self::Nav2(variant) => baselines::graph(variant, edited)?,
            Self::Braking(_) => bail!(FileError::new(
                "--assist",
                None,
                format!("`{self}` is for a walker; try it on the suite `walker`")
            )),
        };
        graph.profile = handrail.profile.clone();
        graph.assist = self.assist().unwrap_or(graph.assist);
        if self == Self::SocialUniform {
            let mut config: SocialConfig = graph.config_of::<SocialNode>().unwrap_or_default();
            config.blend = Blend::Uniform;
            graph.build_with(move |setup| SocialNode::new(config.clone(), setup));
        }
        Ok(graph)
    }

    /// Its name, with whose it is.
    pub fn label(self) -> String {
        let owner = match self {
            Self::Handrail(Assist::Off) => return "off (no assistance)".into(),
            Self::OwnLaw => "your",
            Self::Nav2(_) => "Nav2",
            Self::Braking(Law::OpenLoop | Law::ClosedLoop) => "Tettenborn",
            Self::Handrail(_) | Self::SocialUniform | Self::Braking(_) => "Handrail",
        };
        format!("{owner} {self}")
    }

    /// What its rows are of.
    pub fn description(self) -> String {
        const THESIS: &str = "A baseline from Tettenborn's thesis, which brakes one wheel";
        match self {
            Self::Handrail(Assist::Off) => "Nothing guards or steers.".into(),
            Self::Handrail(assist) => format!("Handrail, in its {assist} mode."),
            Self::OwnLaw => {
                "Your own law in the place of steering, behind Handrail's governor.".into()
            }
            Self::SocialUniform => {
                "Handrail's social mode, with as great a share of the speed as of the turn.".into()
            }
            Self::Nav2(variant) => variant.description(),
            Self::Braking(Law::OpenLoop) => {
                format!("{THESIS} harder as the obstacle comes nearer.")
            }
            Self::Braking(Law::ClosedLoop) => format!("{THESIS} enough to turn clear."),
            Self::Braking(_) => "Handrail, braking only to measure the walker.".into(),
        }
    }

    /// `None` for a baseline.
    pub fn assist(self) -> Option<Assist> {
        match self {
            Self::Handrail(assist) => Some(assist),
            Self::OwnLaw => Some(Assist::Steer),
            Self::SocialUniform => Some(Assist::Social),
            Self::Nav2(_) | Self::Braking(_) => None,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Handrail(assist) => assist.fmt(formatter),
            Self::OwnLaw => formatter.pad("law"),
            Self::SocialUniform => formatter.pad("social-uniform"),
            Self::Nav2(variant) => variant.fmt(formatter),
            Self::Braking(Law::OpenLoop) => formatter.pad("open-loop"),
            Self::Braking(Law::ClosedLoop) => formatter.pad("closed-loop"),
            Self::Braking(law) => formatter.pad(&format!("{law:?}").to_lowercase()),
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
        if let Some((name, padding)) = written.split_once('+') {
            return match name.parse()? {
                Self::Nav2(variant) => variant.method.padded(padding).map(Self::Nav2),
                other => Err(format!("`{other}` takes no padding; only the two Nav2 baselines do")),
            };
        }
        let letters = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        let names: Vec<String> = Self::all().iter().map(Self::to_string).collect();
        let found =
            Self::all().into_iter().find(|mode| letters(&mode.to_string()) == letters(written));
        found.ok_or_else(|| suggest(written, names.iter().map(String::as_str)))
    }
}

/// Without repeats, in the order in which they first come.
pub fn once_each(modes: impl Iterator<Item = Mode>) -> Vec<Mode> {
    modes.fold(Vec::new(), |mut kept, mode| {
        kept.extend(Some(mode).filter(|mode| !kept.contains(mode)));
        kept
    })
}
