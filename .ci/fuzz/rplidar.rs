//! What an RPLIDAR sends, after the opening of the stream that the first byte chooses, or of none.
#![no_main]

const STREAMS: [(u8, u8); 6] =
    [(0x81, 5), (0x82, 84), (0x84, 132), (0x85, 84), (0x86, 170), (0, 0)];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((choice, data)) = data.split_first() {
        let (kind, size) = STREAMS[usize::from(*choice) % STREAMS.len()];
        let bytes = [&[0xa5, 0x5a, size, 0, 0, 0x40, kind], data].concat();
        handrail_fuzz::lidar::<handrail_devices::RplidarNode>().scans_in(&bytes);
    }
});
