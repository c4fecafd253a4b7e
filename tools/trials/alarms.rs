//! What Handrail said was wrong with the chair: how soon after a fault, and how often with none.

use std::fmt;

use handrail_core::Time;
use handrail_core::messages::{Command, Reason, Truth};
use handrail_simulator::{ChairConfig, Fault, FaultKind};
use serde::Serialize;

use super::drive::{Ending, Run};

/// A chair that is slower than this, in m/s and rad/s, is not in motion.
const MOVING: f64 = 0.05;
/// A contact is held against Handrail if a stop this many seconds after the fault began would have avoided it.
pub const GRACE_SECONDS: f64 = 0.5;

/// Of one run.
#[derive(Default, Serialize)]
pub struct Alarms {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<Fault>,
    /// The first notice after it began, and the seconds of motion until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub named: Option<Reason>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noticed_after: Option<f64>,
    /// For a contact after a fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub could_have_stopped: Option<bool>,
    /// Each with when it came.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub false_alarms: Vec<(f64, Reason)>,
    #[serde(skip)]
    sound_seconds: f64,
    #[serde(skip)]
    moved_seconds: f64,
    #[serde(skip)]
    last: Option<Reason>,
    /// The simulated chair is truly worse than its file.
    #[serde(skip)]
    is_untrue: bool,
}

impl Alarms {
    pub fn new(simulated: &ChairConfig) -> Self {
        let is_untrue = simulated.flaws.braking_share < 1.0 || simulated.flaws.extra_delay > 0.0;
        Self { fault: simulated.fault, is_untrue, ..Self::default() }
    }

    /// Takes a sample that stands for `seconds`.
    pub fn watch(&mut self, now: Time, seconds: f64, truth: &Truth, command: &Command) {
        let alarm = command.notice.filter(|notice| {
            notice.names_a_suspect()
                || *notice == Reason::NotMoving
                || notice.is_of_the_response() && !self.is_untrue
        });
        if self.fault.is_none_or(|fault| now.seconds() < fault.at) {
            self.sound_seconds += seconds;
            // A notice of the chair's response gives way to others, and comes back.
            let is_new = |alarm: &Reason| {
                self.last != Some(*alarm)
                    && !(alarm.is_of_the_response()
                        && self.false_alarms.iter().any(|(_, known)| known == alarm))
            };
            self.false_alarms.extend(alarm.filter(is_new).map(|alarm| (now.seconds(), alarm)));
        } else if self.named.is_none() {
            let is_off = self.fault.is_some_and(|fault| fault.kind == FaultKind::SwitchedOff);
            let velocity = if is_off { command.velocity } else { truth.velocity };
            self.moved_seconds +=
                if velocity.v.abs().max(velocity.omega.abs()) > MOVING { seconds } else { 0.0 };
            (self.named, self.noticed_after) = (alarm, alarm.map(|_| self.moved_seconds));
        }
        self.last = alarm;
    }
}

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
        let kind = |run: &Run| {
            run.alarms.fault.filter(|fault| fault.at < run.time).map(|fault| fault.kind)
        };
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
                p95_notice: times.get(times.len() * 19 / 20).copied(),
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
