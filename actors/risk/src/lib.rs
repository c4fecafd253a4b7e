//! The risk of collision along predicted futures, after TalebiFard's thesis, chapter 4.

mod metric;
mod node;

pub use metric::Body;
pub use node::RiskNode;
