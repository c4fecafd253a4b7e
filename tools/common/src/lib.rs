//! What Handrail's commands share: their options, their input and output, and the nodes that graphs may name.

pub mod drive_samples;
pub mod events;
pub mod fields;
pub mod flags;
pub mod graph_options;
pub mod health;
pub mod input;
pub mod law_options;
pub mod mode_fallback;
pub mod nodes;
pub mod output;
pub mod record;
pub mod rerun;
pub mod signals;
pub mod spreadsheet;
pub mod stick_movements;
