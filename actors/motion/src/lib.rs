//! Predicts where the stick is taking the chair.

mod limits;
mod node;

pub use limits::predict_from_limits;
pub use node::{MotionConfig, MotionNode};
