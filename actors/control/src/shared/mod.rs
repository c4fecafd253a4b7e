//! Shared control: turns each stick sample into a request to the governor.

mod assist_mode;
mod avoidance;
mod corridor_guide;
mod cycle;
mod give_way;
mod lag;
mod law_follower;
mod modes;
mod path_follower;
mod ports;
mod tremor;
mod way_back;

use assist_mode::AssistMode;
pub use assist_mode::NeededInput;
use avoidance::ObstacleAvoidance;
use cycle::Cycle;
use give_way::GiveWay;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Reason, Request, Settings, Stick, WayBack};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{Assist, Chair, Profile, Time, Velocity};
use handrail_safety::{Authority, GovernorConfig, ModeFloor, StateEstimate, Sticks};
use law_follower::{LawFollower, Sample};
pub use modes::needed_input;
use path_follower::PathFollower;
use ports::{Input, Output};
pub use tremor::TremorFilter;
use way_back::{BackUpAdvisor, Outlook};

/// Turns each sample of the stick into a request to the governor. It filters tremor, and helps as the assist mode
/// says: it steers round obstacles, follows a corridor or a course, and gives way to people.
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
    modes: Vec<(Assist, Box<dyn AssistMode>)>,
    avoidance: ObstacleAvoidance,
    /// For a graph that has a law of its own.
    law: Option<LawFollower>,
    path_follower: PathFollower,
    give_way: GiveWay,
    back_up_advisor: BackUpAdvisor,
    is_overridden: bool,
    rider_has_switches: bool,
    tremor_filter: TremorFilter,
    last_sample: Option<Time>,
}

fn chosen(
    modes: &mut [(Assist, Box<dyn AssistMode>)],
    assist: Assist,
) -> Option<&mut Box<dyn AssistMode>> {
    modes.iter_mut().find(|(name, _)| *name == assist).map(|(_, mode)| mode)
}

impl SharedControl {
    fn adopt(&mut self, assist: Assist, profile: &Profile) {
        self.margins = self.declared_margins.clone().for_rider(profile);
        self.avoidance.restart(&self.chair, profile, &self.margins);
        if let Some(mode) = chosen(&mut self.modes, assist) {
            mode.start(&self.chair, profile, &self.margins);
        }
        (self.assist, self.profile) = (assist, profile.clone());
    }

    fn take_settings(&mut self, settings: &Settings) {
        if self.floor.allows(settings.assist) && settings.replace(self.assist, &self.profile) {
            self.adopt(settings.assist, &settings.profile);
        }
    }

    fn has_law_in_force(&self) -> bool {
        self.law.is_some() && self.assist == Assist::Steer
    }

    fn request(&mut self, now: Time, stick: Stick) -> Request {
        let mut request = self.assisted(now, stick);
        if let Some(law) = &mut self.law {
            law.end_cycle();
        }
        request.reason = self.back_up_advisor.words().or(request.reason);
        self.giving_way(now, request)
    }

    fn giving_way(&mut self, now: Time, request: Request) -> Request {
        if !self.assist.guards() || self.is_overridden || self.give_way.people.is_none() {
            return request;
        }
        match self.give_way.limit(&self.chair, &self.state.situation(now), request.velocity) {
            slowed if slowed == request.velocity => request,
            slowed => Request::new(request.stick, slowed, Some(Reason::GivingWay)),
        }
    }

    /// The way to back up, which is offered only while the rider steers a guarded chair with its help, and can reverse.
    fn way_back(&mut self, now: Time, command: &Command) -> Option<WayBack> {
        let can_reverse = self.chair.max_reverse_speed > 0.0 && self.profile.gain.reverse > 0.0;
        let is_steered = self.assist.steers()
            && can_reverse
            && !self.has_law_in_force()
            && !(self.is_overridden
                || self.path_follower.has_fault
                || self.path_follower.is_under_way())
            && command.notice != Some(Reason::EmergencyStop);
        if !is_steered {
            return self.back_up_advisor.end(now);
        }
        self.back_up_advisor.take_command(now, &self.chair, command).then_some(())?;
        self.back_up_advisor.look(&Outlook {
            chair: &self.chair,
            margins: &self.margins,
            situation: &self.state.situation(now),
            may_turn: !self.rider_has_switches,
        })
    }

    fn assisted(&mut self, now: Time, stick: Stick) -> Request {
        let seconds =
            self.last_sample.replace(now).map_or(f64::INFINITY, |last| now.since(last).max(0.0));
        let wish = self.profile.wish(&self.chair, &stick);
        let authority = Authority::new(&self.chair, wish, true);
        let steadied = self.tremor_filter.steady(stick, self.profile.tremor_filter);
        let filtered_wish = authority.confine(self.profile.wish(&self.chair, &steadied));

        // A journey is the rider's. An attendant's stick means what it says.
        let is_riders = !self.sticks.is_attendant_driving();
        if is_riders
            && let Some(reason) = self.path_follower.stop_reason(
                now,
                wish,
                self.profile.is_centred(&stick),
                self.assist.steers(),
            )
        {
            return Request::new(stick, Velocity::ZERO, Some(reason));
        } else if is_riders
            && self.path_follower.is_under_way()
            && let Some((velocity, reason)) = self.path_follower.follow(
                &self.state.situation(now),
                &self.margins,
                filtered_wish,
                seconds,
            )
        {
            return Request::new(stick, authority.confine(velocity), Some(reason));
        }
        let filtered = (filtered_wish != wish).then_some(Reason::TremorFilter);
        if self.has_law_in_force() {
            // Whoever takes over from an untried law must not have to fight it.
            let sample = Sample { came: now, stick, wish: (filtered_wish, filtered), authority };
            let request =
                self.law.as_mut().filter(|_| is_riders).map(|law| law.take_sample(sample));
            return request.unwrap_or(Request::new(stick, filtered_wish, filtered));
        }
        let cycle = Cycle {
            now,
            seconds,
            chair: &self.chair,
            stick,
            wish: filtered_wish,
            authority,
            is_riders,
            is_switched: is_riders && self.rider_has_switches,
        };
        let avoidance = (self.profile.strength > 0.0).then_some(&mut self.avoidance);
        chosen(&mut self.modes, self.assist)
            .and_then(|mode| mode.request(&cycle, &mut self.state, avoidance))
            .unwrap_or(Request::new(stick, filtered_wish, filtered))
    }
}

impl Node for SharedControl {
    const KIND: &'static str = "shared_control";
    const DESCRIPTION: Option<&'static str> = Some(
        "Combines the rider's stick with the chosen assist mode, and asks the governor for a speed and a turn rate.",
    );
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
            modes: modes::all(),
            avoidance: ObstacleAvoidance::new(
                &setup.chair,
                &setup.profile,
                &GovernorConfig::of(setup),
            ),
            law: setup.sources.contains_key("law").then(LawFollower::default),
            path_follower: PathFollower::new(&setup.chair),
            give_way: GiveWay::default(),
            back_up_advisor: BackUpAdvisor::default(),
            is_overridden: false,
            rider_has_switches: false,
            tremor_filter: TremorFilter::default(),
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
        self.modes.iter_mut().for_each(|(_, mode)| mode.observe(&input));
        match input {
            Input::Joystick(stick) => {
                let sample = self.sticks.take(source, *stick, self.profile.is_centred(&stick));
                outputs.extend(sample.map(|stick| Output::Request(self.request(now, stick).into())))
            }
            Input::Law(advice) => {
                let request = self.law.as_mut().and_then(|law| law.take_advice(now, *advice));
                outputs.extend(request.map(|it| Output::Request(self.giving_way(now, it).into())));
            }
            Input::SwitchStatus(_) => self.rider_has_switches = true,
            Input::Motion(check) => self.state.take_check(*check),
            Input::Surroundings(surroundings) => {
                self.state.take_surroundings(surroundings);
                self.avoidance.look_again();
            }
            Input::Settings(settings) => self.take_settings(&settings),
            Input::Outline(outline) => {
                if let Some(footprint) = outline.other_than(&self.chair.footprint) {
                    self.chair.footprint = footprint;
                    self.path_follower.chair = self.chair.clone();
                    self.adopt(self.assist, &self.profile.clone());
                }
            }
            Input::Course(course) => self.path_follower.take_course(course),
            Input::People(people) => self.give_way.people = Some(people),
            Input::Disc(disc) => self.avoidance.take_disc(disc),
            Input::Odometry(odometry) => {
                self.state.take_odometry(&odometry);
                self.path_follower.take_odometry(&odometry);
            }
            Input::Command(command) => {
                self.path_follower.has_fault = command.notice.is_some_and(Reason::is_sensor_fault);
                self.is_overridden = command.notice.is_some_and(Reason::is_override);
                self.path_follower.take_command(&command);
                self.state.in_flight.push(command.stamp, command.velocity);
                outputs.extend(self.way_back(now, &command).map(|way| Output::WayBack(way.into())));
            }
            // Only the modes use these.
            Input::Advice(_) | Input::Corridor(_) | Input::Doorposts(_) => {}
        }
    }
}
