//! The governor: the one gate between any assistance and the drive.
//!
//! It knows only the chair file, the odometry and the obstacle memory.

mod authority;
mod config;
mod envelope;
mod forecast;
mod interlock;
mod slot;
mod unseen;

pub(crate) use authority::Authority;
pub use config::GovernorConfig;
pub(crate) use envelope::Envelope;
use handrail_core::files::FileError;
use handrail_core::messages::{
    Button, Command, Odometry, Reason, Request, Settings, Surroundings, Tick,
};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::{Assist, Chair, Profile, Time, Velocity, ports};
use interlock::{Interlock, Permit};
pub(crate) use slot::is_in_slot;

use crate::whereabouts::Whereabouts;

/// m/s, under an override or after a sensor has failed.
const CRAWL_SPEED: f64 = 0.2;
/// A command is taken to stand as long as recent ones did, within these bounds in seconds.
pub(crate) const SHORTEST_CYCLE: f64 = 0.05;
const LONGEST_CYCLE: f64 = 2.0;
/// The rider is told what holds the chair after this many seconds.
pub(crate) const HELD_SECONDS: f64 = 1.0;

ports! {
    pub enum Input {
        request: Request(Request),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        buttons: Buttons(Button) [optional],
        settings: Settings(Settings) [optional],
        tick: Tick(Tick),
    }
}

ports! {
    pub enum Output {
        command: Command(Command),
    }
}

pub struct Governor {
    /// As the graph gives it, and as it is for this rider.
    declared: GovernorConfig,
    config: GovernorConfig,
    chair: Chair,
    profile: Profile,
    assist: Assist,
    whereabouts: Whereabouts,
    interlock: Interlock,
    request: Option<Request>,
    cycle: f64,
    decided: Option<Time>,
    /// Something has arrived since the last decision.
    has_news: bool,
    was_overridden: bool,
    held_since: Option<Time>,
}

impl Governor {
    fn decide(&mut self, now: Time) -> Output {
        let waited = self.decided.replace(now).map_or(0.0, |decided| now.since(decided));
        // Jitter is remembered for a second or so, and a single pause for less.
        self.cycle = (self.cycle * if self.cycle > 0.3 { 0.7 } else { 1.0 } - 0.2 * waited)
            .max(waited)
            .clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
        self.has_news = false;

        let stick = self.request.map(|request| request.stick);
        let centred = stick.is_some_and(|stick| self.profile.is_centred(&stick));
        let timeout = self.config.sensor_timeout;
        let fault = self.whereabouts.fault(now, timeout);
        let mut permit = self.interlock.permit(
            now,
            stick.as_ref(),
            centred,
            fault.filter(|_| self.assist.guards()),
            timeout,
        );
        // An override obeys the stick itself, which on a journey says only "go on".
        let is_overridden = permit == Permit::Override;
        if std::mem::replace(&mut self.was_overridden, is_overridden) != is_overridden
            && !centred
            && self.request.and_then(|request| request.reason).is_some_and(Reason::is_of_a_journey)
        {
            (self.interlock.must_centre, permit) = (true, Permit::Stop(Reason::StickNotCentred));
        }
        let mut command = Command::stop(now);
        command.stick_stamp = stick.map(|stick| stick.stamp);
        command.wish =
            stick.map(|stick| self.profile.wish(&self.chair, &stick)).unwrap_or_default();
        command.notice = match permit {
            Permit::Stop(reason) | Permit::Crawl(reason) => Some(reason),
            Permit::Override => Some(Reason::Override),
            Permit::Drive => fault.filter(|_| self.assist == Assist::Warn),
        };
        self.govern(permit, &mut command);
        command.notice = command.notice.or(self.advise_if_held(&command));
        // With no usable sample there is no input to leave untouched.
        let has_input = !matches!(command.notice, Some(Reason::StickSilent | Reason::StickInvalid));
        if has_input && command.velocity == command.wish {
            command.reason = None;
        }
        command.guidance = self
            .request
            .filter(|request| request.velocity == command.velocity)
            .and_then(|request| request.guidance);
        self.whereabouts.in_flight.push(now, command.velocity);
        Output::Command(command.into())
    }

    /// Fills in the command's velocity and its reason.
    fn govern(&mut self, permit: Permit, command: &mut Command) {
        let (asked, reason) = self.within_wish(command.wish);
        let crawl = Velocity::new(CRAWL_SPEED, CRAWL_SPEED / self.chair.footprint.radius());
        (command.velocity, command.reason) = match permit {
            Permit::Stop(reason) => (Velocity::ZERO, Some(reason)),
            // Whoever overrides means to touch something, so nothing steers them off it.
            Permit::Override => (command.wish.capped(crawl), Some(Reason::Override)),
            Permit::Crawl(fault) => (asked.capped(crawl), Some(fault)),
            Permit::Drive => (asked, reason),
        };
        command.advised = command.velocity;
        let situation = self.whereabouts.situation(command.stamp);
        if command.velocity.is_zero() || permit == Permit::Override || self.assist == Assist::Off {
            return;
        }
        let envelope =
            Envelope::new(&self.chair, &self.config, &situation, self.cycle, command.velocity);
        let (mut safe, mut objection) = envelope.limit(command.velocity);
        if let Some(slower) = envelope.awaiting_confirmation(safe) {
            (safe, objection) = envelope.limit(slower);
            objection = objection.or(Some(Reason::UnconfirmedReturn));
        }
        command.advised = safe;
        if self.assist.guards() {
            (command.velocity, command.reason) = (safe, objection.or(command.reason));
        } else {
            command.notice = command.notice.or(objection);
        }
    }

    /// What would free a chair that has stood for a while, against the rider's wish, for something out of view.
    fn advise_if_held(&mut self, command: &Command) -> Option<Reason> {
        let is_held = self.assist.guards()
            && command.notice.is_none()
            && !command.wish.is_zero()
            && (command.velocity.is_zero() || command.reason == Some(Reason::Looking))
            && !command.reason.is_some_and(Reason::is_of_a_journey);
        self.held_since = is_held.then(|| self.held_since.unwrap_or(command.stamp));
        self.held_since.filter(|since| command.stamp.since(*since) >= HELD_SECONDS)?;
        let situation = self.whereabouts.situation(command.stamp);
        let envelope =
            Envelope::new(&self.chair, &self.config, &situation, self.cycle, command.wish);
        envelope.holder_out_of_view(command.wish).map(|(_, advice)| advice)
    }

    /// The request, unless it goes beyond what the stick allows or has no reason to differ from it.
    fn within_wish(&self, wish: Velocity) -> (Velocity, Option<Reason>) {
        let Some(Request { velocity, reason, .. }) = self.request else {
            return (Velocity::ZERO, None);
        };
        let may_turn = self.assist.steers() || self.profile.tremor_filter > 0.0;
        if Authority::new(&self.chair, wish, may_turn).confine(velocity) == velocity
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
        if setup.chair.walker.is_some() {
            return Err(
                setup.error("governs a chair, and the graph has a walker; use a `brake_governor`")
            );
        }
        Ok(Self {
            declared: config.clone(),
            config: config.for_rider(&setup.profile),
            chair: setup.chair.clone(),
            profile: setup.profile.clone(),
            assist: setup.assist,
            whereabouts: Whereabouts::new(&setup.chair),
            interlock: Interlock::new(setup.start),
            request: None,
            cycle: SHORTEST_CYCLE,
            decided: None,
            has_news: false,
            was_overridden: false,
            held_since: None,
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
            Input::Settings(settings) if settings.replace(self.assist, &self.profile) => {
                (self.assist, self.profile) = (settings.assist, settings.profile.clone());
                self.config = self.declared.clone().for_rider(&self.profile);
                // A held stick may mean something else now.
                self.interlock.must_centre = true;
            }
            Input::Settings(_) => return,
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
