//! A learned response: Handrail's own networks, or a TorchScript module.

pub(crate) mod batch;
pub(crate) mod file;
pub(crate) mod inference;
pub(crate) mod network;
pub(crate) mod range;
mod script;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use file::Trained;
use handrail_core::files::FileError;
use handrail_core::{Chair, ModelSource};
use script::Script;

use crate::Limits;
use crate::path::{Response, Widths};
use crate::resample::{Case, USUAL_STEP};

const MAX_BYTES: u64 = 64 << 20;
/// No chair moves faster, in m/s or rad/s. A model that says so has run away.
const GREATEST_MOTION: f32 = 20.0;

/// It maps the stick and the recent motion to the next motion.
pub struct Model {
    name: String,
    kind: Kind,
}

enum Kind {
    Trained(Box<Trained>),
    Script(Script),
}

impl Model {
    /// Reads safetensors or TorchScript, of up to 64 MiB.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| FileError::unreadable(path, &error))?;
        Self::parse(&path.display().to_string(), &bytes)
    }

    /// Like [`Model::load`], from `bytes`; errors call it `name`.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, FileError> {
        let kind = if bytes.len() as u64 > MAX_BYTES {
            Err("is over the limit of 64 MiB for a model; check the path".into())
        } else if bytes.starts_with(script::MAGIC) {
            Script::parse(bytes).map(Kind::Script)
        } else {
            Trained::parse(bytes).map(|trained| Kind::Trained(trained.into()))
        };
        Ok(Self {
            name: name.into(),
            kind: kind.map_err(|cause| FileError::new(name, None, cause))?,
        })
    }

    /// The model of the simulated chair.
    pub fn built_in() -> Result<Self, FileError> {
        Self::parse("the built-in model", crate::BUILT_IN_MODEL)
    }

    /// The model that `chair` names. The built-in one is only for a chair with the built-in limits.
    pub fn for_chair(chair: &Chair) -> Result<Option<Self>, FileError> {
        match &chair.model {
            ModelSource::File(path) => Self::load(path).map(Some),
            ModelSource::BuiltIn if Limits::of(chair) == Limits::of(&Chair::built_in()?) => {
                Self::built_in().map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The limits that its training logs showed.
    pub fn limits(&self) -> Option<Limits> {
        self.trained().map(|trained| trained.description.limits)
    }

    /// If it was trained on velocity commands: the forward, reverse and turning ones that it knows as full stick.
    pub fn full_stick(&self) -> Option<[f64; 3]> {
        let written = &self.trained()?.description.training["settings"]["full_stick"];
        serde_json::from_value(written.clone())
            .ok()
            .filter(|speeds: &[f64; 3]| speeds.iter().all(|speed| (0.0..=1e3).contains(speed)))
    }

    fn trained(&self) -> Option<&Trained> {
        match &self.kind {
            Kind::Trained(trained) => Some(trained),
            Kind::Script(_) => None,
        }
    }

    pub(crate) fn step(&self) -> f64 {
        self.trained().map_or(USUAL_STEP, |trained| trained.description.shape.step)
    }

    pub(crate) fn widths(&self) -> &Widths {
        self.trained().map_or(&Widths::ASSUMED, |trained| &trained.description.widths)
    }

    /// The response to each of `cases`, which are equally long. It is `None` outside the training range.
    pub(crate) fn respond(&self, cases: &[Case]) -> Result<Vec<Option<Response>>, FileError> {
        let responses = match &self.kind {
            _ if cases.is_empty() => Vec::new(),
            Kind::Trained(trained) => trained.ensemble.respond(cases),
            Kind::Script(script) => {
                script.respond(cases).map_err(|cause| FileError::new(&self.name, None, cause))?
            }
        };
        let is_known = |case| {
            self.trained().is_none_or(|Trained { description, .. }| {
                description.range.holds(case, &description.shape)
            })
        };
        let is_sane = |response: &Response| {
            response.motion.as_flattened().iter().all(|axis| axis.abs() < GREATEST_MOTION)
        };
        Ok(responses
            .into_iter()
            .zip(cases)
            .map(|(response, case)| (is_known(case) && is_sane(&response)).then_some(response))
            .collect())
    }
}
