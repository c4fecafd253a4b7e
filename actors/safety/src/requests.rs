//! Matches each request to a sample that the governor has itself read from the stick.

use std::collections::VecDeque;

use handrail_core::Time;
use handrail_core::messages::{Request, Stick};

/// A sample and its request come by two ways, and either may be first by this many seconds.
const RACE_SECONDS: f64 = 0.05;
/// It is more than a stick of 1 kHz gives in one sample's lifetime.
const MOST_SAMPLES: usize = 512;

#[derive(Debug, Default)]
pub(crate) struct Requests {
    /// Without a stick of its own, as outside a graph, the governor can only take a request's word.
    reads_stick: bool,
    /// The samples from the one that was last answered, each with when it came.
    samples: VecDeque<(Time, Stick)>,
    /// The newest request that answers a real sample.
    pub matched: Option<Request>,
    /// A newer one that does not, and since when none has.
    unmatched: Option<(Time, Request)>,
}

fn is_same(one: &Stick, other: &Stick) -> bool {
    let bits = |stick: &Stick| (stick.stamp, stick.forward.to_bits(), stick.turn.to_bits());
    bits(one) == bits(other)
}

impl Requests {
    pub fn new(reads_stick: bool) -> Self {
        Self { reads_stick, ..Self::default() }
    }

    /// Gives whether a request was waiting for it.
    pub fn take_sample(&mut self, now: Time, sample: Stick) -> bool {
        self.samples.drain(..self.samples.len().saturating_sub(MOST_SAMPLES - 1));
        self.samples.push_back((now, sample));
        self.unmatched.is_some_and(|(_, request)| self.take_request(now, request))
    }

    /// Gives whether it answers a real sample, and none that is older than the last answered.
    pub fn take_request(&mut self, now: Time, request: Request) -> bool {
        let place = self.samples.iter().rposition(|(_, sample)| is_same(sample, &request.stick));
        if place.is_none() && self.reads_stick {
            self.unmatched = Some((self.unmatched.map_or(now, |(since, _)| since), request));
            return false;
        }
        self.samples.drain(..place.unwrap_or(0));
        (self.matched, self.unmatched) = (Some(request), None);
        true
    }

    /// Whether requests answer samples that the stick never gave.
    pub fn are_forged(&self, now: Time) -> bool {
        self.unmatched.is_some_and(|(since, _)| now.since(since) > RACE_SECONDS)
    }

    /// The newest sample, if the requests have fallen behind the stick.
    pub fn unanswered(&self, now: Time) -> Option<Stick> {
        let (waiting_since, _) = self.samples.get(1)?;
        self.samples
            .back()
            .map(|(_, newest)| *newest)
            .filter(|_| now.since(*waiting_since) > RACE_SECONDS)
    }
}
