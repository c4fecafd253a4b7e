//! Tests of the whole: the real binary, and the default graph in closed loop.
#![cfg(test)]

mod blind_spot;
mod cameras;
mod check;
mod closed_loop;
#[cfg(feature = "vision")]
mod detect;
mod faults;
#[cfg(feature = "learning")]
mod learning;
mod lockstep;
#[path = "../tools/nodes.rs"]
mod nodes;
mod promises;
mod replay;
mod rig;
mod run;
mod steering;
mod support;
mod trial;
