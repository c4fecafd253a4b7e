//! Tests of the whole: the real binary, and the default graph in closed loop.
#![cfg(test)]

mod bags;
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
mod recording;
mod replay;
mod rig;
mod run;
mod sample;
mod steering;
mod support;
mod trial;
