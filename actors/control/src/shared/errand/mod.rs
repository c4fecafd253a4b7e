//! Going to a place: while the navigator has a course, the stick only says whether to go on, and how fast.

mod track;

use std::sync::Arc;

use handrail_core::messages::{Course, Odometry, Progress, Reason};
use handrail_core::{Chair, ChairFrame, OdometryFrame, Time, Trail, Transform, Velocity};

use crate::governor::{Authority, Envelope, GovernorConfig, SHORTEST_CYCLE};
use crate::whereabouts::Situation;

/// These are seconds. The chair pauses for a course that is late, and drops one that is later still.
const LATE: f64 = 0.6;
const LOST: f64 = 3.0;

pub(super) struct Errand {
    chair: Chair,
    trail: Trail,
    /// With where the chair was at its stamp.
    course: Option<(Arc<Course>, Option<Transform<OdometryFrame, ChairFrame>>)>,
    /// The goal that was under way when the stick was last centred.
    agreed: Option<Time>,
    /// The stick has meant something else since then.
    must_centre: Option<Reason>,
}

impl Errand {
    pub fn new(chair: &Chair) -> Self {
        Self {
            chair: chair.clone(),
            trail: Trail::new(chair),
            course: None,
            agreed: None,
            must_centre: None,
        }
    }

    pub fn take_odometry(&mut self, odometry: &Odometry) {
        self.trail.push(odometry);
    }

    pub fn take_course(&mut self, course: Arc<Course>) {
        let pose = self.trail.pose_at(course.stamp);
        self.course = Some((course, pose));
    }

    /// Why the chair must stand until the stick is centred, if it must: a stick that was held to go somewhere
    /// must never come to mean "straight on", nor the other way round.
    pub fn hold(&mut self, now: Time, is_centred: bool, may_steer: bool) -> Option<Reason> {
        let course = self
            .course
            .as_ref()
            .map(|(course, _)| course)
            .filter(|course| now.since(course.stamp).abs() <= LOST);
        let under_way = course
            .filter(|course| may_steer && course.progress.is_under_way())
            .and_then(|course| course.goal);
        if is_centred {
            (self.agreed, self.must_centre) = (under_way, None);
        } else if under_way != self.agreed && self.must_centre.is_none() {
            self.must_centre = Some(match course {
                None => Reason::NavigatorSilent,
                Some(course) if course.progress.is_under_way() => Reason::StickNotCentred,
                Some(course) => course.progress.reason(),
            });
        }
        self.must_centre
    }

    pub fn is_under_way(&self) -> bool {
        self.agreed.is_some()
    }

    /// `None` leaves the stick to the rider, who may always turn on the spot or back away.
    pub fn drive(
        &self,
        situation: &Situation,
        margins: &GovernorConfig,
        wish: Velocity,
    ) -> Option<(Velocity, Reason)> {
        let (course, then) = self.course.as_ref()?;
        let (is_backing, stand) = (
            course.progress == Progress::BackingUp,
            Some((Velocity::ZERO, course.progress.reason())),
        );
        if wish.v == 0.0 || wish.v < 0.0 && !is_backing {
            return None;
        } else if situation.now.since(course.stamp).abs() > LATE {
            return Some((Velocity::ZERO, Reason::NavigatorSilent));
        }
        let Some((then, now)) =
            then.zip(self.trail.pose_at(situation.now)).filter(|_| (wish.v < 0.0) == is_backing)
        else {
            return stand;
        };
        let (ahead, velocity) = situation.after_dead_time(&self.chair);
        let authority = Authority::new(&self.chair, wish, true);
        let limit = Velocity::new(
            wish.v,
            authority
                .confine(Velocity::new(0.0, f64::INFINITY))
                .omega
                .min(-authority.confine(Velocity::new(0.0, f64::NEG_INFINITY)).omega),
        );
        let arc =
            track::track(&self.chair, &course.path, then.inverse() * now * ahead, velocity, limit);
        let permit = |arc: Velocity| {
            Envelope::new(&self.chair, margins, situation, SHORTEST_CYCLE, arc).limit(arc).0
        };
        // Where the governor would refuse the arc by a hair, half of the move may do.
        let halves = [Velocity::new(arc.v, 0.0), Velocity::new(0.0, arc.omega)];
        let allowed = [arc]
            .into_iter()
            .chain(halves)
            .filter(|tried| !tried.is_zero())
            .map(permit)
            .find(|allowed| !allowed.is_zero());
        let fitted = allowed.map_or(arc, |allowed| track::fitted(&self.chair, allowed, velocity));
        Some((authority.confine(fitted), Reason::GoingToGoal))
    }
}
