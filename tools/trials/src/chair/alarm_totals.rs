//! Faults and false alarms, summed up over runs.

use std::fmt;

use handrail_core::messages::Reason;
use handrail_simulator::FaultKind;
use serde::Serialize;

use super::alarms::GRACE_SECONDS;
use super::drive::{Ending, Run};
use crate::statistics::{Estimate, Sample};
use crate::table::{Table, wrapped};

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
    intervals: FaultIntervals,
}

#[derive(Serialize)]
struct FaultIntervals {
    contacts: Option<Estimate>,
    avoidable_contacts: Option<Estimate>,
    noticed: Option<Estimate>,
    median_notice: Option<Estimate>,
}

impl FaultTotals {
    fn cells(&self) -> Vec<String> {
        let FaultIntervals { contacts, avoidable_contacts, noticed, median_notice } =
            self.intervals;
        let figures = [
            Some(self.runs.to_string()),
            contacts.map(Estimate::as_count),
            avoidable_contacts.map(Estimate::as_count),
            noticed.map(Estimate::as_count),
            median_notice.map(|seconds| seconds.as_number(2)),
            self.p95_notice.map(|seconds| format!("{seconds:.2}")),
            self.named.map(|named| format!("{named} ({})", self.named_runs)),
        ];
        figures.map(|figure| figure.unwrap_or("-".into())).into()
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

    /// `None` if no run had a fault.
    pub fn table(&self) -> Option<Table> {
        let headings =
            ["runs", "contacts", "avoidable", "noticed", "median, s", "95%, s", "mostly named as"];
        let mut table = Table::new("fault", headings);
        table.ends_in_words = true;
        table.add_section("", self.faults.iter().map(|it| (it.fault.to_string(), it.cells())));
        (!self.faults.is_empty()).then_some(table)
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
            let sample = |value: &dyn Fn(&Run) -> Option<f64>| {
                Sample::from_iter(runs.iter().filter_map(|(_, run)| Some((run.seed, value(run)?))))
            };
            let rate =
                |is_counted: fn(&Run) -> bool| sample(&|run| Some(is_counted(run).into())).rate();
            let is_contact = |run: &Run| run.ending == Ending::Contact;
            let is_avoidable = |run: &Run| run.alarms.could_have_stopped == Some(true);
            let median_notice = sample(&|run| run.alarms.noticed_after).median();
            FaultTotals {
                intervals: FaultIntervals {
                    contacts: rate(is_contact),
                    avoidable_contacts: rate(is_avoidable),
                    noticed: rate(|run| run.alarms.noticed_after.is_some()),
                    median_notice,
                },
                fault: runs[0].0,
                runs: runs.len(),
                contacts: count(&is_contact),
                avoidable_contacts: count(&is_avoidable),
                noticed: times.len(),
                median_notice: median_notice.map(|median| median.estimate),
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
        if let Some(table) = self.table() {
            writeln!(formatter, "{table}{}\n", wrapped(&FaultTotals::key(), 0))?;
        }
        writeln!(formatter, "{}\n", self.false_alarm_rate())
    }
}
