//! Passes what a program prints on to Handrail's log, at a rate that drowns nothing.

use std::io::{BufRead, BufReader, Read};
use std::time::Instant;

/// So many lines are shown at once, and after them so many a second.
const BURST_LINES: f64 = 10_000.0;
const LINES_A_SECOND: f64 = 100.0;
/// A longer line is shown as several.
const LINE_BYTES: u64 = 2000;
const BUFFER_BYTES: usize = 1 << 16;

/// Reads `printed` to its end, so that the program never waits to print. Gives the last line.
pub fn forward(name: &str, printed: impl Read) -> String {
    let mut printed = BufReader::with_capacity(BUFFER_BYTES, printed);
    let (mut allowance, mut counted, mut has_warned) = (BURST_LINES, Instant::now(), false);
    let (mut line, mut last) = (Vec::new(), String::new());
    while let Ok(waiting @ 1..) = printed.fill_buf().map(<[u8]>::len) {
        let seconds = std::mem::replace(&mut counted, Instant::now()).elapsed().as_secs_f64();
        allowance = (allowance + seconds * LINES_A_SECOND).min(BURST_LINES);
        if allowance < 1.0 {
            if !std::mem::replace(&mut has_warned, true) {
                tracing::warn!(
                    "`{name}` prints over {LINES_A_SECOND} lines a second, so some are left out; have it write them to a file."
                );
            }
            printed.consume(waiting);
            continue;
        }
        allowance -= 1.0;
        line.clear();
        printed.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line).ok();
        let text = plain(&line);
        if !text.is_empty() {
            tracing::info!("{name}: {text}");
            last = text;
        }
    }
    last
}

/// A program's bytes as text that cannot work the terminal.
pub fn plain(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .replace(|it: char| it.is_control() && it != '\n', " ")
        .trim_end()
        .into()
}
