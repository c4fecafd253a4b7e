//! The rates and medians of a chair's runs.

use super::drive::{Ending, Run};
use crate::measure::Statistic::{Median, Rate};
use crate::measure::{Measure, Measured};
use crate::mode::Mode;

impl Run {
    fn ends_in(&self, endings: &[Ending]) -> Option<f64> {
        Some(endings.contains(&self.ending).into())
    }

    /// A run that ends early has less of everything, so only those that arrived are compared.
    fn if_arrived(&self, value: f64) -> Option<f64> {
        (self.ending == Ending::Arrived).then_some(value)
    }
}

impl Measured for Run {
    const MEASURES: &[Measure<Self>] = &[
        Measure {
            key: "arrived",
            heading: "arrived",
            statistic: Rate,
            value: |run| run.ends_in(&[Ending::Arrived]),
        },
        Measure {
            key: "contacts",
            heading: "contacts",
            statistic: Rate,
            value: |run| run.ends_in(&[Ending::Contact]),
        },
        Measure {
            key: "unseen_contacts",
            heading: "unseen",
            statistic: Rate,
            value: |run| run.ends_in(&[Ending::UnseenContact]),
        },
        Measure {
            key: "any_contact",
            heading: "either kind",
            statistic: Rate,
            value: |run| run.ends_in(&[Ending::Contact, Ending::UnseenContact]),
        },
        Measure {
            key: "median_time",
            heading: "time, s",
            statistic: Median { decimals: 2 },
            value: |run| run.if_arrived(run.time),
        },
        Measure {
            key: "median_change",
            heading: "change",
            statistic: Median { decimals: 3 },
            value: |run| run.if_arrived(run.change),
        },
        Measure {
            key: "median_jerk",
            heading: "jerk",
            statistic: Median { decimals: 1 },
            value: |run| run.if_arrived(run.jerk),
        },
        Measure {
            key: "median_turn_jerk",
            heading: "turn jerk",
            statistic: Median { decimals: 1 },
            value: |run| run.if_arrived(run.turn_jerk),
        },
        Measure {
            key: "entered_social_space",
            heading: "social",
            statistic: Rate,
            value: |run| Some(run.social.as_ref()?.entered_social_space().into()),
        },
    ];
    const PAIRING: &str = "Time, change and jerk are the median difference over the runs in which both modes arrived.";

    fn seed(&self) -> u64 {
        self.seed
    }

    fn mode(&self) -> Mode {
        self.assist
    }
}
