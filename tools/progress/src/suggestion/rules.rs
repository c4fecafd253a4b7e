//! What in a rider's driving calls for a change of each setting. No rule takes the guard away.

use handrail_assessment::{Driving, IncidentKind};
use handrail_core::{Assist, Profile};

use crate::measures::{number, percent};
use crate::settings::Setup;
use crate::stick_use::{Direction, StickUse};
use crate::totals::{Totals, ratio};

/// Shares of the stick's travel: the tremor that is worth cancelling, and the straying that a stick allows unaided.
const TROUBLING_TREMOR: f64 = 0.05;
const CENTRED: f64 = 0.05;
const WIDEST_DEAD_ZONE: f64 = 0.3;
/// The setting at which a shake is cancelled, and nothing is delayed.
const CANCELLING_FILTER: f64 = 0.2;
/// A weak hand's full push is raised toward this share of the chair's response.
const WANTED_RESPONSE: f64 = 0.8;
const MOST_GAIN: f64 = 4.0;
/// Gain also enlarges every small correction, so a rider who has yet to get used to it weaves if it grows more at once.
const GAIN_STEP: f64 = 1.5;
/// Near misses for each 100 m. With more, the rider needs more help, and with fewer over these metres they may do with less.
const MANY_NEAR_MISSES: f64 = 2.0;
const FEW_NEAR_MISSES: f64 = 0.2;
const PROVEN_METRES: f64 = 1000.0;
/// Less help is suggested only if this share of the driving has help that prevents nothing.
const MUCH_COMFORT: f64 = 0.1;
const STRENGTH_STEP: f64 = 0.25;

/// The driving with the present settings.
pub struct Rider<'a> {
    pub totals: &'a Totals,
    pub stick: &'a StickUse,
    pub present: &'a Setup,
}

/// Changes the profile, and says why.
type Rule = fn(&Rider, &mut Profile) -> Option<String>;

pub const ALL: [Rule; 7] = [
    tremor_filter,
    dead_zone,
    |rider, profile| gain(rider, profile, Direction::Left),
    |rider, profile| gain(rider, profile, Direction::Right),
    |rider, profile| gain(rider, profile, Direction::Forward),
    |rider, profile| gain(rider, profile, Direction::Reverse),
    help,
];

impl Rider<'_> {
    fn hand(&self) -> Option<&StickUse> {
        (!self.present.has_switches).then_some(self.stick)
    }
}

fn tremor_filter(rider: &Rider, profile: &mut Profile) -> Option<String> {
    rider.hand()?;
    let size = rider.totals.tremor.size().filter(|size| *size >= TROUBLING_TREMOR)?;
    profile.tremor_filter = profile.tremor_filter.max(CANCELLING_FILTER);
    Some(format!("The stick shakes by {} of its travel.", percent(size, 1.0)))
}

fn dead_zone(rider: &Rider, profile: &mut Profile) -> Option<String> {
    let hand = rider.hand()?;
    let strays = hand.strays().filter(|strays| *strays > CENTRED)?;
    // A weak hand must keep most of the travel that it has.
    let limits = [Direction::Left, Direction::Right, Direction::Forward].map(|it| hand.limit(it));
    let widest = limits.into_iter().flatten().fold(WIDEST_DEAD_ZONE, |most, it| most.min(it / 3.0));
    profile.dead_zone = profile.dead_zone.max((100.0 * strays.min(widest)).ceil() / 100.0);
    Some(format!(
        "At rest, the hand moves the stick by up to {} of its travel.",
        percent(strays, 1.0)
    ))
}

fn gain(rider: &Rider, profile: &mut Profile, direction: Direction) -> Option<String> {
    let hand = rider.hand()?;
    let limit = hand.limit(direction)?;
    // Going slowly may be the rider's choice. It is taken for weakness only if the hand is weak all round.
    let is_weak_all_round = hand.limit(Direction::Left).and(hand.limit(Direction::Right)).is_some();
    let beyond = (limit - profile.dead_zone) / (1.0 - profile.dead_zone);
    let gain = match direction {
        Direction::Left => &mut profile.gain.left,
        Direction::Right => &mut profile.gain.right,
        Direction::Forward if is_weak_all_round => &mut profile.gain.forward,
        Direction::Reverse if is_weak_all_round => &mut profile.gain.reverse,
        _ => return None,
    };
    // A gain below 1 is somebody's prescription.
    let wanted = ratio(WANTED_RESPONSE, beyond).filter(|_| *gain >= 1.0)?;
    *gain = gain.max((10.0 * wanted.min(MOST_GAIN).min(GAIN_STEP * *gain)).floor() / 10.0);
    Some(format!(
        "The rider holds the stick at {} of its travel that way, and seems unable to go further. Raise it in steps, with practice between them.",
        percent(limit, 1.0)
    ))
}

fn help(rider: &Rider, profile: &mut Profile) -> Option<String> {
    let totals = rider.totals;
    let contacts =
        totals.incidents(IncidentKind::Contact) + totals.incidents(IncidentKind::SuspectedContact);
    if !profile.assist.guards() {
        (contacts > 0).then_some(())?;
        profile.assist = Assist::Steer;
        return Some("The chair made contact while it was not guarded.".into());
    }
    let rate =
        100.0 * ratio(totals.incidents(IncidentKind::NearMiss).into(), totals.judged_metres)?;
    let comfort = totals.seconds(|it| it == Driving::Comfort) / totals.seconds(Driving::is_guarded);
    let is_steered = matches!(profile.assist, Assist::Steer | Assist::Social);
    if rate >= MANY_NEAR_MISSES && (is_steered || profile.assist == Assist::Guard) {
        profile.assist = if is_steered { profile.assist } else { Assist::Steer };
        profile.strength =
            if is_steered { (profile.strength + STRENGTH_STEP).min(1.0) } else { 1.0 };
        return Some(format!(
            "There are {} near misses for each 100 m, and steering can turn a stop into a pass.",
            number(rate)
        ));
    }
    let is_proven =
        totals.judged_metres >= PROVEN_METRES && rate <= FEW_NEAR_MISSES && contacts == 0;
    (is_steered && is_proven && comfort >= MUCH_COMFORT).then_some(())?;
    profile.strength = (100.0 * (profile.strength - STRENGTH_STEP)).round().max(0.0) / 100.0;
    Some(format!(
        "Near misses are rare, and {} of the driving has help that prevents nothing. The chair still stops for obstacles.",
        percent(comfort, 1.0)
    ))
}
