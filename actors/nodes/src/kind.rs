//! A kind of node, with its Rust types erased.

use std::any::TypeId;
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::files::{Document, FileError};
use handrail_core::messages::{Command, Request, Stick};
use handrail_core::node::{
    Finding, Message, Node, Packet, PortVisitor, Ports, Process, Role, Setup,
};
use schemars::{Schema, SchemaGenerator};

use crate::codec::Codec;
use crate::message_type::MessageType;

/// Outputs by port name, in the order that they were sent.
pub type Outbox = Vec<(&'static str, Packet)>;

/// An input's name, and the place of an edge among those that feed it.
pub type Inlet = (&'static str, usize);

/// A node of any kind.
pub trait AnyNode: Send {
    /// As [`Node::prepare`].
    fn prepare(&mut self) {}

    /// As [`Node::can_wait`].
    fn can_wait(&self, _port: &str) -> bool {
        false
    }

    fn handle(&mut self, now: Time, inlet: Inlet, packet: Packet, outbox: &mut Outbox);
    fn halt(&mut self, now: Time, outbox: &mut Outbox);

    fn examine(&mut self) -> Vec<Finding> {
        Vec::new()
    }

    /// As [`Node::failure`].
    fn failure(&self) -> Option<&FileError> {
        None
    }
}

struct Erased<N: Node> {
    node: N,
    outputs: Vec<N::Output>,
}

impl<N: Node> AnyNode for Erased<N> {
    fn prepare(&mut self) {
        self.node.prepare();
    }

    fn can_wait(&self, port: &str) -> bool {
        self.node.can_wait(port)
    }

    fn handle(&mut self, now: Time, (port, source): Inlet, packet: Packet, outbox: &mut Outbox) {
        // Types were matched when the graph was loaded.
        if let Some(input) = N::Input::from_packet(port, packet) {
            self.node.handle_from(now, source, input, &mut self.outputs);
            outbox.extend(self.outputs.drain(..).map(Ports::into_packet));
        }
    }

    fn halt(&mut self, now: Time, outbox: &mut Outbox) {
        self.node.halt(now, &mut self.outputs);
        outbox.extend(self.outputs.drain(..).map(Ports::into_packet));
    }

    fn examine(&mut self) -> Vec<Finding> {
        self.node.examine()
    }

    fn failure(&self) -> Option<&FileError> {
        self.node.failure()
    }
}

/// Builds a fresh node from a config that was read once.
pub type Factory = Arc<dyn Fn(&Setup) -> Result<Box<dyn AnyNode>, FileError> + Send + Sync>;

pub fn factory<N: Node>(
    build: impl Fn(&Setup) -> Result<N, FileError> + Send + Sync + 'static,
) -> Factory {
    Arc::new(move |setup| Ok(Box::new(Erased { node: build(setup)?, outputs: Vec::new() })))
}

#[derive(Clone, Copy)]
pub struct Port {
    pub name: &'static str,
    pub message_type: &'static str,
    pub optional: bool,
    pub codec: Codec,
    /// Two Rust types may have been given one name.
    pub rust_type: TypeId,
}

impl Port {
    pub fn new(name: &'static str, message: &MessageType, optional: bool) -> Self {
        let MessageType { name: message_type, codec, rust_type, .. } = *message;
        Self { name, message_type, optional, codec, rust_type }
    }
}

struct PortList(Vec<Port>);

impl PortVisitor for PortList {
    fn port<M: Message>(&mut self, name: &'static str, optional: bool) {
        self.0.push(Port::new(name, &MessageType::register::<M>(), optional));
    }
}

fn ports<P: Ports>() -> Vec<Port> {
    let mut list = PortList(Vec::new());
    P::describe(&mut list);
    list.0
}

/// Gives a kind the ports that one node's config declares.
pub type Declare = fn(&mut Kind, &Document) -> Result<(), FileError>;

#[derive(Clone)]
pub struct Kind {
    pub name: &'static str,
    pub description: Option<&'static str>,
    pub role: Role,
    /// It asks to be a governor, and the registry has not granted that.
    pub is_ungranted_governor: bool,
    pub process: Process,
    pub may_crash: bool,
    pub extra_seconds: f64,
    pub needs_one_of: &'static [&'static str],
    pub config_schema: fn(&mut SchemaGenerator) -> Schema,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub configure: fn(&Document) -> Result<Factory, FileError>,
    /// It runs code that its graph names. It gets a process of its own, and a recording's graph may not start it.
    pub runs_program: bool,
    /// For a kind whose ports differ from node to node.
    pub declare: Option<Declare>,
}

impl Kind {
    /// `N` is a governor only if it asks to be one and `may_govern`.
    pub fn of<N: Node>(may_govern: bool) -> Self {
        let is_ungranted_governor = N::ROLE == Role::Governor && !may_govern;
        let is_fast = matches!(N::ROLE, Role::Governor | Role::Drive);
        Self {
            name: N::KIND,
            description: N::DESCRIPTION,
            role: if is_ungranted_governor { Role::Processing } else { N::ROLE },
            is_ungranted_governor,
            process: if is_fast { Process::Fast } else { N::PROCESS },
            may_crash: N::MAY_CRASH,
            extra_seconds: N::EXTRA_SECONDS,
            needs_one_of: N::NEEDS_ONE_OF,
            config_schema: SchemaGenerator::subschema_for::<N::Config>,
            inputs: ports::<N::Input>(),
            outputs: ports::<N::Output>(),
            configure: |document| {
                let config: N::Config = document.read()?;
                Ok(factory(move |setup| N::new(config.clone(), setup)))
            },
            runs_program: false,
            declare: None,
        }
    }

    /// The inputs that it cannot work without, and that are not wired.
    pub fn lacking(&self, is_wired: impl Fn(&str) -> bool) -> impl Iterator<Item = &Port> {
        let has_one = self.needs_one_of.iter().any(|name| is_wired(name));
        let wanted = self.needs_one_of.first().filter(|_| !has_one);
        let is_needed = move |port: &Port| !port.optional || wanted == Some(&port.name);
        self.inputs.iter().filter(move |port| is_needed(port) && !is_wired(port.name))
    }

    pub fn sends<M: Message>(&self) -> bool {
        self.outputs.iter().any(|port| port.message_type == M::TYPE)
    }

    /// Whether it is on the way from the stick to the wheels.
    pub fn carries_the_stick(&self) -> bool {
        self.role == Role::Drive
            || self.outputs.iter().any(|port| {
                [Stick::TYPE, Request::TYPE, Command::TYPE].contains(&port.message_type)
            })
    }
}
