//! Which page holds a simulated chair's stick, and whether its push still counts.

use handrail_core::Time;
use serde::Deserialize;

use super::server::Refused;

/// These are seconds. A sample that was held up for longer is not where the hand is now, and a push that was
/// silent for longer has to begin again.
const LONGEST_SILENCE: f64 = 0.5;
/// Another page may take the stick after this long.
const HOLD_ON_STICK: f64 = 1.0;

/// One sample of a page's stick. Its times are the page's reckoning of the graph's clock.
#[derive(Deserialize)]
pub struct Sample {
    page: String,
    sent: f64,
    /// When the stick left its centre.
    since: Option<f64>,
    /// From -1 to 1.
    pub forward: f64,
    /// From -1, to the right, to 1.
    pub turn: f64,
}

struct Push {
    page: String,
    since: Option<f64>,
    heard: Time,
    is_spent: bool,
}

/// The last push that was obeyed.
#[derive(Default)]
pub struct StickHolder(Option<Push>);

impl StickHolder {
    /// The page that drove last, and whether it still does.
    pub fn page(&self, now: Time) -> Option<(&str, bool)> {
        self.0.as_ref().map(|push| (push.page.as_str(), now.since(push.heard) < HOLD_ON_STICK))
    }

    /// The push in hand counts no longer. The governor now waits for a centred stick, and would take a mere pause in
    /// the samples for one.
    pub fn require_centring(&mut self) {
        self.0.iter_mut().for_each(|push| push.is_spent = true);
    }

    /// Whether `sample` is to be passed on.
    pub fn admits(&mut self, sample: &Sample, now: Time) -> Result<bool, Refused> {
        let is_recent = |time: f64| (now.seconds() - time).abs() <= LONGEST_SILENCE;
        if !(-1.0..=1.0).contains(&sample.forward) || !(-1.0..=1.0).contains(&sample.turn) {
            return Err("A stick's axes run from -1 to 1.".into());
        } else if self.page(now).is_some_and(|(page, is_held)| is_held && page != sample.page) {
            return Err("Someone else is driving.".into());
        } else if !is_recent(sample.sent) || sample.forward == 0.0 && sample.turn == 0.0 {
            return Ok(is_recent(sample.sent));
        }
        let is_same = |push: &&Push| push.page == sample.page && push.since == sample.since;
        let counts = sample.since.is_none_or(|since| match self.0.as_ref().filter(is_same) {
            Some(push) => !push.is_spent && is_recent(push.heard.seconds()),
            None => is_recent(since),
        });
        if !counts {
            return Err("Let go of the stick, and push it again.".into());
        }
        let (page, since) = (sample.page.clone(), sample.since);
        self.0 = Some(Push { page, since, heard: now, is_spent: false });
        Ok(true)
    }
}
