//! Whether the chair may move at all: the stick's age, the buttons and sensor faults.

use handrail_core::Time;
use handrail_core::messages::{Button, Reason, Stick};
use handrail_core::node::Start;

const OVERRIDE_SECONDS: f64 = 20.0;
/// A stick that was silent for this many seconds may have been unplugged and come back deflected.
const VANISHED_SECONDS: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Permit {
    Stop(Reason),
    /// A sensor has failed, and the rider has acknowledged it by centring the stick.
    Crawl(Reason),
    Override,
    Drive,
}

#[derive(Debug, Default)]
pub(super) struct Interlock {
    pub shutting_down: bool,
    emergency: bool,
    pub must_centre: bool,
    fault_acknowledged: bool,
    override_until: Option<Time>,
    started: Option<Time>,
}

impl Interlock {
    /// A restart must neither set off with a held stick nor release an emergency stop.
    pub fn new(start: Start) -> Self {
        Self {
            must_centre: start != Start::First,
            emergency: start == Start::AgainStopped,
            ..Self::default()
        }
    }

    pub fn press(&mut self, now: Time, button: Button) {
        match button {
            Button::Stop => (self.emergency, self.override_until) = (true, None),
            Button::Reset if self.emergency => (self.emergency, self.must_centre) = (false, true),
            // Pressing again does not extend an override.
            Button::Override if !self.emergency && !self.is_overridden(now) => {
                self.override_until = Some(now.plus(OVERRIDE_SECONDS));
            }
            Button::EndOverride => self.override_until = None,
            _ => {}
        }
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
        let age = stick.map(|stick| now.since(stick.stamp).abs());
        let fresh = stick.filter(|_| age.is_some_and(|age| age <= Stick::LIFETIME));
        let centred = centred && fresh.is_some();
        let started = now.since(*self.started.get_or_insert(now)) > start_up;
        self.must_centre =
            !centred && (self.must_centre || age.is_some_and(|age| age > VANISHED_SECONDS));
        self.fault_acknowledged =
            fault.is_some() && (self.fault_acknowledged || centred && started);
        match (fresh, fault) {
            _ if self.shutting_down => Permit::Stop(Reason::ShuttingDown),
            _ if self.emergency => Permit::Stop(Reason::EmergencyStop),
            (None, _) => Permit::Stop(Reason::StickSilent),
            (Some(stick), _) if !stick.is_valid() => Permit::Stop(Reason::StickInvalid),
            _ if self.must_centre => Permit::Stop(Reason::StickNotCentred),
            (_, Some(fault)) if !self.fault_acknowledged => Permit::Stop(fault),
            _ if self.is_overridden(now) => Permit::Override,
            (_, Some(fault)) => Permit::Crawl(fault),
            (_, None) => Permit::Drive,
        }
    }

    fn is_overridden(&self, now: Time) -> bool {
        self.override_until.is_some_and(|until| now < until)
    }
}
