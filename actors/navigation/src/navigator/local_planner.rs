//! The next few metres: when to search afresh, back off, look again, or call a place impassable.

use std::f64::consts::PI;

use handrail_core::messages::{Progress, Reason, View, Waypoint};
use handrail_core::{Placement, Point, Time, wrap_angle};

use super::band::{Band, Purpose};
use super::guide::guide;
use super::lattice::{LatticeSearch, SearchGoal, SearchMode};
use super::line_up::LineUp;
use super::local_obstacles::LocalObstacles;
use super::route::Route;
use super::snapshot::Snapshot;
use super::stall_detector::StallDetector;
use crate::geometry::{ChairPoint, Place, Step};

const BETWEEN_SEARCHES_SECONDS: f64 = 0.5;
/// A slower wish, in m/s, is a hand resting on the stick.
const ASKING_SPEED: f64 = 0.05;
/// These are metres.
pub(super) const AT_THE_GOAL: f64 = 0.2;
const NEAR_THE_GOAL: f64 = 1.0;
const SHORT_BAND: f64 = 2.0;
const SHUFFLE: f64 = 0.1;
const GRAZING: f64 = -0.02;
const SAME_THING: f64 = 0.3;
/// With a narrow view, a radian of turning grows the margins as this many metres of driving would.
const DRIFT_LEVER: f64 = 1.3;
/// A straight run through a gap is kept to until so little of it is left.
const LAST_OF_A_RUN: f64 = 0.5;
/// The chair turns this many radians at most to look at something, unless it is stuck.
const WIDEST_LOOK: f64 = 0.9;
const LOOKS_AT_ONE_THING: usize = 2;
/// After so many in one place, the way there is taken to be closed.
const MAX_STALLS: u32 = 7;

pub(super) enum Outcome {
    Going(Progress, Vec<Waypoint>),
    /// At the goal, or as near as the chair fits.
    There,
}

#[derive(Default)]
pub(super) struct LocalPlanner {
    band: Option<Band>,
    /// When, and after how many metres.
    searched: Option<(Time, f64)>,
    stall_detector: StallDetector,
    looked_at: Vec<Place>,
    /// Until the chair reaches its spot.
    line_up: Option<LineUp>,
}

/// All that a search needs.
#[derive(Clone, Copy)]
struct SearchContext<'a> {
    snapshot: &'a Snapshot<'a>,
    route: &'a Route,
    nearby: &'a LocalObstacles,
    goal: (ChairPoint, Option<f64>),
}

impl SearchContext<'_> {
    fn lattice_search<'a>(
        &'a self,
        guide: Vec<ChairPoint>,
        end: SearchGoal<'a>,
        is_reversing: bool,
    ) -> Option<LatticeSearch<'a>> {
        let (function, pose) = (&*self.route.function.as_ref()?.0, self.snapshot.belief.pose);
        let is_wide = |view: &View<_>| view.bearing_step * view.reach.len() as f64 > PI;
        let lever = if self.snapshot.views.iter().any(is_wide) { 0.0 } else { DRIFT_LEVER };
        Some(LatticeSearch {
            growth_per_radian: self.snapshot.margins.margin_per_metre * lever,
            nearby: self.nearby,
            function,
            terrain: &self.route.terrain,
            pose,
            guide,
            end,
            is_reversing,
        })
    }

    /// The narrowest place on the way just ahead.
    fn narrowest(&self) -> Option<Place> {
        let (way, terrain) = (&self.route.way, &self.route.terrain);
        let ahead = way.iter().skip(2.min(way.len().saturating_sub(1))).take(5);
        ahead.copied().min_by(|a, b| terrain.room(*a).total_cmp(&terrain.room(*b)))
    }
}

impl LocalPlanner {
    pub fn follow(&mut self, step: Step) {
        self.band.iter_mut().for_each(|band| band.follow(step));
        self.line_up.iter_mut().for_each(|line_up| line_up.follow(step));
    }

    pub fn pause(&mut self) {
        self.band = None;
    }

    fn is_asking(&self, snapshot: &Snapshot) -> bool {
        snapshot.command.is_some_and(|command| {
            command.wish.v
                * if self.band.as_ref().is_some_and(Band::is_reversing) { -1.0 } else { 1.0 }
                > ASKING_SPEED
                && command.notice.is_none_or(|notice| {
                    notice.is_held_out_of_view() || notice.is_of_the_response()
                })
                // A chair that stood because this planner was late is not stuck.
                && !matches!(command.reason, Some(Reason::StickNotCentred | Reason::Planning | Reason::NavigatorSilent))
        })
    }

    /// `driven` is the journey's length so far. The goal is at `end`, facing `heading`.
    pub fn plan_ahead(
        &mut self,
        snapshot: &Snapshot,
        route: &mut Route,
        nearby: &LocalObstacles,
        (end, heading): (Place, Option<f64>),
        driven: f64,
    ) -> Outcome {
        let (now, pose, here) =
            (snapshot.belief.stamp, snapshot.belief.pose, snapshot.belief.pose.position());
        let goal =
            (pose.inverse() * end, heading.map(|heading| wrap_angle(heading - pose.heading())));
        if self
            .band
            .take_if(|band| band.is_done())
            .is_some_and(|band| band.purpose == Purpose::Goal)
            && goal.0.range() < AT_THE_GOAL
        {
            return Outcome::There;
        }
        let is_asking = self.is_asking(snapshot);
        if self.stall_detector.watch(snapshot, driven, is_asking) {
            (self.band, self.searched) = (None, None);
            self.looked_at.retain(|_| self.stall_detector.count % 3 != 2);
        }
        self.keep_lining_up(snapshot, nearby);
        if let Some(band) = &mut self.band {
            band.end_at(goal.0, goal.1);
            band.relax(nearby, 2);
        }
        let is_cramped = goal.0.range() < NEAR_THE_GOAL && !nearby.has_room_at(goal.0, goal.1);
        // Where the chair does not fit at the goal, each search ends elsewhere, so it keeps to one that is clear.
        let keeps_to = |band: &Band| is_cramped && band.least_slack(nearby, 1.5) >= GRAZING;
        let is_due = !self.band.as_ref().is_some_and(keeps_to)
            && self.is_search_due(snapshot, driven, nearby);
        if is_due {
            self.searched = Some((now, driven));
            route.retrace(here);
        }
        let context = SearchContext { snapshot, route, nearby, goal };
        let found = is_due.then(|| self.search(&context, end)).flatten();
        let (has_failed, count) = (is_due && found.is_none(), self.stall_detector.count);
        if is_due {
            tracing::debug!(
                "At {:.1} s and {:.2?}, after {count} setbacks, the length and slack found are {:.2?}.",
                now.seconds(),
                Placement::from(pose),
                found.as_ref().map(|band| (band.length(), band.least_slack(nearby, f64::INFINITY)))
            );
        }
        let is_stuck = self.stall_detector.is_fresh;
        self.stall_detector.is_fresh &= found.is_none();
        self.band = found.or(self.band.take());
        if self.line_up.is_none() && !(is_cramped && has_failed) {
            self.look_again(&context, has_failed, has_failed || is_stuck);
        }
        // Where the chair does not fit at the goal, shuffling would bring it no nearer.
        let is_shuffling = || {
            self.band
                .as_ref()
                .is_none_or(|band| band.purpose == Purpose::Onward && band.length() < SHUFFLE)
                && is_cramped
        };
        if is_due
            && goal.0.range() < NEAR_THE_GOAL
            && (count >= if has_failed { 1 } else { 4 } || is_shuffling())
        {
            return Outcome::There;
        } else if count >= MAX_STALLS {
            context.narrowest().into_iter().for_each(|place| route.pinch(place));
            *self = Self::default();
        }
        match &self.band {
            Some(band) => Outcome::Going(
                if band.is_reversing() { Progress::BackingUp } else { Progress::Driving },
                band.path(nearby),
            ),
            None => Outcome::Going(Progress::Driving, Vec::new()),
        }
    }

    fn keep_lining_up(&mut self, snapshot: &Snapshot, nearby: &LocalObstacles) {
        let Some((mut line_up, band)) = self.line_up.take().zip(self.band.as_mut()) else { return };
        line_up.revise(snapshot, nearby);
        self.line_up = band.pin_at(line_up.end()).then_some(line_up);
    }

    fn is_search_due(&self, snapshot: &Snapshot, driven: f64, nearby: &LocalObstacles) -> bool {
        let now = snapshot.belief.stamp;
        let (waited, driven) = self
            .searched
            .map_or((f64::INFINITY, 0.0), |(then, before)| (now.since(then), driven - before));
        let is_wanting = |band: &Band| {
            let enough = match band.purpose {
                Purpose::Onward => SHORT_BAND,
                Purpose::Through => LAST_OF_A_RUN,
                Purpose::Goal | Purpose::Look => 0.0,
            };
            let is_short = self.line_up.is_none()
                && !band.has_cusp()
                && !band.is_reversing()
                && band.length() < enough;
            let is_worth_retrying = band.purpose != Purpose::Look
                && (driven > 0.15 || waited > 4.0 * BETWEEN_SEARCHES_SECONDS);
            // A gap may show how narrow it is only as the chair nears it.
            let must_line_up = || {
                matches!(band.purpose, Purpose::Onward | Purpose::Goal)
                    && LineUp::along(&band.places(), snapshot, nearby)
                        .is_some_and(|it| !it.is_passed())
            };
            // What lies past the spot is judged once the chair has seen it from there.
            let judged = self.line_up.map_or(1.5, |line_up| line_up.spot.position().range());
            driven > 0.4 && (is_short || must_line_up())
                || is_worth_retrying && band.least_slack(nearby, judged.min(1.5)) < GRAZING
        };
        waited >= BETWEEN_SEARCHES_SECONDS && self.band.as_ref().is_none_or(is_wanting)
    }

    fn search(&mut self, context: &SearchContext, end: Place) -> Option<Band> {
        let SearchContext { snapshot, nearby, goal, .. } = *context;
        let (guide, reaches_goal) =
            guide(&*context.route.function.as_ref()?.0, snapshot.belief, end);
        let guide: Vec<_> = guide
            .iter()
            .rev()
            .step_by(3)
            .rev()
            .map(|place| snapshot.belief.pose.inverse() * *place)
            .collect();
        if let Some((line_up, band)) = self.search_lining_up(context, &guide) {
            self.line_up = Some(line_up);
            return Some(band);
        }
        let end = if reaches_goal { SearchGoal::Goal(goal.0, goal.1) } else { SearchGoal::Onward };
        let lattice_search = context.lattice_search(
            guide,
            end,
            self.band.as_ref().is_some_and(Band::is_reversing),
        )?;
        let modes = match self.stall_detector.count {
            0 => [SearchMode::Coarse, SearchMode::Fine],
            count if count % 2 == 1 || !self.stall_detector.is_fresh => {
                [SearchMode::Fine, SearchMode::Coarse]
            }
            _ => [SearchMode::Retreating, SearchMode::Coarse],
        };
        let mut fallback = None;
        for found in modes
            .into_iter()
            .filter_map(|mode| lattice_search.search(mode))
            .filter(|found| found.is_whole || found.gain > 0.3)
        {
            let is_whole = found.is_whole;
            let mut band = Band::new(
                found.knots,
                if is_whole && reaches_goal { Purpose::Goal } else { Purpose::Onward },
            );
            band.end_at(goal.0, goal.1);
            band.relax(nearby, 8);
            if is_whole && band.least_slack(nearby, 1.0) >= GRAZING {
                return Some(band);
            } else if fallback.as_ref().is_none_or(|(was_whole, _)| is_whole && !was_whole) {
                fallback = Some((is_whole, band));
            }
        }
        fallback.map(|(_, band)| band)
    }

    /// The way to stand square before a narrow gap on the guide, and to go through it.
    fn search_lining_up(
        &self,
        context: &SearchContext,
        guide: &[ChairPoint],
    ) -> Option<(LineUp, Band)> {
        let line_up = LineUp::along(guide, context.snapshot, context.nearby)?;
        let StallDetector { count, is_fresh, .. } = self.stall_detector;
        let is_reversing = self.band.as_ref().is_some_and(Band::is_reversing);
        let may_retreat = is_reversing || is_fresh && count % 2 == 0;
        if line_up.is_passed() && !may_retreat {
            return None;
        }
        let before = guide.iter().take_while(|point| line_up.is_before(**point));
        let guide = before.copied().chain([line_up.spot.position()]).collect();
        let lattice_search =
            context.lattice_search(guide, SearchGoal::Spot(line_up.arrival()), is_reversing)?;
        let mut knots =
            lattice_search.search(SearchMode::Coarse).filter(|found| found.is_whole)?.knots;
        if count == 0 && !is_reversing && knots.iter().any(|knot| knot.is_reversing) {
            return None;
        }
        let last = knots.pop()?;
        knots.extend(line_up.knots(context.nearby, last.is_reversing));
        let mut band = Band::new(knots, Purpose::Through);
        band.relax(context.nearby, 8);
        tracing::debug!(
            "At {:.1} s it lines up at {:.2?} for a gap of {:.2} m.",
            context.snapshot.belief.stamp.seconds(),
            Placement::from(context.snapshot.belief.pose * line_up.spot),
            line_up.gap.width
        );
        Some((line_up, band))
    }

    /// A narrow sensor may last have seen a doorpost from afar, and its margin since grown to close the door.
    fn look_again(
        &mut self,
        context: &SearchContext,
        has_failed: bool,
        is_stuck: bool,
    ) -> Option<()> {
        let (SearchContext { snapshot, nearby, .. }, pose) =
            (*context, context.snapshot.belief.pose);
        self.looked_at.retain(|place| place.distance_to(pose.position()) < 2.0);
        let pinch = match &self.band {
            _ if has_failed => nearby
                .stale_near(pose.inverse() * context.narrowest()?, snapshot.footprint.radius()),
            band => band.as_ref().filter(|band| band.purpose != Purpose::Look)?.stale_pinch(nearby),
        }?;
        // What is already alongside is passed sooner than it is looked at.
        if !is_stuck && pinch.bearing().abs() > WIDEST_LOOK {
            return None;
        }
        if self
            .looked_at
            .iter()
            .filter(|place| place.distance_to(pose * pinch) < SAME_THING)
            .count()
            >= LOOKS_AT_ONE_THING
        {
            return None;
        }
        self.looked_at.push(pose * pinch);
        let view = snapshot.views.iter().min_by(|a, b| {
            a.sensor_from_frame.heading().abs().total_cmp(&b.sensor_from_frame.heading().abs())
        })?;
        let lattice_search =
            context.lattice_search(vec![Point::ORIGIN], SearchGoal::Sight(view, pinch), false)?;
        let found = [SearchMode::Fine, SearchMode::Coarse]
            .into_iter()
            .find_map(|mode| lattice_search.search(mode).filter(|found| found.is_whole))?;
        if !is_stuck && found.knots.iter().any(|knot| knot.is_reversing) {
            return None;
        }
        let mut band = Band::new(found.knots, Purpose::Look);
        band.relax(nearby, 4);
        tracing::debug!(
            "At {:.1} s it turns to look at ({:.2}, {:.2}).",
            snapshot.belief.stamp.seconds(),
            pinch.x(),
            pinch.y()
        );
        self.band = Some(band);
        Some(())
    }
}
