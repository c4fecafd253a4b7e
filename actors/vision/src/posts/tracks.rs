//! Keeps each post in the odometry frame with a Kalman filter, and gathers the evidence that confirms it.

use handrail_core::messages::{Doorpost, PostKind};
use handrail_core::{ChairFrame, OdometryFrame, Point, Time, Transform, Vector};
use nalgebra::Matrix2;

use super::evidence::{Evidence, Witness};
use super::{PostSighting, doorway};

pub(super) type Pose = Transform<OdometryFrame, ChairFrame>;
type Place = Point<OdometryFrame>;

const MAX_TRACKS: usize = 64;
/// m² of doubt that each metre driven adds.
const DRIFT: f64 = 0.005;
/// The standard deviation across the line of sight, in metres: the edge that is seen may be any of a frame's.
const ACROSS_ERROR: f64 = 0.05;
/// The squared Mahalanobis distance within which a sighting is of a known post.
const GATE: f64 = 9.0;
/// Two tracks within these metres are one post.
const SAME_POST: f64 = 0.3;
/// A post is too poorly placed to be confirmed from further than these metres.
const FURTHEST_METRES: f64 = 4.5;
/// Radians that the line of sight must swing through. What is misplaced slides out of the gate meanwhile.
const LEAST_PARALLAX: f64 = 0.06;
/// A post out of view is forgotten over about this many metres of driving.
const CARRIED_METRES: f64 = 3.0;
/// One that should be in view and is not fades over this many seconds.
const MISSED_SECONDS: f64 = 0.6;
const IN_VIEW_SECONDS: f64 = 0.25;

/// What a post's confidence must be.
struct Confidence {
    /// Under this it is dropped.
    kept: f64,
    /// From this it is published.
    published: f64,
}
const CONFIDENCE: Confidence = Confidence { kept: 0.1, published: 0.35 };

/// What a sensor says of a place at which it sighted no post.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Absence {
    /// It could not have seen one there.
    Unseen,
    /// It should have seen one.
    Missed,
    /// It sees right through the place.
    Empty,
}

struct Track {
    id: u32,
    /// `None` until it is confirmed.
    kind: Option<PostKind>,
    position: Place,
    covariance: Matrix2<f64>,
    confidence: f64,
    seen: Time,
    /// Where the sensor was when it was first sighted.
    first_from: Place,
    /// Parallax or a scan has shown that it stands where it seems to.
    is_placed: bool,
    /// It has been sighted from near enough to be confirmed.
    is_near: bool,
    evidence: Evidence,
}

#[derive(Default)]
pub(super) struct PostTracker {
    tracks: Vec<Track>,
    next_id: u32,
    last: Option<(Time, Pose)>,
}

/// Where `sighting` puts a post, and how surely. With no range, it is as far off as `known`.
fn measured(sighting: &PostSighting, pose: Pose, known: Place) -> (Place, Matrix2<f64>) {
    let (from, (sin, cos)) = (pose * sighting.from, (pose.heading() + sighting.bearing).sin_cos());
    let (along, across) = (Vector::new(cos, sin), Vector::new(-sin, cos));
    let covariance = along * along.transpose() * sighting.range_error.min(2.0).powi(2)
        + across * across.transpose() * ACROSS_ERROR.powi(2);
    (from + along * sighting.range.unwrap_or(known.distance_to(from)), covariance)
}

impl Track {
    fn new(id: u32, (stamp, pose): (Time, Pose), sighting: &PostSighting) -> Self {
        let (position, covariance) = measured(sighting, pose, Point::ORIGIN);
        Self {
            id,
            kind: None,
            position,
            covariance,
            confidence: 0.0,
            seen: stamp,
            first_from: pose * sighting.from,
            is_placed: false,
            is_near: false,
            evidence: Evidence::default(),
        }
    }

    fn take(&mut self, (stamp, pose): (Time, Pose), witness: Witness, sighting: &PostSighting) {
        let [first, now] = [self.first_from, pose * sighting.from].map(|from| self.position - from);
        self.is_placed |= witness == Witness::Scan || first.angle(&now) > LEAST_PARALLAX;
        self.is_near |= now.norm() < FURTHEST_METRES;
        self.confidence += 0.3 * sighting.confidence * (1.0 - self.confidence);
        self.seen = stamp;
        self.evidence.take(sighting, pose, witness);
    }
}

impl PostTracker {
    pub fn update(
        &mut self,
        (stamp, pose): (Time, Pose),
        witness: Witness,
        sightings: &[PostSighting],
        absence: impl Fn(Point<ChairFrame>) -> Absence,
    ) {
        let (then, before) = self.last.replace((stamp, pose)).unwrap_or((stamp, pose));
        let step = before.inverse() * pose;
        let driven = step.position().range() + 0.3 * step.heading().abs();
        self.tracks
            .iter_mut()
            .for_each(|track| track.covariance += Matrix2::identity() * DRIFT * driven);
        let sighted = self.take((stamp, pose), witness, sightings);
        for track in self.tracks.iter_mut().filter(|track| !sighted.contains(&track.id)) {
            let absence = absence(pose.inverse() * track.position);
            if absence == Absence::Missed && witness == Witness::Camera {
                track.evidence.take_camera_miss();
            }
            if absence == Absence::Empty {
                track.confidence *= 0.5;
            } else if stamp.since(track.seen) > IN_VIEW_SECONDS {
                let missed =
                    if absence == Absence::Missed { stamp.since(then).max(0.0) } else { 0.0 };
                track.confidence *= (-driven / CARRIED_METRES - missed / MISSED_SECONDS).exp();
            }
        }
        self.drop_faded_and_doubled();
        self.confirm();
    }

    /// Gives the ids of the tracks that were sighted. Each takes one sighting, the best matches first.
    fn take(
        &mut self,
        (stamp, pose): (Time, Pose),
        witness: Witness,
        sightings: &[PostSighting],
    ) -> Vec<u32> {
        let mut matches = Vec::new();
        for (index, sighting) in sightings.iter().enumerate() {
            matches.extend(self.tracks.iter().enumerate().filter_map(|(known, track)| {
                let (place, covariance) = measured(sighting, pose, track.position);
                let (innovation, weight) =
                    (place - track.position, (track.covariance + covariance).try_inverse()?);
                let misfit = innovation.dot(&(weight * innovation));
                (misfit < GATE).then(|| {
                    (misfit - track.confidence, index, known, innovation, track.covariance * weight)
                })
            }));
        }
        matches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut sighted, mut is_taken) = (Vec::new(), vec![false; sightings.len()]);
        for (_, index, known, innovation, gain) in matches {
            let (track, sighting) = (&mut self.tracks[known], &sightings[index]);
            if is_taken[index] || sighted.contains(&track.id) {
                continue;
            }
            is_taken[index] = true;
            sighted.push(track.id);
            track.position = track.position + gain * innovation;
            track.covariance -= gain * track.covariance;
            track.take((stamp, pose), witness, sighting);
        }
        for (sighting, _) in sightings
            .iter()
            .zip(is_taken)
            .filter(|(sighting, is_taken)| !is_taken && sighting.range.is_some())
        {
            if self.tracks.len() < MAX_TRACKS {
                self.next_id = self.next_id.wrapping_add(1);
                sighted.push(self.next_id);
                let mut track = Track::new(self.next_id, (stamp, pose), sighting);
                track.take((stamp, pose), witness, sighting);
                self.tracks.push(track);
            }
        }
        sighted
    }

    fn drop_faded_and_doubled(&mut self) {
        let mut kept: Vec<Track> = Vec::new();
        for track in self.tracks.drain(..).filter(|track| track.confidence >= CONFIDENCE.kept) {
            match kept
                .iter_mut()
                .find(|older| older.position.distance_to(track.position) < SAME_POST)
            {
                Some(older) if track.confidence > older.confidence => {
                    *older = Track { id: older.id, kind: older.kind.or(track.kind), ..track }
                }
                Some(_) => {}
                None => kept.push(track),
            }
        }
        self.tracks = kept;
    }

    /// A doorpost stays one when its partner has been forgotten.
    fn confirm(&mut self) {
        let is_sure =
            |track: &&mut Track| track.is_near && track.confidence >= CONFIDENCE.published;
        let mut sure: Vec<&mut Track> = self.tracks.iter_mut().filter(is_sure).collect();
        let posts: Vec<_> =
            sure.iter().map(|track| (track.position, track.evidence.surround())).collect();
        let paired = doorway::pairs(&posts).into_flattened();
        for (index, track) in sure.iter_mut().enumerate() {
            let is_doorpost = track.kind == Some(PostKind::Doorpost)
                && !posts.iter().any(|(other, _)| {
                    doorway::DOOR_WIDTHS.contains(&other.distance_to(track.position))
                })
                || paired.contains(&index)
                || track.evidence.has_lintel() && track.is_placed;
            track.kind = if is_doorpost && !track.evidence.is_low() {
                Some(PostKind::Doorpost)
            } else {
                (track.is_placed && posts[index].1.is_outer_corner()).then_some(PostKind::Corner)
            };
        }
    }

    pub fn posts(&self, stamp: Time, pose: Pose) -> Vec<Doorpost> {
        let post = |track: &Track| {
            Some(Doorpost {
                id: track.id,
                kind: track.kind?,
                position: pose.inverse() * track.position,
                confidence: track.confidence,
                in_view: stamp.since(track.seen) <= IN_VIEW_SECONDS,
            })
        };
        self.tracks
            .iter()
            .filter(|track| track.confidence >= CONFIDENCE.published)
            .filter_map(post)
            .collect()
    }
}
