//! Weighs the returns that no neighbouring beam supports. Dust and sunlight give them, and so does a beam that
//! grazes an edge; but so does a cane.
//!
//! A scanner is believed at once until it is caught in strays. While that goes on, a lone return must be seen twice.

use handrail_core::messages::Reading;
use handrail_core::{OdometryFrame, Point, SensorFrame, Transform};

use crate::RangeNoise;
use crate::sweep::{Neighbour, Sweep};

/// A long white cane. Beams must be closer together than this to show that nothing is between them.
pub(crate) const THINNEST_OBSTACLE_METRES: f64 = 0.012;
/// With beams further apart than this many radians, a lone return is no sign of anything.
const COARSEST_STEP: f64 = 0.036;
/// Further off, in metres, real things slip between the beams too often to catch a scanner by.
const CATCHING_METRES: f64 = 2.5;
/// Within this many metres, a return between two surfaces is always doubted.
const MIXED_METRES: f64 = 1.5;
/// Each scan keeps this share of the count of catches. Above the second, lone returns are doubted.
const CATCHES_KEPT: f64 = 0.95;
const WARY_CATCHES: f64 = 2.2;
/// Two sightings this near each other, beyond the range noise, are of one thing.
const SAME_PLACE_METRES: f64 = 0.025;
/// A beam this near a place would have hit whatever was there.
const ON_BEAM_METRES: f64 = 0.003;
/// So would one of two beams this far apart, if it were a walking cane. Waiting longer means braking for every stray.
const REFUTING_METRES: f64 = 0.02;
/// Scans for which a second sighting is awaited. It is more where the beams are far apart.
const WAITING_SCANS: WaitingScans = WaitingScans { least: 3.0, most: 8.0 };
/// Two strays can coincide, so a third sighting is awaited too, for this many scans.
const PROBATION_SCANS: u8 = 10;
/// One that was believed may be out of view for this many scans, and still be judged.
const HIDDEN_SCANS: u8 = 100;
const MAX_SUSPECTS: usize = 256;

struct WaitingScans {
    least: f64,
    most: f64,
}

type Place = Point<OdometryFrame>;

#[derive(Clone, Copy, Debug)]
struct Suspect {
    position: Place,
    sightings: u8,
    /// Scans in which it was in view and did not show.
    missed: u8,
    hidden: u8,
    /// It was let through, so it must be taken out again if it proves false.
    is_believed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum LoneReturn {
    /// It stands out from the beams on both sides.
    Spike,
    /// It lies between a nearer surface on one side and a further one on the other.
    Mixed,
}

enum Recheck {
    Sighted(usize),
    Refuted,
    Missed,
    /// The beam toward it failed.
    Silent,
    OutOfView,
}

/// One scanner's record.
#[derive(Clone, Debug, Default)]
pub(crate) struct StrayFilter {
    suspects: Vec<Suspect>,
    /// How many strays it has lately been caught in.
    catches: f64,
}

impl StrayFilter {
    /// Takes out of `sweep` the returns that are not to be believed yet. It gives the places of earlier ones that
    /// were believed, and have proved false.
    pub fn apply(
        &mut self,
        sweep: &mut Sweep,
        odometry_from_sensor: Transform<OdometryFrame, SensorFrame>,
        (seen, noise, radius): (impl Iterator<Item = Place>, RangeNoise, f64),
    ) -> Vec<Place> {
        if sweep.view.bearing_step > COARSEST_STEP {
            return Vec::new();
        }
        let lone = (0..sweep.readings.len()).filter_map(|beam| {
            let (range, kind) = lone(sweep, beam, noise).filter(|(range, _)| *range <= radius)?;
            let place = odometry_from_sensor * sweep.point(beam)?;
            Some((beam, kind, place, same_place(sweep, noise, range)))
        });
        let mut lone: Vec<_> = lone.collect();
        let (repeated, disproved) = self.review(sweep, odometry_from_sensor, noise, &lone);
        self.catches *= CATCHES_KEPT;
        let has_strays = self.catches > WARY_CATCHES;
        lone.retain(|(beam, ..)| !repeated.contains(beam));
        drop_remembered(&mut lone, seen);
        for (beam, kind, position, _) in lone {
            if kind == LoneReturn::Spike && self.suspects.len() < MAX_SUSPECTS {
                self.suspects.push(Suspect {
                    position,
                    sightings: 1,
                    missed: 0,
                    hidden: 0,
                    is_believed: !has_strays,
                });
            } else if kind == LoneReturn::Spike {
                // So many could not be weighed, and one may be real.
                continue;
            }
            // Far off, what looks mixed is as often a wall that the beams graze.
            let is_near = position.distance_to(odometry_from_sensor.position()) <= MIXED_METRES;
            if has_strays || kind == LoneReturn::Mixed && is_near {
                sweep.readings[beam] = Reading::Unknown;
            }
        }
        let sensor_from_odometry = odometry_from_sensor.inverse();
        let waiting = self.suspects.iter().filter(|suspect| !suspect.is_believed);
        for point in waiting.map(|suspect| sensor_from_odometry * suspect.position) {
            sweep
                .beam_toward(point)
                .into_iter()
                .for_each(|beam| sweep.mark(beam, -point.range() as f32));
        }
        disproved
    }

    /// The beams that show a suspect again, and the places of those that were believed in error.
    fn review(
        &mut self,
        sweep: &Sweep,
        odometry_from_sensor: Transform<OdometryFrame, SensorFrame>,
        noise: RangeNoise,
        lone: &[(usize, LoneReturn, Place, f64)],
    ) -> (Vec<usize>, Vec<Place>) {
        let (mut repeated, mut disproved) = (Vec::new(), Vec::new());
        let sensor_from_odometry = odometry_from_sensor.inverse();
        let is_lone = |beam| lone.binary_search_by_key(&beam, |(beam, ..)| *beam).is_ok();
        let has_room = self.suspects.len() < MAX_SUSPECTS / 2;
        self.suspects.retain_mut(|suspect| {
            let point = sensor_from_odometry * suspect.position;
            let gap = point.range() * sweep.view.bearing_step;
            let waiting =
                (gap / THINNEST_OBSTACLE_METRES).clamp(WAITING_SCANS.least, WAITING_SCANS.most);
            let patience = if suspect.sightings == 1 { waiting as u8 } else { PROBATION_SCANS };
            match recheck(sweep, point, noise, is_lone) {
                Recheck::Sighted(beam) => {
                    repeated.push(beam);
                    suspect.position = odometry_from_sensor * sweep.point(beam).unwrap_or(point);
                    (suspect.sightings, suspect.missed, suspect.is_believed) =
                        (suspect.sightings + 1, 0, true);
                    return suspect.sightings < 3;
                }
                Recheck::OutOfView => {
                    suspect.hidden += 1;
                    return self.catches > WARY_CATCHES
                        && suspect.is_believed
                        && suspect.hidden < HIDDEN_SCANS;
                }
                // No beam could ever clear it, so it is judged when the chair is nearer.
                Recheck::Silent
                    if suspect.is_believed && point.range() > CATCHING_METRES && has_room =>
                {
                    return true;
                }
                Recheck::Refuted if suspect.sightings == 1 => {}
                _ if suspect.missed + 1 >= patience => {}
                _ => {
                    suspect.missed += 1;
                    return true;
                }
            }
            if point.range() <= CATCHING_METRES {
                self.catches += 1.0;
                disproved.extend(suspect.is_believed.then_some(suspect.position));
            }
            false
        });
        (repeated, disproved)
    }
}

fn same_place(sweep: &Sweep, noise: RangeNoise, range: f64) -> f64 {
    (SAME_PLACE_METRES + noise.deviation_at(range)).max(range * sweep.view.bearing_step)
}

/// The range of a return that no neighbour supports, and how it lies.
fn lone(sweep: &Sweep, beam: usize, noise: RangeNoise) -> Option<(f64, LoneReturn)> {
    let Reading::Return(range) = sweep.reading(beam) else { return None };
    let tolerance = noise.tolerance_at(range);
    let mut nearer_sides = 0;
    for side in [-1, 1] {
        let Neighbour::Beam { beam: next, reach, is_return: true } = sweep.neighbour(beam, side)
        else {
            continue;
        };
        let across = range * sweep.view.bearing_step * next.abs_diff(beam) as f64;
        // Along a straight wall, even one that the beams graze, the inverse of the range changes evenly.
        let continued = match sweep.neighbour(next, side) {
            Neighbour::Beam { beam: far, reach: further, is_return: true } => {
                let share = next.abs_diff(beam) as f64 / far.abs_diff(next) as f64;
                (reach.recip() + (reach.recip() - further.recip()) * share).recip()
            }
            _ => reach,
        };
        if (range - reach).abs() <= tolerance + across
            || (range - continued).abs() <= 1.5 * tolerance
        {
            return None;
        }
        nearer_sides += u8::from(reach < range);
    }
    Some((range, if nearer_sides == 1 { LoneReturn::Mixed } else { LoneReturn::Spike }))
}

fn recheck(
    sweep: &Sweep,
    point: Point<SensorFrame>,
    noise: RangeNoise,
    is_lone: impl Fn(usize) -> bool,
) -> Recheck {
    let range = point.range();
    let Some(nearest) = sweep.beam_toward(point).filter(|_| range > sweep.range_min) else {
        return Recheck::OutOfView;
    };
    let (gap, room) = (range * sweep.view.bearing_step, same_place(sweep, noise, range));
    // A second look may come from a little way off, so odometry's error counts too.
    let room = room + noise.deviation_at(range);
    let around = (room / gap).ceil().min(16.0) as usize;
    let distances = (nearest.saturating_sub(around)..=nearest + around)
        .filter_map(|beam| Some((beam, sweep.point(beam)?.distance_to(point))));
    if let Some((beam, _)) =
        distances.filter(|(_, off)| *off <= room).min_by(|a, b| a.1.total_cmp(&b.1))
    {
        return Recheck::Sighted(beam);
    }
    let reach = |beam: usize| sweep.reading(beam).reach().filter(|_| !is_lone(beam));
    let passes = |beam: usize| reach(beam).is_some_and(|reach| reach > range + room);
    let between = sweep.view.beam_at(point.bearing());
    if (between - nearest as f64).abs() * gap <= ON_BEAM_METRES && passes(nearest)
        || gap <= REFUTING_METRES && passes(between as usize) && passes(between as usize + 1)
    {
        Recheck::Refuted
    } else if reach(nearest).is_some_and(|reach| reach < range) {
        Recheck::OutOfView
    } else if reach(nearest).is_none() {
        Recheck::Silent
    } else {
        Recheck::Missed
    }
}

/// Leaves out the returns that lie on something remembered.
fn drop_remembered(
    lone: &mut Vec<(usize, LoneReturn, Place, f64)>,
    seen: impl Iterator<Item = Place>,
) {
    lone.sort_by(|a, b| a.2.x().total_cmp(&b.2.x()));
    let widest = lone.iter().map(|(.., room)| *room).fold(0.0, f64::max);
    let mut is_known = vec![false; lone.len()];
    let places = lone.iter().map(|(_, _, place, _)| *place);
    let Some(middle) = places.clone().reduce(|a, b| a.toward(b, 0.5)) else { return };
    let reach = places.map(|place| place.distance_to(middle)).fold(0.0, f64::max) + widest;
    for known in seen.filter(|&known| (known - middle).norm_squared() <= reach * reach) {
        let first = lone.partition_point(|(_, _, place, _)| place.x() < known.x() - widest);
        let near =
            lone[first..].iter().take_while(|(_, _, place, _)| place.x() <= known.x() + widest);
        for (is_known, (_, _, place, room)) in is_known[first..].iter_mut().zip(near) {
            *is_known |= (*place - known).norm_squared() <= room * room;
        }
    }
    let mut is_known = is_known.into_iter();
    lone.retain(|_| is_known.next() != Some(true));
}
