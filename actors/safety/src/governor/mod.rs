//! The governor: the one gate between any assistance and the drive.
//!
//! It knows only the chair file, the stick, the odometry and the obstacle memory.

#[cfg(test)]
mod tests;

use handrail_core::files::FileError;
use handrail_core::messages::{
    Button, Command, DriveStatus, GuardedOutline, MotionCheck, Odometry, Reason, Request, Response,
    Seating, Settings, Stick, Surroundings, SwitchStatus, Tick,
};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::{Assist, Chair, Profile, Time, Velocity, ports};

use crate::interlock::{Interlock, Permit};
use crate::requests::Requests;
use crate::response::ResponseCheck;
use crate::seat::Seat;
use crate::timers::ConditionTimer;
use crate::{Authority, Envelope, GovernorConfig, ModeFloor, StateEstimate, Sticks};

/// m/s, under an override or after a sensor has failed. A bump at this speed hurts nobody.
const CRAWL_SPEED: f64 = 0.2;
/// A command is taken to stand as long as recent ones did, within these bounds in seconds.
pub const SHORTEST_CYCLE: f64 = 0.05;
const LONGEST_CYCLE: f64 = 2.0;
/// Jitter in the cycle is forgotten at these seconds a second, so it counts for a second or so.
const JITTER_FADING: f64 = 0.2;
/// A wait of more seconds was a single pause, and each decision keeps only this share of it.
const PAUSE_SECONDS: f64 = 0.3;
const PAUSE_KEPT: f64 = 0.7;
/// A bend that a wall forbids is driven straight for no more than these metres. The rider did not ask to follow it.
const STRAIGHTENED_METRES: f64 = 1.5;
/// The rider is told what holds the chair after this many seconds. A shorter hold is usual in a doorway.
pub const HELD_SECONDS: f64 = 1.0;

ports! {
    /// A graph need not wire `joystick`, `motion`, `seating` and `drive_status`. They then come from the sources of the
    /// request and the surroundings, from any device that reports the seat, and from the drive.
    pub enum Input {
        request: Request(Request),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        buttons: Buttons(Button) [optional],
        settings: Settings(Settings) [optional],
        tick: Tick(Tick),
        joystick: Joystick(Stick) [optional],
        motion: Motion(MotionCheck) [optional],
        switch_status: SwitchStatus(SwitchStatus) [optional],
        seating: Seating(Seating) [optional],
        drive_status: DriveStatus(DriveStatus) [optional],
    }
}

ports! {
    /// `response` is sent when the chair proves worse than its file, and `outline` if its seat changes its footprint.
    pub enum Output {
        command: Command(Command),
        response: Response(Response),
        outline: Outline(GuardedOutline),
    }
}

/// The `governor` node: it turns each request into the command that a chair's drive gets.
pub struct Governor {
    /// As the graph gives it, and as it is for this rider.
    declared: GovernorConfig,
    config: GovernorConfig,
    chair: Chair,
    profile: Profile,
    assist: Assist,
    floor: ModeFloor,
    has_refused_settings: bool,
    state: StateEstimate,
    response: ResponseCheck,
    /// A recorded chair does not answer these commands, so nothing can be learned of it.
    is_obeyed: bool,
    interlock: Interlock,
    sticks: Sticks,
    requests: Requests,
    cycle: f64,
    decided: Option<Time>,
    /// Something has arrived since the last decision.
    has_news: bool,
    was_overridden: bool,
    /// The stick that has driven under this override.
    overrider: Option<usize>,
    /// The last report of switches that move nothing.
    switch_fault: Option<SwitchStatus>,
    /// Why no command reaches the drive.
    drive_fault: Option<Reason>,
    drive_notice: Option<Reason>,
    held: ConditionTimer,
    /// Metres driven straight against a bend that was asked for, since the chair last did as the rider wished.
    straightened: f64,
    seat: Seat,
}

impl Governor {
    fn decide(&mut self, now: Time) -> Output {
        let waited = self.decided.replace(now).map_or(0.0, |decided| now.since(decided));
        let kept = if self.cycle > PAUSE_SECONDS { PAUSE_KEPT } else { 1.0 };
        self.cycle = (self.cycle * kept - JITTER_FADING * waited)
            .max(waited)
            .clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
        self.has_news = false;

        self.state.in_flight = self.response.in_flight();
        if let Some(doubt) = self.state.speed_doubt() {
            self.state.in_flight = self.state.in_flight.scaled(Velocity::new(doubt.gain, 1.0));
        }
        let request = self.requests.matched;
        let fault = self.state.fault(now, self.config.sensor_timeout);
        let permit = self.permit(now, fault);
        let mut command = Command::stop(now);
        if let Some(Request { stick, .. }) = request {
            command.stick_stamp = Some(stick.stamp);
            command.wish = self.profile.wish(&self.chair, &stick);
        }
        let is_not_moving = self.state.check().is_some_and(|check| check.is_not_moving);
        command.notice = match permit {
            Permit::Stop(reason) | Permit::Crawl(reason) => Some(reason),
            Permit::Override if is_not_moving => Some(Reason::OverrideNotMoving),
            Permit::Override => Some(Reason::Override),
            Permit::Drive => fault.filter(|_| self.assist == Assist::Warn),
        };
        self.govern(permit, &mut command);
        if command.velocity == command.wish {
            self.straightened = 0.0;
        } else if command.velocity.omega == 0.0 && command.wish.omega != 0.0 {
            self.straightened += command.velocity.v.abs() * waited;
        }
        let given = request.and_then(|request| request.reason);
        let way_back = given.filter(|reason| reason.is_of_the_way_back());
        let held = self.advise_if_held(&command).filter(|_| way_back.is_none());
        command.notice = (command.notice.or(held))
            .or(self.sticks.notice(now))
            .or(is_not_moving.then_some(Reason::NotMoving))
            .or(way_back)
            .or(self.has_refused_settings.then_some(Reason::SettingsRefused))
            .or(self.state.check().and_then(|check| check.notice))
            .or(self.response.notice())
            .or(given.filter(|reason| reason.is_law_fault()))
            .or(self.seat.notice)
            .or(self.drive_notice);
        // With no usable sample there is no input to leave untouched.
        let has_input = request.is_some()
            && !matches!(command.notice, Some(Reason::StickSilent | Reason::StickInvalid));
        if has_input && command.velocity == command.wish {
            command.reason = None;
        }
        // Switches at fault give a centred stick or none, so without this the rider would not learn why.
        if matches!(permit, Permit::Drive | Permit::Crawl(_) | Permit::Stop(Reason::StickSilent)) {
            let status = self.switch_fault.filter(|status| status.is_fresh(now));
            let is_standing = command.velocity.is_zero();
            command.notice =
                status.and_then(|status| status.fault).filter(|_| is_standing).or(command.notice);
        }
        command.guidance = request
            .filter(|request| request.velocity == command.velocity)
            .and_then(|request| request.guidance);
        self.response.take_command(now, command.velocity);
        Output::Command(command.into())
    }

    fn permit(&mut self, now: Time, fault: Option<Reason>) -> Permit {
        let request = self.requests.matched;
        let stick = request.map(|request| request.stick);
        let centred = stick.is_some_and(|stick| {
            self.profile.is_centred(&stick) && !self.sticks.is_made_up(&stick)
        });
        let fault = fault.filter(|_| self.assist.guards());
        let permit =
            self.interlock.permit(now, stick.as_ref(), centred, fault, self.config.sensor_timeout);
        // An override obeys the stick itself, which on a journey says only "go on".
        let is_overridden = permit == Permit::Override;
        let has_switched =
            std::mem::replace(&mut self.was_overridden, is_overridden) != is_overridden;
        let is_on_journey =
            request.and_then(|request| request.reason).is_some_and(Reason::is_of_a_journey);
        // It may be the rider who pressed it, and the attendant who counts on the guard.
        let surprises_attendant = is_overridden && self.sticks.is_attendant_driving();
        let changes_meaning = has_switched && (is_on_journey || surprises_attendant) && !centred;
        // A drive that starts to listen must not set off under a held stick.
        self.interlock.must_centre |= changes_meaning || self.drive_fault.is_some() && !centred;
        match permit {
            _ if self.interlock.latch.stop().is_some() => permit,
            _ if let Some(fault) = self.drive_fault => Permit::Stop(fault),
            _ if self.requests.are_forged(now) => Permit::Stop(Reason::RequestRefused),
            _ if changes_meaning => Permit::Stop(Reason::StickNotCentred),
            _ => permit,
        }
    }

    /// Fills in the command's velocity and its reason.
    fn govern(&mut self, permit: Permit, command: &mut Command) {
        let (asked, reason) = self.within_wish(command.wish);
        let crawl = Velocity::new(CRAWL_SPEED, CRAWL_SPEED / self.chair.footprint.radius());
        let crawl = self.response.commands_for(crawl);
        let (wanted, reason) = match permit {
            Permit::Stop(reason) => (Velocity::ZERO, Some(reason)),
            // Whoever overrides means to touch something, so nothing steers them off it.
            Permit::Override => (command.wish.capped(crawl), Some(Reason::Override)),
            Permit::Crawl(fault) => (asked.capped(crawl), Some(fault)),
            Permit::Drive => {
                let (allowed, reason) = self.within_file(asked, reason);
                self.within_certainty(allowed, reason)
            }
        };
        (command.velocity, command.reason) =
            self.within_newest_stick(command.stamp, wanted, reason);
        command.advised = command.velocity;
        let doubt = self.state.speed_doubt().map_or(1.0, |doubt| doubt.gain);
        let situation = self.state.worst_situation(command.stamp);
        if command.velocity.is_zero() || permit == Permit::Override || self.assist == Assist::Off {
            return;
        }
        // The envelope deals in what the chair will do, which is more than it is told if it is faster than its file.
        let mut gains = self.response.guarded_gains();
        gains.v *= doubt;
        let wanted =
            Velocity::new(command.velocity.v * gains.v, command.velocity.omega * gains.omega);
        let envelope =
            Envelope::new(&self.response.chair, &self.config, &situation, self.cycle, wanted);
        let (mut safe, mut objection) = envelope.limit(wanted);
        if safe.is_zero() && self.straightened < STRAIGHTENED_METRES {
            safe = envelope.straightened(wanted).unwrap_or(safe);
        }
        if let Some(slower) = envelope.awaiting_confirmation(safe) {
            (safe, objection) = envelope.limit(slower);
            objection = objection.or(Some(Reason::UnconfirmedReturn));
        }
        if let Some(footprint) = self.seat.larger.clone().filter(|_| !safe.is_zero()) {
            let mut extended = self.response.chair.clone();
            extended.footprint = footprint;
            let envelope = Envelope::new(&extended, &self.config, &situation, self.cycle, safe);
            let (slower, nearer) = envelope.without_the_enclosed().limit(safe);
            (safe, objection) = (slower, nearer.or(objection));
        }
        if objection.is_some() {
            command.advised = Velocity::new(safe.v / gains.v, safe.omega / gains.omega);
        }
        if self.assist.guards() {
            (command.velocity, command.reason) = (command.advised, objection.or(command.reason));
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
        self.held.lasts(command.stamp, is_held, HELD_SECONDS).then_some(())?;
        let situation = self.state.situation(command.stamp);
        let envelope =
            Envelope::new(&self.response.chair, &self.config, &situation, self.cycle, command.wish);
        envelope.holder_out_of_view(command.wish).map(|(_, advice)| advice)
    }

    fn authority(&self, wish: Velocity) -> Authority {
        Authority::new(&self.chair, wish, self.assist.steers() || self.profile.tremor_filter > 0.0)
    }

    /// The request, unless it goes beyond what the stick allows or has no reason to differ from it.
    fn within_wish(&self, wish: Velocity) -> (Velocity, Option<Reason>) {
        let Some(Request { velocity, reason, .. }) = self.requests.matched else {
            return (Velocity::ZERO, None);
        };
        if self.authority(wish).confine(velocity) == velocity
            && (velocity == wish || reason.is_some())
        {
            (velocity, reason)
        } else {
            (Velocity::ZERO, Some(Reason::RequestRefused))
        }
    }

    /// Shared control that hangs, or that lags, must not hide a stick that was let go.
    fn within_newest_stick(
        &self,
        now: Time,
        velocity: Velocity,
        reason: Option<Reason>,
    ) -> (Velocity, Option<Reason>) {
        let allowed = self.requests.unanswered(now).map_or(velocity, |newest| {
            self.authority(self.profile.wish(&self.chair, &newest)).confine(velocity)
        });
        (allowed, if allowed == velocity { reason } else { Some(Reason::RequestRefused) })
    }

    /// The file's top speeds may be a therapist's prescription, so a faster profile on the chair does not lift them.
    fn within_file(
        &self,
        velocity: Velocity,
        reason: Option<Reason>,
    ) -> (Velocity, Option<Reason>) {
        let top = Velocity::new(self.chair.top_speed(velocity.v), self.chair.max_turn_rate);
        let limits = self.response.commands_for(top);
        let allowed =
            if limits != top && self.assist.guards() { velocity.capped(limits) } else { velocity };
        (allowed, if allowed == velocity { reason } else { Some(Reason::ChairFaster) })
    }

    /// With no encoders, the speed is held to where its error is no more than a crawl.
    fn within_certainty(
        &self,
        velocity: Velocity,
        reason: Option<Reason>,
    ) -> (Velocity, Option<Reason>) {
        let doubt = self.state.speed_doubt().filter(|_| self.assist.guards());
        match doubt.filter(|doubt| doubt.share * velocity.v.abs() > CRAWL_SPEED) {
            Some(doubt) => (
                velocity.scaled(CRAWL_SPEED / (doubt.share * velocity.v.abs())),
                Some(Reason::SpeedUnseen),
            ),
            None => (velocity, reason),
        }
    }

    /// Gives whether a request was waiting for it.
    fn take_stick(&mut self, now: Time, source: usize, stick: Stick) -> bool {
        let is_centred = self.profile.is_centred(&stick);
        let Some(sample) = self.sticks.take(source, stick, is_centred) else { return false };
        // An override is for one hand. Whoever takes over from it gets the guard back.
        if !is_centred
            && self.interlock.latch.is_overridden(now)
            && *self.overrider.get_or_insert(source) != source
        {
            self.interlock.press(now, Button::EndOverride);
        }
        self.requests.take_sample(now, sample)
    }

    fn take_odometry(&mut self, odometry: &Odometry) {
        self.state.take_odometry(odometry);
        if self.is_obeyed && self.state.believes_wheels() {
            self.response.take_odometry(odometry);
        }
    }

    /// Gives whether they changed anything.
    fn take_settings(&mut self, settings: &Settings) -> bool {
        self.has_refused_settings = !self.floor.allows(settings.assist);
        if self.has_refused_settings || !settings.replace(self.assist, &self.profile) {
            return false;
        }
        (self.assist, self.profile) = (settings.assist, settings.profile.clone());
        self.config = self.declared.clone().for_rider(&self.profile);
        // A held stick may mean something else now.
        self.interlock.must_centre = true;
        true
    }
}

impl Node for Governor {
    const KIND: &'static str = "governor";
    const ROLE: Role = Role::Governor;
    type Config = GovernorConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: GovernorConfig, setup: &Setup) -> Result<Self, FileError> {
        if setup.chair.vehicle().is_walker() {
            return Err(
                setup.error("governs a chair, and the graph has a walker; use a `brake_governor`")
            );
        }
        let mut governor = Self {
            declared: config.clone(),
            config: config.for_rider(&setup.profile),
            chair: setup.chair.clone(),
            profile: setup.profile.clone(),
            assist: setup.assist,
            floor: ModeFloor::of(setup),
            has_refused_settings: false,
            state: StateEstimate::new(&setup.chair),
            response: ResponseCheck::new(&setup.chair, setup.last_sent()),
            is_obeyed: setup.is_obeyed(),
            interlock: Interlock::new(setup.start),
            sticks: Sticks::new(setup.start),
            requests: Requests::new(setup.sources.contains_key("joystick")),
            cycle: SHORTEST_CYCLE,
            decided: None,
            has_news: false,
            was_overridden: false,
            overrider: None,
            switch_fault: None,
            drive_fault: None,
            drive_notice: None,
            held: ConditionTimer::default(),
            straightened: 0.0,
            seat: Seat::new(&setup.chair),
        };
        if let Some(settings) = setup.last_settings() {
            governor.take_settings(settings);
        }
        Ok(governor)
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        self.handle_from(now, 0, input, outputs);
    }

    fn handle_from(&mut self, now: Time, source: usize, input: Input, outputs: &mut Vec<Output>) {
        let figures = self.response.figures(now);
        self.has_news |=
            matches!(input, Input::Odometry(_) | Input::Surroundings(_) | Input::Motion(_));
        let must_decide = match input {
            Input::Odometry(odometry) => {
                self.take_odometry(&odometry);
                false
            }
            Input::Surroundings(surroundings) => {
                self.state.take_surroundings(surroundings);
                false
            }
            Input::Motion(check) => {
                self.state.take_check(*check);
                if check.reckoned.is_some() {
                    self.response.distrust_wheels();
                }
                false
            }
            Input::Seating(seating) => {
                self.seat.take_report(*seating);
                false
            }
            Input::SwitchStatus(status) => {
                self.switch_fault = status.fault.map(|_| *status).or(self.switch_fault);
                false
            }
            Input::DriveStatus(status) => {
                self.drive_notice = status.notice;
                std::mem::replace(&mut self.drive_fault, status.fault) != status.fault
            }
            Input::Joystick(stick) => self.take_stick(now, source, *stick),
            Input::Request(request) => self.requests.take_request(now, *request),
            Input::Settings(settings) => self.take_settings(&settings),
            Input::Buttons(button) => {
                self.overrider = self.overrider.filter(|_| self.interlock.latch.is_overridden(now));
                self.interlock.press(now, *button);
                self.seat.press(now, *button);
                true
            }
            Input::Tick(_) => self.decided != Some(now) || self.has_news,
        };
        if must_decide {
            outputs.extend(self.seat.update(now).map(|outline| Output::Outline(outline.into())));
            outputs.push(self.decide(now));
        }
        let measured = self.response.figures(now);
        outputs.extend((measured != figures).then(|| Output::Response(measured.into())));
    }

    fn halt(&mut self, now: Time, outputs: &mut Vec<Output>) {
        self.interlock.latch.shut_down();
        outputs.push(self.decide(now));
    }
}
