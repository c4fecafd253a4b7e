//! The browser console: a page that shows what the chair sees, live or from a recording.

mod access;
mod announcements;
mod arrivals;
mod assets;
mod controls;
mod course_state;
mod event_list;
mod journeys;
mod live;
mod map;
mod options;
mod painter;
mod people;
mod places;
mod plan_view;
mod proposal;
mod server;
mod snapshot;
pub mod state;
mod stick_holder;
mod strokes;
pub mod view;
mod wires;

pub use arrivals::Arrivals;
pub use live::LiveChair;
pub use map::{line, marks};
pub use options::{ConsoleOptions, serve};
pub use server::{Console, Refused, StateQuery, Subject};
pub use snapshot::Watcher;
pub use stick_holder::{Sample, StickHolder};
