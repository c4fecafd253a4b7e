//! A trial's HTML page.

use crate::drawing::{place, walls};
use maud::{Markup, html};

use super::alarm_totals::{AlarmTotals, FaultTotals};
use super::drive::{Ending, Run};
use super::results::{Results, Section, comparison, sections};
use super::suite::LoadedScenario;
use super::totals::Totals;
use crate::contacts::ContactList;
use crate::harness::mean;
use crate::mode::Mode;
use handrail_reports::page::{self, Area};

/// Paths drawn in one picture, and random routes drawn for one scenario.
const DRAWN_RUNS: usize = 60;
const DRAWN_ROUTES: usize = 2;
const LISTED_FAILURES: usize = 200;
const ENDINGS: [(Ending, &str, &str); 6] = [
    (Ending::Arrived, "arrived", "#2b7bba"),
    (Ending::OutOfTime, "out of time", "#c98200"),
    (Ending::Missed, "missed the goal", "#0a8a6a"),
    (Ending::GaveUp, "gave up", "#6b6b6b"),
    (Ending::UnseenContact, "contact with an unseen surface", "#7a1fd1"),
    (Ending::Contact, "contact", "#b3122e"),
];

pub fn render(results: &Results, scenarios: &[LoadedScenario]) -> String {
    let Totals { assist, runs, contacts, unseen_contacts, arrived, .. } = results.headline;
    let share =
        |key| results.headline.intervals.get(key).map_or(String::new(), |it| it.as_percent());
    let (all, sets) = (results.all.with_and_without_crasher("all runs"), results.set_sections());
    let body = html! {
        (page::figures(&[
            (runs.to_string(), &format!("simulated runs with {}", assist.label())),
            (share("arrived"), "arrived"),
            (contacts.to_string(), "seen contacts"),
            (unseen_contacts.to_string(), "unseen contacts"),
        ]))
        (results.table(&all))
        (slowest(results, None))
        @if let Some(comparison) = comparison(&all) { (comparison.markup()) }
        (ContactList::markup(results.all.modes.iter().map(|totals| results.contacts(totals.assist))))
        (results.key())
        h2 { "Faults and false alarms" }
        (alarms(&results.alarms))
        h2 { "How to read the plans" }
        (page::legend(ENDINGS.iter().filter(|(ending, ..)| results.headline.to_goal.is_some() || !matches!(ending, Ending::Missed | Ending::GaveUp)).map(|(_, name, colour)| ((*name).into(), *colour))))
        p.notes { "Lines follow the point between the drive wheels, from the start toward the goal. The thick line is the slowest of the drawn runs that arrived. A run that did not arrive also shows where the chair ended."
            @if results.headline.social.is_some() { " People are drawn where they were at the end, and dots show where they passed within 3 m of the chair." }
        }
        @for (loaded, group) in scenarios.iter().zip(&results.scenarios) {
            h2 { (group.name) }
            (tables(results, &group.summary.with_and_without_crasher("all riders")))
            (slowest(results, Some(&group.name)))
            (pictures(results, loaded))
        }
        @if !sets.is_empty() {
            h2 { "By set of scenarios" }
            (tables(results, &sets))
        }
        h2 { "By rider" }
        (tables(results, &sections(&results.riders)))
        @if arrived < runs {
            h2 { "Runs with " (assist.label()) " that did not arrive" }
            p { "Repeat one by adding " code { "--scenario NAME --first-seed SEED --seeds 1" } " to the same command." }
            ul { @for run in results.failures().take(LISTED_FAILURES) { li { (run) } } }
            @if runs - arrived > LISTED_FAILURES { p { "The rest are in the output of " code { "--json" } "." } }
        }
    };
    page::document(&format!("Trial of {}", results.suite), &body)
}

/// Of the first mode, in one scenario or in all.
fn slowest(results: &Results, scenario: Option<&str>) -> Markup {
    let mode = results.headline.assist;
    let runs = results.slowest(mode, scenario);
    html! {
        @if !runs.is_empty() {
            p.notes { "The slowest runs that arrived with " (mode.label()) ":" }
            ul.notes { @for run in runs { li { (run) } } }
        }
    }
}

/// The totals, with the differences folded away under them.
fn tables(results: &Results, sections: &[Section]) -> Markup {
    html! {
        (results.table(sections))
        @if let Some(comparison) = comparison(sections) {
            details { summary { (comparison.title) } (comparison.table) }
        }
    }
}

fn alarms(alarms: &AlarmTotals) -> Markup {
    html! {
        @if let Some(table) = alarms.table() {
            (table)
            p.notes { (FaultTotals::key()) }
        }
        p { (alarms.false_alarm_rate()) }
    }
}

/// The modes side by side: one row if all seeds share a route, and otherwise a row for each of a few seeds.
fn pictures(results: &Results, loaded: &LoadedScenario) -> Markup {
    let runs: Vec<&Run> = results
        .details
        .iter()
        .filter(|run| run.scenario == loaded.scenario.name && !run.track.is_empty())
        .collect();
    let mut first_mode: Vec<&Run> =
        runs.iter().copied().filter(|run| run.assist == results.headline.assist).collect();
    first_mode.sort_by_key(|run| run.ending == Ending::Arrived);
    let rows: Vec<Option<u64>> =
        if loaded.scenario.random_length().is_some() || !loaded.scenario.people.is_empty() {
            first_mode.iter().take(DRAWN_ROUTES).map(|run| Some(run.seed)).collect()
        } else {
            vec![None]
        };
    html! {
        @for seed in rows {
            @let runs: Vec<&Run> = runs.iter().copied().filter(|run| seed.is_none_or(|seed| seed == run.seed)).collect();
            @let driven = runs.iter().flat_map(|run| &run.track).map(|pose| pose.position());
            @let area = Area::around(driven.chain(runs.iter().filter_map(|run| run.goal)).map(place), 1.3);
            div.gallery.small[results.all.modes.len() > 4] {
                @for Totals { assist, .. } in &results.all.modes {
                    figure {
                        (picture(loaded, &area, *assist, &runs))
                        figcaption { (assist.label()) @if let Some(seed) = seed { ", seed " (seed) } }
                    }
                }
            }
        }
    }
}

fn picture(loaded: &LoadedScenario, area: &Area, mode: Mode, runs: &[&Run]) -> Markup {
    let runs: Vec<&Run> =
        runs.iter().copied().filter(|run| run.assist == mode).take(DRAWN_RUNS).collect();
    let arrived = runs.iter().filter(|run| run.ending == Ending::Arrived);
    let slowest = arrived.max_by(|a, b| a.time.total_cmp(&b.time)).map(|run| run.seed);
    // The runs in one picture share their route, and their starts are scattered about one place.
    let starts =
        || runs.iter().filter_map(|run| run.track.first()).map(|pose| place(pose.position()));
    let start = mean(starts().map(|[x, _]| x)).zip(mean(starts().map(|[_, y]| y))).map(Into::into);
    let drawing = html! {
        @for (ending, _, colour) in ENDINGS {
            @for run in runs.iter().filter(|run| run.ending == ending) {
                g stroke=(colour) stroke-width=(if slowest == Some(run.seed) { 4 } else { 1 }) opacity=(if runs.len() > 5 { "0.55" } else { "1" }) {
                    title { (run) }
                    path.line d=(page::path(run.track.iter().map(|pose| place(pose.position())))) {}
                    @if let Some(&pose) = run.track.last().filter(|_| ending != Ending::Arrived || runs.len() == 1) {
                        @let corners = loaded.chair(run.seed).1.footprint.vertices().iter().map(|&corner| place(pose * corner));
                        path.line d={ (page::path(corners)) "Z" } {}
                    }
                }
            }
        }
        @for social in runs.iter().filter_map(|run| run.social.as_ref()) {
            @for step in &social.footsteps { circle cx=(format!("{:.2}", step.x())) cy=(format!("{:.2}", -step.y())) r="0.03" fill="#8a94a3" {} }
            @for figure in &social.figures { (page::person(place(figure.position), Some(figure.facing), "#1c2430")) }
        }
        (walls(&loaded.world, area))
        (area.ends(start, runs.first().and_then(|run| run.goal).map(place), "Goal"))
    };
    area.plan(&format!("Paths with {}", mode.label()), &drawing)
}
