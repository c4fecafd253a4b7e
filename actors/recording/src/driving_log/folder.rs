//! The folder of a driving log, which is kept below a size by deleting the log's oldest files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use handrail_assessment::WallClock;

use super::RECORD;
use crate::private;
use crate::write::time_in_name;

const ENDING: &str = ".mcap";
const NUMBER_DIGITS: usize = 6;
/// A log names itself within these bytes of its start.
const HEAD_BYTES: u64 = 160;

/// The number of a file that is named as a log's are. The order goes by it, since a computer's clock may be wrong.
fn number_of(path: &Path) -> Option<u64> {
    let (number, time) = path.file_name()?.to_str()?.strip_suffix(ENDING)?.split_once('-')?;
    let is_time = time.len() == time_in_name(0.0).len() && time.ends_with('Z');
    number.parse::<u32>().ok().filter(|_| number.len() >= NUMBER_DIGITS && is_time).map(u64::from)
}

/// Nothing else is ever deleted. A power cut can leave a log too short to name itself, or full of zeros.
fn is_log(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
    read.is_ok()
        && (head.windows(RECORD.len()).any(|word| word == RECORD.as_bytes())
            || head.iter().all(|byte| *byte == 0)
            || head.starts_with(mcap::MAGIC) && (head.len() as u64) < HEAD_BYTES)
}

/// Makes the log's next file, once the files before it take no more than `room` bytes.
pub(super) fn next_file(
    folder: &Path,
    room: u64,
    clock: Option<WallClock>,
) -> io::Result<(PathBuf, File)> {
    private::create_folder(folder)?;
    let numbered = fs::read_dir(folder)?.flatten().filter_map(|entry| {
        let size = entry.metadata().ok().filter(|it| it.is_file())?.len();
        Some((number_of(&entry.path())?, entry.path(), size))
    });
    let mut files: Vec<_> = numbered.collect();
    files.sort();
    let number = files.last().map_or(1, |(last, ..)| last + 1);
    let mut kept = 0;
    for (_, path, size) in files.iter().rev().filter(|(_, path, _)| is_log(path)) {
        kept += size;
        if kept > room {
            fs::remove_file(path)?;
        }
    }
    let time = time_in_name(clock.map_or(0.0, |clock| clock.unix));
    let path = folder.join(format!("{number:0NUMBER_DIGITS$}-{time}{ENDING}"));
    let file = private::create_file(&path)?;
    // Without this, a power cut can lose the file's name. Some file systems cannot do it.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok((path, file))
}
