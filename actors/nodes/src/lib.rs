//! How a crate lists its nodes, so that graphs can name them and their messages can be sent and recorded.
//!
//! What is hidden from these docs is shared with Handrail's other crates, and may change.

#[doc(hidden)]
pub mod codec;
#[doc(hidden)]
pub mod json;
#[doc(hidden)]
pub mod kind;
#[doc(hidden)]
pub mod message_type;

use std::sync::Arc;

use handrail_core::node::Node;
use kind::Kind;

/// The crates whose governors hold that role in any registry.
const OWN_GOVERNORS: [&str; 2] = ["handrail_safety::", "handrail_walker::"];

/// The kinds of node that one crate offers.
#[derive(Clone, Default)]
pub struct NodeList(Vec<Arc<Kind>>);

impl NodeList {
    /// Adds `N` under its [`Node::KIND`]. Only Handrail's own governors become governors by this.
    pub fn with<N: Node>(self) -> Self {
        let path = std::any::type_name::<N>();
        self.with_kind(Kind::of::<N>(OWN_GOVERNORS.iter().any(|own| path.starts_with(own))))
    }

    /// Adds every kind in `other`.
    pub fn with_all(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    #[doc(hidden)]
    pub fn with_kind(mut self, kind: Kind) -> Self {
        self.0.push(Arc::new(kind));
        self
    }

    #[doc(hidden)]
    pub fn kinds(&self) -> &[Arc<Kind>] {
        &self.0
    }
}
