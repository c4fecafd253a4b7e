//! What the page is told of a skills course.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::state::{Label, Layers};

/// How a skills course stands.
#[derive(Clone, Copy, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CoursePhase {
    /// The attempt waits for the first movement.
    Ready,
    /// Its clock has started.
    Driving,
    /// It has a result.
    Ended,
    /// No attempt is up.
    Over,
}

/// A skills course, and the attempt that is up.
#[derive(Clone, Serialize, Deserialize, TS)]
pub struct SkillsCourse {
    /// The page sends it back with a choice, so that none is made on an old picture.
    pub revision: u64,
    /// How it stands.
    pub phase: CoursePhase,
    /// The attempt's place in the course, from 1.
    pub number: usize,
    /// Of the course's attempts.
    pub count: usize,
    /// The task's.
    pub title: String,
    /// What to do, in whole sentences.
    pub instruction: String,
    /// Whether Handrail helps in this attempt.
    pub is_aided: bool,
    /// What to do now, or how the attempt went.
    pub advice: String,
    /// On the attempt's clock.
    pub seconds: f64,
    /// In this attempt.
    pub contacts: usize,
    /// The arrow keys and Space stand for switches.
    pub has_switch_keys: bool,
    /// The room's left, top, width and height.
    pub view_box: [f64; 4],
    /// The true room, in centimetres.
    pub room: Layers,
    /// In the room.
    pub labels: Vec<Label>,
    /// For each task its title, and its unaided and aided score.
    pub scores: Vec<Vec<String>>,
    /// The file of the score sheet, once there is a result.
    pub sheet: Option<String>,
}
