//! The lists of a TUM folder. A `|` parts the poses from the images.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut lists = data.splitn(2, |byte| *byte == b'|');
    let [poses, images] = [(); 2].map(|()| lists.next().unwrap_or_default());
    handrail_fuzz::read(
        &[("groundtruth.txt", poses), ("depth.txt", images), ("rgb.txt", images)],
        "",
    );
});
