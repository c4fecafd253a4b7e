//! Stands where the learned model would, in a build without libtorch.

use handrail_core::files::FileError;
use handrail_core::{Chair, ModelSource};

use crate::path::{Response, Widths};
use crate::resample::Case;

/// There is none in this build.
pub enum Model {}

impl Model {
    /// Refuses a chair that names a model file, and gives no model for any other.
    pub fn for_chair(chair: &Chair) -> Result<Option<Self>, FileError> {
        let ModelSource::File(path) = &chair.model else { return Ok(None) };
        Err(FileError::new(
            path.display(),
            None,
            "needs libtorch; build Handrail with its `learning` feature",
        ))
    }

    pub(crate) fn step(&self) -> f64 {
        match *self {}
    }

    pub(crate) fn widths(&self) -> &Widths {
        match *self {}
    }

    pub(crate) fn respond(&self, _: &[Case]) -> Result<Vec<Option<Response>>, FileError> {
        match *self {}
    }
}
