//! The fast path: shared control proposes a velocity, and the governor decides what the drive gets.

mod governor;
mod haptics;
pub mod laws;
mod shared;
mod whereabouts;

pub use governor::{Governor, GovernorConfig};
pub use haptics::Haptics;
pub use shared::SharedControl;
