//! The printable page.

mod bars;
mod drawings;

use bars::{Bar, Bars, top_for};
use handrail_assessment::HORIZON_SECONDS;
use handrail_reports::page::{definitions, document, figures};
use maud::{Markup, PreEscaped, html};
use strum::VariantArray;

use crate::calendar::TimeOfDay;
use crate::evidence::Evidence;
use crate::findings::{place_words, plan_trouble, side_words};
use crate::measures::{MEASURES, Measure, duration, number, percent};
use crate::site::Sites;
use crate::suggestion::Suggestion;
use crate::summary::{Change, HelpRow, Summary};
use crate::totals::Totals;
use crate::trends::{Trend, Verdict};

/// The page lists no more changes, places or files than this. The JSON has them all.
const MAX_LISTED: usize = 26;

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The newest changes, each with its letter.
fn lettered(changes: &[Change]) -> impl Iterator<Item = (char, &Change)> {
    ('A'..).zip(&changes[changes.len().saturating_sub(MAX_LISTED)..])
}

fn verdict(verdict: Verdict) -> Markup {
    let how = |is_better| if is_better { "Better" } else { "Worse" };
    html! {
        @match verdict {
            Verdict::TooLittleDriving => p { "Too little driving to tell." },
            Verdict::NoClearChange => p { "No clear change." },
            Verdict::Changes { is_better, between: Some([_, later]), .. } => p.changes { (how(is_better)) " in the " (later) "." },
            Verdict::Changes { is_better, .. } => p.changes { (how(is_better)) " over the days." },
        }
    }
}

/// One value by day and by time of day, on one scale if it is a rate.
fn charts(
    summary: &Summary,
    [heading, unit]: [&str; 2],
    value: impl Fn(&Totals) -> Option<f64>,
    measure: Option<(&Measure, &Trend)>,
) -> Markup {
    let [first, last] =
        [summary.days.first(), summary.days.last()].map(|it| it.map_or(0, |day| day.date.0));
    let days = summary.days.iter().map(|day| Bar {
        slot: (day.date.0 - first) as f64,
        label: day.date.date().strftime("%-d %b").to_string(),
        value: value(&day.figures.totals),
    });
    let parts = summary.times_of_day.iter().map(|part| Bar {
        slot: f64::from(part.time_of_day as u8),
        label: capitalised(&part.time_of_day.to_string()),
        value: value(&part.figures.totals),
    });
    let (days, parts): (Vec<_>, Vec<_>) = (days.collect(), parts.collect());
    let [day_top, part_top] = [&days, &parts]
        .map(|bars| top_for(bars.iter().filter_map(|bar| bar.value).fold(0.0, f64::max)));
    // A scale that is too fine would make a change of what matters to nobody.
    let shared_top =
        measure.map(|(it, _)| day_top.max(part_top).max(top_for(2.0 * it.least_change)));
    let trend = measure.map(|(_, trend)| trend);
    let marks = lettered(&summary.changes).filter_map(|(letter, change)| {
        Some(((change.at?.day_and_part().0.0 - first) as f64, letter.to_string()))
    });
    let by_day = Bars {
        description: &format!("{heading}, by day"),
        width: 700.0,
        slots: (last - first + 1).max(7) as f64,
        top: shared_top.unwrap_or(day_top),
    };
    let by_part = Bars {
        description: &format!("{heading}, by time of day"),
        width: 300.0,
        slots: TimeOfDay::VARIANTS.len() as f64,
        top: shared_top.unwrap_or(part_top),
    };
    html! {
        div.measure {
            h3 { (heading) span { ", " (unit.trim()) } }
            div { (by_day.draw(&days, &marks.collect::<Vec<_>>())) @if let Some(it) = trend { (verdict(it.over_days)) } }
            div { (by_part.draw(&parts, &[])) @if let Some(it) = trend { (verdict(it.by_time_of_day)) } }
        }
    }
}

fn over_time(summary: &Summary) -> Markup {
    html! {
        h2 { "By day, and by time of day" }
        @if summary.days.is_empty() { p { "No drive has a date." } } @else {
            (charts(summary, ["Time driven", "minutes"], |it| Some(it.driving_seconds() / 60.0), None))
            (charts(summary, ["Distance", "metres"], |it| Some(it.distance()), None))
            @for (measure, trend) in MEASURES.iter().zip(&summary.trends) {
                (charts(summary, [measure.heading, measure.unit], |it| measure.of(it), Some((measure, trend))))
            }
            p.notes { "A question mark stands where there was too little driving to give a value. " (TimeOfDay::HOURS) }
        }
        @if !summary.changes.is_empty() {
            section {
                h2 { "Changes of settings" }
                @if summary.changes.len() > MAX_LISTED { p { "These are the last " (MAX_LISTED) " of " (summary.changes.len()) "." } }
                (definitions(lettered(&summary.changes).map(|(letter, Change { at, differences })| {
                    let differences: Vec<_> = differences.iter().map(ToString::to_string).collect();
                    let when = at.map_or("At an unknown time".into(), |at| at.words());
                    (format!("{letter}. {when}"), capitalised(&differences.join("; ")) + ".")
                })))
            }
        }
    }
}

fn help_table<T>(heading: &str, rows: &[HelpRow<T>], name: impl Fn(&T) -> String) -> Markup {
    let has_shares = rows.iter().any(|row| row.helped_share.is_some());
    html! {
        @if !rows.is_empty() { table {
            tr { th.text scope="col" { (heading) } th scope="col" { "Help" } @if has_shares { th scope="col" { "Of the time there" } } th scope="col" { "Near misses" } }
            @for row in rows.iter().take(MAX_LISTED) { tr {
                th.text scope="row" { (name(&row.name)) }
                td { (duration(row.helped_seconds)) }
                @if has_shares { td { (row.helped_share.map_or("–".into(), |share| percent(share, 1.0))) } }
                td { (row.near_misses) }
            } }
        } }
    }
}

fn whereabouts(summary: &Summary, sites: &Sites, evidence: &Evidence) -> Markup {
    let drawn =
        sites.0.iter().enumerate().filter(|(at, _)| plan_trouble(*at, sites, evidence).is_none());
    html! {
        section {
            h2 { "Where the help was needed" }
            div.columns {
                (help_table("Side of the chair", &summary.sides, |side| capitalised(side_words(*side))))
                (help_table("Kind of place", &summary.places, |place| capitalised(place_words(*place))))
                (help_table("Named place", &summary.named_places, String::clone))
                @if summary.stick.iter().any(|it| it.reach.is_some()) { table {
                    tr { th.text scope="col" { "Stick" } th scope="col" { "Pushed as far as" } }
                    @for it in &summary.stick { tr {
                        th.text scope="row" { (capitalised(&it.direction.to_string())) }
                        td { (it.reach.map_or("seldom used".into(), |reach| percent(reach, 1.0))) }
                    } }
                } }
            }
        }
        @for plan in drawn.filter_map(|(number, site)| drawings::site(number, site, evidence)) { (plan) }
    }
}

fn suggested(suggestion: &Suggestion) -> Markup {
    html! { section {
        h2 { "A suggested profile" }
        @if let Some(nothing) = suggestion.nothing() { p { (nothing) } } @else {
            p { "Nothing has been changed. To try these settings, save them with --suggest, and name that file in the chair's graph." }
            table {
                tr { th.text scope="col" { "Setting" } th scope="col" { "Present" } th scope="col" { "Suggested" } th.text scope="col" { "Why" } }
                @for advice in &suggestion.changes { tr {
                    th.text scope="row" { (capitalised(advice.difference.setting)) }
                    td { (advice.difference.from) } td { (advice.difference.to) } td.text.long { (advice.because) }
                } }
            }
            @if let Some(replay) = &suggestion.replay {
                p { (replay.caveat()) }
                table {
                    tr { th.text scope="col" { "In the replay" } th scope="col" { "Present" } th scope="col" { "Suggested" } }
                    @for (what, values) in replay.rows() { tr { th.text scope="row" { (what) } @for value in values { td { (value) } } } }
                }
            } @else { p { "No stretch of this driving could be replayed to show the change." } }
        }
    } }
}

fn terms() -> Markup {
    let near_miss = format!(
        "A moment at which the rider's own stick would have made contact within {HORIZON_SECONDS} s, had Handrail not helped. Its speed is that of the contact. Touching a table on purpose counts too."
    );
    definitions([
        (
            "Help",
            "Handrail slowed or steered the chair. Cancelling a tremor is not counted, nor is a very slight correction.",
        ),
        ("Near miss", &near_miss),
        (
            "For comfort",
            "Help without which nothing would have been touched, such as slowing early or keeping off a wall.",
        ),
        ("Hard stop", "Handrail braked hard to a stop while the rider pushed on."),
        (
            "Suspected contact",
            "The chair stopped dead while it was told to drive on. A real chair cannot feel a light contact.",
        ),
        ("Override", "The rider switched the guard off for a while, as to push a door."),
        (
            "Stick movement",
            "A push, a release or a change of direction. Skilled riders make fewer.",
        ),
        (
            "Clear change",
            "One that is too steady to be chance. It may come from new routes as well as from the rider.",
        ),
    ])
}

pub fn render(summary: &Summary, sites: &Sites, evidence: &Evidence) -> String {
    let headline = MEASURES.iter().map(|measure| {
        let (sign, unit) = measure.sign_and_unit();
        let value = measure.of(&summary.totals.totals).map_or("?".into(), |it| number(it) + sign);
        (value, format!("{},{unit}", measure.heading))
    });
    let headline: Vec<_> = headline.collect();
    let headline: Vec<_> =
        headline.iter().map(|(value, label)| (value.clone(), label.as_str())).collect();
    let body = html! {
        style { (PreEscaped(include_str!("style.css"))) }
        p { (summary.extent()) " " (summary.counts()) }
        @for caution in &summary.cautions { p.caution { (caution) } }
        h2 { "What the driving shows" }
        ul.findings { @for finding in &summary.findings { li { (finding) } } }
        (figures(&headline))
        (over_time(summary))
        (whereabouts(summary, sites, evidence))
        @if !summary.worst.is_empty() { section {
            h2 { "The worst moments" }
            p.notes { "The chair is blue, and faces up the page. The dashed outline is where it would have touched. To watch a moment, run the command under it." }
            div.moments { @for (moment, worst) in summary.worst.iter().zip(&evidence.worst) {
                figure { (drawings::moment(worst)) figcaption { (moment) code { (moment.view) } } }
            } }
        } }
        (suggested(&summary.suggestion))
        section {
            h2 { "What the words mean" }
            (terms())
            p.notes { "These figures support a clinical judgement, and are no validated test. Handrail knows only of what its sensors saw." }
        }
        @if !summary.files.is_empty() {
            h2 { "Remarks on the files" }
            @let (unused, used): (Vec<_>, Vec<_>) = summary.files.iter().partition(|it| !it.used);
            ul.notes {
                @for remark in unused.iter().chain(&used).take(MAX_LISTED) { li { (remark) } }
                @if summary.files.len() > MAX_LISTED { li { "There are " (summary.files.len() - MAX_LISTED) " more, which --json lists." } }
            }
        }
    };
    let title = summary
        .rider
        .as_ref()
        .map_or("Driving progress".into(), |it| format!("Driving progress: {it}"));
    document(&title, &body)
}
