//! The columns of a chair trial's tables.

use super::totals::Totals;

pub struct Column {
    pub heading: &'static str,
    pub meaning: &'static str,
    /// `None` where the measure does not apply to these runs.
    pub cell: fn(&Totals) -> Option<String>,
}

fn seconds(time: Option<f64>) -> String {
    time.map_or("-".into(), |time| format!("{time:.1}"))
}

/// A figure of the slowest twentieth.
fn tail(totals: &Totals, figure: Option<f64>) -> String {
    match figure {
        Some(figure) if !totals.p95_arrived => format!(">{:.0}", figure.floor()),
        _ => seconds(figure),
    }
}

fn error(totals: &Totals, axis: usize) -> Option<String> {
    Some(format!("{:.3}", totals.social.as_ref()?.errors?[axis]))
}

pub const COLUMNS: &[Column] = &[
    Column {
        heading: "runs",
        meaning: "One for each seed of each scenario.",
        cell: |it| Some(it.runs.to_string()),
    },
    Column {
        heading: "arrived",
        meaning: "The share of runs that finished in time, with no contact.",
        cell: |it| Some(it.intervals.get("arrived")?.as_percent()),
    },
    Column {
        heading: "contacts",
        meaning: "The number and the share of runs that ended by hitting something that a sensor had seen any face of, or by touching unsafe floor.",
        cell: |it| Some(it.intervals.get("contacts")?.as_count()),
    },
    Column {
        heading: "unseen",
        meaning: "The same for hitting something that no sensor had seen.",
        cell: |it| Some(it.intervals.get("unseen_contacts")?.as_count()),
    },
    Column {
        heading: "median, s",
        meaning: "The median time of the runs that arrived.",
        cell: |it| Some(it.intervals.get("median_time").map_or("-".into(), |it| it.as_number(1))),
    },
    Column {
        heading: "hit, m/s",
        meaning: "The fastest contact of either kind: the speed of the point of the chair that touched.",
        cell: |it| Some(format!("{:.2}", it.fastest_contact?)),
    },
    Column {
        heading: "patches",
        meaning: "How often the chair rolled onto a patch of floor, such as a mat. That is a contact only where the floor is unsafe.",
        cell: |it| Some(it.patches_crossed?.to_string()),
    },
    Column {
        heading: "95%, s",
        meaning: "The slowest twentieth of all the runs took at least this long. A run that did not arrive counts as slowest, at its time limit, and the sign > marks such a figure.",
        cell: |it| Some(tail(it, it.p95_time)),
    },
    Column {
        heading: "ratio",
        meaning: "That time over the median.",
        cell: |it| Some(tail(it, it.p95_ratio)),
    },
    Column {
        heading: "slowest, s",
        meaning: "The longest time of the runs that arrived.",
        cell: |it| Some(seconds(it.slowest_time)),
    },
    Column {
        heading: "m/s",
        meaning: "The chair's mean speed, forward or back.",
        cell: |it| Some(format!("{:.2}", it.mean_speed)),
    },
    Column {
        heading: "presses",
        meaning: "The mean switch presses of the runs that arrived.",
        cell: |it| Some(format!("{:.1}", it.presses?)),
    },
    Column {
        heading: "clear, cm",
        meaning: "The least gap between the chair and anything else, in any run.",
        cell: |it| Some(format!("{:.1}", 100.0 * it.least_clearance)),
    },
    Column {
        heading: "change",
        meaning: "How far the command was from the stick on average, as a share of full stick. 0 is hands off.",
        cell: |it| Some(format!("{:.3}", it.change)),
    },
    Column {
        heading: "jerk",
        meaning: "How rough the changes of speed were: the root mean square of the jerk, in m/s³. Less is smoother.",
        cell: |it| Some(format!("{:.1}", it.jerk)),
    },
    Column {
        heading: "turn jerk",
        meaning: "The same for turning, in rad/s³.",
        cell: |it| Some(format!("{:.1}", it.turn_jerk)),
    },
    Column {
        heading: "to goal, m",
        meaning: "The mean distance from the goal at the end of a journey.",
        cell: |it| Some(format!("{:.2}", it.to_goal?)),
    },
    Column {
        heading: "social",
        meaning: "The share of runs in which the chair drove into personal space, or was in an O-space.",
        cell: |it| Some(it.intervals.get("entered_social_space")?.as_percent()),
    },
    Column {
        heading: "O-space",
        meaning: "Runs in which the chair was in the middle of a group.",
        cell: |it| Some(it.social.as_ref()?.entered_o_space.to_string()),
    },
    Column {
        heading: "bumped",
        meaning: "Touches by someone whom the chair was not moving toward. Any other touch is a contact.",
        cell: |it| Some(it.social.as_ref()?.walked_into.to_string()),
    },
    Column {
        heading: "exertion",
        meaning: "The radians of turn that a weak hand could not give, in the runs that arrived.",
        cell: |it| Some(format!("{:.2}", it.social.as_ref()?.exertion.filter(|sum| *sum > 0.0)?)),
    },
    Column {
        heading: "Z, m",
        meaning: "The mean error in depth at the end of joining a group.",
        cell: |it| error(it, 0),
    },
    Column { heading: "X, m", meaning: "The mean error to the side.", cell: |it| error(it, 1) },
    Column {
        heading: "L, m",
        meaning: "The mean error in the width of the group's opening.",
        cell: |it| error(it, 2),
    },
];
