//! Both executors, on small nodes made for the purpose.
#![cfg(test)]

use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use handrail_core::files::FileError;
use handrail_core::messages::{Risk, Stick, Tick};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Time, ports};
use handrail_runtime::{Graph, Live, Registry, Stepped};
use zenoh::Wait;

ports! { enum Timed { tick: Tick(Tick) } }
ports! { enum Sticks { stick: Stick(Stick) } }
ports! { enum Lags { lag: Lag(Risk) } }

macro_rules! node {
    ($name:ident, $kind:literal, $input:ty, $output:ty, $body:expr) => {
        struct $name;

        impl Node for $name {
            const KIND: &'static str = $kind;
            type Config = NoConfig;
            type Input = $input;
            type Output = $output;

            fn new(_: NoConfig, _: &Setup) -> Result<Self, FileError> {
                Ok(Self)
            }

            fn handle(&mut self, now: Time, input: $input, outputs: &mut Vec<$output>) {
                let body: fn(Time, $input) -> $output = $body;
                outputs.push(body(now, input));
            }
        }
    };
}

node!(Source, "source", Timed, Sticks, |stamp, Timed::Tick(_tick)| Sticks::Stick(
    Stick { stamp, forward: 0.0, turn: 0.0 }.into()
));
node!(Echo, "echo", Sticks, Sticks, |_, input| input);
node!(Broken, "broken", Sticks, Sticks, |_, _| panic!("broken on purpose"));
node!(Slow, "slow", Sticks, Lags, |now, Sticks::Stick(stick)| {
    std::thread::sleep(Duration::from_millis(100));
    Lags::Lag(Risk::new(stick.stamp, now.since(stick.stamp)).into())
});

fn source_into(period: u32, node: &str) -> Graph {
    let registry =
        Registry::default().with::<Source>().with::<Echo>().with::<Broken>().with::<Slow>();
    let text = format!(
        "nodes:\n- {{id: source, kind: source, inputs: {{tick: timer/millis/{period}}}}}\n- {node}"
    );
    Graph::parse("test", &text, &registry).unwrap()
}

fn wait_until(done: impl Fn() -> bool) {
    let started = Instant::now();
    while !done() {
        assert!(started.elapsed() < Duration::from_secs(30), "gave up waiting");
        std::thread::sleep(Duration::from_millis(10));
    }
}

const SLOW: &str = "{id: slow, kind: slow, inputs: {stick: {source: source/stick, queue_size: 2}}}";

#[test]
fn a_kilohertz_source_into_a_ten_hertz_node_keeps_age_and_memory_bounded() {
    let lags = Arc::new(Mutex::new(Vec::new()));
    let seen = lags.clone();
    let observer = move |packet: &handrail_core::node::Packet| {
        seen.lock().unwrap().extend(packet.downcast_ref::<Risk>().map(|lag| lag.value));
    };
    let live = Live::start(&source_into(1, SLOW), observer).unwrap();
    wait_until(|| lags.lock().unwrap().len() >= 20);
    let report = live.finish();
    let lags = lags.lock().unwrap();
    // Without the bound, the tenth message would already be most of a second old.
    assert!(lags[10..].iter().any(|&lag| lag < 0.1), "{lags:?}");
    let slow = &report.nodes[1];
    assert!(slow.received - slow.dropped <= lags.len() as u64 + 3, "{slow:?}");
    assert!(slow.dropped > 100, "{slow:?}");
}

#[test]
fn stepping_at_full_speed_into_a_slow_node_drops_and_delays_nothing() {
    let mut stepped = Stepped::new(&source_into(1, SLOW)).unwrap();
    for millisecond in 0..5 {
        let now = Time::from_seconds(f64::from(millisecond) / 1000.0);
        stepped.run_until(now).unwrap();
        assert_eq!(stepped.latest::<Risk>(), Some(&Risk::new(now, 0.0)));
    }
}

#[test]
fn a_node_that_panics_is_named_and_the_graph_still_ends() {
    let graph = source_into(10, "{id: bad, kind: broken, inputs: {stick: source/stick}}");
    let live = Live::start(&graph, |_| {}).unwrap();
    wait_until(|| live.failed_node().is_some());
    assert_eq!(live.failed_node(), Some("bad"));
    assert!(live.finish().nodes[0].received > 0);
}

#[test]
fn another_program_can_listen_on_loopback_but_what_it_publishes_reaches_no_node() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let graph = source_into(
        20,
        &format!(
            "{{id: echo, kind: echo, inputs: {{stick: source/stick}}}}\nlisten: tcp/127.0.0.1:{port}"
        ),
    );
    let live = Live::start(&graph, |_| {}).unwrap();
    let mut config = zenoh::Config::default();
    config.insert_json5("mode", r#""client""#).unwrap();
    config.insert_json5("connect/endpoints", &format!(r#"["tcp/127.0.0.1:{port}"]"#)).unwrap();
    config.insert_json5("scouting/multicast/enabled", "false").unwrap();
    let session = zenoh::open(config).wait().unwrap();
    let heard = session.declare_subscriber("handrail/chair/echo/stick").wait().unwrap();
    for _ in 0..10 {
        let sample = heard.recv_timeout(Duration::from_secs(30)).unwrap().unwrap();
        (0..20).for_each(|_| {
            session.put("handrail/chair/source/stick", sample.payload().clone()).wait().unwrap()
        });
    }
    let report = live.finish();
    assert!(report.nodes[1].received <= report.nodes[0].received + 2, "{report:?}");
}

#[test]
fn a_cycle_with_no_timer_is_an_error_and_not_a_hang() {
    let graph =
        source_into(10, "{id: echo, kind: echo, inputs: {stick: [source/stick, echo/stick]}}");
    assert!(Stepped::new(&graph).unwrap().run_until(Time::ZERO).is_err());
}
