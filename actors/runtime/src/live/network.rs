//! The Zenoh side of a live graph. All of it is opened and closed on a plain thread,
//! since Zenoh panics if that happens on an actix one.

use std::sync::Arc;

use handrail_core::messages::{Button, Command, Request, Stick};
use handrail_core::node::Message;
use zenoh::pubsub::{Publisher, Subscriber};
use zenoh::qos::{CongestionControl, Priority};
use zenoh::sample::Locality;
use zenoh::{Session, Wait};

use super::actor::{Arrival, Door};
use crate::graph::Graph;
use crate::registry::Port;

pub(super) struct Network {
    session: Session,
    namespace: String,
    /// Held here too, so that the last drop is never on an actor's thread.
    publishers: Vec<Arc<Publisher<'static>>>,
    subscribers: Vec<Subscriber<()>>,
}

impl Network {
    pub fn open(graph: &Graph) -> zenoh::Result<Self> {
        let mut config = zenoh::Config::default();
        config.insert_json5("mode", r#""peer""#)?;
        config.insert_json5("listen/endpoints", &format!(r#"["tcp/{}"]"#, graph.listen))?;
        config.insert_json5("scouting/multicast/enabled", "false")?;
        config.insert_json5("scouting/gossip/enabled", "false")?;
        let session = zenoh::open(config).wait()?;
        let namespace = format!("handrail/{}", graph.name);
        Ok(Self { session, namespace, publishers: Vec::new(), subscribers: Vec::new() })
    }

    fn key(&self, node: &str, port: &str) -> String {
        format!("{}/{node}/{port}", self.namespace)
    }

    pub fn publisher(&mut self, node: &str, port: Port) -> zenoh::Result<Arc<Publisher<'static>>> {
        let urgent =
            [Stick::TYPE, Button::TYPE, Request::TYPE, Command::TYPE].contains(&port.message_type);
        let publisher = self
            .session
            .declare_publisher(self.key(node, port.name))
            .congestion_control(CongestionControl::Drop)
            .priority(if urgent { Priority::RealTime } else { Priority::Data })
            .express(urgent)
            .wait()
            .map(Arc::new)?;
        self.publishers.push(publisher.clone());
        Ok(publisher)
    }

    pub fn subscribe(
        &mut self,
        node: &str,
        port: &str,
        door: Arc<Door>,
        edge: usize,
    ) -> zenoh::Result<()> {
        let subscriber = self
            .session
            .declare_subscriber(self.key(node, port))
            // Other programs may listen in, but nothing that they publish reaches a node.
            .allowed_origin(Locality::SessionLocal)
            .callback(move |sample| door.deliver(edge, Arrival::Bytes(sample.payload().clone())))
            .wait()?;
        self.subscribers.push(subscriber);
        Ok(())
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.subscribers.clear();
        if let Err(error) = self.session.close().wait() {
            tracing::warn!("could not close the Zenoh session: {error}");
        }
    }
}
