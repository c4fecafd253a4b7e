//! Runs a graph over supervised processes, and joins it to the other machines that run their shares.

mod bus;
mod control;
mod demand;
mod hub;
mod imports;
mod meter;
mod process;
mod remote;
mod stall;
mod status_socket;
mod supervisor;
mod traffic;
mod worker;

use std::collections::BTreeSet;
use std::io;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use control::WorkerSpec;
use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_core::trace::Tracer;
use handrail_threads::lock;
use hub::{Hub, HubSender};
use process::Process;
pub use remote::Remote;
pub use status_socket::Running;
use status_socket::StatusSocket;
pub use supervisor::Event;
use supervisor::LauncherState;
use supervisor::Supervisor;
pub use worker::serve;

use crate::exchange::{Bell, Files, Receiver, Routes};
use crate::graph::{Graph, GraphNode, Machine};
use crate::link::{Bundle, Link, Pictures, RelaySupervisor, Run};
use crate::live::{Clock, LiveError, monotonic};
use crate::status::Status;

/// Seconds that the fast path waits at the start for the others, whose advice it does not need.
const WAIT_FOR_ADVICE: f64 = 3.0;

/// How a [`Launcher`] is to run a graph.
#[non_exhaustive]
pub struct LaunchOptions {
    /// Gives a command that calls [`serve`] with the graph's registry.
    pub worker: Box<dyn Fn() -> Command + Send>,
    /// Whose share to run, and its keys if the graph has other machines. By default, every share runs here.
    pub machine: Option<(Machine, Option<Bundle>)>,
    /// Without it, colour frames cross the network losslessly.
    pub pictures: Option<Pictures>,
    /// It must never block.
    pub tracer: Option<Tracer>,
    /// The observer sees only two or three frames a second from each camera, unless [`Remote::ask_for_frames`] is
    /// called. Frames that nobody reads then cost nothing. A tracer still gets them all.
    pub frames_on_demand: bool,
    /// Set to give up while starting.
    pub interrupted: Arc<AtomicBool>,
}

impl LaunchOptions {
    /// The options that run every share here, with no tracer.
    pub fn new(worker: impl Fn() -> Command + Send + 'static) -> Self {
        Self {
            worker: Box::new(worker),
            machine: None,
            pictures: None,
            tracer: None,
            frames_on_demand: false,
            interrupted: Arc::default(),
        }
    }
}

/// One machine's share of a running graph. If it is dropped or its process dies, its workers stop the drive and end.
pub struct Launcher {
    shared: Arc<LauncherState>,
    clock: Arc<Clock>,
    intake: HubSender,
    threads: Option<(JoinHandle<Status>, JoinHandle<()>)>,
}

fn worker_specs(
    graph: &Graph,
    machine: Option<&Machine>,
    traces_all: bool,
) -> (Routes, Vec<WorkerSpec>) {
    let here = graph
        .nodes
        .iter()
        .filter(|node| machine.is_none_or(|machine| machine.name == node.machine));
    let processes: BTreeSet<_> = here
        .map(|node| {
            (
                node.process != handrail_core::node::Process::Fast.name(),
                &node.machine,
                &node.process,
            )
        })
        .collect();
    let worker_of = |node: &GraphNode| {
        let mut places = processes.iter().map(|&(_, machine, process)| (machine, process));
        places.position(|place| place == (&node.machine, &node.process))
    };
    let routes = Routes::new(graph, processes.len(), worker_of);
    let spec = |(member, &(_, machine, process)): (usize, &(bool, &String, &String))| WorkerSpec {
        graph: graph.text().into(),
        folder: graph.folder.clone().into(),
        chair: graph.chair.clone(),
        profile: graph.profile.clone(),
        assist: graph.assist,
        law: graph.added_law.clone(),
        extra_seconds: (graph.nodes.iter())
            .filter(|node| node.kind.runs_program && worker_of(node) == Some(member))
            .map(|node| node.kind.extra_seconds)
            .sum(),
        machine: machine.clone(),
        process: process.clone(),
        routes: routes.clone(),
        member,
        traces_all,
        is_calibrating: graph.is_calibrating,
        sent_before: Vec::new(),
        start: handrail_core::node::Start::First,
    };
    let specs = processes.iter().enumerate().map(spec).collect();
    (routes, specs)
}

/// Waits until the workers can begin together. A mistake in a node's files ends the launch.
fn await_workers(supervisor: &mut Supervisor, interrupted: &AtomicBool) -> Result<(), LiveError> {
    let mut fast_since = None;
    while !interrupted.load(Ordering::Relaxed) {
        supervisor.poll();
        let Supervisor { processes, watched, shared, .. } = supervisor;
        if let Some(refusal) = processes.iter().find_map(|worker| worker.refusal.clone()) {
            return Err(refusal.into());
        } else if let Some(Event::GivenUp { cause, .. }) = lock(&shared.events)
            .iter()
            .find(|event| matches!(event, Event::GivenUp { is_fast_path: true, .. }))
        {
            return Err(LiveError::FastPath(cause.clone()));
        } else if processes.iter().all(|worker| worker.is_ready() || !worker.is_fast_path())
            && (processes.iter().all(Process::is_ready)
                || *watched - *fast_since.get_or_insert(*watched) > WAIT_FOR_ADVICE)
        {
            break;
        }
    }
    Ok(())
}

impl Launcher {
    /// Starts the workers. `observer` sees each message that this machine does, and must be quick.
    pub fn start(
        graph: &Graph,
        options: LaunchOptions,
        observer: impl Fn(&Packet) + Send + 'static,
    ) -> Result<Self, LiveError> {
        let LaunchOptions { worker, machine, pictures, tracer, frames_on_demand, interrupted } =
            options;
        let (machine, bundle) = machine.unzip();
        let (status_socket, (bell, ear)) = (StatusSocket::open()?, Bell::pair()?);
        let shared = Arc::new(LauncherState::new(bell, frames_on_demand));
        let (routes, specs) = worker_specs(graph, machine.as_ref(), tracer.is_some());
        let (own, files) = (routes.launcher(), Arc::new(Files::new(routes)?));
        let processes = specs.into_iter().map(|spec| Process::new(spec, files.clone())).collect();
        let (exchange, hub_ear) = files.join(own)?;
        let from_workers = Receiver::new(exchange.clone());
        let mut hub = Hub::open(graph, &status_socket.bus(), exchange, tracer, Box::new(observer))
            .map_err(LiveError::Network)?;
        let mut supervisor = Supervisor {
            graph: graph.clone(),
            machine: machine.as_ref().map(|machine| machine.name.clone()),
            command: worker,
            processes,
            links: Vec::new(),
            shared: shared.clone(),
            traffic: hub.traffic.clone(),
            status_socket,
            ear,
            started: Instant::now(),
            polled: Instant::now(),
            watched: 0.0,
        };
        let intake = hub.intake.clone();
        let mut launcher = Self { shared, clock: Arc::default(), intake, threads: None };
        if let Some(here) = &machine {
            // Every link has the chair at one end.
            for peer in graph.machines().iter().filter(|peer| peer.is_chair() != here.is_chair()) {
                let bundle = bundle
                    .clone()
                    .flatten()
                    .ok_or_else(|| io::Error::other("a link to another machine needs keys"))?;
                let intake = hub.intake.clone();
                let link = Link::start(
                    graph,
                    [here, peer],
                    bundle,
                    pictures,
                    launcher.shared.local.clone(),
                    move |received| intake.offer(received),
                )?;
                hub.add_link(link.outbound());
                supervisor.links.push((RelaySupervisor::new(link), None));
            }
        }
        let shared = launcher.shared.clone();
        hub.state_demands(&shared);
        let read = move || hub.run(from_workers, &hub_ear, &shared);
        let hub = thread::Builder::new().name("hub".into()).spawn(read)?;
        await_workers(&mut supervisor, &interrupted)?;
        let zero = monotonic();
        launcher.clock = Clock::new(zero).into();
        if machine.is_none_or(|machine| machine.is_chair()) {
            let id = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), zero);
            *lock(&launcher.shared.local.run) = Some(Run { id, zero });
        }
        launcher.threads = Some((
            thread::Builder::new().name("supervisor".into()).spawn(move || supervisor.run())?,
            hub,
        ));
        Ok(launcher)
    }

    /// Seconds since the workers were ready. On the chair, it is the time that nodes are being handed.
    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// A handle by which other threads reach the running graph.
    pub fn remote(&self) -> Remote {
        Remote { shared: self.shared.clone(), clock: self.clock.clone() }
    }

    /// What has happened since this was last asked.
    pub fn events(&self) -> Vec<Event> {
        std::mem::take(&mut lock(&self.shared.events))
    }

    /// Tells every node to bring the chair to rest. The graph keeps running, but nothing is restarted.
    pub fn halt(&self) {
        self.shared.is_halting.store(true, Ordering::Relaxed);
        self.shared.bell.ring();
    }

    fn end(&mut self) -> Status {
        self.shared.local.is_ending.store(true, Ordering::Relaxed);
        self.shared.bell.ring();
        let (supervisor, hub) = self.threads.take().unzip();
        let status = supervisor.and_then(|supervisor| supervisor.join().ok());
        self.intake.end();
        hub.map(JoinHandle::join);
        status.unwrap_or_default()
    }

    /// Ends this machine's share.
    pub fn finish(mut self) -> Status {
        self.end()
    }
}

impl Drop for Launcher {
    fn drop(&mut self) {
        self.end();
    }
}
