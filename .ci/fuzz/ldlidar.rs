//! What an LDROBOT lidar sends.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    handrail_fuzz::lidar::<handrail_devices::LdlidarNode>().scans_in(data);
});
