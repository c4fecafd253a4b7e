//! The records of a ROS 1 bag.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| handrail_fuzz::read_file(b"#ROSBAG V2.0\n", data));
