//! A frame's round trip to a node in Python: from a Rust node's output, to the answer at that node's input.

use std::sync::mpsc;

use anyhow::Result;
use handrail_core::camera::{Camera, Lens, Mount};
use handrail_core::files::FileError;
use handrail_core::messages::{Encoding, Frame, Image, Tick};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Time, ports};
use handrail_programs::Data;
use handrail_runtime::{Graph, LaunchOptions, Launcher};

use super::{FRAME_SIZE, Load, PERIOD, SIZES, nanoseconds, registry, report, this_program};

/// A frame with no answer after this many nanoseconds is sent again, as the first may have to be.
const LOST: i64 = 1_000_000_000;

ports! {
    pub enum Input {
        tick: Tick(Tick),
        number: Number(Data),
        frame: Frame(Frame),
    }
}

ports! {
    pub enum Output {
        frame: Frame(Frame),
        delay: Delay(Load),
    }
}

/// Sends a frame at each tick, unless one is still on its way.
pub struct Asker {
    sent: Option<i64>,
}

impl Asker {
    fn answered(&mut self, sent: i64) -> Output {
        self.sent = None;
        Output::Delay(Load { nanoseconds: nanoseconds() - sent, data: Vec::new() }.into())
    }
}

impl Node for Asker {
    const KIND: &'static str = "asker";
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, _: &Setup) -> Result<Self, FileError> {
        Ok(Self { sent: None })
    }

    fn handle(&mut self, stamp: Time, input: Input, outputs: &mut Vec<Output>) {
        match (input, self.sent) {
            (Input::Tick(_tick), sent) if sent.is_none_or(|sent| nanoseconds() - sent > LOST) => {
                let [width, height] = FRAME_SIZE;
                let image =
                    Image { width, height, encoding: Encoding::Rgb, data: vec![7; SIZES[1]] };
                let camera = Camera { lens: Lens::guessed(width, height), mount: Mount::UNKNOWN };
                let frame = Frame { stamp, sensor: "camera".into(), camera, image };
                self.sent = Some(nanoseconds());
                outputs.push(Output::Frame(frame.into()));
            }
            (Input::Number(_number), Some(sent)) => outputs.push(self.answered(sent)),
            (Input::Frame(_frame), Some(sent)) => outputs.push(self.answered(sent)),
            _ => {}
        }
    }
}

/// `process` is that of the `program` node, which is `advice` unless a graph moves it.
fn measure(name: &str, process: &str, answer: &str) -> Result<()> {
    let text = format!(
        "nodes:\n- {{id: a, kind: asker, process: first, inputs: {{tick: timer/millis/{}, number: b/number, frame: b/frame}}}}\n\
         - {{id: b, kind: program, process: {process}, inputs: {{frame: a/frame}}, config: {{command: [tools/bench/python/handrail_node.py, {answer}],\
         \x20inputs: {{frame: Frame}}, outputs: {{number: Data, frame: Frame}}}}}}",
        PERIOD.as_millis()
    );
    let (graph, (sender, delays)) =
        (Graph::parse("the trip", &text, &registry())?, mpsc::channel());
    let mut options = LaunchOptions::new(|| this_program(&["worker"]));
    // As in `handrail run`.
    options.frames_on_demand = true;
    let _launcher = Launcher::start(&graph, options, move |packet| {
        packet.downcast_ref::<Load>().map(|load| sender.send(load.nanoseconds));
    })?;
    report(&format!("{name}, answered with a {answer}"), SIZES[1], &delays)
}

pub fn run(answer: &str) -> Result<()> {
    measure("Handrail", "advice", answer)?;
    measure("Handrail, with the node in the camera's process", "first", answer)
}
