//! A graph from its launch to its end. However it ends, the chair is brought to rest first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{JoinHandle, sleep};
use std::time::Duration;

use anyhow::{Result, anyhow};
use handrail_core::Chair;
use handrail_core::node::{Packet, Role};
use handrail_runtime::{Event, Graph, LaunchOptions, Launcher};

use super::display;
use super::recorders::Recorders;
use super::status::Status;
use super::summary::Summary;
use handrail_console::{LiveChair, Watcher};
use handrail_threads::lock;

const POLL: Duration = Duration::from_millis(25);

/// A graph that is running live.
pub struct Run {
    /// For a console.
    pub chair: Arc<LiveChair>,
    pub(super) launcher: Launcher,
    pub(super) status: Arc<Mutex<Status>>,
    recorders: Recorders,
    display: JoinHandle<()>,
    interrupted: Arc<AtomicBool>,
    /// `None` on a machine with no drive.
    driven: Option<Chair>,
}

impl Run {
    /// All of `graph` on this machine, with no status line and nothing recorded.
    pub fn here(graph: &Graph, observer: impl Fn(&Packet) + Send + 'static) -> Result<Self> {
        Self::start(
            graph,
            LaunchOptions::new(super::worker::command),
            Recorders::default(),
            false,
            observer,
        )
    }

    pub(super) fn start(
        graph: &Graph,
        mut options: LaunchOptions,
        recorders: Recorders,
        shows_status: bool,
        observer: impl Fn(&Packet) + Send + 'static,
    ) -> Result<Self> {
        let is_here =
            |machine: &str| options.machine.as_ref().is_none_or(|(here, _)| here.name == machine);
        let driven = graph
            .placed()
            .any(|node| node.role == Role::Drive && is_here(node.machine))
            .then(|| graph.chair.clone());
        let (status, watcher) = (
            Arc::new(Mutex::new(Status::default())),
            Arc::new(Mutex::new(Watcher::new(&graph.chair, graph.assist))),
        );
        let interrupted = handrail_common::signals::interruption()?;
        (options.tracer, options.interrupted) = (recorders.tracer(), interrupted.clone());
        let started = Launcher::start(graph, options, {
            let (status, watcher) = (status.clone(), watcher.clone());
            move |packet| {
                lock(&status).watch(packet);
                lock(&watcher).take(packet);
                observer(packet);
            }
        });
        let launcher = match started {
            Ok(launcher) => launcher,
            Err(error) => {
                recorders.discard();
                return Err(error.into());
            }
        };
        // A terminal that blocks must never hold up a stop, so all that is shown has a thread of its own.
        let display = std::thread::spawn({
            let status = status.clone();
            move || display::show_until_ended(&status, shows_status)
        });
        Ok(Self {
            chair: LiveChair::new(graph, launcher.remote(), watcher).into(),
            launcher,
            status,
            recorders,
            display,
            interrupted,
            driven,
        })
    }

    /// Runs until it `is_done`, Ctrl-C, or a failure, which is the error.
    pub fn until(self, is_done: impl Fn(&Self) -> bool) -> (Summary, Result<()>) {
        let mut fatal = None;
        while !self.interrupted.load(Ordering::Relaxed) && fatal.is_none() && !is_done(&self) {
            sleep(POLL);
            self.chair.attend();
            fatal = attend(&self.launcher, &self.recorders, &self.status);
        }
        let Self { launcher, status, recorders, display, driven, .. } = self;
        let stopped =
            driven.map(|chair| fatal.is_none() && bring_to_rest(&launcher, &chair, &status));
        attend(&launcher, &recorders, &status);
        let (duration, report) = (launcher.now().seconds(), launcher.finish());
        lock(&status).ended = true;
        display.join().ok();
        let summary = Summary::new(duration, stopped, &lock(&status), report, recorders.finish());
        (summary, fatal.map_or(Ok(()), |cause| Err(anyhow!(cause))))
    }
}

/// Passes events on to the display and the black box. Gives why the run cannot go on, if it cannot.
fn attend(launcher: &Launcher, recorders: &Recorders, status: &Mutex<Status>) -> Option<String> {
    let (is_lossy, events) = (recorders.poll(), launcher.events());
    let mut fatal = None;
    for event in &events {
        if let Event::Failed { process, .. } | Event::GivenUp { process, .. } = event {
            recorders.save(&format!("process {process} failed"));
        }
        if let Event::GivenUp { cause, is_fast_path: true, .. } = event {
            fatal = Some(format!(
                "the fast path kept failing, so the run was ended; the last time, {cause}"
            ));
        }
    }
    lock(status).tell(events, is_lossy);
    fatal
}

/// Whether odometry showed the chair at rest, once every command in flight had run out.
fn bring_to_rest(launcher: &Launcher, chair: &Chair, status: &Mutex<Status>) -> bool {
    launcher.halt();
    let bounds = chair.vehicle().bounds();
    let settled = launcher.now().plus(bounds.delay + 0.1);
    let deadline = settled.plus(2.0 * bounds.speed / bounds.braking + 0.5);
    while launcher.now() < deadline {
        sleep(POLL);
        if lock(status).is_at_rest_since(settled) {
            return true;
        }
    }
    false
}
