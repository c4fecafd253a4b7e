//! Shared control: turns each stick sample into a request to the governor.

mod aim;
mod clutter;
mod cost;
mod courtesy;
mod easing;
mod errand;
mod give_way;
mod glance;
mod guide;
mod path;
mod search;
mod steering;

use courtesy::Courtesy;
use easing::Easing;
use errand::Errand;
use give_way::GiveWay;
use guide::Guide;
use handrail_core::files::FileError;
use handrail_core::messages::{
    Command, Corridor, Course, Doorposts, MotionCheck, Odometry, People, Reason, Request, RiskDisc,
    Settings, SocialAdvice, Stick, Surroundings,
};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{Assist, Chair, Profile, Time, Velocity, ports};
use steering::Steering;

use handrail_safety::StateEstimate;
use handrail_safety::{Authority, GovernorConfig, ModeFloor, Sticks};

/// A filtered stick that is this close to the real one, in m/s and rad/s, has caught up with it.
const CAUGHT_UP: f64 = 0.005;

ports! {
    /// Without `surroundings` and `odometry` it does not steer, and without `disc` it does not ease off.
    /// Only the `corridor` and `follow` modes use `corridor` and `doorposts`. With a `course` it can go to a place.
    /// Of several sticks on `joystick`, a later one in the list has priority.
    /// With `people` it gives way to those who walk, and the `social` mode follows `advice`.
    pub enum Input {
        joystick: Joystick(Stick),
        surroundings: Surroundings(Surroundings) [optional],
        odometry: Odometry(Odometry) [optional],
        command: Command(Command) [optional],
        disc: Disc(RiskDisc) [optional],
        corridor: Corridor(Corridor) [optional],
        doorposts: Doorposts(Doorposts) [optional],
        course: Course(Course) [optional],
        people: People(People) [optional],
        advice: Advice(SocialAdvice) [optional],
        settings: Settings(Settings) [optional],
        motion: Motion(MotionCheck) [optional],
    }
}

ports! {
    pub enum Output {
        request: Request(Request),
    }
}

pub struct SharedControl {
    chair: Chair,
    profile: Profile,
    assist: Assist,
    floor: ModeFloor,
    /// The governor's, as the graph gives them and as they are for this rider.
    declared_margins: GovernorConfig,
    margins: GovernorConfig,
    sticks: Sticks,
    state: StateEstimate,
    steering: Option<Steering>,
    guide: Option<Guide>,
    easing: Easing,
    errand: Errand,
    courtesy: Courtesy,
    give_way: GiveWay,
    is_overridden: bool,
    filtered: Velocity,
    last_sample: Option<Time>,
}

/// `from`, moved toward `to` as a first-order lag does in `seconds`.
fn lag(from: f64, to: f64, seconds: f64, time_constant: f64) -> f64 {
    if time_constant > 0.0 { to + (from - to) * (-seconds / time_constant).exp() } else { to }
}

impl SharedControl {
    fn adopt(&mut self, assist: Assist, profile: &Profile) {
        self.margins = self.declared_margins.clone().for_rider(profile);
        self.steering = (assist.steers() && profile.strength > 0.0)
            .then(|| Steering::new(&self.chair, profile, &self.margins));
        self.guide = matches!(assist, Assist::Corridor | Assist::Follow)
            .then(|| Guide::new(&self.chair, profile, assist, &self.margins));
        (self.assist, self.profile) = (assist, profile.clone());
    }

    fn take_settings(&mut self, settings: &Settings) {
        if self.floor.allows(settings.assist) && settings.replace(self.assist, &self.profile) {
            self.adopt(settings.assist, &settings.profile);
        }
    }

    fn request(&mut self, now: Time, stick: Stick) -> Request {
        let request = self.assisted(now, stick);
        if !self.assist.guards() || self.is_overridden || self.give_way.people.is_none() {
            return request;
        }
        match self.give_way.limit(&self.chair, &self.state.situation(now), request.velocity) {
            slowed if slowed == request.velocity => request,
            slowed => Request::new(stick, slowed, Some(Reason::GivingWay)),
        }
    }

    fn assisted(&mut self, now: Time, stick: Stick) -> Request {
        let seconds =
            self.last_sample.replace(now).map_or(f64::INFINITY, |last| now.since(last).max(0.0));
        let wish = self.profile.wish(&self.chair, &stick);
        let authority = Authority::new(&self.chair, wish, true);
        let smooth = |from: f64, to: f64| {
            let smoothed = lag(from, to, seconds, self.profile.tremor_filter);
            if (smoothed - to).abs() < CAUGHT_UP { to } else { smoothed }
        };
        self.filtered =
            Velocity::new(smooth(self.filtered.v, wish.v), smooth(self.filtered.omega, wish.omega));
        let calmed = authority.confine(self.filtered);

        // A journey and a guided mode are the rider's. An attendant's stick means what it says.
        let is_riders = !self.sticks.is_attendant_driving();
        if is_riders
            && let Some(reason) =
                self.errand.hold(now, wish, self.profile.is_centred(&stick), self.assist.steers())
        {
            return Request::new(stick, Velocity::ZERO, Some(reason));
        } else if is_riders
            && self.errand.is_under_way()
            && let Some((velocity, reason)) =
                self.errand.drive(&self.state.situation(now), &self.margins, calmed, seconds)
        {
            return Request::new(stick, authority.confine(velocity), Some(reason));
        }
        if let Some(advice) = self
            .guide
            .as_mut()
            .filter(|_| is_riders)
            .and_then(|guide| guide.advise(&self.state.situation(now), &stick, calmed, seconds))
        {
            let mut request =
                Request::new(stick, authority.confine(advice.velocity), Some(advice.reason));
            request.guidance = advice.force;
            return request;
        }
        let Some(steering) = self
            .steering
            .as_mut()
            .filter(|_| !is_riders || self.guide.as_ref().is_none_or(Guide::has_handed_over))
        else {
            return Request::new(stick, calmed, (calmed != wish).then_some(Reason::TremorFilter));
        };
        // The polar map is too coarse to tell a well-aimed pass through a door from a hit, so its
        // advice counts only while the exact obstacles also lie in the way.
        let strength = if steering.is_aim_blocked { self.profile.strength } else { 0.0 };
        let situation = self.state.situation(now);
        let courteous = match self.assist {
            Assist::Social => authority.confine(self.courtesy.blend(
                &self.chair,
                &situation,
                calmed,
                self.profile.strength,
                seconds,
            )),
            _ => calmed,
        };
        let eased = self.easing.ease(now, &stick, courteous, strength, seconds);
        match steering.steer(&situation, eased, seconds) {
            Some((steered, reason)) => {
                Request::new(stick, authority.confine(steered), Some(reason))
            }
            None if eased != courteous => Request::new(stick, eased, Some(Reason::EasingOff)),
            None if eased != calmed => Request::new(stick, eased, Some(Reason::GivingRoom)),
            None => Request::new(stick, calmed, (calmed != wish).then_some(Reason::TremorFilter)),
        }
    }
}

impl Node for SharedControl {
    const KIND: &'static str = "shared_control";
    const PROCESS: Process = Process::Fast;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        if let Some(input) = ["surroundings", "odometry", "command"]
            .into_iter()
            .find(|input| !setup.sources.contains_key(input))
            .filter(|_| setup.sources.contains_key("course"))
        {
            return Err(setup
                .error(format!("cannot follow a `course` without its input `{input}`; wire it")));
        }
        let mut control = Self {
            chair: setup.chair.clone(),
            profile: Profile::default(),
            assist: setup.assist,
            floor: ModeFloor::of(setup),
            declared_margins: GovernorConfig::of(setup),
            margins: GovernorConfig::of(setup),
            sticks: Sticks::new(setup.start),
            state: StateEstimate::new(&setup.chair),
            steering: None,
            guide: None,
            easing: Easing::default(),
            errand: Errand::new(&setup.chair),
            courtesy: Courtesy::default(),
            give_way: GiveWay::default(),
            is_overridden: false,
            filtered: Velocity::ZERO,
            last_sample: None,
        };
        control.adopt(setup.assist, &setup.profile);
        if let Some(settings) = setup.last_settings() {
            control.take_settings(settings);
        }
        Ok(control)
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        self.handle_from(now, 0, input, outputs);
    }

    fn handle_from(&mut self, now: Time, source: usize, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Joystick(stick) => {
                let sample = self.sticks.take(source, *stick, self.profile.is_centred(&stick));
                outputs.extend(sample.map(|stick| Output::Request(self.request(now, stick).into())))
            }
            Input::Motion(check) => self.state.take_check(*check),
            Input::Surroundings(surroundings) => self.state.take_surroundings(surroundings),
            Input::Settings(settings) => self.take_settings(&settings),
            Input::Course(course) => self.errand.take_course(course),
            Input::People(people) => self.give_way.people = Some(people),
            Input::Advice(advice) => self.courtesy.advice = Some(advice),
            Input::Disc(disc) => self.easing.disc = Some(disc),
            Input::Odometry(odometry) => {
                self.state.take_odometry(&odometry);
                self.errand.take_odometry(&odometry);
                self.guide.iter_mut().for_each(|guide| guide.take_odometry(&odometry));
            }
            Input::Corridor(corridor) => {
                self.guide.iter_mut().for_each(|guide| guide.corridor = Some(*corridor))
            }
            Input::Doorposts(posts) => {
                self.guide.iter_mut().for_each(|guide| guide.posts = Some(posts.clone()))
            }
            Input::Command(command) => {
                self.errand.has_fault = command.notice.is_some_and(Reason::is_sensor_fault);
                self.is_overridden = command.notice.is_some_and(Reason::is_override);
                self.errand.take_command(&command);
                self.state.in_flight.push(command.stamp, command.velocity);
                self.guide.iter_mut().for_each(|guide| guide.take_command(&command));
            }
        }
    }
}
