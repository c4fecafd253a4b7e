//! A graph's `driving_log` key.

use std::path::PathBuf;

use handrail_core::files::{Checked, Invalid, within};
use schemars::JsonSchema;
use serde::Deserialize;

/// Where `handrail run` keeps a driving log, for `handrail progress`.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DrivingLogConfig {
    /// The folder of the log's files. Give each rider their own.
    pub folder: PathBuf,
    /// The most megabytes that the files may take. Past this, the oldest are deleted.
    #[serde(default = "usual_megabytes")]
    pub max_megabytes: f64,
}

/// At least 100 hours of driving.
fn usual_megabytes() -> f64 {
    2000.0
}

impl DrivingLogConfig {
    /// A log in `folder`, with the usual cap.
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, max_megabytes: usual_megabytes() }
    }
}

impl Checked for DrivingLogConfig {
    fn check(&self) -> Result<(), Invalid> {
        if self.folder.as_os_str().is_empty() {
            return Err(Invalid::new("folder", "is empty; name a folder, such as driving-log"));
        }
        within("max_megabytes", self.max_megabytes, 1.0..=1e7, "MB")
    }
}
