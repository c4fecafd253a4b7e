//! The lines of a CARMEN log.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| handrail_fuzz::read_file(b"", data));
