//! What the evidence shows and what it does not, in sentences.

use handrail_assessment::{Driving, IncidentKind, Place, Side};
use handrail_core::plan::Cell;
use handrail_core::{PlanFrame, Point};
use handrail_recording::Origin;

use crate::evidence::{Evidence, SQUARE_METRES};
use crate::inputs::Inputs;
use crate::measures::{self, LEAST_METRES, MEASURES, Measure, counted, duration, number, percent};
use crate::site::Sites;
use crate::stick_use::{Direction, StickUse};
use crate::summary::Change;
use crate::trends::{LEAST_DAYS, Trend, Verdict};

/// With fewer of the rider's own guarded metres, nothing is concluded.
pub const ENOUGH_METRES: f64 = 100.0;
/// One side or place is singled out only with these seconds of help, and a side with this many times the other's.
const LEAST_HELP_SECONDS: f64 = 30.0;
const LOPSIDED: f64 = 2.0;
/// A plan that was made anew has other coordinates. It fits if this share of the driving is on its free floor.
const FITTING_SHARE: f64 = 0.7;

pub fn place_words(place: Place) -> &'static str {
    match place {
        Place::Open => "in the open",
        Place::NearWall => "near a wall or furniture",
        Place::Corridor => "in a corridor",
        Place::Doorway => "in a doorway or narrow gap",
        Place::People => "near people",
        Place::DropOff => "near a drop",
    }
}

pub fn side_words(side: Side) -> &'static str {
    match side {
        Side::Front => "at the front",
        Side::Left => "on the left",
        Side::Right => "on the right",
        Side::Back => "at the back",
    }
}

pub fn middle_of([column, row]: [i32; 2]) -> Point<PlanFrame> {
    Point::new((f64::from(column) + 0.5) * SQUARE_METRES, (f64::from(row) + 0.5) * SQUARE_METRES)
}

/// Why the driving on a site cannot be drawn on its plan, if it cannot.
pub fn plan_trouble(number: usize, sites: &Sites, evidence: &Evidence) -> Option<String> {
    let site = sites.0.get(number)?;
    let squares = evidence.by_square.iter().filter(|((its, _), _)| *its == number);
    let plan = match &site.plan {
        _ if squares.clone().next().is_none() => {
            return Some(format!(
                "The rider never drove while the chair was located on {}.",
                site.name
            ));
        }
        Ok(plan) => plan,
        Err(error) => {
            return Some(format!("The floor plan is not drawn: {error}. Give it with --plan."));
        }
    };
    let (mut on_floor, mut all) = (0.0, 0.0);
    for ((_, square), help) in squares {
        all += help.guarded_seconds;
        on_floor += help.guarded_seconds
            * f64::from(u8::from(plan.cell_at(middle_of(*square)) == Cell::Free));
    }
    (on_floor < FITTING_SHARE * all).then(|| {
        format!(
            "The floor plan is not drawn, since the driving does not fit {}. Give the plan that was in use with --plan.",
            site.name
        )
    })
}

fn of_change(measure: &Measure, verdict: Verdict) -> Option<String> {
    let Verdict::Changes { from, to, is_better, between, .. } = verdict else { return None };
    let (heading, (sign, unit)) = (measure.heading, measure.sign_and_unit());
    let [from, to] = [from, to].map(|value| number(value) + sign);
    let how = if is_better { "better" } else { "worse" };
    Some(match between {
        Some([earlier, later]) => format!(
            "{heading}: {how} in the {later}, at {to}{unit}, against {from} in the {earlier}."
        ),
        None => format!(
            "{heading}: getting {how}, from {from}{unit} in the first days to {to} in the last."
        ),
    })
}

fn of_trends(trends: &[Trend], changes: &[Change], findings: &mut Vec<String>) {
    type Kind = (fn(&Trend) -> Verdict, &'static str, String);
    let kinds: [Kind; 2] = [
        (
            |trend| trend.over_days,
            "No measure shows a clear change over the days.",
            format!(
                "There is too little driving to tell a change over the days. That takes {LEAST_DAYS} days with {LEAST_METRES} m in each."
            ),
        ),
        (
            |trend| trend.by_time_of_day,
            "No measure shows a clear change with the time of day.",
            format!(
                "There is too little driving to compare times of day. That takes {LEAST_DAYS} days with {LEAST_METRES} m at each of two times."
            ),
        ),
    ];
    for (verdict, none, too_little) in kinds {
        let found =
            MEASURES.iter().zip(trends).filter_map(|(it, trend)| of_change(it, verdict(trend)));
        let found: Vec<_> = found.collect();
        // The first two measures are the ones that the question is about.
        let is_known = trends.iter().take(2).any(|it| verdict(it) != Verdict::TooLittleDriving);
        findings.extend(found.is_empty().then(|| if is_known { none.into() } else { too_little }));
        findings.extend(found);
    }
    if !changes.is_empty()
        && trends.iter().any(|it| matches!(it.over_days, Verdict::Changes { .. }))
    {
        findings.push("The settings were changed during these days, so a change may be theirs and not the rider's.".into());
    }
}

fn of_weakness(stick: &StickUse) -> impl Iterator<Item = String> {
    let sides = [(Direction::Left, Direction::Right), (Direction::Right, Direction::Left)];
    sides.into_iter().filter_map(|(side, other)| {
        let other = stick
            .reach(other)
            .map(|reach| format!(", against {} to the {other}", percent(reach, 1.0)));
        Some(format!(
            "The rider may be weak to the {side}. The stick stops at {} of its travel that way{}.",
            percent(stick.limit(side)?, 1.0),
            other.unwrap_or_default()
        ))
    })
}

fn of_sides_and_places(evidence: &Evidence) -> impl Iterator<Item = String> {
    let helped = |side| evidence.by_side.get(&side).map_or(0.0, |help| help.helped_seconds);
    let sides = [(Side::Left, Side::Right), (Side::Right, Side::Left)].into_iter();
    let side = sides
        .filter(|(side, other)| helped(*side) >= LEAST_HELP_SECONDS.max(LOPSIDED * helped(*other)));
    let side = side.map(|(side, other)| {
        let [more, less] = [side, other].map(|it| format!("{} {}", duration(helped(it)), side_words(it)));
        format!("The chair needed keeping clear for {more}, against {less}. The route may cause that, as well as the rider.")
    });
    let all = evidence.by_place.values().map(|help| help.helped_seconds).sum();
    let most =
        evidence.by_place.iter().max_by(|a, b| a.1.helped_seconds.total_cmp(&b.1.helped_seconds));
    let place =
        most.filter(|(_, help)| help.helped_seconds >= LEAST_HELP_SECONDS).map(|(place, help)| {
            format!(
                "Help was needed most {}, which had {} of it.",
                place_words(*place),
                percent(help.helped_seconds, all)
            )
        });
    side.collect::<Vec<_>>().into_iter().chain(place)
}

/// What the driving shows, the most important first. `stick` is how a joystick was used.
pub fn findings(
    evidence: &Evidence,
    stick: &StickUse,
    trends: &[Trend],
    changes: &[Change],
) -> Vec<String> {
    let (totals, mut findings) = (evidence.totals(), Vec::new());
    let contacts = [IncidentKind::Contact, IncidentKind::SuspectedContact];
    for kind in contacts.into_iter().filter(|kind| totals.incidents(*kind) > 0) {
        findings
            .push(format!("The chair had {}.", counted(totals.incidents(kind), &kind.to_string())));
    }
    let metres = totals.metres(Driving::is_guarded);
    if metres < ENOUGH_METRES {
        findings.push(format!(
            "There is too little driving to tell how this rider is doing. They drove {} with Handrail guarding, and that takes at least {ENOUGH_METRES} m.",
            measures::distance(metres)
        ));
        return findings;
    }
    of_trends(trends, changes, &mut findings);
    findings.extend(of_weakness(stick));
    if let Some((size, frequency)) = totals.tremor.size().zip(totals.tremor.frequency()) {
        findings.push(format!(
            "The stick shakes about {frequency:.0} times a second, by {} of its travel on average.",
            percent(size, 1.0)
        ));
    }
    findings.extend(of_sides_and_places(evidence));
    findings
}

/// What would mislead a reader who was not told of it.
pub fn cautions(inputs: &Inputs, sites: &Sites, evidence: &Evidence) -> Vec<String> {
    let (totals, drives, mut cautions) = (evidence.totals(), &evidence.drives, Vec::new());
    let simulated =
        drives.iter().filter(|it| it.files.iter().any(|at| inputs.files[*at].is_simulated));
    match simulated.count() {
        0 => {}
        all if all == drives.len() => cautions.push("This driving is simulated.".into()),
        some => cautions.push(format!(
            "Real and simulated driving are mixed: {some} of the {} drives are simulated.",
            drives.len()
        )),
    }
    for (origin, what) in [
        (
            Origin::BlackBox,
            "a black box, which holds only the time around incidents. That makes the totals look worse, and is left out of the days and the suggestion",
        ),
        (
            Origin::Replay,
            "a replay, whose help is what Handrail would have given, and whose input may have been simulated",
        ),
    ] {
        let is_so = |at: &usize| inputs.files[*at].origin == origin;
        let count = drives.iter().filter(|drive| drive.files.iter().any(is_so)).count();
        cautions.extend(
            (count > 0)
                .then(|| format!("The figures of {} come from {what}.", counted(count, "drive"))),
        );
    }
    let unused = evidence.remarks.iter().filter(|remark| !remark.used).count();
    cautions.extend(
        (unused > 0).then(|| format!("The figures leave out {}.", counted(unused, "file"))),
    );
    let undated = drives.iter().filter(|drive| drive.started.is_none()).count();
    cautions.extend((undated > 0).then(|| {
        format!(
            "The date of {} is not known, as when the computer's clock was not set. Such drives are in the totals, and not in the days.",
            counted(undated, "drive")
        )
    }));
    let spans = drives.iter().filter_map(|it| Some((it.started?, it.span[1] - it.span[0])));
    let overlap = spans
        .clone()
        .zip(spans.skip(1))
        .find(|((a, seconds), (b, _))| (0.0..seconds - 2.0).contains(&(b.unix - a.unix)));
    cautions.extend(overlap.map(|(_, (when, _))| {
        format!(
            "Two drives overlap on {}, so these files may be of more than one rider.",
            when.words()
        )
    }));
    for (driving, what) in [
        (Driving::Unguarded, "with Handrail's guard off"),
        (Driving::Journey, "by Handrail, on the way to a chosen place"),
        (Driving::Attendant, "by an attendant"),
        (Driving::Fault, "under a fault or an emergency stop"),
    ] {
        let seconds = totals.seconds(|it| it == driving);
        if seconds > f64::max(1.0, 0.02 * totals.driving_seconds()) {
            cautions.push(format!(
                "The chair was driven for {} {what}. That counts toward the time and the distance, and not toward the help or the near misses.",
                duration(seconds)
            ));
        }
    }
    let unjudged = totals.metres(Driving::is_guarded) - totals.judged_metres;
    cautions.extend((unjudged > 1.0).then(|| {
        format!(
            "No obstacles are known for {} of the driving, so near misses are not counted there.",
            measures::distance(unjudged)
        )
    }));
    cautions.extend((0..sites.0.len()).filter_map(|number| plan_trouble(number, sites, evidence)));
    cautions
}
