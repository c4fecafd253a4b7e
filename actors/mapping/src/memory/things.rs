//! Follows small things from sweep to sweep, to tell three kinds apart. A post stays where it is. A walker goes
//! their own way. The glint of a pane of glass stays square in front of the scanner, wherever that goes.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use handrail_core::{OdometryFrame, Point, SensorFrame, Transform, Vector};

use super::pieces::Piece;
use crate::RangeNoise;
use crate::sweep::Sweep;

/// These are metres: between the legs of one walker, and from one sighting of a thing to the next.
const STRIDE_METRES: f64 = 0.7;
const FOLLOWED_METRES: f64 = 0.5;
const LOST_AFTER_SCANS: u8 = 4;
const MAX_TRACKS: usize = 64;
/// A walker has made this many moves of this length, and is this far from where they stood.
const WALKED_MOVES: u8 = 4;
const MOVE_METRES: RangeInclusive<f64> = 0.08..=0.4;
const WALKED_METRES: f64 = 0.35;
/// What is this many metres from a walker's outline is no longer part of them.
const LEFT_BEHIND_METRES: f64 = 0.2;
/// A thing is judged once a fixed one would have changed its bearing by these radians, or its size by this factor.
const PARALLAX: f64 = 0.07;
const MAGNIFICATION: f64 = 1.6;
/// Size can be judged only across this many beams or more.
const SIZED_STEPS: usize = 3;
/// No glint is wider, in radians.
const WIDEST_GLINT: f64 = 0.4;

type Place = Point<OdometryFrame>;

/// Never zero.
pub(super) type ThingId = u32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Nature {
    /// It could be a glint, and the scanner has not moved enough to tell.
    Undecided,
    Solid,
    Glint,
}

#[derive(Clone, Copy, Debug)]
struct Sighting {
    from: Place,
    centre: Place,
    radius: f64,
    /// How many beams it spans, if it is one narrow face, square to them.
    face_steps: Option<usize>,
}

impl Sighting {
    fn line_of_sight(&self) -> Vector {
        self.centre - self.from
    }
}

#[derive(Clone, Debug)]
pub(super) struct Track {
    pub id: ThingId,
    pub nature: Nature,
    /// The sighting that its nature is judged against.
    anchor: Sighting,
    /// Newest last.
    recent: VecDeque<Sighting>,
    newest: Sighting,
    start: Place,
    /// Where its last move ended, and how many it has made.
    moves: (Place, u8),
    missed: u8,
}

impl Track {
    pub fn centre(&self) -> Place {
        self.newest.centre
    }

    pub fn is_in_view(&self) -> bool {
        self.missed == 0
    }

    fn is_walker(&self) -> bool {
        self.moves.1 >= WALKED_MOVES && self.nature != Nature::Glint
    }

    fn is_receding(&self) -> bool {
        let away = self.newest.line_of_sight().normalize();
        self.recent
            .front()
            .is_some_and(|then| (self.centre() - then.centre).dot(&away) > *MOVE_METRES.start())
    }

    fn take(&mut self, now: Sighting, noise: RangeNoise) {
        self.recent.drain(..self.recent.len().saturating_sub(2));
        self.recent.push_back(self.newest);
        (self.newest, self.missed) = (now, 0);
        let (from, count) = self.moves;
        let moved = from.distance_to(now.centre);
        if moved >= *MOVE_METRES.start() {
            let counts = MOVE_METRES.contains(&moved)
                && (count + 1 < WALKED_MOVES || self.start.distance_to(now.centre) > WALKED_METRES);
            self.moves = (now.centre, count.saturating_add(counts.into()));
        }
        if let Some(nature) = self.judge(noise) {
            (self.nature, self.anchor) = (nature, now);
        }
        if self.nature == Nature::Glint {
            (self.start, self.moves.1) = (now.centre, 0);
        }
    }

    fn judge(&self, noise: RangeNoise) -> Option<Nature> {
        let (then, now) = (self.anchor, self.newest);
        let (before, sight) = (then.line_of_sight(), now.line_of_sight());
        let turned_to = |other: Vector| before.perp(&other).atan2(before.dot(&other));
        let (parallax, turn) = (turned_to(then.centre - now.from).abs(), turned_to(sight).abs());
        let magnification = before.norm() / sight.norm();
        let is_in_plane = (now.centre - then.centre).dot(&before.normalize()).abs()
            < noise.tolerance_at(sight.norm()) + 0.03 * now.from.distance_to(then.from);
        // Dropouts only ever make it look narrower.
        let steps =
            self.recent.iter().chain([&now]).filter_map(|sighting| sighting.face_steps).max();
        let is_glint = if parallax >= PARALLAX {
            turn < parallax / 3.0
        } else if magnification >= MAGNIFICATION {
            then.face_steps
                .zip(steps)
                .is_some_and(|(then, now)| then >= SIZED_STEPS && 5 * now <= 6 * then)
        } else {
            return None;
        };
        // One spoilt sighting of a glint proves nothing.
        let is_face = then.face_steps.and(steps).is_some();
        Some(if is_glint && is_in_plane && is_face { Nature::Glint } else { Nature::Solid })
    }
}

/// Someone who was seen to walk, and the circle that they were last seen in, unless they walked out of sight.
#[derive(Clone, Copy, Debug)]
struct Walker {
    id: ThingId,
    last_seen: Option<(Place, f64)>,
}

/// What one scanner follows.
#[derive(Clone, Debug, Default)]
pub(super) struct Things {
    pub tracks: Vec<Track>,
    walkers: VecDeque<Walker>,
    /// The newest sweep's beams that end on each thing.
    spans: Vec<(RangeInclusive<usize>, ThingId)>,
}

impl Things {
    /// `issued` is the last id that any scanner has used.
    pub fn follow(
        &mut self,
        (sweep, pieces): (&Sweep, &[Piece]),
        odometry_from_sensor: Transform<OdometryFrame, SensorFrame>,
        noise: RangeNoise,
        issued: &mut ThingId,
    ) {
        self.spans.clear();
        self.tracks.iter_mut().for_each(|track| track.missed += 1);
        for group in groups(pieces) {
            let now = sighting(sweep, &group, odometry_from_sensor, noise);
            let off = |track: &Track| track.centre().distance_to(now.centre);
            let room = self.tracks.len() < MAX_TRACKS;
            let nearest = self.tracks.iter_mut().min_by(|a, b| off(a).total_cmp(&off(b)));
            let id =
                match nearest.filter(|track| off(track) < FOLLOWED_METRES && !track.is_in_view()) {
                    Some(track) => {
                        track.take(now, noise);
                        track.id
                    }
                    None if room => {
                        *issued = issued.wrapping_add(1).max(1);
                        self.tracks.push(Track {
                            id: *issued,
                            nature: if now.face_steps.is_some() {
                                Nature::Undecided
                            } else {
                                Nature::Solid
                            },
                            anchor: now,
                            recent: VecDeque::new(),
                            newest: now,
                            start: now.centre,
                            moves: (now.centre, 0),
                            missed: 0,
                        });
                        *issued
                    }
                    None => continue,
                };
            self.spans.extend(group.iter().map(|piece| (piece.first.beam..=piece.last.beam, id)));
        }
        for track in self.tracks.iter().filter(|track| track.is_walker()) {
            let is_gone = track.missed >= LOST_AFTER_SCANS
                && track.is_receding()
                && track.newest.line_of_sight().norm() > sweep.blind_range() + FOLLOWED_METRES;
            self.walkers.retain(|walker| walker.id != track.id);
            self.walkers.drain(..self.walkers.len().saturating_sub(MAX_TRACKS));
            let last_seen = (!is_gone).then_some((track.centre(), track.newest.radius));
            self.walkers.push_back(Walker { id: track.id, last_seen });
        }
        self.tracks.retain(|track| track.missed < LOST_AFTER_SCANS);
    }

    /// The thing that the fractional `beam` of the newest sweep ends on, or zero.
    pub fn at(&self, beam: f64) -> ThingId {
        let beam = beam.round() as usize;
        self.spans.iter().find(|(span, _)| span.contains(&beam)).map_or(0, |(_, id)| *id)
    }

    /// Whether the thing that was seen at `place` has since been seen to walk away from it.
    pub fn has_left(&self, id: ThingId, place: Place) -> bool {
        id != 0
            && self.walkers.iter().any(|walker| {
                walker.id == id
                    && walker.last_seen.is_none_or(|(centre, radius)| {
                        centre.distance_to(place) > radius + LEFT_BEHIND_METRES
                    })
            })
    }
}

/// Pieces that may be one walker, with open space to both sides.
fn groups(pieces: &[Piece]) -> Vec<Vec<Piece>> {
    let mut groups: Vec<Vec<Piece>> = Vec::new();
    for piece in pieces {
        let is_near = |group: &&mut Vec<Piece>| {
            group.iter().all(|other| other.middle.distance_to(piece.middle) < STRIDE_METRES)
        };
        match groups.iter_mut().rev().take(3).find(is_near) {
            Some(group) => group.push(*piece),
            None => groups.push(vec![*piece]),
        }
    }
    groups.retain(|group| group[0].is_open[0] && group[group.len() - 1].is_open[1]);
    groups
}

fn sighting(
    sweep: &Sweep,
    group: &[Piece],
    odometry_from_sensor: Transform<OdometryFrame, SensorFrame>,
    noise: RangeNoise,
) -> Sighting {
    let (first, last) = (group[0].first, group[group.len() - 1].last);
    let (centre, steps) = (first.point.toward(last.point, 0.5), last.beam - first.beam);
    let ends = group.iter().flat_map(|piece| [piece.first.point, piece.last.point]);
    let is_face = matches!(group, [face] if face.depth < noise.tolerance_at(face.nearest_range))
        && steps > 0
        && steps as f64 * sweep.view.bearing_step < WIDEST_GLINT;
    Sighting {
        from: odometry_from_sensor.position(),
        centre: odometry_from_sensor * centre,
        radius: ends.map(|end| end.distance_to(centre)).fold(0.0, f64::max),
        face_steps: is_face.then_some(steps),
    }
}
