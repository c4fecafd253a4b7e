//! The risk of collision along predicted futures, after TalebiFard's thesis, chapter 4.

mod config;
mod contact;
mod habits;
mod metric;
mod node;
mod obstacles;
mod pedestrians;
mod raster;
mod scene;

pub use config::{Metric, RiskConfig};
pub use habits::Habits;
pub use metric::Assessor;
pub use node::RiskNode;

/// This crate's kinds of node.
pub fn nodes() -> handrail_nodes::NodeList {
    handrail_nodes::NodeList::default().with::<RiskNode>()
}
