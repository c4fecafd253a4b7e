//! The runs of each mode summed up, and the differences between modes.

use handrail_simulator::RiderKind;
use serde::Serialize;

use super::drive::{Ending, Run};
use super::social::SocialTotals;
use crate::harness;
use crate::measure::{self, Difference, Intervals};
use crate::mode::Mode;

#[derive(Clone, Serialize)]
pub struct Totals {
    pub assist: Mode,
    pub runs: usize,
    /// With things that a sensor had seen, or with unsafe floor.
    pub contacts: usize,
    pub unseen_contacts: usize,
    /// Of both kinds, those at a doorpost.
    pub doorpost_contacts: usize,
    /// In m/s, of both kinds.
    pub fastest_contact: Option<f64>,
    pub arrived: usize,
    /// Seconds, over the runs that arrived.
    pub median_time: Option<f64>,
    pub slowest_time: Option<f64>,
    /// The time at which the slowest twentieth of all the runs begins. One that did not arrive counts as slower than
    /// any that did, and as taking its whole time limit.
    pub p95_time: Option<f64>,
    /// That time over the median.
    pub p95_ratio: Option<f64>,
    /// Whether that run arrived. If not, both figures are only lower bounds.
    pub p95_arrived: bool,
    pub mean_speed: f64,
    pub least_clearance: f64,
    pub change: f64,
    pub jerk: f64,
    pub turn_jerk: f64,
    /// The mean metres from the goal at the end, over all the journeys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_goal: Option<f64>,
    /// The mean switch presses, over the runs of switch riders that arrived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub presses: Option<f64>,
    #[serde(flatten)]
    pub social: Option<SocialTotals>,
    /// How often the chair rolled onto a patch of floor, in worlds that have any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub patches_crossed: Option<u32>,
    pub intervals: Intervals,
}

impl Totals {
    pub fn of(assist: Mode, runs: &[&Run]) -> Self {
        let runs = measure::in_mode(runs, assist);
        let ended = |ending: Ending| runs.iter().filter(move |run| run.ending == ending);
        let mean = |value: fn(&Run) -> f64| {
            runs.iter().map(|run| value(run)).sum::<f64>() / runs.len() as f64
        };
        let times = harness::median_and_greatest(ended(Ending::Arrived).map(|run| run.time));
        let mut ranked: Vec<(bool, f64)> = (runs.iter())
            .map(|run| match run.ending {
                Ending::Arrived => (false, run.time),
                _ => (true, run.time_limit),
            })
            .collect();
        ranked.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let p95 = harness::p95(&ranked);
        let among_people: Vec<_> = runs
            .iter()
            .filter_map(|run| Some((run.social.as_ref()?, run.ending == Ending::Arrived)))
            .collect();
        Self {
            assist,
            to_goal: harness::mean(runs.iter().filter_map(|run| run.to_goal)),
            presses: harness::mean(
                ended(Ending::Arrived).filter_map(|run| run.presses.map(f64::from)),
            ),
            social: SocialTotals::of(&among_people),
            patches_crossed: runs.iter().filter_map(|run| run.patches_crossed).reduce(|a, b| a + b),
            intervals: Intervals::of(&runs),
            runs: runs.len(),
            contacts: ended(Ending::Contact).count(),
            unseen_contacts: ended(Ending::UnseenContact).count(),
            doorpost_contacts: runs.iter().filter(|run| run.at_doorpost).count(),
            arrived: ended(Ending::Arrived).count(),
            median_time: times.map(|(median, _)| median),
            slowest_time: times.map(|(_, slowest)| slowest),
            p95_time: p95.map(|(_, time)| time),
            p95_ratio: p95.zip(times).map(|((_, time), (median, _))| time / median),
            p95_arrived: p95.is_some_and(|(failed, _)| !failed),
            fastest_contact: runs.iter().filter_map(|run| run.contact_speed).reduce(f64::max),
            mean_speed: mean(|run| run.mean_speed),
            least_clearance: runs
                .iter()
                .map(|run| run.least_clearance)
                .fold(f64::INFINITY, f64::min),
            change: mean(|run| run.change),
            jerk: mean(|run| run.jerk),
            turn_jerk: mean(|run| run.turn_jerk),
        }
    }
}

/// Of some runs, in every mode.
#[derive(Serialize)]
pub struct Summary {
    pub modes: Vec<Totals>,
    pub differences: Vec<Difference>,
    /// The same without the rider who tries to crash, if that rider and others took part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub without_crasher: Option<Box<Self>>,
}

impl Summary {
    pub fn of(runs: &[&Run], modes: &[Mode]) -> Self {
        let others: Vec<&Run> =
            runs.iter().copied().filter(|run| run.rider != RiderKind::Crasher).collect();
        Self {
            modes: modes.iter().map(|&mode| Totals::of(mode, runs)).collect(),
            differences: measure::differences(runs, modes),
            without_crasher: (1..runs.len())
                .contains(&others.len())
                .then(|| Self::of(&others, modes).into()),
        }
    }

    /// Itself under `name`, and then itself without the rider who tries to crash.
    pub fn with_and_without_crasher(&self, name: &str) -> Vec<(String, &Self)> {
        let without = self.without_crasher.as_deref();
        let without = without.map(|summary| (format!("{name}, without the crasher"), summary));
        [(name.into(), self)].into_iter().chain(without).collect()
    }
}
