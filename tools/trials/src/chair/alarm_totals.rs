//! Faults and false alarms, summed up over runs.

use std::fmt;

use handrail_core::messages::Reason;
use handrail_simulator::FaultKind;
use serde::Serialize;

use super::alarms::GRACE_SECONDS;
use super::drive::{Ending, Run};

/// The runs with one kind of fault.
#[derive(Serialize)]
pub struct FaultTotals {
    pub fault: FaultKind,
    runs: usize,
    /// With surfaces that a sensor had seen, and those of them that a prompt stop would have avoided.
    contacts: usize,
    avoidable_contacts: usize,
    noticed: usize,
    /// Seconds of motion, over the runs in which it was noticed.
    median_notice: Option<f64>,
    p95_notice: Option<f64>,
    /// The commonest first notice, and in how many runs it came.
    named: Option<Reason>,
    named_runs: usize,
}

impl FaultTotals {
    pub const HEADINGS: [&str; 6] =
        ["runs", "contacts", "avoidable", "noticed", "median, s", "95%, s"];

    pub fn cells(&self) -> Vec<String> {
        let counts = [self.runs, self.contacts, self.avoidable_contacts, self.noticed];
        let times = [self.median_notice, self.p95_notice]
            .map(|seconds| seconds.map_or("-".into(), |seconds| format!("{seconds:.2}")));
        counts.iter().map(usize::to_string).chain(times).collect()
    }

    pub fn mostly_named(&self) -> String {
        self.named.map_or(String::new(), |named| format!("{named} ({})", self.named_runs))
    }

    pub fn key() -> String {
        format!(
            "A contact was avoidable if a stop {GRACE_SECONDS} s after the fault began makes none. Times are seconds of motion."
        )
    }
}

/// Of the runs in one mode.
#[derive(Serialize)]
pub struct AlarmTotals {
    false_alarms: usize,
    /// Of driving with no fault.
    hours: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<FaultTotals>,
}

impl AlarmTotals {
    pub fn false_alarm_rate(&self) -> String {
        let Self { false_alarms, hours, .. } = self;
        format!("False alarms: {false_alarms} in {hours:.2} hours of driving with no fault.")
    }

    pub fn of(runs: &[&Run]) -> Self {
        let kind = |run: &Run| run.fault().map(|fault| fault.kind);
        let mut faulty: Vec<_> = runs.iter().filter_map(|run| Some((kind(run)?, *run))).collect();
        faulty.sort_by_key(|(kind, _)| *kind);
        let totals = |runs: &[(FaultKind, &Run)]| {
            let count = |is_counted: &dyn Fn(&Run) -> bool| {
                runs.iter().filter(|(_, run)| is_counted(run)).count()
            };
            let mut times: Vec<f64> =
                runs.iter().filter_map(|(_, run)| run.alarms.noticed_after).collect();
            times.sort_by(f64::total_cmp);
            let naming = |named: Reason| (count(&|run| run.alarms.named == Some(named)), named);
            let commonest = runs.iter().filter_map(|(_, run)| run.alarms.named).map(naming).max();
            FaultTotals {
                fault: runs[0].0,
                runs: runs.len(),
                contacts: count(&|run| run.ending == Ending::Contact),
                avoidable_contacts: count(&|run| run.alarms.could_have_stopped == Some(true)),
                noticed: times.len(),
                median_notice: times.get(times.len() / 2).copied(),
                p95_notice: crate::harness::p95(&times),
                named: commonest.map(|(_, named)| named),
                named_runs: commonest.map_or(0, |(runs, _)| runs),
            }
        };
        Self {
            false_alarms: runs.iter().map(|run| run.alarms.false_alarms.len()).sum(),
            hours: runs.iter().map(|run| run.alarms.sound_seconds).sum::<f64>() / 3600.0,
            faults: faulty.chunk_by(|a, b| a.0 == b.0).map(totals).collect(),
        }
    }
}

impl fmt::Display for AlarmTotals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.faults.is_empty() {
            writeln!(
                formatter,
                "{:<22}  {}  mostly named as",
                "fault",
                FaultTotals::HEADINGS.join("  ")
            )?;
            for totals in &self.faults {
                write!(formatter, "{:<22}", totals.fault)?;
                for (cell, heading) in totals.cells().iter().zip(FaultTotals::HEADINGS) {
                    write!(formatter, "  {cell:>0$}", heading.len())?;
                }
                writeln!(formatter, "  {}", totals.mostly_named())?;
            }
            writeln!(formatter, "{}\n", FaultTotals::key())?;
        }
        writeln!(formatter, "{}\n", self.false_alarm_rate())
    }
}
