//! The gap that the rider is heading for. It is chosen once the aim has stayed on it, and kept until the aim has
//! stayed off it, so that a shaking hand does not make steering dither.

use handrail_core::{Chair, ChairFrame, Gap, Point, Transform};

use super::aim::{Aim, Encounter, KEPT_UP_SECONDS, LIKELIEST_SECONDS};
use super::gaps::{Offset, is_same};
use super::hand::BySteadiness;
use super::scene::{GAP_METRES, Scene};
use crate::ramp::Ramp;

const CHOOSING: Fit = Fit { miss: 0.3, askew_near: 1.0, askew_far: 0.55 };
const KEEPING: Fit = Fit { miss: 0.5, askew_near: 1.15, askew_far: 1.0 };
/// Metres from the axle to a gap. A turn that is kept up could lead anywhere, so it counts only for one that is near.
const NEARNESS: Ramp = Ramp { none_at: 2.2, full_at: 1.4 };
/// A rider who aims this many radians round past a gap means something else.
const OVERSHOOT: f64 = 0.4;
/// A gap at a bearing of more radians than this has been passed.
const BEHIND: f64 = 1.75;
/// A gap is chosen only if the aim ends at an obstacle at most this many metres before it.
const HIDDEN_METRES: f64 = 1.0;
/// Seconds for which the aim must stay on a gap, stay off it, and come back to it.
const CHOOSING_SECONDS: BySteadiness = BySteadiness { steady: 0.15, unsteady: 0.4 };
const LEAVING_SECONDS: BySteadiness = BySteadiness { steady: 0.6, unsteady: 1.2 };
const RETURNING_SECONDS: f64 = 0.5;
/// A full stick away from the gap leaves it this many times sooner.
const TURNING_AWAY: f64 = 8.0;
/// To swing wide, the chair may be turned this many radians from the way through.
const MOST_ASKEW: f64 = 1.9;
/// Turned away from a door that they turn hard toward, riders stop and turn back. So past this share of full stick,
/// the chair gives up only this many radians.
const HARD_TURN: f64 = 0.85;
const GIVE: f64 = 0.2;
/// With its nose this many metres in, and less askew than this in radians, the chair is lined up.
const ENTERED_METRES: f64 = 0.1;
const ENTERED_ASKEW: f64 = 0.2;

/// How well an aim must fit a gap.
struct Fit {
    /// Metres by which the chair's nose may pass outside a post.
    miss: f64,
    /// Radians between the way through and the heading that is aimed for.
    askew_near: f64,
    askew_far: f64,
}

/// A gap that the rider means to go through.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub gap: Gap,
    /// The most radians by which steering may turn the chair from the way through.
    pub most_askew: f64,
}

#[derive(Default)]
pub(super) struct Commitment {
    gap: Option<Gap>,
    /// It rises to 1 while the aim is on the gap, and falls to 0 while it is off.
    evidence: f64,
    /// It is there once the commitment is made.
    most_askew: Option<f64>,
}

impl Commitment {
    pub fn passage(&self) -> Option<Passage> {
        Some(Passage { gap: self.gap?, most_askew: self.most_askew? })
    }

    /// Finds the gap again in a new scene. It is given up if it has closed.
    pub fn carry_over(
        &mut self,
        scene: &Scene,
        now_from_then: Option<Transform<ChairFrame, ChairFrame>>,
    ) {
        self.gap = self.gap.zip(now_from_then).and_then(|(gap, moved)| {
            let gap = Gap { pose: moved * gap.pose, ..gap };
            // Once the axle is through, a gap faces back the other way.
            let faces_on = |new: &Gap| (gap.pose.inverse() * new.pose).heading().cos() > 0.0;
            scene.gaps.iter().copied().find(|new| is_same(new, &gap)).filter(faces_on)
        });
        if self.gap.is_none() {
            *self = Self::default();
        }
    }

    /// Weighs `seconds` more of an aim, which would end in `encounter`.
    pub fn weigh(
        &mut self,
        (chair, scene): (&Chair, &Scene),
        aim: &Aim,
        encounter: &Encounter,
        unsteadiness: f64,
        seconds: f64,
    ) {
        let nose = scene.obstacles.bounding_box.nose();
        let aim = Aim { length: aim.length.max(GAP_METRES - f64::from(nose)), ..*aim };
        if let Some(Passage { gap, most_askew }) = self.passage() {
            let (askew, turn) =
                (Offset::of(aim.start, &gap).askew, aim.velocity.omega / chair.max_turn_rate);
            if -askew.signum() * turn > HARD_TURN {
                self.most_askew = Some(most_askew.min(askew.abs() + GIVE));
            }
            self.evidence += if distance_along(&aim, nose, &gap, &KEEPING).is_some() {
                seconds / RETURNING_SECONDS
            } else if is_entered(&aim, nose, &gap) {
                -1.0
            } else {
                let away = (-bearing(&aim, &gap).signum() * turn).max(0.0);
                -(1.0 + TURNING_AWAY * away) * seconds / LEAVING_SECONDS.at(unsteadiness)
            };
            self.evidence = self.evidence.min(1.0);
        } else {
            let gaps =
                scene.gaps.iter().filter(|_| encounter.free.is_finite() && !encounter.is_docking);
            let fitting =
                gaps.filter_map(|gap| Some((distance_along(&aim, nose, gap, &CHOOSING)?, *gap)));
            let reached =
                fitting.filter(|(distance, _)| *distance < encounter.free + HIDDEN_METRES);
            let first = reached.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, gap)| gap);
            self.gap = self.gap.or(first);
            let is_on = first.zip(self.gap).is_some_and(|(first, gap)| is_same(&first, &gap));
            self.evidence +=
                if is_on { seconds } else { -seconds } / CHOOSING_SECONDS.at(unsteadiness);
            self.most_askew = (self.evidence >= 1.0).then_some(MOST_ASKEW);
        }
        if self.evidence <= 0.0 {
            *self = Self::default();
        }
    }
}

/// Radians to the left of the chair's heading.
fn bearing(aim: &Aim, gap: &Gap) -> f64 {
    (aim.start.transform().inverse() * gap.pose.position()).bearing()
}

fn is_entered(aim: &Aim, nose: f32, gap: &Gap) -> bool {
    let Offset { past, askew, .. } = Offset::of(aim.start, gap);
    past + f64::from(nose) * askew.cos() > ENTERED_METRES && askew.abs() < ENTERED_ASKEW
}

/// The metres after which `aim` takes the chair's `nose` to `gap`, if it does.
fn distance_along(aim: &Aim, nose: f32, gap: &Gap, fit: &Fit) -> Option<f64> {
    let (Offset { past, askew, .. }, range) =
        (Offset::of(aim.start, gap), gap.pose.position().range());
    let nearness = NEARNESS.share(range);
    let holds = [0.0, nearness]
        .map(|share| LIKELIEST_SECONDS + share * (KEPT_UP_SECONDS - LIKELIEST_SECONDS));
    let turns = holds.map(|held| aim.turned(f64::INFINITY, held));
    let most_askew = fit.askew_far + nearness * (fit.askew_near - fit.askew_far);
    let side = turns[0].signum();
    let overshoot = turns[0].abs() - (side * bearing(aim, gap)).max(-side * askew).max(0.0);
    if past > 0.0
        || bearing(aim, gap).abs() > BEHIND
        || is_entered(aim, nose, gap)
        || overshoot > OVERSHOOT
        || turns.iter().all(|turn| (askew + turn).abs() > most_askew)
    {
        return None;
    }
    let gap_from_scene = gap.pose.inverse();
    let crossings = holds.map(|held| {
        let mut noses = aim.poses(held).map(|(driven, pose)| {
            let (x, y) = pose.ahead(nose);
            (driven, gap_from_scene * Point::new(x.into(), y.into()))
        });
        noses.find(|(_, nose)| nose.x() >= 0.0)
    });
    // It is enough that the gap lies between the two ways of reading the turn.
    let (room, mut crossings) = (gap.width / 2.0 + fit.miss, crossings.into_iter().flatten());
    let fits = [1.0, -1.0]
        .into_iter()
        .all(|side| crossings.clone().any(|(_, nose)| side * nose.y() < room));
    crossings.next().map(|(driven, _)| driven).filter(|_| fits)
}
