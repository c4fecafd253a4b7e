//! What a node is: a plain struct that is handed the time and one input.

use std::any::Any;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::files::{Checked, FileError, Invalid};
use crate::{Assist, Chair, Profile, Time};

/// Something that travels along an edge of the graph.
pub trait Message: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The name by which both ends of an edge are matched.
    const TYPE: &'static str;
}

/// A message of any type, shared between its receivers.
pub type Packet = Arc<dyn Any + Send + Sync>;

/// One step of a dataflow. It knows nothing of clocks, threads or networks.
pub trait Node: Sized + Send + 'static {
    /// The name that `kind:` gives in a graph.
    const KIND: &'static str;
    const ROLE: Role = Role::Processing;

    type Config: DeserializeOwned + Checked + Clone + Send + Sync + 'static;
    /// Declared with [`ports!`](crate::ports).
    type Input: Ports;
    /// Declared with [`ports!`](crate::ports).
    type Output: Ports;

    /// Builds the node. It may read files but opens no device, since `handrail check` calls it too.
    fn new(config: Self::Config, setup: &Setup) -> Result<Self, FileError>;

    /// Takes one input and pushes any outputs.
    fn handle(&mut self, now: Time, input: Self::Input, outputs: &mut Vec<Self::Output>);

    /// The graph is about to end: bring the chair to rest. Inputs keep arriving until it has.
    fn halt(&mut self, _now: Time, _outputs: &mut Vec<Self::Output>) {}
}

/// What a node is to the graph's safety rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Computes outputs from inputs.
    Processing,
    /// The only source that a drive accepts.
    Governor,
    /// Brings in the outside world. Lockstep and replay stand in for it.
    Device,
    /// A device that moves the chair.
    Drive,
    /// A device that stands for a person, and so may see the simulator's truth.
    SimulatedPerson,
    /// A simulated sensor, which needs the truth to know where it is.
    SimulatedSensor,
}

impl Role {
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
    pub chair: Chair,
    pub profile: Profile,
    /// The mode in force, which may overrule the profile's.
    pub assist: Assist,
    /// The folder that paths in the node's config are relative to.
    pub folder: PathBuf,
    /// How many sources feed each input.
    pub sources: BTreeMap<&'static str, usize>,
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
        }
    }
}

/// The config of a node that has nothing to configure.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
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
    fn into_packet(self) -> (&'static str, Packet);
}

/// Learns the name and type of each port.
pub trait PortVisitor {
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
            $($variant(::std::sync::Arc<$message>)),+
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
