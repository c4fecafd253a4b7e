//! A walker has no motors. It is guided by braking one rear wheel or both, after Tettenborn's thesis.
//!
//! Pairs are left, then right.

mod governor;
mod identify;
mod model;
mod odometry;

pub use governor::{BrakeConfig, BrakeGovernor, Law};
pub use identify::{Estimate, Identified, identify};
pub use odometry::{OdometryConfig, WalkerOdometry};

use handrail_core::{ChairFrame, Point, Transform};

type Near = Point<ChairFrame>;
type Step = Transform<ChairFrame, ChairFrame>;
type Pair = [f64; 2];
