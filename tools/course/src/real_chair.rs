//! Keeps the client's stick from moving a real chair while they drive the simulated one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use handrail_core::files::FileError;
use handrail_core::messages::{Command, Truth};
use handrail_core::node::{Message, Role};
use handrail_runtime::{Graph, Placed, Running};

const LOOK_AGAIN: Duration = Duration::from_millis(500);
/// These plug into this computer and into nothing else.
const DETACHED_KINDS: [&str; 2] = ["gamepad", "usb_switches"];
/// With no commands it holds its chair's input at neutral. Another drive may switch its chair on, or hand it to its own stick.
const PASSIVE_DRIVE: &str = "serial_adapter";
pub const IS_RUNNING: &str =
    "Handrail is running a real chair on this computer, which the same stick could move";

/// Why `node` of `graph` may not be read, if it may not. `cannot_move` is the user's word for the real chair.
pub fn refusal(graph: &Graph, node: &Placed, cannot_move: bool) -> Option<String> {
    let (id, kind) = (node.id, node.kind);
    let has_chair = graph.has_real_drive() || graph.only_listens();
    if node.role == Role::Drive && kind != PASSIVE_DRIVE {
        Some(format!(
            "its stick is read through `{id}`, which would take hold of a real chair; use a gamepad or a USB joystick for the course"
        ))
    } else if !cannot_move && (has_chair || !DETACHED_KINDS.contains(&kind)) {
        Some(format!(
            "the stick of `{id}` may also move a real chair, which the course cannot stop; \
            lift that chair's drive wheels off the floor or cut its motors' power, and add --chair-cannot-move"
        ))
    } else {
        None
    }
}

/// Only a simulation knows the truth.
fn is_running() -> bool {
    Running::all().iter().any(|running| {
        let has = |kind| running.status.topics.iter().any(|topic| topic.message_type == kind);
        has(Command::TYPE) && !has(Truth::TYPE)
    })
}

/// Refuses to begin while Handrail runs a real chair here. The flag then says whether it does, for as long as it is kept.
pub fn watch() -> Result<Arc<AtomicBool>, FileError> {
    if is_running() {
        let cause =
            format!("cannot begin: {IS_RUNNING}; end that run, which `handrail status` shows");
        return Err(FileError::new("the course", None, cause));
    }
    let flag = Arc::new(AtomicBool::new(false));
    let kept = Arc::downgrade(&flag);
    // A run may be slow to answer, and the course must not wait for it.
    std::thread::spawn(move || {
        while let Some(flag) = kept.upgrade() {
            flag.store(is_running(), Ordering::Relaxed);
            std::thread::sleep(LOOK_AGAIN);
        }
    });
    Ok(flag)
}
