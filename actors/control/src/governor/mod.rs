//! The governor: the one gate between any assistance and the drive.
//!
//! It knows only the chair file, the odometry and the obstacle memory.

mod config;
mod envelope;
mod forecast;
mod interlock;

pub use config::GovernorConfig;
use envelope::Envelope;
use handrail_core::files::FileError;
use handrail_core::messages::{Button, Command, Odometry, Reason, Request, Surroundings, Tick};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::{Assist, Chair, Time, Velocity, ports};
use interlock::{Interlock, Permit};

use crate::whereabouts::Whereabouts;

/// m/s, under an override or after a sensor has failed.
const CRAWL_SPEED: f64 = 0.2;
/// A command is taken to stand as long as recent ones did, within these bounds in seconds.
const SHORTEST_CYCLE: f64 = 0.05;
const LONGEST_CYCLE: f64 = 0.5;

ports! {
    pub enum Input {
        request: Request(Request),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        buttons: Buttons(Button) [optional],
        tick: Tick(Tick),
    }
}

ports! {
    pub enum Output {
        command: Command(Command),
    }
}

pub struct Governor {
    config: GovernorConfig,
    chair: Chair,
    assist: Assist,
    whereabouts: Whereabouts,
    interlock: Interlock,
    request: Option<Request>,
    cycle: f64,
    decided: Option<Time>,
    /// Something has arrived since the last decision.
    has_news: bool,
}

impl Governor {
    fn decide(&mut self, now: Time) -> Output {
        let waited = self.decided.replace(now).map_or(0.0, |decided| now.since(decided));
        self.cycle = (self.cycle - 0.1 * waited).max(waited).clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
        self.has_news = false;

        let stick = self.request.map(|request| request.stick);
        let timeout = self.config.sensor_timeout;
        let fault = self.whereabouts.fault(now, timeout).filter(|_| self.assist.guards());
        let permit = self.interlock.permit(now, stick.as_ref(), fault, timeout);
        let mut command = Command::stop(now);
        command.stick_stamp = stick.map(|stick| stick.stamp);
        command.wish = stick.map(|stick| self.chair.unassisted(&stick)).unwrap_or_default();
        command.notice = match permit {
            Permit::Stop(reason) | Permit::Crawl(reason) => Some(reason),
            Permit::Override => Some(Reason::Override),
            Permit::Drive => None,
        };
        (command.velocity, command.reason) = self.govern(now, permit, command.wish);
        // With no usable sample there is no input to leave untouched.
        let has_input = !matches!(command.notice, Some(Reason::StickSilent | Reason::StickInvalid));
        if has_input && command.velocity == command.wish {
            command.reason = None;
        }
        self.whereabouts.in_flight.push(now, command.velocity);
        Output::Command(command.into())
    }

    fn govern(&mut self, now: Time, permit: Permit, wish: Velocity) -> (Velocity, Option<Reason>) {
        let (asked, reason) = self.within_wish(wish);
        let crawl = Velocity::new(CRAWL_SPEED, CRAWL_SPEED / self.chair.footprint.radius());
        let situation = self.whereabouts.situation(now);
        let (wanted, reason) = match permit {
            Permit::Stop(reason) => return (Velocity::ZERO, Some(reason)),
            Permit::Override => return (asked.capped(crawl), Some(Reason::Override)),
            Permit::Crawl(fault) => (asked.capped(crawl), Some(fault)),
            Permit::Drive => (asked, reason),
        };
        if wanted.is_zero() || !self.assist.guards() {
            return (wanted, reason);
        }
        let (safe, objection) =
            Envelope::new(&self.chair, &self.config, &situation, self.cycle, wanted).limit(wanted);
        (safe, objection.or(reason))
    }

    /// The request, unless it is faster than the stick, goes against it, or has no reason to differ.
    fn within_wish(&self, wish: Velocity) -> (Velocity, Option<Reason>) {
        let Some(Request { velocity, reason, .. }) = self.request else {
            return (Velocity::ZERO, None);
        };
        let is_part_of = |part: f64, whole: f64| (whole.min(0.0)..=whole.max(0.0)).contains(&part);
        if is_part_of(velocity.v, wish.v)
            && is_part_of(velocity.omega, wish.omega)
            && (velocity == wish || reason.is_some())
        {
            (velocity, reason)
        } else {
            (Velocity::ZERO, Some(Reason::RequestRefused))
        }
    }
}

impl Node for Governor {
    const KIND: &'static str = "governor";
    const ROLE: Role = Role::Governor;
    type Config = GovernorConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: GovernorConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            config,
            chair: setup.chair.clone(),
            assist: setup.assist,
            whereabouts: Whereabouts::new(&setup.chair),
            interlock: Interlock::default(),
            request: None,
            cycle: SHORTEST_CYCLE,
            decided: None,
            has_news: false,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => {
                self.whereabouts.take_odometry(&odometry);
                self.has_news = true;
                return;
            }
            Input::Surroundings(surroundings) => {
                self.whereabouts.take_surroundings(surroundings);
                self.has_news = true;
                return;
            }
            Input::Tick(_) if self.decided == Some(now) && !self.has_news => return,
            Input::Tick(_) => {}
            Input::Request(request) => self.request = Some(*request),
            Input::Buttons(button) => self.interlock.press(now, *button),
        }
        outputs.push(self.decide(now));
    }

    fn halt(&mut self, now: Time, outputs: &mut Vec<Output>) {
        self.interlock.shutting_down = true;
        outputs.push(self.decide(now));
    }
}
