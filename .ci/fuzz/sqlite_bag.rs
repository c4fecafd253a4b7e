//! The tables of a ROS 2 bag.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| handrail_fuzz::read_file(b"SQLite format 3\0", data));
