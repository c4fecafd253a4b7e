//! The Zenoh side of a live graph. All of it is opened and closed on a plain thread,
//! since Zenoh panics if that happens on an actix one.

use std::net::SocketAddr;
use std::sync::Arc;

use serde_json::json;
use zenoh::pubsub::{Publisher, Subscriber};
use zenoh::qos::{CongestionControl, Priority};
use zenoh::sample::Locality;
use zenoh::{Session, Wait};

use super::actor::{Arrival, InputQueue};
use crate::sessions;

pub(super) struct Network {
    session: Session,
    /// Held here too, so that the last drop is never on an actor's thread.
    publishers: Vec<Arc<Publisher<'static>>>,
    subscribers: Vec<Subscriber<()>>,
}

impl Network {
    pub fn open(listen: Option<SocketAddr>) -> zenoh::Result<Self> {
        let endpoints: Vec<String> =
            listen.iter().map(|address| format!("tcp/{address}")).collect();
        let session = sessions::open("peer", &[("listen/endpoints", json!(endpoints))])?;
        Ok(Self { session, publishers: Vec::new(), subscribers: Vec::new() })
    }

    pub fn publisher(
        &mut self,
        key: String,
        message_type: &str,
    ) -> zenoh::Result<Arc<Publisher<'static>>> {
        let priority = sessions::priority(message_type);
        let publisher = self
            .session
            .declare_publisher(key)
            .congestion_control(CongestionControl::Drop)
            .priority(priority)
            .express(priority == Priority::RealTime)
            .wait()
            .map(Arc::new)?;
        self.publishers.push(publisher.clone());
        Ok(publisher)
    }

    pub fn subscribe(
        &mut self,
        key: String,
        queue: Arc<InputQueue>,
        edge: usize,
    ) -> zenoh::Result<()> {
        let subscriber = self
            .session
            .declare_subscriber(key)
            // Other programs may listen in, but nothing that they publish reaches a node.
            .allowed_origin(Locality::SessionLocal)
            .callback(move |sample| queue.deliver(edge, Arrival::Bytes(sample.payload().clone())))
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
