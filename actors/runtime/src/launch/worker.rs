//! One process of a launched graph.

use std::io::{self, BufRead, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use handrail_core::files::FileError;
use handrail_core::node::{Process, Start};
use handrail_core::trace::{Step, Taken};
use handrail_threads::lock;

use super::control::{Instruction, WorkerReport, WorkerSpec};
use super::imports;
use super::stall::{Activity, Patience, Stall};
use crate::exchange::{self, Exchange, Lane, Sender};
use crate::graph::{Graph, GraphNode};
use crate::json_line::write_json_line;
use crate::link::relay::{self, RelaySpec};
use crate::live::{Clock, Inlets, Live, LiveError, Partition};
use crate::registry::Registry;
use handrail_nodes::kind::{AnyNode, Port};

pub(super) const BEAT: Duration = Duration::from_millis(100);
/// How long a node may be in one call. Beats are counted and not timed, so that a whole process that was held up is
/// not taken for a hang.
const IN_ONE_CALL: Patience = Patience { asleep: 3.0, working: 10.0 };
/// There every beat counts as sleep, since the rider cannot wait for slow work either.
const ON_THE_FAST_PATH: Patience = Patience { asleep: 0.8, ..IN_ONE_CALL };
/// Long enough for every drive to have sent zero several times.
const STOPPING: Duration = Duration::from_millis(150);

struct Worker<'a> {
    graph: &'a Graph,
    spec: &'a WorkerSpec,
    others: Arc<Sender>,
    /// Those of the nodes that are running.
    inlets: Arc<Mutex<Inlets>>,
    running: Option<(Live, Arc<Clock>)>,
    /// Its nodes, built for the start that its spec foretold.
    built: Vec<Box<dyn AnyNode>>,
    /// For each node, the call that it was last seen in and how it has spent that.
    stuck: Vec<(Option<u64>, Stall)>,
    is_halted: bool,
}

impl WorkerSpec {
    pub fn has(&self, node: &GraphNode) -> bool {
        node.machine == self.machine && node.process == self.process
    }
}

impl Worker<'_> {
    fn obey(&mut self, order: Instruction, launcher: &UnixStream) -> Result<(), LiveError> {
        match (order, &mut self.running) {
            (Instruction::Begin { zero, start, first_sequence }, _) => {
                (self.running, *lock(&self.inlets)) = (None, Inlets::default());
                let clock = Arc::new(Clock::new(zero));
                let restarted = self
                    .graph
                    .nodes
                    .iter()
                    .zip(self.graph.numbers())
                    .filter(|(node, _)| start != Start::First && self.spec.has(node));
                for (node, numbers) in restarted {
                    let taken = Taken {
                        input: numbers.restart(),
                        sequence: u32::from(start == Start::AgainStopped),
                    };
                    let step = Step::new(clock.now(), Some(taken), Vec::new());
                    self.others.write(Lane::of(node), &step, &[])?;
                }
                let decode = |((_, port), text): ((_, &Port), &Option<String>)| {
                    let bytes = BASE64_STANDARD.decode(text.as_ref()?).ok()?;
                    (port.codec.decode)(&bytes).ok().map(|(_, packet)| packet)
                };
                let sent_before: Vec<_> =
                    self.graph.topics().zip(&self.spec.sent_before).map(decode).collect();
                let built =
                    Some(std::mem::take(&mut self.built)).filter(|_| start == self.spec.start);
                let share = Partition {
                    built: built.unwrap_or_default(),
                    sent_before: &sent_before,
                    is_here: &|node| self.spec.has(node),
                    clock: clock.clone(),
                    start,
                    first_sequence,
                    others: self.others.clone(),
                    is_fast_path: self.spec.process == Process::Fast.name(),
                };
                let live = Live::start_share(self.graph, share)?;
                *lock(&self.inlets) = live.inlets();
                self.stuck = live.calls().map(|_| (None, Stall::default())).collect();
                self.running = Some((live, clock));
                write_json_line(launcher, &WorkerReport::Begun).ok();
            }
            (Instruction::Correct { zero }, Some((_, clock))) => clock.correct(zero),
            (Instruction::Publish(topic, bytes), Some((live, _))) => {
                if let Some(Ok((_, packet))) =
                    self.graph.topics().nth(topic).map(|(_, port)| (port.codec.decode)(&bytes))
                {
                    live.publish(topic, &packet);
                }
            }
            (Instruction::Halt, Some((live, _))) => {
                live.halt();
                self.is_halted = true;
            }
            (_, None) => {}
        }
        Ok(())
    }

    fn news(&mut self) -> WorkerReport {
        let Some((live, _)) = &self.running else {
            return WorkerReport::Beat(Vec::new(), Default::default());
        };
        if let Some(cause) = live.failure() {
            return WorkerReport::Failed(cause.into());
        }
        let is_fast_path = self.spec.process == Process::Fast.name();
        let nodes = self.graph.nodes.iter().filter(|node| self.spec.has(node));
        for ((node, (call, thread)), (last, stall)) in nodes.zip(live.calls()).zip(&mut self.stuck)
        {
            let patience = match is_fast_path {
                true => ON_THE_FAST_PATH,
                false => IN_ONE_CALL.plus(node.kind.extra_seconds),
            };
            if std::mem::replace(last, call) != call || call.is_none() {
                *stall = Stall::default();
            } else if is_fast_path {
                stall.add(BEAT.as_secs_f64(), None);
            } else if let Some(thread) = thread {
                stall.add(BEAT.as_secs_f64(), Activity::of_thread(thread));
            }
            if stall.is_hang(patience) {
                return WorkerReport::Failed(format!("node `{}` hung", node.id));
            }
        }
        WorkerReport::Beat(live.counts(), live.timing())
    }

    fn work(
        &mut self,
        orders: &Receiver<Instruction>,
        launcher: &UnixStream,
        interrupted: &AtomicBool,
    ) -> Result<(), LiveError> {
        let mut due = std::time::Instant::now();
        while !interrupted.load(Ordering::Relaxed) {
            match orders.recv_timeout(due.saturating_duration_since(std::time::Instant::now())) {
                Ok(order) => self.obey(order, launcher)?,
                Err(RecvTimeoutError::Timeout) => {
                    due = std::time::Instant::now() + BEAT;
                    let news = self.news();
                    if matches!(news, WorkerReport::Failed(_)) {
                        // The launcher answers by killing this process.
                        self.stop_drive();
                    }
                    // A launcher that is held up reads nothing, and the nodes go on without it.
                    write_json_line(launcher, &news).ok();
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }

    fn stop_drive(&mut self) {
        if let Some((live, _)) = &self.running
            && !std::mem::replace(&mut self.is_halted, true)
        {
            live.halt();
            thread::sleep(STOPPING);
        }
    }

    /// However it ends, the drive is stopped first.
    fn end(mut self, launcher: &UnixStream) {
        self.stop_drive();
        if let Some((live, _)) = self.running.take() {
            let timing = live.timing();
            write_json_line(launcher, &WorkerReport::Beat(live.finish().nodes, timing)).ok();
        }
    }
}

fn load(spec: &WorkerSpec, registry: &Registry) -> io::Result<Graph> {
    let files = (spec.chair.clone(), spec.profile.clone());
    let parsed = Graph::parse_launched(&spec.graph, spec.folder.as_ref(), registry, files);
    let mut graph = parsed.map_err(io::Error::other)?;
    graph.assist = spec.assist;
    spec.law.iter().try_for_each(|law| graph.set_law(registry, law)).map_err(io::Error::other)?;
    Ok(if spec.is_calibrating { graph.for_calibration() } else { graph })
}

/// Builds and prepares the worker's nodes, and gives those that it can begin with.
fn build(graph: &Graph, spec: &WorkerSpec) -> Result<Vec<Box<dyn AnyNode>>, FileError> {
    // The fast path's nodes are built again as they begin, with what their last life had sent.
    let is_kept = spec.process != Process::Fast.name();
    let mut kept = Vec::new();
    for node in graph.nodes.iter().filter(|node| spec.has(node)) {
        let start = if is_kept { spec.start } else { Start::First };
        let mut built = graph.build_for(start, Vec::new(), node)?;
        built.prepare();
        built.failure().cloned().map_or(Ok(()), Err)?;
        kept.extend(is_kept.then_some(built));
    }
    Ok(kept)
}

/// Runs the share of a graph, or the link, that the [`Launcher`](super::Launcher) on standard input asks for, until
/// that ends or `interrupted` is set.
pub fn serve(registry: &Registry, interrupted: &AtomicBool) -> Result<(), LiveError> {
    crate::scheduling::limit_real_time_spinning();
    let launcher = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    launcher
        .set_write_timeout(Some(Duration::from_millis(10)))
        .map_err(|_| io::Error::other("only `handrail run` starts workers"))?;
    // As below, the launcher may be gone already.
    let Ok((files, byte)) = exchange::receive_files(&launcher) else { return Ok(()) };
    let (mut reader, mut first) =
        (BufReader::new(launcher.try_clone()?), char::from(byte).to_string());
    reader.read_line(&mut first).ok();
    if let Ok(spec) = serde_json::from_str::<RelaySpec>(&first) {
        std::fs::write("/proc/self/comm", "handrail:link").ok();
        crate::scheduling::set_batch_priority();
        return Ok(relay::serve(spec, reader, launcher)?);
    }
    // The launcher may have been killed before it said all of this.
    let Ok(spec) = serde_json::from_str::<WorkerSpec>(&first) else { return Ok(()) };
    let lines = reader.lines().map_while(Result::ok);
    std::fs::write("/proc/self/comm", format!("handrail:{}", spec.process)).ok();
    if spec.process != Process::Fast.name() {
        crate::scheduling::set_batch_priority();
    }
    let (sender, orders) = mpsc::channel();
    thread::Builder::new().name("orders".into()).spawn(move || {
        lines
            .flat_map(|line| serde_json::from_str(&line))
            .try_for_each(|order| sender.send(order))
            .ok()
    })?;

    let graph = load(&spec, registry)?;
    let built = match build(&graph, &spec) {
        Ok(built) => built,
        Err(error) => {
            write_json_line(&launcher, &WorkerReport::Refused(error)).ok();
            return Ok(());
        }
    };
    let (exchange, ear) = Exchange::join(spec.routes.clone(), spec.member, files)?;
    let inlets = imports::start(exchange::Receiver::new(exchange.clone()), ear, graph.codecs())?;
    write_json_line(&launcher, &WorkerReport::Ready).ok();
    let mut worker = Worker {
        graph: &graph,
        spec: &spec,
        others: Sender::new(exchange, graph.codecs(), spec.traces_all).into(),
        inlets,
        running: None,
        built,
        stuck: Vec::new(),
        is_halted: false,
    };
    let outcome = worker.work(&orders, &launcher, interrupted);
    worker.end(&launcher);
    outcome
}
