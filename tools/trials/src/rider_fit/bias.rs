//! A rider's bias: how far from the middle of a corridor they aim.
//!
//! Assistance may hold the chair nearer the middle than the rider would. They then push against it, so the aim is
//! where the chair is, plus where it is going, plus what the stick asks for.

use handrail_simulator::RiderSettings;

use super::corridor::WIDTHS;
use super::drive::{CorridorFix, Drive};
use super::fitted::{Fitted, standard_errors_for, weighted_mean};
use super::tremor::wander_over;

/// The chair must have gone straight for the first of these metres, and go on for the second: nearer to a turn or a
/// stop, the rider aims at that.
const STRAIGHT_METRES: [f64; 2] = [1.0, 2.5];
/// Straight is within this many radians of the mean heading, and no slower than this in m/s.
const STRAIGHT_RADIANS: f64 = 0.45;
const SLOWEST: f64 = 0.1;
/// A passage is measured in stretches of about these metres, each without a gap of the second.
const STRETCH_METRES: f64 = 4.0;
const GAP_METRES: f64 = 1.0;
/// The scatter of anyone's aim over a stretch, in metres. A few stretches that happen to agree are no surer.
const USUAL_SCATTER: f64 = 0.02;
/// How much the stick adds to the aim is known to this share.
const PUSH_DOUBT: f64 = 0.3;
/// Metres. No scan finds the middle more surely, and no answer is given that is less sure than the second.
const WALL_DOUBT: f64 = 0.01;
const MOST_UNCERTAINTY: f64 = 0.15;

fn goes_straight(drive: &Drive, t: f64) -> Option<()> {
    let here = drive.path.partition_point(|point| point.t < t);
    let (travelled, [behind, ahead]) = (drive.path.get(here)?.travelled, STRAIGHT_METRES);
    let mut recent = drive.path[..here].iter().rev().take_while(|it| t - it.t < behind / SLOWEST);
    let from = here - (1 + recent.position(|it| travelled - it.travelled >= behind)?);
    let mut coming = drive.path[here..].iter().take_while(|it| it.t - t < ahead / SLOWEST);
    let path =
        &drive.path[from..=here + coming.position(|it| it.travelled - travelled >= ahead)?];
    let (first, last) = (path.first()?, path.last()?);
    let heading = (last.sidestep - first.sidestep) / (last.travelled - first.travelled);
    let is_straight = path.iter().all(|point| (point.heading - heading).abs() < STRAIGHT_RADIANS);
    let reverses = drive.stick_between(first.t, last.t).iter().any(|stick| stick.forward < -0.3);
    (is_straight && !reverses).then_some(())
}

/// One stretch of a corridor. All are metres, and to the left.
struct Stretch {
    length: f64,
    aim: f64,
    /// The part of the aim that is the stick's.
    push: f64,
    /// The standard deviation of the aim, by chance.
    scatter: f64,
}

fn measure(
    drive: &Drive,
    fixes: &[(CorridorFix, f64)],
    rider: &RiderSettings,
    wander: f64,
) -> Option<Stretch> {
    let ((first, from), (last, to)) = (fixes.first()?, fixes.last()?);
    let reaction = rider.reaction_time.unwrap_or(0.0);
    let (length, stick) = (to - from, drive.stick_between(first.t + reaction, last.t + reaction));
    (length >= GAP_METRES && !stick.is_empty()).then_some(())?;
    let [forward, turn] = [0, 1].map(|axis| {
        stick.iter().map(|it| [it.forward, it.turn][axis]).sum::<f64>() / stick.len() as f64
    });
    let area = fixes
        .windows(2)
        .map(|it| f64::midpoint(it[0].0.offset, it[1].0.offset) * (it[1].0.t - it[0].0.t));
    let offset = area.sum::<f64>() / (last.t - first.t);
    let heading = (last.offset - first.offset) / length;
    let [aim, push] =
        [heading, 0.0].map(|heading| rider.aim(&drive.chair, heading, [forward, turn]));
    let wandered = rider.aim(&drive.chair, 0.0, [forward, wander_over(last.t - first.t, wander)]);
    Some(Stretch { length, aim: offset + aim, push, scatter: USUAL_SCATTER.hypot(wandered) })
}

/// `rider` has the reaction time, on which it depends how far ahead they look.
pub fn bias(drives: &[Drive], rider: &RiderSettings, wander: f64) -> Fitted {
    if !drives.iter().any(|drive| drive.has_scans && !drive.path.is_empty()) {
        return Fitted::unknown(
            "it takes scans and odometry to show where a corridor's middle is; record both",
        );
    }
    let mut stretches = Vec::new();
    for drive in drives {
        let straight = drive.corridor.iter().filter(|fix| goes_straight(drive, fix.t).is_some());
        let fixes: Vec<_> =
            straight.filter_map(|fix| Some((*fix, drive.path_at(fix.t)?.travelled))).collect();
        for passage in fixes.chunk_by(|(_, from), (_, to)| (0.0..GAP_METRES).contains(&(to - from)))
        {
            let parts =
                ((passage[passage.len() - 1].1 - passage[0].1) / STRETCH_METRES).round().max(1.0);
            let parts = passage.chunks(passage.len().div_ceil(parts as usize));
            stretches.extend(parts.filter_map(|fixes| measure(drive, fixes, rider, wander)));
        }
    }
    let metres = stretches.iter().fold(0.0, |sum, stretch| sum + stretch.length);
    let remedy = format!(
        "record more driving along the middle of a straight corridor up to {} m wide",
        WIDTHS.end()
    );
    if stretches.len() < 2 {
        return Fitted::unknown(format!(
            "only {metres:.0} m of the driving is straight along a corridor; {remedy}"
        ));
    }
    let mean_of = |of: fn(&Stretch) -> f64| {
        weighted_mean(&stretches.iter().map(|it| (of(it), it.length)).collect::<Vec<_>>())
    };
    let ((bias, error), (push, _)) = (mean_of(|it| it.aim), mean_of(|it| it.push));
    let error = error.max(mean_of(|it| it.scatter).0 / (stretches.len() as f64).sqrt());
    let uncertainty = (standard_errors_for(stretches.len() + 1) * error)
        .hypot(PUSH_DOUBT * push)
        .hypot(WALL_DOUBT);
    if uncertainty > MOST_UNCERTAINTY || bias.is_nan() {
        return Fitted::unknown(format!(
            "the rider's line varies too much over these {metres:.0} m of corridor; {remedy}"
        ));
    }
    Fitted::known(bias, uncertainty)
}
