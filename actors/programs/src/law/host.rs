//! The Python process that runs a law, by `host.py`.

use std::process::Command;
use std::sync::Mutex;

use handrail_nodes::json::Envelope;
use handrail_threads::lock;
use serde::Serialize;
use serde_json::{Value, json};

use crate::channel::{Answer, Channel};
use crate::executable;

/// The seconds that Python may take to start, and a law's file to run, which may load a large library.
pub const START_SECONDS: f64 = 120.0;
/// The seconds that a law has to close its files. A worker has little longer to end in.
const ENDING_SECONDS: f64 = 1.5;
/// Each would otherwise make runs differ, or take every core.
const SETTINGS: [(&str, &str); 3] =
    [("PYTHONHASHSEED", "0"), ("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")];

/// Interpreters that have NumPy loaded and no law. A trial would spend longer starting them than driving.
static IDLE: Mutex<Vec<Channel>> = Mutex::new(Vec::new());

/// One life of one law, in a process that no other has run in.
pub struct Host {
    /// `None` once it has failed.
    channel: Option<Channel>,
    calls: u64,
    has_loaded: bool,
}

#[derive(Serialize)]
struct Numbered<Fields> {
    call: u64,
    #[serde(flatten)]
    fields: Fields,
}

fn new_interpreter() -> Result<Channel, String> {
    let mut command = Command::new(executable::python()?);
    command.args(["-B", "-c", include_str!("host.py")]);
    command.envs(SETTINGS.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    Channel::open("law", command)
}

impl Host {
    /// Has Python compile the `law`, and run none of it.
    pub fn compile(law: Value) -> Result<Self, String> {
        let idle = lock(&IDLE).pop();
        let channel = Some(idle.map_or_else(new_interpreter, Ok)?);
        let mut host = Self { channel, calls: 0, has_loaded: false };
        host.call(law, Vec::new(), START_SECONDS).map(|_| host)
    }

    /// Runs the law's file, unless that has been done.
    pub fn load(&mut self) -> Result<(), String> {
        if !std::mem::replace(&mut self.has_loaded, true) {
            self.call(json!({"load": true}), Vec::new(), START_SECONDS)?;
        }
        Ok(())
    }

    pub fn call(
        &mut self,
        fields: impl Serialize,
        attached: Vec<u8>,
        seconds: f64,
    ) -> Result<Answer, String> {
        let call = self.calls;
        self.calls += 1;
        let mut channel = self.channel.take().ok_or("has failed")?;
        let envelope =
            Envelope::new(Numbered { call, fields }, attached).ok_or("its state is not JSON")?;
        channel
            .call(call, [&envelope.line, &envelope.attached], seconds)
            .inspect(|_| self.channel = Some(channel))
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // The interpreter answers this once the law's process has gone, and has itself been asked nothing.
        self.calls = 0;
        if self.has_loaded && self.call(json!({"end": true}), Vec::new(), ENDING_SECONDS).is_ok() {
            lock(&IDLE).extend(self.channel.take());
        }
    }
}
