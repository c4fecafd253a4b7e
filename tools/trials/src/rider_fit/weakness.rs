//! A rider's weakness: a ceiling on the stick, in turns that called for more.
//!
//! How far the stick went says only what the rider can do at least. It is a ceiling if the stick stayed flat at it while
//! they gave up speed for the turn, or if they pushed much further the other way in the same kind of turn.

use handrail_core::math::median;

use super::drive::{Drive, StickSample, seconds};
use super::fitted::{Fitted, standard_errors_for, weighted_mean};
use super::tremor::wander_over;

/// A rider who pushes this far has no weakness that matters.
const FULL_PUSH: f64 = 0.9;
/// The stick is averaged over these seconds. A turn's first and last are left out.
const SMOOTHING: f64 = 0.3;
/// In a hard turn the forward stick is under the first share of its usual, and falls under the second.
const EASED: f64 = 0.75;
const HALVED: f64 = 0.5;
/// It is under way from when the stick first reaches this share of its usual place in it, until it last does.
const UNDER_WAY: f64 = 0.7;
const LEAST_SECONDS: f64 = 0.6;
/// A stick with no wander is flat if it keeps within this share of its travel.
const FLAT: f64 = 0.02;
/// Pushes the other way must be this many times as far.
const LOPSIDED: f64 = 1.25;
/// The least evidence of a ceiling: so many turns, or one of so many seconds.
const LEAST_TURNS: usize = 2;
const LONG_TURN: f64 = 5.0;

#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn sign(self) -> f64 {
        match self {
            Self::Left => 1.0,
            Self::Right => -1.0,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Right => "right",
        }
    }
}

/// A turn for which the rider slowed or stood.
struct HardTurn {
    /// The mean stick, to the left.
    level: f64,
    seconds: f64,
    is_flat: bool,
    /// The forward stick changed on the way, so the rider was not just holding one position.
    is_eased: bool,
}

/// Each sample's mean over the `span` seconds around it, where `hold` has them all.
fn smoothed(hold: &[StickSample], span: f64) -> Vec<StickSample> {
    let (first, last) = (hold[0].t, hold[hold.len() - 1].t);
    let inner = hold.iter().filter(|it| it.t - span / 2.0 >= first && it.t + span / 2.0 <= last);
    let mean = |sample: &StickSample| {
        let place = |t: f64| hold.partition_point(|it| it.t < t);
        let near = &hold[place(sample.t - span / 2.0)..place(sample.t + span / 2.0)];
        let of =
            |axis: fn(&StickSample) -> f64| near.iter().map(axis).sum::<f64>() / near.len() as f64;
        StickSample { forward: of(|it| it.forward), turn: of(|it| it.turn), ..*sample }
    };
    inner.map(mean).collect()
}

fn hard_turns(drive: &Drive, wander: f64) -> Vec<HardTurn> {
    let forward = drive.stick.iter().map(|sample| sample.forward).filter(|forward| *forward > 0.2);
    let usual = median(forward).unwrap_or(0.3);
    let is_eased =
        |sample: &StickSample| (-0.1 - wander / 2.0..EASED * usual).contains(&sample.forward);
    let mut turns = Vec::new();
    for hold in drive.holds() {
        let (hold, span) = (smoothed(hold, SMOOTHING), SMOOTHING + 5.0 * wander);
        // A rider may swing from one side to the other without driving on.
        let is_left = |at: &StickSample| {
            drive
                .stick_between(at.t - span / 2.0, at.t + span / 2.0)
                .iter()
                .map(|it| it.turn)
                .sum::<f64>()
                > 0.0
        };
        for whole in hold.chunk_by(|a, b| is_eased(a) && is_eased(b) && is_left(a) == is_left(b)) {
            let usual_turn = median(whole.iter().map(|it| it.turn)).unwrap_or(0.0);
            let mut under_way =
                whole.iter().filter(|it| it.turn / usual_turn >= UNDER_WAY).map(|it| it.t);
            let Some((first, last)) = under_way.next().zip(under_way.next_back()) else { continue };
            let turn: Vec<_> = whole
                .iter()
                .filter(|it| (first + SMOOTHING..=last - SMOOTHING).contains(&it.t))
                .copied()
                .collect();
            let forwards = turn.iter().map(|sample| sample.forward);
            let (least, most) =
                (forwards.clone().fold(1.0, f64::min), forwards.fold(-1.0, f64::max));
            if seconds(&turn) < LEAST_SECONDS || least > HALVED * usual {
                continue;
            }
            let count = turn.len() as f64;
            let level = turn.iter().map(|sample| sample.turn).sum::<f64>() / count;
            let deviation =
                (turn.iter().map(|it| (it.turn - level).powi(2)).sum::<f64>() / count).sqrt();
            let (is_flat, is_eased) =
                (deviation <= FLAT + 1.2 * wander, most - least > 0.1 * usual + wander);
            turns.push(HardTurn { level, seconds: seconds(&turn), is_flat, is_eased });
        }
    }
    turns
}

/// The furthest that the rider surely meant to push to `side`.
fn furthest(drives: &[Drive], side: Side, wander: f64) -> f64 {
    let mut furthest = 0.0_f64;
    for span in [SMOOTHING, 1.0, 3.0] {
        let means = drives.iter().flat_map(Drive::holds).flat_map(|hold| smoothed(hold, span));
        let most = means.map(|sample| side.sign() * sample.turn).fold(0.0, f64::max);
        furthest = furthest.max(most - 3.5 * wander_over(span, wander));
    }
    furthest
}

/// Of a stick whose `shake` has been taken out.
pub fn weakness(drives: &[Drive], side: Side, wander: f64, shake: f64) -> Fitted {
    let (furthest, name) = (furthest(drives, side, wander), side.name());
    if furthest >= FULL_PUSH {
        return Fitted::known(0.0, (1.0 - furthest).max(FLAT));
    }
    let mut turns: Vec<_> = drives.iter().flat_map(|drive| hard_turns(drive, wander)).collect();
    turns.iter_mut().for_each(|turn| turn.level *= side.sign());
    let other_way = turns.iter().filter(|turn| !turn.is_eased);
    let other_way =
        other_way.map(|it| -it.level - wander_over(it.seconds, wander)).fold(0.0, f64::max);
    let doubt = |turn: &HardTurn| FLAT + 2.5 * wander_over(turn.seconds, wander);
    turns.retain(|turn| {
        turn.is_flat && turn.level > 0.0 && turn.level + doubt(turn) >= furthest - FLAT
    });
    let levels = |turns: &[HardTurn]| {
        weighted_mean(&turns.iter().map(|it| (it.level, it.seconds)).collect::<Vec<_>>())
    };
    let (level, error) = levels(&turns);
    let total: f64 = turns.iter().map(|turn| turn.seconds).sum();
    let uncertainty = if turns.len() > 2 { standard_errors_for(turns.len()) * error } else { 0.0 };
    let uncertainty =
        uncertainty.max(2.0 * wander_over(total, wander)).hypot(FLAT / 2.0 + 0.15 * wander);
    let is_enough = turns.len() >= LEAST_TURNS || total >= LONG_TURN;
    // The stick's end cuts off half of the wander and the shake of a full push.
    if is_enough && level >= FULL_PUSH - 0.5 * wander.hypot(0.7 * shake) {
        return Fitted::known(0.0, (1.0 - level).max(uncertainty));
    }
    let was_needed = turns.iter().any(|turn| turn.is_eased) || other_way >= LOPSIDED * level;
    if is_enough && was_needed && uncertainty < (1.0 - level) / 2.0 {
        return Fitted::known((1.0 - level).min(0.99), uncertainty);
    }
    let shown = if furthest < 0.1 {
        format!("the rider hardly turns to the {name}")
    } else {
        format!(
            "the rider can push at least {:.0}% of the way to the {name}, and nothing shows that they tried for more",
            100.0 * furthest
        )
    };
    Fitted::unknown(format!("{shown}; record two turns on the spot each way, as fast as possible"))
}
