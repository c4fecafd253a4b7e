//! Ending in good order.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use handrail_threads::lock;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

/// `None` unless they are to be deleted at Ctrl-C.
static DRAFTS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(None);

/// Set at Ctrl-C and its like, which then no longer end the process.
pub fn interruption() -> io::Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    Ok(interrupted)
}

/// Ctrl-C still ends the process at once, but first deletes its unfinished files, which may show people.
pub fn delete_drafts_at_interruption() -> io::Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    *lock(&DRAFTS) = Some(Vec::new());
    let wait = move || {
        let Some(signal) = signals.forever().next() else { return };
        // It stays locked, so that no other is begun.
        let drafts = lock(&DRAFTS);
        for draft in drafts.iter().flatten() {
            // A folder is still being filled, and may take another try.
            let _ = (0..100).find(|_| {
                fs::remove_file(draft).or_else(|_| fs::remove_dir_all(draft)).is_ok()
                    || !draft.exists()
            });
        }
        signal_hook::low_level::emulate_default_handler(signal).ok();
    };
    std::thread::Builder::new().name("drafts".into()).spawn(wait).map(drop)
}

/// Tells [`delete_drafts_at_interruption`] of an unfinished file or folder.
pub fn note_draft(path: &Path) {
    lock(&DRAFTS).iter_mut().for_each(|drafts| drafts.push(path.into()));
}

/// Makes a write past a limit on file size fail as one to a full disk does. Left alone, it kills the process.
pub fn survive_file_size_limit() -> io::Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}
