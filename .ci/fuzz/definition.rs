//! A `.msg` definition and, after a `|`, a message to decode by it.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |byte| *byte == b'|');
    let [definition, message] = [(); 2].map(|()| parts.next().unwrap_or_default());
    handrail_fuzz::read_message("a/msg/A", data.len() % 2 == 0, definition, message);
});
