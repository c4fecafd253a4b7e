//! Follows the advice of a researcher's own law, and never waits for it.

use std::collections::VecDeque;

use handrail_core::messages::{LawAdvice, Reason, Request, Stick};
use handrail_core::{Time, Velocity};
use handrail_safety::Authority;

/// A law is late once a sample has gone unanswered for more seconds.
const LATE_SECONDS: f64 = 0.1;
/// It must then be on time for this many seconds, so that the chair does not flicker between two kinds of help.
const ON_TIME_SECONDS: f64 = 0.5;
/// It is more than a stick of 1 kHz gives in the time that a law has.
const MOST_SAMPLES: usize = 256;

/// One sample of the rider's stick.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub came: Time,
    pub stick: Stick,
    /// What it asks for after the tremor filter, and why that is not what it asked for before.
    pub wish: (Velocity, Option<Reason>),
    pub authority: Authority,
}

#[derive(Default)]
pub(super) struct LawFollower {
    unanswered: VecDeque<Sample>,
    /// Advice can come ahead of its sample, as it always does on the stepped executor.
    early: Option<LawAdvice>,
    /// The sample that was last answered, and the answer.
    answered: Option<(Sample, Velocity)>,
    late_at: Option<Time>,
    was_asked: bool,
}

impl LawFollower {
    /// The request for `sample`, by the newest advice at hand.
    pub fn take_sample(&mut self, sample: Sample) -> Request {
        self.was_asked = true;
        self.note_lateness(sample.came);
        self.unanswered.drain(..self.unanswered.len().saturating_sub(MOST_SAMPLES - 1));
        self.unanswered.push_back(sample);
        if let Some(advice) = self.early.take() {
            self.take_advice(sample.came, advice);
        }
        self.request(sample.came, &sample)
    }

    /// If `advice` answers the newest sample, gives the request for that sample again.
    pub fn take_advice(&mut self, now: Time, advice: LawAdvice) -> Option<Request> {
        let is_its = |sample: &Sample| sample.stick.stamp == advice.stamp;
        let Some(place) = self.unanswered.iter().rposition(is_its) else {
            self.early = Some(advice);
            return None;
        };
        self.note_lateness(now);
        let sample = self.unanswered.drain(..=place).next_back()?;
        self.answered = Some((sample, advice.velocity));
        self.unanswered.is_empty().then(|| self.request(now, &sample))
    }

    /// Is told of every sample once it has its request. If something else gave that, no advice may bring an older
    /// sample back.
    pub fn end_cycle(&mut self) {
        if !std::mem::take(&mut self.was_asked) {
            *self = Self::default();
        }
    }

    fn note_lateness(&mut self, now: Time) {
        if self.unanswered.front().is_some_and(|oldest| now.since(oldest.came) > LATE_SECONDS) {
            self.late_at = Some(now);
        }
    }

    fn request(&self, now: Time, sample: &Sample) -> Request {
        let (wish, filtered) = sample.wish;
        let fresh = self.answered.filter(|(then, _)| Stick::seconds_left(then.came, now).is_some());
        let (velocity, reason) = match fresh {
            _ if self.late_at.is_some_and(|late| now.since(late) < ON_TIME_SECONDS) => {
                (wish, Some(Reason::LawLate))
            }
            Some((_, advised)) if !(advised.v.is_finite() && advised.omega.is_finite()) => {
                (wish, Some(Reason::LawInvalid))
            }
            Some((then, advised)) if advised != then.wish.0 => {
                (sample.authority.confine(advised), Some(Reason::FollowingLaw))
            }
            // A law that left the last sample alone is taken to leave this one alone.
            _ => (wish, filtered),
        };
        Request::new(sample.stick, velocity, reason)
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::Chair;

    use super::*;

    const HALF: Velocity = Velocity::new(0.5, 0.0);

    fn at(seconds: f64) -> Time {
        Time::from_seconds(seconds)
    }

    fn sample(seconds: f64, forward: f64) -> Sample {
        let wish = Velocity::new(forward, 0.0);
        Sample {
            came: at(seconds),
            stick: Stick { stamp: at(seconds), forward, turn: 0.0 },
            wish: (wish, None),
            authority: Authority::new(&Chair::built_in().unwrap(), wish, true),
        }
    }

    /// The reasons over 2 s of a 50 Hz stick, with a law that takes `cycles` samples over each answer.
    fn reasons(cycles: impl Fn(usize) -> usize) -> Vec<Option<Reason>> {
        let (mut follower, mut working_on) = (LawFollower::default(), 0);
        let seconds = |cycle: usize| cycle as f64 * 0.02;
        let step = |cycle| {
            let request = follower.take_sample(sample(seconds(cycle), 1.0));
            if cycle >= working_on + cycles(working_on) {
                let advice = LawAdvice::new(at(seconds(working_on)), HALF);
                follower.take_advice(at(seconds(cycle) + 0.001), advice);
                working_on = cycle.max(working_on + 1);
            }
            request.reason
        };
        (0..100).map(step).collect()
    }

    #[test]
    fn advice_is_used_whether_it_comes_before_its_sample_or_after() {
        let mut follower = LawFollower::default();
        assert_eq!(follower.take_sample(sample(0.0, 1.0)).velocity.v, 1.0);
        assert_eq!(
            follower.take_advice(at(0.001), LawAdvice::new(at(0.0), HALF)).unwrap().velocity,
            HALF
        );
        assert_eq!(follower.take_advice(at(0.02), LawAdvice::new(at(0.02), Velocity::ZERO)), None);
        assert_eq!(follower.take_sample(sample(0.02, 1.0)).velocity, Velocity::ZERO);
    }

    #[test]
    fn held_advice_never_outlasts_a_stick_that_is_let_go_or_reversed() {
        for forward in [0.0, -0.4] {
            let mut follower = LawFollower::default();
            follower.take_sample(sample(0.0, 1.0));
            follower.take_advice(at(0.001), LawAdvice::new(at(0.0), HALF));
            assert_eq!(follower.take_sample(sample(0.02, forward)).velocity, Velocity::ZERO);
        }
    }

    #[test]
    fn a_law_that_is_slower_than_the_stick_is_followed_until_it_is_late() {
        assert!(reasons(|_| 2)[3..].iter().all(|reason| *reason == Some(Reason::FollowingLaw)));
        for cycles in [4, 8, 1000] {
            assert!(reasons(|_| cycles)[9..].iter().all(|reason| *reason == Some(Reason::LawLate)));
        }
    }

    #[test]
    fn a_law_that_was_late_once_is_followed_again_after_half_a_second() {
        let reasons = reasons(|cycle| if cycle == 10 { 10 } else { 0 });
        let late: Vec<_> = (0..100).filter(|at| reasons[*at] == Some(Reason::LawLate)).collect();
        // It has caught up just after sample 21.
        assert_eq!(late, (16..=46).collect::<Vec<_>>());
    }

    #[test]
    fn no_advice_brings_back_a_sample_that_something_else_has_followed() {
        let mut follower = LawFollower::default();
        follower.take_sample(sample(0.0, 1.0));
        follower.end_cycle();
        follower.end_cycle();
        assert_eq!(follower.take_advice(at(0.03), LawAdvice::new(at(0.0), HALF)), None);
    }
}
