//! Whether the chair may move at all: the stick's age, the buttons and sensor faults.

use handrail_core::Time;
use handrail_core::messages::{Button, Reason, Stick};
use handrail_core::node::Start;

use crate::latch::Latch;

/// A stick that was silent for this many seconds may have been unplugged and come back deflected.
pub(crate) const VANISHED_SECONDS: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Permit {
    Stop(Reason),
    /// A sensor has failed, and the rider has acknowledged it by centring the stick.
    Crawl(Reason),
    Override,
    Drive,
}

#[derive(Debug)]
pub(crate) struct Interlock {
    pub latch: Latch,
    pub must_centre: bool,
    fault_acknowledged: bool,
    started: Option<Time>,
}

impl Interlock {
    /// A restart must not set off with a held stick.
    pub fn new(start: Start) -> Self {
        let must_centre = start != Start::First;
        Self { latch: Latch::new(start), must_centre, fault_acknowledged: false, started: None }
    }

    pub fn press(&mut self, now: Time, button: Button) {
        self.must_centre |= self.latch.press(now, button);
    }

    /// Sensors get `start_up` seconds to appear, so that a stick at rest then acknowledges nothing.
    pub fn permit(
        &mut self,
        now: Time,
        stick: Option<&Stick>,
        centred: bool,
        fault: Option<Reason>,
        start_up: f64,
    ) -> Permit {
        let fresh = stick.filter(|stick| Stick::seconds_left(stick.stamp, now).is_some());
        let has_vanished =
            stick.is_some_and(|stick| now.since(stick.stamp).abs() > VANISHED_SECONDS);
        let centred = centred && fresh.is_some();
        let started = now.since(*self.started.get_or_insert(now)) > start_up;
        self.must_centre = !centred && (self.must_centre || has_vanished);
        self.fault_acknowledged =
            fault.is_some() && (self.fault_acknowledged || centred && started);
        match (self.latch.stop(), fresh, fault) {
            (Some(stop), ..) => Permit::Stop(stop),
            (_, None, _) => Permit::Stop(Reason::StickSilent),
            (_, Some(stick), _) if !stick.is_valid() => Permit::Stop(Reason::StickInvalid),
            _ if self.must_centre => Permit::Stop(Reason::StickNotCentred),
            (.., Some(fault)) if !self.fault_acknowledged => Permit::Stop(fault),
            _ if self.latch.is_overridden(now) => Permit::Override,
            (.., Some(fault)) => Permit::Crawl(fault),
            (.., None) => Permit::Drive,
        }
    }
}
