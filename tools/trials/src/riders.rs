//! The riders of a trial: kinds, and rider files.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use handrail_core::files::{Document, FileError};
use handrail_simulator::{RiderFile, RiderKind, RiderSettings};
use serde::Deserialize;

/// The built-in graph takes 20 samples of the stick a second, which blur a faster tremor than this, in Hz.
const FASTEST_TREMOR: f64 = 9.5;

/// A rider as `--rider` or a scenario names them.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub enum RiderChoice {
    Kind(RiderKind),
    File(PathBuf),
}

impl FromStr for RiderChoice {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if name.contains(['.', '/']) {
            return Ok(Self::File(name.into()));
        }
        let kind = Document::word("rider", name).read_unchecked();
        kind.map(Self::Kind).map_err(|error| error.cause)
    }
}

impl TryFrom<String> for RiderChoice {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl RiderChoice {
    pub fn file(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    /// A kind takes the `settings`. A file, which is looked for in `folder`, has its own.
    pub fn load(&self, folder: &Path, settings: RiderSettings) -> Result<Rider, FileError> {
        match self {
            Self::Kind(kind) => Ok(Rider { name: kind.to_string(), kind: *kind, settings }),
            Self::File(path) => {
                let RiderFile { name, kind, settings, .. } =
                    Document::load(&folder.join(path))?.read()?;
                Ok(Rider { name: name.unwrap_or_else(|| name_of(path)), kind, settings })
            }
        }
    }
}

/// What to call the rider of the file at `path`.
pub fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

#[derive(Clone)]
pub struct Rider {
    pub name: String,
    pub kind: RiderKind,
    pub settings: RiderSettings,
}

pub fn warn_of_fast_tremor<'a>(mut riders: impl Iterator<Item = &'a Rider>) {
    let is_fast =
        |rider: &&Rider| rider.settings.tremor_frequency.is_some_and(|it| it > FASTEST_TREMOR);
    if let Some(Rider { name, .. }) = riders.find(is_fast) {
        tracing::warn!(
            "The tremor of `{name}` is over {FASTEST_TREMOR} Hz, and a trial samples the stick 20 times a second, so it will look slower or smaller. Give a --graph whose rider ticks faster."
        );
    }
}
