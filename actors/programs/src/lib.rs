//! Nodes that run other programs: a researcher's own law in Python, and a node in any language.

mod channel;
mod child;
mod data;
mod executable;
mod law;
mod log;
mod program;

pub use data::Data;
use handrail_core::files::FileError;
use handrail_core::node::Finding;
use handrail_nodes::NodeList;
use handrail_nodes::kind::Kind;
pub use law::{LawConfig, PythonLaw};

/// This crate's kinds of node.
pub fn nodes() -> NodeList {
    let law = Kind { runs_program: true, ..Kind::of::<PythonLaw>(false) };
    NodeList::default().with_kind(law).with_kind(program::kind())
}

/// What `handrail doctor` says of a program that it has started.
fn finding(failure: Option<&FileError>) -> Finding {
    failure
        .map_or(Finding::Good("its program starts".into()), |it| Finding::Fault(it.cause.clone()))
}
