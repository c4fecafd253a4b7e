//! What `handrail run` prints at the end.

use std::fmt;

use handrail_core::messages::ModelHealth;
use handrail_runtime::RunReport;
use serde::Serialize;

use super::recorders::Recorded;
use super::status::Status;
use crate::interventions::Tally;

#[derive(Serialize)]
struct Simulated {
    contacts: u32,
    least_clearance: f64,
}

#[derive(Serialize)]
pub struct Summary {
    duration: f64,
    distance: f64,
    /// Odometry showed the chair at rest before the graph ended.
    stopped: bool,
    interventions: u64,
    reasons: Tally,
    simulated: Option<Simulated>,
    /// What prediction rested on at the end.
    model: Option<&'static str>,
    #[serde(flatten)]
    report: RunReport,
    #[serde(flatten)]
    recorded: Recorded,
}

impl Summary {
    pub fn new(
        duration: f64,
        stopped: bool,
        status: &Status,
        report: RunReport,
        recorded: Recorded,
    ) -> Self {
        let reasons = status.interventions.tally.clone();
        let simulated = status.truth.zip(status.least_clearance).map(|(truth, least_clearance)| {
            Simulated { contacts: truth.seen_contacts + truth.unseen_contacts, least_clearance }
        });
        Self {
            duration,
            distance: status.distance,
            stopped,
            interventions: reasons.total(),
            reasons,
            simulated,
            model: status.health.as_ref().map(ModelHealth::name),
            report,
            recorded,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = if self.stopped {
            "The chair is at rest."
        } else {
            "Odometry did not confirm that the chair stopped."
        };
        writeln!(formatter, "Drove {:.1} m in {:.1} s. {ending}", self.distance, self.duration)?;
        if let Some(Simulated { contacts, least_clearance }) = self.simulated {
            writeln!(
                formatter,
                "Simulated contacts: {contacts}. Least clearance: {:.1} cm.",
                100.0 * least_clearance
            )?;
        }
        write!(formatter, "{}{}", self.reasons, self.recorded)?;
        if let Some((median, worst)) = self.report.latency_ms.p50.zip(self.report.latency_ms.p99) {
            writeln!(
                formatter,
                "Joystick to drive: {median:.2} ms median, {worst:.2} ms at the 99th percentile."
            )?;
        }
        writeln!(formatter, "\n{:<16}{:>10}{:>10}", "node", "received", "dropped")?;
        self.report.nodes.iter().try_for_each(|node| {
            writeln!(formatter, "{:<16}{:>10}{:>10}", node.id, node.received, node.dropped)
        })
    }
}
