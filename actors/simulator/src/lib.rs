//! A simulated wheelchair or walker, its scanners and cameras, its world, its rider and the people around it.
//!
//! Nothing here shares collision or dynamics code with the governor, so that one mistake cannot
//! hide in both.

mod beams;
mod board_renderer;
mod camera;
mod chair;
mod dynamics;
mod fault;
mod geometry;
mod gyro;
mod people;
mod random;
mod rider;
mod scanner;
mod score;
mod seen;
mod walker;
mod world;

pub use board_renderer::BoardRenderer;
pub use camera::{CameraConfig, SimulatedCamera, SimulatedDepthCamera};
pub use chair::{ChairConfig, SimulatedChair};
pub use dynamics::Flaws;
pub use fault::{Fault, FaultKind};
pub use gyro::GyroConfig;
pub use people::{PeopleConfig, SimulatedTracker, TrackerConfig, Tracks};
pub use rider::{
    Destination, Manoeuvre, Move, PressCount, RiderConfig, RiderFile, RiderKind, RiderSettings,
    SimulatedRider,
};
pub use scanner::{Scanner, ScannerConfig};
pub use score::{Contact, PatchCount};
pub use walker::{SimulatedUser, SimulatedWalker, UserConfig, WalkerConfig, WalkerFlaws};
pub use world::{Block, Post, Segment, Wall, World, WorldConfig};

/// This crate's kinds of node.
pub fn nodes() -> handrail_nodes::NodeList {
    handrail_nodes::NodeList::default()
        .with::<SimulatedChair>()
        .with::<SimulatedCamera>()
        .with::<SimulatedDepthCamera>()
        .with::<SimulatedRider>()
        .with::<SimulatedTracker>()
        .with::<SimulatedUser>()
        .with::<SimulatedWalker>()
}

#[doc(hidden)]
#[deprecated(note = "it is now `BoardRenderer`")]
pub type Photographer = BoardRenderer;
