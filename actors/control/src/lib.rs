//! The fast path: shared control proposes a velocity, and the governor decides what the drive gets.

mod haptics;
pub mod laws;
mod ramp;
mod shared;

pub use handrail_safety::{Governor, GovernorConfig};
pub use haptics::Haptics;
pub use shared::SharedControl;
#[doc(hidden)]
pub use shared::{NeededInput, TremorFilter, needed_input};

/// This crate's kinds of node.
pub fn nodes() -> handrail_nodes::NodeList {
    handrail_nodes::NodeList::default().with::<Governor>().with::<Haptics>().with::<SharedControl>()
}
