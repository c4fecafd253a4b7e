//! The part of a run's score that is about people.

use handrail_core::messages::{Crowd, Effort, Figure, Person};
use handrail_core::{Chair, Point, WorldFrame};
use handrail_people::{describe_group, joining_errors};
use serde::Serialize;

use crate::harness::mean;

/// People's paths are kept at this spacing, in metres, while they are this near the chair.
const SPACING_METRES: f64 = 0.15;
const NEAR_METRES: f64 = 3.0;

#[derive(Default, Serialize)]
pub struct SocialScore {
    /// How often the chair drove into someone's personal space, and was in an O-space.
    pub intrusions: u32,
    pub interruptions: u32,
    /// How often someone walked into it while it was not moving toward them.
    pub walked_into: u32,
    /// Radians of turn that the rider asked of a weak hand in vain.
    pub exertion: f64,
    /// Metres at the end of joining a group: in depth, to the side, and in the opening's width.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<[f64; 3]>,
    /// Where people were near the chair, and everyone at the end.
    #[serde(skip)]
    pub footsteps: Vec<Point<WorldFrame>>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

impl SocialScore {
    pub fn entered_social_space(&self) -> bool {
        self.intrusions + self.interruptions > 0
    }

    pub fn watch(&mut self, crowd: &Crowd, effort: Option<&Effort>, tracked: bool) {
        (self.intrusions, self.interruptions, self.walked_into) =
            (crowd.intrusions, crowd.interruptions, crowd.walked_into);
        self.exertion = effort.map_or(0.0, |effort| effort.exertion);
        if tracked {
            for figure in crowd
                .figures
                .iter()
                .filter(|figure| figure.position.distance_to(crowd.pose.position()) < NEAR_METRES)
            {
                if self
                    .footsteps
                    .iter()
                    .all(|step| step.distance_to(figure.position) > SPACING_METRES)
                {
                    self.footsteps.push(figure.position);
                }
            }
            self.figures.clone_from(&crowd.figures);
        }
    }

    /// Takes the errors from the true places of the members of `group`. It gives the metres to its meeting point.
    pub fn measure_joining(&mut self, crowd: &Crowd, group: usize, chair: &Chair) -> Option<f64> {
        let members = crowd
            .figures
            .iter()
            .filter(|figure| figure.group.is_some_and(|of| of as usize == group));
        let person = |figure: &Figure| {
            Person::standing(
                0,
                crowd.pose.inverse() * figure.position,
                Some(figure.facing - crowd.pose.heading()),
            )
        };
        let group = describe_group(&members.map(person).collect::<Vec<_>>(), &chair.footprint)?;
        self.errors = joining_errors(&group);
        group.meetings.iter().map(|meeting| meeting.pose.position().range()).reduce(f64::min)
    }
}

#[derive(Clone, Serialize)]
pub struct SocialTotals {
    /// The share of runs in which the chair entered any social space, and the runs in which it was an O-space.
    pub entered_social_space: f64,
    pub entered_o_space: usize,
    pub walked_into: u32,
    /// The mean over the runs that arrived, since a contact cuts a run short.
    pub exertion: Option<f64>,
    /// The means over all the runs that were to join a group.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<[f64; 3]>,
}

impl SocialTotals {
    /// Each run comes with whether it arrived.
    pub fn of(runs: &[(&SocialScore, bool)]) -> Option<Self> {
        let all = || runs.iter().map(|(run, _)| run);
        let error = |axis: usize| mean(all().filter_map(|run| Some(run.errors?[axis])));
        Some(Self {
            entered_social_space: mean(all().map(|run| f64::from(run.entered_social_space())))?,
            entered_o_space: all().filter(|run| run.interruptions > 0).count(),
            walked_into: all().map(|run| run.walked_into).sum(),
            exertion: mean(
                runs.iter().filter(|(_, arrived)| *arrived).map(|(run, _)| run.exertion),
            ),
            errors: error(0)
                .zip(error(1))
                .zip(error(2))
                .map(|((depth, side), width)| [depth, side, width]),
        })
    }
}
