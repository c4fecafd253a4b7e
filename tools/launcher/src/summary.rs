//! What `handrail run` prints at the end.

use std::fmt;

use handrail_core::messages::{ModelHealth, MountHealth};
use serde::Serialize;

use super::recorders::Recorded;
use super::status::Status;
use handrail_common::events::Events;
use handrail_operator::NodeTable;

#[derive(Serialize)]
struct Simulated {
    contacts: u32,
    least_clearance: f64,
    patches_crossed: u32,
}

#[derive(Serialize)]
pub struct Summary {
    duration: f64,
    distance: f64,
    /// Odometry showed the chair at rest before the graph ended. `None` on a machine with no drive.
    stopped: Option<bool>,
    #[serde(flatten)]
    events: Events,
    simulated: Option<Simulated>,
    /// What prediction rested on at the end.
    model: Option<&'static str>,
    /// The cameras that were not where their calibrations say, at the end.
    knocked: Vec<MountHealth>,
    #[serde(flatten)]
    report: handrail_runtime::Status,
    #[serde(flatten)]
    recorded: Recorded,
}

impl Summary {
    pub fn new(
        duration: f64,
        stopped: Option<bool>,
        status: &Status,
        report: handrail_runtime::Status,
        recorded: Recorded,
    ) -> Self {
        let simulated =
            status.truth.zip(status.least_clearance).map(|(truth, least_clearance)| Simulated {
                contacts: truth.seen_contacts + truth.unseen_contacts,
                least_clearance,
                patches_crossed: status.patches_crossed,
            });
        Self {
            duration,
            distance: status.distance,
            stopped,
            events: status.drive_events.clone(),
            simulated,
            model: status.health.as_ref().map(ModelHealth::name),
            knocked: status.knocked.values().cloned().collect(),
            report,
            recorded,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { distance, duration, .. } = self;
        match self.stopped {
            Some(true) => writeln!(
                formatter,
                "Drove {distance:.1} m in {duration:.1} s. The chair is at rest."
            )?,
            Some(false) => writeln!(
                formatter,
                "Drove {distance:.1} m in {duration:.1} s. Odometry did not confirm that the chair stopped."
            )?,
            None => {
                return write!(
                    formatter,
                    "Ran for {duration:.1} s.\n{}\n{}",
                    self.recorded,
                    NodeTable(&self.report.nodes)
                );
            }
        }
        if let Some(Simulated { contacts, least_clearance, patches_crossed }) = self.simulated {
            writeln!(
                formatter,
                "Simulated contacts: {contacts}. Least clearance: {:.1} cm.",
                100.0 * least_clearance
            )?;
            if patches_crossed > 0 {
                writeln!(formatter, "Patches of floor driven over: {patches_crossed}.")?;
            }
        }
        self.knocked.iter().try_for_each(|health| writeln!(formatter, "{health}"))?;
        write!(formatter, "{}{}", self.events, self.recorded)?;
        if let Some((median, worst)) = self.report.latency_ms.p50.zip(self.report.latency_ms.p99) {
            writeln!(
                formatter,
                "Joystick to drive: {median:.2} ms median, {worst:.2} ms at the 99th percentile."
            )?;
        }
        write!(formatter, "\n{}", NodeTable(&self.report.nodes))
    }
}
