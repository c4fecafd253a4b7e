//! Joining a conversation. It is a journey like any other: hold-to-run, and through the governor.

mod approach;
mod attempt;

use std::sync::Arc;

use attempt::JoinAttempt;
use handrail_core::files::FileError;
use handrail_core::messages::{
    Command, Course, Goal, Group, Odometry, People, Progress, Surroundings, Target, Waypoint,
};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{JourneyEnd, Time, ports};

use crate::RiskRrt;
use crate::geometry::min_by_cost;
use crate::planner_inputs::PlannerInputs;

/// Poses that are published, which is some 3 m.
const PATH_POSES: usize = 50;

/// The chair slows near people as it does near walls, by a waypoint's slack in metres.
struct SocialSlack {
    /// At the edge of their space.
    base: f64,
    /// More for each metre outside it.
    per_metre: f64,
}
const SOCIAL_SLACK: SocialSlack = SocialSlack { base: 0.025, per_metre: 0.12 };

ports! {
    /// A graph need not wire `command`. It then comes from the governor.
    pub enum Input {
        people: People(People),
        surroundings: Surroundings(Surroundings),
        odometry: Odometry(Odometry),
        goal: Goal(Goal),
        command: Command(Command) [optional],
    }
}

ports! {
    /// It speaks only while the goal is a group, so it shares shared control's `course` with a navigator.
    pub enum Output {
        course: Course(Course),
    }
}

/// The `group_joiner` node, which plans a course to an opening in a group of people who are talking.
pub struct JoinerNode {
    inputs: PlannerInputs,
    planner: RiskRrt,
    /// The goal's stamp, and the visit or how it ended.
    task: Option<(Time, Result<JoinAttempt, Progress>)>,
    progress: Progress,
    leaving: JourneyEnd,
}

/// Narayanan's errors (6.4) of a chair at the origin, for the nearest meeting point of `group`, in metres: in the
/// depth of the focus, in its offset to the side, and in the width that the opening seems to have.
pub fn joining_errors(group: &Group) -> Option<[f64; 3]> {
    let meeting = min_by_cost(&group.meetings, |meeting| meeting.pose.position().range())?;
    let across = meeting.span[1] - meeting.span[0];
    let depth = group.focus.x() - (meeting.pose.inverse() * group.focus).x();
    Some(
        [depth, group.focus.y(), across.y.abs() - meeting.pose.inverse().rotate(across).y.abs()]
            .map(f64::abs),
    )
}

impl JoinerNode {
    fn course(&mut self, people: &People) -> Option<Course> {
        let (goal, attempt) = self.task.as_mut()?;
        let mut course = Course::default();
        (course.stamp, course.goal, course.name) = (people.stamp, Some(*goal), "the group".into());
        let (scene, pose) = self.inputs.scene(people)?;
        let (progress, path) = match attempt {
            Ok(attempt) => attempt.advise(people, (&scene, pose), &self.inputs, &mut self.planner),
            Err(ending) => (*ending, Vec::new()),
        };
        if progress.is_over() {
            *attempt = Err(progress);
        }
        let slack = |pose| {
            scene.clearance(pose).min(
                SOCIAL_SLACK.base + SOCIAL_SLACK.per_metre * scene.social_room(pose, 0.0).max(0.0),
            )
        };
        course.path = path
            .into_iter()
            .take(PATH_POSES)
            .map(|pose| Waypoint { pose, slack: slack(pose) })
            .collect();
        (course.progress, self.progress) = (progress, progress);
        Some(course)
    }

    /// Ends the visit, and gives the course that says so.
    fn end(&mut self, now: Time) -> Option<Arc<Course>> {
        let mut idle = Course::default();
        (idle.stamp, self.progress) = (now, idle.progress);
        self.task.take().map(|_| idle.into())
    }

    fn choose(&mut self, now: Time, goal: &Goal) -> Option<Arc<Course>> {
        let Target::Group(near) = goal.target else { return self.end(now) };
        let pose = self.inputs.trail.pose_at(goal.stamp).or(self.inputs.trail.pose_at(now));
        let attempt =
            pose.map(|pose| JoinAttempt::new(pose * near, now)).ok_or(Progress::NoSuchGroup);
        self.task = Some((goal.stamp, attempt));
        None
    }
}

impl Node for JoinerNode {
    const KIND: &'static str = "group_joiner";
    const DESCRIPTION: Option<&'static str> = Some(
        "Leads the chair to a group of people that the rider has chosen, and keeps its place there.",
    );
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            inputs: PlannerInputs::new(&setup.chair),
            planner: RiskRrt::new(&setup.chair, 0),
            task: None,
            progress: Progress::default(),
            leaving: JourneyEnd::default(),
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry" || (port == "command" && !self.progress.is_under_way())
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Surroundings(surroundings) => self.inputs.surroundings = Some(surroundings),
            Input::Odometry(odometry) => self.inputs.trail.push(&odometry),
            Input::Goal(goal) => outputs.extend(self.choose(now, &goal).map(Output::Course)),
            Input::Command(command) => {
                if self.leaving.ends(&command, self.progress) {
                    outputs.extend(self.end(now).map(Output::Course));
                }
            }
            Input::People(people) => {
                outputs.extend(self.course(&people).map(|course| Output::Course(course.into())))
            }
        }
    }
}
