//! The localiser in a graph.

use std::path::PathBuf;
use std::sync::Arc;

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{Belief, Course, Fix, Odometry, PoseHint, Progress, Scan};
use handrail_core::node::{Node, Setup, Start};
use handrail_core::plan::{Cell, FloorPlan};
use handrail_core::{OwnBody, Placement, PlanFrame, Point, Time, Trail, Transform, ports};
use schemars::JsonSchema;
use serde::Deserialize;

use super::ParticleFilter;
use super::localiser::Localiser;
use crate::Site;
use crate::geometry::{OdometryPose, Pose};
use crate::slam::ScanTracker;

const PUBLISH_SECONDS: f64 = 0.095;

ports! {
    /// With `course` and no `plan`, it reads scans only during a journey.
    pub enum Input {
        odometry: Odometry(Odometry),
        scan: Scan(Scan) [optional],
        hint: Hint(PoseHint) [optional],
        course: Course(Course) [optional],
    }
}

ports! {
    pub enum Output {
        belief: Belief(Belief),
    }
}

/// Finds where the chair is on a floor plan, from its odometry and its scans.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct LocaliserConfig {
    /// The floor plan, as a map_server YAML file. Without one, scans only correct the odometry.
    pub plan: Option<PathBuf>,
    /// About where the chair is switched on: `x` and `y` in metres on the plan, and `yaw` in radians. Without it,
    /// the whole plan is searched.
    pub start: Option<Placement>,
    /// The fewest and the most guesses at the chair's pose that are kept. More are surer, and take longer.
    pub particles: [u32; 2],
    /// The seed of the random numbers. The same seed and inputs give the same result.
    pub seed: u64,
}

impl Default for LocaliserConfig {
    fn default() -> Self {
        Self { plan: None, start: None, particles: [300, 4000], seed: 0 }
    }
}

impl Checked for LocaliserConfig {
    fn check(&self) -> Result<(), Invalid> {
        let [fewest, most] = self.particles.map(f64::from);
        within("particles", fewest, 50.0..=100_000.0, "")?;
        within("particles", most, fewest..=100_000.0, "")?;
        self.start
            .iter()
            .try_for_each(|start| start.check().map_err(|invalid| invalid.under("start")))
    }
}

enum Method {
    OnPlan(Box<Localiser>),
    Reckoning(Reckoning),
}

/// Odometry, which scans correct for as long as a journey lasts.
struct Reckoning {
    /// There is none between journeys.
    tracker: Option<ScanTracker>,
    /// What earlier journeys' scans corrected, so that the pose does not jump when one ends.
    correction: Transform<PlanFrame, PlanFrame>,
}

impl Reckoning {
    fn pose(&self, odometry: OdometryPose) -> Pose {
        self.correction * self.tracker.as_ref().unwrap_or(&ScanTracker::default()).pose(odometry)
    }

    fn take_course(&mut self, course: &Course, odometry: Option<OdometryPose>) {
        if !course.progress.is_over() {
            self.tracker.get_or_insert_default();
        } else if let Some(odometry) = odometry.filter(|_| self.tracker.is_some()) {
            self.correction = self.pose(odometry) * ScanTracker::default().pose(odometry).inverse();
            self.tracker = None;
        }
    }
}

/// The `localiser` node: a [`ParticleFilter`] in a graph, or corrected odometry where there is no plan.
pub struct LocaliserNode {
    method: Method,
    trail: Trail,
    own_body: OwnBody,
    is_asked: bool,
    published: Option<Time>,
}

impl LocaliserNode {
    /// On a plan that is already loaded; `config.plan` is not read.
    pub fn on_site(
        site: Option<Arc<Site>>,
        config: &LocaliserConfig,
        setup: &Setup,
    ) -> Result<Self, FileError> {
        let on_plan = |site: Arc<Site>| {
            if !setup.sources.contains_key("scan") {
                return Err(setup
                    .error("has a `plan` and nothing to compare it with; wire its input `scan`"));
            }
            let [fewest, most] = config.particles.map(|count| count as usize);
            let mut localiser = Localiser::new(
                site.clone(),
                ParticleFilter::new(site.clone(), fewest..=most, config.seed),
            );
            // After a restart in mid-run, the chair is no longer where it was switched on.
            if let Some(Placement { x, y, yaw }) =
                config.start.filter(|_| setup.start == Start::First)
            {
                if !site
                    .layout
                    .within(Point::new(x, y), 0.5)
                    .any(|(index, _)| site.cells[index] == Cell::Free)
                {
                    return Err(setup.error(format!("its `start` at ({x}, {y}) is near no free floor on the plan; move it, or leave it out")));
                }
                localiser
                    .take_hint(PoseHint { position: Point::new(x, y), heading: Some(yaw) }, None);
            }
            Ok(Method::OnPlan(localiser.into()))
        };
        // Without `course` it cannot tell when a journey is under way.
        let tracker = (!setup.sources.contains_key("course")).then(ScanTracker::default);
        let reckoning = Reckoning { tracker, correction: Transform::identity() };
        let method = site.map_or(Ok(Method::Reckoning(reckoning)), on_plan)?;
        Ok(Self {
            method,
            trail: Trail::new(&setup.chair),
            own_body: setup.chair.own_body.clone(),
            is_asked: false,
            published: None,
        })
    }

    fn belief(&mut self, stamp: Time) -> Option<Belief> {
        let is_due =
            self.published.is_none_or(|published| stamp.since(published) >= PUBLISH_SECONDS);
        let odometry = self.trail.pose_at(stamp).filter(|_| is_due)?;
        self.published = Some(stamp);
        Some(match &self.method {
            Method::OnPlan(localiser) => localiser.belief(stamp, odometry),
            Method::Reckoning(reckoning) => Belief {
                stamp,
                fix: Fix::Reckoned,
                pose: reckoning.pose(odometry),
                spread: 0.0,
                particles: Vec::new(),
            },
        })
    }
}

impl Node for LocaliserNode {
    const KIND: &'static str = "localiser";
    /// For a search of a whole large plan, on a small computer.
    const EXTRA_SECONDS: f64 = 20.0;
    type Config = LocaliserConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: LocaliserConfig, setup: &Setup) -> Result<Self, FileError> {
        let path = config.plan.as_ref().map(|plan| setup.folder.join(plan));
        let site = path.map(|path| Site::shared(FloorPlan::load(&path)?, &path)).transpose()?;
        Self::on_site(site, &config, setup)
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "course"
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match (input, &mut self.method) {
            (Input::Odometry(odometry), _) => {
                self.trail.push(&odometry);
                outputs.extend(
                    self.belief(odometry.stamp).map(|belief| Output::Belief(belief.into())),
                );
            }
            (Input::Scan(_), Method::Reckoning(Reckoning { tracker: None, .. })) => {}
            (Input::Scan(scan), method) => {
                let scan = self.own_body.removed_from(&scan);
                match (self.trail.pose_at(scan.stamp).filter(|_| !scan.is_blind()), method) {
                    (Some(odometry), Method::OnPlan(localiser)) => {
                        localiser.observe(odometry, &scan, self.is_asked)
                    }
                    (
                        Some(odometry),
                        Method::Reckoning(Reckoning { tracker: Some(tracker), .. }),
                    ) => tracker.add(odometry, &scan),
                    _ => {}
                }
            }
            (Input::Hint(hint), Method::OnPlan(localiser)) => {
                localiser.take_hint(*hint, self.trail.pose_at(now))
            }
            (Input::Hint(_), Method::Reckoning(_)) => {}
            (Input::Course(course), Method::Reckoning(reckoning)) => {
                reckoning.take_course(&course, self.trail.pose_at(course.stamp))
            }
            (Input::Course(course), _) => {
                self.is_asked = matches!(course.progress, Progress::Localising | Progress::Waiting)
            }
        }
    }
}
