//! A hop between two processes: from one node's output to the next one's input, beside bare Zenoh from `put` to callback.
//!
//! Each load is ready before its clock starts. They are 20 ms apart, so that every thread has gone to sleep between them.

mod round_trip;

use std::process::{Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Result, anyhow};
use handrail_core::files::{Checked, FileError, Invalid};
use handrail_core::messages::Tick;
use handrail_core::node::{Message, NoConfig, Node, Setup};
use handrail_core::{Time, ports};
use handrail_runtime::{Graph, LaunchOptions, Launcher, Registry, serve};
use rustix::time::{ClockId, clock_gettime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use zenoh::Wait;

const FRAME_SIZE: [u32; 2] = [808, 480];
const SIZES: [usize; 2] = [64, (FRAME_SIZE[0] * FRAME_SIZE[1] * 3) as usize];
const WARM_UP: usize = 50;
const SAMPLES: usize = 500;
const PERIOD: Duration = Duration::from_millis(20);

fn nanoseconds() -> i64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}

/// A load from the source, or with no data, the delay that the sink measured.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Load {
    nanoseconds: i64,
    #[serde(with = "serde_bytes")]
    data: Vec<u8>,
}

impl Message for Load {
    const TYPE: &'static str = "Load";
}

ports! {
    enum Ticks {
        tick: Tick(Tick),
    }
}

ports! {
    enum Loads {
        load: Load(Load),
    }
}

#[derive(Clone, Deserialize, JsonSchema)]
struct Source {
    bytes: usize,
}

impl Checked for Source {
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }
}

impl Node for Source {
    const KIND: &'static str = "source";
    type Config = Self;
    type Input = Ticks;
    type Output = Loads;

    fn new(config: Self, _: &Setup) -> Result<Self, FileError> {
        Ok(config)
    }

    fn handle(&mut self, _: Time, Ticks::Tick(_tick): Ticks, outputs: &mut Vec<Loads>) {
        let data = vec![7; self.bytes];
        outputs.push(Loads::Load(Load { nanoseconds: nanoseconds(), data }.into()));
    }
}

struct Sink;

impl Node for Sink {
    const KIND: &'static str = "sink";
    type Config = NoConfig;
    type Input = Loads;
    type Output = Loads;

    fn new(_: NoConfig, _: &Setup) -> Result<Self, FileError> {
        Ok(Self)
    }

    fn handle(&mut self, _: Time, Loads::Load(load): Loads, outputs: &mut Vec<Loads>) {
        outputs.push(Loads::Load(
            Load { nanoseconds: nanoseconds() - load.nanoseconds, data: Vec::new() }.into(),
        ));
    }
}

fn registry() -> Registry {
    Registry::default()
        .with::<Source>()
        .with::<Sink>()
        .with::<round_trip::Asker>()
        .with_all(handrail_programs::nodes())
}

fn this_program(arguments: &[&str]) -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.args(arguments);
    command
}

fn report(name: &str, bytes: usize, delays: &mpsc::Receiver<i64>) -> Result<()> {
    let delays = (0..WARM_UP + SAMPLES).map(|_| delays.recv_timeout(Duration::from_secs(10)));
    let mut delays = delays.collect::<Result<Vec<_>, _>>()?.split_off(WARM_UP);
    delays.sort_unstable();
    let at = |share: usize| delays[delays.len() * share / 100] / 1000;
    println!("{name}, {bytes} bytes: median {} µs, 99th percentile {} µs", at(50), at(99));
    Ok(())
}

fn handrail(name: &str, process: &str, bytes: usize) -> Result<()> {
    let text = format!(
        "nodes:\n- {{id: a, kind: source, process: first, inputs: {{tick: timer/millis/{}}}, config: {{bytes: {bytes}}}}}\n\
         - {{id: b, kind: sink, process: {process}, inputs: {{load: a/load}}}}",
        PERIOD.as_millis()
    );
    let (graph, (sender, delays)) = (Graph::parse("the hop", &text, &registry())?, mpsc::channel());
    let _launcher =
        Launcher::start(&graph, LaunchOptions::new(|| this_program(&["worker"])), move |packet| {
            packet
                .downcast_ref::<Load>()
                .filter(|load| load.data.is_empty())
                .map(|load| sender.send(load.nanoseconds));
        })?;
    report(name, bytes, &delays)
}

fn session(side: &str, socket: &str) -> zenoh::Result<zenoh::Session> {
    let mut config = serde_json::json!({"scouting": {"multicast": {"enabled": false}, "gossip": {"enabled": false}}, "listen": {"endpoints": []}});
    config[side] = serde_json::json!({"endpoints": [format!("unixsock-stream/{socket}")]});
    zenoh::open(zenoh::Config::from_json5(&config.to_string())?).wait()
}

fn bare_source(socket: &str, bytes: usize) -> zenoh::Result<()> {
    let session = session("connect", socket)?;
    let publisher = session.declare_publisher("load").express(true).wait()?;
    for _ in 0..2 * (WARM_UP + SAMPLES) {
        sleep(PERIOD);
        let data = vec![7u8; bytes];
        publisher.put(data).attachment(nanoseconds().to_le_bytes()).wait()?;
    }
    Ok(())
}

fn bare(bytes: usize) -> zenoh::Result<()> {
    let (folder, (sender, delays)) = (tempfile::tempdir()?, mpsc::channel());
    let socket = folder.path().join("bus").display().to_string();
    let session = session("listen", &socket)?;
    let time = move |sample: zenoh::sample::Sample| {
        let stamp = sample.attachment().and_then(|stamp| stamp.to_bytes()[..].try_into().ok());
        stamp.map(|stamp| sender.send(nanoseconds() - i64::from_le_bytes(stamp)));
    };
    let _subscriber = session.declare_subscriber("load").callback(time).wait()?;
    let mut source =
        this_program(&["bare", &socket, &bytes.to_string()]).stdin(Stdio::null()).spawn()?;
    let outcome = report("bare Zenoh", bytes, &delays);
    source.kill()?;
    source.wait()?;
    Ok(outcome?)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["worker"] => Ok(serve(&registry(), &AtomicBool::new(false))?),
        ["python", answer, ..] => round_trip::run(answer),
        ["bare", socket, bytes] => {
            bare_source(socket, bytes.parse()?).map_err(|error| anyhow!(error))
        }
        _ => SIZES.into_iter().try_for_each(|bytes| {
            handrail("Handrail, within a process", "first", bytes)?;
            handrail("Handrail, between processes", "second", bytes)?;
            bare(bytes).map_err(|error| anyhow!(error))
        }),
    }
}
