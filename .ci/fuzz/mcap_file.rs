//! MCAP records, and what a recording says of its run.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| handrail_fuzz::read_file(mcap::MAGIC, data));
