//! Tests of the whole: the real binary, and the default graph in closed loop.
#![cfg(test)]

mod backing_up;
mod bag_quirks;
mod bags;
mod blind_spot;
#[cfg(feature = "vision")]
mod browser;
mod buildings;
#[cfg(feature = "vision")]
mod calibrate;
mod cameras;
mod check;
mod closed_loop;
mod company;
mod console;
#[cfg(feature = "vision")]
mod course;
mod cross_checks;
#[cfg(feature = "vision")]
mod detect;
mod doorposts;
mod drivers;
#[cfg(feature = "vision")]
mod driving_log;
mod emulated;
mod emulator;
mod exchange;
mod false_knocks;
mod faults;
mod firmware;
mod first_drive;
mod flags;
mod floor;
mod full_disk;
mod gamepads;
mod gate;
mod generated;
#[cfg(feature = "vision")]
mod going;
mod gyro;
mod journeys;
mod knocks;
mod launched;
#[cfg(feature = "learning")]
mod laws;
mod learning;
mod lidars;
mod lockstep;
mod long_loops;
mod manoeuvres;
mod maps;
#[cfg(feature = "vision")]
#[path = "../tools/bench/mounts.rs"]
mod mounts;
mod network;
mod no_encoders;
mod nodes;
mod operator;
#[cfg(feature = "vision")]
mod orientation;

mod own_node;
mod packed;
mod painting;
mod people;
mod plans;
mod plant;
mod post_score;
mod premises;
mod privacy;
mod programs;
#[cfg(feature = "vision")]
mod progress;
mod promises;
mod python_camera;
mod real_odometry;
mod real_scans;
mod recording;
mod release;
mod replay;
#[cfg(feature = "vision")]
mod review;
mod riders;
mod rig;
mod risk;
mod rnet;
mod ros;
mod run;
mod sample;
#[path = "../tools/bench/scanner_drives.rs"]
mod scanner_drives;
mod scanner_mount;
mod seating;
mod security;
mod slow_work;
mod soak;
#[cfg(all(feature = "learning", feature = "vision", target_arch = "x86_64"))]
mod start_up;
mod steering;
mod supervision;
mod support;
mod switches;
mod trial;
mod trial_figures;
#[cfg(feature = "learning")]
mod twist;
mod unseen_space;
#[cfg(all(feature = "vision", target_pointer_width = "64"))]
mod video_devices;
mod walker;
mod wedged;
#[cfg(feature = "vision")]
mod wizard;
mod wording;
