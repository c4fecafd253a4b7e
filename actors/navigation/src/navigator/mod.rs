//! The navigator: from a goal to the next few metres that this chair can drive.
//!
//! A navigation function knows the way for a disc as wide as the chair. The particles follow it by consensus, which
//! gives a guide. A search over the chair's own moves finds how its whole outline can keep to that guide, and an
//! elastic band keeps those moves smooth and centred among the obstacles.

mod band;
mod banded;
mod config;
mod goal_finder;
mod guide;
mod journey;
mod lattice;
mod line_up;
mod local_obstacles;
mod local_planner;
mod route;
mod snapshot;
mod stall_detector;

use std::path::Path;
use std::sync::Arc;

pub use config::{NavigatorConfig, Planner};
pub use goal_finder::{FoundGoal, GoalFinder, Outset, Unfit};
use handrail_core::JourneyEnd;
use handrail_core::files::FileError;
use handrail_core::messages::{
    Belief, Command, Course, Fix, Goal, GuardedOutline, Obstacle, Odometry, Patches, Progress,
    Settings, Surroundings, Target,
};
use handrail_core::node::{Node, Setup, Start};
use handrail_core::plan::FloorPlan;
use handrail_core::{Chair, Places, Time, Trail, ports};
use handrail_safety::GovernorConfig;
use journey::Journey;
use route::Route;
use snapshot::Snapshot;

use crate::geometry::{OdometryPose, Place};
use crate::keep_out::KeepOut;
use crate::{Costs, Site, Terrain};

/// With no plan, a goal may be this many metres off, and the way may stray so far to the side.
const MAX_NEARBY_METRES: f64 = 30.0;
const STRAY_METRES: f64 = 8.0;
/// A gap must leave this many metres beyond the margin on each side.
const SPARE_METRES: f64 = 0.015;

ports! {
    /// `command` shows when the governor holds the chair back, so that another way can be tried.
    pub enum Input {
        belief: Belief(Belief),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        goal: Goal(Goal),
        command: Command(Command),
        settings: Settings(Settings) [optional],
        outline: Outline(GuardedOutline) [optional],
    }
}

ports! {
    pub enum Output {
        course: Course(Course),
        patches: Patches(Patches),
    }
}

/// The `navigator` node: it turns a goal into a course for shared control to follow.
pub struct NavigatorNode {
    id: String,
    config: NavigatorConfig,
    keep_out: KeepOut,
    leaving: JourneyEnd,
    chair: Chair,
    governor: GovernorConfig,
    clearance: f64,
    site: Option<Arc<Site>>,
    /// That of `site`, with the radius that it is for.
    terrain: Option<(f64, Arc<Terrain>)>,
    places: Places,
    trail: Trail,
    surroundings: Option<(Arc<Surroundings>, OdometryPose)>,
    command: Option<Arc<Command>>,
    /// A goal that waits for the next belief.
    chosen: Option<Arc<Goal>>,
    journey: Option<Journey>,
    course: Course,
    /// The goal is a group, for which the joiner speaks.
    is_joining_group: bool,
}

fn places_on(site: &Site, path: &Path) -> Result<Places, FileError> {
    let places = Places::load(path)?;
    if let Some(place) = places.places.iter().find(|place| !site.clearance(place.at).is_finite()) {
        let cause = format!(
            "the place {:?} is off the plan; give `at` in metres, in the plan's frame",
            place.name
        );
        return Err(FileError::new(path.display(), None, cause));
    }
    Ok(places)
}

impl NavigatorNode {
    /// On a plan that is already loaded; `config.plan` and `config.keep_out` are not read.
    pub fn on_site(
        site: Option<Arc<Site>>,
        config: &NavigatorConfig,
        setup: &Setup,
    ) -> Result<Self, FileError> {
        let mut places = Places::default();
        if let Some((file, site)) = config.places.as_ref().zip(site.as_ref()) {
            // The file may be edited during a run, and a mistake there must not keep a restart from working.
            places = match places_on(site, &setup.folder.join(file)) {
                Err(_) if setup.start != Start::First => places,
                read => read?,
            };
        }
        Ok(Self {
            id: setup.id.clone(),
            config: config.clone(),
            keep_out: KeepOut::default(),
            leaving: JourneyEnd::default(),
            chair: setup.chair.clone(),
            governor: GovernorConfig::of(setup),
            clearance: setup.profile.clearance,
            site,
            terrain: None,
            places,
            trail: Trail::new(&setup.chair),
            surroundings: None,
            command: None,
            chosen: None,
            journey: None,
            course: Course::default(),
            is_joining_group: false,
        })
    }

    fn margins(&self) -> GovernorConfig {
        let mut margins = self.governor.clone();
        margins.margin = margins.margin.max(self.config.margin).max(self.clearance);
        margins
    }

    /// That of the plan is kept, since on a large one it is slow to make.
    fn terrain_of(&mut self, site: &Site) -> Arc<Terrain> {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let radius = (front_left.y() - rear_right.y()) / 2.0 + self.margins().margin + SPARE_METRES;
        self.terrain.take_if(|(kept, _)| *kept != radius || self.site.is_none());
        let make = || (radius, Terrain::new(site, Costs { radius, peak: 4.0, decay: 0.25 }).into());
        self.terrain.get_or_insert_with(make).1.clone()
    }

    fn begin(&mut self, goal: &Goal, belief: &Belief, wheels: OdometryPose) {
        (self.course, self.journey) = (Course::default(), None);
        self.course.goal = Some(goal.stamp);
        let (name, end) = match &goal.target {
            Target::Named(name) => {
                (name.as_str(), self.places.find(name).map(|place| (place.at, place.yaw)))
            }
            Target::OnPlan { name, position, heading } => {
                (name.as_str(), Some((*position, *heading)))
            }
            Target::Nearby(point) => {
                let then = self.trail.pose_at(goal.stamp);
                ("", then.map(|then| (belief.pose * (wheels.inverse() * then) * *point, None)))
            }
            _ => return,
        };
        self.course.name = name.into();
        let end = end.filter(|(_, heading)| heading.is_none_or(f64::is_finite));
        let Some((end, heading)) = end else {
            self.course.progress = Progress::NoSuchPlace;
            return;
        };
        match self.route(belief.pose.position(), end) {
            Ok(route) => self.journey = Some(Journey::new(route, heading)),
            Err(refusal) => {
                self.course.progress = refusal;
                self.course.route.extend((refusal == Progress::GoalUnmapped).then_some(end));
            }
        }
    }

    fn route(&mut self, here: Place, end: Place) -> Result<Route, Progress> {
        let reach = if self.site.is_some() { f64::MAX } else { MAX_NEARBY_METRES };
        if !(0.0..reach).contains(&end.distance_to(here)) {
            return Err(Progress::NoSuchPlace);
        }
        let site =
            self.site.clone().unwrap_or_else(|| Site::blank([here, end], STRAY_METRES).into());
        if site.is_unmapped(end) {
            return Err(Progress::GoalUnmapped);
        }
        let terrain = self.terrain_of(&site);
        Ok(Route::new(site, terrain, end, self.config.planner))
    }

    /// A localiser with no plan knows nothing of this one.
    fn is_located(&self, belief: &Belief) -> bool {
        belief.fix == Fix::Found || belief.fix == Fix::Reckoned && self.site.is_none()
    }

    /// A rider with no console can end a journey by backing away, or with the emergency stop.
    fn take_command(&mut self, command: Arc<Command>) {
        if self.leaving.ends(&command, self.course.progress) && self.journey.take().is_some() {
            (self.course.progress, self.course.name, self.course.route) = Default::default();
        }
        self.command = Some(command);
    }

    fn advise(&mut self, belief: &Belief) {
        let Some(wheels) = self.trail.pose_at(belief.stamp).filter(|_| belief.pose.is_finite())
        else {
            return;
        };
        if let Some(goal) = self.chosen.take() {
            self.begin(&goal, belief, wheels);
        }
        (self.course.stamp, self.course.path) = (belief.stamp, Vec::new());
        let (margins, is_located) = (self.margins(), self.is_located(belief));
        let Some(journey) = &mut self.journey else { return };
        let Some((seen, then)) = &self.surroundings else {
            self.course.progress = Progress::Waiting;
            return;
        };
        let now_from_then = wheels.inverse() * *then;
        let moved = |obstacle: &Obstacle| Obstacle {
            position: now_from_then * obstacle.position,
            ..*obstacle
        };
        let snapshot = Snapshot {
            belief,
            is_located,
            wheels,
            footprint: &self.chair.footprint,
            margins: &margins,
            obstacles: seen.obstacles.iter().map(moved).collect(),
            views: seen.views.iter().map(|view| view.moved(now_from_then.inverse())).collect(),
            command: self.command.as_deref(),
        };
        journey.advance(&snapshot, &mut self.course);
        if self.course.progress.is_over() {
            self.course.route = vec![journey.goal()];
            self.journey = None;
        }
    }
}

impl Node for NavigatorNode {
    const KIND: &'static str = "navigator";
    /// For RRT* on a large plan, on a small computer.
    const EXTRA_SECONDS: f64 = 20.0;
    type Config = NavigatorConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: NavigatorConfig, setup: &Setup) -> Result<Self, FileError> {
        let Some(path) = config.plan.as_ref().map(|plan| setup.folder.join(plan)) else {
            return Self::on_site(None, &config, setup);
        };
        let (mut plan, mut keep_out) = (FloorPlan::load(&path)?, KeepOut::default());
        if let Some(mask) = &config.keep_out {
            if !setup.read_outputs.contains("patches") {
                return Err(setup.error("has a `keep_out` that the governor would not hear of; wire its output `patches` to the obstacle memory's"));
            }
            (keep_out, plan) = KeepOut::load(&setup.folder.join(mask), &plan)?;
        }
        Ok(Self { keep_out, ..Self::on_site(Some(Site::shared(plan, &path)?), &config, setup)? })
    }

    fn prepare(&mut self) {
        if let Some(site) = self.site.clone() {
            self.terrain_of(&site);
        }
    }

    fn can_wait(&self, port: &str) -> bool {
        matches!(port, "odometry" | "command" | "surroundings")
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => self.trail.push(&odometry),
            Input::Surroundings(seen) => {
                if let Some(wheels) = self.trail.pose_at(seen.stamp) {
                    self.surroundings = Some((seen, wheels));
                }
            }
            Input::Goal(goal) => {
                self.is_joining_group = matches!(goal.target, Target::Group(_));
                self.chosen = Some(goal);
            }
            Input::Outline(outline) => {
                if let Some(footprint) = outline.other_than(&self.chair.footprint) {
                    self.chair.footprint = footprint;
                }
            }
            Input::Command(command) => self.take_command(command),
            Input::Settings(settings) => {
                self.clearance = settings.profile.clearance.clamp(0.0, 1.0)
            }
            Input::Belief(belief) => {
                self.advise(&belief);
                if !self.is_joining_group {
                    outputs.push(Output::Course(self.course.clone().into()));
                }
                if !self.keep_out.is_empty() {
                    // An edge that is well under the chair, after an override or a correction, must not hold it there.
                    let is_guarded = |edge: &Obstacle| {
                        belief.fix == Fix::Found
                            && self.chair.footprint.clearance(edge.position) > -0.1
                    };
                    let outline = self.keep_out.near(belief.pose).filter(is_guarded).collect();
                    outputs.push(Output::Patches(
                        Patches {
                            stamp: belief.stamp,
                            sensor: self.id.clone(),
                            outline,
                            fault: None,
                        }
                        .into(),
                    ));
                }
            }
        }
    }
}
