//! One journey: when to plan afresh, wait, back off, give up, or call it arrived.

use handrail_core::messages::{Belief, Command, Course, Fix, Obstacle, Progress, Reason, View};
use handrail_core::{ChairFrame, Footprint, Placement, Point, Time, wrap_angle};

use super::Wheels;
use super::band::{Band, Purpose};
use super::guide::{cloud, decision_at, guide};
use super::lattice::{End, Found, Manner, Quest};
use super::room::Room;
use super::route::Route;
use crate::{Decision, Place, travel};

/// These are seconds.
const PATIENCE: f64 = 10.0;
const LOCALISING: f64 = 1.5;
const STUCK_AFTER: f64 = 1.2;
const BETWEEN_SEARCHES: f64 = 0.5;
/// These are metres.
const WIDE_SPREAD: f64 = 0.12;
const BETWEEN_LOCALISINGS: f64 = 2.0;
const SHORT_BAND: f64 = 2.0;
const AT_THE_GOAL: f64 = 0.2;
const NEAR_THE_GOAL: f64 = 1.0;
const LOOKED_AT: f64 = 0.3;
const ONE_SPOT: f64 = 0.4;
const DITHERING: f64 = 2.5;
const GRAZING: f64 = -0.02;
/// After so many setbacks in one place, the way there is taken to be closed.
const MAX_SETBACKS: u32 = 7;

/// The present, in the chair's frame.
pub(super) struct Moment<'a> {
    pub belief: &'a Belief,
    pub wheels: Wheels,
    pub footprint: &'a Footprint,
    pub margin: f64,
    pub obstacles: Vec<Obstacle>,
    pub views: Vec<View<ChairFrame>>,
    pub command: Option<&'a Command>,
}

pub(super) struct Journey {
    route: Route,
    heading: Option<f64>,
    band: Option<Band>,
    wheels: Option<Wheels>,
    /// Metres so far, turning included.
    driven: f64,
    /// Each of these is a time, with `driven` as it then was.
    searched: Option<(Time, f64)>,
    localised: Option<(Time, f64)>,
    last_progress: (Time, f64),
    closed_since: Option<Time>,
    /// How many, and where the first was.
    setbacks: Option<(u32, Place)>,
    /// Where the chair is, and `driven` as it was on getting there.
    lingering: Option<(Place, f64)>,
    /// No band has been found since the last setback.
    is_set_back: bool,
    looked_at: Vec<Place>,
}

impl Journey {
    pub fn new(route: Route, heading: Option<f64>) -> Self {
        let last_progress = (Time::ZERO, f64::NEG_INFINITY);
        Self {
            route,
            heading,
            band: None,
            wheels: None,
            driven: 0.0,
            searched: None,
            localised: None,
            last_progress,
            closed_since: None,
            setbacks: None,
            lingering: None,
            is_set_back: false,
            looked_at: Vec::new(),
        }
    }

    pub fn goal(&self) -> Place {
        self.route.goal
    }

    pub fn advance(&mut self, moment: &Moment, course: &mut Course) {
        let step =
            self.wheels.replace(moment.wheels).unwrap_or(moment.wheels).inverse() * moment.wheels;
        self.driven += travel(step);
        self.band.iter_mut().for_each(|band| band.follow(step));
        let progress = self.halt(moment).unwrap_or_else(|| self.drive(moment, course));
        if std::mem::replace(&mut course.progress, progress) != progress {
            tracing::debug!(
                "At {:.1} s and {:.2?}: {progress}.",
                moment.belief.stamp.seconds(),
                Placement::from(moment.belief.pose)
            );
        }
        if !matches!(course.progress, Progress::Driving | Progress::BackingUp) {
            (self.band, self.last_progress) = (None, (moment.belief.stamp, self.driven));
        }
        course.route =
            if self.route.way.is_empty() { vec![self.route.goal] } else { self.route.way.clone() };
    }

    fn arrival(&self, here: Place) -> Progress {
        if here.distance_to(self.route.goal) < 2.0 * AT_THE_GOAL {
            Progress::Arrived
        } else {
            Progress::ArrivedNear
        }
    }

    /// Why the chair should not go on, as far as the plan and the particles can tell.
    fn halt(&mut self, moment: &Moment) -> Option<Progress> {
        let (belief, now, here) =
            (moment.belief, moment.belief.stamp, moment.belief.pose.position());
        if belief.fix == Fix::Searching {
            return Some(Progress::Lost);
        }
        self.route.observe(moment, self.driven);
        if !self.route.refresh(now, here) {
            if self.closed_since.is_none() && !self.route.may_clear(here) {
                return Some(Progress::Unreachable);
            }
            let waited = now.since(*self.closed_since.get_or_insert(now));
            return Some(if waited < PATIENCE { Progress::Waiting } else { Progress::Blocked });
        }
        self.closed_since = None;
        let (function, end) = self.route.function.as_ref()?;
        let decision = |share: f64| decision_at(&**function, here, &cloud(belief, share), 1.0);
        if here.distance_to(*end) < 2.0 * belief.spread + AT_THE_GOAL {
            let is_turned = self
                .heading
                .is_none_or(|heading| wrap_angle(heading - belief.pose.heading()).abs() < 0.1);
            return (is_turned && decision(0.5) == Decision::Minimum).then(|| self.arrival(here));
        }
        if belief.spread < WIDE_SPREAD || matches!(decision(0.9), Decision::Descend(_)) {
            return None;
        }
        // If standing still does not settle it, the guide goes by a vote or by the likelier particles.
        self.localised.take_if(|(_, driven)| self.driven - *driven > BETWEEN_LOCALISINGS);
        (now.since(self.localised.get_or_insert((now, self.driven)).0) < LOCALISING)
            .then_some(Progress::Localising)
    }

    /// Whether the rider has been asking for motion, and the chair has made none, or got nowhere by it.
    fn is_stuck(&mut self, moment: &Moment) -> bool {
        let is_reversing = self.band.as_ref().is_some_and(Band::is_reversing);
        let is_asked = moment.command.is_some_and(|command| {
            command.wish.v != 0.0
                && (command.wish.v < 0.0) == is_reversing
                && command.notice.is_none()
                && command.reason != Some(Reason::StickNotCentred)
        });
        if !is_asked || self.driven - self.last_progress.1 > 0.02 {
            self.last_progress = (moment.belief.stamp, self.driven);
        }
        let here = moment.belief.pose.position();
        self.lingering.take_if(|(place, _)| place.distance_to(here) > ONE_SPOT);
        let is_dithering =
            self.driven - self.lingering.get_or_insert((here, self.driven)).1 > DITHERING;
        self.lingering.take_if(|_| is_dithering);
        is_dithering || moment.belief.stamp.since(self.last_progress.0) > STUCK_AFTER
    }

    fn setback(&mut self, here: Place) -> u32 {
        let (count, _) = self.setbacks.get_or_insert((0, here));
        (*count, self.is_set_back) = (*count + 1, true);
        self.looked_at.retain(|_| *count % 3 != 2);
        *count
    }

    fn drive(&mut self, moment: &Moment, course: &mut Course) -> Progress {
        let (now, pose, here) =
            (moment.belief.stamp, moment.belief.pose, moment.belief.pose.position());
        let Some(end) = self.route.function.as_ref().map(|(_, end)| *end) else {
            return Progress::Waiting;
        };
        let goal = (
            pose.inverse() * end,
            self.heading.map(|heading| wrap_angle(heading - pose.heading())),
        );
        if self
            .band
            .take_if(|band| band.is_done())
            .is_some_and(|band| band.purpose == Purpose::Goal)
            && goal.0.range() < AT_THE_GOAL
        {
            return self.arrival(here);
        }
        let room = Room::new(moment, &self.route.site);
        self.looked_at.retain(|place| place.distance_to(here) < 2.0);
        self.setbacks.take_if(|(_, place)| place.distance_to(here) > 1.5);
        if self.is_stuck(moment) {
            self.setback(here);
            (self.band, self.searched, self.last_progress) = (None, None, (now, self.driven));
        }
        if let Some(band) = &mut self.band {
            band.end_at(goal.0, goal.1);
            band.relax(&room, 2);
        }
        let (waited, driven) = self
            .searched
            .map_or((f64::INFINITY, 0.0), |(then, driven)| (now.since(then), self.driven - driven));
        let is_wanting = |band: &Band| {
            let is_short = band.purpose == Purpose::Onward
                && !band.has_cusp()
                && !band.is_reversing()
                && band.length() < SHORT_BAND;
            is_short && driven > 0.4
                || band.least_slack(&room, 1.5) < GRAZING
                    && band.purpose != Purpose::Look
                    && (driven > 0.15 || waited > 4.0 * BETWEEN_SEARCHES)
        };
        if waited >= BETWEEN_SEARCHES && self.band.as_ref().is_none_or(is_wanting) {
            self.searched = Some((now, self.driven));
            self.route.retrace(here);
            let mut setbacks = self.setbacks.map_or(0, |(count, _)| count);
            let (band, narrowest) = self.search(moment, &room, goal, setbacks);
            tracing::debug!(
                "At {:.1} s and {:.2?}, spread {:.2}, after {setbacks} setbacks, the search gave {:.2?} m, slack and cusp.",
                now.seconds(),
                Placement::from(pose),
                moment.belief.spread,
                band.as_ref().map(|band| (
                    band.length(),
                    band.least_slack(&room, 9.0),
                    band.has_cusp()
                ))
            );
            if let Ok(d) = std::env::var("DUMP") {
                let mut s = String::new(); // TEMP
                for k in &room.specks {
                    s += &format!("s {} {} {} {}\n", k.at.x(), k.at.y(), k.margin, k.is_soft as u8);
                } // TEMP
                for o in &moment.obstacles {
                    s += &format!(
                        "o {} {} 0 {}\n",
                        o.position.x(),
                        o.position.y(),
                        o.presumed as u8
                    );
                } // TEMP
                for v in moment.footprint.vertices() {
                    s += &format!("f {} {} 0 0\n", v.x(), v.y());
                } // TEMP
                for w in band.iter().flat_map(|b| &b.knots) {
                    s += &format!(
                        "k {} {} {} {}\n",
                        w.pose.position().x(),
                        w.pose.position().y(),
                        w.pose.heading(),
                        room.slack(w.pose)[0]
                    );
                } // TEMP
                std::fs::write(format!("{d}/{:05.1}.txt", now.seconds()), s).ok();
            } // TEMP
            if band.is_none() && self.band.is_none() {
                setbacks = self.setback(here);
            }
            if goal.0.range() < NEAR_THE_GOAL && setbacks >= if band.is_none() { 2 } else { 4 } {
                return self.arrival(here);
            } else if setbacks >= MAX_SETBACKS {
                self.route.pinch(narrowest);
                (self.band, self.setbacks) = (None, None);
            } else {
                self.is_set_back &= band.is_none();
                self.band = band.or(self.band.take());
            }
        }
        self.look_again(moment, &room);
        let Some(band) = &self.band else { return Progress::Driving };
        course.path = band.path(&room);
        if band.is_reversing() { Progress::BackingUp } else { Progress::Driving }
    }

    /// A narrow sensor may last have seen a doorpost from afar, and its margin since grown to close the door.
    fn look_again(&mut self, moment: &Moment, room: &Room) -> Option<()> {
        let (pose, (function, _)) = (moment.belief.pose, self.route.function.as_ref()?);
        let pinch =
            self.band.as_ref().filter(|band| band.purpose != Purpose::Look)?.stale_pinch(room)?;
        if self.looked_at.iter().any(|place| place.distance_to(pose * pinch) < LOOKED_AT) {
            return None;
        }
        self.looked_at.push(pose * pinch);
        let end = End::Sight(
            moment.views.iter().min_by(|a, b| {
                a.sensor_from_frame.heading().abs().total_cmp(&b.sensor_from_frame.heading().abs())
            })?,
            pinch,
        );
        let quest = Quest {
            room,
            function: &**function,
            terrain: &self.route.terrain,
            pose,
            guide: vec![Point::ORIGIN],
            end,
            is_reversing: false,
        };
        let found = [Manner::Exact, Manner::Easy]
            .into_iter()
            .find_map(|manner| quest.search(manner).filter(|found| found.is_whole))?;
        let mut band = Band::new(found.knots, Purpose::Look);
        band.relax(room, 4);
        tracing::debug!(
            "At {:.1} s it turns to look at ({:.2}, {:.2}).",
            moment.belief.stamp.seconds(),
            pinch.x(),
            pinch.y()
        );
        self.band = Some(band);
        Some(())
    }

    /// A new band, and the narrowest place on the way just ahead.
    fn search(
        &self,
        moment: &Moment,
        room: &Room,
        goal: (super::Near, Option<f64>),
        setbacks: u32,
    ) -> (Option<Band>, Place) {
        let pose = moment.belief.pose;
        let Some((function, end)) = &self.route.function else { return (None, pose.position()) };
        let (guide, reaches_goal) = guide(&**function, moment.belief, *end);
        let ahead = guide.iter().skip(12.min(guide.len() - 1)).take(24).copied();
        let narrowest = ahead
            .min_by(|a, b| self.route.terrain.room(*a).total_cmp(&self.route.terrain.room(*b)));
        let quest = Quest {
            room,
            function: &**function,
            terrain: &self.route.terrain,
            pose,
            guide: guide
                .iter()
                .rev()
                .step_by(3)
                .rev()
                .map(|place| pose.inverse() * *place)
                .collect(),
            end: if reaches_goal { End::Goal(goal.0, goal.1) } else { End::Onward },
            is_reversing: self.band.as_ref().is_some_and(Band::is_reversing),
        };
        let band = |found: Found| {
            let mut band = Band::new(
                found.knots,
                if found.is_whole && reaches_goal { Purpose::Goal } else { Purpose::Onward },
            );
            band.end_at(goal.0, goal.1);
            band.relax(room, 8);
            band
        };
        let manners: &[Manner] = match setbacks {
            0 => &[Manner::Easy, Manner::Exact],
            _ if setbacks % 2 == 1 || !self.is_set_back => &[Manner::Exact, Manner::Easy],
            _ => &[Manner::Retreating, Manner::Easy],
        };
        let mut fallback = None;
        for found in manners
            .iter()
            .filter_map(|manner| quest.search(*manner))
            .filter(|found| found.is_whole || found.gain > 0.3)
        {
            let (is_whole, band) = (found.is_whole, band(found));
            if is_whole && band.least_slack(room, 1.0) >= GRAZING {
                return (Some(band), narrowest.unwrap_or(*end));
            } else if fallback.as_ref().is_none_or(|(was_whole, _)| is_whole && !was_whole) {
                fallback = Some((is_whole, band));
            }
        }
        (fallback.map(|(_, band)| band), narrowest.unwrap_or(*end))
    }
}
