//! Takes the tremor out of one axis of the stick, and leaves the axis alone when it has none.

use std::collections::VecDeque;

use super::scatter::ScatterSmoother;
use super::spectrum::Spectrum;
use super::tracker::Tracker;
use super::{HIGHEST_HERTZ, JITTER_SECONDS, LOWEST_HERTZ};
use crate::shared::lag::lag;

/// Seconds of samples that are kept. A new tracker learns from these first.
const HISTORY_SECONDS: f64 = 0.6;
/// The stick has turned back once it has moved back by this share of its travel.
const REVERSAL_TRAVEL: f64 = 0.04;
/// It shakes if it has turned back three times within the first of these seconds, and last did so within the second.
const CYCLE_SECONDS: f64 = 0.43;
const HALF_CYCLE_SECONDS: f64 = 0.25;
/// Fewer samples than this may all lie on one side of the shake.
const LEAST_SAMPLES: usize = 5;
/// A tracker's skill is from -1 to 1, and is above 0 if it foretells the stick's changes. It is a mean over these seconds.
const SKILL_SECONDS: f64 = 0.4;
/// Cancelling fades in between these skills.
const LEAST_SKILL: f64 = 0.0;
const FULL_SKILL: f64 = 0.15;
/// A tracker is on the wrong frequency if the spectrum's peak is further from it than this many hertz.
const ASTRAY_HERTZ: f64 = 0.8;
/// Changes of less than this share of the travel are noise, and show no skill.
const LEAST_CHANGE: f64 = 0.002;

#[derive(Clone, Copy)]
struct Sample {
    /// Seconds since the first.
    time: f64,
    value: f64,
}

/// One axis of the stick, without its tremor.
#[derive(Clone, Copy)]
pub(super) struct Steadied {
    pub value: f64,
    /// That of the shake that was taken out.
    pub amplitude: f64,
}

struct Lock {
    tracker: Tracker,
    /// The latest changes that are left unexplained, without the tremor and with it.
    errors: [f64; 2],
    skill: f64,
}

impl Lock {
    fn take(&mut self, change: f64, seconds: f64, sample_hertz: f64) {
        let expected = self.tracker.take(change, seconds, sample_hertz);
        let (kept, error) = ((-seconds / JITTER_SECONDS).exp(), change - expected.deliberate);
        self.errors =
            [kept * self.errors[0] + error, kept * self.errors[1] + error - expected.tremor];
        let [without, with] = self.errors.map(|error| error * error);
        // Each sample counts for no more than 1, so a large deliberate move cannot break the lock.
        let skill = (without - with) / (without + with + LEAST_CHANGE * LEAST_CHANGE);
        self.skill = lag(self.skill, skill, seconds, SKILL_SECONDS);
    }

    /// The share of the tremor to cancel.
    fn trust(&self) -> f64 {
        ((self.skill - LEAST_SKILL) / (FULL_SKILL - LEAST_SKILL)).clamp(0.0, 1.0)
    }
}

pub(super) struct Canceller {
    history: VecDeque<Sample>,
    spectrum: Spectrum,
    lock: Option<Lock>,
    /// The furthest that the stick has gone since it last turned back, and whether that was upward.
    extreme: (f64, bool),
    /// The times of the last three turns, oldest first.
    reversals: [f64; 3],
    smoothed: f64,
    scatter: ScatterSmoother,
}

impl Canceller {
    pub fn new(value: f64) -> Self {
        Self {
            history: [Sample { time: 0.0, value }].into(),
            spectrum: Spectrum::new(),
            lock: None,
            extreme: (value, true),
            reversals: [f64::NEG_INFINITY; 3],
            smoothed: value,
            scatter: ScatterSmoother::new(value),
        }
    }

    /// Takes the next `value`, which came `seconds` after the last. A shake whose rhythm is not yet known, or that
    /// has none, is smoothed over `smoothing` seconds.
    pub fn take(&mut self, value: f64, seconds: f64, smoothing: f64) -> Steadied {
        let last = self.history.back().copied().unwrap_or(Sample { time: 0.0, value });
        let now = Sample { time: last.time + seconds, value };
        self.history.push_back(now);
        while self.history.pop_front_if(|it| now.time - it.time > HISTORY_SECONDS).is_some() {}
        let is_shaking = self.is_shaking(now);
        self.track(value - last.value, seconds, is_shaking);

        self.smoothed = lag(self.smoothed, value, seconds, smoothing);
        let [least, most] = self.range(now.time - CYCLE_SECONDS);
        let unlocked = if is_shaking {
            Steadied { value: self.smoothed, amplitude: (most - least) / 2.0 }
        } else {
            Steadied { value, amplitude: 0.0 }
        };
        let tremor = self.lock.as_ref().map_or(value - unlocked.value, |lock| lock.tracker.value());
        let cancelled = self.scatter.take(value - tremor, seconds, smoothing);
        let Some(lock) = &self.lock else { return unlocked };
        // When the shake stops, what was learned of it must not shake the chair in its place.
        let [least, most] = self.range(now.time - 1.0 / lock.tracker.hertz() - seconds / 2.0);
        let cancelled = cancelled.max(least).min(most);
        let blend = |from: f64, to: f64| from + lock.trust() * (to - from);
        Steadied {
            value: blend(unlocked.value, cancelled),
            amplitude: blend(
                unlocked.amplitude,
                lock.tracker.amplitude().min((most - least) / 2.0),
            ),
        }
    }

    /// The least and the greatest value from that time on, or of the last few samples.
    fn range(&self, since: f64) -> [f64; 2] {
        let first = self.history.partition_point(|sample| sample.time < since);
        let recent =
            self.history.range(first.min(self.history.len().saturating_sub(LEAST_SAMPLES))..);
        recent.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], sample| {
            [least.min(sample.value), most.max(sample.value)]
        })
    }

    fn is_shaking(&mut self, now: Sample) -> bool {
        let (extreme, is_rising) = self.extreme;
        let back = if is_rising { extreme - now.value } else { now.value - extreme };
        if back < 0.0 {
            self.extreme.0 = now.value;
        } else if back > REVERSAL_TRAVEL {
            self.extreme = (now.value, !is_rising);
            self.reversals = [self.reversals[1], self.reversals[2], now.time];
        }
        let [first, _, last] = self.reversals;
        last - first <= CYCLE_SECONDS && now.time - last <= HALF_CYCLE_SECONDS
    }

    fn track(&mut self, change: f64, seconds: f64, is_shaking: bool) {
        let span = self.history.back().zip(self.history.front());
        let span = span.map_or(seconds, |(last, first)| last.time - first.time);
        let sample_hertz = (self.history.len() - 1) as f64 / span;
        self.spectrum.take(change, seconds);
        self.lock.iter_mut().for_each(|lock| lock.take(change, seconds, sample_hertz));
        self.lock.take_if(|lock| {
            !(LOWEST_HERTZ..HIGHEST_HERTZ).contains(&lock.tracker.hertz())
                || lock.trust() == 0.0 && !is_shaking
        });
        let peak = self.spectrum.peak(sample_hertz / 2.0);
        let Some(hertz) = peak.filter(|hertz| is_shaking && *hertz >= LOWEST_HERTZ) else {
            return;
        };
        let is_astray = |lock: &Lock| {
            lock.trust() == 0.0
                || lock.trust() < 1.0 && (lock.tracker.hertz() - hertz).abs() > ASTRAY_HERTZ
        };
        if self.lock.as_ref().is_none_or(is_astray) {
            let lock = self.lock.insert(Lock {
                tracker: Tracker::new(hertz),
                errors: [0.0; 2],
                skill: 0.0,
            });
            for (before, after) in self.history.iter().zip(self.history.iter().skip(1)) {
                lock.take(after.value - before.value, after.time - before.time, sample_hertz);
            }
        }
    }
}
