//! Monte Carlo localisation on a floor plan.

mod filter;
mod fit;
mod locator;
mod node;
mod search;
#[cfg(test)]
mod tests;

pub use filter::{Care, Estimate, ParticleFilter};
pub use node::{LocaliserConfig, LocaliserNode};
