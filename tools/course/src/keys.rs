//! The page's own stick: its keys, its pad, or a gamepad that the browser reads.

use handrail_console::{Refused, Sample, StickHolder};
use handrail_core::Time;
use handrail_core::messages::{Stick, Switches};

use crate::device::Reading;

/// These are seconds. After so long with no sample, the stick has been let go.
const LET_GO: f64 = Stick::LIFETIME;
/// A press of the fifth switch lasts this much longer than the profile's `debounce`.
const FIFTH_PRESS: f64 = 0.15;
/// A push beyond this share of the stick's travel closes a switch.
const CLOSES: f64 = 0.5;

/// Its times are on the page's clock.
#[derive(Default)]
pub struct Keys {
    pub holder: StickHolder,
    newest: Option<Stick>,
    fifth_until: Option<Time>,
}

impl Keys {
    pub fn take(&mut self, sample: &Sample, now: Time) -> Result<(), Refused> {
        if self.holder.admits(sample, now)? {
            self.newest = Some(Stick { stamp: now, forward: sample.forward, turn: sample.turn });
        }
        Ok(())
    }

    pub fn press_fifth(&mut self, now: Time, debounce: f64) {
        self.fifth_until = Some(now.plus(debounce + FIFTH_PRESS));
    }

    pub fn reading(&self, now: Time, as_switches: bool) -> Reading {
        let stick = self.newest.filter(|stick| now.since(stick.stamp) <= LET_GO);
        let stick = stick.unwrap_or(Stick { stamp: now, forward: 0.0, turn: 0.0 });
        if !as_switches {
            return Reading::Stick(stick);
        }
        let mut switches = Switches::open(now);
        (switches.forward, switches.reverse) = (stick.forward > CLOSES, stick.forward < -CLOSES);
        (switches.left, switches.right) = (stick.turn > CLOSES, stick.turn < -CLOSES);
        switches.fifth = self.fifth_until.is_some_and(|until| now < until);
        Reading::Switches(switches)
    }
}
