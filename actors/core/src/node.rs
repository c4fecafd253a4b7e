//! What a node is: a plain struct that is handed the time and one input.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::files::{Checked, Document, FileError, Invalid};
pub use crate::finding::Finding;
pub use crate::messages::message::Message;
use crate::{Assist, Chair, Profile, Time, Walker};

/// A message of any type, shared between its receivers.
pub type Packet = Arc<dyn Any + Send + Sync>;

/// One step of a dataflow. It knows nothing of clocks, threads or networks.
pub trait Node: Sized + Send + 'static {
    /// The name that `kind:` gives in a graph.
    const KIND: &'static str;
    /// What it does, for the page of nodes. Without one, the doc comment of its config is used.
    const DESCRIPTION: Option<&'static str> = None;
    /// What the graph's safety rules take it for.
    const ROLE: Role = Role::Processing;
    /// Where it runs, unless the graph says otherwise. Governors and drives are always on the fast path.
    const PROCESS: Process = Process::Advice;
    /// It calls a native library that can end its whole process, so it is kept off the fast path.
    const MAY_CRASH: bool = false;
    /// How many seconds longer than other nodes it may work or wait over one input, before it is taken to have hung.
    /// On the fast path, no node is given longer.
    const EXTRA_SECONDS: f64 = 0.0;
    /// Optional inputs that can stand in for each other, best first. A graph must wire at least one of them.
    const NEEDS_ONE_OF: &'static [&'static str] = &[];

    /// What a graph writes under the node's `config`.
    type Config: DeserializeOwned + JsonSchema + Checked + Clone + Send + Sync + 'static;
    /// Declared with [`ports!`](crate::ports).
    type Input: Ports;
    /// Declared with [`ports!`](crate::ports).
    type Output: Ports;

    /// Builds the node. It may read files but opens no device, since `handrail check` calls it too.
    fn new(config: Self::Config, setup: &Setup) -> Result<Self, FileError>;

    /// Does slow work that only a live run needs, such as loading a library, before the chair may move. It opens no
    /// device and changes no result, since it is not always called.
    fn prepare(&mut self) {}

    /// Takes one input and pushes any outputs.
    fn handle(&mut self, now: Time, input: Self::Input, outputs: &mut Vec<Self::Output>);

    /// The same, with the place of the input's source among those that the graph lists for it. Executors call this.
    fn handle_from(
        &mut self,
        now: Time,
        _source: usize,
        input: Self::Input,
        outputs: &mut Vec<Self::Output>,
    ) {
        self.handle(now, input, outputs);
    }

    /// Whether a message on the input named `port` would only be noted for later, as things stand. A live node is then
    /// not woken for it. The message is handed over in its turn when another input comes, or before its queue is full.
    fn can_wait(&self, _port: &str) -> bool {
        false
    }

    /// The graph is about to end: bring the chair to rest. Inputs keep arriving until it has.
    fn halt(&mut self, _now: Time, _outputs: &mut Vec<Self::Output>) {}

    /// Why a node that runs another program can do nothing more.
    #[doc(hidden)]
    fn failure(&self) -> Option<&FileError> {
        None
    }

    /// Tries the node's device for `handrail doctor`. It may take seconds, and must move nothing.
    fn examine(&mut self) -> Vec<Finding> {
        Vec::new()
    }
}

/// The processes that a graph is spread over by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Process {
    /// From the stick to the wheels. These nodes cannot be moved.
    Fast,
    /// Cameras, and the nodes that read their frames.
    Vision,
    /// Everything else. The chair can be guarded without it.
    Advice,
}

impl Process {
    /// What a graph's `process` key calls it.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// How a node comes to be built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Start {
    /// The run is starting.
    #[default]
    First,
    /// Its process failed in mid-run.
    Again,
    /// The same, while an emergency stop was latched.
    AgainStopped,
}

/// What a node is to the graph's safety rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Computes outputs from inputs.
    Processing,
    /// The only source that a drive accepts. A node only asks for this role, and the registry grants it.
    Governor,
    /// Brings in the outside world. Lockstep and replay stand in for it.
    Device,
    /// A device that moves the chair.
    Drive,
    /// A device that stands for a person, and so may see the simulator's truth.
    SimulatedPerson,
    /// A simulated sensor, which needs the truth to know where it is.
    SimulatedSensor,
    /// A device that overhears a real chair, which obeys its own stick and no command.
    Listener,
}

impl Role {
    /// Whether it stands for something outside the graph, real or simulated.
    pub fn is_device(self) -> bool {
        !matches!(self, Self::Processing | Self::Governor)
    }
}

/// What the graph tells each node as it is built.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The node's id in the graph.
    pub id: String,
    /// The chair or the walker that the graph serves.
    pub chair: Chair,
    /// The rider's settings at the start.
    pub profile: Profile,
    /// The mode in force, which may overrule the profile's.
    pub assist: Assist,
    /// The folder that paths in the node's config are relative to.
    pub folder: PathBuf,
    /// How many sources feed each input.
    pub sources: BTreeMap<&'static str, usize>,
    /// The outputs that some node reads.
    pub read_outputs: BTreeSet<&'static str>,
    /// Whether the node is starting for the first time, or after a failure.
    pub start: Start,
    /// No node reads frames, so a camera may run with no calibration.
    pub is_calibrating: bool,
    /// The graph's drive is no simulation.
    pub has_real_drive: bool,
    /// The chair moves as a recording says, whatever is commanded.
    pub is_replay: bool,
    /// The graph overhears a real chair, and has no drive.
    pub only_listens: bool,
    /// The config of the graph's governor, for nodes that plan by its margins.
    pub governor: Option<Document>,
    /// After a restart, the last message that the node had sent on each output, and the last settings.
    pub sent_before: Vec<Packet>,
}

impl Setup {
    /// The set-up of a node that is used alone, outside a graph.
    pub fn new(chair: Chair, assist: Assist) -> Self {
        Self {
            id: String::new(),
            chair,
            profile: Profile::default(),
            assist,
            folder: PathBuf::new(),
            sources: BTreeMap::new(),
            read_outputs: BTreeSet::new(),
            start: Start::First,
            is_calibrating: false,
            has_real_drive: false,
            is_replay: false,
            only_listens: false,
            governor: None,
            sent_before: Vec::new(),
        }
    }

    /// Whether the chair answers the graph's commands, so that its motion can be checked against them.
    pub fn is_obeyed(&self) -> bool {
        !self.is_replay && !self.only_listens
    }

    /// The last `M` that the node sent before it was restarted.
    pub fn last_sent<M: Message>(&self) -> Option<&M> {
        self.sent_before.iter().find_map(|packet| packet.downcast_ref())
    }

    /// The settings that had last been chosen when a node with a `settings` input was restarted.
    pub fn last_settings(&self) -> Option<&crate::messages::Settings> {
        self.last_sent().filter(|_| self.sources.contains_key("settings"))
    }

    /// For a node that serves only a walker.
    pub fn walker(&self) -> Result<&Walker, FileError> {
        let cause = "serves a walker, and the graph has a chair; name a walker file under `chair`";
        self.chair.walker.as_deref().ok_or_else(|| self.error(cause))
    }

    /// A fault in how this node is set up.
    pub fn error(&self, cause: impl Into<String>) -> FileError {
        FileError::new(format_args!("node `{}`", self.id), None, cause)
    }
}

/// The config of a node that has nothing to configure.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
pub struct NoConfig {}

impl Checked for NoConfig {
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }
}

/// A node's inputs or outputs: an enum with one variant for each port.
pub trait Ports: Sized + Send {
    /// Shows each port to `visitor`, in order.
    fn describe(visitor: &mut impl PortVisitor);
    /// `None` if the packet is not of that port's type.
    fn from_packet(port: &str, packet: Packet) -> Option<Self>;
    /// The name of its port, and its message.
    fn into_packet(self) -> (&'static str, Packet);
}

/// The outputs of a node that has none.
pub enum NoPorts {}

impl Ports for NoPorts {
    fn describe(_: &mut impl PortVisitor) {}

    fn from_packet(_: &str, _: Packet) -> Option<Self> {
        None
    }

    fn into_packet(self) -> (&'static str, Packet) {
        match self {}
    }
}

/// Learns the name and type of each port.
pub trait PortVisitor {
    /// Is told of one port, which carries `M`. An `optional` input may be left unwired.
    fn port<M: Message>(&mut self, name: &'static str, optional: bool);
}

/// Declares a node's inputs or outputs. An input marked `[optional]` may be left unwired.
///
/// ```
/// use handrail_core::messages::{Scan, Tick};
///
/// handrail_core::ports! {
///     pub enum Input {
///         scan: Scan(Scan),
///         tick: Tick(Tick) [optional],
///     }
/// }
/// ```
#[macro_export]
macro_rules! ports {
    (@optional) => { false };
    (@optional optional) => { true };
    ($(#[$doc:meta])* $visibility:vis enum $name:ident {
        $($port:ident: $variant:ident($message:ty) $([$optional:ident])?),+ $(,)?
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        $visibility enum $name {
            $(#[doc = concat!("The port `", stringify!($port), "`.")] $variant(::std::sync::Arc<$message>)),+
        }

        impl $crate::node::Ports for $name {
            fn describe(visitor: &mut impl $crate::node::PortVisitor) {
                $(visitor.port::<$message>(stringify!($port), $crate::ports!(@optional $($optional)?));)+
            }

            fn from_packet(port: &str, packet: $crate::node::Packet) -> Option<Self> {
                match port {
                    $(stringify!($port) => packet.downcast().ok().map(Self::$variant),)+
                    _ => None,
                }
            }

            fn into_packet(self) -> (&'static str, $crate::node::Packet) {
                match self {
                    $(Self::$variant(message) => (stringify!($port), message)),+
                }
            }
        }
    };
}
