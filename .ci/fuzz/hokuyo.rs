//! What a Hokuyo sends. A `~` becomes the right check letter of its line, which chance would seldom find.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = Vec::new();
    for line in data.split(|byte| *byte == b'\n') {
        let text = line.strip_suffix(b"~");
        bytes.extend(text.unwrap_or(line));
        bytes.extend(text.map(|text| {
            let summed = text.strip_suffix(b";").unwrap_or(text);
            (summed.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte)) & 0x3f) + 0x30
        }));
        bytes.push(b'\n');
    }
    handrail_fuzz::lidar::<handrail_devices::HokuyoNode>().scans_in(&bytes);
});
