//! The `program` node, whose work is done by a program in any language.

mod config;
mod outputs;

use std::fs::File;
use std::os::fd::AsRawFd;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use config::{ProgramConfig, declared_ports};
use handrail_core::Time;
use handrail_core::files::{Document, FileError, suggest};
use handrail_core::messages::{Frame, Image};
use handrail_core::node::{Finding, Packet, Process, Role, Setup};
use handrail_nodes::json::Envelope;
use handrail_nodes::kind::{AnyNode, Factory, Inlet, Kind, Outbox, Port};
use handrail_nodes::message_type::MessageType;
use outputs::Context;
use rustix::fs::{MemfdFlags, memfd_create};
use schemars::SchemaGenerator;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::Data;
use crate::channel::{Answer, Channel, VERSION};

/// In one answer. A node's readers must not be flooded.
const MAX_MESSAGES: usize = 64;
/// Beyond its timeout, a program may date a message this many seconds back, as one that smooths its inputs does.
const OLDEST_SECONDS: f64 = 60.0;
const SLOW: Duration = Duration::from_secs(1);

pub fn kind() -> Kind {
    MessageType::register::<Data>();
    Kind {
        name: "program",
        description: None,
        role: Role::Processing,
        is_ungranted_governor: false,
        process: Process::Advice,
        may_crash: true,
        extra_seconds: 0.0,
        needs_one_of: &[],
        config_schema: SchemaGenerator::subschema_for::<ProgramConfig>,
        inputs: Vec::new(),
        outputs: Vec::new(),
        configure,
        runs_program: true,
        declare: Some(declare),
    }
}

fn declare(kind: &mut Kind, document: &Document) -> Result<(), FileError> {
    [kind.inputs, kind.outputs] = declared_ports(document)?;
    let config: ProgramConfig = document.read()?;
    // The node keeps these times itself, and can then say what went wrong.
    kind.extra_seconds = config.timeout + config.start_timeout;
    Ok(())
}

fn configure(document: &Document) -> Result<Factory, FileError> {
    let (config, ports) = (document.read::<ProgramConfig>()?, declared_ports(document)?);
    Ok(Arc::new(move |setup| Ok(Box::new(Program::new(&config, &ports, setup)?))))
}

enum State {
    /// With its first call.
    Unstarted(Box<Command>, Value),
    Running(Channel),
    Failed(FileError),
}

struct Program {
    id: String,
    config: ProgramConfig,
    inputs: Vec<(&'static str, MessageType)>,
    outputs: Vec<Port>,
    state: State,
    calls: u64,
    was_slow: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sends {
    #[serde(default)]
    send: Vec<Sent>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sent {
    output: String,
    message: Value,
}

impl Program {
    fn new(
        config: &ProgramConfig,
        ports: &[Vec<Port>; 2],
        setup: &Setup,
    ) -> Result<Self, FileError> {
        let command = config.command(&setup.folder).map_err(|cause| setup.error(cause))?;
        let [inputs, outputs] = ports;
        let types = |ports: &[Port]| -> Map<_, _> {
            ports.iter().map(|port| (port.name.into(), port.message_type.into())).collect()
        };
        let first_call = json!({
            "call": 0,
            "version": VERSION,
            "node": setup.id,
            "inputs": types(inputs),
            "outputs": types(outputs),
            "settings": config.settings(),
            "chair": setup.chair,
            "profile": setup.profile,
        });
        let typed = |port: &Port| Some((port.name, MessageType::named(port.message_type)?));
        Ok(Self {
            id: setup.id.clone(),
            config: config.clone(),
            inputs: inputs.iter().filter_map(typed).collect(),
            outputs: outputs.clone(),
            state: State::Unstarted(command.into(), first_call),
            calls: 0,
            was_slow: false,
        })
    }

    fn failed(&self, cause: String) -> State {
        State::Failed(FileError::new(format_args!("node `{}`", self.id), None, cause))
    }

    fn start(&self, command: Command, mut first_call: Value) -> Result<Channel, String> {
        let mut channel = Channel::open(&self.id, command)?;
        let memory = memfd_create("handrail-program", MemfdFlags::CLOEXEC).ok().map(File::from);
        let path = |file: &File| format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd());
        first_call["memory"] = memory.as_ref().map(path).into();
        let line = format!("{first_call}\n");
        let mut fields = channel.call(0, [line.as_bytes(), &[]], self.config.start_timeout)?.fields;
        let is_taken = fields.remove("memory") == Some(true.into());
        channel.memory = memory.filter(|_| is_taken);
        match fields.keys().next() {
            Some(key) => Err(format!(
                "answered its first call with {key:?}; it can send only once it has an input"
            )),
            None => Ok(channel),
        }
    }

    /// All of an answer's messages, or why there are none.
    fn messages(&self, now: Time, Answer { fields, attached }: Answer) -> Result<Outbox, String> {
        let Sends { send } = serde_path_to_error::deserialize(Value::Object(fields))
            .map_err(|error| format!("gave an answer that cannot be read: {error}"))?;
        if send.len() > MAX_MESSAGES {
            return Err(format!(
                "sent {} messages for one input; the limit is {MAX_MESSAGES}",
                send.len()
            ));
        }
        // The last message holds the bytes alone, and so can take them without a copy.
        let shares = std::iter::repeat_n(Arc::new(attached), send.len());
        let read = |(Sent { output, message }, attached): (Sent, _)| {
            let port = self.outputs.iter().find(|port| port.name.eq_ignore_ascii_case(&output));
            let (port, reader) = port.and_then(|port| Some((port, outputs::reader(port)?))).ok_or_else(|| {
                let advice = suggest(&output, self.outputs.iter().map(|port| port.name));
                format!("sent on {output:?}, which is not among the `outputs` of its config; {advice}")
            })?;
            let (sensor, oldest) =
                (format!("{}/{}", self.id, port.name), self.config.timeout + OLDEST_SECONDS);
            let packet = reader(message, Context { now, oldest, sensor, attached });
            let refuse =
                |cause| format!("sent a bad {} on `{}`: {cause}", port.message_type, port.name);
            Ok((port.name, packet.map_err(refuse)?))
        };
        send.into_iter().zip(shares).map(read).collect()
    }
}

/// The line for `frame`, whose pixels can then be sent from where they lie.
fn without_pixels(mut header: Value, frame: &Frame) -> Option<Envelope> {
    let Frame { stamp, sensor, camera, image: Image { width, height, encoding, data } } = frame;
    let span = json!({"from": 0, "to": data.len()});
    let image = json!({"width": width, "height": height, "encoding": encoding, "data": span});
    header["message"] = json!({"stamp": stamp, "sensor": sensor, "camera": camera, "image": image});
    header["bytes"] = data.len().into();
    Envelope::new(header, Vec::new())
}

impl AnyNode for Program {
    fn prepare(&mut self) {
        if let State::Unstarted(command, first_call) = &mut self.state {
            let (command, first_call) =
                (std::mem::replace(&mut **command, Command::new("")), first_call.take());
            self.state = self
                .start(command, first_call)
                .map_or_else(|cause| self.failed(cause), State::Running);
        }
    }

    fn handle(&mut self, now: Time, (input, source): Inlet, packet: Packet, outbox: &mut Outbox) {
        self.prepare();
        self.calls += 1;
        let started = Instant::now();
        let header = json!({"call": self.calls, "now": now, "input": input, "source": source});
        let of = self.inputs.iter().find(|(name, _)| *name == input);
        let frame = packet.downcast_ref::<Frame>();
        let envelope = match frame {
            Some(frame) => without_pixels(header, frame),
            None => of.and_then(|(_, of)| Envelope::of_message(header, of, &packet)),
        };
        let State::Running(channel) = &mut self.state else { return };
        let unwritable = || format!("reads `{input}`, whose messages cannot be written as JSON");
        let answer = envelope.ok_or_else(unwritable).and_then(|Envelope { line, attached }| {
            let attached = frame.map_or(&attached, |frame| &frame.image.data);
            channel.call(self.calls, [&line, attached], self.config.timeout)
        });
        match answer.and_then(|answer| self.messages(now, answer)) {
            Ok(messages) => outbox.extend(messages),
            Err(cause) => self.state = self.failed(cause),
        }
        let is_slow = started.elapsed() > SLOW && !outbox.is_empty();
        if is_slow && !std::mem::replace(&mut self.was_slow, true) {
            tracing::warn!(
                "`{}` took over {SLOW:?} to answer. Live, advice so old is not followed, and a link to another machine drops it.",
                self.id
            );
        }
    }

    fn halt(&mut self, _: Time, _: &mut Outbox) {}

    fn examine(&mut self) -> Vec<Finding> {
        self.prepare();
        vec![crate::finding(self.failure())]
    }

    fn failure(&self) -> Option<&FileError> {
        if let State::Failed(failure) = &self.state { Some(failure) } else { None }
    }
}
